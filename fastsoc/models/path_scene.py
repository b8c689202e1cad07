"""The scene of given paths."""

import abc
import dataclasses

import numpy as np

from ..cisoids import per_sample
from ..design.draws import Draws
from ..guards.checks import Complexes, Floats
from ..realization.distributions import Pair
from ..realization.forms import designed
from ..realization.ray_form import RayCisoids
from ..realization.taps import Tap, TapGroup
from ..theory.links import LinkReference
from ..theory.rays import PairReference, RayReference
from ..theory.reference import DelayLineReference
from .path_arrays import AXES_OF_GAINS, PathArrays, on_all_axes
from .profile import Profile
from .wideband import WidebandScene


def _profile(delays: Floats, powers: Floats) -> Profile:
    levels = 10 * np.log10(np.maximum(powers / powers.max(), 1e-300))
    return Profile(delays, levels, k_factors=[np.inf] * levels.size)


def _most_dispersive(delays: Floats, powers: Floats) -> int:
    """Find the link with the largest delay spread, among those that are not blocked."""
    totals = powers.sum(axis=1)
    shares = powers / np.where(totals, totals, 1)[:, None]
    variances = (shares * (delays - (shares * delays).sum(axis=1, keepdims=True)) ** 2).sum(axis=1)
    return int(np.where(totals, variances, -1).argmax())


class PathScene(WidebandScene):
    """Each path is a tap with a line of sight and nothing else.

    If each link has its own delays, `profile` is that of the most dispersive link. It serves only
    to judge the units and the filter. Subclasses hold the weights at the antennas.

    Attributes:
        dopplers: Of the paths, in hertz: (path,) or (link, path).
        path_powers: (link, path), averaged over the antenna pairs; one row without a link axis.
    """

    def __init__(
        self, paths: PathArrays, powers: Floats, shape: tuple[int, ...], filter_length: int
    ) -> None:
        delays, self.dopplers, self.path_powers = paths.delays, paths.dopplers, powers
        if delays.ndim == 1:
            super().__init__(_profile(delays, powers.mean(axis=0)), filter_length)
        else:
            link = _most_dispersive(delays, powers)
            super().__init__(_profile(delays[link], powers[link]), filter_length)
            self.delays = delays
            self.tap_counts = ((powers > 0) * np.arange(1, powers.shape[1] + 1)).max(axis=1)
        self.axes = dict(zip(AXES_OF_GAINS[len(shape)], shape, strict=True))
        self.highest_doppler = float(np.abs(self.dopplers).max())
        self.power = float(powers.mean(axis=0).sum())

    @property
    def tap_powers(self) -> Floats:
        return self.path_powers if self.delays.ndim > 1 else self.path_powers.mean(axis=0)

    @abc.abstractmethod
    def gains_of(self, link: int) -> Complexes:
        """Return one link's gains, (rx, tx, path)."""

    def cisoids_in_a_trial(self) -> int:
        return 2 * self.rows

    def _hertz_by_line(self) -> Floats:
        return np.broadcast_to(self.dopplers, self.path_powers.shape).T.ravel()

    def reference(self) -> DelayLineReference:
        if "link" in self.axes:
            return LinkReference(self._reference_of, self.axes["link"])
        return self._reference_of(0)

    def _reference_of(self, link: int) -> DelayLineReference:
        gains = self.gains_of(link)
        rx, tx, paths = gains.shape
        delays, hertz = (x[link] if x.ndim > 1 else x for x in (self.delays, self.dopplers))

        def at(pair: Pair, tap: int) -> RayReference:
            return RayReference(pair, None, (gains[..., tap], hertz[tap]), (rx, tx))

        if "rx" in self.axes:
            return PairReference(at, (np.arange(rx), np.arange(tx)), tuple(delays))
        return DelayLineReference([at((0, 0), tap) for tap in range(paths)], tuple(delays))


class GainScene(PathScene):
    """Paths with a given gain for each antenna pair."""

    def __init__(self, paths: PathArrays, power: float, filter_length: int) -> None:
        self._gains = on_all_axes(paths.gains if power == 1 else np.sqrt(power) * paths.gains)
        powers = (np.abs(self._gains) ** 2).mean(axis=(1, 2))
        super().__init__(paths, powers, paths.gains.shape, filter_length)

    def gains_of(self, link: int) -> Complexes:
        return self._gains[link]

    def held_in_a_trial(self) -> int:
        return self._gains.size  # the diffuse part is one zero, broadcast

    def draw_taps(self, draws: Draws, sample_rate: float) -> tuple[TapGroup, ...]:
        _, rx, tx, paths = self._gains.shape
        weights = np.ascontiguousarray(np.moveaxis(self._gains, -1, 0)).reshape(-1, rx, tx, 1)
        hertz = self._hertz_by_line().reshape(-1, 1, 1, 1)
        shape = (len(draws.trials), *weights.shape)
        nothing = designed(np.zeros(1, complex), np.zeros(1), sample_rate, shape)
        return (TapGroup(Tap(nothing, designed(weights, hertz, sample_rate, shape)), size=paths),)


class RayScene(PathScene):
    """Paths with angles: each is one ray between two panels, and no antenna pair is stored."""

    def __init__(self, paths: PathArrays, rays: RayCisoids, filter_length: int) -> None:
        *links, count = paths.gains.shape
        self._rays = rays
        powers = (np.abs(rays.polarised) ** 2).mean(axis=(0, 2, 3, 4)).reshape(count, -1).T
        if not powers.any():
            raise ValueError(
                "no path reaches the antennas; check the patterns and slants of tx and rx, and "
                "the polarisation"
            )
        super().__init__(paths, powers, (*links, *rays.shape[2:4], count), filter_length)

    def gains_of(self, link: int) -> Complexes:
        own = self._rays.mapped(lambda array: array[:, link :: len(self.path_powers)])
        return np.moveaxis(own.cisoids().weights[0, ..., 0], 0, -1)

    def held_in_a_trial(self) -> int:
        return self._rays.polarised.size

    def draw_taps(self, draws: Draws, sample_rate: float) -> tuple[TapGroup, ...]:
        frequencies = per_sample(self._hertz_by_line(), sample_rate).reshape(1, -1, 1)
        rays = dataclasses.replace(self._rays, frequencies=frequencies).mapped(
            lambda array: np.broadcast_to(array, (len(draws.trials), *array.shape[1:]))
        )
        nothing = designed(np.zeros(1, complex), np.zeros(1), sample_rate, rays.shape)
        return (TapGroup(Tap(nothing, rays), size=self.axes["tap"]),)
