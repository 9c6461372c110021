"""E-values and bit scores, as `blastp -comp_based_stats 0` and blastn give them."""

import functools
import math

import numpy as np

from indexer.core.arrays import Floats, Int64s
from indexer.core.errors import UsageError
from indexer.core.lazy import lazy
from oasis.scoring.evalues import Formula, fill_cutoffs, fill_evalues
from oasis.scoring.parameters import Parameters, published_parameters
from oasis.scoring.scheme import NO_GAPS, Scheme
from oasis.scoring.ungapped import ungapped_parameters


class Statistics:
    """The significance of a scheme's scores in a database. Parameters are found when they are first needed."""

    def __init__(self, scheme: Scheme, residues: int, sequences: int) -> None:
        self.scheme = scheme
        self.residues = residues
        self.sequences = sequences

    @property
    def defined(self) -> bool:
        """False if chance scores grow in proportion to length, or nearly. E-values, bits, λ and K are then NaN."""
        return self.formula is not None

    @property
    def estimated(self) -> bool:
        """Whether λ and K are left to simulation. Asking does not start it."""
        return self.scheme.gapped and published_parameters(self.scheme) is None

    @property
    def lambda_(self) -> float:
        """The scale of scores, in nats."""
        return self.formula.lambda_ if self.formula else math.nan

    @property
    def k(self) -> float:
        """The scale of the search space."""
        return self.formula.k if self.formula else math.nan

    @property
    def ungapped_lambda(self) -> float:
        """λ of the same matrix without gaps."""
        return self._ungapped.lambda_ if self._ungapped else math.nan

    @property
    def ungapped_k(self) -> float:
        """K of the same matrix without gaps."""
        return self._ungapped.k if self._ungapped else math.nan

    def evalues(self, scores: Int64s, query_lengths: Int64s | int, subject_lengths: Int64s) -> Floats:
        """The E-value of each score, for a query and a subject of the lengths beside it."""
        if len(scores) != len(subject_lengths):
            raise ValueError(f"there are {len(scores)} scores but {len(subject_lengths)} subject lengths")
        if self.formula is None:
            return np.full(len(scores), math.nan)
        evalues = np.empty(len(scores))
        fill_evalues(self.formula, scores, np.full(len(scores), query_lengths), subject_lengths, evalues)
        return evalues

    def bit_scores(self, scores: Int64s) -> Floats:
        """Scores in bits, which compare across schemes."""
        return (self.lambda_ * scores - math.log(self.k)) / math.log(2)

    def cutoffs(self, evalue: float, query_length: int, subject_lengths: Int64s) -> Int64s:
        """For each subject length, the least score from 1 up to which `evalues` gives at most `evalue`."""
        if not evalue >= 0:
            raise UsageError(f"--evalue must be a number that is not negative, not {evalue}")
        if self.formula is None:
            raise UsageError(
                f"there are no E-values for {self.scheme}, as unrelated sequences would align almost from end "
                "to end; use --min-score or --top, or make mismatches and gaps cost more"
            )
        cutoffs = np.empty(len(subject_lengths), np.int64)
        fill_cutoffs(self.formula, evalue, query_length, subject_lengths, cutoffs)
        return cutoffs

    @lazy
    def _ungapped(self) -> Parameters | None:
        return _parameters(_without_gaps(self.scheme))

    @lazy
    def formula(self) -> Formula | None:
        """What the kernels of `evalues` take; None unless `defined`."""
        own, ungapped = _parameters(self.scheme), self._ungapped
        if own is None or ungapped is None:
            return None
        if self.scheme.molecule == "dna" or not self.scheme.gapped:
            return Formula(False, self.residues, self.sequences, *own)
        # Alignments too weak to pay for a gap are ungapped, so the gapped and ungapped lines meet at this score.
        meeting = 2 * (self.scheme.gap_open + self.scheme.gap_extend)
        return Formula(
            True,
            self.residues,
            self.sequences,
            *own._replace(beta=meeting * (ungapped.alpha - own.alpha)),
            beta_v=meeting * (ungapped.alpha_v - own.alpha_v),
            tau=meeting * (ungapped.alpha_v - own.sigma),
        )


@functools.lru_cache(maxsize=256)
def statistics_for(scheme: Scheme, residues: int, sequences: int) -> Statistics:
    """The statistics of a scheme in a database of so many residues and sequences."""
    return Statistics(scheme, residues, sequences)


@functools.lru_cache(maxsize=256)
def _parameters(scheme: Scheme) -> Parameters | None:
    if published := published_parameters(scheme):
        return published
    if not scheme.gapped:
        return ungapped_parameters(scheme.matrix, scheme.molecule)
    from oasis.scoring.estimation import estimate_parameters  # Most searches can start without importing it.

    ungapped = _parameters(_without_gaps(scheme))
    return estimate_parameters(scheme, ungapped) if ungapped else None


def _without_gaps(scheme: Scheme) -> Scheme:
    return Scheme(scheme.matrix, NO_GAPS, 1, scheme.molecule)
