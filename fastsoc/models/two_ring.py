"""The two-ring MIMO model, with a fixed transmitter."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from ..cisoids import broadcast
from ..design.base import Designer, GainsAndAngles, Request, equal_gains, staggered
from ..design.draws import phasors
from ..design.equal_areas import EMEDS
from ..guards import checks
from ..guards.checks import Complexes, Floats
from ..realization.distributions import TwoRingDistribution, WeightDistribution
from ..realization.forms import ListedCisoids
from ..scattering import Isotropic, Scattering
from ..scattering.ring import ring_of
from ..theory.reference import End, Reference
from . import counts
from .arrays import Antennas, axis_of, baselines, checked_array, points_of, seen_from, steering
from .base import build_scene
from .flat import FlatModel, FlatScene, Place, check_design, check_numbers


@dataclass(frozen=True)
class TwoRing(FlatModel):
    """Scatterers round both ends, of which the receiver moves; Paetzold and Hogstad (2005), (21).

        h[r, t](time) = sum_m sum_n a_t(m) b_r(n) c_mn exp(j (2 pi f_n time + theta_mn)) / sqrt(M N)

    Only n sets the frequency, so the sum over m is done once, at design time. Its result is
    random in size: one trial is not ergodic, and averages need `trials`.

    Args:
        max_doppler: In hertz.
        tx, rx: The arrays: `ULA`, `UCA` or `Array`.
        tx_scattering, rx_scattering: The densities of the angles of departure and of arrival.
        heading: The receiver's direction of motion, in radians.
        tx_radius, rx_radius: Of the rings, in wavelengths. They set only the phases c_mn.

    The keywords of `Model` apply too. `num_cisoids` is (M, N): (31, 63) for "auto", otherwise
    (20, 40), and more for an array of over four elements. "emeds" is the paper's extended MEDS,
    (35) and (36).

    Example:
        >>> from fastsoc import ULA
        >>> model = TwoRing(91.0, tx=ULA(2), rx=ULA(3), method="emeds")
        >>> model.realize(1e6, seed=1).cisoids.shape
        (3, 2, 40)
    """

    max_doppler: float
    _: KW_ONLY
    tx: Antennas
    rx: Antennas
    tx_scattering: Scattering = field(default=Isotropic())
    rx_scattering: Scattering = field(default=Isotropic())
    heading: float = 0.0
    tx_radius: float = 100.0
    rx_radius: float = 100.0
    num_cisoids: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_numbers(self, ("max_doppler",), ("heading",))
        check_design(
            self, "two rings", tx_scattering=self.tx_scattering, rx_scattering=self.rx_scattering
        )
        checked_array("tx", self.tx)
        checked_array("rx", self.rx)
        for name in ("tx_radius", "rx_radius"):
            checks.set_fields(self, **{name: checks.positive(name, getattr(self, name), 1e9)})


@build_scene.register(TwoRing)
class TwoRingScene(FlatScene):
    """The transmitter has no heading, so its angles are measured from its array."""

    def __init__(self, model: TwoRing) -> None:
        self._model, self._pairs, axis = model, (len(model.rx), len(model.tx)), axis_of(model.tx)
        super().__init__(model, model.max_doppler, self._pairs)
        tx, rx = seen_from(points_of(model.tx), axis), seen_from(points_of(model.rx), model.heading)
        self._ends = (
            End(ring_of(model.tx_scattering, axis), 0.0, tx[None]),
            End(ring_of(model.rx_scattering, model.heading), model.max_doppler, rx[:, None]),
        )
        self._baselines = [baselines(end.offsets) for end in self._ends]
        self._usual = (31, 63) if model.method == "auto" else (20, 40)
        self._grown = model.num_cisoids is None and counts.any_large(self._ends)
        self._counts = model.num_cisoids or self._usual
        if self._grown:
            most = min(counts.affordable(len(rx) * len(tx)), self.designer.limits().most_by_default)
            self._counts = counts.for_two_rings(self._ends, self._usual, most)

    def cisoids_in_a_link(self, slots: int) -> int:
        (departures, arrivals), transmitters = self._counts, self._pairs[1]
        return (math.prod(self._pairs) + departures // 4) * arrivals + transmitters**2

    def doubts(self) -> Iterator[str]:
        yield from counts.two_ring_doubts(self._ends, self._counts, self._usual)
        yield from counts.envelope_doubts(math.prod(self._counts), "leave it out")
        for side, name in enumerate(counts.RING_NAMES):
            design = functools.partial(self._ring, receiver=bool(side))
            ring = self._ends[side], self._counts[side], self._baselines[side]
            label = repr(self._model.method)
            yield from counts.RingDesign(name, *ring, design).doubts(self.designer, label)

    def _ring(self, method: Designer, request: Request, receiver: bool) -> GainsAndAngles:
        if not isinstance(self.designer, EMEDS):
            return method.rays(request)
        count = request.count or self._counts[receiver]
        # A linear transmit array cannot tell the two half circles apart, so one is enough.
        span = 2 * np.pi if receiver or len(request.baselines or ()) > 1 else np.pi
        start = axis_of(self._model.rx) - self._model.heading if receiver else 0.0
        angles = start + span * (np.arange(count) + 0.5) / count
        return GainsAndAngles(equal_gains(count), staggered(angles, request))

    def _rays(self, place: Place, side: int) -> GainsAndAngles:
        ring = self._ends[side], self._counts[side], self._baselines[side]
        request = place.request(*ring, self._grown).for_end(("tx", "rx")[side])
        return self._ring(self.designer, request, bool(side))

    def draw(self, place: Place) -> tuple[ListedCisoids, WeightDistribution]:
        model, (tx, rx) = self._model, self._ends
        departures, arrivals = self._rays(place, 0), self._rays(place, 1)
        tx_cycles = steering(tx.offsets[0], departures.angles)
        tx_cycles += model.tx_radius * np.cos(departures.angles + tx.ring.heading)[:, :, None]
        sent = phasors(departures.gains[..., None, :], tx_cycles)
        rx_cycles = steering(rx.offsets, arrivals.angles)
        rx_cycles -= model.rx_radius * np.cos(arrivals.angles + model.heading)[:, :, None, None]
        received = phasors(place.amplitudes * arrivals.gains[..., None, None, :], rx_cycles)

        batch = (len(place.draws.trials), place.links)
        bounces = self.designer.phases(place.draws, place.links, *self._counts)
        weights = np.einsum("...rn,...tn->...rtn", received[..., 0, :], _collapse(sent, bounces))
        hertz = model.max_doppler * np.cos(arrivals.angles)[:, :, None, None]
        correlation = np.einsum("...am,...bm->...ab", sent.conj(), sent)
        shares = departures.gains**2 / (departures.gains**2).sum(axis=-1, keepdims=True)
        return self.shaped(place, weights, hertz), TwoRingDistribution(
            receive_ring=ListedCisoids.of(
                broadcast(received, hertz / place.sample_rate, batch + received.shape[2:])
            ),
            transmit_correlation=np.broadcast_to(correlation, batch + correlation.shape[2:]),
            concentration=np.broadcast_to((shares**2).sum(axis=-1), batch),
        )

    def reference_at(self, power: float) -> Reference:
        return Reference(power, self._ends, None, self._pairs)


def _collapse(sent: Complexes, cycles: Floats) -> Complexes:
    """Sum over the transmit ring, (trial, link, tx, M) by (trial, link, M, N), in bounded steps."""
    trials = max(len(sent), len(cycles))
    sent = np.broadcast_to(sent, (trials, *sent.shape[1:]))
    cycles = np.broadcast_to(cycles, (trials, *cycles.shape[1:]))
    step = max(1, 2**18 // cycles[0].size)
    spans = (slice(first, first + step) for first in range(0, trials, step))
    return np.concatenate(
        [np.einsum("...tm,...mn->...tn", sent[span], phasors(1.0, cycles[span])) for span in spans]
    )
