"""Scattering as a terminal sees it: with angles measured from its heading."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from ..guards.caching import cached
from ..guards.checks import Complexes, Floats
from .base import Scattering, Shape, shape_of, wrap
from .density import Density


@dataclass(frozen=True)
class Ring:
    """A ring of scatterers. A wave from angle a has the Doppler shift max_doppler * cos(a)."""

    scattering: Scattering
    heading: float

    @cached
    def shape(self) -> Shape:
        return shape_of(self.scattering, self.heading)

    @property
    def isotropic(self) -> bool:
        return self.shape.isotropic

    def density(self, angle: Floats) -> Floats:
        return self.shape.density(angle)

    @cached
    def folded(self) -> Density:
        """The density of |a| on [0, pi]: twice the even part, and all that sets the spectrum."""
        edges = np.abs(wrap(self.shape.edges))
        return Density(
            lambda a: self.density(a) + self.density(-a), 0, np.pi, edges, self.isotropic
        )

    def cut_at(self, start: float) -> Density:
        """Return the density on [start, start + 2 pi]."""
        edges = start + np.pi + wrap(self.shape.edges - start - np.pi)
        return Density(self.density, start, start + 2 * np.pi, edges, self.isotropic)

    @cached
    def circle(self) -> Density:
        """The density on [-pi, pi]."""
        return self.cut_at(-np.pi)

    @cached
    def mean(self) -> float | None:
        """The mean direction, if there is one."""
        angles, masses = self.circle.nodes()
        resultant = complex(np.average(np.exp(1j * angles), weights=masses))
        if abs(resultant) < 1e-9:
            return None
        # Rounding must not pick between -pi and pi, or a rotated scene would draw other waves.
        angle = math.atan2(resultant.imag, resultant.real)
        return math.pi if abs(angle) > math.pi - 1e-12 else angle

    @cached
    def centred(self) -> Density:
        """The density with its mean in the middle, so that its tails are at the ends."""
        return self.cut_at((self.mean or 0.0) - np.pi)

    @cached
    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation of cos(a)."""
        if self.isotropic:
            return 0.0, math.sqrt(0.5)
        angles, masses = self.folded.nodes()
        centre = angles[masses.argmax()]
        shifts = cosine_difference(angles, centre)
        mean = float(np.average(shifts, weights=masses))
        return math.cos(centre) + mean, math.sqrt(np.average((shifts - mean) ** 2, weights=masses))

    def psd(self, shift: Floats) -> Floats:
        """Return the density of cos(a), thesis (2.9); it is zero at and beyond +-1."""
        inside = np.abs(shift) < 1
        shift = np.where(inside, shift, 0)
        return inside * self.folded.function(np.arccos(shift)) / np.sqrt(1 - shift**2)

    def characteristic(self, x: Floats, y: Floats) -> Complexes:
        """Return E{exp(j (x cos a + y sin a))}, from which every correlation follows."""
        x, y = np.broadcast_arrays(x, y)
        closed = self.shape.characteristic(x, y)
        if closed is not None:
            return closed
        density = self.circle if y.any() else self.folded
        angles, masses = density.nodes(np.max(np.hypot(x, y), initial=0))
        masses, cosines, sines = masses / masses.sum(), np.cos(angles), np.sin(angles)
        out, step = np.empty(x.size, np.complex128), max(1, 2**20 // len(angles))
        for first in range(0, x.size, step):
            part = slice(first, first + step)
            phases = np.outer(x.flat[part], cosines) + np.outer(y.flat[part], sines)
            out[part] = np.einsum("pn,n->p", np.exp(1j * phases), masses)
        return out.reshape(x.shape)


def cosine_difference(angles: Floats, centre: float) -> Floats:
    """Return cos(angles) - cos(centre), accurately even for a very narrow cluster."""
    return -2 * np.sin((angles + centre) / 2) * np.sin((angles - centre) / 2)


@functools.lru_cache(maxsize=64)
def ring_of(scattering: Scattering, heading: float) -> Ring:
    """Share one ring, and so its tables, between the taps and batches that use it."""
    return Ring(scattering, heading)
