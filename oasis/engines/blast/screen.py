"""The screen: a vector scan that spares seeding most of the text, and never changes its outcome.

A seed is an ungapped alignment with at least some score, so only diagonals that hold such an alignment need word
hits. The screen finds them by scoring every diagonal in byte lanes, two text letters at a step. Whole steps may
add a letter at each end of an alignment, so the bar is lower by twice the most that a letter can lose, and what
passes it is checked letter by letter.
"""

from collections.abc import Callable

import numpy as np

from indexer.core.alphabet import LETTERS, SEPARATOR, SYMBOLS, encode
from indexer.core.arrays import Bytes, Int8s, Int32Table, Int64Table
from indexer.jit import Mutable, Struct, helper, inline, kernel
from indexer.jit.machine import lowest_bit
from indexer.jit.vectors import LANES, Vector, add_saturated, greater, load, maximum, shift_up, splat8, store
from oasis.engines.blast.memory import aligned_empty
from oasis.engines.blast.segments import BORDER, Segment
from oasis.scoring.matrices import RESIDUES
from oasis.scoring.ungapped import BACKGROUND

_ZERO = -128
"""A cell holds its score plus this, so that saturation keeps the score from falling below 0."""
_LARGEST_SCORE = 63
_HIGHEST_TARGET = 127
_LONGEST_QUERY = 1 << 16
_LEAST_NATS = 7.0
"""Unless the bar is this significant, so many cells pass it that checking them costs more than the screen saves."""
_LAMBDAS = np.linspace(0, 1, 201)

_REGISTERS = 8
_ROUND = 4
_GRAIN = 32
_STEPS_PER_CALL = 1 << 24

_Cells = tuple[Vector, Vector, Vector, Vector, Vector, Vector, Vector, Vector]
_Round = tuple[Int8s, Int8s, Int8s, Int8s]


