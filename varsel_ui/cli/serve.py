"""``varsel``: start the dashboard."""

import argparse
import ipaddress
import os
import socket

from varsel_core.errors import InputError
from varsel_ui.locations import APP_FOLDER


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--host",
        default=os.environ.get("VARSEL_HOST", "127.0.0.1"),
        help="address to listen on (default: 127.0.0.1, this computer only)",
    )
    parser.add_argument(
        "--port",
        type=int,
        default=os.environ.get("VARSEL_PORT"),
        help="port to listen on (default: 8501, or the next free one)",
    )
    parser.set_defaults(command=serve)


def serve(options: argparse.Namespace) -> None:
    from streamlit.web import cli

    from varsel_core.limits import limits
    from varsel_ui import services

    _check_address(options.host, options.port)
    flags = {"server.address": options.host, "server.maxUploadSize": limits().file_mb}
    if options.port is not None:
        flags["server.port"] = options.port
    if not is_loopback(options.host):
        # Its welcome message would make Streamlit ask the internet for this machine's address.
        flags |= {"logger.hideWelcomeMessage": True, "server.headless": True}
        print(f"varsel is listening on {options.host}, port {options.port or 8501}.", flush=True)
    services.pool()  # the workers warm up while the server starts
    settings = [f"--{name}={value}" for name, value in flags.items()]
    cli.main(["run", str(APP_FOLDER / "app.py"), *settings], "varsel", standalone_mode=False)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _check_address(host: str, port: int | None) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port or 0), family=family).close()
    except (OSError, OverflowError) as error:
        raise InputError(
            f"Cannot listen on {host}, port {port or 8501}: {error}. Change --host or --port."
        ) from error
