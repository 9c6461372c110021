"""What every request must pass before the application sees it."""

import asyncio
import hmac
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MOST_BYTES = 4 << 20
_SECONDS_FOR_BODY = 30
_LOOPBACK = {"localhost", "127.0.0.1", "::1"}
_HEADERS = [
    (b"content-security-policy", b"default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'"),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"no-referrer"),
]


def refusal(error: HTTPException) -> JSONResponse:
    """Every failure has this one form."""
    return JSONResponse({"error": error.detail.encode(errors="replace").decode()}, error.status_code, error.headers)


class Guard:
    """Checks the host, the origin, the token and the size. The page itself holds no secret, and needs no token."""

    def __init__(self, app: ASGIApp, token: str | None, local_names: set[str] | None) -> None:
        """`local_names` are those under which a server on loopback was started."""
        self._app, self._token = app, token
        self._hosts = None if local_names is None else _LOOPBACK | {name.lower() for name in local_names}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", []), *_HEADERS]
            await send(message)

        async def receive_again() -> Message:
            return held.pop() if held else await receive()

        if scope["type"] != "http":
            return
        try:
            self._check(Headers(scope=scope), scope["path"])
            held = [await _whole_body(receive)]
        except HTTPException as error:
            await refusal(error)(scope, receive, send_guarded)
        else:
            await self._app(scope, receive_again, send_guarded)

    def _check(self, headers: Headers, path: str) -> None:
        host, origin = headers.get("host", ""), headers.get("origin")
        # A foreign page can point a name of its own at loopback, but cannot make the browser send one of ours.
        if self._hosts is not None and _name_in(host) not in self._hosts:
            raise HTTPException(403, "this server answers only as localhost: use that name, or give --host and --token")
        if origin is not None and origin.partition("://")[2].lower() != host.lower():
            raise HTTPException(403, "pages from other origins may not use this server: open its own page")
        if self._token is not None and path.startswith(("/api", "/openapi")):
            scheme, _, given = headers.get("authorization", "").partition(" ")
            if scheme.lower() != "bearer" or not hmac.compare_digest(given.encode(), self._token.encode()):
                cure = "send the header `Authorization: Bearer TOKEN`"
                raise HTTPException(401, f"the token is missing or wrong: {cure}", {"WWW-Authenticate": "Bearer"})
        _check_size(int(headers.get("content-length", 0)))


def _name_in(host: str) -> str | None:
    try:
        return urlsplit(f"//{host}").hostname if "@" not in host else None
    except ValueError:
        return None


def _check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise HTTPException(413, f"the request is over the limit of {MOST_BYTES >> 20} MB: send the queries in parts")


async def _whole_body(receive: Receive) -> Message:
    body = bytearray()
    try:
        async with asyncio.timeout(_SECONDS_FOR_BODY):
            while (message := await receive())["type"] == "http.request":
                body += message.get("body", b"")
                _check_size(len(body))
                if not message.get("more_body"):
                    return {"type": "http.request", "body": bytes(body)}
    except TimeoutError:
        raise HTTPException(408, f"the request took over {_SECONDS_FOR_BODY} s to arrive: send it again") from None
    return message
