"""The forms in which a draw holds its cisoids. Each cuts itself by trial, and lays itself out.

A form has the shape (trial, line, rx, tx, N), where a line is one link of one tap.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, Self

import numpy as np

import fastsoc_kernels as kernels
from fastsoc_kernels.arguments import DistinctRows, Emphasis, TablePlace, TableRoom
from fastsoc_kernels.simd.width import CISOID_LANES

from ..cisoids import Cisoids, compact, per_sample
from ..guards import checks, memory
from ..guards.caching import cached
from ..guards.checks import AnyArray, Complexes, Floats

FEWEST_STRATA = CISOID_LANES  # in one sum: their kernel takes whole vectors
_BATCH = 1 << 17  # cisoids whose frequencies stay in the cache while they are worked out

Change = Callable[[AnyArray], AnyArray]
Spread = Callable[[Callable[..., object], Sequence[tuple[Any, ...]]], None]  # work, and its jobs


class CisoidForm(Protocol):
    """What the engine, theory and files ask of a form. The defaults suit most."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    @property
    def varies(self) -> tuple[bool, ...]:
        """Whether the frequencies change along each of (trial, line, rx, tx)."""

    @property
    def silent(self) -> bool:
        """Whether it only stands in for cisoids that a tap lacks."""
        return False

    @property
    def has_quick_frequencies(self) -> bool:
        """Whether `lay_out` is quicker if its frequencies need not be `exact`."""
        return False

    def mapped(self, change: Change) -> Self:
        """Change every array whose first axes are (trial, line)."""

    def cisoids(self) -> Cisoids:
        """Spell out every weight and frequency."""

    def arrays(self) -> dict[str, AnyArray]:
        """Name the arrays that a saved channel holds."""
        listed = self.cisoids()
        return {"weights": listed.weights, "frequencies": listed.frequencies}

    def prepare(self, spread: Spread) -> None:
        """Work out, on several threads, what an `exact` layout will need."""
        return None

    def lay_out(self, room: TableRoom, place: TablePlace, emphasis: Emphasis, exact: bool) -> None:
        """Fill its place in a table. Unless `exact`, frequencies err by 1e-14 of the highest."""


def rows_of(array: AnyArray) -> AnyArray:
    """Return all the rows of an array, of the one type that the kernels compile for."""
    rows = np.ascontiguousarray(array).reshape(-1, array.shape[-1])
    rows.flags.writeable = False
    return rows


def _distinct(array: AnyArray) -> DistinctRows:
    rows = compact(array)
    if rows.shape[-1] != array.shape[-1]:
        rows = rows.repeat(array.shape[-1], axis=-1)
    trials, lines, rx, tx, _ = rows.shape
    steps = lines * rx * tx * (trials > 1), rx * tx * (lines > 1), tx * (rx > 1), int(tx > 1)
    return DistinctRows(rows_of(rows), steps)


class ListedCisoids(Cisoids, CisoidForm):
    """Every weight and frequency, in read-only arrays of one shape that need no check."""

    def __init__(self, weights: AnyArray, frequencies: AnyArray) -> None:
        checks.set_fields(self, weights=weights, frequencies=frequencies)

    @classmethod
    def of(cls, cisoids: Cisoids) -> Self:
        return cls(cisoids.weights, cisoids.frequencies)

    @cached
    def _given(self) -> tuple[DistinctRows, DistinctRows]:
        return _distinct(self.weights), _distinct(self.frequencies)

    @property
    def varies(self) -> tuple[bool, ...]:
        return tuple([step > 0 for step in self._given[1].strides])

    @property
    def silent(self) -> bool:
        return (weights := self._given[0].values).size == 1 and not weights.item()

    def mapped(self, change: Change) -> Self:
        return type(self)(change(self.weights), change(self.frequencies))

    def cisoids(self) -> Cisoids:
        return self

    def lay_out(self, room: TableRoom, place: TablePlace, emphasis: Emphasis, exact: bool) -> None:
        kernels.packing.pack(room.weights.dtype.type)(self._given, place, emphasis, room)


