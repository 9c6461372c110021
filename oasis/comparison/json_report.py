"""A comparison as one JSON object. Its queries come first, a line each, so that none has to be kept."""

import dataclasses
import json
import math
from collections.abc import Iterable, Iterator
from typing import Any

from oasis.comparison import wording
from oasis.comparison.comparison import Comparison
from oasis.comparison.pairing import FoundHit
from oasis.comparison.timed_search import REPORTED_FIELDS, Timing
from oasis.comparison.totals import Band, Counts, QueryOutcome, Times

_Object = dict[str, Any]


def text(comparison: Comparison, outcomes: Iterable[QueryOutcome]) -> Iterator[str]:
    """The whole output, in chunks."""
    yield '{\n  "queries": ['
    for number, outcome in enumerate(outcomes):
        yield f"{',' * bool(number)}\n    {json.dumps(_query(outcome), ensure_ascii=False)}"
    yield "\n  ]," + json.dumps(_rest(comparison), ensure_ascii=False, indent=2).removeprefix("{") + "\n"


def _query(outcome: QueryOutcome) -> _Object:
    return {
        "id": outcome.query.id,
        "length": len(outcome.query.sequence),
        **_counts(outcome.counts),
        "extra": outcome.extra,
        "best_missed": outcome.best_missed and _hit(outcome.best_missed),
        "seconds": {"exact": _timing(outcome.exact_time), "blast": outcome.rival_time and _timing(outcome.rival_time)},
    }


def _rest(comparison: Comparison) -> _Object:
    totals, tool_output = comparison.totals, comparison.tool_output
    return {
        "index": comparison.database,
        "against": tool_output and {"file": comparison.rival, **dataclasses.asdict(tool_output.facts)},
        "scoring": list(comparison.schemes),
        "blast": None if tool_output else comparison.heuristic_settings,
        "cutoff": {
            "evalue": _finite(comparison.options.greatest_evalue),
            "min_score": comparison.options.min_score,
            "top": comparison.options.top,
        },
        "total": {
            **_counts(totals.counts),
            "extra": totals.extra.total(),
            "extra_by_reason": totals.extra,
            "queries": totals.queries,
            "queries_left_out": comparison.left_out,
            "queries_without_hits": totals.queries_without_hits,
            "queries_with_misses": totals.queries_with_misses,
            "queries_with_best_hit_missed": totals.best_hits_missed,
            "queries_with_every_hit_missed": totals.queries_lost,
            "seconds": {
                "exact": _times(totals.exact_times),
                "blast": None if tool_output else _times(totals.rival_times),
            },
        },
        "bands": {bands.key: list(map(_band, bands.filled())) for bands in totals.breakdowns},
        "best_missed": list(map(_hit, totals.best_missed)),
        "notes": list(wording.notes(comparison)),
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


def _times(times: Times) -> _Object:
    return {
        "median_first_hit": wording.median(times.first_hits),
        "median": wording.median(times.totals),
        "total": sum(times.totals),
    }


def _hit(found: FoundHit) -> _Object:
    """The hit as `--outfmt jsonl` has it."""
    values = {name: found.fields[name] for name in REPORTED_FIELDS}
    return {name: _finite(value) if isinstance(value, float) else value for name, value in values.items()}


def _finite(value: float | None) -> float | None:
    """JSON has no NaN and no infinity."""
    return value if value is not None and math.isfinite(value) else None
