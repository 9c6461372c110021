"""The options that are drawn, and when each fits. A new option goes into a table here, or into `EXEMPT`."""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

from tests.differential.oracle.match import CUTS
from tests.differential.oracle.motif import Pattern
from tests.differential.oracle.scores import has_tables

MISFIT_CHANCE = 0.06
"""The chance that a case gets one option that does not fit it, and so must be refused."""

EXEMPT = {
    "search mask_low_complexity": "tests/scoring holds the masks to NCBI's; they then take the path of mask_lower_case",
    "build force": "it only decides whether an index is replaced",
    "build progress": "it only draws a bar",
    "build memory": "it only sets the size of shards and of the builder's steps, and shard_size is drawn",
    "build client": "tests/execution/cluster holds a cluster's shards to the bytes of a local build's",
}


class Option(NamedTuple):
    """With some chance, one of the `choices` of keywords is added to a case that it `fits`.

    An option comes in its table after the options that it needs, and after any that exclude it.
    """

    chance: float
    choices: list[dict]
    fits: Callable = lambda case: True

    @property
    def names(self):
        return {name for choice in self.choices for name in choice}


def one_of(name, *values):
    return [{name: value} for value in values]


def given(name, *values):
    """Whether an option has been drawn, and with one of these values if there are any."""
    return lambda case: name in case.options and (not values or case.options[name] in values)


def lacks(*names):
    return lambda case: not case.options.keys() & names


def both(first, second):
    return lambda case: first(case) and second(case)


def is_dna(case):
    return case.molecule == "dna"


def is_protein(case):
    return case.molecule == "protein"


def has_strands(case):
    return is_dna(case) or case.index_code or "translate" in case.options


def has_patterns(case):
    return isinstance(case.queries[0], Pattern)


def has_matrices(case):
    return not has_patterns(case)


in_blast_mode = given("mode", "blast")

COMMON = [
    Option(0.4, one_of("top", 1, 2, 3, 7)),
    Option(0.5, one_of("keep_ties", True), given("top")),
    Option(0.15, one_of("strand", "plus", "both")),
    Option(0.15, one_of("strand", "minus"), has_strands),
    Option(0.25, one_of("flank", 0, 1, 3, 50)),
]

GAP_COSTS = [{"gap_open": 2}, {"gap_open": 10}, {"gap_open": 13}]
GAP_COSTS += [{"gap_open": gap_open, "gap_extend": gap_extend} for gap_open, gap_extend in [(0, 4), (4, 4), (7, 2)]]
GAP_COSTS += [{"gap_open": 15, "gap_extend": 2}]

SEARCH = [
    Option(0, one_of("translate", True), is_protein),  # It comes with the kind of case.
    Option(0.3, one_of("mode", "exact", "blast", "blast", "fast", "fast")),
    Option(0.3, one_of("genetic_code", 2, 6, 11), given("translate")),
    Option(0.6, one_of("sensitivity", "low", "medium", "high"), given("mode", "fast")),
    Option(0.4, one_of("evalue", 1e-4, 0.03, 3)),
    Option(0.8, one_of("min_score", 6, 11, 18, 30), lacks("evalue")),
    Option(0.4, one_of("order", "score", "evalue", "evalue", "target", "target")),
    Option(0.5, one_of("all_hits", True, False)),
    Option(0.15, one_of("all_copies", True), lambda case: case.options.get("all_hits") is not False),
    Option(0.15, one_of("min_identity", 51, 91)),
    Option(0.15, one_of("min_coverage", 31, 81)),
    Option(0.15, one_of("dbsize", 5000, 10**7)),
    Option(0.2, one_of("mask_lower_case", True)),
    Option(0.2, one_of("correct_bias", True), is_protein),
    Option(0.15, one_of("ungapped", True)),
    Option(0.3, [{"reward": 1, "penalty": -2}, {"reward": 2}, {"penalty": -3}], is_dna),
    Option(0.3, one_of("matrix", "PAM30", "BLOSUM62", "BLOSUM80", "PAM250"), is_protein),
    Option(0.3, GAP_COSTS, lacks("ungapped")),
    Option(0.3, one_of("word_size", 4), in_blast_mode),
    Option(0.3, one_of("threshold", 9, 14), both(in_blast_mode, is_protein)),
    Option(0.3, one_of("window_size", 0, 20), in_blast_mode),
    Option(0.2, one_of("xdrop_ungap", 2, 30), in_blast_mode),
    Option(0.2, [{"xdrop_gap": 8}, {"xdrop_gap": 5, "xdrop_gap_final": 9}], in_blast_mode),
    Option(0.3, one_of("soft_masking", True, False), in_blast_mode),
    Option(0.2, one_of("sum_stats", True), in_blast_mode),
    Option(0.2, one_of("doublets", True), in_blast_mode),
    Option(0.2, one_of("semi_gapped", True, False), in_blast_mode),
    Option(0.2, one_of("restricted_insertion", False), in_blast_mode),
]

