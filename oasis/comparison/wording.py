"""What the text report and the HTML report both say: sentences, and rows of cells."""

import math
import statistics
from collections.abc import Iterator, Sequence

from oasis.comparison.comparison import Comparison
from oasis.comparison.pairing import FoundHit, Verdict
from oasis.comparison.tool_output import ToolOutputFacts
from oasis.comparison.totals import Bands, Counts, ExtraReason, QueryOutcome
from oasis.output.drawing import query_lines, target_lines
from oasis.output.hit import Hit
from oasis.queries.options import flag

NOTHING = "-"

_REASONS: dict[ExtraReason, str] = {
    "beyond_cutoff": "outside the cutoff of this comparison",
    "beyond_top": "outside the exact --top",
    "other_strand": "on the strand that was not searched",
    "other_scoring": "inside the cutoff only by other scores, statistics or masking",
}
_USUAL_CAPS = (1, 5, 10, 20, 25, 50, 100, 200, 250, 300, 500, 1000, 2000, 5000, 10_000)
_STRAY_SHARE = 0.01


def counted(count: int, singular: str, plural: str = "") -> str:
    """A number with its noun, as in `1 query` or `1,200 queries`."""
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def percent(share: float | None) -> str:
    """A share as a percentage. It is rounded down, so that 100% means all."""
    return NOTHING if share is None else f"{math.floor(1000 * share + 1e-9) / 10:.1f}%"


def duration(seconds: float | None) -> str:
    """A time in seconds or milliseconds, with about three digits."""
    if seconds is None:
        return NOTHING
    value, unit = (seconds, "s") if seconds >= 1 else (1000 * seconds, "ms")
    return f"{value:,.{2 if value < 10 else 1 if value < 100 else 0}f} {unit}"


def median(times: Sequence[float]) -> float | None:
    """The median of some times; None if there are none."""
    return statistics.median(times) if times else None


def setting(comparison: Comparison) -> str:
    """What was searched, and how."""
    options, index = comparison.options, comparison.index
    parts = [
        f"{counted(comparison.totals.queries, 'query', 'queries')} in {comparison.database} "
        f"({counted(index.sequences, 'sequence')}, {counted(index.residues, 'residue')})",
        " or ".join(comparison.schemes),
        f"E ≤ {options.greatest_evalue:g}" if options.greatest_evalue is not None else "",
        f"score ≥ {options.min_score}" if options.min_score else "",
        f"the top {options.top:,}{' and ties' * options.keep_ties}" if options.top else "",
        "queries masked" * (options.mask_low_complexity or options.mask_lower_case),
        " ".join(_as_flag(name, value) for name, value in comparison.heuristic_settings.items()),
    ]
    return "; ".join(filter(None, parts)) + "."


def _as_flag(name: str, value: object) -> str:
    return flag(name if value else f"no_{name}") if isinstance(value, bool) else f"{flag(name)} {value}"


def headline(comparison: Comparison) -> str:
    """The sentences that sum up what the rival found and what it missed."""
    counts, totals = comparison.totals.counts, comparison.totals
    if not counts.exact:
        return "Exact search finds no hits, so there is nothing to miss."
    found = f"{comparison.rival} has {counts.found:,} of {counted(counts.exact, 'exact hit')}"
    if not counts.missed:
        return f"{found}, and misses none."
    losses = [f"It misses hits for {counted(totals.queries_with_misses, 'query', 'queries')}"]
    if totals.best_hits_missed:
        losses.append(f"all those of the best score for {totals.best_hits_missed:,}")
    else:
        losses.append("but has a top-scoring hit for each")
    if totals.queries_lost:
        losses.append(f"and every hit for {totals.queries_lost:,}")
    return f"{found} ({percent(counts.recall)}). {', '.join(losses)}."


def count_headings(comparison: Comparison) -> list[str]:
    """The headings above `count_cells`."""
    return ["Exact", "Both", "Missed", "Lower", *["Rescored"] * bool(comparison.tool_output), "Recall"]


def count_cells(comparison: Comparison, counts: Counts) -> list[str]:
    """The cells of a row that show some counts."""
    numbers = [
        counts.exact,
        counts.found,
        counts.missed,
        counts.lower,
        *[counts.rescored] * bool(comparison.tool_output),
    ]
    return [*(NOTHING if number is None else f"{number:,}" for number in numbers), percent(counts.recall)]


def query_headings(comparison: Comparison) -> list[str]:
    """The headings above `query_cells`."""
    modes = ["Exact"] if comparison.tool_output else ["Exact", comparison.rival.removesuffix(" mode")]
    times = [f"{mode} {hits}" for mode in modes for hits in ("first", "all")]
    return ["Query", "Length", *count_headings(comparison), "Extra", *times]


def query_cells(comparison: Comparison, outcome: QueryOutcome) -> list[str]:
    """A query's row: its id, its length, its counts and its times."""
    times = map(duration, [*outcome.exact_time, *(outcome.rival_time or ())])
    counts = count_cells(comparison, outcome.counts)
    return [outcome.query.id, f"{len(outcome.query.sequence):,}", *counts, f"{outcome.extra:,}", *times]


def band_rows(comparison: Comparison, bands: Bands) -> list[list[str]]:
    """The table of counts in each band, with its heading."""
    rows = [[band.label, *count_cells(comparison, band.counts)] for band in bands.filled()]
    return [[bands.title, *count_headings(comparison)], *rows]


