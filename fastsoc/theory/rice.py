"""A complex Gaussian process plus one cisoid: its envelope, phase and level crossings."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from ..guards.checks import Floats
from ..scattering.density import gauss_legendre


@dataclass(frozen=True)
class Rice:
    """Equation numbers are those of Gutierrez (2009).

    Attributes:
        diffuse, direct: The two powers.
        spread: The Doppler spread of the diffuse part, in hertz.
        offset: The line of sight's Doppler shift less the diffuse part's mean, in hertz.
    """

    diffuse: float
    direct: float
    spread: float
    offset: float

    def require_fading(self) -> None:
        if self.diffuse == 0:
            raise ValueError("with an infinite k_factor there is no density; use a finite one")

    def pdf(self, z: Floats) -> Floats:
        """Return (2.21)."""
        self.require_fading()
        z, rho = np.maximum(z, 0), math.sqrt(self.direct)
        bessel = scipy.special.i0e(2 * z * rho / self.diffuse)
        return 2 * z / self.diffuse * np.exp(-((z - rho) ** 2) / self.diffuse) * bessel

    def cdf(self, z: Floats) -> Floats:
        """Return (2.36)."""
        z, rho = np.maximum(z, 0), math.sqrt(self.direct)
        if self.diffuse == 0:
            return (z >= rho) * 1.0
        if self.direct > 1e7 * self.diffuse:  # SciPy's series stalls; the envelope is Gaussian
            return scipy.special.ndtr(
                (z - rho - self.diffuse / (4 * rho)) / math.sqrt(self.diffuse / 2)
            )
        value = scipy.special.chndtr(2 * z**2 / self.diffuse, 2, 2 * self.direct / self.diffuse)
        # Far below a strong line of sight SciPy gives 0, so integrate the steep density there.
        value, deep = np.array(value), (value < 1e-30) & (z < rho)
        reach = np.minimum(z[deep], 20 * self.diffuse / (rho - z[deep]))[:, None]
        points, weights = gauss_legendre(np.linspace(0, 1, 5))
        value[deep] = (reach * weights * self.pdf(z[deep][:, None] - reach * points)).sum(axis=1)
        return value[()]

    def phase_pdf(self, theta: Floats) -> Floats:
        """Return (2.26), for `theta` measured from the line of sight's phase."""
        self.require_fading()
        k = self.direct / self.diffuse
        along = math.sqrt(k) * np.cos(theta)
        peak = along * np.exp(-k * np.sin(theta) ** 2) * scipy.special.erfc(-along)
        return np.maximum(math.exp(-k) / (2 * np.pi) + peak / math.sqrt(4 * np.pi), 0)

    def lcr(self, level: Floats) -> Floats:
        """Return (2.30) in the form it is derived from, which cannot overflow.

        Given its phase from the line of sight, the envelope's slope is Gaussian; half of that
        slope's mean size, weighted by the joint density, is the rate.
        """
        if self.diffuse == 0:
            return np.zeros_like(level)
        z, rho = np.maximum(level, 0)[..., None], math.sqrt(self.direct)
        concentration = 2 * z * rho / self.diffuse
        widest = np.pi / np.maximum(1, np.sqrt(concentration) / 4.5)
        points, weights = gauss_legendre(np.linspace(0, 1, 17) ** 2)
        theta = widest * points
        exponent = (z - rho) ** 2 / self.diffuse + 2 * concentration * np.sin(theta / 2) ** 2
        density = z / (np.pi * self.diffuse) * np.exp(-exponent)
        drift = 2 * np.pi * abs(self.offset) * rho * np.sin(theta)
        scale = max(2 * np.pi * self.spread * math.sqrt(self.diffuse), 1e-100)
        slope = drift * scipy.special.erf(drift / scale)
        if self.spread:
            slope += scale / math.sqrt(np.pi) * np.exp(-((drift / scale) ** 2))
        return (widest * weights * density * slope).sum(axis=-1)

    def adf(self, level: Floats) -> Floats:
        """Return (2.35); it is infinite for a level that is never crossed from below."""
        below, rate = self.cdf(level), self.lcr(level)
        never = np.where(below > 0, np.inf, 0.0)
        return np.divide(below, rate, out=never, where=rate > 1e-300)[()]
