"""LLVM code for the primitives of `vectors` and `machine`. Only the compiler imports this."""

import inspect
import operator
import os
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_builtin
from numba.extending import models, register_model, type_callable

from indexer.jit import machine, vectors
from indexer.jit.memory_types import WORD, Span, element_pointer, make_span
from indexer.jit.target import TARGET
from indexer.jit.vectors import LANES, TILE

BYTE, INT32 = ir.IntType(8), ir.IntType(32)


class VectorType(types.Type):  # type: ignore[misc]
    """The numba type of a vector of `dtype`."""

    def __init__(self, dtype: Any) -> None:
        element = ir.FloatType() if dtype == types.float32 else ir.IntType(dtype.bitwidth)
        self.vector = ir.VectorType(element, LANES * 8 // dtype.bitwidth)
        super().__init__(f"VectorType({element})")


register_model(VectorType)(lambda manager, lanes: models.PrimitiveModel(manager, lanes, lanes.vector))


class Code(NamedTuple):
    """The place where a primitive is being emitted."""

    context: Any
    builder: Any
    result: Any

    def call(self, name: str, returns: Any, *values: Any) -> Any:
        signature = ir.FunctionType(returns, [value.type for value in values])
        return self.builder.call(cgutils.get_or_insert_function(self.builder.module, signature, name), values)

    def lanewise(self, name: str, a: Any, b: Any) -> Any:
        return self.call(f"llvm.{name}.{_suffix(a)}", a.type, a, b)

    def shuffle(self, a: Any, b: Any, order: Iterable[int]) -> Any:
        places = list(order)
        return self.builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(INT32, len(places)), places))

    def splat(self, vector: Any, value: Any) -> Any:
        if isinstance(value.type, ir.IntType):
            value = self.builder.trunc(value, vector.element)
        elif value.type != vector.element:
            value = self.builder.fptrunc(value, vector.element)
        first = self.builder.insert_element(vector(ir.Undefined), value, INT32(0))
        return self.shuffle(first, first, [0] * vector.count)

    def pointer(self, span: Any, index: Any, vector: Any = None) -> Any:
        """The address of an element, or of a vector of them."""
        if vector is None:
            return element_pointer(self.context, self.builder, span, index)
        start = element_pointer(self.context, self.builder, span, index, WORD(vector.count))
        return self.builder.bitcast(start, vector.as_pointer())


def _suffix(vector: Any) -> str:
    return f"v{vector.type.count}{vector.type.element.intrinsic_name}"


def _define(primitive: Any, result: Any, emit: Callable[..., Any], *patterns: Any) -> None:
    """Give a primitive its result type (or a function of its argument types) and its code.

    Integer arguments reach `emit` as int64.
    """

    def typer(*arguments: Any) -> Any:
        if not all(isinstance(argument, pattern) for argument, pattern in zip(arguments, patterns, strict=False)):
            return None
        return result if isinstance(result, types.Type) else result(*arguments)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        values = [
            context.cast(builder, value, kind, types.int64) if isinstance(kind, types.Integer) else value
            for value, kind in zip(values, signature.args, strict=True)
        ]
        value = emit(Code(context, builder, signature.return_type), *values)
        return context.get_dummy_value() if signature.return_type == types.none else value

    typer.__signature__ = inspect.signature(primitive)  # type: ignore[attr-defined]
    type_callable(primitive)(lambda _: typer)
    lower_builtin(primitive, *patterns or [types.VarArg(types.Any)])(lower)


def _like_first(first: Any, *_: Any) -> Any:
    return first


def _arithmetic(integer: str, real: str = "") -> Callable[..., Any]:
    def emit(code: Code, a: Any, b: Any) -> Any:
        if isinstance(a.type.element, ir.FloatType):
            return getattr(code.builder, real)(a, b, flags=["contract"])
        return getattr(code.builder, integer)(a, b if b.type == a.type else code.splat(a.type, b))

    return emit


def _greater(code: Code, a: Any, b: Any) -> Any:
    mask = code.builder.bitcast(code.builder.icmp_signed(">", a, b), ir.IntType(a.type.count))
    return code.builder.zext(mask, WORD)


def _repeated(code: Code, array: Any, start: Any, size: int = 16) -> Any:
    part = code.builder.load(code.pointer(array, start, ir.VectorType(BYTE, size)), align=1)
    return code.shuffle(part, part, [lane % size for lane in range(LANES)])


