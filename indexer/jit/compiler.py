"""Compiles modules of kernels to object files. It runs as a child process, and `compiler_processes` is its parent."""

import contextlib
import gc
import importlib
import sys
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

import numba
from llvmlite import binding
from numba import types
from numba.core import cgutils, codegen
from numba.core.imputils import lower_builtin
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import overload

from indexer.jit import declarations, memory_types, target
from indexer.jit.fingerprints import DECLARED, STALE, Unit, kernels_of, symbol, unit_of

# Without numba's allocator and Python wrappers, the code needs nothing but the C library.
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
RESULTS = {int: types.int64, bool: types.boolean, float: types.float64, None: types.none}


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Only holds the LLVM code of a function.

    numba would optimise it and make machine code of it, and again in each caller. One pass over a whole module is
    far quicker, and does more.
    """

    def _optimize_functions(self, module: binding.ModuleRef) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


def _signature(body: Callable[..., Any]) -> Any:
    arguments = map(memory_types.field_type, declarations.argument_layout(body).annotations.values())
    return RESULTS[body.__annotations__["return"]](*arguments)


def _declare_helper(function: Callable[..., Any]) -> None:
    options = OPTIONS | {"forceinline": DECLARED[function].inline}
    overload(function, jit_options=options, strict=False)(lambda *_: function)


def _declare_kernel(function: Callable[..., Any]) -> None:
    """Kernels call each other by symbol, so each is compiled once, with its own module."""
    signature, name = _signature(DECLARED[function].body), symbol(function.__module__, function.__name__)

    def call(context: Any, builder: Any, _: Any, values: Any) -> Any:
        convention, form = context.call_conv, (signature.return_type, signature.args)
        callee = cgutils.get_or_insert_function(builder.module, convention.get_function_type(*form), name)
        status, result = convention.call_function(builder, callee, *form, values)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    infer_global(function)(type(name, (AbstractTemplate,), {"generic": lambda *_: signature}))
    lower_builtin(function, *signature.args)(call)


def _compiled(body: Callable[..., Any], signature: Any, name: str) -> _Library:
    (result,) = numba.njit(signature, **OPTIONS)(body).overloads.values()
    result.library.get_function(result.fndesc.mangled_name).name = name
    return result.library


def _parts(kernel: Callable[..., Any]) -> dict[str, _Library]:
    """A kernel with its helpers, and the entry for Python, which takes the address of the arguments."""
    body, unpack = DECLARED[kernel].body, memory_types.unpack

    def entry(arguments: Any) -> Any:
        return kernel(*unpack(arguments))

    signature, name, entry_name = _signature(body), *(symbol(body.__module__, body.__name__, e) for e in (False, True))
    result = types.int64 if signature.return_type == types.boolean else signature.return_type
    words = memory_types.StructRef(name, declarations.argument_layout(body))
    return {name: _compiled(body, signature, name), entry_name: _compiled(entry, result(words), entry_name)}


def _object_code(module_name: str) -> bytes:
    parts = {name: part for kernel in kernels_of(module_name) for name, part in _parts(kernel).items()}
    libraries = list(parts.values())
    module = libraries[0]._final_module.clone()
    for library in libraries:
        libraries += [used for used in dict.fromkeys(library._linking_libraries) if used not in libraries]
    for library in libraries[1:]:
        module.link_in(library._final_module, preserve=True)
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name not in parts:
            value.linkage = "internal"
    machine = target.machine()
    builder = binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(speed_level=3))
    builder.getModulePassManager().run(module, builder)
    for function in module.functions:
        if function.is_declaration and function.name.startswith(("numba_", "NRT_", "Py")):
            raise NotImplementedError(f"{module_name} needs {function.name}, which only numba's runtime has")
    return machine.emit_object(module)


def main(parent: Connection) -> None:
    """Answer each unit with its object code, or with the reason why there is none."""
    codegen.JITCPUCodegen._library_class, codegen.JITCPUCodegen.set_env = _Library, lambda *_: None
    if binding.get_process_triple().startswith("x86"):  # Kernels choose without branching where the data is random.
        binding.set_option("oasis", "-x86-cmov-converter=false")
    gc.disable()  # Nearly all that numba makes stays in use.
    numba.config.CPU_NAME, numba.config.CPU_FEATURES = target.TARGET.cpu or "generic", target.TARGET.features
    numba.config.DISABLE_JIT = False
    importlib.import_module("indexer.jit.lowering")
    known: set[Callable[..., Any]] = set()
    while True:
        unit: Unit = parent.recv()
        with contextlib.suppress(ModuleNotFoundError):
            importlib.import_module(unit.module)
        if unit_of(unit.module) != unit:
            parent.send(STALE)
            return
        for function in [function for function in DECLARED if function not in known]:
            (_declare_kernel if DECLARED[function].kernel else _declare_helper)(function)
            known.add(function)
        try:
            parent.send(_object_code(unit.module))
        except Exception as error:
            parent.send(f"{type(error).__name__}: {error}")


if __name__ == "__main__":
    main(Connection(int(sys.argv[1])))
