"""Queries as Python programs have them: strings, pairs, mappings, Biopython's records and pandas' series."""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from indexer.core.alphabet import Molecule
from indexer.reading import Query, parse_query
from indexer.reading.messages import Tally
from indexer.reading.query import notation_tally
from indexer.reading.stream import QueryStream

Queries = Iterable[Any] | Mapping[str, Any]


def one_query(query: Any, molecule: Molecule) -> QueryStream:
    """It is checked at once."""
    return QueryStream([_checked(query, "query", molecule, None)], molecule)


def many_queries(queries: Queries, molecule: Molecule) -> QueryStream:
    """They are read and checked as they are needed."""
    if isinstance(queries, QueryStream) and queries.molecule == molecule:
        return queries
    if isinstance(queries, str | bytes | os.PathLike) or _is_seq(queries) or type(queries).__name__ == "SeqRecord":
        raise TypeError("give a list of sequences; `oasis.read_queries` reads them from a file")
    if hasattr(queries, "columns"):
        raise TypeError("give one column of the table, such as table.set_index('name')['peptide']")
    # A series that is only numbered has no names.
    if isinstance(queries, Mapping) or getattr(getattr(queries, "index", None), "inferred_type", "") == "string":
        queries = queries.items()  # type: ignore[union-attr]
    return QueryStream(_each(iter(queries), molecule), molecule)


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
