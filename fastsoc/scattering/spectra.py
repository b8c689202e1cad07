"""Doppler spectra given without angles. A shift is a fraction of the maximum Doppler frequency.

A spectrum S(v) stands for the angle density S(cos a) |sin a| / 2, with a measured from the
heading. So it is the same at any heading, and every design method can serve it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..guards import checks
from ..guards.checks import Floats
from ..warning import warn
from .base import PEAK_EDGES, Scattering, Shape, checked_table, shape_of


def spectrum_shape(psd: Callable[[Floats], Floats], shift_edges: Floats) -> Shape:
    """Describe a spectrum of unit area over [-1, 1], which is smooth between `shift_edges`."""
    angles = np.arccos(np.clip(np.append(shift_edges, [-1, 1]), -1, 1))
    return Shape(
        lambda angle: psd(np.cos(angle)) * np.abs(np.sin(angle)) / 2,
        np.concatenate([angles, -angles]),
    )


def lobes_shape(*lobes: tuple[float, float, float]) -> Shape:
    """Describe Gaussian lobes, each (centre, standard deviation, peak height), cut off at +-1."""

    def psd(shift: Floats) -> Floats:
        value, area = np.zeros(np.shape(shift)), 0.0
        for centre, deviation, height in lobes:
            scale = deviation * math.sqrt(2)
            value += height * np.exp(-(((shift - centre) / scale) ** 2))
            inside = math.erf((1 - centre) / scale) + math.erf((1 + centre) / scale)
            area += height * scale * math.sqrt(math.pi) * inside / 2
        return value / area

    edges = [centre + PEAK_EDGES * width for centre, width, _ in lobes]
    return spectrum_shape(psd, np.concatenate(edges))


@dataclass(frozen=True)
class FlatSpectrum(Scattering):
    """A Doppler spectrum that is the same at every shift.

    S(f) = 1 / (2 max_doppler) for |f| < max_doppler, as ITU-R M.1225 uses indoors.

    Example:
        >>> import fastsoc
        >>> model = fastsoc.Rayleigh(50.0, scattering=FlatSpectrum())
        >>> print(f"{model.reference.doppler_psd(10.0):.4f}")
        0.0100
    """


@shape_of.register
def _flat(spectrum: FlatSpectrum, heading: float) -> Shape:
    return spectrum_shape(lambda shift: np.full(np.shape(shift), 0.5), np.empty(0))


@dataclass(frozen=True)
class GaussianSpectrum(Scattering):
    """A Gaussian Doppler spectrum, cut off at the maximum Doppler frequency.

    S(v) ~ exp(-(v - mean)^2 / (2 spread^2)) for |v| < 1, where v = f / max_doppler.

    `spread` and `mean` hold before the cut at |v| = 1, and it warns if the cut takes over 5 % off
    the spread. For an uncut spectrum, raise max_doppler and lower both fractions by one factor.

    Example:
        >>> import fastsoc
        >>> model = fastsoc.Rayleigh(100.0, scattering=GaussianSpectrum(spread=0.1))
        >>> print(f"{model.reference.doppler_spread:.3f} Hz")
        10.000 Hz
    """

    spread: float
    mean: float = 0.0

    def __post_init__(self) -> None:
        spread = checks.number("spread, a fraction of max_doppler,", self.spread, 1e-7, 10)
        mean = checks.number("mean, a fraction of max_doppler,", self.mean, -1, 1)
        checks.set_fields(self, spread=spread, mean=mean)
        low, high = (-1 - mean) / spread, (1 - mean) / spread
        area = (math.erf(high / math.sqrt(2)) - math.erf(low / math.sqrt(2))) / 2
        left, right = (math.exp(-(x**2) / 2) / math.sqrt(2 * math.pi) / area for x in (low, high))
        kept = math.sqrt(1 + low * left - high * right - (left - right) ** 2)  # truncated normal
        if kept < 0.95:
            factor = math.ceil(abs(mean) + 4 * spread)
            warn(
                f"the cut at max_doppler leaves this Gaussian spectrum a spread of "
                f"{kept * spread:.3g}, not {spread:g}; for the uncut one, multiply max_doppler by "
                f"{factor} and use GaussianSpectrum({spread / factor:.4g}, {mean / factor:.4g})"
            )


@shape_of.register
def _gaussian(spectrum: GaussianSpectrum, heading: float) -> Shape:
    return lobes_shape((spectrum.mean, spectrum.spread, 1.0))


@dataclass(frozen=True)
class Cost207GaussI(Scattering):
    """COST 207's spectrum for delays of 0.5 to 2 us.

    Gaussian lobes at -0.8 and 0.4 of max_doppler, with deviations 0.05 and 0.1; the second peaks
    10 dB lower.

    Example:
        >>> import fastsoc
        >>> round(fastsoc.Rayleigh(100.0, scattering=Cost207GaussI()).reference.mean_doppler)
        -60
    """


@shape_of.register
def _gauss_1(spectrum: Cost207GaussI, heading: float) -> Shape:
    return lobes_shape((-0.8, 0.05, 1.0), (0.4, 0.1, 10**-1.0))


@dataclass(frozen=True)
class Cost207GaussII(Scattering):
    """COST 207's spectrum for delays above 2 us.

    Gaussian lobes at 0.7 and -0.4 of max_doppler, with deviations 0.1 and 0.15; the second peaks
    15 dB lower.

    Example:
        >>> import fastsoc
        >>> round(fastsoc.Rayleigh(100.0, scattering=Cost207GaussII()).reference.mean_doppler)
        65
    """


@shape_of.register
def _gauss_2(spectrum: Cost207GaussII, heading: float) -> Shape:
    return lobes_shape((0.7, 0.1, 1.0), (-0.4, 0.15, 10**-1.5))


@dataclass(frozen=True, init=False)
class TabulatedSpectrum(Scattering):
    """A measured spectrum, linear between its points and zero outside. Its scale does not matter.

    Args:
        shifts: Frequencies over max_doppler, from -1 to 1.
        density: The power density at those shifts; linear.

    Example:
        >>> import fastsoc
        >>> spectrum = TabulatedSpectrum([0.0, 0.5, 1.0], [0, 1, 0])
        >>> round(fastsoc.Rayleigh(100.0, scattering=spectrum).reference.mean_doppler)
        50
    """

    shifts: tuple[float, ...]
    density: tuple[float, ...]

    def __init__(self, shifts: ArrayLike, density: ArrayLike) -> None:
        points, values = checked_table("shifts", shifts, density)
        if abs(largest := max(points, key=abs)) > 1:
            raise ValueError(
                f"shifts must lie in [-1, 1], not {largest:g}; divide hertz by max_doppler"
            )
        checks.set_fields(self, shifts=points, density=values)


@shape_of.register
def _tabulated(table: TabulatedSpectrum, heading: float) -> Shape:
    order = np.argsort(table.shifts)
    shifts, density = np.array(table.shifts)[order], np.array(table.density)[order]
    density /= density.max()
    density /= scipy.integrate.trapezoid(density, shifts)
    return spectrum_shape(lambda shift: np.interp(shift, shifts, density, left=0, right=0), shifts)
