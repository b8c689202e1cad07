"""Draw a system-level channel: the steps in order, and then steps 10 to 12."""

import math
from collections.abc import Iterator
from typing import NoReturn

import numpy as np

from ...design.draws import Draws
from ...engine import threads
from ...guards.caching import cached
from ...guards.checks import AnyArray, Floats
from ...realization.ray_form import RayCisoids
from ...realization.taps import LONGEST_DELAY, Realization, Tap, TapGroup
from ..doppler import SPEED_OF_LIGHT
from ..panel import Panel, grid_of, rotations
from ..scene import Scene
from . import small_scale
from .coefficients import Coefficients, Radios
from .geometry import Geometry, Terminals, by_terminal
from .large_scale import Conditions, LargeScale, draw_large_scale
from .parameters import Parameters
from .small_scale import RAYS

_RAYS_IN_A_JOB = 1 << 15
_BYTES_FOR_A_RAY, _BYTES_FOR_A_SITE = 48, 40_000  # a ray takes 16 more for each pair of slants
_SAMPLED_LINKS = 256


class NoReferenceError(ValueError):
    """A model's statistics differ from drop to drop, and have no closed form."""


class SystemScene(Scene):
    """All is drawn as the downlink, and the uplink is its transpose.

    `delays`, `tap_powers` and `power` are those of a typical drop, and serve only for warnings.
    """

    def __init__(
        self,
        conditions: Conditions,
        geometry: Geometry,
        terminal: Panel,
        base: Panel,
        uplink: bool,
        power: float,
        filter_length: int,
    ) -> None:
        self.conditions, self.geometry = conditions, geometry
        self.uplink, self.filter_length = uplink, filter_length
        around = conditions.around
        self.parameters = Parameters(
            around.environment, conditions.release, around.carrier, geometry.hall
        )
        per_metre = around.carrier / SPEED_OF_LIGHT
        self.highest_doppler = geometry.fastest * per_metre * (1 + 1e-12)
        rx, tx = (base, terminal) if uplink else (terminal, base)
        self._taps = int(self.parameters["clusters"].max()) + small_scale.SPLIT_TAPS
        self.axes = {
            "link": geometry.terminals * geometry.bases,
            "rx": len(rx),
            "tx": len(tx),
            "tap": self._taps,
        }
        grids = grid_of(terminal), grid_of(base)
        turned = rotations(base, geometry.base_orientations)
        self.radios = Radios(
            terminal, base, grids, turned, geometry.site_of_base, per_metre, power, uplink
        )

    def reference(self) -> NoReturn:
        raise NoReferenceError(
            "a SystemLevel model has no closed reference, since each drop has other states and "
            "spreads; see those with model.drop(seed), or one channel's own with channel.statistics"
        )

    def cisoids_in_a_trial(self) -> int:
        return self.rows * (RAYS + 1)

    def held_in_a_trial(self) -> int:
        return self.axes["link"] * self._taps * (RAYS + 1)

    def bytes_in_a_trial(self) -> int:
        slants = math.prod(grid.slant_count for grid in self.radios.grids)
        return self.held_in_a_trial() * (_BYTES_FOR_A_RAY + 16 * slants) + _BYTES_FOR_A_SITE * len(
            self.geometry.sites
        )

    @property
    def longest_delay(self) -> float:
        return 1e-6

    def large_scale(self, draws: Draws) -> tuple[Terminals, LargeScale]:
        terminals = self.geometry.place(draws)
        return terminals, draw_large_scale(
            self.conditions, self.parameters, self.geometry, terminals, draws
        )

    def _jobs(self, trials: int) -> Iterator[tuple[slice]]:
        """Cut the terminals of all trials into equal parts, an even number for the threads."""
        terminals = trials * self.geometry.terminals
        parts = trials * self.held_in_a_trial() / _RAYS_IN_A_JOB
        size = -(-terminals // (2 * math.ceil(parts / 2) if parts > 0.5 else 1))
        return (
            (slice(first, min(first + size, terminals)),) for first in range(0, terminals, size)
        )

    def realization(
        self, draws: Draws, sample_rate: float, trial_axis: bool, workers: int | None
    ) -> Realization:
        trials, links = len(draws.trials), self.axes["link"]
        terminals, large = self.large_scale(draws)
        # From here on, the terminals of all trials lie on one axis, and each has its own draws.
        terminals = Terminals._make(each.reshape(-1, *each.shape[2:]) for each in terminals)
        large = LargeScale._make(each.reshape(-1, *each.shape[2:]) for each in large)
        forms = self._room(trials, RAYS), self._room(trials, 1)
        delays, counts = np.empty((trials * links, self._taps)), np.empty(trials * links, np.int64)
        own = by_terminal(draws, self.geometry.terminals)

        def work(part: slice) -> None:
            pairs = LargeScale._make(each[part].reshape(-1, *each.shape[2:]) for each in large)
            some = Terminals._make(each[part] for each in terminals)
            job = Coefficients(
                self.radios,
                self.parameters,
                some,
                pairs,
                Draws(own.seed, own.trials[part], own.path),
                sample_rate,
            )
            first, end = part.start * self.geometry.bases, part.stop * self.geometry.bases
            delays[first:end] = job.taps.delays[job.pair_of_link]
            counts[first:end] = job.taps.counts[job.pair_of_link]
            for form, (link, tap, rays) in zip(forms, (job.scattered(), job.direct()), strict=True):
                trial, link = np.divmod(first + link, links)
                _put(form, trial, tap * links + link, rays)

        threads.spread(work, list(self._jobs(trials)), workers)
        if (longest := delays.max()) * sample_rate > LONGEST_DELAY:
            raise ValueError(
                f"this drop has a delay of {longest:.3g} s, which is over the limit of "
                f"{LONGEST_DELAY:,} samples; lower sample_rate={sample_rate:g}"
            )
        axes = {"trial": trials} | self.axes if trial_axis else self.axes
        return Realization(
            (TapGroup(Tap(*forms), size=self._taps),),
            tuple(axes),
            tuple(axes.values()),
            self.highest_doppler / sample_rate,
            delays.reshape(trials, links, -1),
            self.filter_length,
            self.shift,
            tap_counts=counts.reshape(trials, links),
        )

    def draw_taps(self, draws: Draws, sample_rate: float) -> tuple[TapGroup, ...]:
        return self.realization(draws, sample_rate, True, 1).groups

    def _room(self, trials: int, rays: int) -> RayCisoids:
        size, (terminal, base) = (trials, self._taps * self.axes["link"], rays), self.radios.grids
        polarised = np.zeros((*size, terminal.slant_count, base.slant_count), complex)
        return RayCisoids(
            polarised,
            np.zeros((*size, 2)),
            np.zeros((*size, 2)),
            np.zeros(size),
            terminal,
            base,
            self.uplink,
        )

    @cached
    def _typical(self) -> tuple[Floats, Floats, float]:
        trials = max(_SAMPLED_LINKS // self.axes["link"], 1)
        whole = self.realization(
            Draws(0, range(trials)), max(4 * self.highest_doppler, 1.0), True, 1
        )
        tap = whole.groups[0].tap
        forms = (each for each in (tap.diffuse, tap.line_of_sight) if isinstance(each, RayCisoids))
        powers = sum((np.abs(each.polarised) ** 2).sum(axis=2).mean(axis=(2, 3)) for each in forms)
        by_link = np.reshape(powers, (trials, self._taps, -1)).swapaxes(1, 2)
        return whole.delays[0], by_link[0], float(by_link.sum(axis=-1).mean())

    delays = property(lambda self: self._typical[0])
    tap_powers = property(lambda self: self._typical[1])
    power = property(lambda self: self._typical[2])


def _put(form: RayCisoids, trial: AnyArray, line: AnyArray, rays: RayCisoids) -> None:
    for name in ("polarised", "terminal_cosines", "base_cosines", "frequencies"):
        getattr(form, name)[trial, line] = getattr(rays, name)[0]
