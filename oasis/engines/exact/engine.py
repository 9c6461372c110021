"""Exact search of a wave: the filter finds where alignments end, a pass at a time."""

from collections.abc import Iterator

from oasis.queries.wave import Wave
from oasis.queries.work import Work
from oasis.results.ranking import Ranking, Release, Wanted
from oasis.scan.collecting import Collector
from oasis.tree.filtering import Filter


def releases(wave: Wave, wanted: Wanted, work: Work, engine: str) -> Iterator[Release]:
    """A wave's HSPs in output order. For `astar` it must be of one query."""
    ranking = Ranking(wanted, wave.perfects, work.memory)
    if engine == "astar":
        from oasis.tree.online import BestFirst

        the_filter: Filter = BestFirst(work, wave, ranking)
    else:
        the_filter = Filter(work, wave, ranking, engine, wave.longest)
    for queries in ranking.passes():
        collector = Collector(wave, ranking)
        if len(queries):
            the_filter.next_pass(queries, wanted.cutoffs, collector.take)
        yield collector.release(work)
