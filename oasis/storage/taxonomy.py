"""NCBI's taxonomy, from the files of its dump."""

import functools
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from indexer.core.arrays import Bools, Bytes, Int64s, Int64Table
from indexer.core.errors import InputError, UsageError
from indexer.core.lazy import lazy
from indexer.jit import kernel
from oasis.storage.reader import number_at

_NEWLINE, _BAR = b"\n|"
_GREATEST_TAXON = 10**8
_DEEPEST = 200


def open_taxonomy(folder: str | os.PathLike[str]) -> "Taxonomy":
    """The taxonomy in a folder. It is kept for the next call, unless its files change."""
    nodes = Path(folder, "nodes.dmp")
    if not (nodes.is_file() and nodes.with_name("names.dmp").is_file()):
        raise InputError(f"{os.fspath(folder)} lacks nodes.dmp or names.dmp: unpack NCBI's taxdump.tar.gz there")
    return _opened(nodes.resolve().parent, nodes.stat().st_mtime_ns)


@functools.lru_cache(maxsize=1)
def _opened(folder: Path, _changed: int) -> "Taxonomy":
    return Taxonomy(folder)


class Taxonomy:
    """The tree of taxa, with their names and ranks. Each file is read when it is first needed.

    A taxon that NCBI has merged into another is taken for that one.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def load(self) -> None:
        """Read all the files now, rather than when each is first needed. Raises InputError if one is damaged."""
        _ = self._parents, self._merged, self._node_lines, self._name_lines

    def taxon(self, given: str) -> int:
        """Today's number of the taxon with a number or a name, in any case. A scientific name goes before others."""
        if given.isdecimal():
            if taxon := int(self._current(np.array([min(int(given), _GREATEST_TAXON)]))[0]):
                return taxon
            raise UsageError(f"there is no taxon {given} in {self.folder}: check the number, or get a newer dump")
        entries = self._entries_named(given)
        entries = [entry for entry in entries if entry.is_scientific] or entries
        names = {entry.taxon: entry.unique_name or self.name(entry.taxon) for entry in entries}
        if len(names) > 1:
            choices = ", ".join(f"{taxon} ({names[taxon]})" for taxon in sorted(names))
            raise UsageError(f"several taxa are named {given!r}: give one of {choices}")
        if not names:
            raise UsageError(f"no taxon in {self.folder} is named {given!r}: check the spelling, or give its number")
        return entries[0].taxon

    def has_name(self, name: str) -> bool:
        """Whether any taxon has a name, in any case."""
        return bool(self._entries_named(name))

    def has(self, taxa: Int64s) -> Bools:
        """Whether each of some taxa is in the dump."""
        return self._current(taxa) > 0

    def descend_from(self, taxa: Int64s, ancestors: list[int]) -> Bools:
        """Whether each of some taxa is one of the ancestors, or lies below one."""
        distinct, numbers = np.unique(taxa, return_inverse=True)
        reached, below = self._current(distinct), np.zeros(len(distinct), bool)
        for _ in range(_DEEPEST):
            below |= np.isin(reached, ancestors)
            if np.array_equal(reached, reached := self._parents[reached]):
                break
        return below[numbers]

    def lineage(self, taxon: int) -> list[int]:
        """The taxa from the root down to this one. It is empty if the dump lacks the taxon."""
        lineage, taxon = list[int](), int(self._current(np.array([taxon]))[0])
        while taxon and taxon not in lineage:  # The root is its own parent.
            lineage.append(taxon)
            taxon = int(self._parents[taxon])
        return lineage[::-1]

    def common_ancestor(self, taxa: Iterable[int]) -> int:
        """The lowest taxon in the lineages of all of some taxa that the dump has; 0 if it has none of them."""
        lineages = filter(None, map(self.lineage, set(taxa)))
        shared = [level[0] for level in zip(*lineages, strict=False) if len(set(level)) == 1]
        return shared[-1] if shared else 0

    def name(self, taxon: int) -> str | None:
        """A taxon's scientific name."""
        entries = map(_NameEntry.of, self._lines_of(taxon, self._names, self._name_lines))
        return next((entry.name for entry in entries if entry.is_scientific), None)

    def rank(self, taxon: int) -> str | None:
        """A taxon's rank, such as "genus" or "no rank"."""
        return next((_cells(line)[2] for line in self._lines_of(taxon, self._nodes, self._node_lines)), None)

    def _lines_of(self, taxon: int, content: bytes, lines: Int64Table) -> Iterator[bytes]:
        """A taxon's lines in one of the files, given the taxa and the starts of all its lines."""
        (taxa, starts), current = lines, self._current(np.array([taxon]))[0]
        for start in starts[taxa.searchsorted(current) : taxa.searchsorted(current, "right")].tolist():
            yield content[start : content.find(b"\n", start)]

    def _entries_named(self, name: str) -> list["_NameEntry"]:
        content, cell = self._names, b"\t|\t" + name.lower().encode(errors="replace") + b"\t|\t"
        places = (found.start() for found in re.finditer(re.escape(cell), content.lower()))
        lines = (content[content.rfind(b"\n", 0, place) + 1 : content.find(b"\n", place)] for place in places)
        return [_NameEntry.of(line) for line in lines if line[:1].isdigit()] if name else []

    def _current(self, taxa: Int64s) -> Int64s:
        """What each taxon has been merged into, or itself; 0 if it is unknown."""
        old, new = self._merged
        places = old.searchsorted(taxa)
        taxa = np.where(old[places] == taxa, new[places], taxa)
        return taxa * (self._parents.take(taxa, mode="clip") > 0)

    @lazy
    def _parents(self) -> Int64s:
        """The parent of each taxon by its number, or 0. The last entry is 0, and stands for all greater numbers."""
        taxa, parents, _ = self._lines("nodes.dmp", (self.folder / "nodes.dmp").read_bytes())
        by_taxon = np.zeros(max(taxa.max(initial=0), parents.max(initial=0)) + 2, np.int64)
        by_taxon[taxa] = parents
        return by_taxon

    @lazy
    def _merged(self) -> Int64Table:
        """The old numbers, ascending, and the new ones. A last pair ends every search among them."""
        path = self.folder / "merged.dmp"
        pairs = self._lines(path.name, path.read_bytes() if path.exists() else b"")[:2]
        return np.append(pairs, [[1 << 62], [0]], axis=1)

    @lazy
    def _nodes(self) -> bytes:
        return (self.folder / "nodes.dmp").read_bytes() + b"\n"

    @lazy
    def _node_lines(self) -> Int64Table:
        return self._lines("nodes.dmp", self._nodes)[::2].copy()

    @lazy
    def _names(self) -> bytes:
        return (self.folder / "names.dmp").read_bytes() + b"\n"

    @lazy
    def _name_lines(self) -> Int64Table:
        return self._lines("names.dmp", self._names, 1)[::2].copy()

    def _lines(self, name: str, content: bytes, numbers: int = 2) -> Int64Table:
        """The first number of each line, in rising order; the second; and where the line starts."""
        lines = np.zeros((content.count(b"\n") + 1, 3), np.int64)
        lines = lines[: _fill_lines(np.frombuffer(content, np.uint8), lines)]
        for start in lines[((lines[:, :numbers] - 1).view(np.uint64) >= _GREATEST_TAXON - 1).any(axis=1), 2][:1]:
            line = content.count(b"\n", 0, start) + 1
            raise InputError(f"{self.folder / name}, line {line}: this is not as in NCBI's dump; unpack that again")
        return lines[lines[:, 0].argsort(kind="stable")].T


