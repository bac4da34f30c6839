"""Vectors at any place in memory, and the transposition that turns rows into lanes.

A place counts the elements from the start of a contiguous array, whatever its shape.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from pairdec.runtime.compiled import subroutine, unrolled
from pairdec.runtime.lanes import VectorType, declared, load, store


def _address(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, operands[0]).data
    place = context.cast(builder, operands[1], signature.args[1], types.intp)
    vector = VectorType(signature.args[0].dtype).in_llvm
    return builder.bitcast(builder.gep(data, [place]), vector.as_pointer())


@intrinsic  # type: ignore[untyped-decorator]
def load_at(typing_context: Any, array: Any, place: Any) -> Any:
    """Return the vector that starts at a place. All of it must lie within the array."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.load(_address(context, builder, signature, operands), align=1)

    return VectorType(array.dtype)(array, place), generate


@intrinsic  # type: ignore[untyped-decorator]
def store_at(typing_context: Any, array: Any, place: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        builder.store(operands[2], _address(context, builder, signature, operands), align=1)

    return types.void(array, place, VectorType(array.dtype)), generate


def _masked(name: str, context: Any, builder: Any, signature: Any, operands: Any) -> Any:
    """Load or store only the lanes within a row, of which there are fewer than a vector has."""
    vector, row = VectorType(signature.args[0].dtype), signature.args[0]
    size = context.make_array(row)(context, builder, operands[0]).nitems
    count = builder.sub(size, context.cast(builder, operands[1], signature.args[1], types.intp))
    bits = builder.sub(builder.shl(size.type(1), count), size.type(1))
    mask = builder.bitcast(builder.trunc(bits, ir.IntType(vector.lanes)), vector.mask.in_llvm)
    shared = _address(context, builder, signature, operands), ir.IntType(32)(1), mask
    arguments = (*shared, vector.in_llvm(None)) if name == "load" else (operands[2], *shared)
    result = vector.in_llvm if name == "load" else ir.VoidType()
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    suffix = f"v{vector.lanes}{vector.in_llvm.element.intrinsic_name}.p0"
    return builder.call(declared(builder.module, kind, f"llvm.masked.{name}.{suffix}"), arguments)


@intrinsic  # type: ignore[untyped-decorator]
def _load_end(typing_context: Any, row: Any, place: Any) -> Any:
    return VectorType(row.dtype)(row, place), lambda *given: _masked("load", *given)


@intrinsic  # type: ignore[untyped-decorator]
def _store_end(typing_context: Any, row: Any, place: Any, value: Any) -> Any:
    def generate(*given: Any) -> None:
        _masked("store", *given)

    return types.void(row, place, VectorType(row.dtype)), generate


@unrolled
def load_within(row: NDArray[Any], place: Any) -> Any:
    """Do as `load_at` for a place in a row, but with zeros for what lies beyond its end."""
    if (row.size - place) * row.itemsize >= 64:
        return load_at(row, place)
    return _load_end(row, place)


@unrolled
def store_within(row: NDArray[Any], place: Any, value: Any) -> None:
    if (row.size - place) * row.itemsize >= 64:
        store_at(row, place, value)
    else:
        _store_end(row, place, value)


@intrinsic  # type: ignore[untyped-decorator]
def _interleaved(typing_context: Any, left: Any, right: Any) -> Any:
    """Return the two vectors that hold left[0], right[0], left[1], right[1], and so on."""
    lanes, both = left.lanes, types.UniTuple(left, 2)
    order = [lane // 2 + lanes * (lane % 2) for lane in range(2 * lanes)]

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        indices = ir.VectorType(ir.IntType(32), lanes)
        halves = indices(order[:lanes]), indices(order[lanes:])
        shuffled = [builder.shuffle_vector(*operands, half) for half in halves]
        return context.make_tuple(builder, both, shuffled)

    return both(left, right), generate


def _reduction(combine: Callable[[Any, Any, Any], Any]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        (value,), lanes = operands, signature.args[0].lanes
        for level in range(lanes.bit_length() - 1):
            order = ir.VectorType(ir.IntType(32), lanes)([i ^ 1 << level for i in range(lanes)])
            value = combine(builder, builder.shuffle_vector(value, value, order), value)
        return builder.extract_element(value, ir.IntType(32)(0))

    return intrinsic(lambda typing_context, vector: (vector.element(vector), generate))


greatest_lane = _reduction(lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))
"""The greatest of a vector's floating-point numbers."""
union_of_lanes = _reduction(lambda b, x, y: b.or_(x, y))
"""The bits that are set in any of a vector's integers."""


@unrolled
def interleaved(a: Any, b: Any, c: Any, d: Any) -> Any:
    """Return the four vectors that hold a[0], b[0], c[0], d[0], a[1], and so on."""
    even, odd = _interleaved(a, c), _interleaved(b, d)
    return _interleaved(even[0], odd[0]) + _interleaved(even[1], odd[1])


@unrolled
def store_interleaved(array: NDArray[Any], row: Any, a: Any, b: Any, c: Any, d: Any) -> None:
    vectors = interleaved(a, b, c, d)
    for offset in range(4):
        store(array, row + offset, vectors[offset])


@subroutine
def transpose(tile: NDArray[Any]) -> int:
    """Transpose a square of vectors, and return the row at which the result starts.

    The square must be followed by as much scratch space. Each perfect shuffle of the rows moves one
    bit of a row's number into that of its lane.
    """
    lanes = 64 // tile.itemsize
    source, quarter, shuffled = 0, lanes // 4, 1
    while 4 * shuffled <= lanes:
        for i in range(quarter):
            a, b = load(tile, source + i), load(tile, source + i + quarter)
            c, d = load(tile, source + i + 2 * quarter), load(tile, source + i + 3 * quarter)
            store_interleaved(tile, lanes - source + 4 * i, a, b, c, d)
        source, shuffled = lanes - source, 4 * shuffled
    if shuffled == lanes:
        return source
    for i in range(2 * quarter):
        first, second = _interleaved(load(tile, source + i), load(tile, source + i + 2 * quarter))
        store(tile, lanes - source + 2 * i, first)
        store(tile, lanes - source + 2 * i + 1, second)
    return lanes - source
