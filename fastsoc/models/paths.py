"""A channel of given paths."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from ..design.draws import Draws
from ..guards import checks, decibels
from ..realization.distributions import Pair
from ..realization.forms import designed
from ..realization.taps import MOST_TAPS, Tap, TapGroup
from ..theory.rays import PairReference, RayReference
from ..theory.reference import DelayLineReference
from ..theory.shifted import shifted
from .base import Model, build_scene, refuse_design, scene_of, shift_of
from .profile import Profile
from .wideband import WidebandScene

_MOST_GAINS = 1 << 22


def _nested(values: np.ndarray) -> tuple[object, ...]:
    return tuple(values.tolist()) if values.ndim == 1 else tuple(map(_nested, values))


@dataclass(frozen=True)
class Paths(Model):
    """Paths that you give: a ray tracer's output, or a channel in the delay-Doppler domain.

        y[rx](t) = sum_{tx, p} gains[rx, tx, p] exp(2j pi dopplers[p] t) x[tx](t - delays[p])

    Each path is a tap. Nothing is drawn, so all seeds and trials are alike, and nothing is
    normalised: `power` multiplies the paths' own.

    Args:
        gains: Complex amplitudes at baseband and at time 0, of shape (path,) or (rx, tx, path).
            They are linear, and include the carrier's phase, exp(-2j pi carrier delay).
        delays: In seconds, for each path.
        dopplers: In hertz: one for each path, or one for all.
        filter_length: As for `TDL`.

    Example:
        >>> channel = Paths([1, 0.5j], [0, 2e-6], [0, 100]).realize(1e6)
        >>> channel.apply([1, 0, 0]).round(2).tolist()
        [(1+0j), 0j, (-0+0.5j)]
    """

    gains: ArrayLike
    delays: ArrayLike
    dopplers: ArrayLike = 0.0
    _: KW_ONLY
    filter_length: int = 24

    def __post_init__(self) -> None:
        super().__post_init__()
        refuse_design(self, "Paths draws nothing")
        if self.links is not None:
            raise ValueError(f"links={self.links} would all be alike; put the links on the rx axis")
        gains = np.atleast_1d(checks.array("gains", self.gains))
        if gains.ndim not in (1, 3) or not 0 < gains.size <= _MOST_GAINS:
            raise ValueError(
                f"gains must have the shape (path,) or (rx, tx, path), with 1 to {_MOST_GAINS:,} "
                f"values, not {gains.shape}; add an axis of length 1 for a single antenna"
            )
        checks.positive("the largest of gains", np.abs(checks.numeric("gains", gains)).max(), 1e3)
        delays = checks.series("delays", self.delays, MOST_TAPS)
        dopplers = checks.series("dopplers", self.dopplers, MOST_TAPS)
        dopplers *= len(delays) if np.ndim(self.dopplers) == 0 else 1
        checks.same_length(delays=delays, dopplers=dopplers)
        checks.same_length(
            delays=delays, **{"the last axis of gains": tuple(range(gains.shape[-1]))}
        )
        checks.set_fields(
            self,
            gains=_nested(gains.astype(np.complex128)),
            delays=delays,
            dopplers=dopplers,
            filter_length=checks.count("filter_length", self.filter_length, 2, 128),
        )
        decibels.check_amplitudes(gains)
        scene_of(self)

    def __repr__(self) -> str:
        scene = scene_of(self)
        return f"<Paths of shape {tuple(scene.axes.values())}, mean power {scene.power:.3g}>"

    @property
    def taps(self) -> Profile:
        """The delays, and each path's power averaged over the antenna pairs."""
        return cast(PathScene, scene_of(self)).profile

    @property
    def reference(self) -> DelayLineReference:
        """The statistics of each path, which has the same axes as the gains."""
        return shifted(cast(PathScene, scene_of(self)).reference(), shift_of(self))


@build_scene.register(Paths)
class PathScene(WidebandScene):
    """Each path is a tap with a line of sight and nothing else.

    Attributes:
        dopplers: Of the paths, in hertz.
    """

    def __init__(self, model: Paths) -> None:
        given = np.sqrt(model.power) * np.array(model.gains)
        self._gains, self.dopplers = (
            given.reshape(given.shape if given.ndim == 3 else (1, 1, -1)),
            np.array(model.dopplers),
        )
        powers = (np.abs(self._gains) ** 2).mean(axis=(0, 1))
        levels = 10 * np.log10(np.maximum(powers / powers.max(), 1e-300))
        profile = Profile(model.delays, levels, k_factors=[np.inf] * levels.size)
        super().__init__(profile, model.filter_length)
        self.axes = dict(zip(("rx", "tx", "tap")[-given.ndim :], given.shape, strict=True))
        self.highest_doppler, self.power = float(np.abs(self.dopplers).max()), float(powers.sum())

    def cisoids_in_a_trial(self) -> int:
        return 2 * self._gains.size

    def draw_taps(self, draws: Draws, sample_rate: float) -> tuple[TapGroup, ...]:
        weights = np.ascontiguousarray(np.moveaxis(self._gains, -1, 0))[..., None]
        shape, hertz = (len(draws.trials), *weights.shape), self.dopplers[:, None, None, None]
        nothing = designed(np.zeros(1, complex), np.zeros(1), sample_rate, shape)
        return (
            TapGroup(Tap(nothing, designed(weights, hertz, sample_rate, shape)), size=len(weights)),
        )

    def reference(self) -> DelayLineReference:
        rx, tx, _ = self._gains.shape

        def at(pair: Pair, tap: int) -> RayReference:
            return RayReference(pair, None, (self._gains[..., tap], self.dopplers[tap]), (rx, tx))

        if "rx" in self.axes:
            return PairReference(at, (np.arange(rx), np.arange(tx)), self.delays)
        return DelayLineReference([at((0, 0), tap) for tap in range(len(self.delays))], self.delays)
