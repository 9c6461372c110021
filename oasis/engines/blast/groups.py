"""Sum statistics for a query's HSPs: which of them are reported, and with what E-values."""

import itertools
from collections.abc import Callable

import numpy as np

from indexer.core.arrays import Floats, Int64s, Int64Table
from oasis.results.cutoffs import Significance
from oasis.results.hsps import END, LOW, QUERY_HIGH, QUERY_LOW, RECORD, RECORD_LENGTH, SCORE, STRAND
from oasis.scoring.statistics import Statistics
from oasis.scoring.sum_statistics import Hsps, sum_evalues
from oasis.storage.database import DatabaseSummary


class GroupSignificance(Significance):
    """E-values that depend on an HSP's company, and so are known only once all HSPs are."""

    def __init__(self, statistics: Statistics, summary: DatabaseSummary, query_length: int) -> None:
        super().__init__([statistics], np.zeros(1, np.int64), np.array([query_length]), summary)
        self._query_length = query_length
        self._keys: Int64s = np.empty(0, np.int64)
        self._evalues: Floats = np.empty(0)

    def learn(self, hsps: Int64Table, check: Callable[[], None]) -> None:
        """Form the groups of all of a query's HSPs, whose LOW and query range must be those of their alignments."""
        hsps = hsps[_keys(hsps).argsort()]
        self._keys, self._evalues = _keys(hsps), 2 * super().evalues(hsps)
        changes = np.flatnonzero(np.diff(hsps[:, RECORD] * 2 + (hsps[:, STRAND] > 0), prepend=-1, append=-1))
        for first, end in itertools.pairwise(changes.tolist()):
            if end - first > 1:
                check()
                self._evalues[first:end] = self._sum_evalues(hsps[first:end])

    def evalues(self, hsps: Int64Table) -> Floats:
        """The E-value of the group of each of some HSPs that were learnt."""
        return self._evalues[self._keys.searchsorted(_keys(hsps))]

    def least_score(self, query: int, evalue: float) -> int:
        """Any score may have any E-value, in the right company."""
        return 1

    def _sum_evalues(self, hsps: Int64Table) -> Floats:
        low, high = hsps[:, QUERY_LOW], hsps[:, QUERY_HIGH]
        if hsps[0, STRAND] < 0:
            low, high = self._query_length - high, self._query_length - low
        group = Hsps(hsps[:, SCORE].copy(), low, high, hsps[:, LOW], hsps[:, END])
        return sum_evalues(group, self._query_length, int(hsps[0, RECORD_LENGTH]), self.statistics(0))


def _keys(hsps: Int64Table) -> Int64s:
    """Numbers that tell HSPs apart, in the order of strand and then place."""
    return hsps[:, END] + (hsps[:, STRAND] << 62)
