"""Writing alignments down: from steps to the rows and counts of a `Batch`."""

import numpy as np

from indexer.core.alphabet import LETTERS, SYMBOLS
from indexer.core.arrays import Bytes, Int64s, Int64Table
from indexer.jit import Counter, Struct, helper, inline, kernel
from indexer.reading import MAX_HEADER
from oasis.align.cigar import PAIR, QUERY_GAP, TARGET_GAP
from oasis.queries.wave import Wave, symbols_of
from oasis.results import batch, hsps
from oasis.results.batch import DIFFERENT, GAP, SAME
from oasis.storage.reader import Reader, anticipate_text, copy_header, locate, read_text

_LETTERS = np.frombuffer(b"?" + LETTERS.encode(), np.uint8)
_TEXT_PER_HIT = 256
_MOST_TEXT = 4 << 20
_HSPS_AHEAD = 6


class BatchBuilder(Struct):
    """The hits of a batch, as they are added."""

    reader: Reader
    wave: Wave
    letters: Bytes
    table: Int64Table
    text: Bytes
    count: Counter = 0
    used: Counter = 0

    @classmethod
    def blank(cls, reader: Reader, wave: Wave, hits: int) -> "BatchBuilder":
        """Room for up to `hits` ordinary hits."""
        return cls._of(reader, wave, hits, min(hits * (_TEXT_PER_HIT + 4 * wave.longest), _MOST_TEXT))

    @classmethod
    def for_one(cls, reader: Reader, wave: Wave, steps: int) -> "BatchBuilder":
        """Room for any one hit of up to `steps` steps."""
        return cls._of(reader, wave, 1, MAX_HEADER + 4 * steps)

    @classmethod
    def _of(cls, reader: Reader, wave: Wave, hits: int, size: int) -> "BatchBuilder":
        return cls(reader, wave, _LETTERS, np.empty((hits, batch.COLUMNS), np.int64), np.empty(size, np.uint8))

    def content(self) -> tuple[Int64Table, Bytes]:
        """The table and the text of a batch."""
        return self.table[: self.count], self.text[: self.used]


@inline
def anticipate_hit(builder: BatchBuilder, waiting: Int64Table, number: int) -> None:
    """Start to fetch the text of an HSP that is soon to follow the one with a number."""
    anticipate_text(builder.reader, waiting[min(number + _HSPS_AHEAD, len(waiting) - 1), hsps.END] - 1, 1)


@kernel
def add_hit(builder: BatchBuilder, hsp: Int64s, steps: Bytes, skipped: int) -> bool:
    """Add the alignment of an HSP, or return False if there is no room.

    `steps` run along the text up to the HSP's END, and start after `skipped` letters of the query, counted from
    its end on the minus strand.
    """
    reader, query = builder.reader, symbols_of(builder.wave, hsp[hsps.QUERY])
    locate(reader, hsp[hsps.END] - 1)
    if builder.used + 4 * len(steps) + reader.header_end - reader.header_start > len(builder.text):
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
    hit[batch.ROWS], hit[batch.HEADER] = builder.used, builder.used + 3 * len(steps)
    after_rows = builder.text[hit[batch.HEADER] :]
    target = read_text(reader, hsp[hsps.END] - target_letters, target_letters, after_rows)
    _write_rows(builder, hit, query[hit[batch.QUERY_START] :], target, steps)
    hit[batch.HEADER_LENGTH] = copy_header(reader, after_rows)
    builder.used = hit[batch.HEADER] + hit[batch.HEADER_LENGTH]
    builder.count += 1
    return True


@helper
def _write_rows(builder: BatchBuilder, hit: Int64s, query: Bytes, target: Bytes, steps: Bytes) -> None:
    rows, length, minus = builder.text[hit[batch.ROWS] :], len(steps), hit[batch.STRAND] < 0
    scoring = builder.wave.scoring
    marks = scoring.marks[builder.wave.schemes[hit[batch.QUERY]] * SYMBOLS * SYMBOLS :]
    identities = positives = gap_opens = row = column = 0
    previous = PAIR
    for place in range(length):
        step = steps[length - 1 - place if minus else place]
        rows[place], rows[length + place], rows[2 * length + place] = GAP, DIFFERENT, GAP
        letter = symbol = 0
        if step != QUERY_GAP:
            letter = query[row]
            rows[place] = builder.letters[letter]
            row += 1
        if step != TARGET_GAP:
            symbol = scoring.complement[target[len(target) - 1 - column]] if minus else target[column]
            rows[2 * length + place] = builder.letters[symbol]
            column += 1
        if step == PAIR:
            mark = rows[length + place] = marks[letter * SYMBOLS + symbol]
            identities += mark == SAME
            positives += mark != DIFFERENT
        else:
            gap_opens += step != previous
        previous = step
    hit[batch.IDENTITIES], hit[batch.POSITIVES], hit[batch.GAP_OPENS] = identities, positives, gap_opens
