"""BLAST's databases as input. Their files are read by BLAST's own `blastdbcmd`."""

import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from indexer.core.alphabet import Molecule
from indexer.reading.messages import Location
from indexer.reading.source import ProgramOutput
from indexer.reading.text import read_lines

_PROGRAM = "blastdbcmd"
_TYPES: dict[Molecule, str] = {"protein": "prot", "dna": "nucl"}
_MARKS: dict[Molecule, tuple[str, str]] = {"protein": (".pin", ".pal"), "dna": (".nin", ".nal")}
"""The endings of a database's index file, and of the alias file that joins its volumes."""


class BlastDatabase(NamedTuple):
    """A database under the name that `-db` takes."""

    name: str
    molecule: Molecule

    @property
    def fasta(self) -> ProgramOutput:
        """The database's records. The headers of one sequence are joined as in nr."""
        return self._output("-ctrl_a")

    def taxa(self, shortest: int) -> Iterator[list[int]]:
        """The taxa of each record that has at least `shortest` letters, in the order of `fasta`."""
        current, taxa = None, list[int]()
        for line in read_lines(self._output("-outfmt", "%o %l %T")):  # There is a line for each joined header.
            ordinal, length, taxon = map(int, line.split())
            if length < shortest:
                continue
            if current not in (None, ordinal):
                yield taxa
                taxa = []
            current = ordinal
            taxa += [taxon] if taxon else []
        if current is not None:
            yield taxa

    def _output(self, *flags: str) -> ProgramOutput:
        database = f'"{self.name}"'  # Without the quotes, BLAST splits a name at its spaces.
        return ProgramOutput(
            self.name, (_PROGRAM, "-db", database, "-dbtype", _TYPES[self.molecule], "-entry", "all", *flags)
        )


def find_blast_database(name: str, molecule: Molecule | None) -> BlastDatabase | None:
    """The database of a name, here or in the folders of $BLASTDB. Raises InputError if it cannot be read."""
    for folder in ["", *filter(None, os.environ.get("BLASTDB", "").split(os.pathsep))]:
        kinds = [kind for kind, marks in _MARKS.items() if any(Path(folder, name + mark).is_file() for mark in marks)]
        if not kinds:
            continue
        if molecule and molecule not in kinds:
            raise Location(name).error(
                f"this BLAST database holds {kinds[0]}, where {molecule} is needed; give another"
            )
        if not molecule and len(kinds) > 1:
            raise Location(name).error("BLAST has a protein and a DNA database of this name; choose with --type")
        if not shutil.which(_PROGRAM):
            raise Location(name).error(
                f"this is a BLAST database, and reading it needs `{_PROGRAM}`; install BLAST+, or give a FASTA file"
            )
        return BlastDatabase(name, molecule or kinds[0])
    return None
