"""Pairing one query's exact hits with the alignments that its rival reports."""

import bisect
import collections
import enum
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from oasis.output.hit import Hit


class Verdict(enum.Enum):
    """What the rival made of an exact hit."""

    SAME = enum.auto()
    LOWER = enum.auto()
    RESCORED = enum.auto()
    """Found, with a score that our scoring cannot give: above the optimum, or another one for the same alignment."""
    UNSCORED = enum.auto()
    """Found, without a score that can be held against ours."""
    MISSED = enum.auto()


class FoundHit(NamedTuple):
    """A hit of one of our own searches."""

    record: int
    """The number of its target, which is unique where an id need not be."""
    hit: Hit
    fields: dict[str, Any]
    """The output fields by which the reports show it."""


class RivalHit(NamedTuple):
    """An alignment that the rival reports. Positions are as in `Hit`, and None stands for what it does not tell."""

    records: tuple[int, ...]
    """The records that its target's name may mean."""
    strand: str | None
    query_start: int | None
    query_end: int | None
    target_start: int | None
    target_end: int | None
    length: int | None
    evalue: float | None
    score: int | None
    least_bits: float | None = None
    """With `most_bits`, the range of values that round to the printed bit score."""
    most_bits: float | None = None

    @classmethod
    def of(cls, found: FoundHit) -> "RivalHit":
        """A hit of one of our own heuristics."""
        record, hit, _ = found
        return cls((record,), hit.strand, *_outline(hit), hit.evalue, hit.score)


def pair_hits(
    exact: Sequence[FoundHit], rival_hits: Sequence[RivalHit], *, by_place: bool, same_scoring: bool
) -> tuple[list[Verdict], list[RivalHit]]:
    """A verdict on each exact hit, and the rival's hits that fit none. No hit of the rival accounts for two.

    Args:
        exact: Best first.
        rival_hits: In any order.
        by_place: A record may have several hits, so the rival's hit must also agree in strand and position.
        same_scoring: The rival is known to score as we do.
    """
    records = _by_record(exact)
    pairs = []
    extra: dict[object, RivalHit] = {}
    for number, rival_hit in enumerate(sorted(rival_hits, key=_strength, reverse=True)):
        ranks = list(_candidates(rival_hit, exact, records, by_place))
        for rank in ranks:
            hit = exact[rank].hit
            verdict = _judge(hit, rival_hit, same_scoring)
            pairs.append((not _is_same_alignment(hit, rival_hit), verdict is not Verdict.SAME, rank, number, verdict))
        if not ranks:
            place = (rival_hit.strand, rival_hit.target_start, rival_hit.target_end) if by_place else None
            extra.setdefault((rival_hit.records, place), rival_hit)
    verdicts, used = [Verdict.MISSED] * len(exact), set()
    for *_, rank, number, verdict in sorted(pairs):
        if verdicts[rank] is Verdict.MISSED and number not in used:
            verdicts[rank] = verdict
            used.add(number)
    return verdicts, list(extra.values())


_Records = dict[int, dict[str, list[int]]]
"""For each record and strand, the ranks of its hits from left to right."""


def _by_record(exact: Sequence[FoundHit]) -> _Records:
    records: _Records = collections.defaultdict(dict)
    for rank, (record, hit, _) in sorted(enumerate(exact), key=lambda entry: entry[1].hit.target_start):
        records[record].setdefault(hit.strand, []).append(rank)
    return records


def _candidates(rival_hit: RivalHit, exact: Sequence[FoundHit], records: _Records, by_place: bool) -> Iterator[int]:
    """The ranks of the exact hits that one of the rival's hits may stand for."""
    start, end = rival_hit.target_start, rival_hit.target_end
    for record in rival_hit.records:
        for strand, ranks in records.get(record, {}).items():
            # Among records of one name, only the position can tell which is meant.
            if start is None or end is None or not (by_place or len(rival_hit.records) > 1):
                yield from ranks
            elif strand == rival_hit.strand:
                # Exact hits of one strand share no position, so their ends are in order too.
                first = bisect.bisect_right(ranks, start, key=lambda rank: exact[rank].hit.target_end)
                last = bisect.bisect_left(ranks, end, key=lambda rank: exact[rank].hit.target_start)
                yield from (rank for rank in ranks[first:last] if _shares_half(exact[rank].hit, start, end))


def _shares_half(hit: Hit, start: int, end: int) -> bool:
    """Whether a hit and a range of its target overlap by at least half of the shorter of the two."""
    shared = min(hit.target_end, end) - max(hit.target_start, start)
    return 2 * shared >= min(hit.target_end - hit.target_start, end - start)


def _judge(hit: Hit, rival_hit: RivalHit, same_scoring: bool) -> Verdict:
    """The verdict on an exact hit, given the rival's hit that has been paired with it."""
    if rival_hit.score is not None:
        lower, higher = rival_hit.score < hit.score, rival_hit.score > hit.score
    elif rival_hit.least_bits is not None and rival_hit.most_bits is not None and not math.isnan(hit.bit_score):
        lower, higher = rival_hit.most_bits < hit.bit_score, rival_hit.least_bits > hit.bit_score
    else:
        return Verdict.UNSCORED
    if not same_scoring and (higher or (lower and _is_same_alignment(hit, rival_hit))):
        return Verdict.RESCORED
    return Verdict.LOWER if lower else Verdict.SAME


def _outline(hit: Hit) -> tuple[int, int, int, int, int]:
    """The ends and the length of an alignment, by which the same alignment is recognised in another tool's rows."""
    return hit.query_start, hit.query_end, hit.target_start, hit.target_end, hit.length


def _is_same_alignment(hit: Hit, rival_hit: RivalHit) -> bool:
    return _outline(hit) == (
        rival_hit.query_start,
        rival_hit.query_end,
        rival_hit.target_start,
        rival_hit.target_end,
        rival_hit.length,
    )


def _strength(rival_hit: RivalHit) -> tuple[float, float]:
    """A sort key that is greater for the better of the rival's hits, by whatever numbers its rows have."""
    return rival_hit.score or rival_hit.most_bits or 0, -(rival_hit.evalue or 0)
