"""What every kind of scattering provides."""

import abc

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Complexes, Floats

_MOST_POINTS = 100_000
NARROWEST = 1e-7

# Panel edges around a peak, in its own scale: fine near it, and out to where it underflows.
PEAK_EDGES = np.concatenate([np.arange(-40.0, -8), np.arange(-8, 8, 0.5), np.arange(8.0, 41)])


def wrap(angle: Floats) -> Floats:
    """Bring angles into [-pi, pi], leaving those already there untouched."""
    return angle - 2 * np.pi * np.rint(angle / (2 * np.pi))


def checked_table(
    name: str, points: ArrayLike, density: ArrayLike
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Check a density that is given at two or more distinct `points`, called `name`."""
    where = checks.series(name, points, _MOST_POINTS)
    values = checks.weights("density", density, _MOST_POINTS)
    checks.same_length(**{name: where}, density=values)
    if len(set(where)) < max(len(where), 2):
        raise ValueError(f"{name} must be two or more distinct values: {checks.shown(where)}")
    return where, values


class Scattering(abc.ABC):
    """A density of the angle of arrival. Every model's `scattering` is one of these."""

    def pdf(self, angle: ArrayLike) -> Floats:
        """Return the density per radian at `angle`, in radians."""
        return self._density(checks.floats("angle", angle), 0.0)

    @abc.abstractmethod
    def _density(self, angle: Floats, heading: float) -> Floats:
        """Return the density at angles measured from `heading`."""

    @abc.abstractmethod
    def _edges(self, heading: float) -> Floats:
        """List angles from `heading` between which the density is smooth and slow."""

    def _characteristic(self, x: Floats, y: Floats, heading: float) -> Complexes | None:
        """Return E{exp(j (x cos a + y sin a))} if it has a closed form; a is from `heading`."""
        return None

    @property
    def _isotropic(self) -> bool:
        return False
