"""The double-ring model with both ends moving."""

import math
from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from .. import checks
from ..checks import Floats
from ..cisoids import Tap
from ..design.auto import Auto, paired
from ..design.base import Rays, real_sinusoids
from ..design.double_ring import DoubleRingMethod, detect_case
from ..design.draws import phasors
from ..scattering import Isotropic, Scattering
from ..scattering.ring import ring_of
from ..theory.reference import End, LineOfSight, Reference
from .arrays import Antennas, baselines, checked_array, seen_from, steering
from .flat import FlatModel, Place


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
    "stochastic" are the paper's. "auto" gives each of its M N paths, 19 x 21 by default, a pair of
    angles of its own, so that no frequency repeats even if the speeds are equal or one is zero.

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

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_numbers(("tx_doppler", "rx_doppler"), ("tx_heading", "rx_heading"))
        self._check_design(
            "mobile", 2, tx_scattering=self.tx_scattering, rx_scattering=self.rx_scattering
        )
        for name, array in (("tx", self.tx), ("rx", self.rx)):
            if array is not None:
                checked_array(name, array)
        checks.settle(self, k_factor=checks.k_factor(self.k_factor))

    @property
    def case(self) -> str:
        """The paper's case, "I", "II" or "III": the method's if it names one, else the scene's."""
        chosen = self._method.case if isinstance(self._method, DoubleRingMethod) else None
        return chosen or detect_case(*(end.ring for end in self._ends()))

    def _points(self) -> tuple[Floats, Floats]:
        tx, rx = (
            np.zeros((1, 2)) if each is None else each._points() for each in (self.tx, self.rx)
        )
        return tx, rx

    def _antennas(self) -> tuple[int, int] | None:
        tx, rx = self._points()
        return None if self.tx is None and self.rx is None else (len(rx), len(tx))

    def _highest_doppler(self) -> float:
        return self.tx_doppler + self.rx_doppler

    def _counts(self) -> tuple[int, int]:
        if isinstance(self._method, DoubleRingMethod):
            return self.num_cisoids or (self._method._default_count,) * 2
        return self.num_cisoids or (
            (19, 21) if isinstance(self._method._base(), Auto) else (20, 20)
        )

    def _in_quadratures(self) -> bool:
        """Separate real sums for I and Q would lose the phase differences between antennas."""
        single = math.prod(self._antennas() or ()) == 1
        return single and isinstance(self._method, DoubleRingMethod) and self.case == "I"

    def _cisoids_in_a_link(self, slots: int) -> int:
        copies = 4 if self._in_quadratures() else math.prod(self._antennas() or ())
        return copies * math.prod(count + 1 for count in self._counts())

    def _ends(self) -> tuple[End, End]:
        tx, rx = self._points()
        tx, rx = seen_from(tx, self.tx_heading)[None], seen_from(rx, self.rx_heading)[:, None]
        return (
            End(ring_of(self.tx_scattering, self.tx_heading), self.tx_doppler, tx),
            End(ring_of(self.rx_scattering, self.rx_heading), self.rx_doppler, rx),
        )

    def _line_of_sight(self) -> LineOfSight | None:
        tx, rx = self._points()
        closing = self.tx_doppler * math.cos(self.tx_heading)
        closing -= self.rx_doppler * math.cos(self.rx_heading)
        return LineOfSight.of(self.k_factor, closing, None, tx[:, 0] - rx[:, :1])

    def _rings(self, place: Place, counts: tuple[int, int]) -> list[Rays]:
        """Design both rings; the axes (trial, link, M or 1, N or 1) broadcast to the paths."""
        method, rays = self._method, []
        automatic = isinstance(method._base(), Auto)
        for receiver, end in enumerate(self._ends()):
            count = math.prod(counts) if automatic else counts[receiver]
            request = place.request(
                end.ring, end.max_doppler, count, baselines(end.offsets) or None
            )
            request = request.for_end(("tx", "rx")[receiver])
            if isinstance(method, DoubleRingMethod):
                gains, angles = method._end(request, self.case, bool(receiver))
            else:
                gains, angles = method._rays(request)
            if automatic:
                if not receiver:  # a path takes its gain from the receiver's ring
                    gains, angles = np.ones(count), paired(angles, method._for_angles(request))
                rays.append(Rays(*(a.reshape(*a.shape[:-1], *counts) for a in (gains, angles))))
            else:
                rays.append(
                    Rays(*(np.expand_dims(each, -1 - receiver) for each in (gains, angles)))
                )
        return rays

    def _hertz(self, tx: Rays, rx: Rays) -> Floats:
        return _as_paths(self.tx_doppler * np.cos(tx.angles) + self.rx_doppler * np.cos(rx.angles))

    def _tap(self, place: Place) -> Tap:
        if self._in_quadratures():
            return self._quadrature_tap(place)
        counts = self._counts()
        tx, rx = rings = self._rings(place, counts)
        cycles = self._method._phases(place.draws, place.links, 1, 1, math.prod(counts))
        for end, rays in zip(self._ends(), rings, strict=True):
            if end.offsets.any():
                angles = np.broadcast_to(rays.angles, rays.angles.shape[:2] + counts)
                cycles = cycles + steering(end.offsets, _as_paths(angles))
        gains = self._diffuse_gain(place) * tx.gains * rx.gains
        weights = phasors(_as_paths(gains)[..., None, None, :], cycles)
        hertz = self._hertz(tx, rx)[:, :, None, None]
        return Tap(self._cisoids(place, weights, hertz), self._direct_path(place))

    def _quadrature_tap(self, place: Place) -> Tap:
        """Case I: Q is a sum of sines with one more scatterer on each ring than I."""
        departures, arrivals = self._counts()
        parts = [self._hertz(*self._rings(place, (departures + k, arrivals + k))) for k in (0, 1)]
        sizes = [part.shape[-1] for part in parts]
        gains, hertz = np.zeros((2, sizes[1])), np.zeros((*parts[0].shape[:2], 2, sizes[1]))
        for row, (part, size) in enumerate(zip(parts, sizes, strict=True)):
            gains[row, :size], hertz[..., row, :size] = self._diffuse_gain(place) * size**-0.5, part
        cycles = self._method._phases(place.draws, place.links, *gains.shape)
        weights, hertz, _ = real_sinusoids(gains, hertz, cycles)
        cisoids = self._cisoids(place, weights[:, :, None, None], hertz[:, :, None, None])
        return Tap(cisoids, self._direct_path(place), sinusoids=True)

    def _reference(self, power: float) -> Reference:
        return Reference(power, self._ends(), self._line_of_sight(), self._antennas() or (1, 1))


def _as_paths(values: Floats) -> Floats:
    return values.reshape(*values.shape[:-2], -1)
