"""Searches on threads, whose output goes to the client as it is written."""

import asyncio
import contextlib
import json
import logging
import os
import sys
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Self

from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from indexer.core.errors import InputError, OasisError, OasisWarning, UsageError
from oasis.api.hits import Hits
from oasis.queries.work import Stopped
from oasis.server.guard import refusal

_CHUNK = 1 << 16
_MOST_WARNINGS = 5
_SECONDS_TO_SAY_SO = 5
_NICENESS = 15

_current = threading.local()


class Searches:
    """The threads. Heavy searches may take half of them, which give way to the others for the CPU."""

    def __init__(self, most: int, time_limit: float) -> None:
        self.time_limit, self._most, self._most_heavy = time_limit, most, max(most // 2, 1)
        self._pools = ThreadPoolExecutor(most), ThreadPoolExecutor(self._most_heavy, initializer=_give_way)
        self._running: dict[Answer, bool] = {}

    def start(self, answer: "Answer", heavy: bool) -> None:
        """On the event loop's thread. Raises HTTPException if there is no room."""
        if len(self._running) >= self._most or (heavy and sum(self._running.values()) >= self._most_heavy):
            raise HTTPException(
                503, "the server is running all the searches that it may: try again", {"Retry-After": "1"}
            )
        self._running[answer] = heavy
        self._pools[heavy].submit(answer.produce)

    def end(self, answer: "Answer") -> None:
        """Likewise, once its thread has done."""
        del self._running[answer]

    def __enter__(self) -> Self:
        """From now on, a warning goes to the client whose search gave it."""

        def show(message: Warning | str, *details: Any, **more: Any) -> None:
            if (answer := getattr(_current, "answer", None)) and isinstance(message, OasisWarning):
                answer.warnings.append(str(message))
            else:
                otherwise(message, *details, **more)

        otherwise, warnings.showwarning = warnings.showwarning, show
        warnings.simplefilter("always", OasisWarning)
        return self

    def __exit__(self, *_: object) -> None:
        for answer in self._running:
            answer.abandon()
        for pool in self._pools:
            pool.shutdown(wait=False)


def _give_way() -> None:
    if sys.platform == "linux":  # Elsewhere this would slow the whole process, and not one thread.
        os.nice(_NICENESS)


class Answer(Response):
    """The response to one search. Its status waits for the first output, so that most failures can have their own."""

    def __init__(
        self, searches: Searches, search: Callable[[], Hits], outfmt: str, report_misses: bool, heavy: bool
    ) -> None:
        super().__init__(
            media_type="application/x-ndjson" if outfmt.startswith("jsonl") else "text/plain; charset=utf-8"
        )
        self._searches, self._search, self._layout, self._heavy = searches, search, (outfmt, report_misses), heavy
        self._loop, self._items = asyncio.get_running_loop(), asyncio.Queue[bytes | HTTPException | None]()
        self._sent, self._pending = threading.Semaphore(0), bytearray()
        self._hits: Hits | None = None
        self._abandoned = False
        self.warnings: list[str] = []

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        self._searches.start(self, self._heavy)
        seconds = self._searches.time_limit
        late = HTTPException(503, f"the search passed the limit of {seconds:g} s: narrow it, or use the command line")
        timer, watcher = self._loop.call_later(seconds, self._end_with, late), asyncio.create_task(self._watch(receive))
        try:
            with contextlib.suppress(TimeoutError):  # The client has stopped reading.
                async with asyncio.timeout(seconds + _SECONDS_TO_SAY_SO):
                    await self._send_all(scope, receive, send)
        finally:
            timer.cancel()
            watcher.cancel()
            self.abandon()

    async def _send_all(self, scope: Scope, receive: Receive, send: Send) -> None:
        if isinstance(item := await self._items.get(), HTTPException):
            return await refusal(item)(scope, receive, send)
        headers = [(b"content-type", str(self.media_type).encode()), (b"x-accel-buffering", b"no")]
        if self.warnings:
            headers.append(
                (b"x-oasis-warnings", json.dumps([one[:400] for one in self.warnings[:_MOST_WARNINGS]]).encode())
            )
        await send({"type": "http.response.start", "status": 200, "headers": headers})
        while isinstance(item, bytes):
            await send({"type": "http.response.body", "body": item, "more_body": True})
            self._sent.release()
            item = await self._items.get()
        return await send({"type": "http.response.body", "body": bytes(refusal(item).body) + b"\n" if item else b""})

    async def _watch(self, receive: Receive) -> None:
        while (await receive())["type"] != "http.disconnect":
            pass
        self._end_with(None)

    def _end_with(self, failure: HTTPException | None) -> None:
        self._items.put_nowait(failure)
        self.abandon()

    def abandon(self) -> None:
        """Stop the work, from any thread."""
        self._abandoned = True
        self._sent.release()
        if hits := self._hits:
            hits.close()

    def produce(self) -> None:
        """Search, on a thread of the pool."""
        _current.answer, failure = self, None
        try:
            self._hits = self._search()
            if not self._abandoned:
                self._hits.write(self, self._layout[0], report_misses=self._layout[1])  # type: ignore[arg-type]
        except HTTPException as error:
            failure = error.with_traceback(None)
        except (OasisError, MemoryError, OSError) as error:
            failure = HTTPException(
                400 if isinstance(error, InputError | UsageError) else 500, str(error) or "out of memory"
            )
        except Exception:
            logging.getLogger(__name__).exception("a search failed")
            failure = HTTPException(500, "the search failed: the server's log says why")
        _current.answer = self._hits = None
        self._loop.call_soon_threadsafe(self._finish, failure)

    def _finish(self, failure: HTTPException | None) -> None:
        self._searches.end(self)
        self._items.put_nowait(failure)

    def write(self, chunk: bytes) -> None:
        """As a stream does. Chunks hold whole lines."""
        self._pending += chunk
        if len(self._pending) >= _CHUNK:
            self.flush()

    def flush(self) -> None:
        """Hand on what has been written, and wait until it is sent, so that sending need not compete for the GIL."""
        if self._pending and not self._abandoned:
            self._loop.call_soon_threadsafe(self._items.put_nowait, bytes(self._pending))
            self._sent.acquire()
            self._pending.clear()
        if self._abandoned:
            raise Stopped
