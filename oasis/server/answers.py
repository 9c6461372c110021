"""The response to a search, which goes to the client as the search's thread writes it."""

import asyncio
import contextlib
import json
import logging
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from indexer.core.errors import InputError, OasisError, OasisWarning, UsageError
from oasis.api.hits import Hits
from oasis.queries.work import Stopped
from oasis.server.guard import refusal
from oasis.server.searches import Searches

JSON_LINES, PLAIN_TEXT = "application/x-ndjson", "text/plain; charset=utf-8"
SECONDS_TO_READ_AN_ERROR = 30
"""A client that has stopped reading gets so long to go on, after its search was interrupted."""

_CHUNK = 1 << 16
_LONGEST_WARNING = 400
_LONGEST_WARNINGS_HEADER = 3000
"""nginx refuses a response whose headers take more than 4 kB."""

_current = threading.local()


@contextlib.contextmanager
def warnings_to_clients() -> Iterator[None]:
    """Send each warning to the client whose search gave it."""

    def show(message: Warning | str, *details: Any, **more: Any) -> None:
        if (output := getattr(_current, "output", None)) and isinstance(message, OasisWarning):
            output.warnings.append(str(message))
        else:
            show_otherwise(message, *details, **more)

    with warnings.catch_warnings():
        show_otherwise, warnings.showwarning = warnings.showwarning, show
        warnings.simplefilter("always", OasisWarning)
        yield


class Output:
    """The stream that a search's thread writes to. Every chunk holds whole lines, so an error can follow any."""

    def __init__(self, deliver: Callable[[bytes], object]) -> None:
        self.warnings: list[str] = []
        self._deliver, self._pending, self._sent = deliver, bytearray(), threading.Semaphore(0)
        self._hits: Hits | None = None
        self._is_abandoned = False

    def attach(self, hits: Hits) -> Hits:
        """Have some hits closed if the output is abandoned."""
        self._hits = hits
        if self._is_abandoned:
            raise Stopped
        return hits

    def write(self, chunk: bytes) -> None:
        self._pending += chunk
        if len(self._pending) >= _CHUNK:
            self.flush()

    def flush(self) -> None:
        """Hand on what has been written, and wait until it is sent, so that sending need not compete for the GIL."""
        if self._pending and not self._is_abandoned:
            self._deliver(bytes(self._pending))
            self._sent.acquire()
            self._pending.clear()
        if self._is_abandoned:
            raise Stopped

    def note_sent(self) -> None:
        """Let `flush` return."""
        self._sent.release()

    def abandon(self) -> None:
        """Stop the search, from any thread, and let go of its index."""
        self._is_abandoned = True
        hits, self._hits = self._hits, None
        if hits is not None:
            hits.close()
        self._sent.release()


class Answer(Response):
    """A streamed response. Its status waits for the first output, so that most failures get their own status."""

    def __init__(self, searches: Searches, produce: Callable[[Output], None], media_type: str, is_heavy: bool) -> None:
        """`produce` runs on a thread of `searches`."""
        super().__init__(media_type=media_type)
        self._searches, self._produce, self._is_heavy = searches, produce, is_heavy
        self._loop = loop = asyncio.get_running_loop()
        self._items = items = asyncio.Queue[bytes | HTTPException | None]()
        """Chunks to send, and then a failure or None."""
        self._output = Output(lambda chunk: loop.call_soon_threadsafe(items.put_nowait, chunk))
        self._interrupted = asyncio.Event()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        self._searches.start(self._run, self._interrupt, self._is_heavy)
        watchers = [asyncio.create_task(self._await_disconnect(receive)), asyncio.create_task(self._hang_up(scope))]
        try:
            await self._send_all(scope, receive, send)
        finally:
            for watcher in watchers:
                watcher.cancel()
            self._output.abandon()

    async def _send_all(self, scope: Scope, receive: Receive, send: Send) -> None:
        if isinstance(item := await self._items.get(), HTTPException):
            return await refusal(item)(scope, receive, send)
        headers = [(b"content-type", str(self.media_type).encode()), (b"x-accel-buffering", b"no")]
        if self._output.warnings:
            headers.append((b"x-oasis-warnings", _warnings_header(self._output.warnings)))
        await send({"type": "http.response.start", "status": 200, "headers": headers})
        while isinstance(item, bytes):
            await send({"type": "http.response.body", "body": item, "more_body": True})
            self._output.note_sent()
            item = await self._items.get()
        return await send({"type": "http.response.body", "body": bytes(refusal(item).body) + b"\n" if item else b""})

    async def _await_disconnect(self, receive: Receive) -> None:
        while (await receive())["type"] != "http.disconnect":
            pass
        self._interrupt(None)

    async def _hang_up(self, scope: Scope) -> None:
        """Drop the connection of a client that does not read why its search was interrupted."""
        await self._interrupted.wait()
        await asyncio.sleep(SECONDS_TO_READ_AN_ERROR)
        scope["app"].state.hang_up(scope["client"])

    def _interrupt(self, failure: HTTPException | None) -> None:
        self._items.put_nowait(failure)
        self._interrupted.set()
        self._output.abandon()

    def _run(self) -> None:
        """On the search's thread."""
        _current.output, failure = self._output, None
        try:
            self._produce(self._output)
            self._output.flush()
        except HTTPException as error:
            failure = HTTPException(error.status_code, error.detail)
        except (OasisError, MemoryError, OSError) as error:
            status = 400 if isinstance(error, InputError | UsageError) else 500
            failure = HTTPException(status, str(error) or "out of memory")
        except Exception:
            logging.getLogger(__name__).exception("a search failed")
            failure = HTTPException(500, "the search failed: the server's log says why")
        _current.output = None
        with contextlib.suppress(RuntimeError):  # The server has stopped, and its loop is closed.
            self._loop.call_soon_threadsafe(self._items.put_nowait, failure)


def _warnings_header(messages: list[str]) -> bytes:
    """A JSON list of as many warnings as fit, whose last item counts any others."""
    shown: list[str] = []
    for message in messages:
        if len(json.dumps([*shown, message[:_LONGEST_WARNING]])) > _LONGEST_WARNINGS_HEADER:
            shown.append(f"and {len(messages) - len(shown):,} more, which the command line shows")
            break
        shown.append(message[:_LONGEST_WARNING])
    return json.dumps(shown).encode()
