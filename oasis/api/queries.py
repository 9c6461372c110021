"""The gate through which every query enters a search, and where it is checked and gets its type.

Programs give strings, pairs, mappings, Biopython's records, pandas' series, or what the readers of files made. Out come
a `Query` for a sequence, a `Pattern`, a `WeightMatrix` or a `PrimerSet`, which the engines take on trust.
"""

import dataclasses
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from indexer.core.alphabet import Molecule
from indexer.core.errors import InputError
from indexer.reading import Query
from indexer.reading.headers import clean_header, id_of
from indexer.reading.messages import CountedWarning, Location
from oasis.reading.kept_columns import TableQuery, headings_of, kept_cells
from oasis.reading.sequence import notation_warning, parse_query
from oasis.reading.stream import QueryStream
from oasis.reading.structured_query import StructuredQuery

if TYPE_CHECKING:
    from oasis.reading.query_types import Motif, PrimerSet

Queries = Iterable[Any] | Mapping[str, Any]


def one_query(query: Any, molecule: Molecule) -> QueryStream:
    """A stream of one sequence, which is checked at once."""
    return QueryStream([_checked_sequence(query, "query", molecule, None)], molecule)


def many_queries(queries: Queries, molecule: Molecule) -> QueryStream:
    """A stream of sequences, which are read and checked as they are needed."""
    if isinstance(queries, QueryStream) and queries.molecule == molecule:
        return queries
    checked = _checked_sequences(iter(_items(queries, "sequences", "read_queries")), molecule)
    return QueryStream(checked, molecule).keeping(headings_of(queries))


def motifs_of(motifs: Queries, molecule: Molecule, name: str = "") -> QueryStream:
    """Checked patterns and matrices from what `motif_many` takes. With a `name` there is one, checked at once."""
    numbered = enumerate(_items(motifs, "motifs", "read_motifs"), 1)
    checked = (_checked_motif(motif, name or f"query_{number}", molecule) for number, motif in numbered)
    return QueryStream(list(checked) if name else checked, molecule)


def pairs_of(pairs: Queries, name: str = "") -> QueryStream:
    """Checked primer sets from what `amplify_many` takes. With a `name` there is one, checked at once."""

    def each(items: Iterable[Any]) -> Iterator["PrimerSet"]:
        notes = notation_warning()
        for number, pair in enumerate(items, 1):
            yield _checked_primers(pair, name or f"query_{number}", notes)
        notes.report()

    checked = each(_items(pairs, "primer pairs", "read_pairs"))
    return QueryStream(list(checked) if name else checked, "dna").keeping(headings_of(pairs))


def _checked_motif(motif: Any, name: str, molecule: Molecule) -> "Motif":
    from oasis.reading.motif_files import parse_motif
    from oasis.reading.query_types import Pattern, WeightMatrix

    if isinstance(motif, Query):
        return _motif_in_query(motif, molecule)
    if isinstance(motif, tuple):
        name, motif = str(motif[0]), _renamed(*motif)
    _refuse_other_kind(motif, (Pattern, WeightMatrix), "a pattern or a weight matrix")
    if isinstance(motif, Pattern | WeightMatrix):
        if motif.molecule != molecule:
            raise InputError(
                f"{motif.id}: the motif was read for an index of {motif.molecule}, and this one is {molecule}; "
                "give read_motifs the index's molecule"
            )
        return motif
    motif = getattr(motif, "counts", motif)  # Biopython's motifs.
    if not isinstance(motif, str | Mapping):
        raise TypeError(f"{name}: give a pattern, or each letter's counts; not {type(motif).__name__}")
    return parse_motif(motif, molecule, name, Location(name))


def _motif_in_query(query: Query, molecule: Molecule) -> "Motif":
    """A sequence as a pattern. In a pickle of release 1.1.0 it may also be a matrix, written as JSON."""
    import json

    from oasis.reading.motif_files import parse_motif
    from oasis.reading.weight_matrices import checked_matrix

    location = Location(query.id)
    if query.sequence.startswith('{"counts"'):
        matrix = json.loads(query.sequence)
        return checked_matrix(matrix["counts"], matrix["background"], molecule, query.header, location)
    return dataclasses.replace(parse_motif(query.sequence, molecule, query.header, location), id=query.id)


