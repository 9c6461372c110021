"""The kernel cache is shared, never stale, and never needed."""

import os
import shutil

import pytest

from indexer.core.errors import OasisWarning
from indexer.jit import cache, target
from tests.samples import ROOT, finish, read_only, start_python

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

    def call(count=1, launcher=(), before="pass", **environment):
        places = {"OASIS_CACHE_DIR": tmp_path / "cache", "PYTHONPATH": tmp_path}
        script = f"import pathlib, sys; from sample.kernels import advance; {before}; print(advance(100))"
        processes = [
            start_python("-c", script, environment=places | environment, launcher=launcher, cwd=tmp_path)
            for _ in range(count)
        ]
        outputs = [finish(process) for process in processes]
        (answer,) = {int(out) for out, _ in outputs}
        call.errors = outputs[0][1]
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


def prepare(tmp_path, folder, portable=False):
    script = f"import pathlib, indexer.jit.precompile as p; p.prepare(['sample'], pathlib.Path('{folder}'), {portable})"
    finish(start_python("-c", script, environment={"PYTHONPATH": tmp_path}, cwd=tmp_path))


def test_a_prepared_read_only_cache_serves_every_back_end_and_is_topped_up_once(run, tmp_path, tmp_path_factory):
    prepare(tmp_path, "cache", portable=True)
    assert len(list((tmp_path / "cache").iterdir())) == len(target.family())
    home = {"XDG_CACHE_HOME": tmp_path_factory.mktemp("home")}
    with read_only(tmp_path / "cache") as launcher:
        assert {run(1, launcher, OASIS_SIMD=one.name, **home) for one in target.available()} == {(101, 0)}
        (tmp_path / "sample" / "step.py").write_text(STEP.format(20))
        assert [run(1, launcher, **home) for _ in range(2)] == [(120, 1), (120, 0)]


@pytest.mark.parametrize("opened", ["cache", "cache/sample.*"])
def test_what_another_user_could_have_written_is_not_run(run, tmp_path, opened):
    run()
    next(tmp_path.glob(opened)).chmod(0o777)
    assert run(XDG_CACHE_HOME=tmp_path / "home") == (101, 1)
    assert "another user could have written it" in run.errors


def test_a_strangers_entry_is_not_trusted(tmp_path):
    status = os.stat_result([0o100644, 0, 0, 1, os.geteuid() + 1, 0, 0, 0, 0, 0])
    with pytest.warns(OasisWarning, match="make it yours or root's"):
        assert not cache.is_trusted(tmp_path, status)


def test_a_child_that_prints_and_a_path_among_the_strings(run, tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import sys\nif '-P' in sys.orig_argv: print('Hello' * 99_999)")
    assert run(before="sys.path.append(pathlib.Path('.'))") == (101, 1)


def test_an_upgrade_under_a_running_process_is_named(run):
    with pytest.raises(AssertionError, match="changed on disk since this process imported it"):
        run(before=f"pathlib.Path('sample/step.py').write_text({STEP.format(5)!r} + ' ')")


def test_a_numba_that_does_not_fit_is_named(run, tmp_path):
    (tmp_path / "numba.py").write_text("from numba.core import moved")
    with pytest.raises(AssertionError, match=r"This is numba \d.* with llvmlite \d"):
        run()
