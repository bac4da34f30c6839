"""SIMD vectors for compiled code, with a frame in each lane.

A vector fills one cache line, so it has sixteen single-precision numbers, eight doubles, or 64
bytes. LLVM maps the operations to whatever vector registers the processor has. Here lanes never
mix, so a frame's answer cannot depend on its neighbours. `lane_moves` rearranges them.

Operators accept a scalar on either side. An operation on scalars alone gives single precision.
"""

import operator
from collections.abc import Callable
from itertools import accumulate, product
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike, NDArray

from pairdec.basics.arrays import Indices, Singles
from pairdec.runtime.compiled import allocating, inlined, subroutine

LANES = 16
"""The number of lanes in single precision."""
_VECTOR_BYTES = 64


class VectorType(types.Type):  # type: ignore[misc]
    """A vector of numbers or, if its element is a boolean, a mask."""

    def __init__(self, element: Any, lanes: int = 0) -> None:
        self.element, self.lanes = element, lanes or 8 * _VECTOR_BYTES // element.bitwidth
        super().__init__(f"{self.lanes} lanes of {element}")

    @property
    def in_llvm(self) -> Any:
        if self.element == types.float32:
            return ir.VectorType(ir.FloatType(), self.lanes)
        if self.element == types.float64:
            return ir.VectorType(ir.DoubleType(), self.lanes)
        return ir.VectorType(ir.IntType(getattr(self.element, "bitwidth", 1)), self.lanes)

    @property
    def mask(self) -> "VectorType":
        return VectorType(types.boolean, self.lanes)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, kind.in_llvm)


_singles, _integers = VectorType(types.float32), VectorType(types.int32)

Emit = Callable[..., Any]


def _vector_among(*kinds: Any) -> VectorType:
    return next((kind for kind in kinds if isinstance(kind, VectorType)), _singles)


def _generator(emit: Emit, vector: VectorType | None = None) -> Emit:
    """Return the code of an operation, whose scalar operands are broadcast to `vector`."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        target = vector or _vector_among(*signature.args)

        def widen(value: Any, kind: Any) -> Any:
            if isinstance(kind, VectorType):
                return value
            scalar = context.cast(builder, value, kind, target.element)
            lanes = builder.insert_element(target.in_llvm(None), scalar, ir.IntType(32)(0))
            first = ir.VectorType(ir.IntType(32), target.lanes)(None)
            return builder.shuffle_vector(lanes, lanes, first)

        return emit(builder, *map(widen, operands, signature.args))

    return generate


def _binary(emit: Emit) -> Any:
    @intrinsic  # type: ignore[untyped-decorator]
    def apply(typing_context: Any, left: Any, right: Any) -> Any:
        return _vector_among(left, right)(left, right), _generator(emit)

    return apply


def _unary(emit: Emit, result: VectorType | None = None) -> Any:
    @intrinsic  # type: ignore[untyped-decorator]
    def apply(typing_context: Any, value: Any) -> Any:
        return (result or _vector_among(value))(value), _generator(emit)

    return apply


def _define_operator(symbol: Any, emit: Emit, gives_mask: bool = False) -> None:
    """Define an operator by numba's low-level API, since `overload` compiles at each use."""

    def typer(left: Any, right: Any) -> Any:
        if VectorType not in (type(left), type(right)):
            return None
        vector = _vector_among(left, right)
        return vector.mask if gives_mask else vector

    type_callable(symbol)(lambda context: typer)
    for kinds in product((VectorType, types.Number), repeat=2):
        if VectorType in kinds:
            lower_builtin(symbol, *kinds)(_generator(emit))


def _is_real(value: Any) -> bool:
    return isinstance(value.type.element, ir.FloatType | ir.DoubleType)


def _arithmetic(name: str) -> Emit:
    return lambda b, x, y: getattr(b, f"f{name}" if _is_real(x) else name)(x, y)


def _comparison(sign: str) -> Emit:
    return lambda b, x, y: (b.fcmp_ordered if _is_real(x) else b.icmp_signed)(sign, x, y)


def _bitwise(name: str) -> Emit:
    """Return an operation on the lanes' bits. It is defined for floating point too."""

    def emit(builder: Any, left: Any, right: Any) -> Any:
        bits = _integers.in_llvm if _is_real(left) else left.type
        result = getattr(builder, name)(builder.bitcast(left, bits), builder.bitcast(right, bits))
        return builder.bitcast(result, left.type)

    return emit


