"""Cisoids laid out for the kernels: one row for each (trial, link, rx, tx, tap)."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

import fastsoc_kernels as kernels

from ...cisoids import Cisoids, compact, per_sample
from ...guards.checks import AnyArray, Floats
from ...realization.forms import CisoidForm, FactoredCisoids, StratifiedCisoids
from .. import threads
from ..threads import Span

LANES = 8
_HUGE_PAGE = 1 << 21
_STRETCH = 1 << 17  # cisoids whose frequencies stay in the cache while they are worked out


class Table(NamedTuple):
    """The first three arguments of a kernel that sums cisoids."""

    weights: AnyArray  # (rows, 2, N): real and imaginary parts, padded with zeros to whole vectors
    steps: AnyArray  # (distinct rows, N): frequencies in 2^-64 cycles a sample
    step_rows: AnyArray  # (rows,): which row of `steps` each row uses

    def rows(self, span: Span) -> "Table":
        """Keep the rows from span[0] up to span[1]."""
        return Table(self.weights[span[0] : span[1]], self.steps, self.step_rows[span[0] : span[1]])


class Emphasis(NamedTuple):
    """Scales each weight by the polynomial `powers`, highest first, in (scale * frequency)^2."""

    scale: float
    powers: Floats


NO_EMPHASIS = Emphasis(0.0, np.zeros(0))


def aligned(shape: tuple[int, ...], dtype: Any) -> AnyArray:
    """Allocate from the start of a cache line: a vector that straddles two loads more slowly.

    A large array takes whole huge pages, since a part of one would cost hundreds of page faults.
    """
    size = math.prod(shape) * np.dtype(dtype).itemsize
    boundary = _HUGE_PAGE if size >= 16 * _HUGE_PAGE else 64
    raw = np.empty(size + -size % boundary + boundary, np.uint8)
    return np.ndarray(shape, dtype, raw, -raw.ctypes.data % boundary)


class Block(NamedTuple):
    """The cisoids of a run of taps: parts (trial, taps * link, rx, tx, any), side by side."""

    parts: Sequence[CisoidForm]
    taps: int = 1


def _distinct(array: AnyArray) -> tuple[AnyArray, tuple[int, ...]]:
    """Return an array's distinct rows, and how many of them each leading axis steps over."""
    rows = compact(array)
    if rows.shape[-1] != array.shape[-1]:
        rows = rows.repeat(array.shape[-1], axis=-1)
    _, lines, rx, tx, _ = rows.shape
    steps = lines * rx * tx, rx * tx, tx, 1
    strides = tuple([step * (size > 1) for step, size in zip(steps, rows.shape, strict=False)])
    return _rows(rows), strides


_NO_FACTORS = np.empty((1, 0), np.complex128)
_NO_FACTORS.flags.writeable = False
_NO_LOOKUP = np.empty((2, 0, 0), np.int64)


def _weights(part: Cisoids | FactoredCisoids) -> tuple[Any, ...]:
    """Give the kernel the weights, any second factors, and the lookup of both."""
    if isinstance(part, Cisoids):
        return *_distinct(part.weights), _NO_FACTORS, (0, 0, 0, 0), _NO_LOOKUP
    (first, by_first), (second, by_second) = (
        _distinct(each[:, :, None]) for each in (part.first, part.second)
    )
    return first, (*by_first[:2], 0, 0), second, (*by_second[:2], 0, 0), part.lookup


def _rows(array: AnyArray) -> AnyArray:
    """Return all the rows of an array, of the one type that the kernel compiles for."""
    rows = np.ascontiguousarray(array).reshape(-1, array.shape[-1])
    rows.flags.writeable = False
    return rows


