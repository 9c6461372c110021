"""The screen's arithmetic: ungapped local alignment on all diagonals at once, two letters of the text at a step.

For query position p and text column c, a step computes

    cell[p, c + 1] = max(0, cell[p − 2, c − 1] + score(p − 1, c) + score(p, c + 1))

with one saturating addition for each vector of positions. `DoubletProfile` has the sums of the two scores, and explains
the striped layout of a column. Cells seldom reach the threshold, so `skip_rounds` looks at them only once in a *round*
of several steps. It undoes the round in which one does, and `step_to_threshold` then goes over that step by step.
"""

from indexer.core.alphabet import SYMBOLS
from indexer.core.arrays import Bytes, Int8s
from indexer.jit import inline
from indexer.jit.vectors import LANES, Vector, add_saturated, greater, load, maximum, shift_up, splat8, store
from oasis.engines.blast.doublet_profile import ZERO, DoubletProfile

REGISTERS = 8
"""A column of up to so many vectors stays in registers."""
_STEPS_PER_ROUND = 4
_COLUMNS_PER_ROUND = 2 * _STEPS_PER_ROUND

_Column = tuple[Vector, Vector, Vector, Vector, Vector, Vector, Vector, Vector]
_RoundScores = tuple[Int8s, Int8s, Int8s, Int8s]


@inline
def below_threshold(profile: DoubletProfile) -> Vector:
    """In every lane, the greatest cell that does not reach the threshold."""
    return splat8(ZERO + profile.threshold - 1)


@inline
def step_to_threshold(profile: DoubletProfile, text: Bytes, cells: Int8s, column: int, stop: int) -> int:
    """Take steps from a column of the text until a cell reaches the threshold, or up to column `stop`.

    At least one step is taken. `cells` is updated in place. Return the column after the last step.
    """
    vectors, harmless = profile.vectors, below_threshold(profile)
    while True:
        scores, best = _doublet_scores(profile, text, column, vectors), splat8(ZERO)
        # Each vector comes from the one two before it, and the first two come from the last two.
        two_before = _one_lane_up(load(cells, (vectors - 2) * LANES))
        one_before = _one_lane_up(load(cells, (vectors - 1) * LANES))
        for start in range(0, vectors * LANES, LANES):
            cell = add_saturated(two_before, load(scores, start))
            two_before, one_before, best = one_before, load(cells, start), maximum(best, cell)
            store(cells, start, cell)
        column += 2
        if greater(best, harmless) or column >= stop:
            return column


@inline
def skip_rounds(profile: DoubletProfile, text: Bytes, cells: Int8s, column: int, stop: int) -> int:
    """Take whole rounds for as long as no cell reaches the threshold, up to less than a round past column `stop`.

    `cells` is updated in place, and must have room for two columns and for REGISTERS vectors. Return the next column.
    """
    # With its count as a constant, the compiler makes a copy of the loop that has no test for unused vectors.
    if profile.vectors == 2:
        return _skip_in_registers(profile, text, cells, (column, stop), 2)
    if profile.vectors == 3:
        return _skip_in_registers(profile, text, cells, (column, stop), 3)
    if profile.vectors == 4:
        return _skip_in_registers(profile, text, cells, (column, stop), 4)
    if profile.vectors == 5:
        return _skip_in_registers(profile, text, cells, (column, stop), 5)
    if profile.vectors == 6:
        return _skip_in_registers(profile, text, cells, (column, stop), 6)
    if profile.vectors == 7:
        return _skip_in_registers(profile, text, cells, (column, stop), 7)
    if profile.vectors == REGISTERS:
        return _skip_in_registers(profile, text, cells, (column, stop), REGISTERS)
    return _skip_in_memory(profile, text, cells, column, stop)


@inline
def _skip_in_registers(profile: DoubletProfile, text: Bytes, cells: Int8s, span: tuple[int, int], vectors: int) -> int:
    """`skip_rounds` for a short query, over a span of columns. The column is a tuple, since those live in registers."""
    (column, stop), harmless = span, below_threshold(profile)
    before_round = (
        load(cells, 0), load(cells, LANES), load(cells, 2 * LANES), load(cells, 3 * LANES),
        load(cells, 4 * LANES), load(cells, 5 * LANES), load(cells, 6 * LANES), load(cells, 7 * LANES),
    )  # fmt: skip
    while column < stop:
        current, best = before_round, splat8(ZERO)
        for step in range(_STEPS_PER_ROUND):
            current = _next_column(current, _doublet_scores(profile, text, column + 2 * step, vectors), vectors)
            best = maximum(best, _best_cells(current))
        if greater(best, harmless):
            break
        before_round, column = current, column + _COLUMNS_PER_ROUND
    for vector in range(vectors):
        store(cells, vector * LANES, before_round[vector])
    return column


