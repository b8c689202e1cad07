"""Loads and stores at the edge of an array, where only some lanes are inside; see `loads`."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .loads import emit_address, emit_read, emit_write, scalar_of
from .vectors import INT32, Vector, emit_splat, instruction
from .width import bits


def _inside(builder: Any, index: Any, lanes: int, low: Any, high: Any) -> Any:
    end = builder.add(index, index.type(lanes))
    return builder.and_(builder.icmp_signed(">=", index, low), builder.icmp_signed("<=", end, high))


def _lanes_inside(builder: Any, lanes: int, index: Any, low: Any, high: Any) -> list[Any]:
    """Emit the first lane that is inside, and the one after the last."""
    ends = []
    for bound in (low, high):
        lane, least, most = builder.sub(bound, index), index.type(0), index.type(lanes)
        lane = builder.select(builder.icmp_signed(">", lane, least), lane, least)
        ends.append(builder.select(builder.icmp_signed("<", lane, most), lane, most))
    return ends


def _masked(builder: Any, name: str, address: Any, value: Any, ends: list[Any]) -> Any:
    """Emit a masked "load" or "store", which only AVX-512 does quickly."""
    kind = value.type
    numbers = ir.VectorType(INT32, kind.count)(list(range(kind.count)))
    first, end = (emit_splat(builder, builder.trunc(each, INT32), kind.count) for each in ends)
    mask = builder.and_(
        builder.icmp_signed(">=", numbers, first), builder.icmp_signed("<", numbers, end)
    )
    operands = [builder.bitcast(address, kind.as_pointer()), INT32(1), mask]
    operands.insert(0 if name == "store" else 3, value)
    signature = ir.FunctionType(
        ir.VoidType() if name == "store" else kind, [each.type for each in operands]
    )
    name = f"llvm.masked.{name}.v{kind.count}{kind.element.intrinsic_name}.p0"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), operands)


def _copy(builder: Any, source: Any, target: Any, ends: list[Any]) -> None:
    with cgutils.for_range(builder, ends[1], start=ends[0]) as loop:
        builder.store(
            builder.load(builder.gep(source, [loop.index])), builder.gep(target, [loop.index])
        )


@instruction
def load_within(_: Any, array: Any, index: Any, lanes: Any, low: Any, high: Any) -> Any:
    """Read the lanes whose index is in [low, high); the others are zero."""
    vector = Vector(scalar_of(array), lanes.literal_value)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _, index, _, low, high = arguments
        kind = context.get_value_type(vector)
        address = emit_address(context, builder, signature, arguments)
        result = cgutils.alloca_once(builder, kind)
        with builder.if_else(_inside(builder, index, kind.count, low, high), likely=True) as (
            whole,
            part,
        ):
            with whole:
                builder.store(emit_read(builder, address, kind), result)
            with part:
                ends = _lanes_inside(builder, kind.count, index, low, high)
                if bits() == 512:
                    builder.store(_masked(builder, "load", address, kind(None), ends), result)
                else:
                    builder.store(kind(None), spare := cgutils.alloca_once(builder, kind))
                    _copy(builder, address, builder.bitcast(spare, kind.element.as_pointer()), ends)
                    builder.store(builder.load(spare), result)
        return builder.load(result)

    return vector(array, types.intp, lanes, types.intp, types.intp), emit


@instruction
def store_within(_: Any, array: Any, index: Any, vector: Any, low: Any, high: Any) -> Any:
    """Write the lanes whose index is in [low, high)."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _, index, value, low, high = arguments
        kind, address = value.type, emit_address(context, builder, signature, arguments)
        with builder.if_else(_inside(builder, index, kind.count, low, high), likely=True) as (
            whole,
            part,
        ):
            with whole:
                emit_write(builder, address, value)
            with part:
                ends = _lanes_inside(builder, kind.count, index, low, high)
                if bits() == 512:
                    _masked(builder, "store", address, value, ends)
                else:
                    builder.store(value, spare := cgutils.alloca_once(builder, kind))
                    _copy(builder, builder.bitcast(spare, kind.element.as_pointer()), address, ends)
        return context.get_dummy_value()

    return types.none(array, types.intp, vector, types.intp, types.intp), emit
