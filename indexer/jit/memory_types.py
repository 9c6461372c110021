"""How kernels see arrays and structs. Only the compiler imports this.

An array is a pointer and a shape. Unlike numba's own it has no strides, reference count or negative indexes,
and integer elements are read as int64, so that no arithmetic turns unsigned by accident (uint64 stays as it is).
"""

import operator
from typing import Any

from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.imputils import lower_builtin, lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, models, register_model, type_callable

from indexer.jit import declarations, target

WORD = ir.IntType(64)


class Span(types.Type):  # type: ignore[misc]
    """A contiguous array of one or two dimensions."""

    def __init__(self, dtype: Any, dimensions: int = 1) -> None:
        self.dtype, self.dimensions = dtype, dimensions
        self.element = types.int64 if isinstance(dtype, types.Integer) and dtype != types.uint64 else dtype
        super().__init__(f"Span({dtype}, {dimensions})")


class StructRef(types.Type):  # type: ignore[misc]
    """The address of a `Struct`'s words."""

    def __init__(self, name: str, layout: declarations.WordLayout) -> None:
        self.fields = layout.annotations
        super().__init__(f"Struct({name})")


register_model(Span)(
    lambda manager, span: models.StructModel(
        manager, span, [("data", types.CPointer(span.dtype)), ("size", types.int64), ("width", types.int64)]
    )
)
register_model(StructRef)(lambda manager, reference: models.PrimitiveModel(manager, reference, WORD.as_pointer()))


def field_type(annotation: Any) -> Any:
    if form := declarations.array_form(annotation):
        return Span(from_dtype(form[1]), form[0])
    if isinstance(annotation, declarations.StructType):
        return StructRef(f"{annotation.__module__}.{annotation.__name__}", annotation._layout)
    return {int: types.int64, declarations.Mutable: types.int64, bool: types.boolean, float: types.float64}[annotation]


def make_span(context: Any, builder: Any, span: Span, data: Any, size: Any, width: Any = None) -> Any:
    """The value of a span, from a pointer of any type."""
    data = builder.bitcast(data, context.get_data_type(span.dtype).as_pointer())
    return cgutils.make_anonymous_struct(builder, [data, size, WORD(1) if width is None else width])


def _load_fixed(builder: Any, words: Any, place: int, kind: Any) -> Any:
    """Load a word that no kernel changes, which lets LLVM lift the load out of loops."""
    value = builder.load(builder.bitcast(builder.gep(words, [WORD(place)]), kind.as_pointer()))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _load_field(context: Any, builder: Any, reference: StructRef, words: Any, name: str) -> Any:
    place, annotation = list(reference.fields).index(name), reference.fields[name]
    kind = field_type(annotation)
    if annotation is declarations.Mutable:
        return builder.load(builder.gep(words, [WORD(place)]))
    if annotation is bool:
        return builder.icmp_unsigned("!=", _load_fixed(builder, words, place, WORD), WORD(0))
    if not isinstance(kind, Span):
        return _load_fixed(builder, words, place, context.get_value_type(kind))
    # numpy's C API fixes these places: after the object's header come the data, the rank and the shape.
    pointer, header = WORD.as_pointer(), object.__basicsize__ // 8
    array = _load_fixed(builder, words, place, pointer)
    data, shape = (_load_fixed(builder, array, header + offset, pointer) for offset in (0, 2))
    extents = [_load_fixed(builder, shape, axis, WORD) for axis in range(kind.dimensions)]
    return make_span(context, builder, kind, data, *extents)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = StructRef

    def generic_resolve(self, reference: StructRef, name: str) -> Any:
        return field_type(reference.fields[name]) if name in reference.fields else None


