"""The web server: Streamlit's app on uvicorn, with our cookies and a prompt stop.

``streamlit run`` allows no middleware beside a ``pages`` script, no choice of proxies to trust,
and no limit on the time that stopping takes.
"""

import os
import socket
import threading
from collections.abc import Callable, Sequence
from types import FrameType

import streamlit as st
import uvicorn
from starlette.middleware import Middleware
from streamlit.runtime.pages_manager import PagesManager
from streamlit.web import bootstrap, cli
from streamlit.web.server.starlette.starlette_server import _get_uvicorn_config_kwargs

from varsel_ui.hosting import home_lock, services
from varsel_ui.hosting.config import Config
from varsel_ui.hosting.cookies import CookieMiddleware
from varsel_ui.hosting.workspace_store import workspace_store
from varsel_ui.locations import APP_FOLDER

_GRACE_SECONDS = 2.0


def configured_app(settings: Config, flags: Sequence[str]) -> st.App:
    """The app, with Streamlit's options from its files, its variables and these flags."""
    app = st.App(APP_FOLDER / "app.py", middleware=[Middleware(CookieMiddleware, settings)])
    bootstrap.load_config_options(_options(flags))
    # Or a page that is open across a restart would be run without app.py, with other widget ids.
    PagesManager.uses_pages_directory = False
    return app


def _options(flags: Sequence[str]) -> dict[str, object]:
    """Only Streamlit's own command reads the ``STREAMLIT_*`` variables."""
    options = cli.main_run.make_context("varsel", list(flags)).params
    return {name: value for name, value in options.items() if name not in ("target", "args")}


def run(
    app: st.App, settings: Config, listener: socket.socket, on_start: Callable[[], None]
) -> None:
    """Serve until a signal says to stop."""
    config = uvicorn.Config(
        app,
        log_level="warning",
        # Unless a proxy is known to set it, X-Forwarded-For is whatever the visitor likes.
        proxy_headers=bool(settings.trusted_proxies),
        forwarded_allow_ips=list(settings.trusted_proxies),
        **_get_uvicorn_config_kwargs(),
    )
    _Server(config, settings, on_start).run([listener])


class _Server(uvicorn.Server):
    def __init__(
        self, config: uvicorn.Config, settings: Config, on_start: Callable[[], None]
    ) -> None:
        super().__init__(config)
        self._settings = settings
        self._on_start = on_start

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        self._on_start()

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """uvicorn waits for every connection, and a page that is loading may never close its."""
        if not self.should_exit:
            self.should_exit = True
            home_lock.withdraw_address(self._settings.home)
            deadline = threading.Timer(_GRACE_SECONDS, _end_now)
            deadline.daemon = True
            deadline.start()


def _end_now() -> None:
    try:
        workspace_store().save_all(at_once=True)
        services.stop()
    finally:
        os._exit(0)
