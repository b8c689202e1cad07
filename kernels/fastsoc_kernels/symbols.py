"""From random bytes to symbols, and from equalised symbols to counts of wrong bits."""

from typing import Any

import numpy as np

from .arguments import (
    AnyArray,
)
from .compiler import compiled, inlined
from .link_arguments import Decisions, Equalised
from .simd.edges import load_within
from .simd.loads import load, store
from .simd.scratch import zeros
from .simd.shuffles import imaginary_parts, real_parts
from .simd.vectors import clamp, convert, fma, splat

_LANES = 32


@compiled
def look_up(labels: AnyArray, table: AnyArray, out: AnyArray) -> None:
    """Write table[labels], for uint8 labels and a table of 256 eight-byte values."""
    for index in range(labels.size):
        out[index] = table[labels[index]]


@inlined
def _nearest_level(value: Any, scale: Any, levels: int) -> Any:
    """Return the Gray label of the nearest level, on each axis."""
    middle, top = splat(np.float32(levels / 2), _LANES), splat(np.float32(levels - 1), _LANES)
    level = convert(clamp(fma(value, scale, middle), splat(np.float32(0), _LANES), top), np.int32)
    return level ^ (level >> splat(np.int32(1), _LANES))


@inlined
def _nearest_octant(value: Any) -> Any:
    """Return each axis's sign, and above it whether the real part is the larger."""
    zero, one = splat(np.float32(0), _LANES), splat(np.float32(1), _LANES)
    huge = splat(np.float32(1e30), _LANES)
    excess = real_parts(value * value) - imaginary_parts(value * value)
    larger = convert(clamp(fma(excess, huge, one), zero, one), np.int32)
    return convert(clamp(fma(value, huge, one), zero, one), np.int32) + larger + larger


@inlined
def _count_bits(nibbles: Any) -> Any:
    one, two = splat(np.int32(1), _LANES), splat(np.int32(2), _LANES)
    pairs = nibbles - ((nibbles >> one) & splat(np.int32(5), _LANES))
    return (pairs & splat(np.int32(3), _LANES)) + (pairs >> two)


@compiled
def count_errors(equalised: Equalised, decisions: Decisions, errors: AnyArray) -> None:
    """Decide on each symbol, and add the wrong bits to errors (rows, deviations)."""
    signal, noise, labels = equalised
    masks, levels, half_distance, deviations = decisions
    size = masks.size
    scale = splat(np.float32(0.5 / half_distance), _LANES)
    for row in range(signal.shape[0]):
        counts = zeros((deviations.size, _LANES), np.int32)
        low, high = row * size, (row + 1) * size
        for at in range(low, high, _LANES):
            clean = load_within(signal, at, _LANES, low, high)
            disturbance = load_within(noise, at, _LANES, low, high)
            sent = load_within(labels, at, _LANES, low, high)
            mask = load_within(masks, at - low, _LANES, 0, size)
            for point in range(deviations.size):
                value = fma(splat(deviations[point], _LANES), disturbance, clean)
                decided = _nearest_level(value, scale, levels) if levels else _nearest_octant(value)
                wrong = _count_bits((decided ^ sent) & mask)
                store(counts, point * _LANES, load(counts, point * _LANES, _LANES) + wrong)
        for point in range(deviations.size):
            for lane in range(_LANES):
                errors[row, point] += counts[point, lane]
