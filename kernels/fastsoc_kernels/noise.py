"""Complex Gaussian noise from raw random bits, by Box and Muller's method."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from .arguments import (
    AnyArray,
)
from .compiler import Kernel, compiled, inlined, specialised
from .phasor import cosine_sine
from .simd.edges import load_within, store_within
from .simd.loads import load
from .simd.scratch import zeros
from .simd.shuffles import interleave
from .simd.vectors import Vector, convert, emit_call, emit_horner, instruction, splat

_LANES = 32
_DRAWN = 256


@instruction
def _rayleigh(_: Any, raw: Any) -> Any:
    """Return sqrt(-log u), for u from the top 40 bits: the tail is right down to 1e-12."""
    result = Vector(types.float32, raw.lanes)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        floats, integers = context.get_value_type(result), ir.VectorType(ir.IntType(32), raw.lanes)

        def constant(value: float, kind: Any = floats) -> Any:
            return ir.Constant(kind, [value] * raw.lanes)

        def field(shift: int) -> Any:
            bits = builder.lshr(arguments[0], constant(shift, arguments[0].type))
            bits = builder.and_(builder.trunc(bits, integers), constant(2**20 - 1, integers))
            return builder.sitofp(bits, floats)

        low = builder.fadd(field(24), constant(0.5))
        scaled = emit_call(builder, "fmuladd", field(44), constant(2.0**20), low)
        # u = 2^exponent * m with m near 1, and log m = 2 atanh((m - 1) / (m + 1)).
        bits, root_half = builder.bitcast(scaled, integers), constant(0x3F3504F3, integers)
        exponent = builder.ashr(builder.sub(bits, root_half), constant(23, integers))
        m = builder.bitcast(
            builder.sub(bits, builder.shl(exponent, constant(23, integers))), floats
        )
        ratio = builder.fdiv(builder.fsub(constant(1.0), m), builder.fadd(constant(1.0), m))
        series = [constant(2 / power) for power in (1, 3, 5, 7)]
        rest = builder.fmul(ratio, emit_horner(builder, series, builder.fmul(ratio, ratio)))
        halvings = builder.sitofp(builder.sub(constant(40, integers), exponent), floats)
        return emit_call(
            builder, "sqrt", emit_call(builder, "fmuladd", halvings, constant(math.log(2)), rest)
        )

    return result(raw), emit


@inlined
def _unit_noise(bits: Any) -> Any:
    size = _rayleigh(bits)
    cosine, sine = cosine_sine(bits * splat(1 << 40, _LANES), np.float32)
    return interleave(size * cosine, size * sine)


@instruction
def _affine(_: Any, state: Any, factor: Any, addend: Any) -> Any:
    """Return state * factor + addend modulo 2^128; each is a pair (high, low) of uint64."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide, word = ir.IntType(128), ir.IntType(64)

        def joined(pair: Any) -> Any:
            high, low = (builder.zext(builder.extract_value(pair, at), wide) for at in (0, 1))
            return builder.or_(builder.shl(high, wide(64)), low)

        a, b, c = map(joined, arguments)
        result = builder.add(builder.mul(a, b), c)
        halves = [builder.trunc(each, word) for each in (builder.lshr(result, wide(64)), result)]
        return context.make_tuple(builder, signature.return_type, halves)

    return state(state, factor, addend), emit


@inlined
def _draw(state: Any, factor: Any, increment: Any, raw: AnyArray, count: int) -> Any:
    """Write the next outputs of the generator PCG64 to `raw`, and return its new state."""
    for index in range(count):
        state = _affine(state, factor, increment)
        folded, turn = state[0] ^ state[1], state[0] >> np.uint64(58)
        raw[np.uintp(index)] = folded >> turn | folded << (-turn & np.uint64(63))
    return state


@specialised
def add(real: Any) -> Kernel:
    """Write x + deviation * noise to `out`, for some rows and columns of both.

    words (5, 2) holds 128-bit numbers: the generator's state at the first row and column; its
    factor and increment; and the factor and increment that lead from one row to the next.
    """
    pairs = 2 * _LANES

    def kernel(
        words: AnyArray,
        deviation: float,
        x: AnyArray,
        first_row: int,
        end_row: int,
        first: int,
        end: int,
        out: AnyArray,
    ) -> None:
        raw, scale = zeros(_DRAWN, np.int64), splat(deviation, pairs)
        row_state, factor = (words[0, 0], words[0, 1]), (words[1, 0], words[1, 1])
        for row in range(first_row, end_row):
            state, low = row_state, 2 * row * x.shape[1]
            high = low + 2 * end
            for column in range(first, end, _DRAWN):
                count = min(_DRAWN, end - column)
                state = _draw(state, factor, (words[2, 0], words[2, 1]), raw, count)
                for index in range(0, count, _LANES):
                    noise = scale * _unit_noise(load(raw, index, _LANES))
                    at = low + 2 * (column + index)
                    store_within(
                        out, at, load_within(x, at, pairs, 0, high) + convert(noise, real), 0, high
                    )
            row_state = _affine(row_state, (words[3, 0], words[3, 1]), (words[4, 0], words[4, 1]))

    return kernel


@compiled
def gaussian(raw: AnyArray, out: AnyArray) -> None:
    """Turn each int64 of `raw` into one complex64 of mean power 1."""
    for at in range(0, raw.size, _LANES):
        noise = _unit_noise(load_within(raw, at, _LANES, 0, raw.size))
        store_within(out, 2 * at, noise, 0, 2 * raw.size)
