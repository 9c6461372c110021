"""BLAST's defaults, and its options in raw scores."""

import math
import warnings
from typing import NamedTuple

from indexer.core.alphabet import Molecule
from indexer.core.errors import OasisWarning, UsageError
from oasis.queries.options import SearchOptions, flag
from oasis.scoring.matrices import RESIDUES, built_in_name, residue_scores
from oasis.scoring.parameters import BLOSUM62_LAMBDA
from oasis.scoring.scheme import SHORT_QUERY
from oasis.scoring.statistics import Statistics

WORD_SIZES: dict[Molecule, range] = {"protein": range(2, 5), "dna": range(4, 65)}

_FAST_WORD_SIZES = {"low": 26, "medium": 20, "high": 14}
"""Fast mode for DNA is these stages with longer words. A short query gets words of half its length."""

SEMI_GAPPED_SPACING = 10
"""A semi-gapped alignment may have a gap only at every Nth letter."""
SEMI_GAPPED_SHARE = 0.68
"""The share R of the cutoff that a semi-gapped score must reach."""
_SEMI_GAPPED_REBATE_BITS = 6.0

_THRESHOLD_AND_WINDOW = {"BLOSUM45": (14, 60), "BLOSUM80": (12, 25), "PAM30": (16, 15), "PAM70": (14, 20)}
_USUAL_THRESHOLD, _USUAL_WINDOW = 11, 40
_USUAL_K = 0.1
_LARGEST_XDROP = 1 << 27


class _Defaults(NamedTuple):
    short_word_size: int
    word_size: int
    xdrop_ungap: float
    xdrop_gap: float
    xdrop_gap_final: float
    trigger: float


_DEFAULTS: dict[Molecule, _Defaults] = {
    "protein": _Defaults(2, 3, 7, 15, 25, 22),
    "dna": _Defaults(7, 11, 20, 30, 100, 27),
}


class _Scale(NamedTuple):
    """λ and K, which turn bits into raw scores."""

    lambda_: float
    k: float

    def difference(self, bits: float) -> float:
        """The difference of raw scores that is worth so many bits."""
        return min(bits * math.log(2) / self.lambda_, _LARGEST_XDROP)

    def score(self, bits: float) -> float:
        """The raw score that has this bit score."""
        return (bits * math.log(2) + math.log(self.k)) / self.lambda_


class Settings(NamedTuple):
    """The parameters of the stages for one query. All scores are raw."""

    word_size: int
    threshold: int
    window_size: int
    """0 for one-hit seeding."""
    xdrop_ungap: int
    xdrop_gap: int
    xdrop_gap_final: int
    trigger: int
    """The ungapped score that starts a gapped extension, unless the cutoff is lower."""
    doublets: bool
    semi_gapped: bool
    semi_gapped_open: int
    restricted_insertion: bool


def check_options(options: SearchOptions, molecule: Molecule) -> None:
    """Raise UsageError for options that do not suit the molecule, and warn of those that others leave no effect."""
    sizes = WORD_SIZES[molecule]
    if options.word_size is not None and options.word_size not in sizes:
        kind = "DNA" if molecule == "dna" else "proteins"
        raise UsageError(f"--word-size is {options.word_size}: for {kind} give {sizes[0]} to {sizes[-1]}")
    if options.threshold is not None and molecule == "dna":
        raise UsageError("--threshold is for proteins, as DNA is seeded by identical words: use --word-size")
    idle: dict[str, str] = {}
    if options.ungapped:
        idle |= dict.fromkeys(
            ["xdrop_gap", "xdrop_gap_final", "semi_gapped", "restricted_insertion"], "with --ungapped"
        )
    if not (options.mask_low_complexity or options.mask_lower_case):
        idle["soft_masking"] = "without --seg, --dust or --lcase-masking"
    for name, reason in idle.items():
        if getattr(options, name):
            warnings.warn(f"{flag(name)} has no effect {reason}: leave it out", OasisWarning, stacklevel=1)


def settings_for(options: SearchOptions, statistics: Statistics, query_length: int) -> Settings:
    """The options, with the defaults of blastp or blastn, or for a short query of blastp-short or blastn-short."""
    scheme = statistics.scheme
    defaults, protein = _DEFAULTS[scheme.molecule], scheme.molecule == "protein"
    short = query_length < SHORT_QUERY[scheme.molecule]
    ungapped, gapped = _scales(statistics)
    word_size = int(options.word_size or (defaults.short_word_size if short else defaults.word_size))
    if options.mode == "fast" and not protein:
        word_size = min(_FAST_WORD_SIZES[options.sensitivity or "medium"], max(query_length // 2, word_size))
    threshold, window_size = _threshold_and_window(statistics, ungapped) if protein else (0, 0)
    if options.window_size is not None:
        window_size = int(options.window_size)
    if 0 < window_size <= word_size:
        raise UsageError(f"--window-size is {window_size}: give more than the word size, {word_size}, or 0 for one hit")
    xdrop_gap = max(int(gapped.difference(options.xdrop_gap or defaults.xdrop_gap)), 1)
    return Settings(
        word_size,
        int(options.threshold or threshold),
        window_size,
        math.ceil(ungapped.difference(options.xdrop_ungap or defaults.xdrop_ungap)),
        xdrop_gap,
        max(int(gapped.difference(options.xdrop_gap_final or defaults.xdrop_gap_final)), xdrop_gap),
        max(int(ungapped.score(defaults.trigger)), 1),
        bool(options.doublets),
        protein if options.semi_gapped is None else bool(options.semi_gapped),
        max(scheme.gap_open - max(round(gapped.score(_SEMI_GAPPED_REBATE_BITS)), 0), 0),
        options.restricted_insertion is None or bool(options.restricted_insertion),
    )


def _scales(statistics: Statistics) -> tuple[_Scale, _Scale]:
    """The ungapped and the gapped scale. Without statistics, an identity is taken to be as telling as its letter."""
    scheme = statistics.scheme
    ungapped = _Scale(statistics.ungapped_lambda, statistics.ungapped_k)
    if math.isnan(ungapped.lambda_):
        identity = max(float(residue_scores(scheme.matrix, scheme.molecule).diagonal().mean()), 1)
        ungapped = _Scale(math.log(len(RESIDUES[scheme.molecule])) / identity, _USUAL_K)
    return ungapped, _Scale(statistics.lambda_, statistics.k) if statistics.defined else ungapped


def _threshold_and_window(statistics: Statistics, ungapped: _Scale) -> tuple[int, int]:
    if name := built_in_name(statistics.scheme.matrix):
        return _THRESHOLD_AND_WINDOW.get(name, (_USUAL_THRESHOLD, _USUAL_WINDOW))
    return max(round(_USUAL_THRESHOLD * BLOSUM62_LAMBDA / ungapped.lambda_), 1), _USUAL_WINDOW
