"""BLAST's stages for one pair of sequences of symbols, a letter at a time."""

import itertools
import math
from typing import NamedTuple

from indexer.core.alphabet import code, encode
from oasis.engines.blast.gapped_extension import ANCHOR_WINDOW
from oasis.engines.blast.settings import SEMI_GAPPED_SHARE, SEMI_GAPPED_SPACING
from oasis.scoring.matrices import RESIDUES

AMINO_ACIDS, BASES = (set(encode(RESIDUES[molecule]).tolist()) for molecule in ("protein", "dna"))


class Seed(NamedTuple):
    target_start: int
    query_start: int
    length: int
    score: int


class Box(NamedTuple):
    score: int
    target_start: int
    target_end: int
    query_start: int
    query_end: int


def is_hit(word, other, scores, molecule, threshold):
    """Whether a word of the query hits a word of the target."""
    if molecule == "dna":
        return word == other and set(word) <= BASES
    near = set(other) <= AMINO_ACIDS and sum(scores[a][b] for a, b in zip(word, other, strict=True)) >= threshold
    return code("X") not in word and (word == other or near)


def word_hits(query, masked, target, scheme, settings):
    """(target start, query start), in that order."""
    size, scores = settings.word_size, scheme.matrix.scores.tolist()
    words = [(i, query[i : i + size]) for i in range(len(query) - size + 1) if not any(masked[i : i + size])]
    return [
        (j, i)
        for j in range(len(target) - size + 1)
        for i, word in words
        if is_hit(word, target[j : j + size], scores, scheme.molecule, settings.threshold)
    ]


def ungapped(query, target, scores, xdrop, doublets=False):
    """The score and length of the extension from the start of both."""
    pairs, step = [scores[a][b] for a, b in zip(query, target, strict=False)], 1 + doublets
    score = best = length = 0
    for end in range(step, len(pairs) + 1, step):
        score += sum(pairs[end - step : end])
        if score > best:
            best, length = score, end
        if best - score >= xdrop:
            break
    return best, length


def seeds(query, masked, target, scheme, settings, least_score):
    """The ungapped alignments that one-hit or two-hit seeding finds, in the order of their hits."""
    size, window, found, last_hits = settings.word_size, settings.window_size, [], {}
    rules = scheme.matrix.scores.tolist(), settings.xdrop_ungap, settings.doublets
    for j, i in word_hits(query, masked, target, scheme, settings):
        last = last_hits.get(j - i, -math.inf)
        if j - last < size:
            continue
        last_hits[j - i], middle = j, size // 2 + 1
        if window and j - last >= window:
            continue
        left_score, left = ungapped(query[: i + middle][::-1], target[: j + middle][::-1], *rules)
        if window and j + middle - left > last + size:
            continue
        right_score, right = ungapped(query[i + middle :], target[j + middle :], *rules)
        last_hits[j - i] = max(j, j + middle + right - size)
        if left_score + right_score >= least_score:
            found.append(Seed(j + middle - left, i + middle - left, left + right, left_score + right_score))
    return found


def gapped(query, target, scores, costs, spacing, restricted, xdrop):
    """The score and the letters of target and query of the extension that pairs the first letters of both."""
    gap_open, gap_extend = costs
    best, cells, across = (scores[query[0]][target[0]], 1, 1), {-1: 0}, [-math.inf] * len(query)
    for column, symbol in enumerate(target):
        floor, down, previous, cells = best[0] - xdrop, -math.inf, cells, {}
        for row, letter in enumerate(query):
            paired = previous.get(row - 1, -math.inf) + scores[letter][symbol]
            cell = max(paired, across[row], down)
            opened = (paired if restricted else cell) - gap_open
            if row % spacing == 0:
                across[row] = max(across[row], opened) - gap_extend
            if column % spacing == 0:
                down = max(down, opened) - gap_extend
            if cell > floor:
                cells[row] = cell
            if cell > best[0]:
                best = cell, column + 1, row + 1
        if not cells:
            break
    return best


def _box(query, target, i, j, scores, *rules):
    left, left_columns, left_rows = gapped(query[i::-1], target[j::-1], scores, *rules)
    right, columns, rows = gapped(query[i:], target[j:], scores, *rules)
    return Box(
        left + right - scores[query[i]][target[j]], j + 1 - left_columns, j + columns, i + 1 - left_rows, i + rows
    )


def _union(one, other):
    return Box(*(pick(a, b) for pick, a, b in zip((max, min, max, min, max), one, other, strict=True)))


def _grown(query, target, scheme, settings, seed, cutoff):
    """The box of a seed, or None if it fails a stage."""
    scores, costs, score = scheme.matrix.scores.tolist(), (scheme.gap_open, scheme.gap_extend), seed.score
    pairs = [scores[query[seed.query_start + k]][target[seed.target_start + k]] for k in range(seed.length)]
    width = min(ANCHOR_WINDOW, seed.length)
    anchor = max(range(seed.length - width + 1), key=lambda k: sum(pairs[k : k + width])) + width // 2
    start = query, target, seed.query_start + anchor, seed.target_start + anchor, scores
    early = settings.restricted_insertion, settings.xdrop_gap
    if settings.semi_gapped and score < SEMI_GAPPED_SHARE * cutoff:
        score = _box(*start, (settings.semi_gapped_open, scheme.gap_extend), SEMI_GAPPED_SPACING, *early).score
        if score < SEMI_GAPPED_SHARE * cutoff:
            return None
    if score < cutoff and _box(*start, costs, 1, *early).score < cutoff:
        return None
    return _box(*start, costs, 1, False, settings.xdrop_gap_final)


def boxes(query, target, scheme, settings, cutoff):
    """The disjoint boxes in which hits are sought."""
    found, cover = [], Box(0, 0, 0, 0, 0)
    least = min(settings.trigger, cutoff) if scheme.gapped else cutoff
    for seed in seeds(query, [False] * len(query), target, scheme, settings, least):
        j, i, length, score = seed
        if not scheme.gapped:
            found.append(Box(score, j, j + length, i, i + length))
            continue
        inside = cover.target_start <= j + length // 2 < cover.target_end
        if inside and cover.query_start <= i + length // 2 < cover.query_end and score <= cover.score:
            continue
        if box := _grown(query, target, scheme, settings, seed, cutoff):
            found.append(box)
            overlap = box.target_start < cover.target_end and cover.target_start < box.target_end
            cover = _union(cover, box) if overlap else box
    merged = []
    for box in sorted(found, key=lambda box: box.target_start):
        merged.append(_union(merged.pop(), box) if merged and box.target_start < merged[-1].target_end else box)
    return merged


def all_words(size):
    return map(list, itertools.product(sorted(AMINO_ACIDS), repeat=size))
