"""Complex matrix products that round the same way whatever their size, which BLAS does not."""

from typing import Any

import numpy as np

from .arguments import (
    AnyArray,
)
from .compiler import Kernel, specialised, specialised_step
from .simd.edges import load_within, store_within
from .simd.loads import load, load_spread, store
from .simd.scratch import empty
from .simd.shuffles import add_turned
from .simd.vectors import fma, splat
from .simd.width import cisoid_lanes

_PART = 256  # inputs in one running sum; a longer one would round too much
_PANEL = 16384  # bytes of the inputs that all outputs share; they stay in the first cache


@specialised_step
def _gather(real: Any) -> Kernel:
    """Copy the same `offsets` of each input to a panel (block, input, lane).

    `line` holds the first input's bounds in `values`, and the step to the next.
    """
    block = 4 * cisoid_lanes(real)

    def step(
        values: AnyArray,
        line: tuple[int, int, int],
        used: int,
        offsets: tuple[int, int],
        panel: AnyArray,
    ) -> None:
        (low, high, pitch), inputs = line, values.shape[1]
        for b in range(used):
            first, last = low + b * pitch, high + b * pitch
            for offset in range(offsets[0], offsets[1], block):
                value = load_within(values, first + offset, block, first, last)
                store(panel, (offset - offsets[0]) * inputs + b * block, value)

    return step


@specialised_step
def _weigh(real: Any) -> Kernel:
    """Return a part of sum_b matrices[row, b] * panel[b], for the block that begins `at`."""
    block = 4 * cisoid_lanes(real)

    def step(matrices: AnyArray, row: int, panel: AnyArray, at: int, head: int, used: int) -> Any:
        inputs = matrices.shape[3]
        by_real = by_imaginary = splat(real(0), block)
        for b in range(head, min(head + _PART, used)):
            value, entry = load(panel, at + b * block, block), 2 * (row * inputs + b)
            by_real = fma(load_spread(matrices, entry, block), value, by_real)
            by_imaginary = fma(load_spread(matrices, entry + 1, block), value, by_imaginary)
        return add_turned(by_real, by_imaginary)

    return step


@specialised
def mix(real: Any) -> Kernel:
    """Compute out[o, a, m, t, :] = sum_b matrices[o, t, a, b] * values[o, b, m, t, :].

    A matrix may serve several o in a row. The inputs after the first counts[o] have no weight, and
    `counts` repeats.
    """
    block = 4 * cisoid_lanes(real)
    gather, weigh = _gather(real), _weigh(real)

    def kernel(matrices: AnyArray, values: AnyArray, counts: AnyArray, out: AnyArray) -> None:
        outer, inputs, middle, taps, length = values.shape
        outputs, size, lines = out.shape[1], 2 * length, middle * taps
        width = block * max(_PANEL // (128 * inputs), 1)
        panel = empty(inputs * width, real)
        for index in range(outer * lines):
            o, line = divmod(index, lines)
            used = counts[o % counts.size]
            matrix = o // (outer // len(matrices)) * taps + line % taps
            for first in range(0, size, width):
                last, low = min(first + width, size), (o * inputs * lines + line) * size
                gather(values, (low, low + size, lines * size), used, (first, last), panel)
                for a in range(outputs):
                    low, row = ((o * outputs + a) * lines + line) * size, matrix * outputs + a
                    for offset in range(first, last, block):
                        at = (offset - first) * inputs
                        result = weigh(matrices, row, panel, at, np.intp(0), used)
                        for head in range(_PART, used, _PART):
                            result = result + weigh(matrices, row, panel, at, head, used)
                        store_within(out, low + offset, result, low, low + size)

    return kernel
