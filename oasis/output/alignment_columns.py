"""The columns that describe a hit's alignment: its places, its counts, its scores and its letters."""

from collections.abc import Callable

import numpy as np

from indexer.core.arrays import Bools, Bytes, Int64s, Int64Table
from oasis.output import row_kernel, text_kernels
from oasis.output.columns import UNKNOWN, Choices, Column, IntegerLists, Integers, Reals, Slices
from oasis.output.hit_table import HitTable
from oasis.results import batch
from oasis.results.batch import LENGTH, QUERY, QUERY_END, QUERY_FRAME, QUERY_START, ROWS, STRAND, TARGET_FRAME

BEFORE, AFTER = range(2)
"""The sides of an alignment, in the query's direction."""

_GREATEST_BED_SCORE = 1000


def stored(column: int) -> Callable[[HitTable], Integers]:
    """The function that gives a column of the batch's table as it is."""
    return lambda table: Integers(table[column])


def query_ids(table: HitTable) -> Slices:
    """The id of each hit's query."""
    queries, numbers = table.batch.queries, table[QUERY]
    starts = queries.header_starts.take(numbers)
    return Slices(queries.headers, starts, starts + queries.id_sizes.take(numbers), numbers)


def query_lengths(table: HitTable) -> Integers:
    """The length of each hit's query. A motif or a primer set has no length, and takes that of the hit."""
    if not table.search.has_sequences:
        return Integers(table[LENGTH])
    starts, numbers = table.batch.queries.starts, table[QUERY]
    return Integers(starts[numbers + 1] - starts[numbers])


def query_position(table: HitTable, *, last: bool) -> Integers:
    """The 1-based position of the first or last aligned query letter. A reverse frame runs downwards."""
    return Integers(_either_end((table[QUERY_FRAME] < 0) == last, table[QUERY_START], table[QUERY_END]))


def target_position(table: HitTable, *, last: bool) -> Integers:
    """The 1-based position of the first or last aligned target letter. The minus strand runs downwards."""
    positions = _either_end((table[STRAND] < 0) == last, table[batch.TARGET_START], table[batch.TARGET_END])
    return Integers((positions - 1) % table[batch.TARGET_LENGTH] + 1 if table.search.circular else positions)


def _either_end(is_lower: Bools, starts: Int64s, ends: Int64s) -> Int64s:
    """The 1-based lower or upper end of each half-open range. With mixed strands `np.where` takes thrice as long."""
    return ends + is_lower * (starts + 1 - ends)


def by_strand(table: HitTable, plus: str, minus: str, protein: str | None = None) -> Choices:
    """A word for each hit's strand. If `protein` is given, it is the word for targets that have no strands."""
    if protein is not None and table.search.molecule == "protein" and table.search.frames == 1:
        plus = minus = protein
    return Choices([plus, minus], (table[STRAND] < 0).astype(np.int64))


def strand_names(table: HitTable) -> Choices:
    """BLAST's word for each hit's strand."""
    return by_strand(table, "plus", "minus", UNKNOWN)


def query_frames(table: HitTable) -> Integers:
    """Each query's frame as BLAST has it: 1 without translation, and 0 for the protein of a translated search."""
    return Integers(table[QUERY_FRAME] if table.search.translated else np.ones(len(table), np.int64))


def target_frames(table: HitTable) -> Integers:
    """Each target's frame as BLAST has it: the strand without translation, and 0 for a protein that meets a frame."""
    return Integers(table[TARGET_FRAME if table.search.translated else STRAND])


def both_frames(table: HitTable) -> Choices:
    """The frames of the query and of the target, as in `1/-1`."""
    frames = range(-3, 4)
    chosen = (query_frames(table).values + 3) * len(frames) + target_frames(table).values + 3
    return Choices([f"{query}/{target}" for query in frames for target in frames], chosen)


def differences(table: HitTable) -> Integers:
    """The columns that are no identities. Those of a PCR product are counted by oligo, since oligos may overlap."""
    if table.search.kind == "amplify":
        of_probes = table[batch.PROBE_DIFFERENCES] * (table[batch.PROBE] == batch.PROBE_BINDS)
        return Integers(table[batch.FORWARD_DIFFERENCES] + table[batch.REVERSE_DIFFERENCES] + of_probes)
    return Integers(table[LENGTH] - table[batch.IDENTITIES])


def mismatches(table: HitTable) -> Integers:
    """The pairs of letters in each alignment that are no identities."""
    return Integers(table[LENGTH] - table[batch.IDENTITIES] - table[batch.GAPS])


