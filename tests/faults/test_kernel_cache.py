"""The kernel cache is shared, never stale, and never needed."""

import os
import shutil

import pytest

from tests.faults.samples import ROOT, finish, read_only, start_python

STEP = """
from indexer.jit import inline

@inline
def step() -> int:
    return {}
"""
KERNELS = """
from indexer.jit import kernel
from sample.step import step

@kernel
def advance(value: int) -> int:
    return value + step()
"""


@pytest.fixture
def run(tmp_path):
    """Calls a small kernel in some processes at once. Returns their one answer, and how many of them compiled it."""
    shutil.copytree(ROOT / "indexer", tmp_path / "indexer")
    (tmp_path / "sample").mkdir()
    for name, text in {"__init__": "", "step": STEP.format(1), "kernels": KERNELS}.items():
        (tmp_path / "sample" / f"{name}.py").write_text(text)

    def call(count=1, launcher=(), **environment):
        places = {"OASIS_CACHE_DIR": tmp_path / "cache", "PYTHONPATH": tmp_path}
        script = "from sample.kernels import advance; print(advance(100))"
        processes = [
            start_python("-c", script, environment=places | environment, launcher=launcher, cwd=tmp_path)
            for _ in range(count)
        ]
        outputs = [finish(process) for process in processes]
        (answer,) = {int(out) for out, _ in outputs}
        return answer, sum("compiling" in err for _, err in outputs)

    return call


def test_an_entry_is_compiled_once_and_again_when_it_is_torn_or_its_helper_changes(run, tmp_path):
    assert run(3) == (101, 1)
    (tmp_path / "sample" / "step.py").write_text(STEP.format(20))
    assert run() == (120, 1)
    for entry in (tmp_path / "cache").glob("sample.*"):
        entry.write_bytes(entry.read_bytes()[:-100])
    assert run() == (120, 1)


def test_a_read_only_install_and_home_leave_the_cache_to_the_temporary_folder_if_any(run, tmp_path, tmp_path_factory):
    places, temporary = {"OASIS_CACHE_DIR": "", "XDG_CACHE_HOME": "", "HOME": tmp_path}, tmp_path_factory.mktemp("tmp")
    with read_only(tmp_path) as launcher:
        assert run(2, launcher, TMPDIR=temporary, **places) == (101, 1)
        assert run(1, launcher, TMPDIR=tmp_path, **places) == (101, 1)
    assert any((temporary / f"oasis-{os.getuid()}").iterdir())
