"""Exact search of a wave: the filter finds where alignments end, a pass at a time."""

from collections.abc import Iterator

from indexer.core.arrays import Int64s
from oasis.queries.wave import Wave
from oasis.queries.work import Work
from oasis.results.ranking import RankedHsps, Ranking, Wanted
from oasis.scan.hsp_collector import Collector
from oasis.tree.filter import Filter


def ranked_hsps(wave: Wave, wanted: Wanted, work: Work, engine: str) -> Iterator[RankedHsps]:
    """A wave's HSPs in output order. For `astar` it must be of one query."""
    ranking = Ranking(wanted, wave.perfects, work.memory)
    if engine == "astar":
        from oasis.tree.best_first import BestFirst

        the_filter: Filter = BestFirst(work, wave, ranking)
    else:
        the_filter = Filter(work, wave, ranking, engine, wave.longest)

    def search(queries: Int64s) -> None:
        collector = Collector(wave, ranking)
        the_filter.next_pass(queries, wanted.cutoffs, collector.take)
        collector.sweep_boxes(work)

    return ranking.passes(search)