class _Arriving:
    """`StratifiedCisoids` in the order of their kernel's arguments."""

    def __init__(self, part: StratifiedCisoids, place: tuple[Any, ...]) -> None:
        self.part, self._place, self._offsets = part, place, _rows(part.offsets)
        self._weights = part.circle, _rows(part.levels), part.amplitudes[0].flatten()
        self._frequencies: Floats | None = None

    def settle(self, workers: int | None) -> None:
        """Find the exact frequencies, on all cores."""
        if self._frequencies is not None:
            return
        part, offsets, count = self.part, self._offsets, self.part.shape[-1]
        frequencies, size = aligned((len(offsets), count), np.float64), -(-_STRETCH // count)

        def work(first: int) -> None:
            hertz = part.hertz(offsets[first : first + size])
            frequencies[first : first + size] = per_sample(hertz, part.sample_rate)

        threads.spread(work, [(first,) for first in range(0, len(offsets), size)], workers)
        self._frequencies = _rows(frequencies)

    def arguments(self, early: bool) -> tuple[Any, ...]:
        doppler = self.part.max_doppler / self.part.sample_rate
        shifts = (self._offsets, doppler) if early else (self._frequencies, -1.0)
        return *self._weights, *shifts, *self._place


class Packer:
    """Lays out any rows of some blocks, tap after tap.

    Attributes:
        columns: The cisoids in each row, with the padding.
        has_shortcut: Whether `pack` can be `early`.
    """

    def __init__(self, blocks: Sequence[Block], grid: tuple[int, ...], real: Any) -> None:
        trials, links, rx, tx, self._taps = grid
        self._real, self._parts, longest, tap = real, [], 0, 0
        self._arriving: list[_Arriving] = []
        varies = [False] * 4  # whether any frequencies change along (trial, link, rx, tx)
        for block in blocks:
            column = 0
            for part in block.parts:
                place = (block.taps, links, rx, tx), (tap, column)
                if isinstance(part, StratifiedCisoids):
                    self._arriving.append(_Arriving(part, (place[0], tap)))
                    varies = [True] * 4
                else:
                    frequencies, strides = _distinct(part.frequencies)
                    varies = [old or step > 0 for old, step in zip(varies, strides, strict=True)]
                    self._parts.append((*_weights(part), frequencies, strides, *place))
                column += part.shape[-1]
            longest, tap = max(longest, column), tap + block.taps
        self._all_arriving = len(self._arriving) == len(blocks)
        self.has_shortcut = {each.part.isotropic for each in self._arriving} == {True}
        self.columns = -(-longest // LANES) * LANES
        self._sharing = 1  # consecutive antenna pairs that have the same frequencies
        for size, changes in zip((tx, rx, links, trials), reversed(varies), strict=True):
            if changes and size > 1:
                break
            self._sharing *= size

    def settle(self, workers: int | None) -> None:
        """Prepare for `pack` with exact frequencies."""
        for part in self._arriving:
            part.settle(workers)

    def pack(self, rows: Span, emphasis: Emphasis = NO_EMPHASIS, early: bool = False) -> Table:
        """Lay rows out; if `early`, with frequencies that may be off by 1e-14 of the highest."""
        taps, columns, sharing = self._taps, self.columns, self._sharing
        first, end = rows[0] // taps, -(-rows[1] // taps)
        allocate = np.empty if self._all_arriving else np.zeros  # their kernel writes the padding
        weights = allocate((end - first, taps, 2, columns), self._real)
        steps = allocate(((end - 1) // sharing - first // sharing + 1, taps, columns), np.int64)
        step_rows = np.zeros((end - first, taps), np.int64)
        for arriving in self._arriving:
            kernel = kernels.packing.pack_arrivals(self._real)
            kernel(*arriving.arguments(early), first, *emphasis, weights, steps, step_rows)
        for part in self._parts:
            kernel = kernels.packing.pack(self._real)
            kernel(*part, first, sharing, *emphasis, weights, steps, step_rows)
        own = slice(rows[0] - first * taps, rows[1] - first * taps)
        return Table(
            weights.reshape(-1, 2, columns)[own], steps.reshape(-1, columns), step_rows.ravel()[own]
        )
