"""Scattering in three dimensions. A zenith angle is measured from +z, and an azimuth from +x."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..guards import checks
from ..guards.checks import Complexes, Floats
from .angles import check_radians
from .base import PEAK_EDGES, Scattering, Shape, shape_of, wrap
from .density import gauss_legendre


def direction(azimuth: Floats | float, zenith: Floats | float) -> Floats:
    """Return unit vectors, with (x, y, z) on a last axis."""
    across = np.sin(zenith)
    parts = across * np.cos(azimuth), across * np.sin(azimuth), np.cos(zenith)
    return np.stack(np.broadcast_arrays(*parts), axis=-1)


def checked_zenith(name: str, value: float) -> float:
    """Check an angle from straight up."""
    if not 0 <= checks.number(name, value) <= math.pi + 1e-9:
        raise ValueError(
            f"{name} must be from 0 (up) to pi (down), not {value:g}; it is in radians, so for "
            f"degrees write math.radians({value:g})"
        )
    return float(value)


@dataclass(frozen=True)
class VonMisesFisher(Scattering):
    """A cluster on the sphere: p(r) = kappa exp(kappa m . r) / (4 pi sinh kappa) per steradian.

    r is the direction of a wave and m the mean direction. The receiver moves horizontally along the
    model's `heading`, at an angle b from m. With a = 2 pi max_doppler tau, the autocorrelation is

        (kappa / sinh kappa) sinh(w) / w,    w = sqrt(kappa^2 - a^2 + 2j kappa a cos b)

    It serves `Rayleigh`, `Rician` and the taps of a `TDL`. For arrays in space, use `CDL`.

    Args:
        azimuth, zenith: Of the mean direction, in radians; a zenith of pi / 2 is the horizon.
        kappa: From 0, which is the whole sphere, to 1e12. The spread is about 1 / sqrt(kappa).

    Example:
        >>> import fastsoc
        >>> model = fastsoc.Rayleigh(100.0, scattering=VonMisesFisher(np.pi / 3, np.pi / 2, 5))
        >>> print(f"{model.reference.mean_doppler:.4f} Hz")
        40.0045 Hz
    """

    azimuth: float
    zenith: float
    kappa: float

    def __post_init__(self) -> None:
        checks.set_fields(
            self,
            azimuth=checks.number("azimuth", self.azimuth, -1e6, 1e6),
            zenith=checked_zenith("zenith", self.zenith),
            kappa=checks.number("kappa", self.kappa, 0, 1e12),
        )
        check_radians("azimuth", self.azimuth)

    def pdf(self, angle: ArrayLike) -> Floats:
        """Return the density per radian of the azimuth alone, at `angle` in radians."""
        near = self.zenith + PEAK_EDGES / math.sqrt(self.kappa + 1)
        zeniths, weights = gauss_legendre(np.unique(np.clip([0, *near, np.pi], 0, np.pi)))
        sideways = np.sin((checks.floats("angle", angle)[..., None] - self.azimuth) / 2) ** 2
        half_chord = np.sin((zeniths - self.zenith) / 2) ** 2
        half_chord = half_chord + np.sin(zeniths) * math.sin(self.zenith) * sideways
        density = _peak(self.kappa) / (2 * np.pi) * np.exp(-2 * self.kappa * half_chord)
        return (density * np.sin(zeniths) * weights).sum(axis=-1)


def _peak(kappa: float) -> float:
    """Return kappa exp(kappa) / (2 sinh kappa), which cannot overflow."""
    return 0.5 / scipy.special.exprel(-2 * kappa)


@shape_of.register
def _von_mises_fisher(cluster: VonMisesFisher, heading: float) -> Shape:
    """Describe the angle between a wave and the heading, which is all that sets its shift."""
    kappa, (along, side, up) = cluster.kappa, direction(cluster.azimuth - heading, cluster.zenith)
    apart = math.atan2(math.hypot(side, up), along)

    def density(angle: Floats) -> Floats:
        cone = np.abs(wrap(angle))
        round_the_cone = scipy.special.i0e(kappa * math.sin(apart) * np.sin(cone))
        decay = np.exp(-2 * kappa * np.sin((cone - apart) / 2) ** 2)
        return _peak(kappa) * decay * round_the_cone * np.sin(cone) / 2

    def characteristic(x: Floats, y: Floats) -> Complexes:
        excess = 2j * kappa * along * x - x**2
        root = np.sqrt(kappa**2 + excess)
        tiny = np.abs(root) < 1e-100
        root = np.where(tiny, 1e-100, root)
        growth = np.exp(excess / (root + kappa))  # root - kappa, without cancelling
        return _peak(kappa) * growth * -np.expm1(-2 * root) / root

    edges = np.clip([0, *(apart + PEAK_EDGES / math.sqrt(kappa + 1)), np.pi], 0, np.pi)
    return Shape(density, np.concatenate([edges, -edges]), characteristic, planar=False)
