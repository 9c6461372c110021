"""The columns that describe a PCR product: which primers made it, how well they bind, and whether the probe does."""

import numpy as np

from oasis.output.columns import Choices, IntegerLists, Integers
from oasis.output.hit_table import HitTable
from oasis.results.batch import (
    FORWARD_DIFFERENCES,
    FORWARD_END,
    LENGTH,
    PRIMER_ROLES,
    PRIMERS,
    PROBE,
    PROBE_BINDS,
    PROBE_DIFFERENCES,
    PROBE_END,
    PROBE_START,
    REVERSE_DIFFERENCES,
    REVERSE_START,
    TARGET_END,
    TARGET_START,
)


def sizes(table: HitTable) -> Integers:
    """The target's bases from the first of one primer's site to the last of the other's."""
    return Integers(table[TARGET_END] - table[TARGET_START])


def primer_roles(table: HitTable) -> Choices:
    """Which primers lie at each product's start and at its end, as in `forward/reverse`."""
    return Choices(list(PRIMER_ROLES), table[PRIMERS])


def forward_differences(table: HitTable) -> Integers:
    """The differences of the primer at each product's start."""
    return Integers(table[FORWARD_DIFFERENCES])


def reverse_differences(table: HitTable) -> Integers:
    """The differences of the primer at each product's end."""
    return Integers(table[REVERSE_DIFFERENCES])


def probe_differences(table: HitTable) -> Choices:
    """The differences of the probe's best site in each product. There is no value unless a probe binds."""
    chosen = np.where(table[PROBE] == PROBE_BINDS, table[PROBE_DIFFERENCES] + 1, 0)
    return Choices([None, *range(chosen.max(initial=0))], chosen)


def probe_outcomes(table: HitTable, absent: object, fails: object, binds: object) -> Choices:
    """One of three values for each product: its pair has no probe, the probe does not bind in it, or it does."""
    return Choices([absent, fails, binds], table[PROBE])


def oligo_columns(table: HitTable) -> IntegerLists:
    """The first and the last column of each oligo in the product's alignment, from 1 and in the product's order."""
    starts = np.stack([np.zeros(len(table), np.int64), table[PROBE_START], table[REVERSE_START]], axis=1)
    ends = np.stack([table[FORWARD_END], table[PROBE_END], table[LENGTH]], axis=1)
    is_listed = np.ones(starts.shape, bool)
    is_listed[:, 1] = table[PROBE_START] < table[PROBE_END]
    values = np.stack([starts + 1, ends], axis=2)[is_listed].reshape(-1)
    return IntegerLists(values, np.append(0, 2 * is_listed.sum(axis=1).cumsum()))
