"""Choosing the columns of a table, by their names and by what its first rows hold."""

import statistics
from typing import NamedTuple

from indexer.core.alphabet import Molecule
from indexer.core.errors import InputError
from indexer.reading.messages import Location, quote
from oasis.reading.column_names import hints_at_sequences, is_missing, names_ids, names_sequences, simplify
from oasis.reading.sequence import clean_query, only_bases
from oasis.reading.sequence_lists import is_prose

Column = str | int
"""A name, or a 1-based number."""

_CONVINCING = {"protein": 6, "dna": 10}
"""The median length from which cells can hardly be anything but sequences. Names of genes are shorter."""
_CHECKED = 2000
"""So many characters of a cell are enough to tell whether it is a sequence."""


class TableSample(NamedTuple):
    """The names of a table's columns, and its first rows."""

    names: list[str]
    rows: list[list[str]]
    molecule: Molecule
    location: Location

    def sequences(self, index: int) -> list[str]:
        """What a column's cells would be searched as, if most of them are sequences; otherwise nothing."""
        cells = [row[index] for row in self.rows if index < len(row) and not is_missing(row[index])]
        found = [letters for cell in cells if (letters := self._letters(cell))]
        return found if 2 * len(found) > len(cells) else []

    def is_convincing(self, index: int) -> bool:
        """Whether a column could hardly hold anything but sequences."""
        found = self.sequences(index)
        likely = [one for one in found if (only_bases(one) if self.molecule == "dna" else one.isupper())]
        return 2 * len(likely) > len(found) > 0 and statistics.median(map(len, likely)) >= _CONVINCING[self.molecule]

    def _letters(self, cell: str) -> str:
        try:
            return "" if is_prose(cell) else clean_query(cell[:_CHECKED], self.molecule, self.location)[0]
        except InputError:
            return ""


def columns_named(names: list[str], column: str) -> list[int]:
    """The indexes of the columns with a name."""
    exact = [index for index, name in enumerate(names) if name == column]
    return exact or [index for index, name in enumerate(names) if simplify(name) == simplify(column)]


def chosen_column(sample: TableSample, column: Column, option: str) -> int:
    """The index of a column that the user gave."""
    if isinstance(column, int):
        found, problem = [column - 1] if 1 <= column <= len(sample.names) else [], f"there is no column {column}"
    else:
        found = columns_named(sample.names, column)
        problem = f"there is {'more than one' if found else 'no'} column {quote(column)}"
    if len(found) != 1:
        raise sample.location.error(f"{problem}; give {option} with a name or a number from: {_listed(sample.names)}")
    return found[0]


def obvious_column(sample: TableSample) -> int:
    """The index of the one column of sequences."""
    names, indexes = sample.names, range(len(sample.names))
    by_name = [index for index in indexes if names_sequences(names[index])]
    # Other columns may hold words in capitals, but hardly long runs of bases.
    hinted = (index for index in indexes if sample.molecule == "dna" or hints_at_sequences(names[index]))
    by_content = [index for index in hinted if sample.is_convincing(index)]
    by_content = [index for index in by_content if index in by_name or not names_ids(names[index])]
    found = by_content if any(hints_at_sequences(names[index]) for index in by_content) else by_name
    if len({tuple(sample.sequences(index)) for index in found}) == 1 and found is by_content:
        found = [next((index for index in found if index in by_name), found[0])]  # The same, with and without notation.
    elif len(found) == 1:
        found = sorted({*found, *by_content})
    if len(found) > 1:
        problem = f"{len(found)} columns hold sequences: {_listed(names, found)}"
        raise sample.location.error(f"{problem}; give --column for each one to search")
    if not found:
        problem = "it is not clear which column of this table holds the sequences"
        raise sample.location.error(f"{problem}; give --column with a name or a number from: {_listed(names)}")
    if passed_over := [index for index in by_name if index != found[0] and not sample.is_convincing(index)]:
        chosen, others = _listed(names, found), _listed(names, passed_over)
        sample.location.warn(f"took column {chosen} for the sequences, not {others}; give --column to choose")
    return found[0]


def _listed(names: list[str], indexes: list[int] | None = None) -> str:
    return ", ".join(f"{index + 1} {quote(names[index])}" for index in (indexes or range(len(names)))[:50])
