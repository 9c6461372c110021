"""What every request must pass before the application sees it."""

import asyncio
import hmac
from urllib.parse import quote

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse, RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from oasis.server.addresses import PublicUrl, name_in

MOST_BYTES = 4 << 20
_SECONDS_FOR_BODY = 30
_LOOPBACK = {"localhost", "127.0.0.1", "::1"}
_HEADERS = [
    (b"content-security-policy", b"default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'"),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"no-referrer"),
    (b"cache-control", b"no-cache"),  # After an upgrade, a browser must not mix old files of the page with new ones.
]


def refusal(error: HTTPException) -> JSONResponse:
    """Every failure has this one form."""
    return JSONResponse({"error": error.detail.encode(errors="replace").decode()}, error.status_code, error.headers)


class Guard:
    """Checks the host, the origin, the token and the size. The page itself holds no secret, and needs no token."""

    def __init__(self, app: ASGIApp, token: str | None, local_names: set[str] | None, public: PublicUrl | None) -> None:
        """`local_names` are those under which a server on loopback was started. Any other answers to every name."""
        self._app, self._token, self._public = app, token, public
        self._hosts = None
        if local_names is not None:
            self._hosts = _LOOPBACK | {name.lower() for name in local_names} | ({public.host} if public else set())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", []), *_HEADERS]
            await send(message)

        async def receive_again() -> Message:
            return held.pop() if held else await receive()

        if scope["type"] != "http":
            return
        if self._public:
            scope = {**scope, "path": self._public.route_of(scope["path"])}
            if not scope["path"]:  # The page's links are relative, so its address must end in a slash.
                await RedirectResponse(f"{quote(self._public.prefix)}/")(scope, receive, send_guarded)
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
        if self._hosts is not None and name_in(host) not in self._hosts:
            cure = "use localhost, or start it with --public-url if it is behind a proxy"
            raise HTTPException(403, f"this server does not answer under that name: {cure}")
        if origin is not None and not self._is_own_origin(origin.lower(), host.lower()):
            cure = "open its own page, or start it with --public-url if it is behind a proxy"
            raise HTTPException(403, f"pages from other origins may not use this server: {cure}")
        if self._token is not None and path.startswith(("/api/", "/openapi")):
            scheme, _, given = headers.get("authorization", "").partition(" ")
            if scheme.lower() != "bearer" or not hmac.compare_digest(given.encode(), self._token.encode()):
                cure = "send the header `Authorization: Bearer TOKEN`"
                raise HTTPException(401, f"the token is missing or wrong: {cure}", {"WWW-Authenticate": "Bearer"})
        _check_size(int(headers.get("content-length", 0)))

    def _is_own_origin(self, origin: str, host: str) -> bool:
        if self._public and (origin == self._public.origin or name_in(host) == self._public.host):
            return origin == self._public.origin  # Under the public name, the scheme and the port are known too.
        return origin.partition("://")[2] == host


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
