"""The instruction set that kernels are compiled for."""

import os
from typing import TYPE_CHECKING, NamedTuple

from numpy._core import _multiarray_umath  # type: ignore[attr-defined]

from indexer.core.errors import UsageError

if TYPE_CHECKING:
    from llvmlite.binding import TargetMachine

CPU_FEATURES: dict[str, bool] = _multiarray_umath.__cpu_features__
"""numpy has asked the CPU already, whereas LLVM would have to be loaded first."""


class Target(NamedTuple):
    """A vector back end, and how LLVM is told about it."""

    name: str
    lanes: int
    cpu: str
    features: str


AVX512 = Target("avx512", 64, "x86-64-v4", "+avx512vbmi,-prefer-256-bit")
AVX2 = Target("avx2", 32, "haswell", "-fast-variable-crosslane-shuffle")  # AMD's are slow.
COMPILING_FOR = "OASIS_COMPILING_FOR"
"""Names the back end in a process that only compiles, and so need not be able to run it."""


def family() -> list[Target]:
    """The back ends for CPUs of this one's architecture, the fastest first. None is tuned to one model."""
    if CPU_FEATURES.get("SSE41"):
        return [AVX512, AVX2, Target("portable", 16, "", "+ssse3,+sse4.1")]
    return [Target("portable", 16, "", "")]


def available() -> list[Target]:
    """The back ends that this CPU runs, the fastest first."""
    features = {"BMI2": True} | CPU_FEATURES  # Older versions of numpy do not ask for it. CPUs with AVX2 have it.
    needs = {AVX512: ("AVX512VBMI", "AVX512BW", "AVX512VL", "AVX512DQ", "AVX512CD"), AVX2: ("AVX2", "BMI2", "FMA3")}
    return [target for target in family() if all(map(features.get, needs.get(target, ())))]


def _choose() -> Target:
    targets = {target.name: target for target in (family() if COMPILING_FOR in os.environ else available())}
    name = os.environ.get(COMPILING_FOR) or os.environ.get("OASIS_SIMD") or next(iter(targets))
    if name not in targets:
        raise UsageError(f"OASIS_SIMD is {name!r}, but this CPU runs {' and '.join(targets)}: name one, or unset it")
    return targets[name]


TARGET = _choose()
BOUNDS_CHECKS = os.environ.get("NUMBA_BOUNDSCHECK", "0") not in ("", "0")


def machine() -> "TargetMachine":
    """A new LLVM code generator for the chosen back end."""
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    target = binding.Target.from_triple(binding.get_process_triple())
    return target.create_target_machine(TARGET.cpu, TARGET.features, opt=3, codemodel="jitdefault", jit=True)
