"""A vector type for Numba, with its arithmetic.

Explicit vectors round each lane the same way wherever it falls in a loop, which an
auto-vectoriser does not promise. LLVM splits a vector into whatever registers the machine has,
so a vector wider than a register is a register block.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

INT32 = ir.IntType(32)


class Vector(types.Type):
    """`lanes` values of one Numba scalar type."""

    def __init__(self, scalar: Any, lanes: int) -> None:
        self.scalar = scalar
        self.lanes = lanes
        super().__init__(name=f"Vector{lanes}x{scalar}")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.scalar).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


def instruction(typer: Any) -> Any:
    """Define an intrinsic that sees constant integers, such as a lane count, as literals."""
    return intrinsic(prefer_literal=True)(typer)


def emit_shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    """Emit the lanes `order` of `first` followed by `second`."""
    return builder.shuffle_vector(
        first, second, ir.Constant(ir.VectorType(INT32, len(order)), order)
    )


def emit_splat(builder: Any, value: Any, lanes: int) -> Any:
    """Emit `value` in every lane."""
    single = builder.insert_element(ir.VectorType(value.type, 1)(None), value, INT32(0))
    return emit_shuffle(builder, single, single, [0] * lanes)


def emit_join(builder: Any, parts: list[Any]) -> Any:
    """Emit a power of two of vectors, end to end."""
    while len(parts) > 1:
        order = list(range(2 * parts[0].type.count))
        parts = [
            emit_shuffle(builder, a, b, order) for a, b in zip(parts[::2], parts[1::2], strict=True)
        ]
    return parts[0]


def emit_call(builder: Any, name: str, *operands: Any) -> Any:
    """Emit an LLVM intrinsic whose operands and result are float vectors of one type."""
    kind = operands[0].type
    bits = 32 if isinstance(kind.element, ir.FloatType) else 64
    signature = ir.FunctionType(kind, [kind] * len(operands))
    function = cgutils.get_or_insert_function(
        builder.module, signature, f"llvm.{name}.v{kind.count}f{bits}"
    )
    return builder.call(function, operands)


def emit_horner(builder: Any, coefficients: list[Any], argument: Any) -> Any:
    """Emit a polynomial; `coefficients` are vectors, lowest power first."""
    value = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        value = emit_call(builder, "fmuladd", value, argument, coefficient)
    return value


@instruction
def splat(_: Any, value: Any, lanes: Any) -> Any:
    """Repeat a scalar in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit_splat(builder, arguments[0], lanes.literal_value)

    return Vector(types.unliteral(value), lanes.literal_value)(value, lanes), emit


@instruction
def fma(_: Any, first: Any, second: Any, addend: Any) -> Any:
    """Compute first * second + addend, fused where the machine can."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit_call(builder, "fmuladd", *arguments)

    return first(first, first, first), emit


@instruction
def horner(_: Any, coefficients: Any, argument: Any) -> Any:
    """Evaluate the polynomial of a tuple of vectors, lowest power first."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit_horner(builder, cgutils.unpack_tuple(builder, arguments[0]), arguments[1])

    return argument(coefficients, argument), emit


