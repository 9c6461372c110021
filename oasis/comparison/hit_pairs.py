"""Pairing one query's exact hits with the alignments that its rival reports."""

import bisect
import collections
import enum
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from oasis.api.hits import Hit


class Verdict(enum.Enum):
    """What the rival made of an exact hit."""

    SAME = enum.auto()
    LOWER = enum.auto()
    RESCORED = enum.auto()
    """Found, with a score that our scoring cannot give: above the optimum, or another one for the same alignment."""
    UNSCORED = enum.auto()
    """Found, without a score that can be held against ours."""
    MISSED = enum.auto()


class Located(NamedTuple):
    """A hit with the number of its record, which is unique where an id need not be."""

    record: int
    hit: Hit


class Claim(NamedTuple):
    """An alignment that the rival reports. Positions are as in `Hit`, and None stands for what it does not tell."""

    records: tuple[int, ...]
    """Those that its target's name may mean."""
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
    def of(cls, located: Located) -> "Claim":
        """The claim of one of our own searches."""
        record, hit = located
        return cls((record,), hit.strand, *_outline(hit), hit.evalue, hit.score)


def match(
    exact: Sequence[Located], claims: Sequence[Claim], *, by_place: bool, same_scoring: bool
) -> tuple[list[Verdict], list[Claim]]:
    """A verdict on each exact hit, and the claims that fit none. No claim accounts for two hits.

    Args:
        exact: Best first.
        claims: In any order.
        by_place: A record may have several hits, so a claim must also agree in strand and position.
        same_scoring: The rival is known to score as we do.
    """
    records = _by_record(exact)
    pairs = []
    extra: dict[object, Claim] = {}
    for number, claim in enumerate(sorted(claims, key=_strength, reverse=True)):
        ranks = list(_candidates(claim, exact, records, by_place))
        for rank in ranks:
            hit = exact[rank].hit
            verdict = _judge(hit, claim, same_scoring)
            pairs.append((not _is_same_alignment(hit, claim), verdict is not Verdict.SAME, rank, number, verdict))
        if not ranks:
            place = (claim.strand, claim.target_start, claim.target_end) if by_place else None
            extra.setdefault((claim.records, place), claim)
    verdicts, used = [Verdict.MISSED] * len(exact), set()
    for *_, rank, number, verdict in sorted(pairs):
        if verdicts[rank] is Verdict.MISSED and number not in used:
            verdicts[rank] = verdict
            used.add(number)
    return verdicts, list(extra.values())


_Records = dict[int, dict[str, list[int]]]
"""For each record and strand, the ranks of its hits from left to right."""


def _by_record(exact: Sequence[Located]) -> _Records:
    records: _Records = collections.defaultdict(dict)
    for rank, (record, hit) in sorted(enumerate(exact), key=lambda entry: entry[1].hit.target_start):
        records[record].setdefault(hit.strand, []).append(rank)
    return records


def _candidates(claim: Claim, exact: Sequence[Located], records: _Records, by_place: bool) -> Iterator[int]:
    start, end = claim.target_start, claim.target_end
    for record in claim.records:
        for strand, ranks in records.get(record, {}).items():
            # Among records of one name, only the position can tell which is meant.
            if start is None or end is None or not (by_place or len(claim.records) > 1):
                yield from ranks
            elif strand == claim.strand:
                # Exact hits of one strand share no position, so their ends are in order too.
                first = bisect.bisect_right(ranks, start, key=lambda rank: exact[rank].hit.target_end)
                last = bisect.bisect_left(ranks, end, key=lambda rank: exact[rank].hit.target_start)
                yield from (rank for rank in ranks[first:last] if _shares_half(exact[rank].hit, start, end))


def _shares_half(hit: Hit, start: int, end: int) -> bool:
    shared = min(hit.target_end, end) - max(hit.target_start, start)
    return 2 * shared >= min(hit.target_end - hit.target_start, end - start)


def _judge(hit: Hit, claim: Claim, same_scoring: bool) -> Verdict:
    if claim.score is not None:
        lower, higher = claim.score < hit.score, claim.score > hit.score
    elif claim.least_bits is not None and claim.most_bits is not None and not math.isnan(hit.bit_score):
        lower, higher = claim.most_bits < hit.bit_score, claim.least_bits > hit.bit_score
    else:
        return Verdict.UNSCORED
    if not same_scoring and (higher or (lower and _is_same_alignment(hit, claim))):
        return Verdict.RESCORED
    return Verdict.LOWER if lower else Verdict.SAME


def _outline(hit: Hit) -> tuple[int, int, int, int, int]:
    return hit.query_start, hit.query_end, hit.target_start, hit.target_end, hit.length


def _is_same_alignment(hit: Hit, claim: Claim) -> bool:
    return _outline(hit) == (claim.query_start, claim.query_end, claim.target_start, claim.target_end, claim.length)


def _strength(claim: Claim) -> tuple[float, float]:
    return claim.score or claim.most_bits or 0, -(claim.evalue or 0)
