"""The one-ring MIMO model."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from ..design.draws import phasors
from ..guards import checks
from ..realization.distributions import Pair, WeightDistribution
from ..realization.forms import ListedCisoids
from ..scattering import Isotropic, Scattering
from ..scattering.ring import ring_of
from ..theory.reference import End, LineOfSight, Reference
from ..warning import warn
from . import counts
from .arrays import Antennas, baselines, checked_array, points_of, seen_from, steering
from .base import build_scene
from .flat import FlatModel, FlatScene, Place, check_design, check_numbers


@dataclass(frozen=True)
class OneRing(FlatModel):
    """A clear base station, and a ring of scatterers round the receiver; Gutierrez (2009), (5.16).

        h[r, t](time) = sum_n c_n a_t(a_n) b_r(a_n) exp(j (2 pi f_n time + theta_n))
        a_t(a) = exp(2j pi (x_t + y_t max_departure_angle sin a))
        b_r(a) = exp(2j pi (x_r cos a + y_r sin a))

    Args:
        max_doppler: In hertz.
        tx, rx: The arrays: `ULA`, `UCA` or `Array`. The receiver lies along +x.
        max_departure_angle: Half the angle that the ring fills at the transmitter, in radians.
        scattering: The density of the angles of arrival a_n.
        heading: The receiver's direction of motion, in radians.
        k_factor: Linear. The line of sight arrives from the angle pi, with a drawn phase.

    The keywords of `Model` apply too. The default `num_cisoids` grows with the arrays.

    Example:
        >>> from fastsoc import ULA
        >>> model = OneRing(91.0, tx=ULA(4, spacing=10), rx=ULA(2))
        >>> model.realize(1e6, seed=1).gains(8).shape
        (2, 4, 8)
    """

    max_doppler: float
    _: KW_ONLY
    tx: Antennas
    rx: Antennas
    max_departure_angle: float = math.radians(2)
    scattering: Scattering = field(default=Isotropic())
    heading: float = 0.0
    k_factor: float = 0.0
    num_cisoids: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_numbers(self, ("max_doppler",), ("heading",))
        check_design(self, "one ring", scattering=self.scattering)
        checked_array("tx", self.tx)
        checked_array("rx", self.rx)
        angle = checks.number("max_departure_angle, in radians,", self.max_departure_angle, 0, 1.6)
        checks.set_fields(self, max_departure_angle=angle, k_factor=checks.k_factor(self.k_factor))
        if (error := self._small_angle_error()) > 0.1:
            warn(
                f"max_departure_angle={angle:g} rad is not small, as the model assumes: the "
                f"transmit correlation is off by {error:.2f}; use TwoRing with tx_scattering"
            )

    def _small_angle_error(self) -> float:
        """Compare the transmit correlation with that of the ring's true angles of departure."""
        points, angle = points_of(self.tx), self.max_departure_angle
        if angle < 0.05:
            return 0.0
        x, y = 2 * np.pi * (points[:: -(-len(points) // 16)] - points[-1]).T[..., None]
        rate = min(1e3, np.hypot(x, y).max() * angle)
        arrivals, masses = ring_of(self.scattering, 0.0).circle.nodes(rate)
        radius = math.sin(angle)
        exact = np.arctan2(radius * np.sin(arrivals), 1 + radius * np.cos(arrivals))
        errors = np.exp(1j * (x * np.cos(exact) + y * np.sin(exact)))
        errors -= np.exp(1j * (x + y * angle * np.sin(arrivals)))
        return float(np.abs((errors * masses).sum(axis=1)).max() / masses.sum())


@build_scene.register(OneRing)
class OneRingScene(FlatScene):
    """Each antenna pair acts as one antenna inside the ring."""

    def __init__(self, model: OneRing) -> None:
        tx, rx = points_of(model.tx), points_of(model.rx)
        self._pairs, self._along, self._label = (len(rx), len(tx)), tx[:, 0], repr(model.method)
        super().__init__(model, model.max_doppler, self._pairs)
        offsets = seen_from(rx[:, None] + tx * [0, model.max_departure_angle], model.heading)
        self._end = End(ring_of(model.scattering, model.heading), model.max_doppler, offsets)
        self._baselines = baselines(offsets)
        hertz = -model.max_doppler * math.cos(model.heading)
        self.line_of_sight = LineOfSight.of(model.k_factor, hertz, None, tx[:, 0] - rx[:, :1])

        limits = self.designer.limits(self._baselines)
        self._modes = max(counts.modes(offsets[0]), counts.modes(offsets[:, 0]))
        self._needed = counts.needed(counts.WAVES_FOR_A_MODE, self._modes, offsets)
        self._grown = model.num_cisoids is None and self._modes > counts.SMALL_ARRAY
        self._count = model.num_cisoids or limits.default
        if self._grown:
            most = min(counts.affordable(len(rx) * len(tx)), limits.most_by_default)
            self._count = max(self._count, min(self._needed, most))

    def cisoids_in_a_link(self, slots: int) -> int:
        return math.prod(self._pairs) * self._count

    def doubts(self) -> Iterator[str]:
        enough = max(self._needed, 63)
        remedy = counts.remedy(enough, enough <= self.designer.limits().most)
        yield from counts.rank_doubts("cisoids", self._count, self._modes, enough, remedy)
        yield from counts.envelope_doubts(self._count, remedy)
        ring = counts.RingDesign("cisoids", self._end, self._count, self._baselines)
        yield from ring.doubts(self.designer, self._label)

    def draw(self, place: Place) -> tuple[ListedCisoids, WeightDistribution]:
        request = place.request(self._end, self._count, self._baselines, self._grown)
        gains, angles = self.designer.rays(request)
        cycles = self.designer.phases(place.draws, place.links, 1, 1, angles.shape[-1])
        cycles = cycles + steering(self._end.offsets, angles) + self._along[:, None]
        weights = phasors(self.diffuse_gains(place) * gains[..., None, None, :], cycles)
        hertz = self.highest_doppler * np.cos(angles)[:, :, None, None]
        return self.shaped(place, weights, hertz), WeightDistribution()

    def reference_at(self, power: float) -> Reference:
        def coupling(first: Pair, second: Pair) -> complex:
            return cmath.exp(2j * math.pi * (self._along[second[1]] - self._along[first[1]]))

        return Reference(power, (self._end,), self.line_of_sight, self._pairs, coupling)
