"""The sites of a query within regions of the text, as `reference` defines them."""

from collections.abc import Iterator

import numpy as np

from indexer.core.arrays import Bytes, Int32Table, Int64s, Int64Table
from indexer.jit import Counter, Struct, helper, inline, kernel
from oasis.results.hsps import empty_hsps, set_hsp
from oasis.scan.scan import END, START
from oasis.storage.reader import Reader, locate, read_text

STEP = 256
_CELLS_PER_CALL = 1 << 26

# A cell is one number, so that a minimum picks the best way into it. From the top: its edits, the rank of the
# step into it, and the gaps and the letters of the text on the path to it.
_LETTER, _GAP, _RANK, _EDIT = 1, 1 << 20, 1 << 40, 1 << 42
_WITHOUT_RANK = ~(3 * _RANK)
_NO_CELL = 1 << 62


class Probe(Struct):
    """A query on one strand. It keeps its direction, so on the minus strand the text is read backwards."""

    query: Bytes
    matrix: Int32Table  # 1 where a query symbol matches a symbol of the text, 0 where it does not.
    strand: int
    edits: bool
    perfect: int  # An HSP's SCORE is this, less its differences.


class Finder(Struct):
    """A search of regions that can be resumed."""

    reader: Reader
    probe: Probe
    regions: Int64Table
    column: Int64s
    scratch: Bytes
    found: Int64Table
    cutoff: Counter
    region: Counter = 0
    done: Counter = 0  # Letters of the region.
    count: Counter = 0
    earlier: Counter = 0  # The last cells of the two columns before the one at hand.
    previous: Counter = 0
    held: Counter = _NO_CELL  # The last cell of a site that a later end may still improve on, and its end.
    held_end: Counter = 0

    @classmethod
    def of(cls, reader: Reader, probe: Probe, regions: Int64Table, cutoff: int) -> "Finder":
        """A search of regions, each in one record, for the sites that score `cutoff` or more."""
        column, scratch = np.empty(len(probe.query), np.int64), np.empty(len(probe.query) + STEP, np.uint8)
        return cls(reader, probe, regions, column, scratch, empty_hsps(8 * STEP), cutoff)

    def hsps(self) -> Iterator[Int64Table]:
        """The HSPs of each bounded step of work. `cutoff` may be raised in between."""
        while self.region < len(self.regions):
            _search(self)
            yield self.found[: self.count].copy()


@kernel
def _search(finder: Finder) -> None:
    finder.count = cells = 0
    while (
        finder.region < len(finder.regions) and finder.count + STEP + 2 <= len(finder.found) and cells < _CELLS_PER_CALL
    ):
        region = finder.regions[finder.region]
        locate(finder.reader, region[START])
        more = _by_edits(finder, region) if finder.probe.edits else _by_mismatches(finder, region)
        finder.region, finder.done = finder.region + (not more), (finder.done + STEP) * more
        cells += STEP * len(finder.probe.query)


@inline
def _give(finder: Finder, differences: int, start: int, end: int) -> None:
    probe = finder.probe
    score = probe.perfect - differences
    set_hsp(finder.found[finder.count], finder.reader, score, probe.strand, start, end, len(probe.query))
    finder.count += 1


@helper
def _by_mismatches(finder: Finder, region: Int64s) -> bool:
    """Try the next STEP starts, and say whether the region has more."""
    probe, length, first = finder.probe, len(finder.probe.query), region[START] + finder.done
    starts, limit = region[END] - length + 1 - first, probe.perfect - finder.cutoff
    if starts > 0:
        text = read_text(finder.reader, first, min(starts, STEP) + length - 1, finder.scratch)
        for start in range(min(starts, STEP)):
            origin = start if probe.strand > 0 else start + length - 1
            differences = row = 0
            while row < length and differences <= limit:
                differences += 1 - probe.matrix[probe.query[row], text[origin + probe.strand * row]]
                row += 1
            if differences <= limit:
                _give(finder, differences, first + start, first + start + length)
    return starts > STEP


@helper
def _by_edits(finder: Finder, region: Int64s) -> bool:
    """Fill the next STEP columns of the table of edit distances, and say whether the region has more."""
    probe, left = finder.probe, region[END] - region[START] - finder.done
    if not finder.done:
        for row in range(len(finder.column)):
            finder.column[row] = (row + 1) * (_EDIT + _GAP)
        finder.earlier = finder.previous = _NO_CELL
    count = min(left, STEP)
    first = region[START] + finder.done if probe.strand > 0 else region[START] + left - count
    text = read_text(finder.reader, first, count, finder.scratch)
    for step in range(count):
        cell = _fill_column(probe, finder.column, text[step if probe.strand > 0 else count - 1 - step])
        _consider(finder, region, finder.done + step, cell)
    if left == count:
        _consider(finder, region, finder.done + count, _NO_CELL)
        _let_go(finder, region)
    return left > count


@inline
def _fill_column(probe: Probe, column: Int64s, symbol: int) -> int:
    diagonal = above = 0
    for row in range(len(column)):
        paired = diagonal + _LETTER + _EDIT * (1 - probe.matrix[probe.query[row], symbol])
        diagonal = column[row]
        across, down = diagonal + _EDIT + 2 * _RANK + _GAP + _LETTER, above + _EDIT + _RANK + _GAP
        above = column[row] = min(min(paired, across), down) & _WITHOUT_RANK
    return above


@inline
def _consider(finder: Finder, region: Int64s, end: int, following: int) -> None:
    """Weigh the alignment that ends after `end` letters of the region, now that the next one is known."""
    cell, limit = finder.previous, finder.probe.perfect - finder.cutoff
    if cell // _EDIT <= min(limit, min(finder.earlier, following) // _EDIT):
        if end - cell % _GAP != finder.held_end - finder.held % _GAP:
            _let_go(finder, region)
        if cell // _GAP < finder.held // _GAP:
            finder.held, finder.held_end = cell, end
    finder.earlier, finder.previous = cell, following


@helper
def _let_go(finder: Finder, region: Int64s) -> None:
    if finder.held != _NO_CELL:
        letters = finder.held % _GAP
        start = region[START] + finder.held_end - letters if finder.probe.strand > 0 else region[END] - finder.held_end
        _give(finder, finder.held // _EDIT, start, start + letters)
        finder.held = _NO_CELL
