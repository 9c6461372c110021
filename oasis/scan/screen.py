"""Narrowing a scan down by upper bounds, for as long as that pays. It changes only the time."""

import numpy as np

from indexer.core.arrays import Int64Table
from indexer.jit.vectors import LANES
from oasis.queries.work import Work
from oasis.results.boxes import Boxes
from oasis.scan import costs
from oasis.scan.costs import scan_cost
from oasis.scan.end_boxes import boxes_around_ends
from oasis.scan.query_profile import SATURATED, QueryProfile, span
from oasis.scan.recurrences import bound_margin
from oasis.scan.scan import START, STOP, Scanner, by_length, scan_each

_ALLOWANCE = 0.02
"""The share of a scan that may be lost before the screen is given up, since similar records lie together."""


class Screen:
    """The screen of one search. Threads share it without a lock, as its account need only be about right."""

    def __init__(self, profile: QueryProfile, columns: int) -> None:
        """A screen for a scan of so many columns. It keeps the profile, which must hold the search's query."""
        self._profile, self._balance = profile, _ALLOWANCE * scan_cost(profile, columns)
        # Free letters would let a gap of the bound run on for ever.
        self._too_low = bound_margin(profile) if min(profile.text_letter, profile.query_letter) else SATURATED

    def narrow(self, work: Work, scanner: Scanner, windows: Int64Table, cutoff: int) -> Int64Table:
        """Windows that hold each alignment of these that reaches a cutoff. It uses up a new scanner."""
        if min(cutoff, SATURATED) <= self._too_low:
            return windows
        whole = self._cost(windows)
        suspects = self._suspects(work, scanner, windows, cutoff, whole / costs.CANDIDATE)
        rest = whole if suspects is None else self._cost(suspects) + len(suspects) * costs.CANDIDATE
        self._balance += (1 - costs.BOUND) * whole - min(rest, whole)
        if self._balance < 0:
            self._too_low, self._balance = cutoff + cutoff // 8, 0.0
        return suspects if suspects is not None and rest < whole else windows

    def _suspects(
        self, work: Work, scanner: Scanner, windows: Int64Table, cutoff: int, most: float
    ) -> Int64Table | None:
        """The text before the bound's end ranges; None if there are over `most` ranges."""
        profile, boxes = self._profile, Boxes()
        search, scanner.bounding = np.array([[profile.query, profile.strand, cutoff, len(windows)]]), True
        while not scanner.search:
            scan_each(scanner, search, windows)
            work.counts["scan_columns"] += scanner.columns
            work.check()
            if (most := most - scanner.count) < 0:
                return None
            boxes.add(boxes_around_ends(scanner, span(profile, cutoff), 0))
        return by_length(boxes.merged())

    def _cost(self, windows: Int64Table) -> float:
        """The cost of an exact scan, if the first of each group of windows is about its longest."""
        return scan_cost(self._profile, LANES * int((windows[::LANES, STOP] - windows[::LANES, START]).sum()))
