"""Our linker against LLVM's, which is also that of other platforms."""

import ctypes
import math
import struct

import pytest
from llvmlite import binding

from indexer.core.errors import OasisError
from indexer.jit import linkers, target
from tests.samples import finish, start_python

needs_elf_linker = pytest.mark.skipif(
    not isinstance(linkers.new_linker(), linkers.ElfLinker), reason="this platform has only LLVM's linker"
)

CALLEE = """
@table = internal constant [3 x double] [double 1.5, double 2.5, double 4.0], align 64
declare double @erfc(double)
define double @callee(i64 %index) {
  %place = getelementptr [3 x double], ptr @table, i64 0, i64 %index
  %value = load double, ptr %place
  %result = call double @erfc(double %value)
  ret double %result
}
define ptr @table_address() { ret ptr @table }
"""
CALLER = """
declare double @callee(i64)
define double @caller(i64 %index) {
  %value = call double @callee(i64 %index)
  %result = fmul double %value, 3.0
  ret double %result
}
"""


def compiled(source):
    machine = target.machine()
    return machine.emit_object(binding.parse_assembly(source))


@pytest.mark.kernels
@pytest.mark.parametrize("kind", [linkers.LlvmLinker, pytest.param(linkers.ElfLinker, marks=needs_elf_linker)])
def test_code_reaches_its_aligned_constants_the_c_library_and_earlier_files(kind):
    linker = kind()
    linker.link(compiled(CALLEE))
    linker.link(compiled(CALLER))
    caller = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64)(linker.address("caller"))
    assert list(map(caller, range(3))) == pytest.approx([3 * math.erfc(value) for value in (1.5, 2.5, 4.0)])
    assert ctypes.CFUNCTYPE(ctypes.c_void_p)(linker.address("table_address"))() % 64 == 0


@needs_elf_linker
def test_linked_code_cannot_be_written():
    linker = linkers.ElfLinker()
    linker.link(compiled(CALLEE))
    with open("/proc/self/maps") as lines:  # noqa: PTH123
        rights = {range(*(int(end, 16) for end in line.split()[0].split("-"))): line.split()[1] for line in lines}
    assert [right for span, right in rights.items() if linker.address("callee") in span] == ["r-xp"]


@needs_elf_linker
def test_what_the_compiler_should_never_write_is_refused():
    with pytest.raises(OasisError, match="writable data"):
        linkers.ElfLinker().link(compiled(CALLEE.replace("internal constant", "global")))
    code = compiled(CALLER)
    [(_, symbol, addend), *_] = linkers.ElfFile(code).references()
    relative = code.replace(struct.pack("<IIq", 1, symbol, addend), struct.pack("<IIq", 2, symbol, addend))
    with pytest.raises(OasisError, match="a relocation of type 2"):
        linkers.ElfFile(relative).references()


@needs_elf_linker
def test_a_search_gives_the_same_rows_with_either_linker(original):
    search = f"import oasis.cli; oasis.cli.main(['search', {str(original)!r}, '-s', 'DKDGDGCITTKEL', '--top', '20'])"
    with_llvm = "from indexer.jit import linkers, loader; one = linkers.LlvmLinker(); loader._linker = lambda: one; "
    rows, _ = finish(start_python("-c", search))
    assert rows.count("\n") == 20
    assert finish(start_python("-c", with_llvm + search))[0] == rows


@needs_elf_linker
def test_numpy_and_llvm_see_the_same_cpu():
    features = binding.get_host_cpu_features()
    names = {"SSE41": "sse4.1", "FMA3": "fma", "AVX2": "avx2"}
    names |= {f"AVX512{part}": f"avx512{part.lower()}" for part in ("VBMI", "BW", "VL", "DQ", "CD")}
    assert {name: target.CPU_FEATURES[name] for name in names} == {name: features[names[name]] for name in names}
