"""NCBI's taxonomy, from the files of its dump."""

import functools
import os
import re
from pathlib import Path

import numpy as np

from indexer.core.arrays import Bools, Bytes, Int64s, Int64Table
from indexer.core.errors import InputError, UsageError
from indexer.core.lazy import lazy
from indexer.jit import kernel
from oasis.storage.reader import number_at

_NEWLINE, _BAR = b"\n|"
_GREATEST_TAXON = 10**8
_DEEPEST = 200
_SCIENTIFIC = b"scientific name"


def open_taxonomy(folder: str | os.PathLike[str]) -> "Taxonomy":
    """It is kept for the next call, unless its files change."""
    nodes = Path(folder, "nodes.dmp")
    if not (nodes.is_file() and nodes.with_name("names.dmp").is_file()):
        raise InputError(f"{os.fspath(folder)} lacks nodes.dmp or names.dmp: unpack NCBI's taxdump.tar.gz there")
    return _opened(nodes.resolve().parent, nodes.stat().st_mtime_ns)


@functools.lru_cache(maxsize=1)
def _opened(folder: Path, _changed: int) -> "Taxonomy":
    return Taxonomy(folder)


class Taxonomy:
    """Each file is read when it is first needed."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def taxon(self, given: str) -> int:
        """Today's number of the taxon with a number or a name, in any case. A scientific name goes before others."""
        if given.isdecimal():
            if taxon := int(self._current(np.array([min(int(given), _GREATEST_TAXON)]))[0]):
                return taxon
            raise UsageError(f"there is no taxon {given} in {self._folder}: check the number, or get a newer dump")
        form = re.escape(b"\t|\t" + given.lower().encode(errors="replace") + b"\t|\t") + rb"[^\t]*\t\|\t([^\t]*)"
        names = self._names.lower()
        kinds = [
            (found[1], names[names.rfind(b"\n", 0, found.start()) + 1 : found.start()])
            for found in re.finditer(form, names)
        ]
        taxa = {number for kind, number in kinds if kind == _SCIENTIFIC} or {number for _, number in kinds}
        if numbers := sorted(int(number) for number in taxa if number.isdigit()):
            if len(numbers) == 1:
                return numbers[0]
            raise UsageError(f"several taxa are named {given!r}: give one of {', '.join(map(str, numbers))}")
        raise UsageError(f"no taxon in {self._folder} is named {given!r}: check the spelling, or give its number")

    def descend_from(self, taxa: Int64s, ancestors: list[int]) -> Bools:
        """Whether each of some taxa is one of the ancestors, or lies below one."""
        distinct, numbers = np.unique(taxa, return_inverse=True)
        reached, below = self._current(distinct), np.zeros(len(distinct), bool)
        for _ in range(_DEEPEST):
            below |= np.isin(reached, ancestors)
            if np.array_equal(reached, reached := self._parents[reached]):
                break
        return below[numbers]

    def name(self, taxon: int) -> str | None:
        """The scientific one."""
        numbers, starts = self._name_lines
        current = self._current(np.array([taxon]))[0]
        for start in starts[numbers.searchsorted(current) : numbers.searchsorted(current, "right")].tolist():
            cells = self._names[start : self._names.find(b"\n", start)].split(b"\t|\t")
            if cells[-1].startswith(_SCIENTIFIC):
                return " ".join(cells[1].decode(errors="replace").split())
        return None

    def _current(self, taxa: Int64s) -> Int64s:
        """What each has been merged into, or itself; 0 if it is unknown."""
        old, new = self._merged
        places = old.searchsorted(taxa)
        taxa = np.where(old[places] == taxa, new[places], taxa)
        return taxa * (self._parents.take(taxa, mode="clip") > 0)

    @lazy
    def _parents(self) -> Int64s:
        """For each taxon, and 0 for one more."""
        taxa, parents, _ = self._lines("nodes.dmp", (self._folder / "nodes.dmp").read_bytes())
        by_taxon = np.zeros(max(taxa.max(initial=0), parents.max(initial=0)) + 2, np.int64)
        by_taxon[taxa] = parents
        return by_taxon

    @lazy
    def _merged(self) -> Int64Table:
        path = self._folder / "merged.dmp"
        pairs = self._lines(path.name, path.read_bytes() if path.exists() else b"")[:2]
        return np.append(pairs, [[1 << 62], [0]], axis=1)

    @lazy
    def _names(self) -> bytes:
        return (self._folder / "names.dmp").read_bytes() + b"\n"

    @lazy
    def _name_lines(self) -> Int64Table:
        return self._lines("names.dmp", self._names, 1)[::2].copy()

    def _lines(self, name: str, content: bytes, numbers: int = 2) -> Int64Table:
        """The first number of each line, in rising order; the second; and where the line starts."""
        lines = np.zeros((content.count(b"\n") + 1, 3), np.int64)
        lines = lines[: _fill_lines(np.frombuffer(content, np.uint8), lines)]
        for start in lines[((lines[:, :numbers] - 1).view(np.uint64) >= _GREATEST_TAXON - 1).any(axis=1), 2][:1]:
            line = content.count(b"\n", 0, start) + 1
            raise InputError(f"{self._folder / name}, line {line}: this is not as in NCBI's dump; unpack that again")
        return lines[lines[:, 0].argsort(kind="stable")].T


@kernel
def _fill_lines(text: Bytes, lines: Int64Table) -> int:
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
