"""`--scheduler`: a connection to a Dask cluster."""

import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING

from indexer.core.errors import OasisError, UsageError

if TYPE_CHECKING:
    from distributed import Client

TIMEOUT = 4.0
"""The seconds to wait for a connection to a scheduler, and as many again for its answer."""


@contextlib.contextmanager
def connected(address: str | None) -> Iterator["Client | None"]:
    """A client of the scheduler at an address, or None if there is no address."""
    if address is None:
        yield None
        return
    import logging

    try:
        client = _connect(address)
    except ImportError:
        raise OasisError("--scheduler needs Dask: pip install 'oasis-search[cluster]'") from None
    except OSError:
        raise OasisError(f"no Dask scheduler answers at {address}: check the address and that it is running") from None
    except (ValueError, TypeError, RuntimeError) as error:
        raise UsageError(f"--scheduler is {address!r} ({error}): give an address such as tcp://host:8786") from None
    # Dask logs a traceback if the scheduler goes, which the command reports in one line.
    logger = logging.getLogger("distributed.client")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        yield client
    finally:
        client.close()
        logger.disabled = was_disabled


def _connect(address: str) -> "Client":
    import threading
    from concurrent.futures import Future

    from distributed import Client

    outcome = Future[Client]()

    def attempt() -> None:
        try:
            outcome.set_result(Client(address, timeout=TIMEOUT, set_as_default=False))
        except Exception as error:
            outcome.set_exception(error)

    # Dask waits for ever on a port that accepts the connection and then says nothing.
    threading.Thread(target=attempt, daemon=True).start()
    return outcome.result(2 * TIMEOUT)
