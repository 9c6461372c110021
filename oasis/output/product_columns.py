"""The columns that describe a PCR product: which primers made it, how well they bind, and whether the probe does."""

from oasis.output.columns import Choices, Integers
from oasis.output.hit_table import HitTable
from oasis.results.batch import PRIMERS, PRODUCT


def primer_roles(table: HitTable) -> Choices:
    return Choices(list(PRIMERS), table[PRODUCT] & 255)


def forward_differences(table: HitTable) -> Integers:
    return Integers(table[PRODUCT] >> 8 & 255)


def reverse_differences(table: HitTable) -> Integers:
    return Integers(table[PRODUCT] >> 16 & 255)


def probe_outcomes(table: HitTable, absent: object, fails: object, binds: object) -> Choices:
    """One of three values for each product: its pair has no probe, the probe does not bind in it, or it does."""
    return Choices([absent, fails, binds], table[PRODUCT] >> 24 & 255)
