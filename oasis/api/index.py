"""The Python API: an open index and its searches."""

import functools
import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, Self, TypeVar

from indexer.core.alphabet import Molecule
from indexer.core.errors import InputError, UsageError
from indexer.core.resources import format_size, parse_size
from indexer.format.manifest import NAME
from oasis.api.calls import chosen_records, start_search
from oasis.api.hits import Hits
from oasis.api.queries import Queries, many_queries, motifs_of, one_query, pairs_of
from oasis.queries.keywords import parameters_of
from oasis.queries.options import AmplifyOptions, MatchOptions, MotifOptions, Options, SearchOptions
from oasis.reading.stream import QueryStream
from oasis.storage.database import Database

if TYPE_CHECKING:
    from distributed import Client

    from oasis.execution.cluster.dispatcher import Cluster
    from oasis.storage.records import Record

LARGEST_FASTA = 100 << 20
"""The largest file that `open_index` indexes on the fly."""

Keywords = ParamSpec("Keywords")
Chosen = TypeVar("Chosen")
Subject = TypeVar("Subject")


def _keywords_of(
    options: Callable[Keywords, Chosen],
) -> Callable[[Callable[["Index", Subject, Chosen], Hits]], Callable[Concatenate["Index", Subject, Keywords], Hits]]:
    """Let a method take the fields of its options as keyword arguments, so that they are declared only once."""

    def decorate(
        method: Callable[["Index", Subject, Chosen], Hits],
    ) -> Callable[Concatenate["Index", Subject, Keywords], Hits]:
        own = list(inspect.signature(method).parameters.values())[:2]
        subject = own[1].name

        @functools.wraps(method)
        def call(index: "Index", /, *arguments: Any, **keywords: Any) -> Hits:
            if not arguments and subject in keywords:
                arguments = (keywords.pop(subject),)
            if len(arguments) != 1:
                raise TypeError(f"{method.__name__}() takes {subject}, and then only keyword arguments")
            return method(index, arguments[0], options(**keywords))  # type: ignore[call-arg]

        parameters = [*own, *parameters_of(options)]
        call.__signature__ = inspect.Signature(parameters, return_annotation=Hits)  # type: ignore[attr-defined]
        return call

    return decorate


