"""Map Rayleigh gains to Nakagami's. It is not linear, so it acts on samples, not coefficients."""

import functools

import numpy as np
import scipy
from numpy.polynomial import chebyshev, polynomial

import fastsoc_kernels as kernels
from fastsoc_kernels.arguments import EnvelopeTable, Target

from ...guards.checks import AnyArray, Floats
from ...realization.envelopes import NakagamiMap
from ..precision import COMPLEX, Real

_OCTAVES = range(-96, 9)  # of the power; beyond them the gain is held
_TERMS = {np.float32: 4, np.float64: 8}


def _gain(m: float, power: Floats) -> Floats:
    """Return the Nakagami envelope over the Rayleigh one, whose `power` has the mean 1."""
    below = scipy.special.gammaincinv(m, -np.expm1(-power))
    above = scipy.special.gammainccinv(m, np.exp(-power))
    return np.sqrt(np.where(power < 1, below, above) / (m * power))


@functools.lru_cache(maxsize=16)
def _terms(m: float, real: Real) -> AnyArray:
    parts, nodes = 1 << kernels.envelopes.PART_BITS, chebyshev.chebpts1(_TERMS[real])
    within = 1 + (np.arange(parts)[:, None] + (nodes + 1) / 2) / parts
    gains = _gain(m, np.multiply.outer(2.0 ** np.array(_OCTAVES), within)).reshape(-1, nodes.size)
    terms = np.linalg.solve(polynomial.polyvander(nodes, nodes.size - 1), gains.T)[::-1]
    return (terms[::2] + 1j * terms[1::2]).astype(COMPLEX[real], order="C")


class EnvelopeMapper:
    """Applies a realization's map of the envelope."""

    def __init__(self, envelope: NakagamiMap, real: Real) -> None:
        limits = 2.0 ** _OCTAVES[0], 2.0 ** _OCTAVES[-1]
        self._table = EnvelopeTable(_terms(envelope.m, real), envelope.power**-0.5, *limits)
        self._real = real

    def apply(self, source: AnyArray, column: int, target: Target) -> None:
        """Write the map of source[:, column:]; the target may be the source."""
        kernels.envelopes.map_envelope(self._real)(self._table, source, column, target)

    def in_place(self, gains: AnyArray) -> None:
        """Map gains of the shape (rows, samples)."""
        self.apply(gains, 0, Target(gains, 0, gains.shape[1]))
