"""The columns that describe a PCR product: which primers made it, how well they bind, and whether the probe does."""

from oasis.output.columns import Choices, Integers
from oasis.output.hit_table import HitTable
from oasis.results.batch import FORWARD_DIFFERENCES, PRIMER_ROLES, PRIMERS, PROBE, REVERSE_DIFFERENCES


def primer_roles(table: HitTable) -> Choices:
    return Choices(list(PRIMER_ROLES), table[PRIMERS])


def forward_differences(table: HitTable) -> Integers:
    return Integers(table[FORWARD_DIFFERENCES])


def reverse_differences(table: HitTable) -> Integers:
    return Integers(table[REVERSE_DIFFERENCES])


def probe_outcomes(table: HitTable, absent: object, fails: object, binds: object) -> Choices:
    """One of three values for each product: its pair has no probe, the probe does not bind in it, or it does."""
    return Choices([absent, fails, binds], table[PROBE])
