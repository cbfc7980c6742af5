"""The server's secrets, and what is derived from them."""

import hashlib
import hmac
import secrets
from functools import cache
from pathlib import Path


def server_secret(home: Path, name: str = "secret") -> str:
    """A random key that is made once and outlasts restarts, so that sign-ins do too."""
    file = home / name
    if not file.exists():
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        file.touch(mode=0o600)
    if not file.read_text().strip():
        file.write_text(secrets.token_urlsafe(48))
    return file.read_text().strip()


def digest(text: str) -> bytes:
    return hashlib.sha256(text.encode(errors="replace")).digest()


def same(given: str, expected: str) -> bool:
    """Digests have one length, so the time taken says nothing about the secret's."""
    return hmac.compare_digest(digest(given), digest(expected))


def pass_for(home: Path, password: str, token: str) -> str:
    """The pass ties a browser's token to the present password: changing it signs all out."""
    return hmac.new(_pass_key(home, password), token.encode(), "sha256").hexdigest()


@cache
def _pass_key(home: Path, password: str) -> bytes:
    return digest(f"{server_secret(home)} {password}")
