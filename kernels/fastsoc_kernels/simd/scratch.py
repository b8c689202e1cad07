"""Arrays for a kernel's own use, from the start of a cache line.

Numba compiles np.empty anew for each shape and type, in every process that misses the cache.
"""

from typing import Any

from numba import types
from numba.core import cgutils

from .vectors import instruction


def _allocation(zeroed: bool) -> Any:
    @instruction
    def allocate(_: Any, shape: Any, dtype: Any) -> Any:
        scalar = getattr(dtype, "instance_type", None) or dtype.dtype
        several = isinstance(shape, types.BaseTuple)
        result = types.Array(scalar, len(shape) if several else 1, "C")

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            sizes = cgutils.unpack_tuple(builder, arguments[0]) if several else arguments[:1]
            element = context.get_data_type(scalar)
            strides = [context.get_constant(types.intp, context.get_abi_sizeof(element))]
            for size in reversed(sizes):
                strides.insert(0, builder.mul(strides[0], size))
            block = context.nrt.meminfo_alloc_aligned(builder, strides[0], 64)
            data = context.nrt.meminfo_data(builder, block)
            if zeroed:
                cgutils.memset(builder, data, strides[0], 0)
            array = context.make_array(result)(context, builder)
            data = builder.bitcast(data, element.as_pointer())
            fields = {"shape": sizes, "strides": strides[1:], "itemsize": strides[-1]}
            context.populate_array(array, data=data, meminfo=block, **fields)
            return array._getvalue()  # noqa: SLF001 (Numba's documented way)

        return result(
            types.UniTuple(types.intp, len(shape)) if several else types.intp, dtype
        ), emit

    return allocate


empty = _allocation(zeroed=False)
zeros = _allocation(zeroed=True)
