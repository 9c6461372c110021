"""A comparison as one HTML page that loads and runs nothing. All text goes through `_element`, which escapes it."""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from importlib import resources

from oasis import __version__
from oasis.comparison import plots, wording
from oasis.comparison.comparison import Comparison
from oasis.comparison.totals import QueryOutcome

MOST_QUERIES = 1000
"""The rows of the table of queries. More would only make the page slow."""

_OPEN_QUERIES = 25
_HEAD = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">"""


class HtmlReport:
    """The page of a comparison. Pass the queries' outcomes through `watch`, and then ask for the `page`."""

    def __init__(self, comparison: Comparison) -> None:
        self._comparison, self._totals = comparison, comparison.totals
        self._rows: list[tuple[int, int, list[str]]] = []

    def watch(self, outcomes: Iterable[QueryOutcome]) -> Iterator[QueryOutcome]:
        """The same outcomes. The queries with the most misses are remembered for the page."""
        for number, outcome in enumerate(outcomes):
            heapq.heappush(self._rows, (outcome.counts.missed, -number, wording.query_cells(self._comparison, outcome)))
            if len(self._rows) > MOST_QUERIES:
                heapq.heappop(self._rows)
            yield outcome

    def page(self) -> str:
        """The whole HTML, once all outcomes have been watched."""
        comparison = self._comparison
        title = f"Exact search against {comparison.rival}"
        style = resources.files(__package__).joinpath("report.css").read_text("utf-8")
        notes = "".join(_element("li", note) for note in wording.notes(comparison))
        parts = [
            _HEAD,
            _element("title", title),
            f"<style>\n{style}</style>\n</head>\n<body>",
            _element("h1", title),
            _element("p", wording.setting(comparison), "faint"),
            _element("p", wording.headline(comparison), "headline"),
            self._figures(),
            f'<ul class="notes">{notes}</ul>' if notes else "",
            *self._recall(),
            *self._times(),
            *self._missed(),
            *self._queries(),
            _element("footer", f"Made by oasis {__version__}", "faint"),
            "</body>\n</html>\n",
        ]
        return "\n".join(parts)

    def _figures(self) -> str:
        counts = self._totals.counts
        figures = [
            (wording.percent(counts.recall), "recall", ""),
            (f"{counts.found:,}", "found by both", "found"),
            (wording.NOTHING if counts.lower is None else f"{counts.lower:,}", "of those, scored lower", "lower"),
            (f"{counts.missed:,}", "missed", "missed"),
            (f"{self._totals.extra.total():,}", "extra, not exact hits", ""),
        ]
        cards = (
            f'<div class="{style}">{_element("b", value)}{_element("span", label)}</div>'
            for value, label, style in figures
        )
        return f'<div class="figures">{"".join(cards)}</div>'

    def _recall(self) -> Iterator[str]:
        if not self._totals.counts.exact:
            return
        yield _element("h2", "Recall")
        yield _legend({"found": "found", "lower": "found with a lower score", "missed": "missed"})
        yield '<div class="plots">'
        for bands in self._totals.breakdowns:
            if bands.filled():
                counts = _table(wording.band_rows(self._comparison, bands))
                caption = _element("figcaption", bands.title)
                yield f"<figure>{caption}{plots.recall_bars(bands)}{_folded('Counts', counts)}</figure>"
        yield "</div>"

    def _times(self) -> Iterator[str]:
        if not self._totals.queries:
            return
        exact, rival = self._totals.exact_times, self._totals.rival_times
        yield _element("h2", "Time")
        if self._comparison.tool_output:
            yield _element("p", "Exact search only: the file does not tell how long its tool took.", "faint")
        else:
            yield _legend({"exact": "exact search", "rival": self._comparison.rival})
        yield '<div class="plots">'
        for title, times in (
            ("Share of queries that have their first hit", (exact.first_hits, rival.first_hits)),
            ("Share of queries that are finished", (exact.totals, rival.totals)),
        ):
            if curves := [plots.Curve(*pair) for pair in zip(("exact", "rival"), times, strict=True) if pair[1]]:
                yield f"<figure>{_element('figcaption', title)}{plots.time_curves(title, curves)}</figure>"
        yield "</div>"
        yield _table(wording.time_rows(self._comparison))

    def _missed(self) -> Iterator[str]:
        if self._totals.best_missed:
            yield _element("h2", "Best missed alignments")
        for found in self._totals.best_missed:
            hit, drawing = found.hit, wording.drawing(self._comparison, found)
            names = f"<p>Query {_element('b', hit.query_id)} with {_element('span', hit.target_title)}</p>"
            facts = _element("p", wording.hit_facts(hit), "faint")
            yield f"<article><div>{names}{facts}</div>{_element('pre', drawing)}</article>"

    def _queries(self) -> Iterator[str]:
        headings = wording.query_headings(self._comparison)
        rows = [cells for _, _, cells in sorted(self._rows, reverse=True)]
        if not rows:
            return
        yield _element("h2", "Queries, most misses first")
        yield _element("p", "Times are to the first hit, and to the end of the search.", "faint")
        yield _table([headings, *rows[:_OPEN_QUERIES]])
        if rest := rows[_OPEN_QUERIES:]:
            yield _folded(f"{len(rest):,} more", _table([headings, *rest]))
        if (unlisted := self._totals.queries - len(rows)) > 0:
            yield _element("p", f"The table and the JSON of the command also have the other {unlisted:,}.", "faint")


def _element(tag: str, text: str, style: str = "") -> str:
    attribute = f' class="{style}"' if style else ""
    return f"<{tag}{attribute}>{escape(text)}</{tag}>"


def _legend(labels: dict[str, str]) -> str:
    return f'<p class="legend">{"".join(_element("span", label, style) for style, label in labels.items())}</p>'


def _folded(label: str, markup: str) -> str:
    return f"<details>{_element('summary', label)}{markup}</details>"


def _table(rows: Sequence[Sequence[str]]) -> str:
    lines = ("".join(_element("td" if number else "th", cell) for cell in row) for number, row in enumerate(rows))
    body = "".join(f"<tr>{line}</tr>\n" for line in lines)
    return f'<div class="wide"><table>\n{body}</table></div>'
