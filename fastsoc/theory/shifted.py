"""References whose paths all share a further Doppler shift."""

import numpy as np
from numpy.typing import ArrayLike

from .. import shifts
from ..guards import checks
from ..guards.checks import Complexes, Floats
from ..realization.distributions import Pair
from .process import quadrature_matrix
from .reference import Reference, parts_of


def turned(values: Complexes, shift: shifts.Shift, lags: Floats) -> Complexes:
    """Give a correlation, whose last axes are those of `lags`, the phase that a shift adds."""
    if not shift or not lags.any():
        return values
    return values * np.exp(2j * np.pi * shifts.steady(shift, "the correlation at a lag") * lags)


class ShiftedReference(Reference):
    """The process `inner` times exp(2j pi * the integral of `shift`), which keeps its envelope."""

    def __init__(self, inner: Reference, shift: shifts.Shift) -> None:
        self.inner, self._shift = inner, shift
        rice, direct, ends, _ = parts_of(inner)
        self._describe(rice, 0.0, direct, 0.0, ends)

    def _unshifted(self) -> Reference:
        return self.inner

    @property
    def mean_doppler(self) -> float:
        return self.inner.mean_doppler + shifts.steady(self._shift, "mean_doppler")

    @property
    def doppler_spread(self) -> float:
        return self.inner.doppler_spread

    def acf(self, tau: ArrayLike) -> Complexes:
        return turned(self.inner.acf(tau), self._shift, checks.floats("tau", tau))

    def ccf(self, first: Pair, second: Pair, tau: ArrayLike = 0.0) -> Complexes:
        return turned(self.inner.ccf(first, second, tau), self._shift, checks.floats("tau", tau))

    def iq_correlation(self, tau: ArrayLike) -> Floats:
        hertz, phase = shifts.steady(self._shift, "iq_correlation"), self._direct.phase
        still = phase is not None and abs(self._direct.frequency + hertz) <= 1e-14 * abs(hertz)
        return quadrature_matrix(
            self.acf(tau), still * self._rice.direct * np.exp(2j * (phase or 0))
        )

    def doppler_psd(self, f: ArrayLike) -> Floats:
        return self.inner.doppler_psd(
            checks.floats("f", f) - shifts.steady(self._shift, "doppler_psd")
        )

    def phase_pdf(self, theta: ArrayLike, t: float = 0.0) -> Floats:
        angle = 2 * np.pi * shifts.cycles_at(self._shift, checks.number("t", t))
        return self.inner.phase_pdf(checks.floats("theta", theta) - angle, t)

    def lcr(self, level: ArrayLike) -> Floats:
        return self.inner.lcr(level)

    def adf(self, level: ArrayLike) -> Floats:
        return self.inner.adf(level)

    def squared_envelope_acf(self, tau: ArrayLike) -> Floats:
        return self.inner.squared_envelope_acf(tau)

    def coherence_time(self, level: float = 0.5) -> float:
        return self.inner.coherence_time(level)


def unshifted(reference: Reference) -> Reference:
    return reference._unshifted()  # noqa: SLF001 (one package)
