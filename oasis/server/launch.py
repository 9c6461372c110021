"""Starting the server: the indexes, their kernels, the socket."""

import contextlib
import io
import ipaddress
import os
import socket
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import uvicorn

import oasis
from indexer.core.errors import OasisError, OasisWarning, UsageError
from indexer.reading.messages import printable
from oasis.server.answers import Searches
from oasis.server.app import application
from oasis.server.guard import Guard
from oasis.storage.taxonomy import open_taxonomy

SHORTEST_TOKEN = 8
_SWITCH_SECONDS = 0.0005
"""With Python's own 5 ms, each step of a light request would wait that long for a thread that writes many rows."""


def serve(
    paths: Sequence[str],
    announce: Callable[[str], object],
    *,
    host: str,
    port: int,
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
    names = [printable(Path(os.path.normpath(Path(path).absolute())).name) for path in paths]
    if len(set(names)) < len(names):
        raise UsageError("two indexes have the same name: rename one, or give a link to it")
    if taxonomy is not None:
        open_taxonomy(taxonomy)
    with contextlib.ExitStack() as stack:
        indexes = {
            name: oasis.open_index(path, buffer_pool=buffer_pool) for name, path in zip(names, paths, strict=True)
        }
        listener = stack.enter_context(_listen(family, address, port))
        for name, index in indexes.items():
            index._name = name  # Output names its database, and clients are not to learn the path.
            _rehearse(index)
        sys.setswitchinterval(_SWITCH_SECONDS)
        searches = stack.enter_context(Searches(max_searches, time_limit))
        guard = Guard(application(indexes, searches, taxonomy), token, {host, address} if is_local else None)
        config = uvicorn.Config(
            guard, log_level="warning", lifespan="off", server_header=False, timeout_graceful_shutdown=1
        )
        announce(f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/")
        uvicorn.Server(config).run([listener])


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


def _rehearse(index: oasis.Index) -> None:
    """Load the kernels of each kind of search, or compile them."""
    query = "GATTACAGGCTTCAGCATCG" if index.molecule == "dna" else "MKWVTFISLL"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OasisWarning)
        for hits in (
            index.search(query, top=1, threads=1),
            index.search(query, mode="blast", top=1, threads=1),
            index.match(query, edits=1, top=1, threads=1),
            index.motif(query, top=1, threads=1),
            *([index.amplify((query, query), top=1, threads=1)] if index.molecule == "dna" else []),
        ):
            hits.write(io.BytesIO(), "jsonl")
