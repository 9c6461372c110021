"""A comparison from start to end: the checks first, then one query at a time."""

import contextlib
import dataclasses
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, Self

from indexer.core.errors import UsageError
from indexer.reading import Query
from indexer.reading.messages import printable
from indexer.reading.source import FilePath
from oasis.api.index import Index
from oasis.comparison.audit import Audit
from oasis.comparison.columns import parse_fields
from oasis.comparison.hit_pairs import Claim, Located, Verdict, match
from oasis.comparison.searches import TimedSearch, Timing
from oasis.comparison.summary import Counts, Outcome, Reason, Summary
from oasis.output.spool import Spool
from oasis.queries.options import BLAST_FIELDS, SearchOptions, flag

DEFAULT_MISSED = 10
_HEURISTIC_FIELDS = ["sensitivity", *BLAST_FIELDS]


class Comparison:
    """Exact search against a rival. Iterate once for each query's outcome; `summary` is complete after that.

    Construction reads all the queries and the whole of `against`, so bad input is refused before any search.

    Args:
        index: What both search.
        queries: As from `read_queries`.
        against: Another tool's table of hits. Without it the rival is the heuristic that `mode` names.
        fields: The names of that table's columns, if they are not the standard twelve and it does not name them.
        missed: How many of the best missed alignments to keep.
        keywords: Those of `Index.search`, except `order`. `mode` is "blast" unless it is given.
    """

    def __init__(
        self,
        index: Index,
        queries: Iterable[Query],
        *,
        against: FilePath | None = None,
        fields: str | None = None,
        missed: int = DEFAULT_MISSED,
        **keywords: Any,
    ) -> None:
        _check_arguments(against, fields, missed, keywords)
        self.index, self.database, self.summary = index, printable(index._name), Summary(missed)
        keywords.setdefault("mode", "exact" if against is not None else "blast")
        self.options = SearchOptions(**keywords, order="score")
        database = index._call(self.options).database
        if against is not None and database.manifest.genetic_code:
            raise UsageError("--against cannot place hits in a translated index: leave it out, to compare the modes")
        self._blast = TimedSearch(database, self.options) if against is None else None
        self._exact = TimedSearch(database, _yardstick(self.options, self._blast))
        self.schemes: dict[str, None] = {}
        self.query_count = self.widest_id = self.left_out = 0
        with contextlib.ExitStack() as stack:
            self.audit = None
            if against is not None:
                columns = None if fields is None else parse_fields(fields)
                self.audit = Audit(against, columns, database, needs_places=self._exact.all_hits)
                stack.callback(self.audit.close)
            self._queries = stack.enter_context(contextlib.closing(Spool[Query]()))
            self._take(queries)
            self._resources = stack.pop_all()

    @property
    def rival(self) -> str:
        """What exact search is compared with, in words."""
        return (
            printable(self.audit.file) if self.audit else "Fast mode" if self.options.mode == "fast" else "BLAST mode"
        )

    @property
    def blast_settings(self) -> dict[str, object]:
        """The options of the heuristic that were not left to their defaults."""
        return {name: value for name in _HEURISTIC_FIELDS if (value := getattr(self.options, name)) is not None}

    def __iter__(self) -> Iterator[Outcome]:
        for query in self._queries.drain():
            if self.audit and self.audit.is_ambiguous(query):
                self.left_out += 1
            else:
                yield self._compare(query)

    def close(self) -> None:
        """Remove the temporary files."""
        self._resources.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _take(self, queries: Iterable[Query]) -> None:
        for query in queries:
            self._queries.add(query)
            self.query_count += 1
            self.widest_id = max(self.widest_id, len(query.id))
            self.schemes[self._exact.scheme(query)] = None
            if self.audit:
                self.audit.introduce(query)
        if self.audit:
            self.audit.check()

    def _compare(self, query: Query) -> Outcome:
        # Any query may be the first to need a kernel or a block, so each is rehearsed if two times are compared.
        # In this order each timed search follows one of the other mode, and not its own rehearsal.
        if self._blast:
            self._exact.rehearse(query)
            self._blast.rehearse(query)
        exact, exact_time = self._exact.run(query)
        claims, rival_time = self._claims(query)
        verdicts, extra = match(exact, claims, by_place=self._exact.all_hits, same_scoring=not self.audit)
        judged = [(hit, verdict) for (_, hit), verdict in zip(exact, verdicts, strict=True)]
        missed = [hit for hit, verdict in judged if verdict is Verdict.MISSED]
        outcome = Outcome(
            query, Counts(Counter(verdicts)), len(extra), next(iter(missed), None), exact_time, rival_time
        )
        self.summary.add(outcome, judged, [self._explain(claim, exact) for claim in extra])
        if self.audit:
            self.audit.note_misses(claims, missed)
        return outcome

    def _claims(self, query: Query) -> tuple[list[Claim], Timing | None]:
        if self.audit:
            return self.audit.claims(query), None
        assert self._blast
        hits, timing = self._blast.run(query)
        return list(map(Claim.of, hits)), timing

    def _explain(self, claim: Claim, exact: list[Located]) -> Reason:
        options = self.options
        if self.index.molecule == "dna" and (options.strand, claim.strand) in (("plus", "-"), ("minus", "+")):
            return "other_strand"
        if options.top is not None and len(exact) >= options.top:
            return "beyond_top"
        if (evalue := options.greatest_evalue) is not None and claim.evalue is not None and claim.evalue >= evalue:
            return "beyond_cutoff"
        # Without a raw score to go by, a row that a least score keeps out is most likely below it.
        if options.min_score is not None and (claim.score or 0) < options.min_score:
            return "beyond_cutoff"
        return "other_scoring"


def _check_arguments(against: FilePath | None, fields: str | None, missed: int, keywords: dict[str, Any]) -> None:
    if missed < 0:
        raise UsageError(f"--missed is {missed}: give 0 or more")
    if against is None and fields is not None:
        raise UsageError("--fields names the columns of a file: give it with --against")
    for name in ["mode", *_HEURISTIC_FIELDS]:
        if against is not None and keywords.get(name) is not None:
            rival = "BLAST mode" if name in BLAST_FIELDS else "our own heuristics"
            raise UsageError(f"{flag(name)} is for {rival}, which --against replaces: give one of them")


def _yardstick(options: SearchOptions, blast: TimedSearch | None) -> SearchOptions:
    """The exact search of all that BLAST mode could find."""
    if blast is None:
        return options
    changes: dict[str, Any] = dict.fromkeys(_HEURISTIC_FIELDS) | {"mode": "exact", "all_hits": blast.all_hits}
    if blast.soft_masking:  # It only keeps letters from seeding, so they score as they do without a mask.
        changes |= {"mask_low_complexity": False, "mask_lower_case": False}
    return dataclasses.replace(options, **changes)
