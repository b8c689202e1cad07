"""Complex matrix products that round the same way whatever their size, which BLAS does not."""

from typing import Any

from .compiler import Array, Kernel, lanes_of, specialised
from .memory import load_within, store_within
from .shuffles import add_turned
from .vector import fma, splat


@specialised
def mix(real: Any) -> Kernel:
    """Compute out[o, a, m, t, :] = sum_b matrices[t, a, b] * values[o, b, m, t, :]."""
    block = 4 * lanes_of(real)

    def kernel(matrices: Array, values: Array, out: Array) -> None:
        outer, inputs, middle, taps, length = values.shape
        outputs = out.shape[1]
        pitch = 2 * middle * taps * length
        for o in range(outer):
            for line in range(middle * taps):
                tap = line % taps
                low, high = 2 * line * length, 2 * (line + 1) * length
                for offset in range(low, high, block):
                    for a in range(outputs):
                        by_real = by_imaginary = splat(real(0), block)
                        for b in range(inputs):
                            at = (o * inputs + b) * pitch
                            value = load_within(values, at + offset, block, at + low, at + high)
                            entry = matrices[tap, a, b]
                            by_real = fma(splat(entry.real, block), value, by_real)
                            by_imaginary = fma(splat(entry.imag, block), value, by_imaginary)
                        at = (o * outputs + a) * pitch
                        result = add_turned(by_real, by_imaginary)
                        store_within(out, at + offset, result, at + low, at + high)

    return kernel
