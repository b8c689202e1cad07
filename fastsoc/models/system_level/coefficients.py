"""Steps 10 to 12: the rays of some terminals, as they meet the panels of every sector."""

from typing import NamedTuple

import numpy as np

from fastsoc_kernels.arguments import ElementGrid

from ...design.draws import Draws, circle, phasors
from ...guards.checks import AnyArray, Complexes, Floats
from ...realization.ray_form import RayCisoids
from ..panel import Panel, rotations
from ..rays import RayEnd, meet_panel, ray_cisoids
from . import small_scale
from .geometry import Terminals
from .large_scale import LargeScale
from .parameters import LOS, Parameters

_DIRECT = np.array([[1, 0], [0, -1]])[..., None]


class Radios(NamedTuple):
    """What all links of a model share."""

    terminal: Panel
    base: Panel
    grids: tuple[ElementGrid, ElementGrid]  # of those two
    base_rotations: Floats  # (base, 3, 3)
    site_of_base: AnyArray
    per_metre: float  # wavelengths
    power: float
    uplink: bool


class Lines(NamedTuple):
    """Some taps of some links, and their rays on one axis of lines."""

    link: AnyArray
    tap: AnyArray
    rays: RayCisoids


class Coefficients:
    """Draws the taps of some terminals. A pair joins one to a site, and a link to a base.

    Attributes:
        taps: Of each pair.
        pair_of_link: The links run over (terminal, base), and the pairs over (terminal, site).
    """

    def __init__(
        self,
        radios: Radios,
        parameters: Parameters,
        terminals: Terminals,
        pairs: LargeScale,
        draws: Draws,
        sample_rate: float,
    ) -> None:
        self._radios, self._parameters, self._pairs = radios, parameters, pairs
        self._draws, self._sample_rate = draws, sample_rate
        self._sites = len(pairs.state) // len(draws.trials)
        self._rotations = rotations(radios.terminal, terminals.orientations)
        self._velocities = terminals.velocities * radios.per_metre
        self._amplitudes = np.sqrt(radios.power) * 10 ** (pairs.gain_db / 20)
        self.taps = small_scale.draw_taps(parameters, pairs, draws)
        self.pair_of_link = (
            self._sites * np.arange(len(draws.trials))[:, None] + radios.site_of_base
        ).ravel()

    def _cisoids(
        self, matrices: Complexes, angles: Floats, pair: AnyArray, line: AnyArray, link: AnyArray
    ) -> RayCisoids:
        """Take the `angles` (4, any, ray) of each `pair` to the panels; a `link` has a `line`."""
        radios, terminal, radians = self._radios, pair // self._sites, np.radians(angles)
        arriving = meet_panel(
            radios.terminal,
            radios.grids[0],
            radians[3],
            radians[1],
            self._rotations[terminal],
            self._velocities[terminal],
        )
        turned = radios.base_rotations[link % len(radios.site_of_base)]
        leaving = meet_panel(
            radios.base, radios.grids[1], radians[2, line], radians[0, line], turned
        )
        arriving = RayEnd(
            arriving.grid, arriving.fields[line], arriving.cosines[line], arriving.hertz[line]
        )
        return ray_cisoids(
            matrices[None, None], arriving, leaving, radios.uplink, self._sample_rate
        )

    def scattered(self) -> Lines:
        rays = small_scale.draw_rays(self._parameters, self._pairs, self.taps, self._draws)
        counts = self.taps.counts
        links, taps = self.pair_of_link.size, self.taps.delays.shape[1]
        link, tap = np.nonzero(np.arange(taps) < counts[self.pair_of_link, None])
        line = (counts.cumsum() - counts)[self.pair_of_link[link]] + tap
        levels = self._draws.levels(
            "phases", links // len(self._draws.trials), taps, 2, 2, small_scale.RAYS
        )
        matrices = circle(1.0).take(levels.reshape(links, taps, *levels.shape[3:])[link, tap])
        sizes = rays.amplitudes * self._amplitudes[rays.link, None]
        parts = matrices.view(float).reshape(len(link), 4, -1)
        parts[:, ::3] *= sizes.repeat(2, axis=1)[line, None]
        parts[:, 1:3] *= (sizes * rays.leaks).repeat(2, axis=1)[line, None]
        return Lines(link, tap, self._cisoids(matrices, rays.angles, rays.link, line, link))

    def direct(self) -> Lines:
        pairs, link = self._pairs, np.flatnonzero(self._pairs.state[self.pair_of_link] == LOS)
        pair, distances = self.pair_of_link[link], np.sqrt((pairs.offsets**2).sum(axis=1))
        gains = phasors(
            self._amplitudes * np.sqrt(small_scale.direct_share(pairs)),
            -distances * self._radios.per_metre,
        )
        angles = small_scale.direct_angles(pairs.offsets[pair]).T[..., None]
        matrices = gains[pair, None, None, None] * _DIRECT
        return Lines(
            link, 0 * link, self._cisoids(matrices, angles, pair, np.arange(link.size), link)
        )
