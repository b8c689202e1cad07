"""Medium Doppler: fill in the samples between the points of a coarse grid."""

from typing import Any

from .arguments import (
    AnyArray,
    Target,
)
from .compiler import Kernel, specialised
from .simd.edges import store_within
from .simd.loads import fence, is_aligned, load, load_pairs, store_streaming
from .simd.vectors import fma


@specialised
def interpolate(real: Any, width: int, lanes: int) -> Kernel:
    """Write sample stride * m + r as sum_i window[r, i] * grid[m + i], from sample `skip` on.

    grid (rows, points). window (vectors, width, lanes) holds each value twice, to scale a pair.
    """

    def kernel(grid: AnyArray, window: AnyArray, stride: int, skip: int, target: Target) -> None:
        out, column, count, large = target
        vectors = window.shape[0]
        for row in range(grid.shape[0]):
            low = 2 * (row * out.shape[1] + column)
            high = low + 2 * count
            streaming = large and 2 * stride % lanes == 0 and is_aligned(out, low - 2 * skip)
            for point in range(skip // stride, (skip + count + stride - 1) // stride):
                values = load_pairs(grid, 2 * (row * grid.shape[1] + point), 2, width, lanes)
                origin = low + 2 * (point * stride - skip)
                inside = origin >= low and origin + vectors * lanes <= high
                # Lanes past the stride land on the next point's samples, which overwrite them.
                for vector in range(vectors):
                    source = vector * width * lanes
                    even = values[0] * load(window, source, lanes)
                    odd = values[1] * load(window, source + lanes, lanes)
                    for i in range(2, width, 2):
                        even = fma(values[i], load(window, source + i * lanes, lanes), even)
                        odd = fma(values[i + 1], load(window, source + (i + 1) * lanes, lanes), odd)
                    if inside:
                        store_streaming(out, origin + vector * lanes, even + odd, streaming)
                    else:
                        store_within(out, origin + vector * lanes, even + odd, low, high)
        fence()

    return kernel
