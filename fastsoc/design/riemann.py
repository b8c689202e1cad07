"""Riemann sum methods: evenly spaced angles, with powers that follow the density."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..guards import checks
from ..guards.checks import Floats
from ..scattering.density import Density
from ..scattering.ring import Ring
from .base import Baselines, FixedDesigner, GainsAndAngles, Method, designer_of


def checked_share(threshold: float) -> float:
    """Check a threshold that is relative to the peak."""
    if checks.number("threshold", threshold, 0) >= 1:
        raise ValueError(
            f"threshold is a fraction of the density's peak, so {threshold:g} leaves nothing; "
            "use less than 1, such as 0.005 for 0.5 %"
        )
    return float(threshold)


def _midpoint_sum(density: Density, intervals: Floats, count: int, offset: float) -> GainsAndAngles:
    """Share the cisoids between disjoint intervals, each of which keeps its true power.

    An interval needs cisoids for its length, to follow the correlation, and for its power, to
    keep the envelope Rayleigh; the two count equally.
    """
    masses = np.array([density.within(*interval).nodes()[1].sum() for interval in intervals])
    kept = np.sort(np.argsort(-masses, kind="stable")[: min(count, np.count_nonzero(masses))])
    intervals, masses = intervals[kept], masses[kept] / masses[kept].sum()
    lengths = intervals[:, 1] - intervals[:, 0]
    shares = np.cumsum(masses + lengths / lengths.sum()) / 2
    counts = 1 + np.diff(np.rint(shares * (count - len(kept))), prepend=0).astype(int)
    powers, angles = [], []
    for (low, high), mass, size in zip(intervals, masses, counts, strict=True):
        step = (high - low) / size
        angles.append(low + step * (np.arange(size) + offset))
        values = density.function(angles[-1])
        if values.sum() < 1e-200:  # a cluster so narrow that every point misses it
            points, weights = density.within(low, high).nodes()
            values = np.histogram(points, size, (low, high), weights=weights)[0]
        powers.append(mass * values / values.sum())
    return GainsAndAngles(np.sqrt(np.concatenate(powers)), np.concatenate(angles))


@dataclass(frozen=True)
class RSM(Method):
    """The Riemann sum method; Gutierrez and Paetzold (2010), (15), (17) and (18).

    Angles are evenly spaced where the density exceeds `threshold` times its peak, and each power
    is proportional to the density there. The name "rsm" is RSM(); "brsm", the basic method, is
    RSM(threshold=0). With arrays it takes the form of Gutierrez (2009), (5.28).

    Example:
        >>> import fastsoc
        >>> model = fastsoc.Rayleigh(91.0, scattering=fastsoc.VonMises(0, 10), method=RSM(0.01))
        >>> model.realize(1e4, seed=1).cisoids.shape
        (64,)
    """

    threshold: float = 0.005

    def __post_init__(self) -> None:
        checks.set_fields(self, threshold=checked_share(self.threshold))


@dataclass(frozen=True)
class RSAM(Method):
    """The Riemann sum approximation method.

    `RSM` with an absolute `threshold`, per radian; Gutierrez (2009), (4.29) and (5.28).

    It applies to the even part of the density, or with arrays to the density itself.

    Example:
        >>> import fastsoc
        >>> fastsoc.Rayleigh(91.0, method=RSAM(threshold=1e-4)).method
        RSAM(threshold=0.0001)
    """

    threshold: float = 1e-3

    def __post_init__(self) -> None:
        checks.set_fields(self, threshold=checks.number("threshold", self.threshold, 0))


@designer_of.register(RSM)
@designer_of.register(RSAM)
@dataclass(frozen=True)
class RiemannSum(FixedDesigner):
    options: RSM | RSAM

    def _level(self, peak: float, scale: float) -> float:
        """Return the threshold for a density that is `scale` times the papers' own."""
        return self.options.threshold * (peak if isinstance(self.options, RSM) else scale)

    def _intervals(self, density: Density, level: float) -> Floats:
        if self.options.threshold == 0:
            return np.array([[density.low, density.high]])
        intervals = density.above(level)
        if not intervals.size:
            raise ValueError(
                f"threshold {self.options.threshold:g} is above the density's peak, which on the "
                f"same scale is {self.options.threshold * density.peak / level:.4g}; "
                "lower the threshold"
            )
        return intervals

    def for_doppler(self, ring: Ring, count: int) -> GainsAndAngles:
        intervals = self._intervals(ring.folded, self._level(ring.folded.peak, 2))
        return _midpoint_sum(ring.folded, intervals, count, 0.5)

    def for_arrays(
        self, ring: Ring, count: int, baselines: Baselines, moving: bool
    ) -> GainsAndAngles:
        density, level = ring.circle, self._level(ring.circle.peak, 1)
        where, lowest = density.trough
        if lowest < level:  # cut the circle there, so that no cluster is split
            density = ring.cut_at(where)
        return _midpoint_sum(density, self._intervals(density, level), count, 0.75)