@inline
def _next_column(previous: _Column, scores: Int8s, vectors: int) -> _Column:
    """One step of a column that uses its first `vectors` vectors."""
    return (
        add_saturated(_one_lane_up(previous[vectors - 2]), load(scores, 0)),
        add_saturated(_one_lane_up(previous[vectors - 1]), load(scores, LANES)),
        _next_vector(previous, scores, vectors, 2),
        _next_vector(previous, scores, vectors, 3),
        _next_vector(previous, scores, vectors, 4),
        _next_vector(previous, scores, vectors, 5),
        _next_vector(previous, scores, vectors, 6),
        _next_vector(previous, scores, vectors, 7),
    )


@inline
def _next_vector(previous: _Column, scores: Int8s, vectors: int, vector: int) -> Vector:
    """A vector after the first two. One that is not used is a constant, and so costs no instruction."""
    return add_saturated(previous[vector - 2], load(scores, vector * LANES)) if vector < vectors else splat8(ZERO)


@inline
def _best_cells(cells: _Column) -> Vector:
    """Each lane's greatest cell, taken in pairs so that the comparisons need not wait for each other."""
    first_half = maximum(maximum(cells[0], cells[1]), maximum(cells[2], cells[3]))
    return maximum(first_half, maximum(maximum(cells[4], cells[5]), maximum(cells[6], cells[7])))


@inline
def _skip_in_memory(profile: DoubletProfile, text: Bytes, cells: Int8s, column: int, stop: int) -> int:
    """`skip_rounds` for a long query.

    Diagonals do not depend on each other, so each vector goes through a whole round between its load and its store.
    A round is written to a second column, and is undone by not changing over to that.
    """
    vectors, harmless = profile.vectors, below_threshold(profile)
    before_round, after_round = cells, cells[vectors * LANES :]
    while column < stop:
        columns, best = (before_round, after_round), splat8(ZERO)
        scores = (
            _doublet_scores(profile, text, column, vectors),
            _doublet_scores(profile, text, column + 2, vectors),
            _doublet_scores(profile, text, column + 4, vectors),
            _doublet_scores(profile, text, column + 6, vectors),
        )
        for vector in range(vectors - _COLUMNS_PER_ROUND):
            best = maximum(best, _take_through_round(columns, scores, vectors, vector, _STEPS_PER_ROUND))
        # The last two vectors come round to the front in the first step, the two before them in the second, and so on.
        for from_end in range(_COLUMNS_PER_ROUND):
            best = maximum(best, _take_through_round(columns, scores, vectors, vectors - 1 - from_end, from_end // 2))
        if greater(best, harmless):
            break
        before_round, after_round, column = after_round, before_round, column + _COLUMNS_PER_ROUND
    for start in range(0, vectors * LANES, LANES):
        store(cells, start, load(before_round, start))
    return column


@inline
def _take_through_round(
    columns: tuple[Int8s, Int8s], scores: _RoundScores, vectors: int, vector: int, wrapping_step: int
) -> Vector:
    """Move one vector from the column before a round to the column after it. Return its best cells on the way.

    In `wrapping_step` it passes the column's end and comes round to the front. If it never does, that is the step
    after the last.
    """
    before_round, after_round = columns
    cell, best = load(before_round, vector * LANES), splat8(ZERO)
    for step in range(_STEPS_PER_ROUND):
        vector += 2
        if step == wrapping_step:
            cell, vector = _one_lane_up(cell), vector - vectors
        cell = add_saturated(cell, load(scores[step], vector * LANES))
        best = maximum(best, cell)
    store(after_round, vector * LANES, cell)
    return best


@inline
def _doublet_scores(profile: DoubletProfile, text: Bytes, column: int, vectors: int) -> Int8s:
    """The scores at all query positions of the doublet that starts in a column of the text."""
    return profile.doublets[(text[column] + SYMBOLS * text[column + 1]) * vectors * LANES :]


@inline
def _one_lane_up(vector: Vector) -> Vector:
    """A rotation, which is cheaper than shifting in a zero. The last lane is past the query, and so holds one."""
    return shift_up(vector, vector)
