"""``varsel``: start the dashboard."""

import argparse
import json
import logging
import os
import socket
from importlib.util import find_spec
from pathlib import Path

from varsel_core.errors import InputError
from varsel_ui.hosting.config import Config, config, is_loopback
from varsel_ui.locations import APP_FOLDER

log = logging.getLogger("varsel")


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
    from streamlit.web import cli

    from varsel_ui.hosting import services

    if options.host:
        os.environ["VARSEL_HOST"] = options.host
    settings = config()
    _check_address(settings.host, options.port)
    flags = streamlit_flags(settings, options.port)
    services.pool()  # the workers warm up while the server starts
    if not is_loopback(settings.host):
        print(f"varsel is listening on {settings.host}, port {options.port or 8501}.", flush=True)
    cli.main(["run", str(APP_FOLDER / "app.py"), *flags], "varsel", standalone_mode=False)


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
        # Its welcome message would make Streamlit ask the internet for this machine's address.
        flags += [("logger.hideWelcomeMessage", True), ("server.headless", True)]
        if not settings.guarded:
            log.warning(
                "Listening on %s with no sign-in: anyone who can reach this port can use varsel. "
                "Set VARSEL_PASSWORD or the VARSEL_OIDC variables.",
                settings.host,
            )
    return [f"--{name}={value}" for name, value in flags]


def _oidc_secrets(settings: Config) -> Path:
    """``st.login`` reads its settings from a file."""
    from varsel_ui.hosting.identity import server_secret

    if find_spec("authlib") is None:
        raise InputError('OIDC needs an extra. In varsel\'s folder run: pip install ".[oidc]"')
    entries = settings.oidc | {"cookie_secret": server_secret(settings.home)}
    file = settings.home / "sign-in.toml"
    file.touch(mode=0o600)
    file.write_text("[auth]\n" + "".join(f"{k} = {json.dumps(v)}\n" for k, v in entries.items()))
    return file


def _check_address(host: str, port: int | None) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port or 0), family=family).close()
    except (OSError, OverflowError) as error:
        raise InputError(
            f"Cannot listen on {host}, port {port or 8501}: {error}. Change --host or --port."
        ) from error
