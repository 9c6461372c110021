"""The CFD score (cutting frequency determination), which says how well SpCas9 cuts a guide's off-target site.

The score is a product of measured activities: one for the site's PAM, and one for each mismatch, which depends on its
position and its two bases (Doench et al., 2016). A perfect site before NGG scores 1.
"""

import functools
from pathlib import Path

import numpy as np

from oasis.output.columns import Array, Reals, six_decimals
from oasis.output.hit_table import HitTable
from oasis.output.text_kernels import QUERY_ROW, TARGET_ROW
from oasis.results.batch import GAPS, LENGTH, ROWS

_GUIDE, _PAM = 20, 3
_SITE = _GUIDE + _PAM
_BASES = "ACGT"
_NO_BASE = len(_BASES)
"""The number of any other letter. Its activities are NaN, and so is every product that has one of them."""


def cfd_scores(table: HitTable) -> Reals:
    """The score of each site, or NaN unless it is 20 bases without gaps and then a PAM of three.

    A query that was searched without `--pam` is taken to end in its PAM.
    """
    ends_in_pam = table.search.pam in (None, slice(-_PAM, None))
    scorable = (table[LENGTH] == _SITE) & (table[GAPS] == 0) & ends_in_pam
    base_numbers, by_mismatch, by_pam = _activities()
    places = table[ROWS][scorable, None] + np.arange(_SITE)
    guides = base_numbers[table.batch.text[places[:, :_GUIDE] + QUERY_ROW * _SITE]]
    sites = base_numbers[table.batch.text[places + TARGET_ROW * _SITE]]
    scores = np.full(len(table), np.nan)
    scores[scorable] = by_mismatch[guides, sites[:, :_GUIDE], np.arange(_GUIDE)].prod(axis=1)
    scores[scorable] *= by_pam[sites[:, -2], sites[:, -1]]
    return Reals(scores, six_decimals)


@functools.cache
def _activities() -> tuple[Array, Array, Array]:
    """Each letter's number; the activity by guide base, site base and position; and by the PAM's last two bases."""
    base_numbers = np.full(256, _NO_BASE, np.uint8)
    base_numbers[list(_BASES.encode())] = range(len(_BASES))
    by_mismatch, by_pam = np.full((_NO_BASE + 1, _NO_BASE + 1, _GUIDE), np.nan), np.full((_NO_BASE + 1,) * 2, np.nan)
    by_mismatch[range(_NO_BASE), range(_NO_BASE)] = 1
    for guide, site, *activities in _rows("cfd-mismatches.tsv"):
        by_mismatch[_BASES.index(guide), _BASES.index(site)] = list(map(float, activities))
    for pam, activity in _rows("cfd-pams.tsv"):
        by_pam[_BASES.index(pam[1]), _BASES.index(pam[2])] = float(activity)
    return base_numbers, by_mismatch, by_pam


def _rows(name: str) -> list[list[str]]:
    """The cells of a table, without its comments and its heading."""
    lines = (Path(__file__).parent / "tables" / name).read_text().splitlines()
    return [line.split() for line in lines if not line.startswith("#")][1:]