def percent_of_length(column: int, style: int) -> Callable[[HitTable], Reals]:
    """A count of the alignment's columns as a percentage. BLAST divides first, which decides how some halves round."""
    return lambda table: Reals(table[column] / table[LENGTH] * 100, style, exact_in_json=False)


def hit_coverage(table: HitTable) -> Integers:
    """The percentage of the query that each hit covers."""
    return _percent_of_query(table, table[QUERY_END] - table[QUERY_START])


def target_coverage(table: HitTable) -> Integers:
    """The percentage of the query that all its hits on each hit's target cover together."""
    assert table.covered is not None
    return _percent_of_query(table, table.covered)


def _percent_of_query(table: HitTable, positions: Int64s) -> Integers:
    if not table.search.has_sequences:
        return Integers(np.full(len(table), 100))
    return Integers((100.0 * positions / query_lengths(table).values + 0.5).astype(np.int64))


def evalues(table: HitTable) -> Reals:
    """Each hit's E-value. A motif search has none, and keeps p-values in the batch's place for them."""
    values = np.full(len(table), np.nan) if table.search.kind == "motif" else table.batch.evalues
    return Reals(values, row_kernel.EVALUE)


def pvalues(table: HitTable) -> Reals:
    """The p-value of each site of a weight matrix, and NaN for any other hit."""
    values = table.batch.evalues if table.search.kind == "motif" else np.full(len(table), np.nan)
    return Reals(values, "{:.3g}".format)


def bit_scores(table: HitTable) -> Reals:
    """Each hit's bit score; or for the site of a weight matrix, its log-odds score."""
    return Reals(table.batch.bit_scores, row_kernel.BIT_SCORE)


def scores(table: HitTable) -> Column:
    """The raw score; or for the site of a weight matrix its log-odds score, in bits."""
    if table.search.kind != "motif":
        return Integers(table[batch.SCORE])
    bits = table.batch.bit_scores
    return Reals(np.where(np.isnan(bits), table[batch.SCORE], bits), "{:.6g}".format, exact_in_json=False)


def bed_scores(table: HitTable) -> Integers:
    """Each hit's score as a whole number from 0 to 1000, which is all that BED allows."""
    return Integers(scores(table).array().round().clip(0, _GREATEST_BED_SCORE).astype(np.int64))


def aligned_row(which: int) -> Callable[[HitTable], Slices]:
    """One of the three rows of each alignment, as `text_kernels` numbers them."""
    return lambda table: table.text(table[ROWS] + which * table[LENGTH], table[LENGTH])


def flanks(table: HitTable, side: int) -> Slices:
    """The target's letters on one side of each alignment. At the target's end there are none."""
    starts = table[ROWS] + 3 * table[LENGTH]
    if side == BEFORE:
        return table.text(starts, table[batch.BEFORE])
    return table.text(starts + table[batch.BEFORE], table[batch.AFTER])


def flanks_or_dash(side: int) -> Callable[[HitTable], Choices]:
    """The function that gives `flanks` for printing, with a dash where there are no letters."""
    return lambda table: Choices.one_each(letters or "-" for letters in flanks(table, side).tolist())


def pams(table: HitTable) -> Choices:
    """The target's bases at each site's PAM."""
    rows = aligned_row(text_kernels.TARGET_ROW)(table).tolist()
    return Choices.one_each(row[table.search.pam or slice(0)] for row in rows)


def difference_positions(table: HitTable, origin: int) -> IntegerLists:
    """The query position of each difference, counted from `origin`. That of a codon is its first base."""
    offsets, borders = np.empty(table[LENGTH].sum(), np.int64), np.empty(len(table) + 1, np.int64)
    text_kernels.find_differences(table.batch.table, table.batch.text, offsets, borders)
    offsets, counts = offsets[: borders[-1]], np.diff(borders)
    if table.search.translates_queries:
        offsets *= (3 * np.sign(table[QUERY_FRAME])).repeat(counts)
    firsts = query_position(table, last=False).values - 1 + origin
    return IntegerLists(firsts.repeat(counts) + offsets, borders)


def written_by(kernel: Callable[[Int64Table, Bytes, Bytes, Int64s], None]) -> Callable[[HitTable], Slices]:
    """The text that a kernel of `text_kernels` writes for each alignment, in at most two bytes a column."""

    def column(table: HitTable) -> Slices:
        text, borders = np.empty(2 * table[LENGTH].sum(), np.uint8), np.empty(len(table) + 1, np.int64)
        kernel(table.batch.table, table.batch.text, text, borders)
        return Slices(text[: borders[-1]], borders[:-1], borders[1:])

    return column
