"""The statistics of a process times a log-normal gain."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..guards import checks
from ..guards.checks import Complexes, Floats
from ..shadowing import NEPERS_PER_DB, Shadowing
from .derived import DerivedReference
from .nakagami import NakagamiReference
from .process import Pair, checked_levels
from .reference import Reference
from .shifted import unshifted

_REACH = 10  # standard deviations
_NARROW = 0.05  # an envelope's deviation over its rms value
_FAST_FADING = ", or ask the same model without shadowing about its fast fading"


def _normal_grid(step: float) -> tuple[Floats, Floats]:
    """Return the points and weights of a mean over a standard normal variable.

    Even steps converge as fast as Gauss-Hermite's, and can be made as fine as a steep curve needs.
    """
    points = np.linspace(-_REACH, _REACH, 2 * math.ceil(_REACH / min(step, 0.5)) + 1)
    weights = np.exp(-(points**2) / 2)
    return points, weights / weights.sum()


def shadowed_ber(rate: Callable[[Floats], Floats], deviation_db: float, ebn0_db: Floats) -> Floats:
    """Average an error rate over the shadowing; `ebn0_db` is that at the median gain."""
    points, weights = _normal_grid(0.5 / deviation_db)
    levels = np.clip(np.asarray(ebn0_db)[..., None] + deviation_db * points, -300, 300)
    grid = np.arange(levels.min() - 1, levels.max() + 1.5, 0.5)
    rates = np.concatenate([rate(part) for part in np.array_split(grid, grid.size // 200 + 1)])
    logarithm = scipy.interpolate.CubicSpline(grid, np.log(np.maximum(rates, 1e-300)))
    return (np.exp(logarithm(levels)) * weights).sum(axis=-1)


class ShadowedReference(DerivedReference):
    """The process `inner` times the independent gain g(t) of a `Shadowing`."""

    def __init__(self, inner: Reference, shadowing: Shadowing) -> None:
        super().__init__(inner, shadowing.mean_power)
        self._shadowing, self._nepers = shadowing, NEPERS_PER_DB * shadowing.deviation_db

    def __repr__(self) -> str:
        return f"{repr(self.inner)[:-1]}, times {self._shadowing.deviation_db:g} dB of shadowing>"

    def _unshifted(self) -> Reference:
        return ShadowedReference(unshifted(self.inner), self._shadowing)

    def _product(self, tau: ArrayLike) -> Floats:
        """Return E{g(t) g(t + tau)}."""
        lags = np.abs(checks.floats("tau", tau))
        return np.exp(self._nepers**2 * (1 + np.exp(-lags / self._shadowing.correlation_time)))

    def acf(self, tau: ArrayLike) -> Complexes:
        return self.inner.acf(tau) * self._product(tau)

    def ccf(self, first: Pair, second: Pair, tau: ArrayLike = 0.0) -> Complexes:
        return self.inner.ccf(first, second, tau) * self._product(tau)

    def iq_correlation(self, tau: ArrayLike) -> Floats:
        return self.inner.iq_correlation(tau) * self._product(tau)

    def squared_envelope_acf(self, tau: ArrayLike) -> Floats:
        return self.inner.squared_envelope_acf(tau) * self._product(tau) ** 4

    def envelope_pdf(self, z: ArrayLike) -> Floats:
        return self._mixture(checked_levels("z", z), density=True)

    def envelope_cdf(self, z: ArrayLike) -> Floats:
        return self._mixture(checked_levels("z", z), density=False)

    def _mixture(self, levels: Floats, density: bool) -> Floats:
        """Average the distribution of the wider factor over the values of the narrower one."""
        inner, nepers, z = self.inner, self._nepers, np.maximum(levels, 0)
        if not inner.power:
            return inner.envelope_pdf(z) if density else inner.envelope_cdf(z)
        width = math.sqrt(self._rice.diffuse / (2 * self.power))
        if isinstance(inner, NakagamiReference):
            width = 0.5 / math.sqrt(inner.m)
        total: Any = 0.0
        if width > min(_NARROW, nepers):
            points, weights = _normal_grid(width / 4 / nepers)
            for gain, weight in zip(np.exp(nepers * points), weights, strict=True):
                at = z / gain
                total += weight * (
                    inner.envelope_pdf(at) / gain if density else inner.envelope_cdf(at)
                )
            return total
        sizes = math.sqrt(inner.power) * (1 + width * (_normal_grid(0.5)[0] if width else 0))
        weights = inner.envelope_pdf(sizes) if width else np.ones(1)
        z = np.maximum(z, 1e-300)
        for size, weight in zip(np.atleast_1d(sizes), weights / weights.sum(), strict=True):
            x = (np.log(z) - math.log(size)) / nepers
            peak = np.exp(-(x**2) / 2) / (math.sqrt(2 * math.pi) * nepers)
            total += weight * (peak / z if density else scipy.special.ndtr(x))
        return total

    def _require_constant(self, name: str) -> None:
        if self._shadowing.correlation_time < math.inf:
            self._refuse(name, "with shadowing that changes in time", _FAST_FADING)

    @property
    def doppler_spread(self) -> float:
        self._require_constant("doppler_spread")
        return self.inner.doppler_spread

    def doppler_psd(self, f: ArrayLike) -> Floats:
        self._require_constant("doppler_psd")
        return self.inner.doppler_psd(f) * self._shadowing.mean_power

    def coherence_time(self, level: float = 0.5) -> float:
        self._require_constant("coherence_time")
        return self.inner.coherence_time(level)

    def lcr(self, level: ArrayLike) -> Floats:
        self._refuse("lcr", "with shadowing", _FAST_FADING)

    def adf(self, level: ArrayLike) -> Floats:
        self._refuse("adf", "with shadowing", _FAST_FADING)
