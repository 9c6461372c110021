"""A comparison as one JSON object. Its queries come first, a line each, so that none has to be kept."""

import dataclasses
import json
import math
from collections.abc import Iterable, Iterator
from typing import Any

from oasis.api.hits import Hit
from oasis.comparison import sentences
from oasis.comparison.comparison import Comparison
from oasis.comparison.searches import Timing
from oasis.comparison.summary import Band, Clock, Counts, Outcome

_Object = dict[str, Any]


def text(comparison: Comparison, outcomes: Iterable[Outcome]) -> Iterator[str]:
    """The whole output, in chunks."""
    yield '{\n  "queries": ['
    for number, outcome in enumerate(outcomes):
        yield f"{',' * bool(number)}\n    {json.dumps(_query(outcome), ensure_ascii=False)}"
    yield "\n  ]," + json.dumps(_rest(comparison), ensure_ascii=False, indent=2).removeprefix("{") + "\n"


def _query(outcome: Outcome) -> _Object:
    return {
        "id": outcome.query.id,
        "length": len(outcome.query.sequence),
        **_counts(outcome.counts),
        "extra": outcome.extra,
        "best_missed": outcome.best_missed and _hit(outcome.best_missed),
        "seconds": {"exact": _timing(outcome.exact_time), "blast": outcome.rival_time and _timing(outcome.rival_time)},
    }


def _rest(comparison: Comparison) -> _Object:
    summary, audit = comparison.summary, comparison.audit
    return {
        "index": comparison.database,
        "against": audit and {"file": comparison.rival, **dataclasses.asdict(audit.contents)},
        "scoring": list(comparison.schemes),
        "blast": None if audit else comparison.blast_settings,
        "cutoff": {
            "evalue": _finite(comparison.options.greatest_evalue),
            "min_score": comparison.options.min_score,
            "top": comparison.options.top,
        },
        "total": {
            **_counts(summary.counts),
            "extra": summary.extra.total(),
            "extra_by_reason": summary.extra,
            "queries": summary.queries,
            "queries_left_out": comparison.left_out,
            "queries_without_hits": summary.queries_without_hits,
            "queries_with_misses": summary.queries_with_misses,
            "queries_with_best_hit_missed": summary.best_hits_missed,
            "queries_with_every_hit_missed": summary.queries_lost,
            "seconds": {"exact": _clock(summary.exact_clock), "blast": None if audit else _clock(summary.rival_clock)},
        },
        "bands": {bands.key: list(map(_band, bands.filled())) for bands in summary.breakdowns},
        "best_missed": list(map(_hit, summary.best_missed)),
        "notes": list(sentences.notes(comparison)),
    }


def _counts(counts: Counts) -> _Object:
    return {
        "exact": counts.exact,
        "both": counts.found,
        "missed": counts.missed,
        "lower": counts.lower,
        "rescored": counts.rescored,
        "recall": counts.recall,
    }


def _band(band: Band) -> _Object:
    return {"from": _finite(band.low), "below": _finite(band.high), **_counts(band.counts)}


def _timing(timing: Timing) -> _Object:
    return {"first_hit": timing.first_hit, "total": timing.total}


def _clock(clock: Clock) -> _Object:
    return {
        "median_first_hit": sentences.median(clock.first_hits),
        "median": sentences.median(clock.totals),
        "total": sum(clock.totals),
    }


def _hit(hit: Hit) -> _Object:
    """Under the names, and with the positions, of `--outfmt jsonl`."""
    ends = hit.target_start + 1, hit.target_end
    return {
        "qseqid": hit.query_id,
        "sseqid": hit.target_id,
        "stitle": hit.target_title,
        "score": hit.score,
        "evalue": _finite(hit.evalue),
        "bitscore": _finite(hit.bit_score),
        "qstart": hit.query_start + 1,
        "qend": hit.query_end,
        "sstart": ends[hit.strand == "-"],
        "send": ends[hit.strand == "+"],
        "qseq": hit.aligned_query,
        "sseq": hit.aligned_target,
    }


def _finite(value: float | None) -> float | None:
    """JSON has no NaN and no infinity."""
    return value if value is not None and math.isfinite(value) else None
