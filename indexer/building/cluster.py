"""Building the trees of shards as Dask tasks. Only names and sizes travel: the file system is shared."""

import socket
from collections.abc import Callable
from concurrent.futures import CancelledError
from pathlib import Path

from distributed import Client, KilledWorker, as_completed

from indexer.building.budget import Budget
from indexer.building.tree import build_tree
from indexer.core.errors import StorageError
from indexer.core.resources import format_size, thread_count
from indexer.format.manifest import Shape, Shard


def build_trees_on(
    client: Client, folder: Path, shards: list[Shard], shape: Shape, budget: Budget, progress: Callable[[int], object]
) -> list[Shard]:
    """`build_tree` for each shard, on a cluster. Dask gives the shard of a lost worker to another."""
    shared = folder.resolve()  # Workers have a working directory of their own.
    tasks = [client.submit(_build_on_worker, shared, shard, shape, budget, key=shard.name) for shard in shards]
    built = {}
    try:
        for task in as_completed(tasks, loop=client.loop):
            built[task.key] = shard = task.result()
            progress(shard.leaves)
            task.release()  # Or the loss of its worker would have it built again.
    except KilledWorker as error:
        raise StorageError(
            f"cannot build {folder / error.task}: every worker that tried died. Give each thread of a worker "
            f"{format_size(budget.memory)} of memory, or lower --memory"
        ) from error
    except CancelledError as error:
        raise StorageError(
            f"cannot build {folder}: the cluster dropped its tasks. Check that the scheduler still runs, and try again"
        ) from error
    finally:
        for task in tasks:
            task.release()
    return [built[shard.name] for shard in shards]


def _build_on_worker(folder: Path, shard: Shard, shape: Shape, budget: Budget) -> Shard:
    if not (folder / shard.name).is_dir():
        raise StorageError(
            f"a worker on {socket.gethostname()} cannot see {folder}: "
            "put the index on a file system that all workers have at the same path"
        )
    return build_tree(folder, shard, shape, budget._replace(threads=min(budget.threads, thread_count(0))))
