"""Read, check and remember the signals of a filter; see `arguments.Signals`."""

from typing import Any

from .arguments import (
    AnyArray,
)
from .compiler import Kernel, inlined, specialised, specialised_step
from .simd.edges import load_within
from .simd.vectors import fma, splat, total
from .simd.width import time_lanes


@specialised_step
def read_pairs(real: Any, samples: int) -> Kernel:
    """Return so many samples of one signal, from `index` on, as pairs."""
    size = 2 * samples

    def step(past: AnyArray, signals: AnyArray, signal: int, index: int) -> Any:
        low = 2 * signal * signals.shape[1]
        value = load_within(signals, low + 2 * index, size, low, low + 2 * signals.shape[1])
        if index < 0:
            high = 2 * (signal + 1) * past.shape[1]
            value = value + load_within(
                past, high + 2 * index, size, high - 2 * past.shape[1], high
            )
        return value

    return step


@inlined
def remember(past: AnyArray, signals: AnyArray) -> None:
    """Move `past` on to the end of `signals`."""
    kept, count = past.shape[1], signals.shape[1]
    for signal in range(len(past)):
        for index in range(kept - count):
            past[signal, index] = past[signal, index + count]
        for index in range(max(kept - count, 0), kept):
            past[signal, index] = signals[signal, index + count - kept]


@specialised
def finite(real: Any) -> Kernel:
    """Say whether the samples of a contiguous array are finite, from `first` up to `last`."""
    block = 4 * time_lanes(real)

    def kernel(signals: AnyArray, first: int, last: int) -> bool:
        zero = found = splat(real(0), block)
        for at in range(2 * first, 2 * last, block):
            found = fma(load_within(signals, at, block, 0, 2 * last), zero, found)
        return total(found) == 0  # zero times infinity or NaN is NaN

    return kernel
