import asyncio
from http.cookies import SimpleCookie

import pytest

from varsel_ui.hosting import owner
from varsel_ui.hosting.config import config
from varsel_ui.hosting.cookies import CookieMiddleware
from varsel_ui.hosting.keys import pass_for

pytestmark = pytest.mark.usefixtures("home")
OLD = "t" * 43


def cookies_set(kind="http", content=b"text/html", method="GET", **headers):
    async def app(scope, receive, send):
        start = "http.response.start" if kind == "http" else "websocket.accept"
        await send({"type": start, "headers": [(b"content-type", content)]})

    async def send(message):
        for name, value in message["headers"]:
            if name == b"set-cookie":
                jar.load(value.decode())

    jar = SimpleCookie()
    sent = [(name.replace("_", "-").encode(), value.encode()) for name, value in headers.items()]
    scope = {"type": kind, "scheme": "http", "method": method, "headers": sent}
    asyncio.run(CookieMiddleware(app, config())(scope, None, send))
    return jar


def test_a_page_renews_an_old_token_and_replaces_a_malformed_one(monkeypatch):
    monkeypatch.setenv("VARSEL_BASE_PATH", "varsel")
    renewed = cookies_set(cookie=f"varsel_token={OLD}")["varsel_token"]
    assert (renewed.value, renewed["httponly"], renewed["path"]) == (OLD, True, "/varsel")
    assert len(cookies_set(cookie="varsel_token=../x")["varsel_token"].value) == 43


def test_no_other_reply_can_replace_a_token():
    assert not cookies_set(content=b"text/css")
    assert not cookies_set(method="POST")  # from another site, it comes without the cookie


def test_the_cookie_is_secure_whenever_the_browser_is():
    assert not cookies_set()["varsel_token"]["secure"]
    assert cookies_set(x_forwarded_proto="https")["varsel_token"]["secure"]
    assert cookies_set("websocket", origin="https://localhost")["varsel_token"]["secure"]


def test_a_pass_is_renewed_until_the_password_changes(monkeypatch):
    cookie = f"varsel_token={OLD}; varsel_pass={pass_for(config().home, 'first', OLD)}"
    for password, kept in (("first", True), ("second", False)):
        monkeypatch.setenv("VARSEL_PASSWORD", password)
        assert (cookies_set(cookie=cookie)["varsel_pass"]["max-age"] != "0") == kept


def test_a_new_key_shuts_out_the_old_link_and_its_browsers():
    home = config().home
    assert not owner.is_key(home, "")
    key = owner.owner_link(home, "").partition("=")[2]
    owner.admit(home, OLD)
    assert (owner.is_key(home, key), owner.is_admitted(home, OLD)) == (True, True)
    assert not owner.is_admitted(home, "u" * 43)
    (home / "owner-key").unlink()
    owner.owner_link(home, "")
    assert (owner.is_key(home, key), owner.is_admitted(home, OLD)) == (False, False)
