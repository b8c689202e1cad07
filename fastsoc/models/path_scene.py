"""The scene of given paths."""

import numpy as np

from ..design.draws import Draws
from ..guards.checks import Floats
from ..realization.distributions import Pair
from ..realization.forms import designed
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
    to judge the units and the filter.

    Attributes:
        dopplers: Of the paths, in hertz: (path,) or (link, path).
        path_powers: (link, path), averaged over the antenna pairs; one row without a link axis.
    """

    def __init__(self, paths: PathArrays, power: float, filter_length: int) -> None:
        gains, delays, self.dopplers = paths
        self._gains = on_all_axes(gains if power == 1 else np.sqrt(power) * gains)
        powers = self.path_powers = (np.abs(self._gains) ** 2).mean(axis=(1, 2))
        if delays.ndim == 1:
            super().__init__(_profile(delays, powers.mean(axis=0)), filter_length)
        else:
            link = _most_dispersive(delays, powers)
            super().__init__(_profile(delays[link], powers[link]), filter_length)
            self.delays = delays
            self.tap_counts = ((powers > 0) * np.arange(1, powers.shape[1] + 1)).max(axis=1)
        self.axes = dict(zip(AXES_OF_GAINS[gains.ndim], gains.shape, strict=True))
        self.highest_doppler = float(np.abs(self.dopplers).max())
        self.power = float(powers.mean(axis=0).sum())

    @property
    def tap_powers(self) -> Floats:
        return self.path_powers if self.delays.ndim > 1 else self.path_powers.mean(axis=0)

    def cisoids_in_a_trial(self) -> int:
        return 2 * self._gains.size

    def held_in_a_trial(self) -> int:
        return self._gains.size  # the diffuse part is one zero, broadcast

    def draw_taps(self, draws: Draws, sample_rate: float) -> tuple[TapGroup, ...]:
        links, rx, tx, paths = self._gains.shape
        weights = np.ascontiguousarray(np.moveaxis(self._gains, -1, 0)).reshape(-1, rx, tx, 1)
        hertz = np.broadcast_to(self.dopplers, (links, paths)).T.reshape(-1, 1, 1, 1)
        shape = (len(draws.trials), *weights.shape)
        nothing = designed(np.zeros(1, complex), np.zeros(1), sample_rate, shape)
        return (TapGroup(Tap(nothing, designed(weights, hertz, sample_rate, shape)), size=paths),)

    def reference(self) -> DelayLineReference:
        if "link" in self.axes:
            return LinkReference(self._reference_of, self.axes["link"])
        return self._reference_of(0)

    def _reference_of(self, link: int) -> DelayLineReference:
        gains = self._gains[link]
        rx, tx, paths = gains.shape
        delays, hertz = (x[link] if x.ndim > 1 else x for x in (self.delays, self.dopplers))

        def at(pair: Pair, tap: int) -> RayReference:
            return RayReference(pair, None, (gains[..., tap], hertz[tap]), (rx, tx))

        if "rx" in self.axes:
            return PairReference(at, (np.arange(rx), np.arange(tx)), tuple(delays))
        return DelayLineReference([at((0, 0), tap) for tap in range(paths)], tuple(delays))