class Index:
    """An open index, from `open_index`. Several threads may search it at once, and so may a forked process."""

    def __init__(self, database: Database, name: str, cluster: "Cluster | None" = None) -> None:
        self._open: Database | None = database
        self._manifest, self._name, self._cluster = database.manifest, name, cluster

    @property
    def molecule(self) -> Molecule:
        """Either "protein" or "dna"."""
        return self._manifest.molecule

    @property
    def sequences(self) -> int:
        """The number of records."""
        return self._manifest.sequences

    @property
    def residues(self) -> int:
        """The letters in all records."""
        return self._manifest.residues

    @_keywords_of(SearchOptions)
    def search(self, sequence: str, options: SearchOptions) -> Hits:
        """The local alignments of a sequence, best first. docs/python.md lists the keyword arguments.

        The work is done as the hits are read, and stops when they are closed or dropped.
        """
        return self._start(one_query(sequence, "dna" if options.translate else self.molecule), options)

    @_keywords_of(SearchOptions)
    def search_many(self, queries: Queries, options: SearchOptions) -> Hits:
        """`search` for each of some sequences or (name, sequence) pairs, on threads, with hits in input order."""
        return self._start(many_queries(queries, "dna" if options.translate else self.molecule), options)

    @_keywords_of(MatchOptions)
    def match(self, sequence: str, options: MatchOptions) -> Hits:
        """Every place where a whole sequence occurs within `mismatches` or `edits`, fewest differences first."""
        return self._start(one_query(sequence, self.molecule), options)

    @_keywords_of(MatchOptions)
    def match_many(self, queries: Queries, options: MatchOptions) -> Hits:
        """`match` for each of some sequences or (name, sequence) pairs, on threads, with hits in input order."""
        return self._start(many_queries(queries, self.molecule), options)

    @_keywords_of(MotifOptions)
    def motif(self, motif: str | Mapping[str, Sequence[float]], options: MotifOptions) -> Hits:
        """Every match of a pattern; or every site of a weight matrix, given as each letter's counts by position."""
        return self._start(motifs_of([motif], self.molecule, "query"), options)

    @_keywords_of(MotifOptions)
    def motif_many(self, motifs: Queries, options: MotifOptions) -> Hits:
        """`motif` for each of some motifs or (name, motif) pairs, on threads, with hits in input order."""
        return self._start(motifs_of(motifs, self.molecule), options)

    @_keywords_of(AmplifyOptions)
    def amplify(self, primers: Sequence[str], options: AmplifyOptions) -> Hits:
        """Every product of (forward, reverse) or (forward, reverse, probe), fewest differences first."""
        return self._start(pairs_of([primers], "query"), options)

    @_keywords_of(AmplifyOptions)
    def amplify_many(self, pairs: Queries, options: AmplifyOptions) -> Hits:
        """`amplify` for each of some primers or (name, primers) pairs, on threads, with hits in input order."""
        return self._start(pairs_of(pairs), options)

    def get(self, id: str, start: int = 0, end: int | None = None) -> list["Record"]:
        """Every record with an id, cut to a 0-based, half-open range. The list is empty if there is none."""
        from oasis.storage.records import find_records

        if start < 0 or (end is not None and end < start):
            raise UsageError(f"the range is {start} to {end}: give a start from 0, and an end that is not before it")
        return list(find_records(self._database, id, start, end))

    def close(self) -> None:
        """Let go of the files and the pool. Searches that have been started keep them until they end."""
        self._open = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<oasis.Index {self._name!r}: {self.sequences:,} {self.molecule} sequences>"

    @property
    def _database(self) -> Database:
        if self._open is None:
            raise UsageError(f"{self._name} is closed: open it again")
        return self._open

    def _searched_by(self, options: Options) -> Database:
        """The database with only the records that some options leave."""
        return self._database.within(chosen_records(self._database, options))

    def _start(self, queries: QueryStream, options: Options) -> Hits:
        return start_search(self._database, self._name, self._cluster, queries, options)


def open_index(
    path: str | os.PathLike[str], *, buffer_pool: int | str | None = None, client: "Client | None" = None
) -> Index:
    """Open an index folder, or index a small FASTA file for as long as it is open.

    Args:
        path: The folder or the file.
        buffer_pool: The most memory for blocks of the index: bytes, or such as "256M". The default is the whole
            index if that takes up to four fifths of the available memory, and otherwise a quarter of that memory.
            It is touched only as needed.
        client: Search the shards on this Dask cluster, which must share the file system. `buffer_pool` is then
            that of each worker.
    """
    pool_size = None if buffer_pool is None else parse_size(buffer_pool, "--buffer-pool")
    name, folder = os.fspath(path), Path(path)
    if name == "-" or (folder.exists() and not folder.is_dir()):
        if client is not None:
            raise UsageError(f"{name} is not an index folder, which a cluster needs: run `oasis build-index` on it")
        return Index(_index_on_the_fly(name, pool_size), name)
    database = Database.open(folder, pool_size)
    if client is None:
        return Index(database, name)
    from oasis.execution.cluster.dispatcher import Cluster

    return Index(database, name, Cluster(client, database.manifest._replace(folder=folder.resolve()), pool_size))


def _index_on_the_fly(fasta: str, pool_size: int | None) -> Database:
    import tempfile

    import indexer

    if fasta != "-" and Path(fasta).name == NAME:
        raise InputError(f"{fasta} is a part of an index: give the folder that holds it")
    if fasta != "-" and Path(fasta).stat().st_size > LARGEST_FASTA:
        raise InputError(
            f"{fasta} is larger than {format_size(LARGEST_FASTA)}, too large to index for each search: "
            "run `oasis build-index` on it once, and search that index"
        )
    # Open files outlive their names, so nothing is left behind however the search ends.
    with tempfile.TemporaryDirectory(prefix="oasis-") as folder:
        indexer.build(fasta, folder)
        return Database.open(Path(folder), pool_size)
