"""The two mobile-to-mobile models of Cheng, Wang et al. (2009)."""

from __future__ import annotations

import abc
import math
from dataclasses import dataclass

import numpy as np

from ..guards import checks
from ..scattering.ring import Ring
from .base import (
    Baselines,
    Designer,
    GainsAndAngles,
    Kind,
    Limits,
    Method,
    Request,
    designer_of,
    equal_gains,
    staggered,
)

CASES = ("I", "II", "III")


def detect_case(*rings: Ring) -> str:
    """Name the case: II if both mean angles are along their headings, I if across, else III.

    Case I can only give a symmetric spectrum, so a skewed cluster across the heading is III.
    """
    means = [ring.mean for ring in rings if ring.mean is not None]
    if all(abs(math.sin(mean)) < 1e-6 for mean in means):
        return "II"
    places = (np.arange(8) + 0.5) / 8
    angles = np.array([ring.folded.quantile(places) for ring in rings])
    return "I" if np.allclose(angles + angles[:, ::-1], np.pi, 0, 2e-6) else "III"


@dataclass(frozen=True)
class _Cased(Method):
    case: str | None = None

    def __post_init__(self) -> None:
        if self.case is not None:
            checks.set_fields(self, case=checks.choice("case", self.case, CASES))


@dataclass(frozen=True)
class DoubleRingDesigner(Designer):
    """A method whose angles depend on the case, and on which end a ring is."""

    options: _Cased

    def serves(self, kind: Kind, isotropic: bool) -> bool:
        return kind == "mobile"

    def rays(self, request: Request) -> GainsAndAngles:
        raise NotImplementedError("the rays depend on the case; call end")

    @abc.abstractmethod
    def end(self, request: Request, case: str, receiver: bool) -> GainsAndAngles:
        """Design one ring."""


@dataclass(frozen=True)
class Deterministic(_Cased):
    """Angles at the quantiles (n - p) / N of each ring; Cheng, Wang et al. (2009), (7).

    p is 1/4 in case II and 1/2 otherwise. In case I, and without arrays, I and Q are separate
    real sums, with one more scatterer on each ring for Q. As in the paper, frequencies can repeat.

    Args:
        case: "I", "II" or "III"; by default it follows from the geometry.

    Example:
        >>> import fastsoc
        >>> fastsoc.MobileToMobile(100.0, 50.0, method=Deterministic(case="III")).case
        'III'
    """


@designer_of.register(Deterministic)
class FixedQuantiles(DoubleRingDesigner):
    def limits(self, baselines: Baselines | None = None) -> Limits:
        return Limits(default=20)

    def fixed(self) -> Designer:
        return self

    def end(self, request: Request, case: str, receiver: bool) -> GainsAndAngles:
        count = request.count or self.limits().default
        # Counting from opposite the mean, or the heading, keeps the design when the scene turns.
        density = request.ring.circle if case == "III" else request.ring.centred
        angles = density.quantile((np.arange(count) + (0.75 if case == "II" else 0.5)) / count)
        return GainsAndAngles(equal_gains(count), staggered(angles, request))


@dataclass(frozen=True)
class Stochastic(_Cased):
    """Angles at the quantiles (n - 1/2 + theta) / N; Cheng, Wang et al. (2009), (14).

    Each ring draws one theta for each trial, so the average over trials is exact for any N. In
    case II both rings, and in case I the receiver's, use only the half circle beside the heading.

    Args:
        case: "I", "II" or "III"; by default it follows from the geometry.

    Example:
        >>> import fastsoc
        >>> model = fastsoc.MobileToMobile(100.0, 50.0, method=Stochastic(), num_cisoids=(3, 3))
        >>> model.realize(1e4, seed=1, trials=5).cisoids.shape
        (5, 9)
    """


@designer_of.register(Stochastic)
class ShiftedQuantiles(DoubleRingDesigner):
    def limits(self, baselines: Baselines | None = None) -> Limits:
        return Limits(default=10)

    def end(self, request: Request, case: str, receiver: bool) -> GainsAndAngles:
        count = request.count or self.limits().default
        ring = request.ring
        slots = request.slots.count
        places = (np.arange(count) + request.draws.uniform("theta", slots, 1)) / count
        if case == "III" or (case == "I" and not receiver):
            return GainsAndAngles(equal_gains(count), ring.circle.quantile(places))
        angles = ring.folded.quantile(places)
        if request.baselines:  # an array tells the two half circles apart, so draw the side too
            chance = request.draws.uniform("sides", slots, count) * ring.folded.function(angles)
            angles = np.where(chance <= ring.density(angles), angles, -angles)
        return GainsAndAngles(equal_gains(count), angles)
