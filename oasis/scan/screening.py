"""Narrowing a scan down with the rough recurrence, for as long as that pays. It changes only the time."""

import numpy as np

from indexer.core.arrays import Int64Table
from indexer.jit.vectors import LANES
from oasis.queries.work import Work
from oasis.scan import costs
from oasis.scan.costs import scan_cost
from oasis.scan.pattern import SATURATED, Pattern, span
from oasis.scan.recurrences import rough_margin
from oasis.scan.regions import Regions
from oasis.scan.scan import END, START, Scanner, scan_on

_ALLOWANCE = 0.02
"""The share of a scan that may be lost before the screen is given up, since similar records lie together."""


class Screen:
    """The screen of one scan. Threads share it without a lock, as its account need only be about right."""

    def __init__(self, pattern: Pattern, columns: int) -> None:
        self._pattern, self._balance = pattern, _ALLOWANCE * scan_cost(pattern, columns)
        # Free letters would let a rough gap run on for ever.
        usable = min(pattern.text_letter, pattern.query_letter) and scan_cost(pattern, columns) > 8 * costs.BAND
        self._too_low = rough_margin(pattern) if usable else SATURATED

    def narrow(self, work: Work, windows: Int64Table, cutoff: int) -> Int64Table:
        """Windows that hold each alignment of these that would end in an event."""
        if min(cutoff, SATURATED) <= self._too_low:
            return windows
        whole = self._cost(windows)
        suspects = self._suspects(work, windows, cutoff, whole / costs.CANDIDATE)
        rest = whole if suspects is None else self._cost(suspects) + len(suspects) * costs.CANDIDATE
        self._balance += (1 - costs.ROUGH) * whole - min(rest, whole)
        if self._balance < 0:
            self._too_low, self._balance = cutoff + cutoff // 8, 0.0
        return suspects if suspects is not None and rest < whole else windows

    def _suspects(self, work: Work, windows: Int64Table, cutoff: int, most_events: float) -> Int64Table | None:
        """The regions around the rough events, by length so that lanes end together; None if there are too many."""
        scanner, regions = Scanner.of(work.reader, self._pattern), Regions()
        scanner.rough, scanner.cutoff = True, cutoff
        while scanner.first_window < len(windows):
            scan_on(scanner, windows)
            work.counts["scan_columns"] += scanner.columns
            work.check()
            if (most_events := most_events - scanner.count) < 0:
                return None
            regions.add(work.reader, scanner.events[: scanner.count], 0, span(self._pattern, cutoff), 0)
        suspects = regions.merged()
        return suspects[np.argsort(suspects[:, START] - suspects[:, END])]

    def _cost(self, windows: Int64Table) -> float:
        """That of an exact scan, if the first of each group of windows is about its longest."""
        return scan_cost(self._pattern, LANES * int((windows[::LANES, END] - windows[::LANES, START]).sum()))