MATCH = [
    Option(0.2, one_of("best", True)),
    Option(0, one_of("edits", 1)),  # It comes with the kind of case.
    Option(0.4, one_of("max_gaps", 0, 1, 1, 2), given("edits")),
    Option(0.3, one_of("target_codes", True)),
    Option(0.3, one_of("intact", "1", "1-2,4", "-3-", "2--4")),
    Option(0.3, one_of("equate_il", True), is_protein),
    Option(0.4, one_of("enzyme", *CUTS), is_protein),
    Option(0.5, one_of("cleaved_ends", 1, 2), given("enzyme")),
    Option(0.4, one_of("pam", "NGG", "TV", "G", ["NGG", "NAA"], "AC,GT"), is_dna),
    Option(0.5, one_of("pam_side", 3, 5), given("pam")),
    Option(0.35, one_of("circular", True), is_dna),
    Option(0.9, one_of("mismatches", 0, 1, 1, 2, 3), lacks("edits")),
]

MOTIF = [
    Option(0.5, one_of("mismatches", 0, 1, 1, 2), has_patterns),
    Option(0.3, one_of("background", "uniform", "index", "index"), has_matrices),
    Option(0.3, one_of("background", {"A": 0.4, "C": 0.1, "G": 0.2, "T": 0.3}), both(has_matrices, is_dna)),
    Option(0.5, one_of("pvalue", 0.0011, 0.013, 0.11), has_matrices),
    Option(0.8, one_of("min_score", -3.14159, 1.41421, 5.43656), both(has_matrices, lacks("pvalue"))),
]

AMPLIFY = [
    Option(0.3, one_of("edits", 1, 1, 2)),
    Option(0.7, one_of("mismatches", 1, 1, 2), lacks("edits")),
    Option(0.2, one_of("target_codes", True)),
    Option(0.2, one_of("anneal", 5, 6, 40)),
    Option(0.3, one_of("intact_end", 1, 3, 30)),
    Option(0.3, one_of("min_product", 10, 22)),
    Option(0.4, one_of("max_product", 25, 60)),
    Option(0.4, one_of("circular", True)),
]


TABLES = {"search": COMMON + SEARCH, "match": COMMON + MATCH, "motif": COMMON + MOTIF, "amplify": COMMON + AMPLIFY}


def draw_options(rng, case, forced):
    """The options with the names in `forced` are added whether they fit or not."""
    table, misfits = TABLES[case.method], []
    for option in table:
        is_forced = bool(option.names & forced - case.options.keys())
        if not is_forced and not option.fits(case):
            misfits.append(option)
        elif is_forced or rng.random() < option.chance:
            add(rng, case, option, option.names & forced)
    if misfits and not forced and rng.random() < MISFIT_CHANCE:
        add(rng, case, rng.choice(misfits), set())


def add(rng, case, option, wanted_names):
    choices = [choice for choice in option.choices if wanted_names <= choice.keys()] or option.choices
    if not option.fits(case):
        case.misfits |= (keywords := rng.choice(choices)).keys()
    else:  # The oracle cannot estimate E-values, so it needs a scheme that BLAST has tables for.
        known = [one for one in choices if has_tables(dataclasses.replace(case, options=case.options | one))]
        keywords = rng.choice(known or [{}])
    case.options |= keywords


def draw_subset(rng, case):
    """One record passes every option, so that something is left to search."""
    records = case.indexed_records
    kept, options = rng.choice(records), case.options
    others = [record for record in records if record != kept]
    if rng.random() < 0.15:
        options["include_ids"] = [kept.id] + [record.id for record in others if rng.random() < 0.6]
    if rng.random() < 0.15:
        options["exclude_ids"] = [record.id for record in others if rng.random() < 0.3]
    if rng.random() < 0.15:
        options["taxon"] = [kept.taxa[0], rng.choice(records).taxa[-1]]
    strangers = [taxon for record in records for taxon in record.taxa if taxon != kept.taxa[0]]
    if rng.random() < 0.15 and strangers:
        options["exclude_taxon"] = [rng.choice(strangers)]
    if "taxon" in options and rng.random() < 0.5:
        options |= {"taxonomy": "taxonomy", "taxon": [kept.taxa[0] // 10 * 10]}


class Setup(NamedTuple):
    """What may change how a search is done, but never its rows."""

    building: dict  # The keywords of `indexer.build`.
    growth: str  # Whether half of the records are added later, and the index then compacted or written anew.
    opening: dict  # Those of `oasis.open_index`.
    running: dict  # Those of the searching method.
    capacity: int | None  # The rows that a ranking can hold, if not as many as usual.


def draw_setup(rng, case):
    symbols = sum(len(record.letters) for record in case.records) * (2 if case.index_code else 1)
    building = {
        "molecule": "dna" if case.index_code else case.molecule,
        "threads": 1,
        "shard_size": rng.choice([None, None, 200 + symbols // 4]),
        "block_size": rng.choice([256, 256, 4096]),
        "run_size": rng.choice([1, 3, 20, 256]),
        "sparse": rng.choice([None, 1, rng.randint(2, 4), rng.randint(2, 8)]),
        "max_depth": rng.choice([1, 3, 24]),
        "taxid_map": rng.choice([None, "taxa.map"]),
    }
    if case.index_code:
        building |= {"translate": True, "genetic_code": case.index_code}
    running = {"engine": rng.choice(["auto", "tree", "tree", "scan", "astar"]), "threads": rng.choice([1, 1, 2, 3])}
    if rng.random() < 0.1:
        running["stats"] = lambda account: None
    growth = rng.choice(["none"] * 6 + ["add", "compact", "rewrite"])
    return Setup(building, growth, {"buffer_pool": rng.choice([None, 0])}, running, rng.choice([None, 2, 3, 7]))
