"""A comparison as tables for people. Each query's row is written as soon as it is known."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence

from oasis.comparison import wording
from oasis.comparison.comparison import Comparison
from oasis.comparison.totals import QueryOutcome

_WIDEST_ID = 40
_NARROWEST_COLUMN = 7
_PROSE = 100
_MOST_BLOCKS = 3


def text(comparison: Comparison, outcomes: Iterable[QueryOutcome]) -> Iterator[str]:
    """The whole output, in chunks."""
    headings, totals = wording.query_headings(comparison), comparison.totals
    widths = [max(len(heading), _NARROWEST_COLUMN) for heading in headings]
    widths[0] = max(len(headings[0]), min(comparison.widest_id, _WIDEST_ID))
    yield _line(headings, widths)
    for outcome in outcomes:
        yield _line(wording.query_cells(comparison, outcome), widths)
    yield _line(["Total", "", *wording.count_cells(comparison, totals.counts), f"{totals.extra.total():,}"], widths)
    for bands in totals.breakdowns:
        if bands.filled():
            yield _table(wording.band_rows(comparison, bands))
    yield _table(wording.time_rows(comparison))
    if totals.best_missed:
        yield "\nBest missed alignments\n"
    for found in totals.best_missed:
        hit, blocks = found.hit, wording.drawing(comparison, found).split("\n\n")
        if len(blocks) > _MOST_BLOCKS:
            blocks[1:-1] = ["..."]
        drawing = textwrap.indent("\n\n".join(blocks), "  ")
        yield f"\nQuery {hit.query_id} with {hit.target_title}\n  {wording.hit_facts(hit)}\n{drawing}\n"
    yield f"\n{_wrapped(wording.setting(comparison))}{_wrapped(wording.headline(comparison))}"
    for note in wording.notes(comparison):
        yield _wrapped(note, "- ")


def _line(cells: Sequence[str], widths: Sequence[int]) -> str:
    numbers = (cell.rjust(width) for cell, width in zip(cells[1:], widths[1:], strict=False))
    return "  ".join([cells[0].ljust(widths[0]), *numbers]) + "\n"


def _table(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n" + "".join(_line(row, widths) for row in rows)


def _wrapped(prose: str, bullet: str = "") -> str:
    wrapper = textwrap.TextWrapper(_PROSE, bullet, " " * len(bullet), break_long_words=False, break_on_hyphens=False)
    return wrapper.fill(prose) + "\n"
