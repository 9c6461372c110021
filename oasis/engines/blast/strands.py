"""A query as it reads along the text on one strand, in the forms that the stages need."""

import numpy as np

from indexer.core.alphabet import COMPLEMENT, SYMBOLS, reverse_complement
from indexer.core.arrays import Bools, Int32Table
from indexer.jit import Struct
from oasis.align.columns import WideProfile
from oasis.engines.blast.settings import Settings
from oasis.engines.blast.ungapped import ScoreRows
from oasis.engines.blast.words import Words
from oasis.queries.wave import matrix_of
from oasis.scoring.scheme import Scheme


class Strand(Struct):
    """Positions count along the text, so on the minus strand they count from the query's end."""

    sign: int
    length: int
    words: Words
    rows: ScoreRows
    scores: Int32Table  # Laid out as those of a `WideProfile`.

    @classmethod
    def of(cls, profile: WideProfile, masked: Bools | None, scheme: Scheme, settings: Settings, sign: int) -> "Strand":
        """Of a wave of one query: its plus strand if `sign` is 1, and its minus strand if it is −1."""
        wave, scores = profile.wave, profile.scores
        symbols, scored, matrix = wave.symbols, wave.scored, matrix_of(wave, 0)
        masked = np.zeros(len(symbols), np.bool_) if masked is None else masked
        if sign < 0:
            symbols, masked = reverse_complement(symbols), masked[::-1]
            scored, matrix = scored[::-1], matrix[:, COMPLEMENT]
            scores = scores[np.concatenate([SYMBOLS + COMPLEMENT, COMPLEMENT])]
        if scheme.molecule == "dna":
            words = Words.of_dna(symbols, masked, settings.word_size)
        else:
            # A word's neighbours follow the scheme, whatever correction for composition the later stages make.
            words = Words.of_protein(symbols, masked, scheme.matrix.scores, settings.word_size, settings.threshold)
        rows = ScoreRows.of(scored, matrix, settings.xdrop_ungap, settings.doublets)
        return cls(sign, len(symbols), words, rows, scores)
