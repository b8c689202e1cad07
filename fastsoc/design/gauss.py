"""Gauss quadrature of the Doppler density."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import scipy

from ..guards import checks
from ..scattering.ring import Ring, cosine_difference
from .base import Baselines, FixedDesigner, GainsAndAngles, Kind, Limits, Method, designer_of
from .riemann import checked_share


@dataclass(frozen=True)
class Gauss(Method):
    """Frequencies and powers are the nodes and weights of the N-point Gauss rule.

    It matches 2N - 1 moments of the spectrum, so its autocorrelation is the most accurate near
    zero lag; for isotropic scattering it equals EMEDS. Its powers are very unequal for a narrow
    cluster. `threshold` first drops the angles where the density is below that fraction of its
    peak, which evens them out.

    Example:
        >>> import fastsoc
        >>> model = fastsoc.Rayleigh(91.0, scattering=fastsoc.VonMises(0, 10), method=Gauss())
        >>> bool(model.realize(1e4, seed=1).statistics.doppler_spread_error < 1e-9)
        True
    """

    threshold: float = 0.0

    def __post_init__(self) -> None:
        checks.set_fields(self, threshold=checked_share(self.threshold))


@designer_of.register(Gauss)
@dataclass(frozen=True)
class GaussRule(FixedDesigner):
    options: Gauss

    def limits(self, baselines: Baselines | None = None) -> Limits:
        return Limits(most=2048, most_by_default=2048)

    def serves(self, kind: Kind, isotropic: bool) -> bool:
        return kind == "flat"

    def for_doppler(self, ring: Ring, count: int) -> GainsAndAngles:
        parts = [ring.folded]
        if threshold := self.options.threshold:
            intervals = ring.folded.above(threshold * ring.folded.peak)
            parts = [ring.folded.within(*interval) for interval in intervals]
        nodes = [part.nodes(4 * count, 1 + count // 24) for part in parts]
        angles, masses = np.concatenate(nodes, axis=1)
        centre = angles[masses.argmax()]
        shifts = cosine_difference(angles, centre)

        # Stieltjes' procedure gives the recurrence of the orthonormal polynomials.
        diagonal, beside = np.empty(count), np.zeros(count + 1)
        previous, current = np.zeros_like(shifts), np.sqrt(masses / masses.sum())
        for n in range(count):
            following = shifts * current - beside[n] * previous
            diagonal[n] = np.einsum("i,i", following, current)
            following -= diagonal[n] * current
            beside[n + 1] = math.sqrt(np.einsum("i,i", following, following))
            previous, current = current, following / beside[n + 1]
        roots, vectors = scipy.linalg.eigh_tridiagonal(diagonal, beside[1:-1])
        cosines = np.clip(math.cos(centre) + roots[::-1], -1, 1)
        return GainsAndAngles(np.abs(vectors[0, ::-1]), np.arccos(cosines))
