"""The searches that are running: their threads, how many there may be, and which of them are heavy.

Nobody can tell from a query what it will cost: `A-x-A` is short and has millions of hits. So every search starts as a
light one, and becomes heavy by the work that it has done.
"""

import asyncio
import contextlib
import os
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from starlette.exceptions import HTTPException

LIGHT_CPU_SECONDS = 0.25
LIGHT_SECONDS = 5
"""A search that waits for the disk or for its client takes little CPU time, but holds its place all the same."""

_SECONDS_BETWEEN_LOOKS = 0.05
_NICENESS = 15
_MOST_IDLE_THREADS = 8

Interrupt = Callable[[HTTPException], None]
"""Ends a search early, and tells its client why."""


class _Thread:
    """A thread that runs one search after another, and keeps its working memory between them."""

    def __init__(self) -> None:
        self.executor = ThreadPoolExecutor(1)
        self._id, self._clock = self.executor.submit(_identify_thread).result()

    @property
    def cpu_seconds(self) -> float:
        """The CPU time that the thread has used so far, or 0 on a system that does not tell."""
        return 0.0 if self._clock is None else time.clock_gettime(self._clock)

    def give_way(self) -> None:
        """Let all other threads go first for the CPU. That cannot be undone, and the threads it starts inherit it."""
        if sys.platform == "linux":  # Elsewhere this would slow the whole process, and not one thread.
            with contextlib.suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, self._id, os.getpriority(os.PRIO_PROCESS, self._id) + _NICENESS)


def _identify_thread() -> tuple[int, int | None]:
    has_clock = hasattr(time, "pthread_getcpuclockid")
    return threading.get_native_id(), time.pthread_getcpuclockid(threading.get_ident()) if has_clock else None


class Searches:
    """Heavy searches may take half of the places, and give way to the light ones for the CPU.

    All methods are for the event loop's thread.
    """

    def __init__(self, most: int, time_limit: float) -> None:
        self._most, self._most_heavy, self._time_limit = most, max(most // 2, 1), time_limit
        self._running: dict[_Thread, Interrupt] = {}
        self._heavy: set[_Thread] = set()
        self._idle: list[_Thread] = []
        self._is_closed = False
        self.heavy_ended = threading.Event()
        """Set whenever a heavy search has ended, as there is then memory to give back."""

    def start(self, work: Callable[[], None], interrupt: Interrupt, is_heavy: bool) -> None:
        """Run `work` on a thread. Raises HTTPException if there is no room for it."""
        if self._is_closed:
            raise _stopping()
        if len(self._running) >= self._most or (is_heavy and len(self._heavy) >= self._most_heavy):
            raise _busy()
        thread = self._idle.pop() if self._idle else _Thread()
        self._running[thread] = interrupt
        if is_heavy:
            self._make_heavy(thread)
        supervisor = asyncio.create_task(self._supervise(thread, thread.cpu_seconds))
        done = asyncio.wrap_future(thread.executor.submit(work))
        done.add_done_callback(lambda _: self._end(thread, supervisor))

    def close(self) -> None:
        """End all searches, and start no more."""
        self._is_closed = True
        for interrupt in self._running.values():
            interrupt(_stopping())

    async def _supervise(self, thread: _Thread, cpu_before: float) -> None:
        """Find out when a search has become heavy, and end it at the time limit."""
        started, interrupt = time.monotonic(), self._running[thread]
        while (seconds := time.monotonic() - started) < self._time_limit:
            is_light = thread.cpu_seconds - cpu_before < LIGHT_CPU_SECONDS and seconds < LIGHT_SECONDS
            if not is_light and thread not in self._heavy:
                if len(self._heavy) >= self._most_heavy:
                    return interrupt(_busy())
                self._make_heavy(thread)
            await asyncio.sleep(min(_SECONDS_BETWEEN_LOOKS, self._time_limit - seconds))
        late = f"the search passed the limit of {self._time_limit:g} s: narrow it, or use the command line"
        return interrupt(HTTPException(503, late))

    def _make_heavy(self, thread: _Thread) -> None:
        self._heavy.add(thread)
        thread.give_way()

    def _end(self, thread: _Thread, supervisor: "asyncio.Task[None]") -> None:
        """A thread that has given way ends with its search, and its working memory goes with it."""
        supervisor.cancel()
        del self._running[thread]
        if thread not in self._heavy and len(self._idle) < _MOST_IDLE_THREADS:
            self._idle.append(thread)
            return
        thread.executor.shutdown(wait=False)
        if thread in self._heavy:
            self._heavy.remove(thread)
            self.heavy_ended.set()


def _busy() -> HTTPException:
    return HTTPException(503, "the server is running all the searches that it may: try again", {"Retry-After": "1"})


def _stopping() -> HTTPException:
    return HTTPException(503, "the server is shutting down: try again later")
