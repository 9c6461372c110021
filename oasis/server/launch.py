"""Starting the server, keeping it in order while it runs, and stopping it."""

import asyncio
import contextlib
import io
import ipaddress
import os
import socket
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence

import uvicorn
from starlette.types import ASGIApp

import oasis
from indexer.core.errors import OasisError, OasisWarning, UsageError
from oasis.server import memory
from oasis.server.addresses import PublicUrl, bracketed
from oasis.server.answers import warnings_to_clients
from oasis.server.app import application
from oasis.server.guard import Guard
from oasis.server.indexes import Indexes
from oasis.server.searches import Searches
from oasis.storage.taxonomy import open_taxonomy

SHORTEST_TOKEN = 8
_SWITCH_SECONDS = 0.0005
"""With Python's own 5 ms, each step of a light request would wait that long for a thread that writes many rows."""
_SECONDS_BETWEEN_CHORES = 0.5
_SECONDS_TO_HANG_UP = 1
"""After the signal to stop. Clients have so long to read that their searches have ended."""
_SECONDS_TO_STOP = 10


def serve(
    paths: Sequence[str],
    announce: Callable[[str], object],
    *,
    host: str,
    port: int,
    public_url: str | None = None,
    token: str | None = None,
    max_searches: int = 64,
    time_limit: float = 300,
    taxonomy: str | None = None,
    buffer_pool: str | None = None,
) -> None:
    """Answer until the process is told to stop. `announce` is given the address once all is loaded."""
    family, address = _resolve(host, port)
    is_local = ipaddress.ip_address(address).is_loopback
    if token is None and not is_local:
        raise UsageError(
            f"--host is {host}, which other machines can reach: give a secret with --token or $OASIS_TOKEN"
        )
    if token is not None and not (len(token) >= SHORTEST_TOKEN and token.isascii() and token.isprintable()):
        raise UsageError(f"--token is too weak: give at least {SHORTEST_TOKEN} characters of ASCII")
    public = None if public_url is None else PublicUrl.parse(public_url)
    if taxonomy is not None:
        open_taxonomy(taxonomy).load()
    memory.prepare()
    indexes, searches = Indexes(paths, buffer_pool), Searches(max_searches, time_limit)
    with _listen(family, address, port) as listener:
        _rehearse(indexes)
        sys.setswitchinterval(_SWITCH_SECONDS)
        app = application(indexes, searches, taxonomy, public)
        server = _Server(Guard(app, token, {host, address} if is_local else None, public), searches)
        app.state.hang_up = server.hang_up
        with warnings_to_clients(), _doing_chores(indexes, searches):
            announce(f"http://{bracketed(host)}:{listener.getsockname()[1]}/")
            server.run([listener])


class _Server(uvicorn.Server):
    """uvicorn's server, which would otherwise wait for searches to end and then cancel them without a word."""

    def __init__(self, app: ASGIApp, searches: Searches) -> None:
        config = uvicorn.Config(
            app,
            log_level="warning",
            lifespan="off",
            server_header=False,
            proxy_headers=False,  # `hang_up` needs the true other end of each connection.
            timeout_graceful_shutdown=_SECONDS_TO_STOP,
        )
        super().__init__(config)
        self._searches = searches

    def hang_up(self, client: tuple[str, int] | None = None) -> None:
        """Drop one client's connection, or else all of them, whatever is still unsent."""
        for connection in list(self.server_state.connections):
            peer = connection.transport.get_extra_info("peername")
            if client is None or (peer and peer[:2] == client):
                connection.transport.abort()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._searches.close()
        asyncio.get_running_loop().call_later(_SECONDS_TO_HANG_UP, self.hang_up)
        await super().shutdown(sockets)


@contextlib.contextmanager
def _doing_chores(indexes: Indexes, searches: Searches) -> Iterator[None]:
    """On a thread, pick up the indexes that change, and give back the memory that is no longer needed."""

    def do_chores() -> None:
        while not stopped.wait(_SECONDS_BETWEEN_CHORES):
            if indexes.refresh() or searches.heavy_ended.is_set():
                searches.heavy_ended.clear()
                memory.release()

    stopped = threading.Event()
    threading.Thread(target=do_chores, daemon=True).start()
    try:
        yield
    finally:
        stopped.set()


def _resolve(host: str, port: int) -> tuple[socket.AddressFamily, str]:
    try:
        family, *_, address = min(socket.getaddrinfo(host or "0.0.0.0", port, type=socket.SOCK_STREAM))
    except (OSError, UnicodeError):
        raise UsageError(
            f"--host is {host!r}, which is no address: give one of this machine's, such as 127.0.0.1"
        ) from None
    return family, str(address[0])


def _listen(family: socket.AddressFamily, address: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((address, port), family=family)
    except OSError as error:
        problem = os.strerror(error.errno or 0)
        raise OasisError(f"cannot listen on {address}, port {port}: {problem}; give another --port or --host") from None
    # Connections inherit this. Without it a small chunk may wait 40 ms for the client to acknowledge the last.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    return listener


def _rehearse(indexes: Indexes) -> None:
    """Load the kernels of each kind of search, or compile them."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OasisWarning)
        for index in indexes.by_name.values():
            for hits in _trial_searches(index):
                hits.write(io.BytesIO(), "jsonl")


def _trial_searches(index: oasis.Index) -> Iterator[oasis.Hits]:
    query = "GATTACAGGCTTCAGCATCG" if index.molecule == "dna" else "MKWVTFISLL"
    yield index.search(query, top=1, threads=1)
    yield index.search(query, mode="blast", top=1, threads=1)
    yield index.match(query, edits=1, top=1, threads=1)
    yield index.motif(query, top=1, threads=1)
    if index.molecule == "dna":
        yield index.amplify((query, query), top=1, threads=1)
