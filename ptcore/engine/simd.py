"""Fixed-width vectors for numba kernels.

They are LLVM's own vector types, which it lowers to AVX-512, AVX2, NEON or scalar code with the same
result on each. Operators work lane by lane and wrap on overflow; a scalar on the right is broadcast.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable


class Vector(types.Type):
    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(f"Vector({dtype}, {width})")


def llvm_type(vector: Vector) -> Any:
    if vector.dtype == types.float32:
        return ir.VectorType(ir.FloatType(), vector.width)
    return ir.VectorType(ir.IntType(getattr(vector.dtype, "bitwidth", 1)), vector.width)


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, llvm_type(vector))


def shuffle(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(
        first, second, ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), lanes)
    )


def concatenate(builder: Any, first: Any, second: Any) -> Any:
    return shuffle(builder, first, second, [*range(2 * first.type.count)])


def call_intrinsic(builder: Any, name: str, returns: Any, arguments: list[Any]) -> Any:
    kind = ir.FunctionType(returns, [each.type for each in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}"), arguments)


def broadcast(context: Any, builder: Any, value: Any, given: Any, vector: Vector) -> Any:
    if isinstance(given, Vector):
        return value
    empty = ir.Constant(llvm_type(vector), ir.Undefined)
    first = builder.insert_element(
        empty, context.cast(builder, value, given, vector.dtype), ir.IntType(32)(0)
    )
    return shuffle(builder, first, empty, [0] * vector.width)


def _define(op: Any, emit: Callable[[Any, Any, Any, Any], Any], compares: bool = False) -> None:
    @type_callable(op)
    def typing(context: Any) -> Any:
        def result(a: Any, b: Any) -> Vector | None:
            if isinstance(a, Vector) and (a == b or isinstance(b, types.Number)):
                return Vector(types.boolean, a.width) if compares else a
            return None

        return result

    @lower_builtin(op, Vector, Vector)
    @lower_builtin(op, Vector, types.Number)
    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right = signature.args
        return emit(builder, left.dtype, args[0], broadcast(context, builder, args[1], right, left))


def _instruction(signed: str, unsigned: str = "", real: str = "", *prefix: str) -> Any:
    def emit(builder: Any, dtype: Any, a: Any, b: Any) -> Any:
        name = real if dtype == types.float32 else signed if dtype.signed else unsigned or signed
        return getattr(builder, name)(*prefix, a, b)

    return emit


_define(operator.add, _instruction("add", real="fadd"))
_define(operator.sub, _instruction("sub", real="fsub"))
_define(operator.mul, _instruction("mul", real="fmul"))
_define(operator.and_, _instruction("and_"))
_define(operator.or_, _instruction("or_"))
_define(operator.xor, _instruction("xor"))
_define(operator.lshift, _instruction("shl"))
_define(operator.rshift, _instruction("ashr", "lshr"))
_define(operator.lt, _instruction("icmp_signed", "icmp_unsigned", "fcmp_ordered", "<"), compares=True)
_define(operator.le, _instruction("icmp_signed", "icmp_unsigned", "fcmp_ordered", "<="), compares=True)


def _address(context: Any, builder: Any, signature: Any, args: Any, vector: Vector) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    offset = context.cast(builder, args[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [offset]), llvm_type(vector).as_pointer())


@intrinsic(prefer_literal=True)
def load(typing: Any, array: Any, offset: Any, width: Any) -> Any:
    """`width` elements from a flat offset into a C-ordered array. Not bounds-checked."""
    vector = Vector(array.dtype, width.literal_value)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(
            _address(context, builder, signature, args, vector), typ=llvm_type(vector), align=1
        )

    return vector(array, offset, width), emit


@intrinsic
def prefetch(typing: Any, array: Any, offset: Any) -> Any:
    """Asks for an element to be brought into the cache."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, signature, args, Vector(array.dtype, 1))
        flags = map(ir.IntType(32), (0, 3, 1))  # to read, to keep, as data
        call_intrinsic(builder, "prefetch.p0", ir.VoidType(), [address, *flags])

    return types.void(array, offset), emit


@intrinsic
def store(typing: Any, array: Any, offset: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args, vector), align=1)

    return (types.void(array, offset, vector), emit) if array.dtype == vector.dtype else None


@intrinsic(prefer_literal=True)
def splat(typing: Any, value: Any, width: Any) -> Any:
    """A scalar in every lane, keeping its type."""
    vector = Vector(types.unliteral(value), width.literal_value)
    return vector(value, width), lambda c, b, s, args: broadcast(c, b, args[0], value, vector)


@intrinsic
def where(typing: Any, mask: Any, yes: Any, no: Any) -> Any:
    vector = yes if isinstance(yes, Vector) else no

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        sides = [broadcast(context, builder, args[k], signature.args[k], vector) for k in (1, 2)]
        return builder.select(args[0], *sides)

    return vector(mask, yes, no), emit


@intrinsic
def cast(typing: Any, vector: Any, like: Any) -> Any:
    """The same values as another type: a numpy scalar type, or that of an array or a vector."""
    result = Vector(like.dtype, vector.width)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        old, new = vector.dtype, result.dtype
        if old == types.boolean:
            return builder.zext(args[0], llvm_type(result))
        if types.float32 in (old, new):
            return (builder.sitofp if new == types.float32 else builder.fptosi)(args[0], llvm_type(result))
        return (builder.sext if new.bitwidth > old.bitwidth else builder.trunc)(args[0], llvm_type(result))

    return result(vector, like), emit


@intrinsic
def view(typing: Any, vector: Any, like: Any) -> Any:
    """The same bits as another type."""
    result = Vector(like.dtype, vector.width * vector.dtype.bitwidth // like.dtype.bitwidth)
    return result(vector, like), lambda c, builder, s, args: builder.bitcast(args[0], llvm_type(result))


@intrinsic
def join(typing: Any, first: Any, second: Any) -> Any:
    result = Vector(first.dtype, 2 * first.width)
    return result(first, second), lambda c, builder, s, args: concatenate(builder, *args)


@intrinsic
def fma(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c in float32, rounded once. Explicit, so that every processor rounds alike."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vectors = [broadcast(context, builder, *pair, a) for pair in zip(args, signature.args, strict=True)]
        return call_intrinsic(builder, f"fma.v{a.width}f32", llvm_type(a), vectors)

    return a(a, b, c), emit


@intrinsic
def to_bits(typing: Any, mask: Any) -> Any:
    """A mask of 64 lanes as one integer, lane 0 in the lowest bit."""
    return types.int64(mask), lambda c, builder, s, args: builder.bitcast(args[0], ir.IntType(64))


@intrinsic
def from_bits(typing: Any, bits: Any) -> Any:
    mask = Vector(types.boolean, 64)
    return mask(types.int64), lambda c, builder, s, args: builder.bitcast(args[0], llvm_type(mask))


@intrinsic
def lowest_bit(typing: Any, bits: Any) -> Any:
    """The position of the lowest set bit of a non-zero integer."""
    return types.uint64(types.int64), lambda c, builder, s, args: builder.cttz(args[0], cgutils.true_bit)


def aligned(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)
