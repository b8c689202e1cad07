"""Draw a clustered delay line, in the steps of TR 38.901, section 7.7.1."""

import math

import numpy as np

from ..design.draws import Draws, phasors
from ..guards.caching import cached
from ..guards.checks import AnyArray, Complexes, Floats
from ..realization.distributions import Pair
from ..realization.ray_form import RayCisoids
from ..realization.taps import Tap, TapGroup
from ..scattering.sphere import direction
from ..theory.rays import ClusterRays, Fan, Motion, PairReference, RayReference
from .clusters import RAY_OFFSETS, Clusters, profile_of, shares_of
from .panel import Panel, cosines_of, elements_of, grid_of
from .rays import RayEnd, dot, ray_cisoids
from .wideband import WidebandScene

_RAYS = RAY_OFFSETS.size
_BYTES_FOR_A_RAY = 40  # and 16 more for each pair of slants


class Station:
    """One end: its panel, its motion, and every direction in which a ray can meet it.

    Attributes:
        directions, fields: For each cluster, each azimuth with each zenith: (cluster, 400, ...).
        direct: The fan of the line of sight.
    """

    def __init__(
        self,
        panel: Panel,
        azimuths: tuple[Floats, float],
        zeniths: tuple[Floats, float],
        motion: Motion,
    ) -> None:
        self.elements, self.motion, self.size = elements_of(panel), motion, len(panel)
        azimuth, zenith = np.repeat(azimuths[0], _RAYS, axis=1), np.tile(zeniths[0], _RAYS)
        self.directions, self.fields = direction(azimuth, zenith), panel.field(zenith, azimuth)
        self.grid, self._panel = grid_of(panel), panel
        self._cosines = cosines_of(panel, self.directions).reshape(-1, 2)
        azimuth, zenith = np.array([azimuths[1]]), np.array([zeniths[1]])
        self.direct = self._fan(direction(azimuth, zenith), panel.field(zenith, azimuth))

    def _fan(self, directions: Floats, fields: Floats) -> Fan:
        return Fan(directions, fields, self.elements.positions, self.elements.slants, self.motion)

    def fan(self, cluster: int) -> Fan:
        return self._fan(self.directions[cluster], self.fields[cluster])

    @property
    def kinds(self) -> AnyArray:
        """The first element with each element's slant."""
        return self.elements.slants * self.elements.places.shape[1]

    def rays(self, chosen: AnyArray, velocities: Floats) -> RayEnd:
        """Look up some rays (trial, cluster, link, ray), for velocities (trial, link, 3)."""
        hertz: Floats = np.zeros(1)
        if self.motion.speeds[1]:
            hertz = dot(
                self.directions.reshape(-1, 3).take(chosen, axis=0), velocities[:, None, :, None]
            )
        fields = self.fields.reshape(-1, *self.fields.shape[2:]).take(chosen, axis=0)
        return RayEnd(self.grid, fields, self._cosines.take(chosen, axis=0), hertz)

    def direct_ray(self, velocities: Floats) -> RayEnd:
        directions = self.direct.directions
        hertz = dot(directions, velocities)[:, None, :, None]
        return RayEnd(self.grid, self.direct.fields, cosines_of(self._panel, directions), hertz)

    def direct_fields(self) -> Complexes:
        """Return each element's field and phase towards the line of sight: (element, 2)."""
        fan = self.direct
        return phasors(fan.fields[0, fan.slants], (fan.positions @ fan.directions[0])[:, None])


