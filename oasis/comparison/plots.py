"""The report's plots, as SVG. Their colours are classes of the report's style sheet."""

import math
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import numpy as np

from oasis.comparison import wording
from oasis.comparison.totals import Bands

_WIDTH = 480
_BAR_LEFT, _BAR_WIDTH, _BAR_PITCH = 96, 250, 22
_LEFT, _RIGHT, _TOP, _BOTTOM = 44, 456, 10, 190
_MOST_STEPS = 200


class Curve(NamedTuple):
    """The times of the queries, in seconds, and the classes of their line."""

    style: str
    times: Sequence[float]


def recall_bars(bands: Bands) -> str:
    """A bar for each band, divided among the verdicts."""
    shapes = [_text(_BAR_LEFT + _BAR_WIDTH + 52, 10, "recall", "end faint"), _text(_WIDTH, 10, "hits", "end faint")]
    top = 18
    for label, _, _, counts in bands.filled():
        lower, left = counts.lower or 0, float(_BAR_LEFT)
        for style, count in (("found", counts.found - lower), ("lower", lower), ("missed", counts.missed)):
            if count:
                width = _BAR_WIDTH * count / counts.exact
                shapes.append(
                    f'<rect class="{style}" x="{left:.1f}" y="{top}" width="{width:.1f}" height="16">'
                    f"<title>{style}: {count:,}</title></rect>"
                )
                left += width
        shapes += [
            _text(_BAR_LEFT - 8, top + 12, label, "end"),
            _text(_BAR_LEFT + _BAR_WIDTH + 52, top + 12, wording.percent(counts.recall), "end"),
            _text(_WIDTH, top + 12, f"{counts.exact:,}", "end faint"),
        ]
        top += _BAR_PITCH
    return _figure(f"Recall by {bands.title}", top, shapes)


def time_curves(title: str, curves: Sequence[Curve]) -> str:
    """The share of the queries that are done by each time, on a logarithmic axis. No curve may be empty."""
    first = math.floor(math.log10(min(min(curve.times) for curve in curves)))
    last = math.floor(math.log10(max(max(curve.times) for curve in curves))) + 1

    def across(seconds: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * (math.log10(seconds) - first) / (last - first)

    def up(share: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * share

    shapes = []
    for share in (0, 0.25, 0.5, 0.75, 1):
        shapes.append(f'<path class="grid" d="M{_LEFT} {up(share)}H{_RIGHT}"/>')
        shapes.append(_text(_LEFT - 6, up(share) + 4, f"{share:.0%}", "end faint"))
    for power in range(first, last + 1):
        seconds = 10.0**power
        shapes.append(f'<path class="grid" d="M{across(seconds):.1f} {_TOP}V{_BOTTOM}"/>')
        label = f"{seconds:g} s" if power >= 0 else f"{1000 * seconds:g} ms"
        shapes.append(_text(across(seconds), _BOTTOM + 18, label, "middle faint"))
    for style, times in curves:
        ordered = np.sort(times)
        ranks = np.linspace(0, len(ordered) - 1, min(len(ordered), _MOST_STEPS)).round().astype(int)
        steps = "".join(f"H{across(ordered[rank]):.1f}V{up((rank + 1) / len(ordered)):.1f}" for rank in ranks)
        shapes.append(f'<path class="curve {style}" d="M{across(ordered[0]):.1f} {_BOTTOM}{steps}H{_RIGHT}"/>')
    return _figure(title, _BOTTOM + 26, shapes)


def _text(x: float, y: float, content: str, style: str) -> str:
    return f'<text class="{style}" x="{x:.1f}" y="{y:.1f}">{escape(content)}</text>'


def _figure(title: str, height: int, shapes: list[str]) -> str:
    return f'<svg viewBox="0 0 {_WIDTH} {height}" role="img" aria-label="{escape(title)}">{"".join(shapes)}</svg>'
