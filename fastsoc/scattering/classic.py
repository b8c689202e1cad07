"""The further Doppler spectra that standards name and MATLAB's `doppler` offers.

As in `spectra`, v is a frequency over max_doppler, and each spectrum ends at |v| = 1.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..guards import checks
from ..guards.checks import Floats
from ..warning import warn
from .base import Scattering, Shape, shape_of, wrap
from .spectra import lobes_shape, spectrum_shape


def _check_band(spectrum: AsymmetricJakes | RestrictedJakes, lowest: float) -> None:
    low = checks.number("low, a fraction of max_doppler,", spectrum.low, lowest, 1)
    high = checks.number("high, a fraction of max_doppler,", spectrum.high, lowest, 1)
    if high - low < 1e-7:
        raise ValueError(f"low={low:g} must be below high={high:g}; swap or separate them")
    checks.set_fields(spectrum, low=low, high=high)


def _jakes_within(*bands: tuple[float, float]) -> Shape:
    """Describe the angles of an isotropic ring whose shifts lie in the bands."""
    sectors = np.arccos(bands)
    height = 0.5 / (sectors[:, 0] - sectors[:, 1]).sum()

    def density(angle: Floats) -> Floats:
        size = np.abs(wrap(angle))[..., None]
        return height * ((sectors[:, 1] <= size) & (size <= sectors[:, 0])).any(axis=-1)

    return Shape(density, np.concatenate([sectors, -sectors]).ravel())


@dataclass(frozen=True)
class AsymmetricJakes(Scattering):
    """A part of the Jakes spectrum, between two shifts.

    S(v) ~ 1 / sqrt(1 - v^2) for low <= v <= high. The default is the "half bathtub" of 802.11p.

    Example:
        >>> import fastsoc
        >>> round(fastsoc.Rayleigh(100.0, scattering=AsymmetricJakes()).reference.mean_doppler, 2)
        63.66
    """

    low: float = 0.0
    high: float = 1.0

    def __post_init__(self) -> None:
        _check_band(self, -1)


@shape_of.register
def _asymmetric(spectrum: AsymmetricJakes, heading: float) -> Shape:
    return _jakes_within((spectrum.low, spectrum.high))


@dataclass(frozen=True)
class RestrictedJakes(Scattering):
    """The Jakes spectrum, kept only in a band on each side of zero.

    S(v) ~ 1 / sqrt(1 - v^2) for low <= |v| <= high.

    Example:
        >>> import fastsoc
        >>> model = fastsoc.Rayleigh(100.0, scattering=RestrictedJakes(0.5, 1.0))
        >>> round(model.reference.doppler_spread, 1)
        84.1
    """

    low: float = 0.0
    high: float = 1.0

    def __post_init__(self) -> None:
        _check_band(self, 0)


@shape_of.register
def _restricted(spectrum: RestrictedJakes, heading: float) -> Shape:
    return _jakes_within((spectrum.low, spectrum.high), (-spectrum.high, -spectrum.low))


@dataclass(frozen=True)
class RoundedSpectrum(Scattering):
    """A rounded Doppler spectrum, for fixed links among moving things.

    S(v) ~ a0 + a2 v^2 + a4 v^4. The default is that of the SUI models of IEEE 802.16.

    Args:
        coefficients: (a0, a2, a4), where v is the frequency over max_doppler.

    Example:
        >>> import fastsoc
        >>> round(fastsoc.Rayleigh(100.0, scattering=RoundedSpectrum()).reference.doppler_spread, 1)
        41.7
    """

    coefficients: tuple[float, ...] = (1.0, -1.72, 0.785)

    def __post_init__(self) -> None:
        values = checks.series("coefficients", self.coefficients, 3)
        checks.same_length(coefficients=values, **{"(a0, a2, a4)": (0, 2, 4)})
        heights = np.polynomial.polynomial.polyval(np.linspace(0, 1, 1001), values)
        if heights.min() < -1e-12 or heights.max() <= 0:
            raise ValueError(f"coefficients={values} make the spectrum negative or zero; raise a0")
        checks.set_fields(self, coefficients=values)


@shape_of.register
def _rounded(spectrum: RoundedSpectrum, heading: float) -> Shape:
    a0, a2, a4 = spectrum.coefficients
    area = 2 * (a0 + a2 / 3 + a4 / 5)
    return spectrum_shape(lambda v: np.maximum(a0 + a2 * v**2 + a4 * v**4, 0) / area, np.empty(0))


@dataclass(frozen=True)
class BellSpectrum(Scattering):
    """A bell-shaped Doppler spectrum, for people who move about indoors.

    S(v) ~ 1 / (1 + coefficient * v^2), the indoor spectrum of IEEE 802.11n.

    Example:
        >>> import fastsoc
        >>> round(fastsoc.Rayleigh(100.0, scattering=BellSpectrum()).reference.doppler_spread, 2)
        39.47
    """

    coefficient: float = 9.0

    def __post_init__(self) -> None:
        checks.set_fields(self, coefficient=checks.positive("coefficient", self.coefficient, 1e12))


@shape_of.register
def _bell(spectrum: BellSpectrum, heading: float) -> Shape:
    root = math.sqrt(spectrum.coefficient)
    edges = np.outer([-1, 1], 2.0 ** np.arange(-2, 21, 0.5) / root).ravel()
    return spectrum_shape(lambda v: root / (2 * math.atan(root)) / (1 + (root * v) ** 2), edges)


@dataclass(frozen=True)
class BiGaussianSpectrum(Scattering):
    """Two Gaussian lobes: S(v) ~ sum_i powers[i] * normal(v; means[i], spreads[i]).

    `spreads` are standard deviations, and `powers` are linear. As for `GaussianSpectrum`, they hold
    before the cut at |v| = 1, and it warns if that cut takes over 1 % of a lobe.

    Example:
        >>> import fastsoc
        >>> spectrum = BiGaussianSpectrum(spreads=(0.05, 0.1), means=(-0.6, 0.2), powers=(3, 1))
        >>> round(fastsoc.Rayleigh(100.0, scattering=spectrum).reference.mean_doppler, 2)
        -40.0
    """

    spreads: tuple[float, float]
    means: tuple[float, float] = (0.0, 0.0)
    powers: tuple[float, float] = (0.5, 0.5)

    def __post_init__(self) -> None:
        for name, low, high in (("spreads", 1e-7, 10), ("means", -1, 1), ("powers", 0, 1e30)):
            values = checks.series(name, getattr(self, name), 2)
            checks.same_length(**{name: values}, lobes=(0, 1))
            label = f"each of {name}" + ", a fraction of max_doppler," * (name != "powers")
            checks.set_fields(
                self, **{name: tuple(checks.number(label, each, low, high) for each in values)}
            )
        checks.weights("powers", self.powers, 2)
        lobes = [
            (abs(m), s) for m, s, p in zip(self.means, self.spreads, self.powers, strict=True) if p
        ]
        if any(mean + 2.33 * spread > 1 for mean, spread in lobes):
            factor = math.ceil(max(mean + 5 * spread for mean, spread in lobes))
            warn(
                "the cut at max_doppler takes over 1 % of a lobe of this spectrum; for the uncut "
                f"one, multiply max_doppler by {factor} and divide spreads and means by {factor}"
            )


@shape_of.register
def _bi_gaussian(spectrum: BiGaussianSpectrum, heading: float) -> Shape:
    lobes = zip(spectrum.means, spectrum.spreads, spectrum.powers, strict=True)
    return lobes_shape(*((mean, spread, power / spread) for mean, spread, power in lobes))
