"""Running queries in waves on threads, with their batches in input order and only a few of them in memory."""

import threading
import time
from collections.abc import Generator, Iterator

from oasis.execution.crew import Crew, Job
from oasis.queries.engine import Engine
from oasis.queries.work import Work
from oasis.reading.block import QueryBlock
from oasis.reading.stream import QueryStream
from oasis.results.batch import TARGET, Batch
from oasis.storage.database import Database
from oasis.storage.pool import read_in_order_if_cold

MOST_LETTERS = 1 << 19
"""The most letters in a wave, unless it is one query, or the index is read through a large pool."""
_POOL_BYTES_PER_LETTER = 256
"""A large pool shows that there is memory for a larger wave: one letter for every so many of its bytes."""

_WAVE_SECONDS = 0.05
"""The time that a wave should take."""
_GROWTH = 8
"""A wave has at most so many times the letters of the one before it."""
_WAVES_PER_THREAD = 3
_LARGEST_SUBSET_TO_INDEX = 1 << 27
_GREATEST_SHARE_TO_INDEX = 0.7
_SECONDS_WORTH_A_RESIDUE = 1.4e-7
"""Somewhat more than the time that one thread needs to index a residue."""


class Runner:
    """Cuts the queries of one call into waves, and has an engine search them.

    The first wave is one query, so that its hits come at once. Later ones grow until they take a moment each, and
    threads take a wave each. If the index does not fit in the pool, each wave means reading it again: then waves are
    as large as can be, and all threads share one. With `stats` every query is a wave, to be accounted for by itself.
    """

    def __init__(self, database: Database, engine: Engine, threads: int, stats: bool, stop: threading.Event) -> None:
        self._database, self._engine, self._threads, self._stats, self._stop = database, engine, threads, stats, stop
        self._original = database
        """The database as it was given. `_database` starts as the same, and may become a subset's own index."""
        self._wave_letters, self._begun = 1, False
        self._spent = 0.0, 0
        """The seconds and the letters of the waves so far. It need only be about right, so there is no lock."""

    def batches_of_wave(self, block: QueryBlock) -> Iterator[Batch]:
        """The batches of some queries that the caller has made into a wave. They start in the calling thread."""
        return self._search_wave(block, self._threads, False)

    def batches(self, queries: QueryStream, may_index_subset: bool = False) -> Generator[Batch, None, None]:
        """The batches of all queries, in input order. A bad query fails after the hits of those before it.

        With `may_index_subset`, a long search of a subset may build an index of the subset and go on in that.
        """
        crew, taken = Crew(self._threads, self._stop), 0  # The letters that have gone into waves.
        most_waves = _WAVES_PER_THREAD * self._threads if self._threads > 1 and self._database.pool.mapped else 1
        try:
            while True:
                may_index_subset = may_index_subset and not self._consider_subset_index(queries)
                read_in_order_if_cold(self._database.pool, taken / max(taken + queries.backlog, 1), self._stop)
                waves = queries.take_several(most_waves - len(crew), self._wave_letters, not crew)
                taken += sum(wave.size for wave in waves)
                if len(waves) == 1 and not crew:  # A lone wave stays in this thread, and may share its work with all.
                    yield from self._job(waves[0], self._threads)()
                elif waves or crew:
                    threads_each = max(self._threads // (len(crew) + len(waves)), 1)
                    for wave in waves:
                        crew.submit(self._job(wave, threads_each))
                    yield from crew.drain()
                else:
                    return
        finally:
            crew.dismiss()

    def _consider_subset_index(self, queries: QueryStream) -> bool:
        """Go over to a subset's own index if the work done and in sight is worth it. Say whether that is settled."""
        view, (seconds, letters) = self._database, self._spent
        share = view.residues / view.manifest.residues
        if not len(view.included) or view.residues > _LARGEST_SUBSET_TO_INDEX or share > _GREATEST_SHARE_TO_INDEX:
            return True
        # A search of the subset's own index takes about the subset's share of the time.
        worth = _WAVE_SECONDS + view.residues * _SECONDS_WORTH_A_RESIDUE / (1 - share)
        # The waves so far must have taken long enough to tell how long the queries that are waiting will take.
        if not view.own_index and seconds > worth / 20 and seconds * (1 + queries.backlog / letters) > worth:
            from oasis.execution.subset_index import give_own_index

            give_own_index(view, self._threads, self._stop)
        self._database = view.own_index or view
        return view.own_index is not None

    def _renumbered(self, batch: Batch) -> Batch:
        """A batch from a subset's own index, with its targets numbered as in the whole index."""
        table = batch.table.copy()
        table[:, TARGET] = self._original.included_records[table[:, TARGET]]
        return batch._replace(table=table)

    def _job(self, block: QueryBlock, threads: int) -> Job:
        """The search of a wave on so many threads. Only the first wave of the call is `awaited`: see `Work`."""
        awaited, self._begun = not self._begun, True
        return lambda: self._search_wave(block, threads, awaited)

    def _search_wave(self, block: QueryBlock, threads: int, awaited: bool) -> Iterator[Batch]:
        """The batches of a wave. What the engine leaves unfinished goes in waves of about the size that it took."""
        started, first, size = time.perf_counter(), 0, len(block)
        with (database := self._database).reading() as reader:
            while first < len(block):
                wave, done = block.part(first, first + (1 if self._stats else size)), 0
                work = Work(database, reader, self._stop, threads, awaited and not first)
                work.check()
                for batch in self._engine.batches(wave, work):
                    done += batch.ended
                    if self._stats:
                        work.note_hits(len(batch.table))
                        batch.stats.extend([work.account(wave[0].id)] if batch.finished else [])
                    yield batch if database is self._original else self._renumbered(batch)
                first, size = first + done, 2 * size if done == len(wave) else done
        seconds = time.perf_counter() - started
        if not awaited:  # The first wave also loads the kernels.
            self._spent = self._spent[0] + seconds, self._spent[1] + block.size
        if not self._stats:
            self._wave_letters = self._letters_after(block.size, seconds)

    def _letters_after(self, letters: int, seconds: float) -> int:
        """The letters for the next wave, given those of the last and its time."""
        if (pool := self._database.pool).mapped:
            return min(int(letters * min(self._engine.wave_scale * _WAVE_SECONDS / seconds, _GROWTH)), MOST_LETTERS)
        return max(MOST_LETTERS, len(pool.frames) // _POOL_BYTES_PER_LETTER)
