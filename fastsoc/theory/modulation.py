"""Gray-mapped constellations of mean energy 1."""

import math
from dataclasses import dataclass

import numpy as np

from ..guards import checks
from ..guards.checks import Complexes, Floats


@dataclass(frozen=True)
class Modulation:
    """BPSK, 8-PSK or square QAM. A QAM label holds the in-phase bits, then the quadrature's."""

    name: str
    bits: int

    @property
    def levels(self) -> int:
        """The number of amplitudes on one axis; 0 for 8-PSK, which has no such axes."""
        return 0 if self.bits == 3 else 2 ** max(self.bits // 2, 1)

    @property
    def half_distance(self) -> float:
        """From an amplitude to the nearest threshold; 8-PSK has none, and takes 1."""
        return 1.0 if self.bits in (1, 3) else math.sqrt(1.5 / (self.levels**2 - 1))

    def amplitudes(self) -> Floats:
        """List one axis's amplitude for each of its labels."""
        index = np.arange(self.levels)
        out = np.empty(self.levels)
        out[index ^ (index >> 1)] = (2 * index + 1 - self.levels) * self.half_distance
        return out

    def points(self) -> Complexes:
        """List the symbol of each label."""
        if self.bits == 3:  # the bits say: real part positive, imaginary too, nearer the real axis
            labels = np.arange(8)
            angles = np.where(labels & 1, np.pi / 8, 3 * np.pi / 8)
            signs = np.where(labels & 4, 1, -1), np.where(labels & 2, 1, -1)
            return signs[0] * np.cos(angles) + 1j * signs[1] * np.sin(angles)
        if self.bits == 1:
            return self.amplitudes() + 0j
        return np.add.outer(self.amplitudes(), 1j * self.amplitudes()).ravel()


_BITS = {"bpsk": 1, "qpsk": 2, "8psk": 3, "16qam": 4, "64qam": 6, "256qam": 8}
NAMES = tuple(_BITS)


def modulation_named(name: str) -> Modulation:
    name = checks.choice("modulation", name, NAMES)
    return Modulation(name, _BITS[name])
