"""The bodies of requests: the Python keywords, less all that could name a file, and the queries."""

import dataclasses
import functools
import itertools
import operator
import os
import tempfile
import types
import typing
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, create_model
from starlette.exceptions import HTTPException

import oasis
from indexer.core.alphabet import Molecule
from indexer.core.errors import UsageError
from indexer.core.resources import thread_count
from indexer.reading import Query
from indexer.reading.source import Renamed
from oasis.api.queries import many_queries, motifs_of, pairs_of
from oasis.output.search_info import Kind
from oasis.queries.options import AmplifyOptions, MatchOptions, MotifOptions, SearchOptions
from oasis.reading.notation import ReadAs
from oasis.reading.query_types import Motif, Pattern, PrimerSet, WeightMatrix
from oasis.scoring.matrices import built_in_names

MOST_QUERIES = 10_000

_Query = str | dict[str, list[float]] | list[str]
"""A sequence or a pattern, each letter's counts, or some oligos."""
_OPTIONS = {"search": SearchOptions, "match": MatchOptions, "motif": MotifOptions, "amplify": AmplifyOptions}
_NOT_OFFERED = {"stats": "use the command line", "taxonomy": "start the server with --taxonomy"}
_COLUMN_KEYS = ("column", "id_column")
_READING_KEYS = (*_COLUMN_KEYS, "keep_columns", "read_as")


class Body(BaseModel):
    """What every searching request has, besides its keywords."""

    model_config = ConfigDict(extra="forbid")

    index: str | None = Field(None, description="Its name. Needless if there is only one.")
    sequence: str | None = Field(None, description="One query. For amplify, two or three oligos with spaces between.")
    queries: str | list[str | tuple[str, _Query] | tuple[str, str, str]] | dict[str, _Query] | None = Field(
        None, description="Several: a list of queries or of [name, query], an object of them, or the text of a file."
    )
    column: str | int | list[str | int] | None = Field(None, description="As for --column, if `queries` is a table.")
    id_column: str | int | None = Field(None, description="As for --id-column, if `queries` is a table.")
    keep_columns: bool = Field(False, description="As for --keep-columns, if `queries` is a table.")
    read_as: ReadAs = Field("auto", description="As for --read-as, if `queries` is the text of a file.")
    query_number: int | None = Field(None, ge=1, description="Search only this one of the queries, counted from 1.")
    outfmt: str = Field("jsonl", description="As for --outfmt.")
    report_misses: bool = False

    @property
    def thread_count(self) -> int:
        """A search has one thread unless it asks for more, and never more than the machine has cores."""
        asked: int = getattr(self, "threads", 1)
        return min(asked, thread_count(0)) or thread_count(0)

    def keywords(self) -> dict[str, Any]:
        """The Python keywords that were given."""
        names = self.model_fields_set - Body.model_fields.keys()
        given = {name: value for name in names if (value := getattr(self, name)) is not None}
        if "matrix" in given and given["matrix"].upper() not in built_in_names():
            raise UsageError(f"matrix must be one of {', '.join(built_in_names())}: a server reads no matrix files")
        return given | {"threads": self.thread_count}

    def checked_queries(self, kind: Kind, index_molecule: Molecule) -> list[Any]:
        """The queries to search. All are read first, so that a bad one is refused before any hit."""
        if (self.sequence is None) == (self.queries is None):
            raise UsageError("there must be a query: give either sequence or queries")
        molecule: Molecule = "dna" if getattr(self, "translate", False) else index_molecule
        reading = {
            key: value for key in _READING_KEYS if (value := getattr(self, key)) != Body.model_fields[key].default
        }
        if isinstance(self.queries, str):
            queries = _read(kind, self.queries, molecule, reading)
        elif reading:
            raise UsageError(
                f"{next(iter(reading))} says how to read a file: give its text as queries, or leave it out"
            )
        else:
            given: Any = {"query": self.sequence} if self.queries is None else self.queries
            queries = _all(_parsed(kind, given, molecule))
        if self.query_number is None:
            return queries
        if self.query_number > len(queries):
            raise UsageError(f"query_number is {self.query_number}, but there are only {len(queries):,} queries")
        return [queries[self.query_number - 1]]


