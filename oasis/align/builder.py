"""Writing alignments down: from steps to the rows and counts of a `Batch`."""

from collections.abc import Callable

import numpy as np

from indexer.core.alphabet import COMPLEMENT, LETTERS, SYMBOLS
from indexer.core.arrays import Bytes, Int64s, Int64Table
from indexer.format.layout import BASES_DIGITS, FRAME_SIGN
from indexer.jit import Mutable, Struct, helper, inline, kernel
from indexer.reading import MAX_HEADER
from oasis.align.cigar import PAIR, QUERY_GAP, TARGET_GAP
from oasis.queries.wave import Wave
from oasis.results import batch, hsps
from oasis.results.batch import DIFFERENT, GAP, SAME
from oasis.storage.reader import (
    Reader,
    copy_header,
    locate,
    number_at,
    prefetch_header,
    prefetch_records,
    prefetch_text,
    read_around,
)

_LETTERS = np.frombuffer(b"?" + LETTERS.encode(), np.uint8)
_TEXT_PER_HIT = 256
_MOST_TEXT = 4 << 20
_HSPS_AHEAD, _LETTERS_FETCHED = 16, 64
_MINUS = ord("-")


class RowStyle(Struct):
    """How the alignments of a wave's queries are written down."""

    marks: Bytes  # For each scheme, query symbol and target symbol, the mark of that pair in the middle row.
    schemes: Int64s  # The scheme of each query.
    longest: int  # The letters of the longest query.
    flank: int  # The letters to either side of a hit that go into its batch,
    circular: bool  # and whether they go round the record's origin.

    @classmethod
    def of(cls, wave: Wave) -> "RowStyle":
        """The style for queries that are sequences."""
        return cls(wave.scoring.marks, wave.schemes, wave.longest, wave.flank, bool(wave.circular))


class BatchBuilder(Struct):
    """The hits of a batch, as they are added: `count` rows of the table so far, and `used` bytes of the text."""

    reader: Reader
    style: RowStyle
    letters: Bytes  # The letter of each symbol.
    complement: Bytes
    table: Int64Table
    text: Bytes
    count: Mutable = 0
    used: Mutable = 0

    @classmethod
    def blank(cls, reader: Reader, style: RowStyle, hits: int) -> "BatchBuilder":
        """Room for up to `hits` ordinary hits."""
        return cls._of(reader, style, hits, min(hits * (_TEXT_PER_HIT + 4 * (style.longest + style.flank)), _MOST_TEXT))

    @classmethod
    def for_one(cls, reader: Reader, style: RowStyle, steps: int) -> "BatchBuilder":
        """Room for any one hit of up to `steps` steps."""
        return cls._of(reader, style, 1, MAX_HEADER + reader.trailer + 4 * (steps + style.flank))

    @classmethod
    def filled(
        cls,
        reader: Reader,
        style: RowStyle,
        hsps: Int64Table,
        steps: int,
        fill: Callable[[Int64Table, "BatchBuilder"], None],
    ) -> "BatchBuilder":
        """A builder to which `fill` has added as many HSPs of up to `steps` steps as fit, and at least the first."""
        fill(hsps, builder := cls.blank(reader, style, len(hsps)))
        if not builder.count:
            fill(hsps[:1], builder := cls.for_one(reader, style, steps))
        return builder

    @classmethod
    def _of(cls, reader: Reader, style: RowStyle, hits: int, size: int) -> "BatchBuilder":
        table, text = np.empty((hits, batch.COLUMNS), np.int64), np.empty(size, np.uint8)
        return cls(reader, style, _LETTERS, COMPLEMENT, table, text)

    def content(self) -> tuple[Int64Table, Bytes]:
        """The table and the text of a batch."""
        return self.table[: self.count], self.text[: self.used]


@inline
def prefetch_hit(builder: BatchBuilder, waiting: Int64Table, number: int) -> None:
    """Start to fetch what the HSPs from `waiting[number]` on will need, several at a time. It may select any record."""
    if number % _HSPS_AHEAD:
        return
    reader, middle = builder.reader, min(number + _HSPS_AHEAD, len(waiting))
    if reader.traffic.pool.mapped:  # The records of these were asked for by the call before.
        for row in range(number, middle):
            locate(reader, waiting[row, hsps.LOW])
            prefetch_header(reader)
    later = waiting[middle : min(middle + _HSPS_AHEAD, len(waiting))]
    prefetch_records(reader, later, hsps.LOW)
    for row in range(len(later)):
        start = max(later[row, hsps.END] - _LETTERS_FETCHED, later[row, hsps.LOW])
        prefetch_text(reader, start, later[row, hsps.END] - start)


