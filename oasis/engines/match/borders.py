"""Where a site may start and end: at the cuts of an enzyme, or with one of several PAMs.

A *border* lies between two letters, and is named by the place of the second on the plus strand. A site starts and ends
in the direction of its query, so on the minus strand it starts at the higher of its two borders.
"""

import numpy as np

from indexer.core.alphabet import COMPLEMENT, SEPARATOR, SYMBOLS, code, encode
from indexer.core.arrays import Bools, Bytes, Int32Table, Int64s, Int64Table
from indexer.jit import Struct, helper, inline, kernel
from oasis.queries.options import ENZYMES, MatchOptions
from oasis.results.hsps import END, LOW, SCORE, STRAND
from oasis.storage.reader import Reader, locate, read_around, read_text

_METHIONINE, _STOP = code("M"), code("*")


class Borders(Struct):
    """A set of symbols is a number with a bit for each. A table of PAMs has a row for each, of such sets."""

    needed: int  # How many of a site's two borders must be allowed. With 0 there is no rule.
    cuts: Int64s  # For each symbol, the following ones that the enzyme parts it from. Empty without an enzyme.
    leading_pams: Int64Table  # A site must start with one of these, if there are any,
    trailing_pams: Int64Table  # and end with one of these.
    complement: Bytes

    @classmethod
    def of(cls, options: MatchOptions, matrix: Int32Table) -> "Borders":
        """`matrix` is above 0 where a query's symbol matches one of the text."""
        no_cuts, no_pams = np.empty(0, np.int64), np.empty((0, 0), np.int64)
        if options.enzyme:
            return cls(options.cleaved_ends or 2, _cuts_of(options.enzyme), no_pams, no_pams, COMPLEMENT)
        if len(options.pams) > 1:  # A single PAM is no more than intact letters of the query.
            pams = np.array([[_as_set(matrix[symbol] > 0) for symbol in encode(pam)] for pam in options.pams])
            leading, trailing = (pams, no_pams) if options.pam_side == 5 else (no_pams, pams)
            return cls(2, no_cuts, leading, trailing, COMPLEMENT)
        return cls(0, no_cuts, no_pams, no_pams, COMPLEMENT)


def _cuts_of(enzyme: str) -> Int64s:
    """Every letter is parted from an end of its record, and from a stop."""
    symbols = np.arange(SYMBOLS)
    after, unless, before = (np.isin(symbols, encode(letters)) for letters in ENZYMES[enzyme.lower()])
    is_end = (symbols == SEPARATOR) | (symbols == _STOP)
    return np.array([_as_set(is_end[own] | is_end | before | (after[own] & ~unless)) for own in symbols])


def _as_set(chosen: Bools) -> int:
    return sum(1 << symbol for symbol in np.flatnonzero(chosen).tolist())


@helper
def may_start(borders: Borders, reader: Reader, border: int, strand: int) -> bool:
    """Whether a site may start at a border of the reader's record. A protein's first methionine may be taken off."""
    if len(borders.cuts):
        pair = read_text(reader, border - 1, 2, reader.scratch)
        return _is_cut(borders, pair) or (border == reader.start + 1 and pair[0] == _METHIONINE)
    return not len(borders.leading_pams) or _has_pam(borders, borders.leading_pams, reader, border, strand)


@helper
def may_end(borders: Borders, reader: Reader, border: int, strand: int) -> bool:
    """Whether a site may end at a border of the reader's record."""
    if len(borders.cuts):
        return _is_cut(borders, read_text(reader, border - 1, 2, reader.scratch))
    pams = borders.trailing_pams
    return not len(pams) or _has_pam(borders, pams, reader, border - strand * len(pams[0]), strand)


@inline
def _is_cut(borders: Borders, pair: Bytes) -> bool:
    return borders.cuts[pair[0]] >> pair[1] & 1 != 0


@helper
def _has_pam(borders: Borders, pams: Int64Table, reader: Reader, border: int, strand: int) -> bool:
    """Whether one of some PAMs follows a border on a strand."""
    for number in range(len(pams)):
        pam, matched = pams[number], 0
        while matched < len(pam):
            symbol = read_around(reader, border + matched if strand > 0 else border - 1 - matched, 1, reader.scratch)[0]
            if not pam[matched] >> (symbol if strand > 0 else borders.complement[symbol]) & 1:
                break
            matched += 1
        if matched == len(pam):
            return True
    return False


@kernel
def drop_misplaced(borders: Borders, reader: Reader, sites: Int64Table) -> None:
    """Give a score of 0, which no ranking keeps, to the sites that have too few allowed borders."""
    for number in range(len(sites)):
        site, strand = sites[number], sites[number, STRAND]
        locate(reader, site[LOW])
        start, end = (site[LOW], site[END]) if strand > 0 else (site[END], site[LOW])
        if may_start(borders, reader, start, strand) + may_end(borders, reader, end, strand) < borders.needed:
            site[SCORE] = 0
