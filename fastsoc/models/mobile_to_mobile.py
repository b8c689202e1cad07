"""The double-ring model with both ends moving."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from ..design import names
from ..design.auto import Auto, paired
from ..design.base import Designer, GainsAndAngles, Request, real_sinusoids
from ..design.double_ring import DoubleRingDesigner, detect_case
from ..design.draws import phasors
from ..design.matched import Matched, jittered, matched_in_time
from ..guards import checks
from ..guards.checks import Floats
from ..realization.distributions import WeightDistribution
from ..realization.forms import ListedCisoids
from ..scattering import Isotropic, Scattering
from ..scattering.ring import ring_of
from ..theory.reference import End, LineOfSight, Reference
from . import counts as sizes
from .arrays import Antennas, baselines, checked_array, points_of, seen_from, steering
from .base import build_scene
from .flat import FlatModel, FlatScene, Place, check_design, check_numbers


@dataclass(frozen=True)
class MobileToMobile(FlatModel):
    """Two moving terminals, each in its own ring; Cheng, Wang et al. (2009), (4) to (6).

        h(t) = sum_m sum_n exp(j (2 pi (f_m + f_n) t + theta_mn)) / sqrt(M N)
        f_m = tx_doppler cos(a_m - tx_heading),  f_n = rx_doppler cos(a_n - rx_heading)

    With arrays, each term is also steered by both, as in `TwoRing`.

    Args:
        tx_doppler, rx_doppler: The maximum Doppler frequency of each end, in hertz.
        tx_scattering, rx_scattering: The densities of the angles of departure and of arrival.
        tx_heading, rx_heading: The directions of motion, in radians.
        tx, rx: Arrays. Either one adds the rx and tx axes.
        k_factor: Linear. The line of sight runs along +x, with a drawn phase.

    The keywords of `Model` apply too; `num_cisoids` is (M, N). The methods "deterministic" and
    "stochastic" are the paper's. "auto" and "matched" give each of their M N paths, 19 x 21 by
    default, a pair of angles of its own, so that no frequency repeats even if the speeds are equal
    or one is zero. The default counts grow with an array of over four elements.

    Example:
        >>> model = MobileToMobile(100.0, 100.0, method="deterministic")
        >>> model.case, model.realize(1e4, seed=1).statistics.ergodicity.autocorrelation
        ('II', False)
    """

    tx_doppler: float
    rx_doppler: float
    _: KW_ONLY
    tx_scattering: Scattering = field(default=Isotropic())
    rx_scattering: Scattering = field(default=Isotropic())
    tx_heading: float = 0.0
    rx_heading: float = 0.0
    tx: Antennas | None = None
    rx: Antennas | None = None
    k_factor: float = 0.0
    num_cisoids: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_numbers(self, ("tx_doppler", "rx_doppler"), ("tx_heading", "rx_heading"))
        check_design(
            self, "mobile", tx_scattering=self.tx_scattering, rx_scattering=self.rx_scattering
        )
        for name, array in (("tx", self.tx), ("rx", self.rx)):
            if array is not None:
                checked_array(name, array)
        checks.set_fields(self, k_factor=checks.k_factor(self.k_factor))

    @property
    def case(self) -> str:
        """The paper's case, "I", "II" or "III": the method's if it names one, else the scene's."""
        designer = names.resolve(self.method)
        chosen = designer.options.case if isinstance(designer, DoubleRingDesigner) else None
        return chosen or detect_case(
            ring_of(self.tx_scattering, self.tx_heading),
            ring_of(self.rx_scattering, self.rx_heading),
        )


