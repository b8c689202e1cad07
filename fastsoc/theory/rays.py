"""The ideal process of a cluster of rays between two polarised arrays; TR 38.901, 7.7.1.

A ray's four angles are coupled at random. So at each end it takes any of the cluster's azimuths
with any of its zeniths, all equally often, and the two ends are independent.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..guards import checks
from ..guards.checks import AnyArray, Complexes, Floats
from ..realization.distributions import Pair
from ..scattering.density import gauss_legendre
from ..scattering.sphere import direction
from .overall import Overall
from .process import checked_pair
from .reference import DelayLineReference, LineOfSight, Reference, overall_of
from .rice import Rice

_BANDS = 32  # of the spectrum, from 0 to the highest Doppler frequency


class DrawnMotionError(ValueError):
    """A statistic that is not linear in the spectrum has no one value when the motion is drawn."""


@dataclass(frozen=True)
class Motion:
    """How one end moves. Speeds are over the wavelength, in hertz, and uniform between the two.

    A heading of None is uniform on the circle; with a zenith of None too, on the sphere.
    """

    speeds: tuple[float, float]
    heading: float | None
    zenith: float | None

    @property
    def drawn(self) -> bool:
        """Whether the velocity differs from trial to trial."""
        low, high = self.speeds
        return low < high or (high > 0 and (self.heading is None or self.zenith is None))

    def velocities(self, uniform: Floats) -> Floats:
        """Turn uniform numbers (..., 3) into velocities (..., 3)."""
        (low, high), (speed, turn, height) = self.speeds, np.moveaxis(uniform, -1, 0)
        heading = 2 * np.pi * turn if self.heading is None else self.heading
        zenith = np.arccos(2 * height - 1) if self.zenith is None else self.zenith
        return (low + (high - low) * speed)[..., None] * direction(heading, zenith)

    def _cosines(self, directions: Floats) -> tuple[Floats, Floats]:
        """Split the cosine to a ray into its steady part and the size of what turns."""
        assert self.zenith is not None
        if self.heading is not None:
            return directions @ direction(self.heading, self.zenith), np.zeros(len(directions))
        across = np.hypot(directions[:, 0], directions[:, 1])
        return directions[:, 2] * math.cos(self.zenith), across * math.sin(self.zenith)

    def moments(self, directions: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the variance of each ray's Doppler shift."""
        low, high = self.speeds
        speed, scatter = (low + high) / 2, (high - low) ** 2 / 12
        if self.zenith is None:
            return np.zeros(len(directions)), np.full(len(directions), (speed**2 + scatter) / 3)
        steady, turning = self._cosines(directions)
        return speed * steady, scatter * steady**2 + (speed**2 + scatter) * turning**2 / 2

    def correlation(self, directions: Floats, shares: AnyArray, lags: Floats) -> Complexes:
        """Return the mean of sum_n shares[n] exp(2j pi shift[n] lag): lags' shape + shares'[1:]."""
        (low, high), out = self.speeds, np.zeros((lags.size, *shares.shape[1:]), complex)
        for index, lag in enumerate(lags.flat if high else ()):
            periods = checks.number("tau, in Doppler periods,", abs(lag) * (high - low), high=1e4)
            speeds, weights = gauss_legendre(np.linspace(0, 1, 2 + int(periods)))
            if low == high:
                speeds, weights = np.zeros(1), np.ones(1)
            angles = 2 * np.pi * lag * (low + (high - low) * speeds[:, None])
            if self.zenith is None:
                waves = np.sinc(angles / np.pi) * np.ones(len(directions))
            else:
                steady, turning = self._cosines(directions)
                waves = np.exp(1j * angles * steady) * scipy.special.j0(angles * turning)
            out[index] = weights @ waves @ shares
        return (out if high else out + shares.sum(axis=0)).reshape(lags.shape + shares.shape[1:])

    def bands(self, directions: Floats, shares: Floats, edges: Floats) -> Floats:
        """Add up the rays' shares by their Doppler shift, over an even grid of the motions."""
        fixed = self.speeds[0] == self.speeds[1], self.heading is not None, self.zenith is not None
        counts = 67 if fixed[2] else 17, 61, 13  # too few speeds would show as ripples
        axes = [(np.arange(n) + 0.5) / n for n in np.where(fixed, 1, counts)]
        grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)
        shifts = self.velocities(grid) @ directions.T
        weights = np.broadcast_to(shares / len(grid), shifts.shape)
        return np.histogram(shifts, edges, weights=weights)[0]


