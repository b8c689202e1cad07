"""The statistics of a Rayleigh process whose envelope is mapped to Nakagami's."""

from __future__ import annotations

import functools
import math

import numpy as np
import scipy
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from ..guards import checks
from ..guards.checks import AnyArray, Complexes, Floats
from ..scattering.density import gauss_legendre
from .coherence import checked_level
from .derived import DerivedReference
from .process import Pair, checked_levels, quadrature_matrix
from .reference import Reference
from .shifted import unshifted

_TERMS = 1024


def checked_figure(m: float) -> float:
    """Check Nakagami's fading figure."""
    if (m := checks.number("m", m)) < 0.5:
        raise ValueError(f"m must be 0.5 or more, not {m:g}; 1 is Rayleigh fading, more is milder")
    return m


def _density(level: Floats, m: float) -> Floats:
    """Return Nakagami's density at the power 1."""
    z = np.maximum(level, 0)
    logarithm = m * math.log(m) - math.lgamma(m) + scipy.special.xlogy(2 * m - 1, z) - m * z**2
    return 2 * np.exp(logarithm) * (level >= 0)


def nakagami_lcr(level: ArrayLike, max_doppler: float, m: float, *, power: float = 1.0) -> Floats:
    """Return the classical level-crossing rate of Nakagami fading, in crossings a second.

        sqrt(2 pi) max_doppler m^(m - 1/2) / Gamma(m) rho^(2 m - 1) exp(-m rho^2)

    with rho = level / sqrt(power); Yacoub, Bautista and Guedes (1999). It is that of the root of
    a sum of 2 m squared Gaussian processes, with isotropic scattering. The samples of a
    `Nakagami` model follow its `reference.lcr`, which departs from this in deep fades.

    Args:
        level: Of the envelope, linear.
        max_doppler: In hertz.

    Example:
        >>> print(f"{nakagami_lcr(1.0, 91.0, m=2):.1f}")
        87.3
    """
    m, hertz = checked_figure(m), checks.number("max_doppler", max_doppler, 0, 1e15)
    rho = checked_levels("level", level) / math.sqrt(checks.power(power))
    return hertz * math.sqrt(math.pi / (2 * m)) * _density(rho, m)


@functools.lru_cache(16)
def _series(m: float, order: int) -> Floats:
    """Return the weights of |rho|^(2 n), for the Gaussian correlation rho, at the power 1.

    Their sum is `squared_envelope_acf` for the order 0, and acf / rho for the order 1. They are
    the squared coefficients of the map in Laguerre polynomials of that order, by the Hille-Hardy
    formula. The last stands for all later ones, which makes the lag 0 exact.
    """
    edges = np.concatenate([[0], np.geomspace(1e-5, 0.02, 8), np.linspace(0.05, 7, 140)])
    r, weights = gauss_legendre(edges)
    x = r**2
    low = scipy.special.gammaincinv(m, -np.expm1(-x))
    powers = np.where(x < 1, low, scipy.special.gammainccinv(m, np.exp(-x))) / m
    weights = weights * 2 * r * np.exp(-x) * (np.sqrt(powers * x) if order else powers)
    terms, before, laguerre = np.zeros(_TERMS), np.zeros_like(x), np.ones_like(x)
    for n in range(_TERMS - 1):
        terms[n] = (weights * laguerre).sum() ** 2 / (n + 1) ** order
        following = ((2 * n + 1 + order - x) * laguerre - (n + order) * before) / (n + 1)
        before, laguerre = laguerre, following
    terms[-1] = (1 if order else 1 + 1 / m) - terms.sum()
    return terms


class NakagamiReference(DerivedReference):
    """The Rayleigh process `inner`, with its envelope mapped quantile for quantile."""

    def __init__(self, inner: Reference, m: float) -> None:
        super().__init__(inner)
        self.m = m

    def __repr__(self) -> str:
        return (
            f"<Reference: the ideal statistics of Nakagami fading, m {self.m:.3g}, "
            f"power {self.power:.3g}>"
        )

    def _unshifted(self) -> Reference:
        return NakagamiReference(unshifted(self.inner), self.m)

    def _mapped(self, gaussian: Complexes | float) -> AnyArray:
        return gaussian * polyval(np.abs(gaussian / self.power) ** 2, _series(self.m, 1))

    def _rayleigh_level(self, level: ArrayLike) -> Floats:
        """Return the level of `inner` that the map takes to this one."""
        x = self.m * np.maximum(checked_levels("level", level), 0) ** 2 / self.power
        below, above = scipy.special.gammainc(self.m, x), scipy.special.gammaincc(self.m, x)
        deep, high = np.log1p(-np.minimum(below, 0.5)), np.log(np.maximum(above, 1e-320))
        return np.sqrt(-self.power * np.where(below < 0.5, deep, high))

    def ccf(self, first: Pair, second: Pair, tau: ArrayLike = 0.0) -> Complexes:
        return self._mapped(self.inner.ccf(first, second, tau))

    def iq_correlation(self, tau: ArrayLike) -> Floats:
        return quadrature_matrix(self.acf(tau), 0)

    def squared_envelope_acf(self, tau: ArrayLike) -> Floats:
        sizes = np.abs(unshifted(self.inner).acf(tau)) / self.power
        return self.power**2 * polyval(sizes**2, _series(self.m, 0))

    def coherence_time(self, level: float = 0.5) -> float:
        target = checked_level(level) * self.power
        size = scipy.optimize.brentq(
            lambda share: self._mapped(share * self.power) - target, 0, 1, xtol=1e-300
        )
        return self.inner.coherence_time(min(size, 0.999999))

    def envelope_pdf(self, z: ArrayLike) -> Floats:
        rms = math.sqrt(self.power)
        return _density(checked_levels("z", z) / rms, self.m) / rms

    def envelope_cdf(self, z: ArrayLike) -> Floats:
        z = np.maximum(checked_levels("z", z), 0)
        return scipy.special.gammainc(self.m, self.m * z**2 / self.power)

    def lcr(self, level: ArrayLike) -> Floats:
        """Return how often a second the envelope rises through `level`.

        The map is monotone, so this is Rayleigh's rate at the level of the same quantile. The
        classical rate, `theory.nakagami_lcr`, belongs to another process with the same density.
        The two agree for m = 1. Otherwise they are close near the rms level and part in deep
        fades, where this one goes as level^m and the classical one as level^(2 m - 1). For m
        above 1 deep fades are brief, and a count misses those that fall between two samples.
        """
        return self.inner.lcr(self._rayleigh_level(level))

    def adf(self, level: ArrayLike) -> Floats:
        return self.inner.adf(self._rayleigh_level(level))

    @property
    def doppler_spread(self) -> float:
        self._refuse("doppler_spread", "for Nakagami fading, whose map widens the spectrum")

    def doppler_psd(self, f: ArrayLike) -> Floats:
        self._refuse("doppler_psd", "for Nakagami fading, whose map widens the spectrum")
