"""Choosing few cases in which every two options of a method meet."""

import itertools
from typing import NamedTuple

from tests.differential.cases import KINDS, draw_case
from tests.differential.options import TABLES

CANDIDATES = range(2400)
"""The seeds to choose from."""


class Choice(NamedTuple):
    seed: int
    forced: frozenset = frozenset()

    def __str__(self):
        return " ".join([str(self.seed), KINDS[self.seed % len(KINDS)], *sorted(self.forced)])


def pairs_in(seed, case):
    """The kind of case, the mode and a translated index each count as an option."""
    names = {*case.options, KINDS[seed % len(KINDS)], case.options.get("mode", "exact")}
    names |= {"frames"} if case.index_code else set()
    return {(case.method, *pair) for pair in itertools.combinations(sorted(names), 2)}


def choose_cases():
    """First the cases that work, each with as many new pairs as can be had. Then one for each pair that is left."""
    cases = {seed: draw_case(seed)[0] for seed in CANDIDATES}
    new_pairs = {seed: pairs_in(seed, case) for seed, case in cases.items() if not case.misfits}
    met = set()
    while best := new_pairs[seed := max(new_pairs, key=lambda seed: len(new_pairs[seed]))].copy():
        yield Choice(seed)
        met |= best
        for pairs in new_pairs.values():
            pairs -= best
    for method, table in TABLES.items():
        seeds = [seed for seed, case in cases.items() if case.method == method and not case.misfits]
        for pair in itertools.combinations(sorted(set().union(*(option.names for option in table))), 2):
            if (method, *pair) not in met:
                yield forcing(frozenset(pair), seeds, cases)


def forcing(pair, seeds, cases):
    """A case with both options, in which as little as possible does not fit."""
    trials = []
    for name in sorted(pair):
        for seed in itertools.islice((seed for seed in seeds if name in cases[seed].options), 6):
            if pair <= (case := draw_case(seed, pair)[0]).options.keys():
                trials.append((len(case.misfits), seed))
    return Choice(min(trials)[1], pair)