_define_operator(operator.add, _arithmetic("add"))
_define_operator(operator.sub, _arithmetic("sub"))
_define_operator(operator.mul, _arithmetic("mul"))
_define_operator(operator.truediv, _arithmetic("div"))
_define_operator(operator.lt, _comparison("<"), gives_mask=True)
_define_operator(operator.gt, _comparison(">"), gives_mask=True)
_define_operator(operator.eq, _comparison("=="), gives_mask=True)
_define_operator(operator.xor, _bitwise("xor"))
_define_operator(operator.and_, _bitwise("and_"))
_define_operator(operator.lshift, _bitwise("shl"))
_define_operator(operator.rshift, _bitwise("ashr"))


def declared(module: Any, kind: Any, name: str) -> Any:
    """Return the LLVM function of this name, which a module may declare only once."""
    return module.globals.get(name) or ir.Function(module, kind, name)


def _call(builder: Any, name: str, value: Any) -> Any:
    element = value.type.element.intrinsic_name
    kind = ir.FunctionType(value.type, [value.type])
    function = declared(builder.module, kind, f"llvm.{name}.v{value.type.count}{element}")
    return builder.call(function, [value])


def _emit_abs(builder: Any, value: Any) -> Any:
    if _is_real(value):
        return _call(builder, "fabs", value)
    is_negative = builder.icmp_signed("<", value, value.type(None))
    return builder.select(is_negative, builder.neg(value), value)


def _emit_times_sign(builder: Any, value: Any, source: Any) -> Any:
    if _is_real(value):
        sign = _bitwise("and_")(builder, source, value.type([-0.0] * value.type.count))
        return _bitwise("xor")(builder, value, sign)
    is_negative = builder.icmp_signed("<", source, source.type(None))
    return builder.select(is_negative, builder.neg(value), value)


def _emit_fence(builder: Any, value: Any) -> Any:
    fenced = _call(builder, "arithmetic.fence", builder.bitcast(value, _singles.in_llvm))
    return builder.bitcast(fenced, value.type)


fenced = _unary(_emit_fence)
"""The same vector, but LLVM cannot move its computation into the loop that uses it."""
broadcast = _unary(lambda b, x: x)
broadcast_like = _binary(lambda b, vector, scalar: scalar)
"""A vector of the first argument's type, with the second in every lane."""
simd_sqrt = _unary(lambda b, x: _call(b, "sqrt", x))
simd_abs = _unary(_emit_abs)
simd_min = _binary(lambda b, x, y: b.select(_comparison("<")(b, x, y), x, y))
simd_max = _binary(lambda b, x, y: b.select(_comparison(">")(b, x, y), x, y))
times_sign = _binary(_emit_times_sign)
"""The first argument, negated in the lanes where the sign bit of the second is set."""
simd_count_ones = _unary(lambda b, x: _call(b, "ctpop", x))
to_single = _unary(lambda b, x: b.sitofp(x, _singles.in_llvm), _singles)


def _reinterpreting(as_type: dict[int, Any]) -> Any:
    @intrinsic  # type: ignore[untyped-decorator]
    def apply(typing_context: Any, value: Any) -> Any:
        result = VectorType(as_type[value.element.bitwidth])
        return result(value), _generator(lambda b, x: b.bitcast(x, result.in_llvm))

    return apply


bits_of = _reinterpreting({32: types.int32, 64: types.int64})
"""The bit patterns of floating-point numbers, as integers. `from_bits` is its inverse."""
from_bits = _reinterpreting({32: types.float32, 64: types.float64})


@intrinsic  # type: ignore[untyped-decorator]
def times_256ths(typing_context: Any, value: Any, numerator: Any) -> Any:
    """Return ⌊(value·numerator + 128) / 256⌋, in at least 16 bits. Neither may be negative."""
    wide = types.Integer.from_bitwidth(max(16, value.element.bitwidth))
    widened = VectorType(wide, value.lanes)

    def emit(builder: Any, narrow: Any, factor: Any) -> Any:
        half, places = (widened.in_llvm([number] * value.lanes) for number in (128, 8))
        scaled = builder.add(builder.mul(builder.zext(narrow, widened.in_llvm), factor), half)
        return builder.trunc(builder.lshr(scaled, places), narrow.type)

    return value(value, numerator), _generator(emit, widened)


@intrinsic  # type: ignore[untyped-decorator]
def as_integer(typing_context: Any, mask: Any) -> Any:
    """Return a mask as an integer whose bit l is lane l."""
    result = types.Integer.from_bitwidth(mask.lanes, signed=False)
    return result(mask), _generator(lambda b, x: b.bitcast(x, ir.IntType(mask.lanes)))


