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
from oasis.comparison.pairing import FoundHit, RivalHit, Verdict, pair_hits
from oasis.comparison.timed_search import TimedSearch, Timing
from oasis.comparison.tool_columns import parse_fields
from oasis.comparison.tool_output import ToolOutput
from oasis.comparison.totals import Counts, ExtraReason, QueryOutcome, Totals
from oasis.output.spool import Spool
from oasis.queries.options import BLAST_FIELDS, SearchOptions, flag

DEFAULT_MISSED = 10
_HEURISTIC_FIELDS = ["sensitivity", *BLAST_FIELDS]


class Comparison:
    """Exact search against a rival. Iterate once for each query's outcome; `totals` is complete after that.

    Construction reads all the queries and the whole of `against`, so bad input is refused before any search.

    Args:
        index: What both search.
        queries: As from `read_queries`.
        against: Another tool's table of hits. Without it the rival is the heuristic that `mode` names.
        fields: The names of that table's columns, if they are not the standard twelve and it does not name them.
        missed: How many of the best missed alignments to keep.
        keywords: The keywords of `Index.search`, except `order`. `mode` is "blast" unless it is given.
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
        self.index, self.database, self.totals = index, printable(index._name), Totals(missed)
        keywords.setdefault("mode", "exact" if against is not None else "blast")
        self.options = SearchOptions(**keywords, order="score")
        database = index._searched_by(self.options)
        if against is not None and database.manifest.genetic_code:
            raise UsageError("--against cannot place hits in a translated index: leave it out, to compare the modes")
        self._heuristic = TimedSearch(database, self.options) if against is None else None
        self._exact = TimedSearch(database, _exact_options(self.options, self._heuristic))
        self.search = self._exact.info
        self.schemes: dict[str, None] = {}
        self.query_count = self.widest_id = self.left_out = 0
        with contextlib.ExitStack() as stack:
            self.tool_output = None
            if against is not None:
                columns = None if fields is None else parse_fields(fields)
                self.tool_output = ToolOutput(against, columns, database, needs_places=self._exact.all_hits)
                stack.callback(self.tool_output.close)
            self._queries = stack.enter_context(contextlib.closing(Spool[Query]()))
            self._take(queries)
            self._resources = stack.pop_all()

    @property
    def rival(self) -> str:
        """What exact search is compared with, in words."""
        return (
            printable(self.tool_output.file)
            if self.tool_output
            else "Fast mode"
            if self.options.mode == "fast"
            else "BLAST mode"
        )

    @property
    def heuristic_settings(self) -> dict[str, object]:
        """The options of the heuristic that were not left to their defaults."""
        return {name: value for name in _HEURISTIC_FIELDS if (value := getattr(self.options, name)) is not None}

    def __iter__(self) -> Iterator[QueryOutcome]:
        for query in self._queries.drain():
            if self.tool_output and self.tool_output.is_ambiguous(query):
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
        """Read all queries into the spool, and check the other tool's file against them."""
        for query in queries:
            self._queries.add(query)
            self.query_count += 1
            self.widest_id = max(self.widest_id, len(query.id))
            self.schemes[self._exact.scheme(query)] = None
            if self.tool_output:
                self.tool_output.introduce(query)
        if self.tool_output:
            self.tool_output.check()

    def _compare(self, query: Query) -> QueryOutcome:
        # Any query may be the first to need a kernel or a block, so each is warmed up if two times are compared.
        # In this order each timed search follows one of the other mode, and not its own warm-up.
        if self._heuristic:
            self._exact.warm_up(query)
            self._heuristic.warm_up(query)
        exact, exact_time = self._exact.run(query)
        rival_hits, rival_time = self._rival_hits(query)
        verdicts, extra = pair_hits(exact, rival_hits, by_place=self._exact.all_hits, same_scoring=not self.tool_output)
        judged = list(zip(exact, verdicts, strict=True))
        missed = [hit for hit, verdict in judged if verdict is Verdict.MISSED]
        outcome = QueryOutcome(
            query, Counts(Counter(verdicts)), len(extra), next(iter(missed), None), exact_time, rival_time
        )
        self.totals.add(outcome, judged, [self._explain(rival_hit, exact) for rival_hit in extra])
        if self.tool_output:
            self.tool_output.note_misses(rival_hits, [found.hit for found in missed])
        return outcome

    def _rival_hits(self, query: Query) -> tuple[list[RivalHit], Timing | None]:
        if self.tool_output:
            return self.tool_output.rival_hits(query), None
        assert self._heuristic
        hits, timing = self._heuristic.run(query)
        return list(map(RivalHit.of, hits)), timing

    def _explain(self, rival_hit: RivalHit, exact: list[FoundHit]) -> ExtraReason:
        """The likeliest reason why exact search does not report one of the rival's hits."""
        options = self.options
        if self.index.molecule == "dna" and (options.strand, rival_hit.strand) in (("plus", "-"), ("minus", "+")):
            return "other_strand"
        if options.top is not None and len(exact) >= options.top:
            return "beyond_top"
        if (
            (evalue := options.greatest_evalue) is not None
            and rival_hit.evalue is not None
            and rival_hit.evalue >= evalue
        ):
            return "beyond_cutoff"
        # Without a raw score to go by, a row that a least score keeps out is most likely below it.
        if options.min_score is not None and (rival_hit.score or 0) < options.min_score:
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


def _exact_options(options: SearchOptions, heuristic: TimedSearch | None) -> SearchOptions:
    """The options of the exact search that finds all that a heuristic with these options could find."""
    if heuristic is None:
        return options
    changes: dict[str, Any] = dict.fromkeys(_HEURISTIC_FIELDS) | {"mode": "exact", "all_hits": heuristic.all_hits}
    if heuristic.soft_masking:  # It only keeps letters from seeding, so they score as they do without a mask.
        changes |= {"mask_low_complexity": False, "mask_lower_case": False}
    return dataclasses.replace(options, **changes)
