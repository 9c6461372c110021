"""Small line plots."""

import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

Points = Sequence[tuple[float, float]]

# Okabe and Ito's colours, which readers with any colour vision tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
_MARKERS = "os^vDx+*"
_MOST_MARKED = 30


class Panel(NamedTuple):
    """Named lines. Both axes are logarithmic, unless `linear` has "x" or "y"."""

    x_label: str
    y_label: str
    lines: Mapping[str, Points]
    linear: str = ""


def draw(path: Path, panels: Sequence[Panel]) -> None:
    """Write panels side by side as SVG, with the legend of the last."""
    # Text stays text and ids are fixed, so that files are small and the same figures give the same bytes.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "oasis", "font.size": 9}):
        figure = Figure(figsize=(3.6 + 2.6 * len(panels), 3.1), layout="constrained")
        for number, panel in enumerate(panels, 1):
            _draw_panel(axes := figure.add_subplot(1, len(panels), number), panel)
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
        figure.savefig(path, metadata={"Date": None})


def _draw_panel(axes: Axes, panel: Panel) -> None:
    styles = itertools.cycle(zip(_COLOURS, _MARKERS, strict=True))
    for (name, points), (colour, marker) in zip(panel.lines.items(), styles, strict=False):
        if points:
            shown = marker if len(points) <= _MOST_MARKED else ""
            axes.plot(*zip(*points, strict=True), label=name, color=colour, marker=shown, markersize=4, linewidth=1.3)
    axes.set(xlabel=panel.x_label, ylabel=panel.y_label)
    if "y" in panel.linear:
        axes.set_ylim(bottom=0)
    for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
        if name not in panel.linear:
            axes.set(**{f"{name}scale": "log"})
            _label_plainly(axis)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)


def _label_plainly(axis: Axis) -> None:
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10f}".rstrip("0").rstrip(".")))
    axis.set_minor_formatter(NullFormatter())
