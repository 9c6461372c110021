"""The instruction set that kernels are compiled for."""

import os
from typing import NamedTuple

from llvmlite import binding

from indexer.core.errors import UsageError


class Target(NamedTuple):
    """A vector back end, and how LLVM is told about it."""

    name: str
    lanes: int
    cpu: str
    features: str


def available() -> list[Target]:
    """The back ends that this CPU runs, the fastest first."""
    try:
        features = binding.get_host_cpu_features()
    except RuntimeError:  # LLVM cannot ask on some systems.
        features = binding.FeatureMap()
    targets = []
    if features.get("avx512vbmi") and features.get("avx512bw"):
        targets.append(Target("avx512", 64, binding.get_host_cpu_name(), features.flatten() + ",-prefer-256-bit"))
    if features.get("avx2") and features.get("bmi2"):
        targets.append(Target("avx2", 32, "haswell", ""))
    targets.append(Target("portable", 16, "", "+ssse3,+sse4.1" if features.get("sse4.1") else ""))
    return targets


def _choose() -> Target:
    targets = {target.name: target for target in available()}
    name = os.environ.get("OASIS_SIMD") or next(iter(targets))
    if name not in targets:
        raise UsageError(f"OASIS_SIMD is {name!r}, but this CPU runs {' and '.join(targets)}: name one, or unset it")
    return targets[name]


TARGET = _choose()
BOUNDS_CHECKS = os.environ.get("NUMBA_BOUNDSCHECK", "0") not in ("", "0")


def machine() -> binding.TargetMachine:
    """A new LLVM code generator for the chosen back end."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    target = binding.Target.from_triple(binding.get_process_triple())
    return target.create_target_machine(TARGET.cpu, TARGET.features, opt=3, codemodel="jitdefault", jit=True)
