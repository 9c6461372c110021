"""The table for people: rows in aligned columns."""

from collections.abc import Iterable, Iterator

from oasis.output.fields import BITS, EVALUE, TITLE
from oasis.output.layout import ESTIMATES, Layout
from oasis.output.rows import Rows
from oasis.results.batch import Batch

_GUTTER = "  "
_ESTIMATE = "~"
_CUT = "..."
_LEAST_TITLE = 20


def text(batches: Iterable[Batch], layout: Layout) -> Iterator[bytes]:
    """The whole output, in chunks."""
    rows, columns = Rows(layout), _Columns(layout)
    statistics = [place for place, field in enumerate(layout.fields) if field.step in (EVALUE, BITS)]
    any_rows = any_estimates = False
    for part in rows.parts(batches):
        for cells in rows.cells(part):
            any_rows = True
            if layout.shows_estimates(len(part.query.sequence)):
                any_estimates = True
                for row in cells:
                    for place in statistics:
                        row[place] = _ESTIMATE + row[place].lstrip()
            yield columns.align(cells)
        if layout.report_misses and part.missed:
            any_rows = True
            yield columns.align([rows.miss(part.query)])
    if any_estimates:
        yield f"\n{_ESTIMATE} {ESTIMATES}.\n".encode()
    if not any_rows:
        yield b"No hits.\n"


class _Columns:
    """Rows are written before later ones are known, so columns start roomy, and widening one repeats the heading."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._fields = layout.fields
        position = 9 if layout.run.molecule == "dna" or layout.run.frames > 1 else 5
        room = {"evalue": 9, "pvalue": 9, "pident": 7, "ppos": 7, "sstart": position, "send": position, "diffpos": 8}
        self._widths = [max(len(name), room.get(name, 0)) for name in layout.names]
        self._template = ""

    def align(self, rows: list[list[str]]) -> bytes:
        columns = zip(self._widths, zip(*rows, strict=True), strict=True)
        widths = [max(width, *map(len, column)) for width, column in columns]
        if self._fields[-1].type != "number":
            widths[-1] = self._widths[-1]  # Nothing follows it that it could push aside.
        heading = ""
        if widths != self._widths or not self._template:
            heading = "\n" if self._template else ""
            self._widths = widths
            sides = (">" if field.type == "number" else "<" for field in self._fields)
            self._template = _GUTTER.join(f"{{:{side}{width}}}" for side, width in zip(sides, widths, strict=True))
            heading += self._line(self._layout.names)
        if self._layout.width and self._fields[-1].step == TITLE:
            room = self._layout.width - sum(width + len(_GUTTER) for width in widths[:-1])
            rows = [[*row[:-1], _shortened(row[-1], max(room, _LEAST_TITLE))] for row in rows]
        return (heading + "".join(map(self._line, rows))).encode()

    def _line(self, row: list[str]) -> str:
        return self._template.format(*row).rstrip() + "\n"


def _shortened(title: str, room: int) -> str:
    """A title cut to fit a terminal. Its id stays whole."""
    if len(title) <= room:
        return title
    target_id = title.partition(" ")[0]
    return title[: room - len(_CUT)] + _CUT if len(target_id) < room - len(_CUT) else target_id
