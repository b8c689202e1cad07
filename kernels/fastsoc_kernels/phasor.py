"""Cosine and sine of a phase held as a 64-bit fraction of a cycle.

Frequency times index wraps exactly in that form, so sample 10^15 is as accurate as sample 0.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from .arguments import (
    AnyArray,
)
from .compiler import Kernel, inlined, specialised, specialised_step
from .simd.edges import store_within
from .simd.loads import load, store
from .simd.scratch import zeros
from .simd.shuffles import interleave
from .simd.vectors import Vector, emit_horner, fma, instruction, splat
from .simd.width import cisoid_lanes


@instruction
def cosine_sine(_: Any, phase: Any, real: Any) -> Any:
    """Turn a vector of int64 phases into vectors (cosine, sine) of the type `real`.

    For float32, the top halves of the phases serve too, as int32.
    """
    vector = Vector(real.instance_type, phase.lanes)
    result = types.UniTuple(vector, 2)
    bits = vector.scalar.bitwidth

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        floats = context.get_value_type(vector)
        integers = ir.VectorType(ir.IntType(bits), vector.lanes)

        def constant(kind: Any, value: float) -> Any:
            return ir.Constant(kind, [value] * vector.lanes)

        turn = arguments[0]
        if bits < phase.scalar.bitwidth:
            turn = builder.trunc(builder.lshr(turn, constant(turn.type, 32)), integers)
        # Take off the nearest half cycle, which flips the sign; x is the rest, in half cycles.
        shifted = builder.add(turn, constant(integers, 1 << (bits - 2)))
        sign = builder.and_(shifted, constant(integers, -(1 << (bits - 1))))
        if bits == 32:
            rest = builder.sitofp(builder.shl(turn, constant(integers, 1)), floats)
            x = builder.fmul(rest, constant(floats, 2.0**-32))
        else:  # few machines convert int64 in vectors, so build a float in [1, 2) from its bits
            rest = builder.lshr(builder.shl(shifted, constant(integers, 1)), constant(integers, 12))
            rest = builder.bitcast(builder.or_(rest, constant(integers, 0x3FF << 52)), floats)
            x = builder.fsub(rest, constant(floats, 1.5))
        series = [
            constant(floats, (-1) ** (power // 2) * math.pi**power / math.factorial(power))
            for power in range(13 if bits == 32 else 19)
        ]
        square = builder.fmul(x, x)
        cosine = emit_horner(builder, series[::2], square)
        sine = builder.fmul(x, emit_horner(builder, series[1::2], square))
        signed = [
            builder.bitcast(builder.xor(builder.bitcast(part, integers), sign), floats)
            for part in (cosine, sine)
        ]
        return context.make_tuple(builder, result, signed)

    return result(phase, real), emit


@specialised_step
def find_turns(real: Any) -> Kernel:
    """Write turns[:, n], the parts of exp(j (steps[n] * sample + offsets[n]))."""
    lanes = cisoid_lanes(real)

    def step(steps: AnyArray, sample: int, offsets: AnyArray, turns: AnyArray) -> None:
        for n in range(0, steps.size, lanes):
            phase = load(steps, n, lanes) * splat(sample, lanes) + load(offsets, n, lanes)
            cosine, sine = cosine_sine(phase, real)
            store(turns, n, cosine)
            store(turns, turns.shape[1] + n, sine)

    return step


@specialised_step
def turn_weights(real: Any) -> Kernel:
    """Write phasors[:, n] = weights[row, :, head + n] * turns[:, n], for `size` values of n."""
    lanes = cisoid_lanes(real)

    def step(
        weights: AnyArray, row: int, head: int, size: int, turns: AnyArray, phasors: AnyArray
    ) -> None:
        count, pitch = weights.shape[2], turns.shape[1]
        for n in range(0, size, lanes):
            cosine, sine = load(turns, n, lanes), load(turns, pitch + n, lanes)
            a = load(weights, 2 * row * count + head + n, lanes)
            b = load(weights, (2 * row + 1) * count + head + n, lanes)
            store(phasors, n, a * cosine - b * sine)
            store(phasors, pitch + n, fma(a, sine, b * cosine))

    return step


@inlined
def sharing_period(step_rows: AnyArray) -> int:
    """Find how far apart the rows lie that share frequencies; taken in turn, they share work."""
    for row in range(1, step_rows.size):
        if step_rows[row] == step_rows[0]:
            return row
    return 1


@inlined
def next_row(row: int, period: int, rows: int) -> int:
    return row + period if row + period < rows else row % period + 1


@inlined
def clear(out: AnyArray, row: int, first: int, count: int) -> None:
    for column in range(first, first + count):
        out[row, np.uintp(column)] = 0


@specialised
def outer_phasors(real: Any) -> Kernel:
    """Write out[i, k] = exp(2j pi * first[i] * second[k])."""
    lanes = cisoid_lanes(real)

    def kernel(first: AnyArray, second: AnyArray, out: AnyArray) -> None:
        count = second.size
        phases = zeros(count + lanes, np.int64)
        for row in range(first.size):
            for k in range(count):
                cycles = first[row] * second[k]
                phases[k] = np.int64((cycles - np.rint(cycles)) * 2.0**63) << 1
            low = 2 * row * count
            for k in range(0, count, lanes):
                cosine, sine = cosine_sine(load(phases, k, lanes), real)
                store_within(out, low + 2 * k, interleave(cosine, sine), low, low + 2 * count)

    return kernel