@intrinsic  # type: ignore[untyped-decorator]
def as_mask(typing_context: Any, bits: Any, array: Any) -> Any:
    """Return the mask for the rows of an array, whose lane l is bit l of an integer."""
    mask = VectorType(array.dtype).mask

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        narrow = context.cast(builder, operands[0], bits, types.Integer.from_bitwidth(mask.lanes))
        return builder.bitcast(narrow, mask.in_llvm)

    return mask(bits, array), generate


@intrinsic  # type: ignore[untyped-decorator]
def bits_outside(typing_context: Any, lanes: Any, array: Any) -> Any:
    """Return a row for `where_kept`, with all bits clear in the given lanes and set elsewhere."""
    vector = VectorType(array.dtype)

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        narrow = context.cast(
            builder, operands[0], lanes, types.Integer.from_bitwidth(vector.lanes)
        )
        outside = builder.bitcast(builder.not_(narrow), vector.mask.in_llvm)
        integers = ir.VectorType(ir.IntType(vector.element.bitwidth), vector.lanes)
        return _emit_fence(
            builder, builder.bitcast(builder.sext(outside, integers), vector.in_llvm)
        )

    return vector(lanes, array), generate


@intrinsic  # type: ignore[untyped-decorator]
def where(typing_context: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    vector = _vector_among(chosen, otherwise)
    return vector(mask, chosen, otherwise), _generator(lambda b, m, x, y: b.select(m, x, y), vector)


@inlined
def where_kept(keep: Any, kept: Any, otherwise: Any) -> Any:
    """Do as `where` for a row from `bits_outside`. Without AVX-512 that is much quicker."""
    return (kept & keep) ^ ((keep & otherwise) ^ otherwise)


def _row_address(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, operands[0]).data
    row = context.cast(builder, operands[1], signature.args[1], types.intp)
    vector = VectorType(signature.args[0].dtype).in_llvm
    return builder.gep(builder.bitcast(data, vector.as_pointer()), [row])


@intrinsic  # type: ignore[untyped-decorator]
def load(typing_context: Any, array: Any, row: Any) -> Any:
    """Return one row of an array from `allocate` or `lane_arrays`, as a vector."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.load(_row_address(context, builder, signature, operands), align=2)

    return VectorType(array.dtype)(array, row), generate


@intrinsic  # type: ignore[untyped-decorator]
def store(typing_context: Any, array: Any, row: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        builder.store(operands[2], _row_address(context, builder, signature, operands), align=2)

    return types.void(array, row, VectorType(array.dtype)), generate


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(typing_context: Any, array: Any, row: Any) -> Any:
    """Start to bring a row into the cache."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        address = _row_address(context, builder, signature, operands)
        read, keep, data = map(ir.IntType(32), (0, 3, 1))
        address = builder.bitcast(address, ir.IntType(8).as_pointer())
        kind = ir.FunctionType(ir.VoidType(), [address.type, read.type, keep.type, data.type])
        function = declared(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, read, keep, data])

    return types.void(array, row), generate


def lane_arrays(*rows: int, dtype: DTypeLike = np.float32) -> list[NDArray[Any]]:
    """Return arrays of zeros with so many rows, each of which is one vector.

    They share one block of memory, since numpy asks for huge pages only for a large block.
    """
    room = np.zeros((sum(rows) + 1) * _VECTOR_BYTES, np.uint8)
    skip = -room.__array_interface__["data"][0] % _VECTOR_BYTES
    block = room[skip : skip - _VECTOR_BYTES].reshape(-1, _VECTOR_BYTES).view(dtype)
    return [block[end - count : end] for count, end in zip(rows, accumulate(rows), strict=True)]


@inlined
def allocate(rows: int) -> Singles:
    """In compiled code, return a single-precision array of zeros whose rows are vectors."""
    return _allocate(np.int64(rows))  # Without the cast, numba compiles for each constant.


@allocating
def _allocate(rows: np.int64) -> Singles:
    room = np.zeros((rows + 1) * LANES, np.float32)
    skip = (64 - np.int64(room.ctypes.data & np.uint64(63))) % 64 // 4
    return room[skip : skip + rows * LANES].reshape(rows, LANES)


@subroutine
def failing_lanes(indptr: Indices, indices: Indices, masks: NDArray[np.unsignedinteger]) -> int:
    """Return a mask of the lanes whose word fails a parity check. Bit l of `masks[i]` is bit i of
    the word in lane l.
    """
    failing = 0
    for row in range(indptr.size - 1):
        parity = 0
        for edge in range(np.uint32(indptr[row]), np.uint32(indptr[row + 1])):
            parity ^= masks[np.uint32(indices[edge])]
        failing |= parity
    return failing
