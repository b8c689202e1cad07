"""Cisoids laid out for the kernels: one row for each (trial, link, rx, tx, tap)."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..checks import Array, Floats
from ..cisoids import Cisoids, compact

_LANES = 8


class Table(NamedTuple):
    """The first three arguments of a kernel that sums cisoids."""

    weights: Array  # (rows, 2, N): real and imaginary parts, padded with zeros to whole vectors
    steps: Array  # (distinct rows, N): frequencies in 2^-64 cycles a sample
    step_rows: Array  # (rows,): which row of `steps` each row uses

    def rows(self, span: tuple[int, int]) -> "Table":
        """Keep the rows from span[0] up to span[1]."""
        return Table(self.weights[span[0] : span[1]], self.steps, self.step_rows[span[0] : span[1]])


def aligned(shape: tuple[int, ...], dtype: Any) -> Array:
    """Allocate from the start of a cache line: a vector that straddles two loads more slowly."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.empty(size + 63, np.uint8)
    return np.ndarray(shape, dtype, raw, -raw.__array_interface__["data"][0] % 64)


def width(taps: Sequence[Sequence[Cisoids]]) -> int:
    """Count the columns that `pack` gives these cisoids."""
    longest = max(sum(part.shape[-1] for part in parts) for parts in taps)
    return -(-longest // _LANES) * _LANES


def pack(
    taps: Sequence[Sequence[Cisoids]],
    real: type[np.floating[Any]],
    emphasis: Callable[[Floats], Floats] | None = None,
) -> Table:
    """Lay out each tap's parts side by side; `emphasis` scales a weight by its frequency."""
    everything = [part for parts in taps for part in parts]
    shape, columns = everything[0].shape[:-1], width(taps)
    distinct = np.broadcast_shapes(*(compact(part.frequencies).shape[:-1] for part in everything))
    weights = np.zeros((*shape, len(taps), 2, columns), real)
    steps = np.zeros((*distinct, len(taps), columns), np.int64)
    for tap, parts in enumerate(taps):
        first = 0
        for part in parts:
            span = slice(first, first := first + part.shape[-1])
            frequencies = compact(part.frequencies)
            scale = 1.0 if emphasis is None else emphasis(frequencies)
            np.multiply(part.weights.real, scale, out=weights[..., tap, 0, span])
            np.multiply(part.weights.imag, scale, out=weights[..., tap, 1, span])
            np.multiply(frequencies, 2.0**64, out=steps[..., tap, span], casting="unsafe")
    step_rows = np.empty((*shape, len(taps)), np.int64)
    step_rows[...] = np.arange(steps.size // columns).reshape(steps.shape[:-1])
    return Table(weights.reshape(-1, 2, columns), steps.reshape(-1, columns), step_rows.ravel())
