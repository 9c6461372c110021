"""The filter of `--engine astar`: a pass ends as soon as the queue has nothing that could beat a hit in hand."""

import numpy as np

from indexer.core.arrays import Int64s
from indexer.jit import kernel
from oasis.queries.wave import Wave
from oasis.queries.work import Work
from oasis.results.cutoffs import Cutoffs
from oasis.results.ranking import Ranking
from oasis.scan.query_profile import SATURATED, load_profile
from oasis.scan.scan import BEST, END_FIELDS, EndRangeSink, Scanner
from oasis.tree.astar import Queue, initialize, search
from oasis.tree.filter import Filter
from oasis.tree.lanes import set_floor
from oasis.tree.planner import LONGEST_FOR_TREE, Plan, floor_of
from oasis.tree.walk import Walker

QUEUE_BYTES = 64 << 20
MOST_ENDS = 1 << 18
"""With a larger queue or more end ranges, the search goes on in passes from the score that it has come down to."""


class BestFirst(Filter):
    """The passes of a wave of one query, found by A* for as long as that can go on."""

    def __init__(self, work: Work, wave: Wave, ranking: Ranking) -> None:
        super().__init__(work, wave, ranking, "tree", wave.longest, in_one_pass=True)
        self._passes = Filter(work, wave, ranking, "auto", wave.longest)
        self._given_up = wave.longest > LONGEST_FOR_TREE
        self._queues: list[Queue] = []
        self._ends = np.empty((0, END_FIELDS), np.int64)
        self._known = 0
        """Every alignment that scores this or more ends in one of `_ends`."""

    def next_pass(self, queries: Int64s, cutoffs: Cutoffs, sink: EndRangeSink) -> None:
        """Begin a pass of the ranking that ends at the next hit's score, and give all its end ranges."""
        if not (self._queues or self._given_up):
            self._make_plans(queries, cutoffs, True)
        if not self._given_up:
            self._descend(int(self._ranking.state.ceiling[0]))
        if self._given_up:
            self._queues.clear()
            return self._passes.next_pass(queries, cutoffs, sink)
        self._work.counts["bands"] += 1
        ended = self._known == self._plan.level[0]
        self._ranking.begin(queries, self._plan.cutoff if ended else np.array([self._known]))
        ends, scanner = self._ends[self._ends[:, BEST] >= min(self._known, SATURATED)], self._scanner(self._work)
        for first in range(0, len(ends), len(scanner.ends)):
            scanner.count = len(part := ends[first : first + len(scanner.ends)])
            scanner.ends[: len(part)] = part
            sink(scanner)
        return self._scan_apart(queries, sink) if ended else None

    def _descend(self, ceiling: int) -> None:
        """Empty buckets until some hit below the ceiling is known, or none is left."""
        work, level = self._work, int(self._plan.level[0])
        # Scanners and walkers use the buffers of a thread, so they are made anew: the next pass may be on another.
        scanners = [self._scanner(work) for _ in self._wave.scoring.strands]
        walkers = [Walker.of(work.reader, scanner.profile, (0, 0)) for scanner in scanners]
        for side, (walker, scanner) in enumerate(zip(walkers, scanners, strict=True)):
            if not _prepare(walker, scanner, self._plan, side):
                self._given_up = True
                return
        if not self._queues:
            work.engines.append("astar")
            self._known = level + (priority := min(ceiling - level, SATURATED))
            for walker in walkers:
                self._queues.append(Queue.of(len(work.database.shards), self._longest, QUEUE_BYTES // len(walkers)))
                initialize(self._queues[-1], walker, priority)
        while self._known > level and not self._has_news(ceiling) and not self._given_up:
            for queue, walker, scanner in zip(self._queues, walkers, scanners, strict=True):
                self._empty_bucket(queue, walker, scanner)
            self._known -= 1
        work.counts["tree_columns"] += sum(walker.path_columns for walker in walkers)
        work.counts["candidates"] += sum(walker.candidates.verified for walker in walkers)

    def _has_news(self, ceiling: int) -> bool:
        scores = self._ends[:, BEST]
        return self._known < ceiling and bool(
            ((scores >= self._known) & (scores < ceiling) | (scores == SATURATED)).any()
        )

    def _empty_bucket(self, queue: Queue, walker: Walker, scanner: Scanner) -> None:
        walker.candidates.shard, more = 0, True
        while more and not self._given_up:
            more = search(queue, walker, scanner, self._known - int(self._plan.level[0]))
            if scanner.count:
                self._ends = np.concatenate([self._ends, scanner.ends[: scanner.count]])
            self._given_up = bool(queue.overflowed) or len(self._ends) > MOST_ENDS
            self._work.counts["scan_columns"] += scanner.columns
            self._work.check()


@kernel
def _prepare(walker: Walker, scanner: Scanner, plan: Plan, side: int) -> bool:
    """Load one strand of the query, with its floor. Return False if the tree is too sparse for that floor."""
    load_profile(scanner.profile, 0, plan.wave.scoring.strands[side])
    scanner.cutoff = plan.level[0]
    return set_floor(walker.lanes, floor_of(plan, 0, side), plan.level[0], walker.reader.step)
