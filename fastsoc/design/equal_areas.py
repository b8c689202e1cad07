"""Equal gains, with angles at the quantiles of the density."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..scattering.ring import Ring
from .base import Baselines, FixedMethod, Method, Rays, Request, equal_gains


@dataclass(frozen=True)
class GMEA(FixedMethod):
    """The generalised method of equal areas; Gutierrez (2009), (4.13), and (5.23) for arrays."""

    def _for_doppler(self, ring: Ring, count: int) -> Rays:
        return Rays(equal_gains(count), ring.folded.quantile((np.arange(count) + 0.5) / count))

    def _for_arrays(self, ring: Ring, count: int, baselines: Baselines, moving: bool) -> Rays:
        return Rays(equal_gains(count), ring.circle.quantile((np.arange(count) + 0.75) / count))


@dataclass(frozen=True)
class EMEDS(FixedMethod):
    """The extended method of exact Doppler spread; Gutierrez (2009), (4.2)."""

    _needs_isotropic: ClassVar[bool] = True

    def _for_doppler(self, ring: Ring, count: int) -> Rays:
        return Rays(equal_gains(count), 2 * np.pi * (np.arange(count) + 0.75) / count)

    def _for_arrays(self, ring: Ring, count: int, baselines: Baselines, moving: bool) -> Rays:
        return self._for_doppler(ring, count)


@dataclass(frozen=True)
class Random(Method):
    """Clarke's model: every angle is drawn on its own from the density."""

    def _rays(self, request: Request) -> Rays:
        count = request.count or self._default_count
        density = request.ring.folded if request.baselines is None else request.ring.centred
        places = request.draws.uniform("angles", request.slots.count, count)
        return Rays(equal_gains(count), density.quantile(places))
