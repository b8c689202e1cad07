"""Numbers held as the sum of two doubles, good to about 32 digits; Dekker (1971).

A phase of 10^8 cycles needs more than one double to be right to 10^-12 of a cycle, and NumPy's
long double is a plain double on Windows and on ARM Macs.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .guards.checks import AnyArray, Floats


def _sum_and_error(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    total = a + b
    share = total - a
    return total, (a - (total - share)) + (b - share)


def _halves(value: Floats) -> tuple[Floats, Floats]:
    """Split into two parts of 26 bits, whose products are exact."""
    scaled = value * (2.0**27 + 1)
    high = scaled - (scaled - value)
    return high, value - high


def to_phase(cycles: Floats) -> AnyArray:
    """Return the fraction of a cycle as an int64 count of 2^-64 cycles, which wraps exactly."""
    return ((cycles - np.rint(cycles)) * 2.0**63).astype(np.int64) << 1


@dataclass(frozen=True)
class DoubleDouble:
    """The arrays `high` + `low`."""

    high: Floats
    low: Floats

    @classmethod
    def of(cls, values: ArrayLike) -> DoubleDouble:
        """Hold doubles, or integers up to 2^62, exactly."""
        given = np.atleast_1d(values)
        high = given.astype(float)
        return cls(high, (given - high.astype(given.dtype)).astype(float))

    def __getitem__(self, index: AnyArray | slice) -> DoubleDouble:
        return DoubleDouble(self.high[index], self.low[index])

    def __add__(self, other: DoubleDouble) -> DoubleDouble:
        total, error = _sum_and_error(self.high, other.high)
        return DoubleDouble(*_sum_and_error(total, error + (self.low + other.low)))

    def __sub__(self, other: DoubleDouble) -> DoubleDouble:
        return self + DoubleDouble(-other.high, -other.low)

    def __mul__(self, other: DoubleDouble) -> DoubleDouble:
        (a, b), (c, d), product = _halves(self.high), _halves(other.high), self.high * other.high
        error = (a * c - product) + a * d + b * c + b * d
        return DoubleDouble(product, error + (self.high * other.low + self.low * other.high))

    def __truediv__(self, other: DoubleDouble) -> DoubleDouble:
        first = self.high / other.high
        return DoubleDouble(first, (self - other * DoubleDouble.of(first)).high / other.high)

    def halved(self) -> DoubleDouble:
        return DoubleDouble(self.high / 2, self.low / 2)

    def phase(self) -> AnyArray:
        """Do `to_phase` for so many cycles."""
        return to_phase(self.high) + to_phase(self.low)
