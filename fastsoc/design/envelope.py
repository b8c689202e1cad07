"""The density of an envelope from its characteristic function, as a Fourier-Bessel series.

This is the Hankel transform (3.20) of Gutierrez (2009), made a series by the fact that the
envelope never exceeds some radius.
"""

import functools

import numpy as np
import scipy

from ..guards.checks import Floats


@functools.lru_cache(maxsize=8)
def _zeros(terms: int) -> tuple[Floats, Floats]:
    zeros = scipy.special.jn_zeros(0, terms)
    # The taper leaves a converged series alone, and tames the ringing of very short sums.
    taper = np.exp(-36 * (np.arange(terms) / terms) ** 12)
    return zeros, 2 * taper / scipy.special.j1(zeros) ** 2


class EnvelopeSeries:
    """The terms to be weighted by E{J0(wavenumber * envelope)}, for envelopes up to `radius`."""

    def __init__(self, radius: float, terms: int) -> None:
        zeros, weights = _zeros(terms)
        self.radius, self.wavenumbers, self._weights = radius, zeros / radius, weights / radius**2

    def pdf_terms(self, envelope: Floats) -> Floats:
        z = np.clip(envelope, 0, self.radius)[..., None]
        return self._weights * z * scipy.special.j0(self.wavenumbers * z)

    def cdf_terms(self, envelope: Floats) -> Floats:
        z = np.clip(envelope, 0, self.radius)[..., None]
        return self._weights * z * scipy.special.j1(self.wavenumbers * z) / self.wavenumbers