@kernel
def add_alignment(builder: BatchBuilder, hsp: Int64s, query: Bytes, steps: Bytes, skipped: int) -> bool:
    """Add the alignment of an HSP with some symbols, or return False if there is no room.

    `steps` run along the text up to the HSP's END, and start after `skipped` letters of the query, counted from
    its end on the minus strand.
    """
    reader = builder.reader
    locate(reader, hsp[hsps.LOW])
    header_size = reader.header_end - reader.header_start + reader.trailer
    if builder.used + 4 * (len(steps) + builder.style.flank) + header_size > len(builder.text):
        return False
    query_letters = target_letters = 0
    for step in range(len(steps)):
        query_letters += steps[step] != QUERY_GAP
        target_letters += steps[step] != TARGET_GAP
    hit = builder.table[builder.count]
    hit[batch.QUERY], hit[batch.SCORE], hit[batch.STRAND] = hsp[hsps.QUERY], hsp[hsps.SCORE], hsp[hsps.STRAND]
    hit[batch.VARIANTS] = hsp[hsps.VARIANTS]
    hit[batch.TARGET], hit[batch.TARGET_LENGTH] = reader.record, reader.end - reader.start
    hit[batch.QUERY_START] = skipped if hsp[hsps.STRAND] > 0 else len(query) - skipped - query_letters
    hit[batch.QUERY_END] = hit[batch.QUERY_START] + query_letters
    hit[batch.TARGET_END] = hsp[hsps.END] - reader.start
    hit[batch.TARGET_START] = hit[batch.TARGET_END] - target_letters
    hit[batch.LENGTH], hit[batch.GAPS] = len(steps), 2 * len(steps) - query_letters - target_letters
    hit[batch.ROWS], hit[batch.QUERY_FRAME : batch.COLUMNS] = builder.used, 0
    _write_rows(builder, hit, query[hit[batch.QUERY_START] :], _write_flanks(builder, hit), steps)
    hit[batch.HEADER_LENGTH] = copy_header(reader, builder.text[hit[batch.HEADER] :])
    if reader.trailer:
        _convert_to_bases(hit, builder.text[hit[batch.HEADER] + hit[batch.HEADER_LENGTH] :][: reader.trailer])
    builder.used = hit[batch.HEADER] + hit[batch.HEADER_LENGTH]
    builder.count += 1
    return True


@inline
def _write_flanks(builder: BatchBuilder, hit: Int64s) -> Bytes:
    """Write a hit's flanks, and return the target's symbols between them, which last until the header is written."""
    style, start, letters = builder.style, hit[batch.TARGET_START], hit[batch.TARGET_END] - hit[batch.TARGET_START]
    left = right = style.flank
    if not style.circular:
        left, right = min(left, start), min(right, hit[batch.TARGET_LENGTH] - start - letters)
    minus, flanks = hit[batch.STRAND] < 0, builder.text[hit[batch.ROWS] + 3 * hit[batch.LENGTH] :]
    before = hit[batch.BEFORE] = right if minus else left
    hit[batch.AFTER], hit[batch.HEADER] = left + right - before, hit[batch.ROWS] + 3 * hit[batch.LENGTH] + left + right
    text = read_around(
        builder.reader, builder.reader.start + start - left, left + letters + right, flanks[left + right :]
    )
    for place in range(left + right):
        along = place if place < before else place + letters
        flanks[place] = builder.letters[builder.complement[text[len(text) - 1 - along]] if minus else text[along]]
    return text[left : left + letters]


@helper
def _convert_to_bases(hit: Int64s, trailer: Bytes) -> None:
    """If a record's trailer says that it is a translated frame, give a hit the positions of the frame's DNA."""
    frame = number_at(trailer, FRAME_SIGN + 1)
    if frame:
        bases = hit[batch.TARGET_LENGTH] = number_at(trailer, BASES_DIGITS)
        start, end = 3 * hit[batch.TARGET_START] + frame - 1, 3 * hit[batch.TARGET_END] + frame - 1
        if trailer[FRAME_SIGN] == _MINUS:
            start, end, frame, hit[batch.STRAND] = bases - end, bases - start, -frame, -1
        hit[batch.TARGET_START], hit[batch.TARGET_END], hit[batch.TARGET_FRAME] = start, end, frame


@helper
def _write_rows(builder: BatchBuilder, hit: Int64s, query: Bytes, target: Bytes, steps: Bytes) -> None:
    """Write the three rows in the query's direction, and count what they show."""
    length, minus, letters, complement = len(steps), hit[batch.STRAND] < 0, builder.letters, builder.complement
    upper = builder.text[hit[batch.ROWS] :]
    middle, lower = upper[length:], upper[2 * length :]
    marks = builder.style.marks[builder.style.schemes[hit[batch.QUERY]] * SYMBOLS * SYMBOLS :]
    gap_opens = row = column = 0
    previous = PAIR
    for place in range(length):
        step = steps[length - 1 - place if minus else place]
        if step == TARGET_GAP:
            upper[place], middle[place], lower[place] = letters[query[row]], DIFFERENT, GAP
            row, gap_opens = row + 1, gap_opens + (step != previous)
        else:
            symbol = complement[target[len(target) - 1 - column]] if minus else target[column]
            lower[place], column = letters[symbol], column + 1
            if step == PAIR:
                letter, row = query[row], row + 1
                upper[place], middle[place] = letters[letter], marks[letter * SYMBOLS + symbol]
            else:
                upper[place], middle[place], gap_opens = GAP, DIFFERENT, gap_opens + (step != previous)
        previous = step
    identities = positives = 0
    for place in range(length):
        identities, positives = identities + (middle[place] == SAME), positives + (middle[place] != DIFFERENT)
    hit[batch.IDENTITIES], hit[batch.POSITIVES], hit[batch.GAP_OPENS] = identities, positives, gap_opens