def _read(kind: Kind, text: str, molecule: Molecule, reading: dict[str, Any]) -> list[Any]:
    """The queries in the text of a file. `reading` has the keywords for its reader."""
    unfit = {"motif": _READING_KEYS, "amplify": _COLUMN_KEYS}.get(kind, ())
    if refused := [key for key in reading if key in unfit]:
        raise UsageError(f"{refused[0]} does not apply to {kind}: leave it out")
    with tempfile.NamedTemporaryFile(prefix="oasis-") as file:
        file.write(text.encode(errors="replace"))
        file.flush()
        path = Renamed(file.name, "queries")
        if kind == "motif":
            return _all(oasis.read_motifs(path, molecule))
        if kind == "amplify":
            return _all(oasis.read_pairs(path, **reading))
        return _all(oasis.read_queries(path, molecule, **reading))


def _all(queries: Iterable[Any]) -> list[Any]:
    if len(taken := list(itertools.islice(queries, MOST_QUERIES + 1))) > MOST_QUERIES:
        raise HTTPException(413, f"there are more than the limit of {MOST_QUERIES:,} queries: send them in parts")
    return taken


def _parsed(kind: Kind, given: list[Any] | dict[str, Any], molecule: Molecule) -> Iterable[Any]:
    """JSON cannot tell a pair of a name and a sequence from one of two primers, but the kind of search does."""
    items = list(given.items()) if isinstance(given, dict) else given
    if kind == "amplify":
        items = [(name, _oligos(one)) for name, one in items] if isinstance(given, dict) else list(map(_oligos, items))
    elif any(isinstance(item, tuple) and len(item) != 2 for item in items):
        raise UsageError("queries has a list of three: give each as a string, or as [name, query]")
    try:
        yield from (
            pairs_of(items) if kind == "amplify" else (motifs_of if kind == "motif" else many_queries)(items, molecule)
        )
    except TypeError as error:
        raise UsageError(str(error)) from None


def _oligos(pair: Any) -> Any:
    return pair.split() if isinstance(pair, str) else pair


def text_of(query: Query | Motif | PrimerSet) -> str | None:
    """A query as one would give it in `sequence`. A weight matrix has no such form."""
    if isinstance(query, PrimerSet):
        return " ".join(query.oligos)
    if isinstance(query, WeightMatrix):
        return None
    return query.text if isinstance(query, Pattern) else query.sequence


def model_for(kind: Kind) -> type[Body]:
    """The body of one kind of search. It follows the Python keywords, so a new option needs no line here."""
    fields: dict[str, Any] = {
        field.name: (_json_type(field), 1 if field.name == "threads" else field.default)
        for field in dataclasses.fields(_OPTIONS[kind])
        if field.name not in _NOT_OFFERED
    }
    return create_model(kind.capitalize(), __base__=Body, **fields)


def _json_type(field: dataclasses.Field[Any]) -> Any:
    """The type of an option in JSON. If a string could name a file, only the option's other forms are left."""
    if field.name == "matrix":  # `Body.keywords` lets only the built-in names through.
        return str | None
    is_union = typing.get_origin(field.type) in (typing.Union, types.UnionType)
    forms = list(typing.get_args(field.type)) if is_union else [field.type]
    if os.PathLike[str] in forms:
        forms = [form for form in forms if form not in (str, os.PathLike[str])]
    return functools.reduce(operator.or_, map(_as_list_if_iterable, forms))


def _as_list_if_iterable(form: Any) -> Any:
    """pydantic would take a string for an iterable, and would not check the items before they are used."""
    return types.GenericAlias(list, typing.get_args(form)) if typing.get_origin(form) in (Iterable, Sequence) else form


def why_invalid(problem: Mapping[str, Any]) -> str:
    """A message from pydantic's account of one fault in a request."""
    key = next((part for part in problem["loc"][1:] if isinstance(part, str)), "the body, which must be JSON")
    if key in _NOT_OFFERED:
        return f"{key}: a request cannot give this; {_NOT_OFFERED[key]}"
    reason = "this kind of search has no such key" if problem["type"] == "extra_forbidden" else problem["msg"]
    return f"{key[:60]}: {reason}; /openapi.json describes the requests"
