"""The columns that describe a PCR product: which primers made it, how well they bind, and whether the probe does."""

import numpy as np

from oasis.output.columns import Choices, Integers
from oasis.output.hit_table import HitTable
from oasis.results.batch import (
    FORWARD_DIFFERENCES,
    PRIMER_ROLES,
    PRIMERS,
    PROBE,
    PROBE_BINDS,
    PROBE_DIFFERENCES,
    REVERSE_DIFFERENCES,
    TARGET_END,
    TARGET_START,
)


def sizes(table: HitTable) -> Integers:
    """The target's bases from the first of one primer's site to the last of the other's."""
    return Integers(table[TARGET_END] - table[TARGET_START])


def primer_roles(table: HitTable) -> Choices:
    return Choices(list(PRIMER_ROLES), table[PRIMERS])


def forward_differences(table: HitTable) -> Integers:
    return Integers(table[FORWARD_DIFFERENCES])


def reverse_differences(table: HitTable) -> Integers:
    return Integers(table[REVERSE_DIFFERENCES])


def probe_differences(table: HitTable) -> Choices:
    """Those of the probe's best site in each product. There is no value unless there is a probe that binds."""
    chosen = np.where(table[PROBE] == PROBE_BINDS, table[PROBE_DIFFERENCES] + 1, 0)
    return Choices([None, *range(chosen.max(initial=0))], chosen)


def probe_outcomes(table: HitTable, absent: object, fails: object, binds: object) -> Choices:
    """One of three values for each product: its pair has no probe, the probe does not bind in it, or it does."""
    return Choices([absent, fails, binds], table[PROBE])
