"""The table for people: rows in aligned columns."""

from collections.abc import Iterable, Iterator, Sequence

from oasis.output.outfmt import ESTIMATES, Outfmt
from oasis.output.rows import RowPrinter, cells_of_miss
from oasis.results.batch import Batch

_GUTTER = "  "
_ESTIMATE = "~"
_CUT = "..."
_LEAST_TITLE = 20
_STATISTICS = ("evalue", "bitscore")
_TITLES = ("stitle", "salltitles")


def text(batches: Iterable[Batch], outfmt: Outfmt) -> Iterator[bytes]:
    """The whole output, in chunks."""
    fields, aligner = outfmt.fields, _Aligner(outfmt)
    printers = [RowPrinter.delimited([field]) for field in fields]
    any_rows = any_estimates = False
    for section in outfmt.sections(batches):
        all_columns = [printer.lines(section.table) for printer in printers]
        for rows in section.by_query():
            if rows.stop > rows.start:
                any_rows, columns = True, [column[rows.start : rows.stop] for column in all_columns]
                if outfmt.shows_estimates(len(rows.query.sequence)):
                    any_estimates, columns = True, list(map(_marked_as_estimates, outfmt.names, columns))
                yield aligner.lines(columns)
            elif outfmt.report_misses and rows.missed:
                any_rows = True
                yield aligner.lines([[cell] for cell in cells_of_miss(rows, fields)])
    if any_estimates:
        yield f"\n{_ESTIMATE} {ESTIMATES}.\n".encode()
    if not any_rows:
        yield b"No hits.\n"


def _marked_as_estimates(name: str, column: list[str]) -> list[str]:
    return [_ESTIMATE + cell.lstrip() for cell in column] if name in _STATISTICS else column


class _Aligner:
    """Pads cells before later rows are known. So columns start roomy, and widening one repeats the heading."""

    def __init__(self, outfmt: Outfmt) -> None:
        self._names, self._terminal_width = outfmt.names, outfmt.terminal_width
        self._sides = [">" if field.type == "number" else "<" for field in outfmt.fields]
        position = 9 if outfmt.search.molecule == "dna" or outfmt.search.translates_targets else 5
        room = {"evalue": 9, "pvalue": 9, "pident": 7, "ppos": 7, "sstart": position, "send": position, "diffpos": 8}
        self._widths = [max(len(name), room.get(name, 0)) for name in outfmt.names]
        self._template = ""

    def lines(self, columns: list[list[str]]) -> bytes:
        """The next rows, given as the cells of each column."""
        widths = [max(width, *map(len, column)) for width, column in zip(self._widths, columns, strict=True)]
        if self._sides[-1] == "<":
            widths[-1] = self._widths[-1]  # Nothing follows it that it could push aside.
        heading = ""
        if widths != self._widths or not self._template:
            heading = "\n" if self._template else ""
            self._widths = widths
            self._template = _GUTTER.join(map("{{:{}{}}}".format, self._sides, widths))
            heading += self._line(self._names)
        if self._terminal_width and self._names[-1] in _TITLES:
            room = self._terminal_width - sum(width + len(_GUTTER) for width in widths[:-1])
            columns = [*columns[:-1], [_shortened(title, max(room, _LEAST_TITLE)) for title in columns[-1]]]
        return (heading + "".join(map(self._line, zip(*columns, strict=True)))).encode()

    def _line(self, row: Sequence[str]) -> str:
        return self._template.format(*row).rstrip() + "\n"


def _shortened(title: str, room: int) -> str:
    """A title cut to fit a terminal. Its id stays whole."""
    if len(title) <= room:
        return title
    target_id = title.partition(" ")[0]
    return title[: room - len(_CUT)] + _CUT if len(target_id) < room - len(_CUT) else target_id