def designed(
    weights: Complexes, hertz: Floats, sample_rate: float, shape: tuple[int, ...]
) -> ListedCisoids:
    """Build a model's cisoids from fresh arrays that broadcast to `shape`."""
    return ListedCisoids(_fixed(weights, shape), _fixed(per_sample(hertz, sample_rate), shape))


def _fixed(array: AnyArray, shape: tuple[int, ...]) -> AnyArray:
    if array.shape != shape:
        return np.broadcast_to(array, shape)
    array.flags.writeable = False
    return array


@dataclass(frozen=True, eq=False)
class StratifiedCisoids(CisoidForm):
    """An odd number N of waves of equal gain, one in each stratum of angles, as they were drawn.

        weight = circle[level] * amplitude,   frequency = max_doppler * cos(angle) / sample_rate

    Wave n lies at the probability (n + half + inner) / N of the circle of angles, except that wave
    floor(half N) lies at half + outer / N. Spelling all that out exactly costs more than the rest
    of a new channel's first slot.

    Attributes:
        levels: Of phase: (trial, line, rx, tx, N), uint16, with N of `FEWEST_STRATA` or more.
        offsets: (trial, line, rx, tx, 3): half, which is 0 or 1/2; inner; and outer.
        amplitudes: (trial, line, 1, 1, 1), the same in every trial.
        circle: The phasor of each level, times the gain of a wave.
        angles: Turns any offsets (..., 3) into angles (..., N).
        isotropic: Whether the angle at the probability p is simply 2 pi p - pi.
    """

    levels: AnyArray
    offsets: Floats
    amplitudes: Floats
    circle: Complexes
    angles: Callable[[Floats], Floats]
    isotropic: bool
    max_doppler: float
    sample_rate: float

    @property
    def shape(self) -> tuple[int, ...]:
        return self.levels.shape

    @property
    def varies(self) -> tuple[bool, ...]:
        return (True,) * 4

    @property
    def has_quick_frequencies(self) -> bool:
        return self.isotropic

    def mapped(self, change: Change) -> Self:
        levels, offsets, amplitudes = map(change, (self.levels, self.offsets, self.amplitudes))
        return replace(self, levels=levels, offsets=offsets, amplitudes=amplitudes)

    def _hertz(self, offsets: Floats) -> Floats:
        hertz = np.cos(self.angles(offsets))
        hertz *= self.max_doppler
        return hertz

    def cisoids(self) -> Cisoids:
        weights = self.circle.take(self.levels, mode="wrap")
        parts = weights.view(np.float64)
        parts *= self.amplitudes
        return designed(weights, self._hertz(self.offsets), self.sample_rate, self.shape)

    @cached
    def _given(self) -> tuple[tuple[AnyArray, ...], AnyArray]:
        return (self.circle, rows_of(self.levels), self.amplitudes[0].flatten()), rows_of(
            self.offsets
        )

    def prepare(self, spread: Spread) -> None:
        if "frequencies" in vars(self):
            return
        offsets, count = self._given[1], self.shape[-1]
        frequencies, size = memory.aligned((len(offsets), count), np.float64), -(-_BATCH // count)

        def work(first: int) -> None:
            hertz = self._hertz(offsets[first : first + size])
            frequencies[first : first + size] = per_sample(hertz, self.sample_rate)

        spread(work, [(first,) for first in range(0, len(offsets), size)])
        checks.set_fields(self, frequencies=rows_of(frequencies))

    def lay_out(self, room: TableRoom, place: TablePlace, emphasis: Emphasis, exact: bool) -> None:
        (weights, offsets), doppler = self._given, self.max_doppler / self.sample_rate
        quick = self.isotropic and not exact
        shifts = (offsets, doppler) if quick else (vars(self)["frequencies"], -1.0)
        kernels.packing.pack_strata(room.weights.dtype.type)(
            weights, *shifts, place, emphasis, room
        )
