"""Compact forms of cisoids, which the engine spells out only as it lays them out.

Each names its arrays whose first axes are (trial, link) in `DRAWN`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..cisoids import Cisoids, designed
from ..guards import memory
from ..guards.checks import AnyArray, Complexes, Floats

FEWEST_STRATA = 8  # in one sum: their kernel takes whole vectors


@dataclass(frozen=True, eq=False)
class FactoredCisoids:
    """Cisoids whose weights are products of two factors, of which each end of a link gives one.

    So a large array's weights are never stored: the engine multiplies as it lays them out.

    Attributes:
        first, second: (trial, link, any, N).
        frequencies: (trial, link, 1, 1, N), as `Cisoids` holds them.
        lookup: (2, rx, tx): the rows of `first` and `second` that each antenna pair takes.
    """

    first: Complexes
    second: Complexes
    frequencies: Floats
    lookup: AnyArray

    DRAWN = ("first", "second", "frequencies")

    @property
    def shape(self) -> tuple[int, ...]:
        return (*self.first.shape[:2], *self.lookup.shape[1:], self.first.shape[-1])

    def cisoids(self) -> Cisoids:
        """Spell the weights out, rounded as the engine rounds them."""
        memory.require(64 * math.prod(self.shape), "listing these cisoids", "use fewer trials")
        a, b = self.first[:, :, self.lookup[0]], self.second[:, :, self.lookup[1]]
        weights = a.real * b.real - a.imag * b.imag + 1j * (a.real * b.imag + a.imag * b.real)
        return Cisoids(weights, self.frequencies)


@dataclass(frozen=True, eq=False)
class StratifiedCisoids:
    """An odd number N of waves of equal gain, held as they were drawn.

        weight = circle[level] * amplitude,   frequency = max_doppler * cos(angle) / sample_rate

    Wave n lies at the probability (n + half + inner) / N of the circle of angles, except that wave
    floor(half N) lies at half + outer / N. Spelling all that out exactly costs more than the rest
    of a new channel's first slot.

    Attributes:
        levels: Of phase: (trial, link, rx, tx, N), uint16, with N of `FEWEST_STRATA` or more.
        offsets: (trial, link, rx, tx, 3): half, which is 0 or 1/2; inner; and outer.
        amplitudes: (trial, link, 1, 1, 1), the same in every trial.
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

    DRAWN = ("levels", "offsets", "amplitudes")

    @property
    def shape(self) -> tuple[int, ...]:
        return self.levels.shape

    def hertz(self, offsets: Floats) -> Floats:
        """Turn any of the offsets (..., 3) into Doppler frequencies (..., N)."""
        hertz = np.cos(self.angles(offsets))
        hertz *= self.max_doppler
        return hertz

    def cisoids(self) -> Cisoids:
        """Spell the weights and frequencies out, rounded as the engine rounds them."""
        weights = self.circle.take(self.levels, mode="wrap")
        parts = weights.view(np.float64)
        parts *= self.amplitudes
        return designed(weights, self.hertz(self.offsets), self.sample_rate, self.shape)


CisoidForm = Cisoids | FactoredCisoids | StratifiedCisoids
