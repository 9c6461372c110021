"""What a site must satisfy beyond its count of differences: intact positions, a PAM, few gaps, cleaved ends."""

import numpy as np

from indexer.core.alphabet import SEPARATOR, SYMBOLS, code, encode
from indexer.core.arrays import Bools, Int64s, Int64Table
from indexer.core.errors import UsageError
from indexer.jit import Struct, inline, kernel
from indexer.reading import MAX_QUERY
from oasis.queries.options import ENZYMES, MatchOptions
from oasis.queries.wave import Wave
from oasis.reading.block import QueryBlock
from oasis.results.hsps import END, LOW, SCORE
from oasis.storage.reader import Reader, locate, read_text

_METHIONINE, _STOP = code("M"), code("*")


class SiteRules(Struct):
    """How the queries of a wave may be aligned. With `gaps` as many as `edits` they are not limited."""

    wave: Wave
    intact: Bools  # For each letter. An extra letter of the text counts for the query letter before it.
    edits: int
    gaps: int

    @property
    def layers(self) -> int:
        """The tables of an alignment: one, or one for each number of gaps that it may have."""
        return self.gaps + 1 if self.gaps < self.edits else 1


@inline
def intact_of(rules: SiteRules, query: int) -> Bools:
    """For each letter of one query."""
    return rules.intact[rules.wave.starts[query] : rules.wave.starts[query + 1]]


@inline
def before_gap(rules: SiteRules, layer: int) -> int:
    """The layer from which a gap leads into this one; −1 if there is none."""
    return layer - (rules.gaps < rules.edits or not rules.edits)


def with_pam(block: QueryBlock, options: MatchOptions) -> QueryBlock:
    """Guides, each with the PAM at its side."""
    pam = np.frombuffer(str(options.pam).upper().replace("U", "T").encode(), np.uint8)
    if block.lengths.max() + len(pam) > MAX_QUERY:
        raise UsageError(f"with --pam a query is longer than the limit of {MAX_QUERY:,} bases: give guides")
    places = block.starts[:-1] if options.pam_side == 5 else block.starts[1:]
    letters = np.insert(block.letters, places.repeat(len(pam)), np.tile(pam, len(block)))
    starts = block.starts + len(pam) * np.arange(len(block) + 1)
    return QueryBlock(letters, starts, block.headers, block.header_starts, block.id_sizes)


def intact_letters(block: QueryBlock, options: MatchOptions) -> Bools:
    """For queries that have their PAM. The positions of `intact` count in the guide alone."""
    if options.pam is None and options.intact is None:
        return np.zeros(len(block.letters), bool)
    pam, leads = len(options.pam or ""), options.pam_side == 5
    guides = block.lengths - pam
    positions = np.arange(1, len(block.letters) + 1) - block.starts[:-1].repeat(block.lengths) - pam * leads
    lengths = guides.repeat(block.lengths)
    intact = (positions < 1) | (positions > lengths)
    for first, last in options.intact_ranges:
        for query in np.flatnonzero(first > guides + pam * (not leads))[:1].tolist():
            raise UsageError(f"--intact has position {first}, but {block[query].id} ends before it: correct the range")
        low, high = (bound if bound > 0 else lengths + 1 + bound for bound in (first, last))
        intact |= (low <= positions) & (positions <= high)
    return intact


def cleavages(enzyme: str) -> Int64s:
    """For each symbol, a bit for each following one that the enzyme parts it from. All is parted from an end."""
    after, unless, before = (sum(1 << int(symbol) for symbol in encode(letters)) for letters in ENZYMES[enzyme.lower()])
    ends = 1 << SEPARATOR | 1 << _STOP
    return np.array([-1 if ends >> own & 1 else ends | before | ~unless * (after >> own & 1) for own in range(SYMBOLS)])


@kernel
def drop_uncleaved(reader: Reader, cuts: Int64s, ends: int, hsps: Int64Table) -> None:
    """Give a score of 0 to sites with fewer cleaved ends. A protein's first methionine may have been taken off."""
    for number in range(len(hsps)):
        hsp = hsps[number]
        locate(reader, hsp[LOW])
        pair = read_text(reader, hsp[LOW] - 1, 2, reader.scratch)
        cleaved = cuts[pair[0]] >> pair[1] & 1 | (hsp[LOW] == reader.start + 1 and pair[0] == _METHIONINE)
        pair = read_text(reader, hsp[END] - 1, 2, reader.scratch)
        hsp[SCORE] *= cleaved + (cuts[pair[0]] >> pair[1] & 1) >= ends
