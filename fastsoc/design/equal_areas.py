"""Equal gains, with angles at the quantiles of the density."""

from dataclasses import dataclass

import numpy as np

from ..scattering.ring import Ring
from .base import Baselines, Designer, FixedDesigner, GainsAndAngles, Kind, Request, equal_gains


@dataclass(frozen=True)
class GMEA(FixedDesigner):
    """The generalised method of equal areas; Gutierrez (2009), (4.13), and (5.23) for arrays."""

    def for_doppler(self, ring: Ring, count: int) -> GainsAndAngles:
        return GainsAndAngles(
            equal_gains(count), ring.folded.quantile((np.arange(count) + 0.5) / count)
        )

    def for_arrays(
        self, ring: Ring, count: int, baselines: Baselines, moving: bool
    ) -> GainsAndAngles:
        return GainsAndAngles(
            equal_gains(count), ring.circle.quantile((np.arange(count) + 0.75) / count)
        )


@dataclass(frozen=True)
class EMEDS(FixedDesigner):
    """The extended method of exact Doppler spread; Gutierrez (2009), (4.2)."""

    def serves(self, kind: Kind, isotropic: bool) -> bool:
        return isotropic

    def for_doppler(self, ring: Ring, count: int) -> GainsAndAngles:
        return GainsAndAngles(equal_gains(count), 2 * np.pi * (np.arange(count) + 0.75) / count)

    def for_arrays(
        self, ring: Ring, count: int, baselines: Baselines, moving: bool
    ) -> GainsAndAngles:
        return self.for_doppler(ring, count)


@dataclass(frozen=True)
class Random(Designer):
    """Clarke's model: every angle is drawn on its own from the density."""

    def rays(self, request: Request) -> GainsAndAngles:
        count = request.count or self.limits().default
        density = request.ring.folded if request.baselines is None else request.ring.centred
        places = request.draws.uniform("angles", request.slots.count, count)
        return GainsAndAngles(equal_gains(count), density.quantile(places))
