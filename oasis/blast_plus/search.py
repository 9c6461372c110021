"""One run of blastp, blastn, blastx or tblastn."""

import contextlib
import itertools
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from indexer.core.errors import OasisWarning, UsageError
from indexer.reading import Query
from oasis.api.hits import Hits
from oasis.api.index import Index
from oasis.blast_plus.databases import Subjects
from oasis.blast_plus.row_order import in_blast_order, in_input_order
from oasis.blast_plus.translation import Translation
from oasis.output import target_columns
from oasis.output.destination import Destination
from oasis.output.outfmt import Outfmt, parse_outfmt, split_outfmt
from oasis.output.search_info import SearchInfo
from oasis.output.writer import write
from oasis.reading.queries import read_queries_as_blast
from oasis.results.aligned_order import whole_queries
from oasis.results.batch import SCORE, Batch

_QUERIES_AT_ONCE = 20_000
_MOST_SUBJECTS, _MOST_SUBJECTS_IN_A_REPORT = 500, 250
_WITH_PARSED_IDS = {
    "sacc": target_columns.accessions,
    "saccver": target_columns.versioned_accessions,
    "stitle": target_columns.descriptions,
    "salltitles": target_columns.descriptions,
}
"""The fields that `makeblastdb -parse_seqids` changes."""
_SCORES_DIFFER = (
    "-comp_based_stats is done as --correct-bias, so scores and E-values will differ somewhat from BLAST's; "
    "with -comp_based_stats 0 they are the same"
)


def outfmt_of(given: dict[str, Any]) -> str:
    """The value of `--outfmt` for that of `-outfmt`, checked."""
    outfmt = given.get("outfmt", "0").strip("'\" ")
    outfmt = "sam" if outfmt == "17" else outfmt
    split_outfmt(outfmt)
    return outfmt


def search(subjects: Subjects, translation: Translation, given: dict[str, Any], destination: Destination) -> None:
    """Search for the queries of `-query`, and write the hits as BLAST would."""
    with subjects.index.search_many([], **translation.exact) as nothing:
        info = nothing._search._replace(database=given.get("db") or given["subject"])
    outfmt = parse_outfmt(outfmt_of(given), info, report_misses=False)
    if subjects.has_parsed_ids:
        outfmt = _with_parsed_ids(outfmt)
    limits = _limits(given, is_report=outfmt.format == "0")
    queries = read_queries_as_blast(given.get("query", "-"), translation.query_molecule)
    if translation.exact.get("correct_bias"):
        warnings.warn(_SCORES_DIFFER, OasisWarning, stacklevel=1)
    batches = (
        in_blast_order(_unscaled(batch, translation.score_scale, info), info.frames, *limits)
        for batch in _batches(subjects.index, translation, queries)
    )
    write(batches, outfmt, destination)


def _limits(given: dict[str, Any], is_report: bool) -> tuple[int, int | None]:
    """The most subjects of a query, and the most alignments with a subject."""
    for name in ("max_target_seqs", "num_alignments", "max_hsps"):
        if given.get(name, 1) < 1:
            raise UsageError(f"-{name} is {given[name]}: give 1 or more")
    if "max_target_seqs" in given and "num_alignments" in given:
        raise UsageError("-max_target_seqs and -num_alignments exclude each other: give one")
    usual = _MOST_SUBJECTS_IN_A_REPORT if is_report else _MOST_SUBJECTS
    return given.get("max_target_seqs") or given.get("num_alignments") or usual, given.get("max_hsps")


def _with_parsed_ids(outfmt: Outfmt) -> Outfmt:
    fields = outfmt.named_fields.items()
    parsed = {name: field._replace(column=_WITH_PARSED_IDS.get(name, field.column)) for name, field in fields}
    return outfmt._replace(named_fields=parsed)


def _batches(index: Index, translation: Translation, queries: Iterable[Query]) -> Iterator[Batch]:
    """The hits of whole queries, in order. The short queries share one search, and the other queries another."""
    remaining = iter(queries)
    while some := list(itertools.islice(remaining, _QUERIES_AT_ONCE)):
        are_exact = list(map(translation.suits_exact_search, some))
        with contextlib.ExitStack() as stack:
            searches = {}
            for is_exact in set(are_exact):
                own = [query for query, kind in zip(some, are_exact, strict=True) if kind == is_exact]
                hits: Hits = index.search_many(own, **(translation.exact if is_exact else translation.heuristic))
                searches[is_exact] = whole_queries(stack.enter_context(hits)._take())
            yield from in_input_order(are_exact, searches)


def _unscaled(batch: Batch, scale: int, info: SearchInfo) -> Batch:
    """The batch with BLAST's raw scores, which are rounded down, and with the bit scores of those."""
    if scale == 1 or info.statistics is None:
        return batch
    batch.table[:, SCORE] //= scale
    # The scores have been spelled out, so the statistics are the same for every length of query.
    return batch._replace(bit_scores=info.statistics(1).bit_scores(batch.table[:, SCORE] * scale))
