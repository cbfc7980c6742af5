"""The person who starts varsel on their own computer, known by the key in the link it prints."""

import hmac
from pathlib import Path

from varsel_ui.hosting.keys import same, server_secret

OWNER = "owner"  # the name of their workspace
PARAMETER = "token"
_KEY = "owner-key"
_BROWSERS = "owner-browsers"


def owner_link(home: Path, address: str) -> str:
    return f"{address}/?{PARAMETER}={server_secret(home, _KEY)}"


def is_key(home: Path, given: str) -> bool:
    return (home / _KEY).exists() and same(given, server_secret(home, _KEY))


def admit(home: Path, token: str) -> None:
    """From now on the browser with this token is the owner's, even without the link."""
    mark = _mark(home, token)
    mark.parent.mkdir(mode=0o700, exist_ok=True)
    mark.touch()


def is_admitted(home: Path, token: str) -> bool:
    return (home / _KEY).exists() and _mark(home, token).exists()


def _mark(home: Path, token: str) -> Path:
    """Named with the key, so that a new key shuts out every browser that knew the old one."""
    key = server_secret(home, _KEY).encode()
    return home / _BROWSERS / hmac.new(key, token.encode(), "sha256").hexdigest()
