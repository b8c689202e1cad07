"""Functions of float32 vectors that go beyond arithmetic."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.polynomial import Chebyshev, Polynomial

from ..error_arguments import REACH
from .vectors import INT32, Vector, emit_call, emit_horner, instruction


@instruction
def square_root(_: Any, vector: Any) -> Any:
    """Take each lane's square root."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit_call(builder, "sqrt", arguments[0])

    return vector(vector), emit


@instruction
def sign(_: Any, vector: Any) -> Any:
    """Return 1 with each lane's sign."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit_call(builder, "copysign", arguments[0].type([1.0] * vector.lanes), arguments[0])

    return vector(vector), emit


@instruction
def all_above(_: Any, vector: Any, bound: Any) -> Any:
    """Say whether every lane exceeds its bound; NaN does not."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        mask = builder.bitcast(builder.fcmp_ordered(">", *arguments), ir.IntType(vector.lanes))
        return builder.icmp_signed("==", mask, mask.type(-1))

    return types.boolean(vector, vector), emit


@instruction
def count_ones(_: Any, vector: Any) -> Any:
    """Count the set bits of each int32, as float32."""
    result = Vector(types.float32, vector.lanes)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = arguments[0].type
        function = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(kind, [kind]), f"llvm.ctpop.v{vector.lanes}i32"
        )
        return builder.sitofp(builder.call(function, arguments), context.get_value_type(result))

    return result(vector), emit


def _powers(function: Any, degree: int) -> list[float]:
    """Fit a polynomial on [-1, 1]; the lowest power comes first."""
    fit = Chebyshev.interpolate(np.vectorize(function), degree)
    return list(fit.convert(kind=Polynomial).coef.tolist())


@instruction
def gaussian_tail(_: Any, z: Any) -> Any:
    """Return Q(z) within 2e-5 of itself; it is exactly 0 from `REACH` on, and 1 below -`REACH`."""
    logarithm = _powers(lambda x: math.log2(math.erfc((x + 1) * REACH / 8**0.5) / 2), 10)
    exponential = _powers(lambda x: 2**x, 6)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        floats, integers = arguments[0].type, ir.VectorType(INT32, z.lanes)

        def each(value: float) -> Any:
            return floats([value] * z.lanes)

        size = emit_call(builder, "fabs", arguments[0])
        x = emit_call(builder, "fmuladd", size, each(2 / REACH), each(-1.0))
        near = builder.fcmp_ordered("<", size, each(REACH))
        power = emit_horner(builder, [*map(each, logarithm)], builder.select(near, x, each(1.0)))
        # Adding 1.5 * 2^23 leaves the nearest whole number in the low bits; it joins the exponent.
        whole = builder.fadd(power, each(1.5 * 2**23))
        rest = builder.fsub(power, builder.fsub(whole, each(1.5 * 2**23)))
        scaled = builder.add(
            builder.bitcast(emit_horner(builder, [*map(each, exponential)], rest), integers),
            builder.shl(builder.bitcast(whole, integers), integers([23] * z.lanes)),
        )
        tail = builder.select(near, builder.bitcast(scaled, floats), each(0.0))
        negative = builder.fcmp_ordered("<", arguments[0], each(0.0))
        return builder.select(negative, builder.fsub(each(1.0), tail), tail)

    return z(z), emit
