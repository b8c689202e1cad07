"""Functions that work on the exponent bits of float vectors, in either precision."""

import math
from typing import Any

from llvmlite import ir
from numba import types

from .vectors import Vector, emit_call, emit_horner, instruction

_FRACTION_BITS = {32: 23, 64: 52}


def _as_integers(builder: Any, value: Any, vector: Any) -> Any:
    return builder.bitcast(value, ir.VectorType(ir.IntType(vector.scalar.bitwidth), vector.lanes))


@instruction
def exponential(_: Any, vector: Any) -> Any:
    """Return e^x, for |x| up to 80."""
    fraction = _FRACTION_BITS[vector.scalar.bitwidth]
    terms = {32: 7, 64: 12}[vector.scalar.bitwidth]

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def each(value: float) -> Any:
            return arguments[0].type([value] * vector.lanes)

        # Adding this leaves the nearest whole number in the low bits; it joins the exponent.
        magic = each(1.5 * 2**fraction)
        whole = emit_call(builder, "fmuladd", arguments[0], each(1 / math.log(2)), magic)
        octaves = builder.fsub(whole, magic)
        rest = emit_call(builder, "fmuladd", octaves, each(-math.log(2)), arguments[0])
        value = emit_horner(builder, [each(1 / math.factorial(k)) for k in range(terms)], rest)
        value, whole = (_as_integers(builder, part, vector) for part in (value, whole))
        scaled = builder.add(value, builder.shl(whole, whole.type([fraction] * vector.lanes)))
        return builder.bitcast(scaled, arguments[0].type)

    return vector(vector), emit


@instruction
def part_of_octave(_: Any, vector: Any, bits: Any) -> Any:
    """Cut each octave into 2^bits equal parts. Return a positive value's part, and its place there.

    The parts count from the lowest exponent, and the place runs from -1 to 1.
    """
    width = vector.scalar.bitwidth
    fraction, index = _FRACTION_BITS[width], Vector(types.Integer(f"int{width}"), vector.lanes)
    result, low = types.Tuple([index, vector]), fraction - bits.literal_value

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        floats, whole = arguments[0].type, _as_integers(builder, arguments[0], vector)

        def each(value: int) -> Any:
            return whole.type([value] * vector.lanes)

        within = builder.shl(builder.and_(whole, each((1 << low) - 1)), each(fraction - low))
        two = _as_integers(builder, floats([2.0] * vector.lanes), vector)
        from_two = builder.bitcast(builder.or_(within, two), floats)
        place = builder.fsub(from_two, floats([3.0] * vector.lanes))
        return context.make_tuple(builder, result, [builder.lshr(whole, each(low)), place])

    return result(vector, bits), emit
