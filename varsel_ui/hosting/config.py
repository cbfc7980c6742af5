"""The host's settings, from ``VARSEL_*`` variables. docs/reference/hosting.md lists them."""

import ipaddress
import os
from dataclasses import dataclass, field
from pathlib import Path

from varsel_core.errors import InputError, listing

_OIDC = {
    "server_metadata_url": "VARSEL_OIDC_METADATA_URL",
    "client_id": "VARSEL_OIDC_CLIENT_ID",
    "client_secret": "VARSEL_OIDC_CLIENT_SECRET",
    "redirect_uri": "VARSEL_OIDC_REDIRECT_URI",
}


@dataclass(frozen=True)
class Config:
    """``hosted`` means that the server is for several people: it is reachable, or guarded."""

    home: Path
    host: str
    base_path: str
    allowed_hosts: tuple[str, ...]
    trusted_proxies: tuple[str, ...]
    workers: int | None
    task_seconds: int  # 0 for no limit
    scheduler: str
    workspace_mb: int
    expiry_days: int  # 0 for never
    hosted: bool
    password: str = field(repr=False)
    oidc: dict[str, str] = field(repr=False)

    @property
    def guarded(self) -> bool:
        return bool(self.password or self.oidc)


def config() -> Config:
    host, password, oidc = _text("VARSEL_HOST") or "127.0.0.1", _text("VARSEL_PASSWORD"), _oidc()
    if password and oidc:
        raise InputError("Set either VARSEL_PASSWORD or the VARSEL_OIDC variables, not both.")
    base_path, allowed = _text("VARSEL_BASE_PATH").strip("/"), _text("VARSEL_ALLOWED_HOSTS")
    hosted = bool(password or oidc or base_path or allowed or not is_loopback(host))
    expiry = _whole("VARSEL_EXPIRY_DAYS", 0)
    task_seconds = _whole("VARSEL_MAX_TASK_SECONDS", 0)
    return Config(
        home=Path(_text("VARSEL_HOME") or "~/.varsel").expanduser(),
        host=host,
        base_path=base_path,
        allowed_hosts=tuple(allowed.replace(",", " ").split()),
        trusted_proxies=_networks("VARSEL_TRUSTED_PROXIES"),
        workers=_whole("VARSEL_WORKERS", 1),
        task_seconds=(3600 if hosted else 0) if task_seconds is None else task_seconds,
        scheduler=_text("VARSEL_SCHEDULER"),
        workspace_mb=_whole("VARSEL_MAX_WORKSPACE_MB", 1) or 2000,
        expiry_days=(30 if hosted else 0) if expiry is None else expiry,
        hosted=hosted,
        password=password,
        oidc=oidc,
    )


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _text(variable: str) -> str:
    return os.environ.get(variable, "").strip()


def _whole(variable: str, least: int) -> int | None:
    if not (text := _text(variable)):
        return None
    if not text.isdecimal() or int(text) < least:
        raise InputError(f"{variable} is '{text}'. Set it to a whole number, {least} or more.")
    return int(text)


def _networks(variable: str) -> tuple[str, ...]:
    entries = _text(variable).replace(",", " ").split()
    try:
        return tuple(str(ipaddress.ip_network(entry, strict=False)) for entry in entries)
    except ValueError as error:
        raise InputError(
            f"{variable} is '{_text(variable)}'. List addresses or networks, such as 127.0.0.1 or "
            "172.17.0.0/16."
        ) from error


def _oidc() -> dict[str, str]:
    given = {name: _text(variable) for name, variable in _OIDC.items() if _text(variable)}
    if given and (lacking := [variable for name, variable in _OIDC.items() if name not in given]):
        raise InputError(f"Signing in through OIDC also needs {listing(lacking)}.")
    return given
