"""Rayleigh and Rician fading, with independent or correlated antennas."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, field
from typing import cast

import numpy as np

from ..design.base import Strata, equal_gains
from ..design.draws import circle
from ..design.sinusoids import SinusoidDesigner
from ..guards import checks
from ..guards.checks import Complexes
from ..realization.distributions import Pair, WeightDistribution
from ..realization.forms import CisoidForm, StratifiedCisoids
from ..scattering import Isotropic, Scattering
from ..scattering.ring import ring_of
from ..theory.reference import End, LineOfSight, Reference
from . import correlation as correlations
from .base import build_scene
from .counts import RingDesign, envelope_doubts
from .flat import MOST_ANTENNAS, FlatModel, FlatScene, Place, check_design, check_numbers


@dataclass(frozen=True)
class _Clarke(FlatModel):
    """One ring of scatterers round a moving receiver, without any geometry of antennas."""

    max_doppler: float
    _: KW_ONLY
    scattering: Scattering = field(default=Isotropic())
    heading: float = 0.0
    antennas: tuple[int, int] | None = None
    correlation: correlations.GivenCorrelation = None
    num_cisoids: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_numbers(self, ("max_doppler",), ("heading",))
        check_design(self, "flat", scattering=self.scattering)
        if self.antennas is not None:
            pair = checks.count_pair("antennas", self.antennas, "(rx, tx)", MOST_ANTENNAS)
            checks.set_fields(self, antennas=pair)
        checks.set_fields(self, correlation=correlations.checked(self.correlation, self.antennas))


@dataclass(frozen=True)
class Rayleigh(_Clarke):
    """Flat fading without a line of sight; Gutierrez (2009), (3.2).

        h(t) = sum_n c_n exp(j (2 pi max_doppler cos(a_n - heading) t + theta_n))

    Args:
        max_doppler: In hertz.
        scattering: The density of the angles a_n, or a Doppler spectrum.
        heading: The direction of motion, in radians.
        antennas: (rx, tx) adds those two axes.
        correlation: Between antennas: a `Kronecker`; a 3GPP level, such as "low", "medium",
            "high", "uplink_medium" or "cross_polarised_high"; or the full matrix
            R[a, b] = E{h_a conj(h_b)}, where a = rx_index * num_tx + tx_index.

    The keywords of `Model` apply too.

    Example:
        >>> Rayleigh(max_doppler=91.0, links=3).realize(sample_rate=1e6, seed=1).gains(8).shape
        (3, 8)
    """


@dataclass(frozen=True)
class Rician(_Clarke):
    """`Rayleigh` fading plus a line of sight with its own Doppler; Gutierrez (2009), (3.1).

        h(t) = diffuse(t) + rho exp(j (2 pi max_doppler cos(los_angle - heading) t + los_phase))

    Args:
        k_factor: rho^2 over the diffuse power: linear, and up to infinity.
        los_angle: Its angle of arrival, in radians.
        los_phase: In radians; None draws one for each link and trial. All antenna pairs of a link
            share it, and `correlation` applies to the diffuse part alone.

    `max_doppler`, `scattering`, `heading`, `antennas` and `correlation` are as for `Rayleigh`. The
    other arguments are those of `Model`.

    Example:
        >>> h = Rician(91.0, k_factor=float("inf")).realize(1e6, seed=1).gains(100)
        >>> np.allclose(abs(h), 1)
        True
    """

    k_factor: float
    _: KW_ONLY
    los_angle: float = math.pi / 4
    los_phase: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.set_fields(self, k_factor=checks.k_factor(self.k_factor))
        check_numbers(self, (), ("los_angle",) + ("los_phase",) * (self.los_phase is not None))


@build_scene.register(_Clarke)
class ClarkeScene(FlatScene):
    """Every antenna pair has waves of its own, which a matrix may then mix."""

    def __init__(self, model: _Clarke) -> None:
        super().__init__(model, model.max_doppler, model.antennas)
        self._count, self._label = model.num_cisoids, repr(model.method)
        self._correlation = cast(correlations.Correlation, model.correlation)
        self._end = End(ring_of(model.scattering, model.heading), model.max_doppler)
        self._pairs = model.antennas or (1, 1)
        self.uplink = isinstance(model.correlation, str) and model.correlation.startswith("uplink")
        self.slots_in_a_link = math.prod(self._pairs)
        if isinstance(model, Rician):
            hertz = model.max_doppler * math.cos(model.los_angle - model.heading)
            steering = np.zeros((1, 1))
            self.line_of_sight = LineOfSight.of(model.k_factor, hertz, model.los_phase, steering)

    def cisoids_in_a_link(self, slots: int) -> int:
        return self.slots_in_a_link * self.designer.size(self._count, slots)

    def doubts(self) -> Iterator[str]:
        count = self._count or self.designer.limits().default
        waves = 2 * count if isinstance(self.designer.base(), SinusoidDesigner) else count
        yield from envelope_doubts(waves, "leave it out, or use 20 or more")
        yield from RingDesign("cisoids", self._end, count, None).doubts(self.designer, self._label)

    def draw(self, place: Place) -> tuple[CisoidForm, WeightDistribution]:
        request = place.request(self._end, self._count)
        if strata := self.designer.strata(request):
            return self._arrivals(place, strata), WeightDistribution(shared=False)
        waves = self.designer.waves(request)
        shape = (-1, place.links, *self._pairs, waves.weights.shape[-1])
        weights = np.ascontiguousarray(waves.weights).reshape(shape)
        parts = weights.reshape(len(weights), place.links, -1).view(np.float64)
        parts *= self.diffuse_gains(place)[:, 0, 0]  # several times quicker than a complex product
        hertz = waves.shifts.reshape(shape)
        hertz *= self.highest_doppler
        return self.shaped(place, weights, hertz), WeightDistribution(waves.sinusoids, shared=False)

    def _arrivals(self, place: Place, strata: Strata) -> StratifiedCisoids:
        levels = place.draws.levels("phases", place.slots.count, strata.size).astype(np.uint16)
        shape = (len(levels), place.links, *self._pairs, -1)
        return StratifiedCisoids(
            levels.reshape(shape),
            strata.offsets.reshape(shape),
            np.broadcast_to(self.diffuse_gains(place), (*shape[:2], 1, 1, 1)),
            circle(float(equal_gains(strata.size)[0])),
            strata.angles,
            self._end.ring.isotropic,
            self.highest_doppler,
            place.sample_rate,
        )

    def mixing(self) -> dict[str, Complexes] | None:
        return correlations.mixing(self._correlation, self._pairs) or None

    def reference_at(self, power: float) -> Reference:
        pairs, matrices = self._pairs, correlations.matrices(self._correlation, self._pairs)

        def coupling(first: Pair, second: Pair) -> complex:
            if "pairs" in matrices:
                return matrices["pairs"].reshape(*pairs, *pairs)[*second, *first]
            return math.prod(
                matrices[side][b, a] if side in matrices else float(a == b)
                for side, a, b in zip(("rx", "tx"), first, second, strict=True)
            )

        return Reference(power, (self._end,), self.line_of_sight, pairs, coupling)
