"""Vector loads and stores.

An index counts scalars from the start of a C-contiguous array of any shape. A complex element
is two scalars, a "pair". Nothing need be aligned.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .vectors import INT32, Vector, emit_horner, emit_join, emit_shuffle, emit_splat, instruction


def scalar_of(array: Any) -> Any:
    if array.layout != "C":
        raise TypeError(f"vector access needs a C-contiguous array, not {array}")
    return getattr(array.dtype, "underlying_float", array.dtype)


def emit_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Point at scalar `arguments[1]` of the array `arguments[0]`."""
    array = signature.args[0]
    data = context.make_array(array)(context, builder, arguments[0]).data
    scalars = builder.bitcast(data, context.get_value_type(scalar_of(array)).as_pointer())
    return builder.gep(scalars, [arguments[1]])


def emit_read(builder: Any, address: Any, kind: Any) -> Any:
    return builder.load(builder.bitcast(address, kind.as_pointer()), align=1)


def emit_write(builder: Any, address: Any, value: Any) -> None:
    builder.store(value, builder.bitcast(address, value.type.as_pointer()), align=1)


def _repeat_pair(builder: Any, address: Any, kind: Any) -> Any:
    pair = emit_read(builder, address, ir.VectorType(kind.element, 2))
    return emit_shuffle(builder, pair, pair, [0, 1] * (kind.count // 2))


def emit_spread(builder: Any, address: Any, offset: int, lanes: int) -> Any:
    return emit_splat(builder, builder.load(builder.gep(address, [INT32(offset)])), lanes)


@instruction
def load(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Read `lanes` scalars."""
    vector = Vector(scalar_of(array), lanes.literal_value)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = emit_address(context, builder, signature, arguments)
        return emit_read(builder, address, context.get_value_type(vector))

    return vector(array, types.intp, lanes), emit


@instruction
def load_pair(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Fill `lanes` with copies of one pair."""
    vector = Vector(scalar_of(array), lanes.literal_value)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = emit_address(context, builder, signature, arguments)
        return _repeat_pair(builder, address, context.get_value_type(vector))

    return vector(array, types.intp, lanes), emit


@instruction
def load_pairs(_: Any, array: Any, index: Any, stride: Any, count: Any, lanes: Any) -> Any:
    """Do `load_pair` for `count` pairs, `stride` scalars apart; the tuple stays in registers."""
    vector = Vector(scalar_of(array), lanes.literal_value)
    result = types.UniTuple(vector, count.literal_value)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = emit_address(context, builder, signature, arguments)
        values = []
        for _ in range(result.count):
            values.append(_repeat_pair(builder, address, context.get_value_type(vector)))
            address = builder.gep(address, [arguments[2]])
        return context.make_tuple(builder, result, values)

    return result(array, types.intp, types.intp, count, lanes), emit


@instruction
def gather_pairs(_: Any, array: Any, indices: Any) -> Any:
    """Join the pairs of a complex array at a vector of unsigned indices."""
    vector = Vector(scalar_of(array), 2 * indices.lanes)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pair, parts = ir.VectorType(context.get_value_type(vector.scalar), 2), []
        data = context.make_array(array)(context, builder, arguments[0]).data
        for lane in range(indices.lanes):
            index = builder.zext(builder.extract_element(arguments[1], INT32(lane)), ir.IntType(64))
            parts.append(emit_read(builder, builder.gep(data, [index]), pair))
        return emit_join(builder, parts)

    return vector(array, indices), emit


@instruction
def load_spread(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Fill `lanes` with copies of one scalar."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = emit_address(context, builder, signature, arguments)
        return emit_spread(builder, address, 0, lanes.literal_value)

    return Vector(scalar_of(array), lanes.literal_value)(array, types.intp, lanes), emit


@instruction
def spread_horner(_: Any, array: Any, index: Any, terms: Any, count: Any, argument: Any) -> Any:
    """Evaluate `count` polynomials, stored as (terms, count) scalars, and join their values."""
    size = count.literal_value
    vector = Vector(argument.scalar, size * argument.lanes)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, values = emit_address(context, builder, signature, arguments), []
        for first in range(size):
            places = range(first, size * terms.literal_value, size)
            coefficients = [emit_spread(builder, address, at, argument.lanes) for at in places]
            values.append(emit_horner(builder, coefficients, arguments[4]))
        return emit_join(builder, values)

    return vector(array, types.intp, terms, count, argument), emit


@instruction
def load_rows(_: Any, array: Any, index: Any, stride: Any, count: Any, lanes: Any) -> Any:
    """Do `load` for `count` rows, `stride` scalars apart, and join them."""
    row = Vector(scalar_of(array), lanes.literal_value)
    vector = Vector(row.scalar, count.literal_value * row.lanes)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, rows = emit_address(context, builder, signature, arguments), []
        for _ in range(count.literal_value):
            rows.append(emit_read(builder, address, context.get_value_type(row)))
            address = builder.gep(address, [arguments[2]])
        return emit_join(builder, rows)

    return vector(array, types.intp, types.intp, count, lanes), emit


@instruction
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write a vector."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        emit_write(builder, emit_address(context, builder, signature, arguments), arguments[2])
        return context.get_dummy_value()

    return types.none(array, types.intp, vector), emit


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    """Transpose the square in each 16 bytes of some vectors, each square on its own."""
    side, lanes = len(rows), rows[0].type.count
    zips = [
        [at + first + i // 2 + i % 2 * lanes for at in range(0, lanes, side) for i in range(side)]
        for first in (0, side // 2)
    ]
    for _ in range(side.bit_length() - 1):
        partners = zip(rows[: side // 2], rows[side // 2 :], strict=True)
        rows = [emit_shuffle(builder, a, b, order) for a, b in partners for order in zips]
    return rows


def _row_addresses(context: Any, builder: Any, signature: Any, arguments: Any, rows: int) -> Any:
    address, stride = emit_address(context, builder, signature, arguments), arguments[2]
    return [builder.gep(address, [builder.mul(stride, stride.type(row))]) for row in range(rows)]


@instruction
def load_across(_: Any, array: Any, index: Any, stride: Any, lanes: Any) -> Any:
    """Read 16 bytes from each of the rows `stride` scalars apart, so that row i is lane i.

    The result is one vector for each of those scalars, end to end: `lanes` in all.
    """
    vector, side = Vector(scalar_of(array), lanes.literal_value), 128 // scalar_of(array).bitwidth

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.VectorType(context.get_value_type(vector.scalar), side)
        addresses = _row_addresses(context, builder, signature, arguments, vector.lanes // side)
        rows = [emit_read(builder, address, kind) for address in addresses]
        joined = [emit_join(builder, rows[row::side]) for row in range(side)]
        return emit_join(builder, _transposed(builder, joined))

    return vector(array, types.intp, types.intp, lanes), emit


@instruction
def store_across(_: Any, array: Any, index: Any, stride: Any, vector: Any) -> Any:
    """Undo `load_across`."""
    side = 128 // vector.scalar.bitwidth

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def cut(value: Any, size: int) -> list[Any]:
            firsts = range(0, value.type.count, size)
            return [emit_shuffle(builder, value, value, list(range(i, i + size))) for i in firsts]

        addresses = _row_addresses(context, builder, signature, arguments, vector.lanes // side)
        for row, joined in enumerate(_transposed(builder, cut(arguments[3], len(addresses)))):
            for address, part in zip(addresses[row::side], cut(joined, side), strict=True):
                emit_write(builder, address, part)
        return context.get_dummy_value()

    return types.none(array, types.intp, types.intp, vector), emit


@instruction
def is_aligned(_: Any, array: Any, index: Any) -> Any:
    """Say whether a scalar lies at a multiple of 16 bytes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = builder.ptrtoint(emit_address(context, builder, signature, arguments), INT32)
        return builder.icmp_unsigned("==", builder.and_(address, INT32(15)), INT32(0))

    return types.boolean(array, types.intp), emit


@instruction
def store_streaming(_: Any, array: Any, index: Any, vector: Any, streaming: Any) -> Any:
    """Write a vector; if `streaming`, past the caches, which saves reading that memory first.

    A streaming store needs `is_aligned`, and a `fence` before the kernel returns.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, value = emit_address(context, builder, signature, arguments), arguments[2]
        with builder.if_else(arguments[3]) as (past, through):
            with past:
                target = builder.bitcast(address, value.type.as_pointer())
                written = builder.store(value, target, align=16)
                written.set_metadata("nontemporal", builder.module.add_metadata([INT32(1)]))
            with through:
                emit_write(builder, address, value)
        return context.get_dummy_value()

    return types.none(array, types.intp, vector, types.boolean), emit


@instruction
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for a scalar's cache line, to write it soon. An index outside the array does no harm."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = builder.bitcast(
            emit_address(context, builder, signature, arguments), cgutils.voidptr_t
        )
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, INT32, INT32, INT32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, INT32(1), INT32(3), INT32(1)])
        return context.get_dummy_value()

    return types.none(array, types.intp), emit


@instruction
def fence(_: Any) -> Any:
    """Wait until other threads can see every store."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.fence("seq_cst")
        return context.get_dummy_value()

    return types.none(), emit