@instruction
def total(_: Any, vector: Any) -> Any:
    """Add up the lanes, pairwise."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = arguments[0]
        while (half := value.type.count // 2) > 0:
            value = builder.fadd(
                emit_shuffle(builder, value, value, list(range(half))),
                emit_shuffle(builder, value, value, list(range(half, 2 * half))),
            )
        return builder.extract_element(value, INT32(0))

    return vector.scalar(vector), emit


@instruction
def totals(_: Any, vectors: Any) -> Any:
    """Return the `total` of each of four vectors, rounded in the same way, as one vector."""
    vector = vectors.dtype

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def halved(a: Any, b: Any, first: list[int], gap: int) -> Any:
            later = [lane + gap for lane in first]
            return builder.fadd(
                emit_shuffle(builder, a, b, first), emit_shuffle(builder, a, b, later)
            )

        parts = cgutils.unpack_tuple(builder, arguments[0])
        if vector.lanes == 8:
            parts = [halved(part, part, [0, 1, 2, 3], 4) for part in parts]
        first, second = (halved(a, b, [0, 1, 4, 5], 2) for a, b in (parts[:2], parts[2:]))
        return halved(first, second, [0, 2, 4, 6], 1)

    return Vector(vector.scalar, 4)(vectors), emit


@instruction
def convert(_: Any, vector: Any, kind: Any) -> Any:
    """Change a float vector to another float type, or truncate it to an integer type."""
    result = Vector(kind.instance_type, vector.lanes)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        target = context.get_value_type(result)
        if isinstance(result.scalar, types.Integer):
            return builder.fptosi(arguments[0], target)
        if result == vector:
            return arguments[0]
        wider = result.scalar.bitwidth > vector.scalar.bitwidth
        return (builder.fpext if wider else builder.fptrunc)(arguments[0], target)

    return result(vector, kind), emit


@instruction
def to_phase(_: Any, cycles: Any) -> Any:
    """Turn float64 multiples of 2^-64, at most 1/2 in size, into int64 counts of 2^-64.

    Few machines convert to int64 in vectors. Adding 1.5 * 2^52 leaves a whole number in the low
    bits of a float, so it is done that way, for the high and the low 32 bits.
    """
    result = Vector(types.int64, cycles.lanes)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        floats, integers = arguments[0].type, context.get_value_type(result)
        scale, magic = (floats([value] * cycles.lanes) for value in (2.0**32, 1.5 * 2.0**52))
        scaled = builder.fmul(arguments[0], scale)
        high = builder.fadd(scaled, magic)
        rest = builder.fsub(scaled, builder.fsub(high, magic))
        low = builder.bitcast(builder.fadd(builder.fmul(rest, scale), magic), integers)
        high = builder.shl(builder.bitcast(high, integers), integers([32] * cycles.lanes))
        return builder.add(high, builder.sub(low, builder.bitcast(magic, integers)))

    return result(cycles), emit


@instruction
def to_float(_: Any, whole: Any) -> Any:
    """Turn int64 into the nearest float64, by halves as `to_phase` does."""
    result = Vector(types.float64, whole.lanes)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        floats, integers = context.get_value_type(result), arguments[0].type

        def bits(value: int) -> Any:
            return integers([value] * whole.lanes)

        # The halves become the last bits of 2^84 and of 2^52; the high one is made positive first.
        high = builder.xor(builder.lshr(arguments[0], bits(32)), bits(0x45300000_80000000))
        low = builder.or_(builder.and_(arguments[0], bits(2**32 - 1)), bits(0x43300000_00000000))
        offset = floats([2.0**84 + 2.0**63 + 2.0**52] * whole.lanes)
        high = builder.fsub(builder.bitcast(high, floats), offset)
        return builder.fadd(high, builder.bitcast(low, floats))

    return result(whole), emit


@instruction
def clamp(_: Any, vector: Any, low: Any, high: Any) -> Any:
    """Keep floats within [low, high]; NaN becomes `low`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value, low, high = arguments
        value = builder.select(builder.fcmp_ordered(">", value, low), value, low)
        return builder.select(builder.fcmp_ordered("<", value, high), value, high)

    return vector(vector, vector, vector), emit


def _define(operation: Any, for_floats: str | None, for_integers: str | None) -> None:
    """Lower an operator straight to its instruction; an overload would compile a function."""

    @type_callable(operation)
    def resolve(_: Any) -> Any:
        def typer(first: Any, second: Any) -> Any:
            return first if isinstance(first, Vector) and first == second else None

        return typer

    @lower_builtin(operation, Vector, Vector)
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        floats = isinstance(signature.return_type.scalar, types.Float)
        return getattr(builder, str(for_floats if floats else for_integers))(*arguments)


@type_callable(abs)
@type_callable(operator.neg)
def _resolve_unary(_: Any) -> Any:
    return lambda vector: vector if isinstance(vector, Vector) else None


@lower_builtin(operator.neg, Vector)
def _emit_negation(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.fneg(arguments[0])


@lower_builtin(abs, Vector)
def _emit_size(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return emit_call(builder, "fabs", arguments[0])


_define(operator.add, "fadd", "add")
_define(operator.sub, "fsub", "sub")
_define(operator.mul, "fmul", "mul")
_define(operator.truediv, "fdiv", None)
_define(operator.and_, None, "and_")
_define(operator.xor, None, "xor")
_define(operator.rshift, None, "lshr")
