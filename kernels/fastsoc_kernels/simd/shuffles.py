"""Rearrangements of lanes. A vector of complex numbers holds (real, imaginary) pairs."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils

from .vectors import Vector, emit_join, emit_shuffle, instruction


def _rearrangement(source: Callable[[int, int], int]) -> Any:
    """Define the intrinsic that fills each lane from lane `source(lane, lanes)`."""

    @instruction
    def rearrange(_: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            order = [source(lane, vector.lanes) for lane in range(vector.lanes)]
            return emit_shuffle(builder, arguments[0], arguments[0], order)

        return vector(vector), emit

    return rearrange


reverse_pairs = _rearrangement(lambda lane, lanes: (lanes - 1 - lane) ^ 1)
swap_parts = _rearrangement(lambda lane, lanes: lane ^ 1)
real_parts = _rearrangement(lambda lane, lanes: lane & ~1)
imaginary_parts = _rearrangement(lambda lane, lanes: lane | 1)


def emit_times_j(builder: Any, value: Any) -> Any:
    lanes = list(range(value.type.count))
    real = emit_shuffle(builder, value, value, lanes[: len(lanes) // 2])
    imaginary = emit_shuffle(builder, value, value, lanes[len(lanes) // 2 :])
    return emit_join(builder, [builder.fneg(imaginary), real])


@instruction
def times_j(_: Any, vector: Any) -> Any:
    """Multiply by j, where a vector is real parts followed by imaginary parts. It costs nothing."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit_times_j(builder, arguments[0])

    return vector(vector), emit


@instruction
def interleave(_: Any, real: Any, imaginary: Any) -> Any:
    """Join real and imaginary parts into pairs, in a vector twice as wide."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        order = [lane // 2 + lane % 2 * real.lanes for lane in range(2 * real.lanes)]
        return emit_shuffle(builder, arguments[0], arguments[1], order)

    return Vector(real.scalar, 2 * real.lanes)(real, real), emit


@instruction
def deinterleave(_: Any, vector: Any) -> Any:
    """Undo `interleave`."""
    result = types.UniTuple(Vector(vector.scalar, vector.lanes // 2), 2)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value, lanes = arguments[0], list(range(vector.lanes))
        parts = [emit_shuffle(builder, value, value, lanes[first::2]) for first in (0, 1)]
        return context.make_tuple(builder, result, parts)

    return result(vector), emit


@instruction
def repeat(_: Any, vector: Any, count: Any) -> Any:
    """Join `count` copies. It costs nothing: they are the same registers."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit_join(builder, [arguments[0]] * count.literal_value)

    return Vector(vector.scalar, vector.lanes * count.literal_value)(vector, count), emit


@instruction
def join(_: Any, vectors: Any) -> Any:
    """Undo `split`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit_join(builder, cgutils.unpack_tuple(builder, arguments[0]))

    return Vector(vectors.dtype.scalar, vectors.dtype.lanes * len(vectors))(vectors), emit


@instruction
def split(_: Any, vector: Any, count: Any) -> Any:
    """Cut a vector into a tuple of `count`."""
    size = vector.lanes // count.literal_value
    result = types.UniTuple(Vector(vector.scalar, size), count.literal_value)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value, lanes = arguments[0], list(range(vector.lanes))
        parts = [emit_shuffle(builder, value, value, lanes[i : i + size]) for i in lanes[::size]]
        return context.make_tuple(builder, result, parts)

    return result(vector, count), emit


def _turned(adding_lane: int) -> Any:
    @instruction
    def turned(_: Any, first: Any, second: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            lanes = range(first.lanes)
            swapped = emit_shuffle(builder, arguments[1], arguments[1], [i ^ 1 for i in lanes])
            less, more = builder.fsub(arguments[0], swapped), builder.fadd(arguments[0], swapped)
            order = [i + len(lanes) * (i % 2 == adding_lane) for i in lanes]
            return emit_shuffle(builder, less, more, order)

        return first(first, first), emit

    return turned


add_turned = _turned(1)  # first + j * second, on pairs
subtract_turned = _turned(0)  # first - j * second
