"""SEG, Wootton and Federhen's filter for protein of low complexity (Computers & Chemistry 17:149).

A window of very low entropy triggers a stretch, which grows over the neighbouring windows of low entropy and is
then trimmed to the part whose composition is least likely.
"""

import math

import numpy as np

from indexer.core.alphabet import SYMBOLS, encode
from indexer.core.arrays import Bools, Bytes, Floats, Int64s
from indexer.jit import Mutable, Struct, helper, inline, kernel
from oasis.scoring.matrices import RESIDUES

WINDOW = 12
TRIGGER_BITS = 2.2
EXTENSION_BITS = 2.5
MOST_TRIMMED = 50
MOST_AMBIGUOUS = 2
"""A window with more letters outside the twenty amino acids is never masked."""

_KINDS = len(RESIDUES["protein"])
_KIND_OF = np.full(SYMBOLS, _KINDS, np.uint8)
_KIND_OF[encode(RESIDUES["protein"])] = range(_KINDS)
_LOG_UNIT = 2.0**32


class Composition(Struct):
    """The letters in a stretch: `counts` by kind, and `classes[n]`, the number of kinds that occur n times.

    `chance` is the log of the chance of drawing these counts in any order and for any kinds. It and `logs` are in
    fixed point, so that equal compositions tie exactly however they were reached.
    """

    counts: Int64s
    classes: Int64s
    logs: Int64s
    length: Mutable = 0
    chance: Mutable = 0


def seg(symbols: Bytes) -> Bools:
    """The positions of a protein that SEG masks, with BLAST's defaults."""
    length = len(symbols)
    masked = np.zeros(length, np.bool_)
    if length >= WINDOW:
        classes, logs = np.zeros((2, length + _KINDS + 1), np.int64)
        composition = Composition(np.zeros(_KINDS + 1, np.int64), classes, logs)
        entropies, pending = np.empty(length - WINDOW + 1), np.empty(2 * length, np.int64)
        mark_stretches(_KIND_OF[symbols], composition, entropies, pending, masked)
    return masked


@kernel
def mark_stretches(kinds: Bytes, composition: Composition, entropies: Floats, pending: Int64s, masked: Bools) -> None:
    """Set `masked` over each stretch. `composition` must be zeros; `entropies` and `pending` are scratch."""
    composition.classes[0] = _KINDS
    for number in range(1, len(composition.logs)):
        composition.logs[number] = int(math.log(number) * _LOG_UNIT)
    _fill_entropies(kinds, composition, entropies)
    pending[0], pending[1] = 0, len(kinds)
    waiting = 2
    while waiting:
        waiting -= 2
        window, last_window = pending[waiting], pending[waiting + 1] - WINDOW
        first_free = window
        while window <= last_window:
            if entropies[window] <= TRIGGER_BITS:
                low = high = window
                while low > first_free and entropies[low - 1] <= EXTENSION_BITS:
                    low -= 1
                while high < last_window and entropies[high + 1] <= EXTENSION_BITS:
                    high += 1
                start, end = _least_likely_part(kinds, composition, low, high + WINDOW)
                for position in range(start, end):
                    masked[position] = True
                if window + WINDOW <= start:  # The trigger was trimmed away whole, and gets a turn of its own.
                    pending[waiting], pending[waiting + 1] = low, start
                    waiting += 2
                window = max(window, min(high, end - 1))
                first_free = window + 1
            window += 1


@helper
def _fill_entropies(kinds: Bytes, composition: Composition, entropies: Floats) -> None:
    counts, logs = composition.counts, composition.logs
    _change(composition, kinds[: WINDOW - 1], 1)
    for window in range(len(entropies)):
        _add(composition, kinds[window + WINDOW - 1], 1)
        entropies[window] = math.inf
        if counts[_KINDS] <= MOST_AMBIGUOUS:
            total = WINDOW - counts[_KINDS]
            information = 0
            for count in range(1, total + 1):
                information += composition.classes[count] * count * (logs[total] - logs[count])
            entropies[window] = information / (total * logs[2])
        _add(composition, kinds[window], -1)
    _change(composition, kinds[len(entropies) :], -1)


@helper
def _least_likely_part(kinds: Bytes, composition: Composition, start: int, end: int) -> tuple[int, int]:
    """The start and end of a stretch's least likely part. Among equals it is the longest, and then the first.

    `composition` is empty before and after.
    """
    _change(composition, kinds[start:end], 1)
    least, part = composition.chance, (start, end)
    longest = end - start
    shortest = max(2, longest - MOST_TRIMMED + 1)
    for length in range(longest - 1, shortest - 1, -1):
        _add(composition, kinds[start + length], -1)
        for first in range(start, end - length + 1):
            if first > start:
                _add(composition, kinds[first - 1], -1)
                _add(composition, kinds[first + length - 1], 1)
            if composition.chance < least:
                least, part = composition.chance, (first, first + length)
        _change(composition, kinds[start : end - length], 1)
        _change(composition, kinds[start + length : end], -1)
    _change(composition, kinds[start : start + shortest], -1)
    return part


@helper
def _change(composition: Composition, kinds: Bytes, amount: int) -> None:
    for position in range(len(kinds)):
        _add(composition, kinds[position], amount)


@inline
def _add(composition: Composition, kind: int, amount: int) -> None:
    """Add one letter, or with `amount` −1 remove one."""
    logs, classes = composition.logs, composition.classes
    before = composition.counts[kind]
    after = composition.counts[kind] = before + amount
    composition.chance += amount * (logs[max(composition.length, composition.length + amount)] - logs[_KINDS])
    composition.length += amount
    if kind < _KINDS:
        classes[after] += 1
        composition.chance += logs[classes[before]] - logs[classes[after]] - amount * logs[max(before, after)]
        classes[before] -= 1