class _NameEntry(NamedTuple):
    """A line of names.dmp."""

    taxon: int
    name: str
    unique_name: str
    """What tells the taxon apart from others of its name, such as "Bacteria <prokaryote>"; usually empty."""
    is_scientific: bool

    @classmethod
    def of(cls, line: bytes) -> "_NameEntry":
        taxon, name, unique_name, kind = _cells(line)[:4]
        return cls(int(taxon) if taxon.isdecimal() else 0, name, unique_name, kind == "scientific name")


def _cells(line: bytes) -> list[str]:
    """The cells of a line of the dump, and then enough empty ones for a line that is cut short."""
    return [" ".join(cell.split()) for cell in line.decode(errors="replace").split("\t|")] + [""] * 3


@kernel
def _fill_lines(text: Bytes, lines: Int64Table) -> int:
    """Write the first two numbers and the start of each line that is not blank, and return the count of those."""
    count = start = bar = 0
    for place in range(len(text) + 1):
        if place == len(text) or text[place] == _NEWLINE:
            if place > start + 1:
                lines[count, 0], lines[count, 1], lines[count, 2] = (
                    number_at(text, start),
                    number_at(text, bar + 2),
                    start,
                )
                count += 1
            start = bar = place + 1
        elif bar == start and text[place] == _BAR:
            bar = place
    return count
