"""The bodies of requests: the Python keywords, less all that could name a file, and the queries."""

import dataclasses
import itertools
import tempfile
from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, create_model
from starlette.exceptions import HTTPException

import oasis
from indexer.core.alphabet import Molecule
from indexer.core.errors import UsageError
from indexer.core.resources import thread_count
from indexer.reading.source import Renamed
from oasis.api.queries import many_queries, motifs_of, pairs_of
from oasis.output.search_info import Kind
from oasis.queries.options import AmplifyOptions, MatchOptions, MotifOptions, SearchOptions
from oasis.scoring.matrices import built_in_names

MOST_QUERIES = 10_000

_Query = str | dict[str, list[float]] | list[str]
"""A sequence or a pattern, each letter's counts, or some oligos."""
_OPTIONS = {"search": SearchOptions, "match": MatchOptions, "motif": MotifOptions, "amplify": AmplifyOptions}
_NOT_OFFERED = ("stats", "taxonomy")
_TYPES: dict[str, Any] = {"matrix": str | None}
_TYPES |= dict.fromkeys(("include_ids", "exclude_ids"), list[str] | None)
_TYPES |= dict.fromkeys(("taxon", "exclude_taxon"), int | str | list[int | str] | None)


class Body(BaseModel):
    """What every searching request has, besides its keywords."""

    model_config = ConfigDict(extra="forbid")

    index: str | None = Field(None, description="Its name. Needless if there is only one.")
    sequence: str | None = Field(None, description="One query. For amplify, two or three oligos with spaces between.")
    queries: str | list[str | tuple[str, _Query] | tuple[str, str, str]] | dict[str, _Query] | None = Field(
        None, description="Several: a list of queries or of [name, query], an object of them, or the text of a file."
    )
    outfmt: str = Field("jsonl", description="As for --outfmt.")
    report_misses: bool = False

    def keywords(self) -> dict[str, Any]:
        """Those that were given. A search has one thread unless it asks for more."""
        names = self.model_fields_set - Body.model_fields.keys()
        given = {name: value for name in names if (value := getattr(self, name)) is not None}
        if "matrix" in given and given["matrix"].upper() not in built_in_names():
            raise UsageError(f"matrix must be one of {', '.join(built_in_names())}: a server reads no matrix files")
        return given | {"threads": min(given["threads"], thread_count(0)) if "threads" in given else 1}

    def checked_queries(self, kind: Kind, molecule: Molecule) -> list[Any]:
        """All of them, so that a bad one is refused before any hit."""
        if (self.sequence is None) == (self.queries is None):
            raise UsageError("there must be a query: give either sequence or queries")
        if not isinstance(self.queries, str):
            given: Any = {"query": self.sequence} if self.queries is None else self.queries
            return _all(_parsed(kind, given, molecule))
        with tempfile.NamedTemporaryFile(prefix="oasis-") as file:
            file.write(self.queries.encode(errors="replace"))
            file.flush()
            path = Renamed(file.name, "queries")
            if kind == "amplify":
                return _all(oasis.read_pairs(path))
            return _all((oasis.read_motifs if kind == "motif" else oasis.read_queries)(path, molecule))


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


def model_for(kind: Kind) -> type[Body]:
    """That of one kind of search."""
    fields: dict[str, Any] = {
        field.name: (_TYPES.get(field.name, field.type), 1 if field.name == "threads" else field.default)
        for field in dataclasses.fields(_OPTIONS[kind])
        if field.name not in _NOT_OFFERED
    }
    return create_model(kind.capitalize(), __base__=Body, **fields)
