"""Another tool's output, checked against the index and the queries, and kept on disk for look-up by query."""

import collections
import contextlib
import dataclasses
import sqlite3
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from indexer.core.errors import InputError, OasisError, OasisWarning
from indexer.reading import Query
from indexer.reading.messages import Location, quote
from indexer.reading.source import FilePath, source_name
from oasis.comparison.pairing import RivalHit
from oasis.comparison.rewritten_ids import RewrittenIds, records_named
from oasis.comparison.tool_columns import Columns
from oasis.comparison.tool_rows import Row, read_rows
from oasis.output.hit import Hit
from oasis.storage.database import Database

_HIT_COLUMNS = ", ".join(RivalHit._fields[1:])
_EVALUE_ROUNDING = 1.5  # BLAST prints anything from 0.0009 to 0.0015 as 0.001.


@dataclasses.dataclass
class ToolOutputFacts:
    """What a file holds. The counts are of rows, unless their names say otherwise."""

    rows: int = 0
    unknown_query: int = 0
    unknown_subject: int = 0
    """Rows whose query is known, but whose subject is not."""
    ambiguous_query: int = 0
    """Rows whose query's id is that of queries with different sequences."""
    ambiguous_subject: int = 0
    """Rows whose subject's id is that of several records. They are used all the same."""
    greatest_evalue: float | None = None
    misses_beyond_greatest_evalue: int = 0
    most_subjects: int = 0
    """The most subjects that any one query has."""
    misses_with_most_subjects: int = 0
    """The missed hits of the queries that have `most_subjects`, which may be the tool's cap."""
    misses_without_rows: int = 0
    """The missed hits of the queries that have no rows."""


class ToolOutput:
    """A tool's file of hits. Show it every query with `introduce`, call `check`, and then ask for `rival_hits`."""

    def __init__(self, path: FilePath, columns: Columns | None, database: Database, *, needs_places: bool) -> None:
        self.file, self.facts = source_name(path), ToolOutputFacts()
        # The empty name gives a temporary file, so rows in any order need no memory.
        self._store = sqlite3.connect("")
        try:
            self._fill(read_rows(path, columns, needs_places=needs_places))
            self._query_names = {name for (name,) in self._select("DISTINCT query FROM hits")}
            self._records = records_named(database, [name for (name,) in self._select("DISTINCT target FROM hits")])
        except BaseException:
            self.close()
            raise
        self._names = RewrittenIds(self._query_names)
        # For a name, the hashes of the sequences that have it as their id, and of those whose id may become it.
        self._owners: dict[str, set[int]] = collections.defaultdict(set)
        self._rewritten_owners: dict[str, set[int]] = collections.defaultdict(set)

    def introduce(self, query: Query) -> None:
        """Note which of the file's names a query answers to."""
        owners = self._owners if query.id in self._query_names else self._rewritten_owners
        for name in self._names_of(query):
            owners[name].add(hash(query.sequence.upper()))

    def check(self) -> None:
        """Count the rows that cannot be used, and warn of them. Raise InputError if that is all of them."""
        facts, problems = self.facts, dict[str, str]()
        for line, query, target in self._select("line, query, target FROM hits"):
            facts.rows += 1
            if not (owners := self._sequences_named(query)):
                facts.unknown_query += 1
                kind, problem = "unknown_query", f"the query {quote(query)} is not among the queries"
            elif owners > 1:
                facts.ambiguous_query += 1
                kind, problem = "ambiguous_query", f"queries with different sequences have the id {quote(query)}"
            elif target not in self._records:
                facts.unknown_subject += 1
                kind, problem = "unknown_subject", f"the subject {quote(target)} is not in the index"
            else:
                facts.ambiguous_subject += len(self._records[target]) > 1
                continue
            problems.setdefault(kind, f"{Location(self.file, line)}: {problem}")
        ((facts.greatest_evalue,),) = self._select("max(evalue) FROM hits")
        self._complain(problems)

    def is_ambiguous(self, query: Query) -> bool:
        """Whether a query's rows cannot be told from those of another sequence."""
        return any(self._sequences_named(name) > 1 for name in self._names_of(query))

    def rival_hits(self, query: Query) -> list[RivalHit]:
        """A query's rows, except those whose subject is unknown."""
        return [
            RivalHit(self._records[target], *rival_hit)
            for name in self._names_of(query)
            for target, *rival_hit in self._select(f"target, {_HIT_COLUMNS} FROM hits WHERE query = ?", name)
            if target in self._records
        ]

    def note_misses(self, rival_hits: list[RivalHit], missed: list[Hit]) -> None:
        """Count those of a query's misses that the tool's settings may explain."""
        facts, subjects = self.facts, len({rival_hit.records for rival_hit in rival_hits})
        if subjects > facts.most_subjects:
            facts.most_subjects, facts.misses_with_most_subjects = subjects, 0
        if not subjects:
            facts.misses_without_rows += len(missed)
        elif subjects == facts.most_subjects:
            facts.misses_with_most_subjects += len(missed)
        if facts.greatest_evalue is not None:
            limit = facts.greatest_evalue * _EVALUE_ROUNDING
            facts.misses_beyond_greatest_evalue += sum(hit.evalue > limit for hit in missed)

    def close(self) -> None:
        """Remove the temporary file of rows."""
        self._store.close()

    def _names_of(self, query: Query) -> list[str]:
        """The names under which the file may have a query's rows. Another query's very id is never among them."""
        if query.id in self._query_names:
            return [query.id]
        return [name for name in self._names.rewritings(query.id) if name not in self._owners]

    def _sequences_named(self, name: str) -> int:
        """How many queries with different sequences answer to a name of the file."""
        return len(self._owners.get(name) or self._rewritten_owners.get(name, ()))

    def _complain(self, problems: dict[str, str]) -> None:
        """Warn of the first problem of each kind, or raise InputError if the problems leave no row."""
        cures = {
            "unknown_query": "give the queries that the tool was given",
            "ambiguous_query": "give each query its own id and run the tool again",
            "unknown_subject": "give an index of the FASTA file that the tool searched",
        }
        counts = {kind: getattr(self.facts, kind) for kind in problems}
        if not self.facts.rows:
            Location(self.file).warn("there are no hits in it, so every exact hit counts as missed")
        for kind, problem in problems.items():
            if sum(counts.values()) == self.facts.rows:
                raise InputError(f"{problem}, and no other row fits either; {cures[kind]}")
            message = f"{problem}; left out {counts[kind]:,} of {self.facts.rows:,} rows for this reason"
            warnings.warn(f"{message}; {cures[kind]}", OasisWarning, stacklevel=1)

    def _fill(self, rows: Iterable[Row]) -> None:
        marks = ", ".join("?" * (2 + len(RivalHit._fields)))
        with _explained(), self._store:
            self._store.execute(f"CREATE TABLE hits (line, query, target, {_HIT_COLUMNS})")
            self._store.executemany(
                f"INSERT INTO hits VALUES ({marks})", ((*row[:3], *row.rival_hit[1:]) for row in rows)
            )
            self._store.execute("CREATE INDEX by_query ON hits (query)")

    def _select(self, selection: str, *values: str) -> Iterator[Any]:
        with _explained():
            yield from self._store.execute(f"SELECT {selection}", values)


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise OasisError(f"cannot keep the rows of --against in a temporary file ({error}); set TMPDIR") from error
