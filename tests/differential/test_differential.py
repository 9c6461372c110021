"""The cases that CI runs, and the tests of this test. `python -m tests.differential` runs many more."""

import ast
import inspect
from pathlib import Path

import pytest

import indexer
import oasis
from tests.differential.cases import KINDS, draw_case
from tests.differential.checks import ORACLES, check_seed
from tests.differential.options import EXEMPT, draw_setup
from tests.differential.pairs import Choice, choose_cases
from tests.execution.cluster.conftest import client, cluster

__all__ = ["client", "cluster"]


CHOICES = list(choose_cases())
CLUSTER_CHOICES = list(map(Choice, range(2 * len(KINDS))))


@pytest.mark.parametrize("choice", CHOICES, ids=str)
def test_every_pair_of_options_works_or_is_refused_by_name(choice, tmp_path):
    check_seed(choice.seed, tmp_path, choice.forced)


@pytest.mark.parametrize("choice", CLUSTER_CHOICES, ids=str)
def test_case_on_a_cluster(choice, tmp_path, client):
    check_seed(choice.seed, tmp_path, client=client)


def keywords_of(function):
    parameters = inspect.signature(function).parameters.values()
    return {parameter.name for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY}


def test_every_option_is_drawn_or_exempt():
    offered = {"build": keywords_of(indexer.build), "open": keywords_of(oasis.open_index)}
    offered |= {method: keywords_of(getattr(oasis.Index, method)) for method in ORACLES}
    drawn = {job: set() for job in offered} | {"open": {"client"}}
    for case, rng in map(draw_case, range(1000)):
        setup = draw_setup(rng, case)
        drawn[case.method] |= {*case.options, *setup.running} - case.misfits
        drawn["build"] |= setup.building.keys()
        drawn["open"] |= setup.opening.keys()
    left_out = {f"{job} {option}" for job in offered for option in offered[job] - drawn[job]}
    assert left_out == EXEMPT.keys(), "draw a new option in options.py and teach it to the oracle, or exempt it there"


@pytest.mark.parametrize("path", sorted(Path(__file__).with_name("oracle").glob("*.py")), ids=lambda path: path.name)
def test_the_oracle_shares_no_code_with_the_product(path):
    nodes = list(ast.walk(ast.parse(path.read_text())))
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    ours = [module for module in modules if module.startswith(("oasis", "indexer", "tests"))]
    assert all(module.startswith("tests.differential.oracle") for module in ours)
