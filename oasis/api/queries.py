"""Queries as Python programs have them: strings, pairs, mappings, Biopython's records and pandas' series."""

import itertools
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from indexer.core.alphabet import Molecule
from indexer.reading import Query
from indexer.reading.messages import Location, Tally
from oasis.reading.sequence import notation_tally, parse_query
from oasis.reading.stream import QueryStream

Queries = Iterable[Any] | Mapping[str, Any]


def one_query(query: Any, molecule: Molecule) -> QueryStream:
    """It is checked at once."""
    return QueryStream([_checked(query, "query", molecule, None)], molecule)


def many_queries(queries: Queries, molecule: Molecule) -> QueryStream:
    """They are read and checked as they are needed."""
    if isinstance(queries, QueryStream) and queries.molecule == molecule:
        return queries
    return QueryStream(_each(iter(_items(queries, "sequences", "read_queries")), molecule), molecule)


def motifs_of(motifs: Iterable[Any] | Mapping[str, Any], molecule: Molecule, name: str = "") -> QueryStream:
    """Patterns or matrices, perhaps named. With a `name` there is one, which is checked at once."""
    from oasis.reading.motifs import parse_motif

    def checked(number: int, motif: Any) -> Query:
        if isinstance(motif, Query):
            return motif
        header, motif = motif if isinstance(motif, tuple) else (name or f"query_{number}", motif)
        motif = getattr(motif, "counts", motif)
        if not isinstance(motif, str | Mapping):
            raise TypeError(f"{header}: give a pattern, or each letter's counts; not {type(motif).__name__}")
        return parse_motif(motif, molecule, str(header), Location(str(header)))

    queries = itertools.starmap(checked, enumerate(_items(motifs, "motifs", "read_motifs"), 1))
    return QueryStream(list(queries) if name else queries, molecule)


def pairs_of(pairs: Iterable[Any] | Mapping[str, Any], name: str = "") -> QueryStream:
    """Each two or three oligos, perhaps after a name. With a `name` there is one, which is checked at once."""
    from oasis.reading.pairs import parse_pair

    def each(items: Iterable[Any]) -> Iterator[Query]:
        notes = notation_tally()
        for number, pair in enumerate(items, 1):
            if isinstance(pair, Query):
                yield pair
                continue
            named = isinstance(pair, tuple | list) and len(pair) == 2 and isinstance(pair[1], tuple | list)
            header, oligos = (str(pair[0]), pair[1]) if named else (name or f"query_{number}", pair)
            if not (isinstance(oligos, tuple | list) and len(oligos) in (2, 3)):
                raise TypeError(f"{header}: give (forward, reverse) or (forward, reverse, probe)")
            yield parse_pair(
                [None if oligo is None else str(oligo) for oligo in oligos], header, Location(header), notes
            )
        notes.report()

    queries = each(_items(pairs, "primer pairs", "read_pairs"))
    return QueryStream(list(queries) if name else queries, "dna")


def _items(queries: Iterable[Any] | Mapping[str, Any], kind: str, reader: str) -> Iterable[Any]:
    if isinstance(queries, str | bytes | os.PathLike) or _is_seq(queries) or type(queries).__name__ == "SeqRecord":
        raise TypeError(f"give a list of {kind}; `oasis.{reader}` reads them from a file")
    if hasattr(queries, "columns"):
        raise TypeError("give one column of the table, such as table.set_index('name')['peptide']")
    # A series that is only numbered has no names.
    if isinstance(queries, Mapping) or getattr(getattr(queries, "index", None), "inferred_type", "") == "string":
        return queries.items()  # type: ignore[union-attr]
    return queries


def _each(queries: Iterator[Any], molecule: Molecule) -> Iterator[Query]:
    notes = notation_tally()
    for number, query in enumerate(queries, 1):
        yield _checked(query, f"query_{number}", molecule, notes)
    notes.report()


def _checked(query: Any, name: str, molecule: Molecule, notes: Tally | None) -> Query:
    if isinstance(query, Query):
        # Its reader has checked it, and has warned once for the whole file; but perhaps as a protein.
        if molecule == "protein":
            return query
        return type(query)(*parse_query(query.sequence, molecule, query.header, "letters"))
    if isinstance(query, tuple):
        name, query = query
    elif hasattr(query, "seq") and query.id != "<unknown id>":
        name = query.description if query.description.partition(" ")[0] == query.id else query.id
    query = getattr(query, "seq", query)
    if _is_seq(query):
        query = str(query)
    if not isinstance(query, str | bytes):
        raise TypeError(f"{name}: a sequence must be a str, not {type(query).__name__}")
    return parse_query(query, molecule, str(name), notes=notes)


def _is_seq(value: object) -> bool:
    return type(value).__module__ == "Bio.Seq"
