"""Who is at the browser: a random token in a cookie, and the optional sign-in."""

import hashlib
import hmac
import json
import re
import secrets
import threading
from functools import cache
from pathlib import Path
from time import monotonic

import streamlit as st

from varsel_core.errors import InputError
from varsel_ui.hosting.config import Config

_TOKEN, _PASS = "varsel_token", "varsel_pass"
_COOKIE_DAYS = 400  # the most that browsers allow


class Throttle:
    """After each wrong password, an address must wait twice as long, up to half a minute."""

    def __init__(self) -> None:
        self._failures: dict[str, tuple[int, float]] = {}
        self._lock = threading.Lock()

    def check(self, address: str, given: str, expected: str, now: float) -> None:
        """Raise ``InputError`` unless the password is right and the address has waited."""
        with self._lock:
            self._failures = {k: v for k, v in self._failures.items() if v[1] > now - 600}
            count, until = self._failures.get(address, (0, now))
            if now < until:
                raise InputError(
                    f"Too many attempts. Wait {until - now + 0.5:.0f} s and try again."
                )
            # Digests have one length, so the time taken says nothing about the password's.
            if not hmac.compare_digest(_digest(given), _digest(expected)):
                self._failures[address] = count + 1, now + min(2.0 ** min(count, 5), 30)
                raise InputError("That is not the password.")
            self._failures.pop(address, None)


_throttle = Throttle()


def identify(settings: Config) -> str:
    """The name of this person's workspace. Until they have signed in, the page ends here."""
    if settings.oidc:
        return _digest(f"person {_person()}").hex()
    token = _token()
    if settings.password:
        _require_password(settings, token)
    _set_cookies(settings)
    # The folder's name must not give the token away to whoever can list it.
    return _digest(f"browser {token}").hex()


def server_secret(home: Path) -> str:
    """A random key that is made once and outlasts restarts, so that sign-ins do too."""
    file = home / "secret"
    if not file.exists():
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        file.touch(mode=0o600)
    if not file.read_text():
        file.write_text(secrets.token_urlsafe(48))
    return file.read_text()


def _digest(text: str) -> bytes:
    return hashlib.sha256(text.encode(errors="replace")).digest()


def _cookie(name: str) -> str:
    """As this session has set it, or else as the browser sent it."""
    return str(st.session_state.get("cookies", {}).get(name) or st.context.cookies.get(name, ""))


def _remember(name: str, value: str) -> None:
    st.session_state.setdefault("cookies", {})[name] = value


def _token() -> str:
    token = _cookie(_TOKEN)
    _remember(_TOKEN, token if re.fullmatch(r"[\w-]{43}", token) else secrets.token_urlsafe(32))
    return _cookie(_TOKEN)


def _set_cookies(settings: Config) -> None:
    rules = f"; path=/{settings.base_path}; max-age={_COOKIE_DAYS * 86400}; samesite=lax"
    lines = [f"{name}={value}{rules}" for name, value in st.session_state["cookies"].items()]
    script = (
        f"for (const line of {json.dumps(lines)}) "
        "document.cookie = line + (location.protocol === 'https:' ? '; secure' : '')"
    )
    with st.container(key="cookies"):
        st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)


@cache
def _pass_key(home: Path, password: str) -> bytes:
    return _digest(f"{server_secret(home)} {password}")


def _require_password(settings: Config, token: str) -> None:
    """The pass ties this browser's token to the present password: changing it signs all out."""
    expected = hmac.new(
        _pass_key(settings.home, settings.password), token.encode(), "sha256"
    ).hexdigest()
    if hmac.compare_digest(_digest(_cookie(_PASS)), _digest(expected)):
        return
    st.title("varsel", anchor=False)
    with st.form("sign in", width=420):
        given = st.text_input("Password", type="password", help="Ask whoever runs this server.")
        submitted = st.form_submit_button(
            "Sign in", type="primary", help="This browser then stays signed in."
        )
    if submitted:
        _throttle.check(str(st.context.ip_address), given, settings.password, monotonic())
        _remember(_PASS, expected)
        st.rerun()
    st.stop()


def _person() -> str:
    if not st.user.get("is_logged_in"):
        st.title("varsel", anchor=False)
        if st.button("Sign in", type="primary", help="With your organisation's account."):
            st.login()
        st.stop()
    return json.dumps([st.user["iss"], st.user["sub"]])