class Screening(Struct):
    """A query's scores against each pair of text letters.

    Position p is lane `p // vectors` of vector `p % vectors`, so a step shifts only two vectors. The score at a
    position is that of its letter and the one before. One position follows the query; at least two more empty
    the cells, which lets the shift be a rotation.
    """

    length: int
    vectors: int
    target: int  # The score of the alignments that are sought.
    loss: int  # Lower scores are raised to minus this.
    bar: int
    table: Int8s  # By pair of letters, then by vector.
    scores: Int32Table  # Laid out as those of a `Profile`.

    @classmethod
    def of(cls, scores: Int32Table, length: int, least_score: int) -> "Screening | None":
        """The tables for a query's profile, or None if the screen would not pay, or its scores not fit bytes."""
        letters = scores[1 : len(LETTERS) + 1, :length]
        if letters.max() > _LARGEST_SCORE or length > _LONGEST_QUERY:
            return None
        target = min(least_score, _HIGHEST_TARGET)
        loss, nats = _best_loss(scores[encode(RESIDUES["protein"]), :length], target)
        if nats < _LEAST_NATS:
            return None
        vectors = max((length + 2) // LANES + 1, 2)
        padded = np.full((SYMBOLS, 1 + vectors * LANES), _ZERO // 2, np.int8)
        padded[:, : length + 2] = -loss
        padded[1 : len(LETTERS) + 1, 1 : length + 1] = letters.clip(-loss)
        first, second = (
            np.ascontiguousarray(part.reshape(-1, LANES, vectors).swapaxes(1, 2))
            for part in (padded[:, :-1], padded[: len(LETTERS) + 1, 1:])
        )
        table = aligned_empty(len(second) * first.size, np.int8)
        np.add(second[:, None], first, out=table.reshape(len(second), *first.shape))
        return cls(length, vectors, target, loss, target - 2 * loss, table, scores)


def _best_loss(scores: Int32Table, target: int) -> tuple[int, float]:
    """The limit on a letter's loss under which the fewest cells pass by chance, and λ times the bar under it.

    A tighter limit allows a higher bar, but also makes chance alignments score more. `scores` are the 20 residues'.
    """
    lowest = max(int(scores.min()), -_LARGEST_SCORE)
    weights = np.repeat(BACKGROUND["protein"] / scores.shape[1], scores.shape[1])
    chances = np.bincount(scores.clip(lowest).ravel() - lowest, weights)
    losses = np.arange(max(-lowest, 0) + 1)
    values = np.maximum(np.arange(len(chances)) + lowest, -losses[:, None])
    below_one = np.exp(_LAMBDAS[1:, None, None] * values) @ chances < 1
    nats = _LAMBDAS[below_one.sum(axis=0)] * (target - 2 * losses)
    return int(nats.argmax()), float(nats.max())


class DiagonalScreen(Struct):
    """A pass through a segment that can be resumed."""

    segment: Segment
    screening: Screening
    cells: Int8s  # A column, and room for another.
    marks: Bytes  # For each _GRAIN columns, whether they need seeding.
    found: Int64Table
    column: Mutable = 0
    steps: Mutable = 0

    @classmethod
    def of(cls, segment: Segment, screening: Screening) -> "DiagonalScreen":
        """A screen for whatever `segment` comes to hold."""
        cells = aligned_empty(max(2 * screening.vectors, _REGISTERS) * LANES, np.int8)
        marks = np.zeros(len(segment.text) // _GRAIN + 2, np.uint8)
        return cls(segment, screening, cells, marks, np.empty((len(marks) // 2, 2), np.int64))

    def stretches(self, check: Callable[[], None]) -> Int64Table:
        """Rising ranges of columns that hold, as far as its record goes, each diagonal that reaches the target."""
        self.cells[:], self.column = _ZERO, BORDER
        while not _screen(self):
            check()
        return self.found[: _gather(self)]


@kernel
def _screen(screen: DiagonalScreen) -> bool:
    """Do a bounded amount of work, and say whether the segment is done."""
    vectors, end = screen.screening.vectors, BORDER + screen.segment.columns
    stop = min(end, screen.column + _STEPS_PER_CALL // vectors + 1)
    screen.steps = 0
    while screen.column < stop and screen.steps < _STEPS_PER_CALL:
        screen.column = _skip(screen, stop)
        screen.column = _run(screen, stop, vectors)
        _check_cells(screen)
    return screen.column >= end


@inline
def _run(screen: DiagonalScreen, stop: int, vectors: int) -> int:
    """Take steps until a cell reaches the bar, or up to column `stop`. Return the column after the last step."""
    cells, column, below_bar = screen.cells, screen.column, splat8(_ZERO + screen.screening.bar - 1)
    while True:
        scores = _scores(screen, column, vectors)
        even, odd = _rotated(load(cells, (vectors - 2) * LANES)), _rotated(load(cells, (vectors - 1) * LANES))
        top = splat8(_ZERO)
        for start in range(0, vectors * LANES, LANES):
            cell = add_saturated(even, load(scores, start))
            even, odd, top = odd, load(cells, start), maximum(top, cell)
            store(cells, start, cell)
        column += 2
        if greater(top, below_bar) or column >= stop:
            return column


@inline
def _skip(screen: DiagonalScreen, stop: int) -> int:
    """Take rounds of steps for as long as no cell reaches the bar, up to about column `stop`. Return the next column.

    Each small count of vectors gets its own copy of the loop, in which the cells stay in registers.
    """
    vectors = screen.screening.vectors
    if vectors == 2:
        return _skip_with(screen, stop, 2)
    if vectors == 3:
        return _skip_with(screen, stop, 3)
    if vectors == 4:
        return _skip_with(screen, stop, 4)
    if vectors == 5:
        return _skip_with(screen, stop, 5)
    if vectors == 6:
        return _skip_with(screen, stop, 6)
    if vectors == 7:
        return _skip_with(screen, stop, 7)
    if vectors == _REGISTERS:
        return _skip_with(screen, stop, _REGISTERS)
    return _skip_in_memory(screen, stop, vectors)


@inline
def _skip_in_memory(screen: DiagonalScreen, stop: int, vectors: int) -> int:
    """Each vector goes through a whole round between its load and its store. The last 2 × _ROUND wrap on the way."""
    column, below_bar = screen.column, splat8(_ZERO + screen.screening.bar - 1)
    cells, ahead = screen.cells, screen.cells[vectors * LANES :]
    while column < stop:
        top = splat8(_ZERO)
        scores = (
            _scores(screen, column, vectors), _scores(screen, column + 2, vectors),
            _scores(screen, column + 4, vectors), _scores(screen, column + 6, vectors),
        )  # fmt: skip
        for vector in range(vectors - 2 * _ROUND):
            top = maximum(top, _carry((cells, ahead), scores, vectors, vector, _ROUND))
        for from_end in range(2 * _ROUND):
            top = maximum(top, _carry((cells, ahead), scores, vectors, vectors - 1 - from_end, from_end // 2))
        if greater(top, below_bar):
            break
        cells, ahead, column = ahead, cells, column + 2 * _ROUND
    for start in range(0, vectors * LANES, LANES):
        store(screen.cells, start, load(cells, start))
    return column


@inline
def _carry(columns: tuple[Int8s, Int8s], scores: _Round, vectors: int, vector: int, wrapping_step: int) -> Vector:
    """Take a vector of one column through a round, into the other column. Return its best cells on the way."""
    cell, top = load(columns[0], vector * LANES), splat8(_ZERO)
    for step in range(_ROUND):
        vector += 2
        if step == wrapping_step:
            cell, vector = _rotated(cell), vector - vectors
        cell = add_saturated(cell, load(scores[step], vector * LANES))
        top = maximum(top, cell)
    store(columns[1], vector * LANES, cell)
    return top


@inline
def _skip_with(screen: DiagonalScreen, stop: int, vectors: int) -> int:
    saved, column, below_bar = screen.cells, screen.column, splat8(_ZERO + screen.screening.bar - 1)
    cells = (
        load(saved, 0), load(saved, LANES), load(saved, 2 * LANES), load(saved, 3 * LANES),
        load(saved, 4 * LANES), load(saved, 5 * LANES), load(saved, 6 * LANES), load(saved, 7 * LANES),
    )  # fmt: skip
    while column < stop:
        ahead, top = cells, splat8(_ZERO)
        for step in range(_ROUND):
            ahead = _step(ahead, _scores(screen, column + 2 * step, vectors), vectors)
            top = maximum(top, _top(ahead))
        if greater(top, below_bar):
            break
        cells, column = ahead, column + 2 * _ROUND
    for vector in range(vectors):
        store(saved, vector * LANES, cells[vector])
    return column


@inline
def _scores(screen: DiagonalScreen, column: int, vectors: int) -> Int8s:
    text = screen.segment.text
    return screen.screening.table[(text[column] + SYMBOLS * text[column + 1]) * vectors * LANES :]


@inline
def _rotated(vector: Vector) -> Vector:
    return shift_up(vector, vector)


@inline
def _step(cells: _Cells, scores: Int8s, vectors: int) -> _Cells:
    """Move every cell on by two positions, and add its score."""
    return (
        add_saturated(_rotated(cells[vectors - 2]), load(scores, 0)),
        add_saturated(_rotated(cells[vectors - 1]), load(scores, LANES)),
        _moved(cells, scores, vectors, 2),
        _moved(cells, scores, vectors, 3),
        _moved(cells, scores, vectors, 4),
        _moved(cells, scores, vectors, 5),
        _moved(cells, scores, vectors, 6),
        _moved(cells, scores, vectors, 7),
    )


@inline
def _moved(cells: _Cells, scores: Int8s, vectors: int, vector: int) -> Vector:
    return add_saturated(cells[vector - 2], load(scores, vector * LANES)) if vector < vectors else splat8(_ZERO)


@inline
def _top(cells: _Cells) -> Vector:
    low = maximum(maximum(cells[0], cells[1]), maximum(cells[2], cells[3]))
    return maximum(low, maximum(maximum(cells[4], cells[5]), maximum(cells[6], cells[7])))


@inline
def _check_cells(screen: DiagonalScreen) -> None:
    """Mark the diagonals of those cells at the bar in whose last step an alignment reaches the target."""
    screening, below_bar = screen.screening, splat8(_ZERO + screen.screening.bar - 1)
    for vector in range(screening.vectors):
        lanes = greater(load(screen.cells, vector * LANES), below_bar)
        while lanes:
            lane = lowest_bit(lanes)
            lanes &= lanes - 1
            column, position = screen.column - 1, lane * screening.vectors + vector
            last = _pair_score(screen, column, position)
            most = screen.cells[vector * LANES + lane] - _ZERO + screening.loss + min(max(-last, 0), screening.loss)
            column, position = column - (last <= 0), position - (last <= 0)
            if most >= screening.target and _reaches_target(screen, column, position):
                _mark(screen, column, position)
                screen.cells[vector * LANES + lane] = _ZERO


@inline
def _pair_score(screen: DiagonalScreen, column: int, position: int) -> int:
    """Beyond an end of the query it is like that of a separator: lower than any target."""
    if 0 <= position < screen.screening.length:
        return screen.screening.scores[screen.segment.text[column], position]
    return -_HIGHEST_TARGET


@inline
def _reaches_target(screen: DiagonalScreen, column: int, position: int) -> bool:
    """Whether an alignment that ends in a pair does. The first to do so on a diagonal has no end that scores ≤ 0."""
    score, walked = _pair_score(screen, column, position), 1
    while 0 < score < screen.screening.target:
        score += _pair_score(screen, column - walked, position - walked)
        walked += 1
    screen.steps += walked
    return score > 0


@helper
def _mark(screen: DiagonalScreen, column: int, position: int) -> None:
    """Mark the diagonal through a pair, from a little before its start in the record to a little after its end."""
    text, low, high = screen.segment.text, column, column
    while low > column - position and not _has_separator(text, low - _GRAIN):
        low -= _GRAIN
    while high < column - position + screen.screening.length and not _has_separator(text, high):
        high += _GRAIN
    low, high = max(low - _GRAIN, column - position), min(high + _GRAIN, column - position + screen.screening.length)
    screen.marks[low // _GRAIN : (high - 1) // _GRAIN + 1] = 1
    screen.steps += (high - low) // _GRAIN


@inline
def _has_separator(text: Bytes, start: int) -> bool:
    """Whether there is one among _GRAIN symbols."""
    lanes = 0
    for offset in range(0, _GRAIN, LANES):
        lanes |= greater(splat8(SEPARATOR + 1), load(text, start + offset))
    return lanes & (1 << _GRAIN) - 1 != 0


@kernel
def _gather(screen: DiagonalScreen) -> int:
    """Turn the marks into stretches, clear them, and return the count."""
    marks, end, count = screen.marks, BORDER + screen.segment.columns, 0
    for grain in range((end + BORDER) // _GRAIN):
        if marks[grain] and grain * _GRAIN < end:
            if not count or screen.found[count - 1, 1] < grain * _GRAIN:
                screen.found[count, 0] = grain * _GRAIN
                count += 1
            screen.found[count - 1, 1] = min((grain + 1) * _GRAIN, end)
    marks[:] = 0
    return count
