"""Each primitive's machine code against its numpy definition."""

import numpy as np
import pytest

from indexer.core.arrays import Bytes, Float32s, Int8s, Int32s, Int32Table, Int64s
from indexer.jit import Mutable, Struct, kernel, machine, target
from indexer.jit import vectors as v
from indexer.jit.vectors import LANES, TILE, WIDE_LANES

pytestmark = pytest.mark.kernels


@kernel
def byte_operations(data: Int8s, out: Int8s) -> int:
    a, b = v.load(data, 1), v.load(data, 70)
    v.store(out, 0, v.maximum(a, b))
    v.store(out, LANES, v.minimum(a, b))
    v.store(out, 2 * LANES, v.add_saturated(a, b))
    v.store(out, 3 * LANES, v.subtract_floored(a, b))
    v.store(out, 4 * LANES, v.where_greater(a, b, a + b, a - b))
    v.store(out, 5 * LANES, v.lookup(data, 150, a & v.splat8(31)))
    v.store(out, 6 * LANES, ((a >> 5) & v.splat8(7)) | (b << 3))
    v.store(out, 7 * LANES, v.pick(v.repeat_sixteen(data, 150), a >> 4))
    v.store(out, 8 * LANES, v.pick(v.repeat_four(0x8C010203), b & v.splat8(15)))
    return v.greater(a, b)


@kernel
def wide_operations(data: Int32s, out: Int32s) -> int:
    a, b = v.load(data, 1), v.load(data, 20)
    v.store(out, 0, v.shift_up(a, b))
    v.store(out, WIDE_LANES, v.running_maximum(a))
    v.store(out, 2 * WIDE_LANES, v.spread_last(a) * v.splat32(-3))
    out[3 * WIDE_LANES] = v.greatest(b)
    return v.greater(a, b)


@kernel
def float_operations(data: Float32s, out: Float32s) -> float:
    v.store(out, 0, v.load(data, 3) * v.splat_float(0.5) + v.load(data, 20))
    return v.total(v.load(data, 1))


@kernel
def transposition(data: Bytes, out: Bytes, addresses: Int64s) -> None:
    for lane in range(LANES):
        addresses[lane] = machine.address_of(data) + 3 * lane
    v.transpose(addresses, 5, out)


@kernel
def scalar_operations(data: Int64s, out: Int64s) -> int:
    out[0] = machine.count_bits(data[0])
    out[1] = machine.lowest_bit(data[1] | 1024)
    machine.atomic_store(out, 2, data[2])
    out[3] = machine.atomic_add(out, 2, 7)
    out[4] = machine.compare_and_swap(out, 3, data[2], 1)
    out[5] = machine.compare_and_swap(out, 3, 2, 9)
    out[6] = machine.words_at(machine.address_of(data), 4)[3]
    return machine.atomic_load(out, 2)


@pytest.mark.parametrize(
    ("operations", "dtype", "extra"),
    [
        (byte_operations, np.int8, ()),
        (wide_operations, np.int32, ()),
        (float_operations, np.float32, ()),
        (transposition, np.uint8, (np.zeros(LANES, np.int64),)),
        (scalar_operations, np.int64, ()),
    ],
)
def test_machine_code_equals_definition(operations, dtype, extra):
    rng = np.random.default_rng(1)
    for _ in range(50):
        data = rng.integers(-1000, 1000, 256).astype(dtype)
        compiled, defined = np.zeros((2, TILE * LANES), dtype)
        assert operations(data, compiled, *extra) == operations.__wrapped__(data, defined, *extra)
        assert compiled.tolist() == defined.tolist()


@kernel
def now() -> int:
    return machine.nanoseconds()


def test_kernels_read_the_same_clock_as_python():
    assert machine.nanoseconds() <= now() <= machine.nanoseconds()


class Inner(Struct):
    table: Int32Table
    scale: float


class Outer(Struct):
    inner: Inner
    doubled: bool
    calls: Mutable = 0


@kernel
def use_structs(outer: Outer, row: int) -> float:
    outer.calls += 1
    table = outer.inner.table
    if row >= len(table):
        raise KeyError("no such row")
    table[0][1:] = table[row][:2]
    table[row][:] = 9
    return table[0, 2] * outer.inner.scale * (2 if outer.doubled else 1)


@kernel
def sum_first_column(inner: Inner, first: int, end: int) -> int:
    rows, total = inner.table[first:end], 0
    for row in range(len(rows)):
        total += rows[row, 0]
    return total


def test_slices_of_a_table_are_rows():
    inner = Inner(np.arange(15, dtype=np.int32).reshape(5, 3), 1.0)
    assert [sum_first_column(inner, *ends) for ends in ((0, 5), (2, 4), (5, 5))] == [30, 15, 0]


def test_structs_slices_and_exceptions():
    outer = Outer(Inner(np.arange(6, dtype=np.int32).reshape(2, 3), 0.25), doubled=True)
    outer.calls = 5
    assert use_structs(outer, 1) == 2.0
    assert outer.inner.table.tolist() == [[0, 3, 4], [9, 9, 9]]
    with pytest.raises(KeyError, match="no such row"):
        use_structs(outer, 2)
    assert outer.calls == 7


@pytest.mark.parametrize("data", [np.zeros(256, np.int16), np.zeros(512, np.int8)[::2], np.zeros((16, 16), np.int8)])
def test_wrong_arrays_never_reach_machine_code(data):
    with pytest.raises(TypeError, match="data must be"):
        byte_operations(data, np.zeros(1024, np.int8))


@pytest.mark.skipif(not target.BOUNDS_CHECKS, reason="bounds checks are off")
def test_bounds_checks_cover_vector_loads_and_stores():
    with pytest.raises(IndexError):
        byte_operations(np.zeros(69 + LANES, np.int8), np.zeros(1024, np.int8))
    with pytest.raises(IndexError):
        byte_operations(np.zeros(256, np.int8), np.zeros(7 * LANES - 1, np.int8))