class ClusterScene(WidebandScene):
    """All is drawn as the downlink, and the uplink is its transpose."""

    def __init__(
        self,
        table: Clusters,
        terminal: Station,
        base: Station,
        uplink: bool,
        power: float,
        links: int | None,
        filter_length: int,
        scaled: bool,
    ) -> None:
        super().__init__(profile_of(table), filter_length, scaled)
        self.terminal, self.base, self.uplink = terminal, base, uplink
        self._ends = (base, terminal) if uplink else (terminal, base)
        shares, direct = shares_of(table)
        self.powers, self.direct_power = power * shares, power * direct
        self._leak = 10 ** (-table.xpr_db / 10)
        self._links = links or 1
        self.axes = {} if links is None else {"link": links}
        self.axes |= {"rx": self._ends[0].size, "tx": self._ends[1].size, "tap": len(shares)}
        self.highest_doppler = terminal.motion.speeds[1] + base.motion.speeds[1]

    @cached
    def _direct_gains(self) -> Complexes:
        """The line of sight at each pair (rx, tx); its polarisation matrix is diag(1, -1)."""
        terminal, base = self.terminal.direct_fields(), self.base.direct_fields()
        gains = math.sqrt(self.direct_power) * (terminal * [1, -1]) @ base.T
        return gains.T if self.uplink else gains

    def cisoids_in_a_trial(self) -> int:
        return self.rows * (_RAYS + 1)

    def held_in_a_trial(self) -> int:
        return 32 * self._links * len(self.delays) * _RAYS  # so that a batch stays in the cache

    def bytes_in_a_trial(self) -> int:
        slants = self.terminal.grid.slant_count * self.base.grid.slant_count
        return 2 * self._links * len(self.delays) * _RAYS * (_BYTES_FOR_A_RAY + 16 * slants)

    def _velocities(self, uniform: Floats) -> list[Floats]:
        ends = enumerate((self.terminal, self.base))
        return [end.motion.velocities(uniform[:, side]) for side, end in ends]

    @cached
    def _steady_velocities(self) -> list[Floats] | None:
        """Those of every trial, (1, links, 3) for each end; None if they are drawn."""
        if self.terminal.motion.drawn or self.base.motion.drawn:
            return None
        return self._velocities(np.zeros((1, 2, self._links, 3)))

    def draw_taps(self, draws: Draws, sample_rate: float) -> tuple[TapGroup, ...]:
        trials, links, clusters = len(draws.trials), self._links, len(self.delays)
        stations = self.terminal, self.base
        velocities = self._steady_velocities or self._velocities(
            draws.uniform("motion", 2, links, 3)
        )

        # Steps 1 and 2: couple the rays' four angles at random.
        order = draws.uniform("coupling", clusters, links, 3, _RAYS).argsort(kind="stable")
        own = _RAYS**2 * np.arange(clusters)[:, None, None]
        terminal = self.terminal.rays(
            own + _RAYS * np.arange(_RAYS) + order[..., 0, :], velocities[0]
        )
        base = self.base.rays(own + _RAYS * order[..., 1, :] + order[..., 2, :], velocities[1])

        # Steps 3 and 4: the polarisation matrices, and each element's phase.
        crossed = math.sqrt(self._leak)
        sizes = np.multiply.outer(np.sqrt(self.powers / _RAYS), [[1, crossed], [crossed, 1]])
        matrices = draws.phasors("phases", sizes[:, None, :, :, None], clusters, links, 2, 2, _RAYS)
        cisoids = ray_cisoids(matrices, terminal, base, self.uplink, sample_rate)

        def rays(lines: slice) -> RayCisoids:
            return cisoids.mapped(lambda array: array[:, lines])

        if not self.direct_power:
            return (TapGroup(Tap(rays(slice(None))), size=clusters),)
        matrix = math.sqrt(self.direct_power) * np.array([[1, 0], [0, -1]], complex)[..., None]
        matrices = np.broadcast_to(matrix, (trials, 1, links, 2, 2, 1))
        terminal, base = (end.direct_ray(v) for end, v in zip(stations, velocities, strict=True))
        direct = ray_cisoids(matrices, terminal, base, self.uplink, sample_rate)
        lit = TapGroup(Tap(rays(slice(links)), direct))
        return (
            (lit, TapGroup(Tap(rays(slice(links, None))), size=clusters - 1))
            if clusters > 1
            else (lit,)
        )

    def reference(self) -> PairReference:
        rx, tx = self._ends
        coupling = np.array([[1, self._leak], [self._leak, 1]])

        def at(pair: Pair, tap: int) -> RayReference:
            rays = ClusterRays(self.powers[tap], coupling, (rx.fan(tap), tx.fan(tap)))
            direct = (
                (self._direct_gains, (rx.direct, tx.direct))
                if self.direct_power and not tap
                else None
            )
            return RayReference(pair, rays, direct, (rx.size, tx.size))

        return PairReference(at, (rx.kinds, tx.kinds), tuple(self.delays))

    @cached
    def power(self) -> float:  # type: ignore[override]
        return float(self.reference().power.sum(axis=-1).mean())