@build_scene.register(MobileToMobile)
class MobileScene(FlatScene):
    """A path has a departure and an arrival: one of each ring's, or a pair of its own."""

    def __init__(self, model: MobileToMobile) -> None:
        tx, rx = points_of(model.tx), points_of(model.rx)
        self._model, self._pairs = model, (len(rx), len(tx))
        arrays = model.tx is not None or model.rx is not None
        super().__init__(
            model, model.tx_doppler + model.rx_doppler, self._pairs if arrays else None
        )
        closing = model.tx_doppler * math.cos(model.tx_heading)
        closing -= model.rx_doppler * math.cos(model.rx_heading)
        self.line_of_sight = LineOfSight.of(model.k_factor, closing, None, tx[:, 0] - rx[:, :1])
        tx, rx = seen_from(tx, model.tx_heading)[None], seen_from(rx, model.rx_heading)[:, None]
        self._ends = (
            End(ring_of(model.tx_scattering, model.tx_heading), model.tx_doppler, tx),
            End(ring_of(model.rx_scattering, model.rx_heading), model.rx_doppler, rx),
        )
        self._baselines = [baselines(end.offsets) or None for end in self._ends]
        self._paired = isinstance(self.designer.base(), Auto | Matched)
        self._usual = (19, 21) if self._paired else (20, 20)
        self._case = ""
        if isinstance(self.designer, DoubleRingDesigner):
            self._usual, self._case = (self.designer.limits().default,) * 2, model.case
        # Separate real sums for I and Q would lose the phase differences between antennas.
        self._in_quadratures = self._case == "I" and self._pairs == (1, 1)
        self._grown = model.num_cisoids is None and sizes.any_large(self._ends)
        self._counts = model.num_cisoids or self._usual
        if self._grown:
            most = sizes.affordable(math.prod(self._pairs))
            self._counts = self._counts_for(min(self._needed(), most) if self._paired else most)

    def _needed(self) -> int:
        each = [(sizes.modes(end.offsets), end.offsets) for end in self._ends]
        return max(sizes.needed(sizes.WAVES_FOR_A_MODE, *end) for end in each)

    def _counts_for(self, paths: int) -> tuple[int, int]:
        """Choose counts for about this many paths, or at least the usual."""
        usual = self._usual
        if self._paired:
            side = max(math.isqrt(paths) | 1, usual[0])
            return side, side + 2
        tx, rx = sizes.for_two_rings(self._ends, usual, self.designer.limits().most_by_default)
        while tx * rx > paths and (tx > usual[0] or rx > usual[1]):
            tx, rx = max(tx * 9 // 10, usual[0]), max(rx * 9 // 10, usual[1])
        return tx, rx

    def doubts(self) -> Iterator[str]:
        ends, paths = self._ends, math.prod(self._counts)
        if self._paired:
            rank, enough = max(sizes.modes(end.offsets) for end in ends), self._needed()
            remedy = sizes.remedy(self._counts_for(enough), True)
            yield from sizes.rank_doubts("paths", paths, rank, enough, remedy)
        else:
            yield from sizes.two_ring_doubts(ends, self._counts, self._usual)
        yield from sizes.envelope_doubts(paths, "leave it out")
        for side, (end, name) in enumerate(zip(ends, sizes.RING_NAMES, strict=True)):
            design = functools.partial(self._ring, receiver=bool(side))
            ring = sizes.RingDesign(name, end, self._counts[side], self._baselines[side], design)
            if self._paired:
                ring = sizes.RingDesign("paths", end, paths, None, design)
            yield from ring.doubts(self.designer, repr(self._model.method))

    def cisoids_in_a_link(self, slots: int) -> int:
        copies = 4 if self._in_quadratures else math.prod(self._pairs)
        return copies * math.prod(count + 1 for count in self._counts)

    def _ring(self, method: Designer, request: Request, receiver: bool) -> GainsAndAngles:
        if isinstance(method, DoubleRingDesigner):
            return method.end(request, self._case, receiver)
        # What "matched" matches here is the sum of both rings' shifts, once they are paired.
        return jittered(request) if isinstance(method, Matched) else method.rays(request)

    def _rings(self, place: Place, counts: tuple[int, int]) -> list[GainsAndAngles]:
        """Design both rings; the axes (trial, link, M or 1, N or 1) broadcast to the paths."""
        requests, rays = [], []
        for side, end in enumerate(self._ends):
            count = math.prod(counts) if self._paired else counts[side]
            request = place.request(end, count, self._baselines[side], self._grown)
            requests.append(request.for_end(("tx", "rx")[side]))
            rays.append(self._ring(self.designer, requests[-1], bool(side)))
        if self._paired:
            rays = self._pair(rays[0], rays[1], self.designer.for_angles(requests[0]))
            return [
                GainsAndAngles(*(a.reshape(*a.shape[:-1], *counts) for a in each)) for each in rays
            ]
        return [
            GainsAndAngles(*(np.expand_dims(values, -1 - side) for values in each))
            for side, each in enumerate(rays)
        ]

    def _pair(
        self, tx: GainsAndAngles, rx: GainsAndAngles, request: Request
    ) -> list[GainsAndAngles]:
        """Give each arrival a departure. A path's gain goes with the arrival."""
        tx, gains, highest = paired(tx, request), rx.gains, self.highest_doppler
        matched = isinstance(self.designer, Matched)
        if matched or (self._grown and isinstance(self.designer, Auto)):
            gains = tx.gains * rx.gains  # both are unequal
            gains = gains / np.sqrt((gains**2).sum(axis=-1, keepdims=True))
        if matched and highest:
            rings = [(end.ring, end.max_doppler / highest) for end in self._ends]
            gains = matched_in_time(gains, self._hertz(tx, rx) / highest, rings)
        return [
            GainsAndAngles(np.ones(gains.shape[-1]), tx.angles),
            GainsAndAngles(gains, rx.angles),
        ]

    def _hertz(self, tx: GainsAndAngles, rx: GainsAndAngles) -> Floats:
        model = self._model
        return model.tx_doppler * np.cos(tx.angles) + model.rx_doppler * np.cos(rx.angles)

    def draw(self, place: Place) -> tuple[ListedCisoids, WeightDistribution]:
        if self._in_quadratures:
            return self._quadratures(place), WeightDistribution(sinusoids=True)
        tx, rx = rings = self._rings(place, self._counts)
        cycles = self.designer.phases(place.draws, place.links, 1, 1, math.prod(self._counts))
        for end, rays in zip(self._ends, rings, strict=True):
            if end.offsets.any():
                angles = np.broadcast_to(rays.angles, rays.angles.shape[:2] + self._counts)
                cycles = cycles + steering(end.offsets, _as_paths(angles))
        gains = self.diffuse_gains(place) * _as_paths(tx.gains * rx.gains)[..., None, None, :]
        hertz = _as_paths(self._hertz(tx, rx))[:, :, None, None]
        return self.shaped(place, phasors(gains, cycles), hertz), WeightDistribution()

    def _quadratures(self, place: Place) -> ListedCisoids:
        """Case I: Q is a sum of sines with one more scatterer on each ring than I."""
        departures, arrivals = self._counts
        rings = [self._rings(place, (departures + k, arrivals + k)) for k in (0, 1)]
        parts = [_as_paths(self._hertz(*each)) for each in rings]
        longest = parts[1].shape[-1]
        gains, hertz = np.zeros((2, longest)), np.zeros((*parts[0].shape[:2], 2, longest))
        for row, part in enumerate(parts):
            size = part.shape[-1]
            gains[row, :size], hertz[..., row, :size] = size**-0.5, part
        cycles = self.designer.phases(place.draws, place.links, *gains.shape)
        weights, hertz, _ = real_sinusoids(self.diffuse_gains(place)[:, 0] * gains, hertz, cycles)
        return self.shaped(place, weights[:, :, None, None], hertz[:, :, None, None])

    def reference_at(self, power: float) -> Reference:
        return Reference(power, self._ends, self.line_of_sight, self._pairs)


def _as_paths(values: Floats) -> Floats:
    return values.reshape(*values.shape[:-2], -1)
