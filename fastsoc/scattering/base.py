"""What every kind of scattering provides."""

import abc

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Complexes, Floats

MOST_POINTS = 100_000
NARROWEST = 1e-7

# Panel edges around a peak, in its own scale: fine near it, and out to where it underflows.
PEAK_EDGES = np.concatenate([np.arange(-40.0, -8), np.arange(-8, 8, 0.5), np.arange(8.0, 41)])


def wrap(angle: Floats) -> Floats:
    """Bring angles into [-pi, pi], leaving those already there untouched."""
    return angle - 2 * np.pi * np.rint(angle / (2 * np.pi))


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
