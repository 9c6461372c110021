"""Most of the time of a short search goes on imports, so a plain search imports only what it uses."""

import pytest

from indexer.jit.linkers import ElfLinker, new_linker
from tests.samples import finish, start_python

pytestmark = pytest.mark.skipif(not isinstance(new_linker(), ElfLinker), reason="LLVM imports much of its own")

LIST_MODULES = "import sys; print(*sys.modules, file=sys.stderr)"

LIBRARIES = {
    *("array", "copy", "dataclasses", "difflib", "fcntl", "fnmatch", "gc", "grp", "hashlib", "heapq", "ipaddress"),
    *("json", "locale", "mmap", "ntpath", "pathlib", "pwd", "queue", "resource", "signal", "urllib", "atexit"),
    *("importlib", "llvmlite", "indexer", "oasis"),
}
"""What it may import beyond what numpy and click do."""

NOT_NEEDED = (
    *("indexer.building", "indexer.jit.compiler", "indexer.reading.source", "indexer.reading.database"),
    *("oasis.blast_plus", "oasis.comparison", "oasis.server", "oasis.ungapped", "oasis.execution.cluster"),
    *("oasis.engines.blast", "oasis.engines.fast", "oasis.engines.match", "oasis.engines.motif", "oasis.tree.astar"),
    *("oasis.execution.subset_index", "oasis.execution.translated_search", "oasis.queries.bias_correction"),
    *("oasis.reading.queries", "oasis.reading.query_types", "oasis.reading.peptide_notation", "oasis.reading.tables"),
    *("oasis.output.hit.", "oasis.storage.records", "oasis.storage.taxonomy", "oasis.scoring.estimation"),
)
"""The starts of names of our own modules, each name being followed by a dot."""

MOST_OWN_MODULES = 145
"""Each takes about 0.15 ms. Before you raise this, see whether a new module could be imported where it is used."""


def modules_after(program):
    return set(finish(start_python("-c", f"{program}\n{LIST_MODULES}"))[1].split())


@pytest.fixture(scope="module")
def imported(original):
    arguments = ["search", str(original), "-s", "DKDGDGCITTKEL", "--top", "3"]
    search = f"import oasis.cli; assert oasis.cli.main({arguments}) == 0"
    modules_after(search)  # The first search may have to compile.
    return modules_after(search) - modules_after("import click, numpy")


def test_it_imports_no_other_library(imported):
    assert {name.partition(".")[0] for name in imported if not name.startswith("_")} - LIBRARIES == set()


def test_it_does_not_load_llvm(imported):
    assert "llvmlite.binding" not in imported


def test_it_imports_no_other_feature(imported):
    own = {name for name in imported if name.startswith(("oasis", "indexer"))}
    assert "oasis.tree.filter" in own
    assert {name for name in own if f"{name}.".startswith(NOT_NEEDED)} == set()
    assert len(own) <= MOST_OWN_MODULES
