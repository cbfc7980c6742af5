"""Who is at the browser: a random token in a cookie, the owner's link, or a sign-in."""

import json
from time import monotonic

import streamlit as st

from varsel_ui.hosting import owner
from varsel_ui.hosting.config import Config
from varsel_ui.hosting.cookies import PASS, TOKEN, TOKEN_HEADER, cookie_line, token_or_new
from varsel_ui.hosting.keys import digest, pass_for, same
from varsel_ui.hosting.throttle import Throttle
from varsel_ui.hosting.workspace_store import workspace_store

_throttle = Throttle()


def identify(settings: Config) -> str:
    """The name of this person's workspace. Until they have signed in, the page ends here."""
    if settings.oidc:
        return digest(f"person {_person()}").hex()
    token = _token()
    if settings.password:
        _require_password(settings, token)
    _set_cookies(settings)
    # The folder's name must not give the token away to whoever can list it.
    name = digest(f"browser {token}").hex()
    # Taken out of the address bar, from where it would be shared along with the page.
    key = st.query_params.pop(owner.PARAMETER, None)
    if key is not None and not settings.hosted and owner.is_key(settings.home, key):
        workspace_store().hand_to_owner(name)
        owner.admit(settings.home, token)
    return owner.OWNER if owner.is_admitted(settings.home, token) else name


def _remembered() -> dict[str, str]:
    """The cookies that this session has made or settled on; the browser's are as it connected."""
    cookies: dict[str, str] = st.session_state.setdefault("cookies", {})
    return cookies


def _token() -> str:
    sent = st.context.headers.get(TOKEN_HEADER) or st.context.cookies.get(TOKEN, "")
    return _remembered().setdefault(TOKEN, token_or_new(str(sent)))


def _set_cookies(settings: Config) -> None:
    """A script sets what the server cannot: a new pass, and the token under ``streamlit run``."""
    served = TOKEN_HEADER in st.context.headers
    due = {name: value for name, value in _remembered().items() if name != TOKEN or not served}
    lines = [cookie_line(settings, name, value) for name, value in due.items()]
    script = (
        f"for (const line of {json.dumps(lines)}) "
        "document.cookie = line + (location.protocol === 'https:' ? '; secure' : '');"
    )
    if served:  # the reply sets the pass again, out of the reach of scripts
        script += "fetch('./', {cache: 'no-store'});"
    with st.container(key="cookies"):
        if lines:
            st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)


def _require_password(settings: Config, token: str) -> None:
    expected = pass_for(settings.home, settings.password, token)
    if same(_remembered().get(PASS) or str(st.context.cookies.get(PASS, "")), expected):
        return
    st.title("varsel", anchor=False)
    with st.form("sign in", width=420):
        given = st.text_input("Password", type="password", help="Ask whoever runs this server.")
        submitted = st.form_submit_button(
            "Sign in", type="primary", help="This browser then stays signed in."
        )
    if submitted:
        _throttle.check(str(st.context.ip_address), token, given, settings.password, monotonic())
        _remembered()[PASS] = expected
        st.rerun()
    st.stop()


def _person() -> str:
    if not st.user.get("is_logged_in"):
        st.title("varsel", anchor=False)
        if st.button("Sign in", type="primary", help="With your organisation's account."):
            st.login()
        st.stop()
    return json.dumps([st.user["iss"], st.user["sub"]])
