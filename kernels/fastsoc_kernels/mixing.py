"""Complex matrix products that round the same way whatever their size, which BLAS does not."""

from typing import Any

import numpy as np

from .compiler import Array, Kernel, lanes_of, specialised
from .memory import load, load_spread, load_within, store, store_within
from .shuffles import add_turned
from .vector import fma, splat

_PANEL = 16384  # bytes of the inputs that all outputs share; they stay in the first cache


@specialised
def mix(real: Any) -> Kernel:
    """Compute out[o, a, m, t, :] = sum_b matrices[t, a, b] * values[o, b, m, t, :]."""
    block = 4 * lanes_of(real)

    def kernel(matrices: Array, values: Array, out: Array) -> None:
        outer, inputs, middle, taps, length = values.shape
        outputs = out.shape[1]
        pitch = 2 * middle * taps * length
        width = block * max(_PANEL // (128 * inputs), 1)
        panel = np.empty(inputs * width, real)
        for o in range(outer):
            for line in range(middle * taps):
                low, high = 2 * line * length, 2 * (line + 1) * length
                for first in range(low, high, width):
                    offsets = range(first, min(first + width, high), block)
                    for b in range(inputs):
                        at = (o * inputs + b) * pitch
                        for offset in offsets:
                            value = load_within(values, at + offset, block, at + low, at + high)
                            store(panel, (offset - first) * inputs + b * block, value)
                    for a in range(outputs):
                        at, row = (o * outputs + a) * pitch, (line % taps * outputs + a) * inputs
                        for offset in offsets:
                            by_real = by_imaginary = splat(real(0), block)
                            for b in range(inputs):
                                value = load(panel, (offset - first) * inputs + b * block, block)
                                part = load_spread(matrices, 2 * (row + b), block)
                                by_real = fma(part, value, by_real)
                                part = load_spread(matrices, 2 * (row + b) + 1, block)
                                by_imaginary = fma(part, value, by_imaginary)
                            result = add_turned(by_real, by_imaginary)
                            store_within(out, at + offset, result, at + low, at + high)

    return kernel