def time_rows(comparison: Comparison) -> list[list[str]]:
    """The table of each mode's times, with its heading."""
    totals = comparison.totals
    by_mode = {"Exact": totals.exact_times} | ({} if comparison.tool_output else {comparison.rival: totals.rival_times})
    rows = [
        [name, *map(duration, (median(times.first_hits), median(times.totals), sum(times.totals)))]
        for name, times in by_mode.items()
    ]
    return [["Time", "Median to first hit", "Median a query", "In all"], *rows]


def hit_facts(hit: Hit) -> str:
    """One line with a hit's score, its significance and its identities."""
    significance = "" if math.isnan(hit.bit_score) else f", {hit.bit_score:.1f} bits, E = {hit.evalue:.2g}"
    strand = ", minus strand" * (hit.strand == "-")
    return f"score {hit.score}{significance}, {hit.identities}/{hit.length} identical{strand}"


def drawing(comparison: Comparison, found: FoundHit) -> str:
    """An alignment in blocks of three lines, with 1-based positions."""
    width = len(str(max(found.hit.query_end, found.hit.target_end)))
    query, target = query_lines(found.fields, comparison.search), target_lines(found.fields, comparison.search)
    blocks = []
    for above, below in zip(query, target, strict=True):
        marks = "".join(" |"[one == other] for one, other in zip(above.letters, below.letters, strict=True))
        blocks.append(
            f"Query  {above.first:>{width}}  {above.letters}  {above.last}\n"
            + f"       {'':{width}}  {marks}".rstrip()
            + f"\nSbjct  {below.first:>{width}}  {below.letters}  {below.last}"
        )
    return "\n\n".join(blocks)


def notes(comparison: Comparison) -> Iterator[str]:
    """What a reader needs to know before trusting the figures."""
    totals = comparison.totals
    if comparison.tool_output:
        yield from _on_scores(totals.counts)
        yield from _on_misses(comparison.tool_output.facts)
        yield from _on_rows(comparison.tool_output.facts, comparison.left_out)
    if totals.extra:
        reasons = "; ".join(f"{count:,} {_REASONS[reason]}" for reason, count in totals.extra.most_common())
        yield f"Extra: only {comparison.rival} has {counted(totals.extra.total(), 'hit')}. Most likely: {reasons}."
    if comparison.tool_output and comparison.options.top and totals.counts.missed:
        yield "A tool that keeps only its best hits may choose other ones among ties. Those count as missed."
    if totals.queries_without_hits:
        yield f"There is no exact hit for {counted(totals.queries_without_hits, 'query', 'queries')}."


def _on_scores(counts: Counts) -> Iterator[str]:
    if 0 < counts.rescored <= _STRAY_SHARE * counts.found:
        yield (
            f"Rescored: {counts.rescored:,} of the {counts.found:,} shared hits. So few are no sign of other scoring, "
            "as a poorer path between the same ends counts here too."
        )
    elif counts.rescored:
        yield (
            f"Rescored: the file scores {counts.rescored:,} of the {counts.found:,} shared hits as our scoring cannot, "
            "above the optimum or differently for an alignment with the same ends. That points to composition-based "
            "statistics, masking, another matrix, or other gap costs, λ or K. So a lower score need not mean a worse "
            "alignment, and hits near the cutoff may be missed for their E-value alone. Check that --matrix and the "
            "gap costs are the tool's."
        )
    if unscored := counts.verdicts[Verdict.UNSCORED]:
        yield f"The scores of {counted(unscored, 'shared hit')} could not be compared: give the file a score column."
    if counts.lower is not None and counts.found:
        yield (
            "Lower: the file's raw score is less than ours or, if it has none, its bit score is less by more than "
            "rounding explains. Bit scores from 100 have no decimals, which can hide a loss of up to 1.5 bits."
        )


def _on_misses(facts: ToolOutputFacts) -> Iterator[str]:
    if count := facts.misses_beyond_greatest_evalue:
        yield (
            f"The file's greatest E-value is {facts.greatest_evalue:g}, and {count:,} of the misses lie beyond it. "
            "If the tool had a stricter cutoff, give the same --evalue here; if not, they are true misses."
        )
    if (count := facts.misses_with_most_subjects) and facts.most_subjects in _USUAL_CAPS:
        yield (
            f"No query has more than {counted(facts.most_subjects, 'subject')} in the file, and those with that "
            f"many account for {count:,} of the misses. The tool may have capped them (-max_target_seqs, -k)."
        )
    if count := facts.misses_without_rows:
        yield f"Queries that have no rows in the file account for {count:,} of the misses."


def _on_rows(facts: ToolOutputFacts, left_out: int) -> Iterator[str]:
    if facts.unknown_query:
        yield f"Left out: {counted(facts.unknown_query, 'row')} whose query is not among the queries."
    if facts.unknown_subject:
        yield f"Left out: {counted(facts.unknown_subject, 'row')} whose subject is not in the index."
    if left_out:
        yield (
            f"Left out: {counted(left_out, 'query', 'queries')} and {counted(facts.ambiguous_query, 'row')}, "
            "as different sequences share an id."
        )
    if facts.ambiguous_subject:
        yield (
            f"The subject's id fits several records in {counted(facts.ambiguous_subject, 'row')}. "
            "Each row counts for one record, chosen by position and score."
        )
