"""With OASIS_PERF_MAP, a process tells `perf` where its kernels are."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from indexer.jit.perf_map import _plain_name

SCRIPT = """
import os
from indexer.jit import loader
import oasis.storage.reader
print(os.getpid(), loader.address("oasis.storage.reader", "locate"))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="perf is Linux's")
@pytest.mark.parametrize("wanted", [True, False])
def test_the_map_gives_the_address_of_a_kernel_only_if_it_is_asked_for(wanted):
    environment = os.environ | {"OASIS_PERF_MAP": str(int(wanted))}
    process, address = subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment, text=True).split()
    path = Path(f"/tmp/perf-{process}.map")
    lines = path.read_text().splitlines() if path.exists() else []
    path.unlink(missing_ok=True)
    starts = {name: int(start, 16) for start, _, name in map(str.split, lines)}
    assert starts.get("oasis.storage.reader.locate.entry") == (int(address) if wanted else None)


def test_a_helper_is_named_as_in_python():
    assert _plain_name("_ZN5oasis4tree10candidates5_sortB3v58B54c8tJTIeF") == "oasis.tree.candidates._sort"