class Fan(NamedTuple):
    """Equally likely directions of a ray at one end, and that end's array.

    Attributes:
        directions: Unit vectors, (directions, 3).
        fields: Of each slant, as (zenith, azimuth) components: (directions, slants, 2).
        positions, slants: Of each element: in wavelengths, and as an index into the fields.
    """

    directions: Floats
    fields: Floats
    positions: Floats
    slants: AnyArray
    motion: Motion

    def shares(self, first: int, second: int) -> Complexes:
        """Return conj(element first) * element second, by direction and polarisation."""
        cycles = self.directions @ (self.positions[second] - self.positions[first])
        products = self.fields[:, self.slants[first]] * self.fields[:, self.slants[second]]
        return products * np.exp(2j * np.pi * cycles)[:, None] / len(cycles)


class ClusterRays(NamedTuple):
    """Rays of a total `power` between the receiver's and the transmitter's fans.

    `coupling` (2, 2) is the mean power of each entry of the polarisation matrix.
    """

    power: float
    coupling: Floats
    fans: tuple[Fan, Fan]

    def ccf(self, first: Pair, second: Pair, lags: Floats) -> Complexes:
        rx, tx = (
            fan.motion.correlation(fan.directions, fan.shares(one, other), lags)
            for fan, one, other in zip(self.fans, first, second, strict=True)
        )
        return self.power * np.einsum("...p,pq,...q->...", rx, self.coupling, tx)

    def joint(self, pair: Pair) -> Floats:
        """Return the factors (end, direction, polarisation) of one pair's power."""
        return np.array([fan.shares(at, at).real for fan, at in zip(self.fans, pair, strict=True)])

    def moments(self, pair: Pair) -> tuple[float, float, float]:
        """Return one pair's power, and the mean and the variance of its Doppler shift."""
        shares = self.joint(pair)
        (rx_mean, rx_scatter), (tx_mean, tx_scatter) = (
            fan.motion.moments(fan.directions) for fan in self.fans
        )

        def total(rx: Floats | float, tx: Floats | float) -> float:
            return float(
                (rx * shares[0].T).sum(axis=1) @ self.coupling @ (tx * shares[1].T).sum(axis=1)
            )

        if not (power := total(1, 1)):
            return 0.0, 0.0, 0.0
        centres = total(rx_mean, 1) / power, total(1, tx_mean) / power
        rx, tx = rx_mean - centres[0], tx_mean - centres[1]
        variance = total(rx**2 + rx_scatter, 1) + total(1, tx**2 + tx_scatter) + 2 * total(rx, tx)
        return self.power * power, sum(centres), max(variance / power, 0.0)


