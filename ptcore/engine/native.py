"""Vector operations whose best instructions depend on the processor. Their results do not."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ptcore.engine.simd import Vector, broadcast, call_intrinsic, concatenate, llvm_type, shuffle


def _has(context: Any, feature: str) -> bool:
    return f"+{feature}" in context.codegen().magic_tuple()[2].split(",")


@intrinsic
def has_wide_vectors(typing: Any) -> Any:
    """Whether the code is compiled for AVX-512. It is a constant, so a branch on it costs nothing."""
    return types.boolean(), lambda context, b, s, args: ir.IntType(1)(_has(context, "avx512f"))


@intrinsic
def times_sign(typing: Any, vector: Any, sign: Any) -> Any:
    """The vector times a scalar ±1. AVX2 multiplies 32-bit lanes slowly, but has an instruction for signs."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if vector.dtype != types.int32 or _has(context, "avx512f") or not _has(context, "avx2"):
            return builder.mul(args[0], broadcast(context, builder, args[1], sign, vector))
        signs = broadcast(context, builder, args[1], sign, Vector(types.int32, 8))
        parts = [shuffle(builder, args[0], args[0], [*range(at, at + 8)]) for at in range(0, vector.width, 8)]
        parts = [call_intrinsic(builder, "x86.avx2.psign.d", part.type, [part, signs]) for part in parts]
        while len(parts) > 1:
            parts = [concatenate(builder, *pair) for pair in zip(parts[::2], parts[1::2], strict=True)]
        return parts[0]

    return vector(vector, sign), emit


def _counts_words(context: Any) -> bool:
    """Only AVX-512 counts the bits of a whole lane at once. Other processors count bytes."""
    return _has(context, "avx512vpopcntdq")


@intrinsic
def count_bits(typing: Any, vector: Any) -> Any:
    """The set bits in each uint32 lane, as a count that `total_bits` reads. Up to seven may be added."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        parts = vector if _counts_words(context) else Vector(types.uint8, 4 * vector.width)
        name = f"ctpop.v{parts.width}i{parts.dtype.bitwidth}"
        counts = call_intrinsic(builder, name, llvm_type(parts), [builder.bitcast(args[0], llvm_type(parts))])
        return builder.bitcast(counts, llvm_type(vector))

    return vector(vector), emit


@intrinsic
def total_bits(typing: Any, counts: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if _counts_words(context):
            return args[0]
        ones, top = (ir.Constant(llvm_type(counts), [n] * counts.width) for n in (0x01010101, 24))
        return builder.lshr(builder.mul(args[0], ones), top)  # the product sums all bytes into the highest

    return counts(counts), emit


def _ternary(table: int, plain: Callable[..., Any]) -> Any:
    """A function of three vectors of 16 × uint32. AVX-512 has one instruction for it, which LLVM misses."""

    @intrinsic
    def operation(typing: Any, a: Any, b: Any, c: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            if not _has(context, "avx512f"):
                return plain(builder, *args)
            arguments = [*args, ir.IntType(32)(table)]
            return call_intrinsic(builder, "x86.avx512.pternlog.d.512", llvm_type(a), arguments)

        return a(a, b, c), emit

    return operation


parity = _ternary(0x96, lambda ops, a, b, c: ops.xor(ops.xor(a, b), c))
majority = _ternary(0xE8, lambda ops, a, b, c: ops.or_(ops.and_(a, b), ops.and_(ops.xor(a, b), c)))
