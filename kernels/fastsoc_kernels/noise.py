"""Complex Gaussian noise from raw random bits, by Box and Muller's method."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from .compiler import Array, compiled
from .memory import load_within, store_within
from .phasor import cosine_sine
from .shuffles import interleave
from .vector import Vector, emit_call, emit_horner, instruction, splat

_LANES = 32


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


@compiled
def gaussian(raw: Array, out: Array) -> None:
    """Turn each int64 of `raw` into one complex64 of mean power 1."""
    for at in range(0, raw.size, _LANES):
        bits = load_within(raw, at, _LANES, 0, raw.size)
        size = _rayleigh(bits)
        cosine, sine = cosine_sine(bits * splat(1 << 40, _LANES), np.float32)
        store_within(out, 2 * at, interleave(size * cosine, size * sine), 0, 2 * raw.size)
