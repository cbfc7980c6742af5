"""``varsel``: start the dashboard."""

import argparse
import json
import logging
import os
import signal
import socket
import sys
from importlib.util import find_spec
from pathlib import Path

from varsel_core.errors import InputError
from varsel_ui.hosting.config import Config, config, is_loopback
from varsel_ui.hosting.keys import server_secret
from varsel_ui.hosting.owner import owner_link

log = logging.getLogger("varsel")

_FIRST_PORT = 8501
_PORTS_TRIED = 100
_PATIENCE_SECONDS = 10  # for another server on the same home that is starting or stopping


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--host", help="address to listen on (default: 127.0.0.1, this computer only)"
    )
    parser.add_argument(
        "--port",
        type=int,
        default=os.environ.get("VARSEL_PORT") or None,
        help="port to listen on (default: 8501, or the next free one)",
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="send the work to a Dask cluster")
    parser.set_defaults(command=serve)


def serve(options: argparse.Namespace) -> None:
    # As a container's first process we would ignore it, until the web server takes it over.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    import streamlit as st

    from varsel_ui.hosting import home_lock, server, services
    from varsel_ui.hosting.workspace_store import workspace_store

    if options.host:
        os.environ["VARSEL_HOST"] = options.host
    settings = config()
    app = server.configured_app(settings, streamlit_flags(settings, options.port))
    try:
        home_lock.claim(settings.home, _PATIENCE_SECONDS)
    except home_lock.HomeInUseError as running:
        if settings.hosted or not running.address:
            raise
        _announce(settings, "varsel is already running", running.address)
        return
    port = st.get_option("server.port")
    with _listener(settings.host, port, options.port is None and port == _FIRST_PORT) as listener:
        address = _address(settings, listener.getsockname()[1])
        services.pool()  # the workers warm up while the server starts
        workspace_store()
        home_lock.publish_address(settings.home, address)
        server.run(
            app, settings, listener, lambda: _announce(settings, "varsel is running", address)
        )


def streamlit_flags(settings: Config, port: int | None) -> list[str]:
    from varsel_core.limits import limits

    flags: list[tuple[str, object]] = [
        ("server.address", settings.host),
        ("server.maxUploadSize", limits().file_mb),
        ("server.baseUrlPath", settings.base_path),
    ]
    # Another site must not reach a private server by pointing a name of its own at this machine.
    names = settings.allowed_hosts if settings.hosted else ("localhost", settings.host)
    flags += [("server.allowedHosts", name) for name in names]
    if port is not None:
        flags.append(("server.port", port))
    if settings.oidc:
        flags.append(("secrets.files", _oidc_secrets(settings)))
    if not is_loopback(settings.host):
        flags.append(("server.headless", True))
        if not settings.guarded:
            log.warning(
                "Listening on %s with no sign-in: anyone who can reach this port can use varsel. "
                "Set VARSEL_PASSWORD or the VARSEL_OIDC variables.",
                settings.host,
            )
    return [f"--{name}={value}" for name, value in flags]


def _oidc_secrets(settings: Config) -> Path:
    """``st.login`` reads its settings from a file."""
    if find_spec("authlib") is None:
        raise InputError('OIDC needs an extra. In varsel\'s folder run: pip install ".[oidc]"')
    entries = settings.oidc | {"cookie_secret": server_secret(settings.home)}
    file = settings.home / "sign-in.toml"
    file.touch(mode=0o600)
    file.write_text("[auth]\n" + "".join(f"{k} = {json.dumps(v)}\n" for k, v in entries.items()))
    return file


def _listener(host: str, port: int, or_next: bool) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    both = host == "::" and socket.has_dualstack_ipv6()
    failures = []
    for candidate in range(port, port + (_PORTS_TRIED if or_next else 1)):
        try:
            return socket.create_server((host, candidate), family=family, dualstack_ipv6=both)
        except (OSError, OverflowError) as error:
            failures.append(error)
    raise InputError(
        f"Cannot listen on {host}, port {port}: {failures[0]}. Change --host or --port."
    ) from failures[0]


def _address(settings: Config, port: int) -> str:
    import streamlit as st

    scheme = "https" if st.get_option("server.sslCertFile") else "http"
    host = f"[{settings.host}]" if ":" in settings.host else settings.host
    return f"{scheme}://{host}:{port}/{settings.base_path}".rstrip("/")


def _announce(settings: Config, news: str, address: str) -> None:
    """Print the link, and open it if there is a screen."""
    import streamlit as st
    from streamlit.cli_util import open_browser

    if settings.hosted:
        link = f"{address}/"
        print(f"{news} at {link}", flush=True)
    else:
        link = owner_link(settings.home, address)
        advice = "This link opens your studies in any browser, so keep it to yourself"
        print(f"{news}. {advice}:\n\n    {link}\n", flush=True)
    if not st.get_option("server.headless"):
        open_browser(link)
