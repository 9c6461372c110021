"""From the end ranges of a pass to its HSPs.

An end range below SATURATED is a record's best alignment or a lesser one, as it stands. The others, and all if a
record may have several hits, mark boxes that are swept in 32 bits once they are complete.
"""

from indexer.core.arrays import Int64s, Int64Table
from indexer.jit import inline, kernel
from oasis.align.sweep import sweep
from oasis.queries.wave import GAP_OPEN, TEXT_LETTER, Wave
from oasis.queries.work import Work
from oasis.results.boxes import Boxes, empty_boxes
from oasis.results.cutoffs import NEEDED, steps_of
from oasis.results.hsps import LOW, QUERY, RECORD, STRAND, empty_hsps, set_box, set_score
from oasis.results.ranking import Ranking
from oasis.scan.query_profile import SATURATED
from oasis.scan.scan import BEST, PEAK, Scanner, widen
from oasis.storage.reader import locate, prefetch_records


class Collector:
    """Gives a ranking the HSPs of one pass. Several threads may call `take` at once."""

    def __init__(self, wave: Wave, ranking: Ranking) -> None:
        self._wave, self._ranking, self._boxes = wave, ranking, Boxes(ranking.trimmed)

    def take(self, scanner: Scanner) -> None:
        """Take the end ranges of a scanner's step."""
        ranking, wanted, hsps, plain = self._ranking, self._ranking.wanted, empty_hsps(scanner.count), 0
        if wanted.one_per_record:
            plain = _fill_hsps(scanner, hsps)
            ranking.add(hsps[:plain])
        elif wanted.top and not wanted.by_evalue:
            ranking.expect(hsps[: _fill_promises(scanner, hsps)])
        if plain < scanner.count:
            around = empty_boxes(scanner.count - plain)
            self._boxes.add(around[: _fill_boxes(scanner, wanted.one_per_record, around)])

    def sweep_boxes(self, work: Work) -> None:
        """Give the ranking the HSPs in the boxes, once all end ranges of the pass have been taken."""
        ranking, all_hits = self._ranking, not self._ranking.wanted.one_per_record
        if ranking.wanted.all_copies:
            from oasis.align.copies import sweep_copies

            sweep_copies(work, self._wave, self._boxes.merged(), ranking.state.cutoff, ranking.add)
        else:
            sweep(work, self._wave, self._boxes.merged(), ranking.state.cutoff, all_hits, ranking.add)


@inline
def _reach(scanner: Scanner, end: Int64s) -> int:
    """The most letters of the text in an alignment of an end range's query that is still of use."""
    wave, query = scanner.profile.wave, end[QUERY]
    gaps, spare = wave.scoring.gaps[wave.schemes[query]], wave.perfects[query] - scanner.ranking_state.cutoff[query]
    return wave.lengths[query] + max(spare - gaps[GAP_OPEN], 0) // gaps[TEXT_LETTER]


@kernel
def _fill_hsps(scanner: Scanner, hsps: Int64Table) -> int:
    reader, lengths, count = scanner.reader, scanner.profile.wave.lengths, 0
    prefetch_records(reader, scanner.ends[: scanner.count], LOW)
    for number in range(scanner.count):
        end = scanner.ends[number]
        if end[BEST] < SATURATED:
            locate(reader, end[LOW])
            set_box(hsps[count], end[QUERY], end[STRAND], reader.start, end[PEAK], lengths[end[QUERY]])
            set_score(hsps[count], reader, end[BEST])
            count += 1
    return count


@kernel
def _fill_boxes(scanner: Scanner, only_saturated: bool, boxes: Int64Table) -> int:
    count = 0
    for number in range(scanner.count):
        end = scanner.ends[number]
        if end[BEST] >= (SATURATED if only_saturated else min(scanner.ranking_state.cutoff[end[QUERY]], SATURATED)):
            low, high = widen(scanner.reader, end, _reach(scanner, end), 0)
            set_box(boxes[count], end[QUERY], end[STRAND], low, high, scanner.profile.wave.lengths[end[QUERY]])
            count += 1
    return count


@kernel
def _fill_promises(scanner: Scanner, promises: Int64Table) -> int:
    """Cut the text into areas of twice the reach. An end in one promises an HSP that only its neighbours can share."""
    cutoffs, count, query, size, enough = scanner.ranking_state.cutoffs, 0, -1, 0, 0
    for number in range(scanner.count):
        end = scanner.ends[number]
        if end[QUERY] != query:
            query, size, enough, steps = (
                end[QUERY],
                2 * _reach(scanner, end),
                0,
                steps_of(cutoffs, end[QUERY]),
            )
            for step in range(len(steps)):
                enough = max(enough, min(steps[step, NEEDED], cutoffs.caps[query]))
        if end[PEAK] // size % 2 == 0 and end[BEST] >= enough:
            locate(scanner.reader, end[PEAK] - 1)
            set_box(promises[count], query, 1, end[PEAK], end[PEAK], 0)
            set_score(promises[count], scanner.reader, end[BEST])
            promises[count, RECORD] = end[PEAK] // size
            count += 1
    return count
