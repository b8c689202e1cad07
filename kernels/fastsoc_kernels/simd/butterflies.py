"""Fourier transforms of a few points, written out in registers.

A point is a vector of real parts followed by one of imaginary parts.
"""

import math
from typing import Any

from numba import types

from .loads import emit_address, emit_read, emit_spread, emit_write, scalar_of
from .shuffles import emit_times_j
from .vectors import Vector, emit_call, instruction


def _transform(builder: Any, points: list[Any], sign: int) -> list[Any]:
    """Emit the sums of points[n] exp(sign 2j pi k n / count), by halving the count."""
    count = len(points)
    if count == 1:
        return points

    def add_scaled(factor: float, vector: Any, addend: Any) -> Any:
        factors = vector.type([factor] * vector.type.count)
        return emit_call(builder, "fmuladd", factors, vector, addend)

    first, second = [], []
    evens, odds = _transform(builder, points[::2], sign), _transform(builder, points[1::2], sign)
    for k, (even, odd) in enumerate(zip(evens, odds, strict=True)):
        angle, scale = sign * 2 * math.pi * k / count, 1.0
        if 4 * k == count:
            odd, scale = emit_times_j(builder, odd), sign
        elif k:  # with the cosine taken out, each product joins a sum
            odd = add_scaled(math.tan(angle), emit_times_j(builder, odd), odd)
            scale = math.cos(angle)
        first.append(add_scaled(scale, odd, even))
        second.append(add_scaled(-scale, odd, even))
    return first + second


@instruction
def butterfly(
    _: Any, z: Any, index: Any, gap: Any, count: Any, sign: Any, lanes: Any, twiddles: Any, k: Any
) -> Any:
    """Transform `count` points, `gap` scalars apart, in place; `sign` is -1 to go forward.

    Unless `k` is None, output q of the forward transform is multiplied by twiddles[q k], and input
    q of the inverse by its conjugate.
    """
    vector, inverse = Vector(scalar_of(z), lanes.literal_value), sign.literal_value > 0
    step = types.none if k == types.none else types.intp

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def times(whole: Any, q: int) -> Any:
            return builder.mul(whole, whole.type(q))

        def twiddled(point: Any, q: int) -> Any:
            if q == 0 or step == types.none:
                return point
            table = context.make_array(twiddles)(context, builder, arguments[6]).data
            pair = builder.bitcast(builder.gep(table, [times(arguments[7], q)]), first.type)
            cosine, sine = (emit_spread(builder, pair, part, vector.lanes) for part in (0, 1))
            turned, straight = emit_times_j(builder, point), builder.fmul(cosine, point)
            sine = builder.fneg(sine) if inverse else sine
            return emit_call(builder, "fmuladd", sine, turned, straight)

        first = emit_address(context, builder, signature, arguments)
        places = [builder.gep(first, [times(arguments[2], q)]) for q in range(count.literal_value)]
        points = [emit_read(builder, place, context.get_value_type(vector)) for place in places]
        if inverse:
            points = [twiddled(point, q) for q, point in enumerate(points)]
        points = _transform(builder, points, sign.literal_value)
        if not inverse:
            points = [twiddled(point, q) for q, point in enumerate(points)]
        for place, point in zip(places, points, strict=True):
            emit_write(builder, place, point)
        return context.get_dummy_value()

    return types.none(z, types.intp, types.intp, count, sign, lanes, twiddles, step), emit