def _checked_primers(pair: Any, name: str, notes: CountedWarning) -> "PrimerSet":
    from oasis.reading.primer_files import parse_pair
    from oasis.reading.query_types import PrimerSet

    if isinstance(pair, Query):
        if " " not in pair.sequence:  # With spaces it is a primer set from a pickle of release 1.1.0.
            raise InputError(f"{pair.id}: this is one sequence, and amplify needs two primers; use oasis.read_pairs")
        pair = pair.header, pair.sequence.split()
    if isinstance(pair, tuple | list) and len(pair) == 2 and isinstance(pair[1], tuple | list | StructuredQuery):
        name, pair = str(pair[0]), _renamed(*pair)
    _refuse_other_kind(pair, (PrimerSet,), "a primer set")
    if isinstance(pair, PrimerSet):
        return pair
    if not (isinstance(pair, tuple | list) and len(pair) in (2, 3)):
        raise TypeError(f"{name}: give (forward, reverse) or (forward, reverse, probe)")
    return parse_pair([None if oligo is None else str(oligo) for oligo in pair], name, Location(name), notes)


def _renamed(name: object, query: Any) -> Any:
    """A structured query under the name that it was paired with. Anything else stays as it is."""
    if not isinstance(query, StructuredQuery) or name == query.header:
        return query
    from oasis.reading.query_types import PrimerSet

    header = clean_header(str(name), Location(str(name)))
    return dataclasses.replace(query, header=header, id=header if isinstance(query, PrimerSet) else id_of(header))


def _refuse_other_kind(query: Any, kinds: tuple[type, ...], needed: str) -> None:
    """Raise InputError for a query that a reader made for another kind of search."""
    if isinstance(query, StructuredQuery) and not isinstance(query, kinds):
        from oasis.reading.query_types import PrimerSet

        kind, method = ("a primer set", "amplify") if isinstance(query, PrimerSet) else ("a motif", "motif")
        raise InputError(f"{query.id}: this is {kind}, where {needed} is needed; give it to {method}_many")


def _items(queries: Iterable[Any] | Mapping[str, Any], kind: str, reader: str) -> Iterable[Any]:
    if isinstance(queries, str | bytes | os.PathLike) or _is_seq(queries) or type(queries).__name__ == "SeqRecord":
        raise TypeError(f"give a list of {kind}; `oasis.{reader}` reads them from a file")
    if hasattr(queries, "columns"):
        raise TypeError("give one column of the table, such as table.set_index('name')['peptide']")
    # A series that is only numbered has no names.
    if isinstance(queries, Mapping) or getattr(getattr(queries, "index", None), "inferred_type", "") == "string":
        return queries.items()  # type: ignore[union-attr]
    return queries


def _checked_sequences(queries: Iterator[Any], molecule: Molecule) -> Iterator[Query]:
    notes = notation_warning()
    for number, query in enumerate(queries, 1):
        yield _checked_sequence(query, f"query_{number}", molecule, notes)
    notes.report()


def _checked_sequence(query: Any, name: str, molecule: Molecule, notes: CountedWarning | None) -> Query:
    if isinstance(query, Query):
        # Its reader has checked it, and has warned once for the whole file; but perhaps as a protein.
        if molecule == "protein":
            return query
        checked = type(query)(*parse_query(query.sequence, molecule, query.header, "letters"))
        if isinstance(checked, TableQuery):
            checked.kept = kept_cells(query)
        return checked
    if isinstance(query, tuple):
        name, query = query
    elif hasattr(query, "seq") and query.id != "<unknown id>":
        name = query.description if query.description.partition(" ")[0] == query.id else query.id
    _refuse_other_kind(query, (), "a sequence")
    query = getattr(query, "seq", query)
    if _is_seq(query):
        query = str(query)
    if not isinstance(query, str | bytes):
        raise TypeError(f"{name}: a sequence must be a str, not {type(query).__name__}")
    return parse_query(query, molecule, str(name), notes=notes)


def _is_seq(value: object) -> bool:
    return type(value).__module__ == "Bio.Seq"
