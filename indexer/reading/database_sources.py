"""What an index is built from: files, folders of files and BLAST's databases, each with a name of its own."""

import collections
import os
import re
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from indexer.core.alphabet import Molecule
from indexer.reading.blast_database import BlastDatabase, find_blast_database
from indexer.reading.messages import CountedWarning, Location, printable
from indexer.reading.source import FilePath, source_name

_ENDINGS: dict[str, Molecule | None] = {
    **dict.fromkeys(["fa", "fasta", "fas", "fsa", "mfa", "fq", "fastq"], None),
    **dict.fromkeys(["fna", "ffn", "frn", "fsa_nt"], "dna"),
    **dict.fromkeys(["faa", "pep", "fsa_aa"], "protein"),
}
"""The files that are taken from a folder, and the molecule that their names promise."""
_ENDING = re.compile(rf"(?i)\.({'|'.join(_ENDINGS)})(?:\.(?:gz|bgz|bz2|xz|zst))?$")


class Source(NamedTuple):
    """A file of sequences."""

    path: FilePath
    name: str
    """The file's own name, or its path below the folder that was given. No other file has the same."""
    blast: BlastDatabase | None = None


def find_sources(
    given: Iterable[FilePath], molecule: Molecule | None, taken: Collection[str], index_mark: str
) -> list[Source]:
    """The files that some paths stand for, in order. A path that is nothing is passed on, for its reader to refuse.

    Args:
        molecule: If it is known, a folder's files of the other molecule are left out.
        taken: The names that the index already has.
        index_mark: A folder that holds a file of this name is an index, and has no input in it.
    """
    sources: list[Source] = []
    for path in given:
        name = source_name(path)
        if path != "-" and Path(path).is_dir():
            files = _sequence_files(name, molecule, index_mark)
            sources += [Source(file, os.path.relpath(file, name)) for file in files]
        elif path != "-" and not os.path.lexists(path) and (blast := find_blast_database(name, molecule)):
            sources.append(Source(blast.fasta, Path(name).name, blast))
        else:
            sources.append(Source(path, Path(name).name if Path(path).is_file() else name))
    return [source._replace(name=printable(source.name)) for source in _told_apart(sources, taken)]


def _sequence_files(folder: str, molecule: Molecule | None, index_mark: str) -> list[str]:
    """The FASTA and FASTQ files in a folder and below it, in the order of their paths."""
    skipped, files, promised = CountedWarning("skipped {count} file{s} with other endings"), [], set()
    for file in _files_below(folder, index_mark, set()):
        ending = _ENDING.search(file)
        kind = ending and _ENDINGS[ending[1].lower()]
        if ending and (not molecule or kind in (None, molecule)):
            files.append(file)
            promised.add(kind)
        else:
            skipped.add(Location(file))
    if not files:
        endings = ", ".join(
            f".{ending}" for ending, kind in _ENDINGS.items() if not molecule or kind in (None, molecule)
        )
        raise Location(folder).error(f"no file in this folder ends in {endings}; name the files themselves")
    if promised >= {"dna", "protein"}:
        raise Location(folder).error("this folder has files of DNA and files of proteins; choose with --type")
    skipped.report()
    return files


def _files_below(folder: str, index_mark: str, visited: set[str]) -> Iterator[str]:
    """Links are followed, but no folder is visited twice. Hidden files, such as those that macOS adds, are left out."""
    visited.add(os.path.realpath(folder))
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError as error:
        raise Location(folder).error(f"{error.strerror}; make the folder readable") from error
    if any(entry.name == index_mark for entry in entries):
        return
    for entry in (entry for entry in entries if not entry.name.startswith(".")):
        if not entry.is_dir():
            yield entry.path
        elif os.path.realpath(entry) not in visited:
            yield from _files_below(entry.path, index_mark, visited)


def _told_apart(sources: list[Source], taken: Collection[str]) -> list[Source]:
    """Where names are alike, as in `a/genome.fna` and `b/genome.fna`, each gets as many of its folders as it needs."""
    while True:
        paths = collections.defaultdict(set)
        for source in sources:
            paths[source.name].add(os.path.abspath(source.path))  # noqa: PTH100
        longer = [
            _with_folder(source) if len(paths[source.name]) > 1 or source.name in taken else source
            for source in sources
        ]
        if longer == sources:
            return sources
        sources = longer


def _with_folder(source: Source) -> Source:
    if source.path == "-":
        return source
    parts = Path(os.path.abspath(source.path)).parts  # noqa: PTH100
    return source._replace(name=str(Path(*parts[-len(Path(source.name).parts) - 1 :])))