class RayReference(Reference):
    """One antenna pair of one tap, made of `rays` and a direct path; either may be missing.

    Args:
        direct: The direct path's complex gain at each pair, (rx, tx), and its one direction at
            each end. A given path has its Doppler shift in hertz instead.
    """

    def __init__(
        self,
        pair: Pair,
        rays: ClusterRays | None,
        direct: tuple[Complexes, tuple[Fan, Fan] | float] | None,
        antennas: Pair,
    ) -> None:
        self._pair, self._rays, self._antennas = pair, rays, antennas
        self._gains: AnyArray = direct[0] if direct else np.broadcast_to(0.0, antennas)
        self._path = direct[1] if direct else 0.0
        diffuse, mean, variance = rays.moments(pair) if rays else (0.0, 0.0, 0.0)
        shift, self._wander = self._path, 0.0  # the variance of a shift that is drawn
        if isinstance(shift, tuple):
            moments = [fan.motion.moments(fan.directions) for fan in shift]
            shift, self._wander = np.sum(moments, axis=0)[:, 0].tolist()
        gain = complex(self._gains[pair])
        power = abs(gain) ** 2
        line = LineOfSight(power / (power + diffuse or 1), shift, np.angle(gain), np.zeros((1, 1)))
        fastest = sum(fan.motion.speeds[1] for fan in rays.fans) if rays else abs(shift)
        self._describe(Rice(diffuse, power, math.sqrt(variance), shift - mean), mean, line, fastest)

    @property
    def doppler_spread(self) -> float:
        return math.sqrt(super().doppler_spread ** 2 + self._direct_share * self._wander)

    def acf(self, tau: ArrayLike) -> Complexes:
        return self.ccf(self._pair, self._pair, tau)

    def ccf(self, first: Pair, second: Pair, tau: ArrayLike = 0.0) -> Complexes:
        first = checked_pair("first", first, self._antennas)
        second = checked_pair("second", second, self._antennas)
        lags = checks.floats("tau", tau)
        value = np.conj(self._gains[first]) * self._gains[second]
        if isinstance(self._path, tuple):
            for fan in self._path:
                value = value * fan.motion.correlation(fan.directions, np.ones(1), lags)
        else:
            value = value * np.exp(2j * np.pi * self._path * lags)
        return value + self._rays.ccf(first, second, lags) if self._rays else value

    def _one_motion(self, name: str) -> None:
        motions = [fan.motion for fan in self._rays.fans] if self._rays else []
        if any(motion.drawn for motion in motions):
            raise DrawnMotionError(
                f"{name} depends on the speed and heading, which each trial of this model draws; "
                "give one of each, or average channel.statistics over trials"
            )

    def lcr(self, level: ArrayLike) -> Floats:
        self._one_motion("lcr")
        return super().lcr(level)

    def adf(self, level: ArrayLike) -> Floats:
        self._one_motion("adf")
        return super().adf(level)

    def squared_envelope_acf(self, tau: ArrayLike) -> Floats:
        self._one_motion("squared_envelope_acf")
        return super().squared_envelope_acf(tau)

    def doppler_psd(self, f: ArrayLike) -> Floats:
        hertz = checks.floats("f", f)
        if self._rays is None or not self._fastest:
            return 0 * hertz
        width = self._fastest / _BANDS
        edges, bands = width * (np.arange(-_BANDS, _BANDS + 2) - 0.5), np.zeros(4 * _BANDS + 1)
        rx, tx = (
            [fan.motion.bands(fan.directions, part, edges) for part in shares.T]
            for fan, shares in zip(self._rays.fans, self._rays.joint(self._pair), strict=True)
        )
        for (p, q), coupling in np.ndenumerate(self._rays.coupling):
            bands = bands + coupling * np.convolve(rx[p], tx[q])
        band = np.clip(np.rint(hertz / width) + 2 * _BANDS + 1, 0, 4 * _BANDS + 2).astype(int)
        return self._rays.power * np.pad(bands, 1)[band] / width


class PairReference(DelayLineReference):
    """A `DelayLineReference` whose antenna pairs differ: results begin with (rx, tx, tap).

    `ccf` has only the tap axis, and a statistic of all taps together only (rx, tx). `taps` are
    those of the pair (0, 0).

    Args:
        at: Gives the reference of a pair and a tap.
        kinds: For the receiver and the transmitter: each element's first like element, which
            differs from it only in position.
    """

    def __init__(
        self,
        at: Callable[[Pair, int], Reference],
        kinds: tuple[AnyArray, AnyArray],
        delays: tuple[float, ...],
    ) -> None:
        super().__init__([at((0, 0), tap) for tap in range(len(delays))], delays)
        self.at, self._kinds = at, kinds

    def _stack(
        self, statistic: Callable[[Reference], object], by_position: bool = False
    ) -> AnyArray:
        return self._by_pair(lambda taps: [statistic(tap) for tap in taps], by_position)

    def _overall(self, statistic: Callable[[Overall], object]) -> AnyArray:
        return self._by_pair(lambda taps: statistic(overall_of(taps, self._delays)), False)

    def _by_pair(
        self, statistic: Callable[[list[Reference]], object], by_position: bool
    ) -> AnyArray:
        kinds = [np.arange(each.size) if by_position else each for each in self._kinds]
        (rx, rows), (tx, columns) = (np.unique(each, return_inverse=True) for each in kinds)
        taps = range(len(self.taps))
        values = [[statistic([self.at((r, t), tap) for tap in taps]) for t in tx] for r in rx]
        return np.array(values)[rows[:, None], columns]

    def _changed(self, change: Callable[[Reference], Reference]) -> "PairReference":
        return PairReference(
            lambda *place: change(self.at(*place)), self._kinds, tuple(self._delays)
        )