def _repeat_four(code: Code, word: Any) -> Any:
    return code.builder.bitcast(code.splat(ir.VectorType(INT32, LANES // 4), word), code.result.vector)


def _pick(code: Code, table: Any, indexes: Any) -> Any:
    if shuffle := {"avx512": "llvm.x86.avx512.pshuf.b.512", "avx2": "llvm.x86.avx2.pshuf.b"}.get(TARGET.name):
        return code.call(shuffle, table.type, table, indexes)
    if _is_arm():
        return code.call("llvm.aarch64.neon.tbl1.v16i8", table.type, table, indexes)
    return _lookup_sixteen(code, table, indexes)


def _is_arm() -> bool:
    return binding.get_process_triple().startswith(("aarch64", "arm64"))


def _lookup(code: Code, table: Any, start: Any, symbols: Any) -> Any:
    builder = code.builder

    def repeated(offset: int, size: int) -> Any:
        """Each part is loaded by itself, since a load repeats it across the vector for nothing."""
        return _repeated(code, table, builder.add(start, WORD(offset)), size)

    if TARGET.name == "avx512":
        return code.call("llvm.x86.avx512.permvar.qi.512", symbols.type, repeated(0, 32), symbols)
    if TARGET.name == "avx2":
        # This shuffle gives 0 for a negative index, so each half of the table answers only for its own symbols.
        indexes = (builder.add(symbols, code.splat(symbols.type, WORD(shift))) for shift in (128 - 16, -16))
        low, high = (
            code.call("llvm.x86.avx2.pshuf.b", symbols.type, repeated(half, 16), index)
            for half, index in zip((0, 16), indexes, strict=True)
        )
        return builder.or_(low, high)
    if _is_arm():
        return code.call("llvm.aarch64.neon.tbl2.v16i8", symbols.type, repeated(0, 16), repeated(16, 16), symbols)
    low, high = (_lookup_sixteen(code, repeated(half, 16), symbols) for half in (0, 16))
    return builder.select(builder.icmp_signed(">", symbols, code.splat(symbols.type, WORD(15))), high, low)


def _lookup_sixteen(code: Code, row: Any, symbols: Any) -> Any:
    # LLVM recognises this pattern as a table instruction where the CPU has one.
    builder, result = code.builder, row
    places = builder.and_(symbols, code.splat(symbols.type, WORD(15)))
    for lane in map(INT32, range(LANES)):
        result = builder.insert_element(
            result, builder.extract_element(row, builder.extract_element(places, lane)), lane
        )
    return result


def _running_maximum(code: Code, vector: Any) -> Any:
    """Sklansky's scan, whose early steps stay within 16 bytes, where shuffles are several times cheaper."""
    count, step = vector.type.count, 1
    while step < count:
        below = [i // step * step - 1 if i & step else i for i in range(count)]
        vector = code.lanewise("smax", vector, code.shuffle(vector, vector, below))
        step *= 2
    return vector


def _greatest(code: Code, vector: Any) -> Any:
    return code.builder.sext(code.call(f"llvm.vector.reduce.smax.{_suffix(vector)}", vector.type.element, vector), WORD)


def _total(code: Code, vector: Any) -> Any:
    value = code.call(f"llvm.vector.reduce.fadd.{_suffix(vector)}", ir.FloatType(), ir.FloatType()(0), vector)
    value.fastmath.add("reassoc")
    return code.builder.fpext(value, ir.DoubleType())


def _transpose(code: Code, addresses: Any, offset: Any, columns: Any) -> None:
    """Each 16-byte part of the vectors holds its own 16 × 16 tile, so every shuffle stays inside a part."""
    builder = code.builder

    def row(lane: int) -> Any:
        address = builder.add(builder.load(code.pointer(addresses, WORD(lane))), offset)
        return builder.load(builder.inttoptr(address, ir.VectorType(BYTE, TILE).as_pointer()), align=1)

    def joined(first_lane: int, size: int) -> Any:
        if size == TILE:
            return row(first_lane)
        return code.shuffle(joined(first_lane, size // 2), joined(first_lane + size // 2, size // 2), range(size))

    def interleaved(a: Any, b: Any, half: int) -> Any:
        return code.shuffle(a, b, [i // TILE * TILE + half + i % TILE // 2 + i % 2 * LANES for i in range(LANES)])

    rows = [joined(lane, LANES) for lane in range(TILE)]
    for _ in range(4):
        rows = [interleaved(rows[i], rows[i + 8], half) for i in range(8) for half in (0, 8)]
    for column, vector in enumerate(rows):
        builder.store(vector, code.pointer(columns, WORD(column * LANES), vector.type), align=1)


def _span_at(code: Code, address: Any, count: Any) -> Any:
    return make_span(code.context, code.builder, code.result, code.builder.inttoptr(address, BYTE.as_pointer()), count)


def _prefetch(code: Code, address: Any) -> None:
    read, keep_close, data = INT32(0), INT32(3), INT32(1)
    code.call(
        "llvm.prefetch.p0", ir.VoidType(), code.builder.inttoptr(address, BYTE.as_pointer()), read, keep_close, data
    )


def _atomic_load(code: Code, array: Any, index: Any) -> Any:
    code.builder.fence("acquire")
    return code.builder.load_atomic(code.pointer(array, index), "acquire", 8)


def _compare_and_swap(code: Code, array: Any, index: Any, expected: Any, value: Any) -> Any:
    return code.builder.extract_value(code.builder.cmpxchg(code.pointer(array, index), expected, value, "seq_cst"), 1)


def _nanoseconds(code: Code) -> Any:
    builder, moment = code.builder, cgutils.alloca_once(code.builder, WORD, 2)
    code.call("clock_gettime", INT32, INT32(time.CLOCK_MONOTONIC), moment)
    seconds, fraction = (builder.load(builder.gep(moment, [WORD(part)])) for part in (0, 1))
    return builder.add(builder.mul(seconds, WORD(10**9)), fraction)


def _read_file(code: Code, descriptor: Any, destination: Any, offset: Any) -> Any:
    data, size = (code.builder.extract_value(destination, part) for part in (0, 1))
    builder, count = code.builder, code.call("pread", WORD, code.builder.trunc(descriptor, INT32), data, size, offset)
    errno = builder.load(code.call("__error" if sys.platform == "darwin" else "__errno_location", INT32.as_pointer()))
    return builder.select(builder.icmp_signed("<", count, WORD(0)), builder.neg(builder.sext(errno, WORD)), count)


def _request_read(code: Code, descriptor: Any, offset: Any, size: Any) -> None:
    if hasattr(os, "posix_fadvise"):
        advice = INT32(os.POSIX_FADV_WILLNEED)
        code.call("posix_fadvise", INT32, code.builder.trunc(descriptor, INT32), offset, size, advice)


for _operator, _names in {
    operator.add: ("add", "fadd"),
    operator.sub: ("sub", "fsub"),
    operator.mul: ("mul", "fmul"),
    operator.and_: ("and_",),
    operator.or_: ("or_",),
}.items():
    _define(_operator, _like_first, _arithmetic(*_names), VectorType, VectorType)
_define(operator.lshift, _like_first, _arithmetic("shl"), VectorType, types.Integer)
_define(operator.rshift, _like_first, _arithmetic("lshr"), VectorType, types.Integer)
for _primitive, _name in {
    vectors.maximum: "smax",
    vectors.minimum: "smin",
    vectors.add_saturated: "sadd.sat",
    vectors.subtract_floored: "usub.sat",
}.items():
    _define(_primitive, _like_first, lambda code, a, b, name=_name: code.lanewise(name, a, b))
for _splat, _dtype in {
    vectors.splat8: types.int8,
    vectors.splat32: types.int32,
    vectors.splat_float: types.float32,
}.items():
    _define(_splat, VectorType(_dtype), lambda code, value: code.splat(code.result.vector, value))
_define(
    vectors.load,
    lambda span, _: VectorType(span.dtype),
    lambda code, span, start: code.builder.load(code.pointer(span, start, code.result.vector), align=1),
)
_define(
    vectors.store,
    types.none,
    lambda code, span, start, vector: code.builder.store(vector, code.pointer(span, start, vector.type), align=1),
)
_define(vectors.greater, types.int64, _greater)
_define(
    vectors.where_greater,
    _like_first,
    lambda code, a, b, chosen, otherwise: code.builder.select(code.builder.icmp_signed(">", a, b), chosen, otherwise),
)
_define(vectors.lookup, VectorType(types.int8), _lookup)
_define(vectors.repeat_four, VectorType(types.int8), _repeat_four)
_define(vectors.repeat_sixteen, VectorType(types.int8), _repeated)
_define(vectors.pick, _like_first, _pick)
_define(
    vectors.shift_up,
    _like_first,
    lambda code, vector, below: code.shuffle(below, vector, range(vector.type.count - 1, 2 * vector.type.count - 1)),
)
_define(vectors.running_maximum, _like_first, _running_maximum)
_define(
    vectors.spread_last,
    _like_first,
    lambda code, vector: code.shuffle(vector, vector, [vector.type.count - 1] * vector.type.count),
)
_define(vectors.greatest, types.int64, _greatest)
_define(vectors.total, types.float64, _total)
_define(vectors.transpose, types.none, _transpose)

_define(machine.count_bits, types.int64, lambda code, word: code.builder.ctpop(word))
_define(
    machine.low_bits, types.int64, lambda code, count: code.builder.lshr(WORD(-1), code.builder.sub(WORD(64), count))
)
_define(machine.lowest_bit, types.int64, lambda code, word: code.builder.cttz(word, cgutils.true_bit))
_define(
    machine.address_of, types.int64, lambda code, span: code.builder.ptrtoint(code.builder.extract_value(span, 0), WORD)
)
_define(machine.bytes_at, Span(types.uint8), _span_at)
_define(machine.words_at, Span(types.uint32), _span_at)
_define(machine.prefetch, types.none, _prefetch)
_define(machine.atomic_load, types.int64, _atomic_load)
_define(
    machine.atomic_store,
    types.none,
    lambda code, array, index, value: code.builder.store_atomic(value, code.pointer(array, index), "release", 8),
)
_define(
    machine.atomic_add,
    types.int64,
    lambda code, array, index, amount: code.builder.atomic_rmw("add", code.pointer(array, index), amount, "monotonic"),
)
_define(machine.release_fence, types.none, lambda code: code.builder.fence("release"))
_define(machine.compare_and_swap, types.boolean, _compare_and_swap)
_define(machine.nanoseconds, types.int64, _nanoseconds)
_define(machine.read_file, types.int64, _read_file)
_define(machine.request_read, types.none, _request_read)
