"""The cookies that name a browser. The server sets them, so that no script can read them.

Safari also limits the life of a cookie that a script has set to about a week.
"""

import re
import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import cookie_parser
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from varsel_ui.hosting.config import Config
from varsel_ui.hosting.keys import pass_for, same

TOKEN = "varsel_token"
PASS = "varsel_pass"
# Added to a session's request, to tell the page its token and that the cookie has been seen to.
TOKEN_HEADER = "x-varsel-token"
_DAYS = 400  # the most that browsers allow


def token_or_new(token: str) -> str:
    return token if re.fullmatch(r"[\w-]{43}", token, re.ASCII) else secrets.token_urlsafe(32)


def cookie_line(settings: Config, name: str, value: str) -> str:
    """An empty value deletes the cookie."""
    seconds = _DAYS * 86400 if value else 0
    return f"{name}={value}; Path=/{settings.base_path}; Max-Age={seconds}; SameSite=Lax"


class CookieMiddleware:
    """Sets or renews the cookies whenever a page is loaded or its websocket connects."""

    def __init__(self, app: ASGIApp, settings: Config) -> None:
        self._app = app
        self._settings = settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or scope.get("method", "GET") != "GET":
            await self._app(scope, receive, send)
            return
        request = MutableHeaders(scope=scope)
        sent = cookie_parser(request.get("cookie", ""))
        token = request[TOKEN_HEADER] = token_or_new(sent.get(TOKEN, ""))
        secure = _is_secure(scope, request)
        if secure and scope["type"] == "http":
            scope["scheme"] = "https"  # or a redirect behind a proxy would lead to plain HTTP

        async def with_cookies(message: Message) -> None:
            if message["type"] in ("http.response.start", "websocket.accept"):
                message["headers"] = message.get("headers") or []
                response = MutableHeaders(scope=message)
                is_page = response.get("content-type", "").startswith("text/html")
                if is_page or message["type"] == "websocket.accept":
                    response["cache-control"] = "no-store"  # no proxy may pass a token on
                    for name, value in self._renewed(token, sent).items():
                        line = cookie_line(self._settings, name, value)
                        response.append("set-cookie", f"{line}; HttpOnly" + "; Secure" * secure)
            await send(message)

        await self._app(scope, receive, with_cookies)

    def _renewed(self, token: str, sent: dict[str, str]) -> dict[str, str]:
        """A pass that is no longer good is deleted, since no script could replace it."""
        settings = self._settings
        if not (settings.password and PASS in sent):
            return {TOKEN: token}
        expected = pass_for(settings.home, settings.password, token)
        return {TOKEN: token, PASS: expected if same(sent[PASS], expected) else ""}


def _is_secure(scope: Scope, request: Headers) -> bool:
    """Whether the browser uses HTTPS. Whoever lies about that spoils only their own cookie."""
    return (
        scope["scheme"] in ("https", "wss")
        or request.get("x-forwarded-proto") == "https"
        or request.get("origin", "").startswith("https:")
    )