def _store_field(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    fields = signature.args[0].fields
    if fields[name] is not declarations.Mutable:
        raise TypeError(f"{name} is assigned, so it must be a Mutable")
    value = context.cast(builder, values[1], signature.args[1], types.int64)
    builder.store(value, builder.gep(values[0], [WORD(list(fields).index(name))]))


lower_getattr_generic(StructRef)(_load_field)
lower_setattr_generic(StructRef)(_store_field)


def _unpack(_: Any, reference: StructRef) -> Any:
    result = types.Tuple([field_type(annotation) for annotation in reference.fields.values()])

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        fields = [_load_field(context, builder, reference, values[0], name) for name in reference.fields]
        return context.make_tuple(builder, result, fields)

    return result(reference), emit


unpack = intrinsic(_unpack)


def element_pointer(context: Any, builder: Any, span: Any, index: Any, count: Any = None) -> Any:
    """The address of an element. With bounds checks on, `count` elements from there must exist."""
    _check(context, builder, index, WORD(1) if count is None else count, builder.extract_value(span, 1))
    return builder.gep(builder.extract_value(span, 0), [index], inbounds=True)


def _check(context: Any, builder: Any, index: Any, count: Any, size: Any) -> None:
    if target.BOUNDS_CHECKS:
        negative = builder.icmp_signed("<", builder.or_(index, count), WORD(0))
        with cgutils.if_unlikely(
            builder, builder.or_(negative, builder.icmp_signed(">", builder.add(index, count), size))
        ):
            context.call_conv.return_user_exc(builder, IndexError, (f"out of bounds in {builder.function.name}",))


def _index_result(span: Any, index: Any) -> Any:
    if not isinstance(span, Span):
        return None
    if isinstance(index, types.Integer):
        return span.element if span.dimensions == 1 else Span(span.dtype)
    if isinstance(index, types.BaseTuple) and len(index) == span.dimensions == 2:
        return span.element
    return span if index == types.slice2_type else None


def _select(context: Any, builder: Any, span_type: Span, span: Any, index_type: Any, index: Any) -> Any:
    """What `span[index]` names: a span, or the address of an element."""
    size, width = builder.extract_value(span, 1), builder.extract_value(span, 2)
    if isinstance(index_type, types.SliceType):
        bounds = context.make_helper(builder, index_type, index)
        # An omitted end arrives as the largest integer.
        stop = builder.select(builder.icmp_signed("==", bounds.stop, WORD(2**63 - 1)), size, bounds.stop)
        count = builder.sub(stop, bounds.start)
        _check(context, builder, bounds.start, count, size)
        skipped = bounds.start if span_type.dimensions == 1 else builder.mul(bounds.start, width)
        start = builder.gep(builder.extract_value(span, 0), [skipped], inbounds=True)
        return make_span(context, builder, span_type, start, count, width)
    if isinstance(index_type, types.BaseTuple):
        row, column = cgutils.unpack_tuple(builder, index)
        span = _select(context, builder, span_type, span, index_type[0], row)
        return _select(context, builder, Span(span_type.dtype), span, index_type[1], column)
    index = context.cast(builder, index, index_type, types.int64)
    if span_type.dimensions == 1:
        return element_pointer(context, builder, span, index)
    _check(context, builder, index, WORD(1), size)
    start = builder.gep(builder.extract_value(span, 0), [builder.mul(index, width)])
    return make_span(context, builder, span_type, start, width)


def _get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    span_type, index_type = signature.args
    selected = _select(context, builder, span_type, values[0], index_type, values[1])
    if isinstance(signature.return_type, Span):
        return selected
    value = context.unpack_value(builder, span_type.dtype, selected, align=1)
    return context.cast(builder, value, span_type.dtype, span_type.element)


def _set(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    span_type, index_type, value_type = signature.args
    selected = _select(context, builder, span_type, values[0], index_type, values[1])
    if isinstance(value_type, Span):
        count = builder.extract_value(selected, 1)
        source = element_pointer(context, builder, values[2], WORD(0), count)
        item_size = context.get_abi_sizeof(context.get_data_type(span_type.dtype))
        cgutils.raw_memmove(builder, builder.extract_value(selected, 0), source, count, item_size)
        return context.get_dummy_value()
    value = context.cast(builder, values[2], value_type, span_type.dtype)
    if isinstance(_index_result(span_type, index_type), Span):
        with cgutils.for_range(builder, builder.extract_value(selected, 1)) as loop:
            context.pack_value(builder, span_type.dtype, value, element_pointer(context, builder, selected, loop.index))
    else:
        context.pack_value(builder, span_type.dtype, value, selected, align=1)
    return context.get_dummy_value()


def _assignment_result(span: Any, index: Any, value: Any) -> Any:
    selected = _index_result(span, index)
    if not selected or (isinstance(selected, Span) and selected.dimensions > 1):
        return None
    return types.none if value == selected or not isinstance(value, Span) else None


type_callable(operator.getitem)(lambda _: _index_result)
type_callable(operator.setitem)(lambda _: _assignment_result)
type_callable(len)(lambda _: lambda span: types.int64 if isinstance(span, Span) else None)
lower_builtin(operator.getitem, Span, types.Any)(_get)
lower_builtin(operator.setitem, Span, types.Any, types.Any)(_set)
lower_builtin(len, Span)(lambda context, builder, signature, values: builder.extract_value(values[0], 1))
