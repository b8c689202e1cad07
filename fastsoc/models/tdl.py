"""The tapped delay line."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import cast

import numpy as np

from ..design.base import Slots
from ..design.draws import Draws
from ..guards import checks
from ..guards.caching import cached
from ..realization.taps import TapGroup
from ..theory.reference import DelayLineReference
from . import fading as flat_models
from . import standards
from .base import Model, build_scene, reference_of, scene_of
from .clusters import Clusters, standard_clusters
from .correlation import GivenCorrelation
from .flat import FlatModel, Place, flat_scene_of
from .profile import Profile
from .wideband import WidebandScene

_SHARED = ("max_doppler", "antennas", "correlation", "method", "num_cisoids")  # by all the taps


@dataclass(frozen=True)
class TDL(Model):
    """A wideband channel of mutually uncorrelated taps; Gutierrez (2009), (5.43).

        y(t) = sum_l h_l(t) x(t - delay_l)

    Args:
        profile: A name from `Profile.names()`, or a `Profile`.
        max_doppler: In hertz. Each tap then has the profile's spectrum and line of sight. Leave it
            out for a profile that brings its own, such as "ETU300" or "CCIR Poor".
        delay_spread, k_factor: Scale a named profile, as in `Profile.named`.
        antennas, correlation: As for `Rayleigh`. The profile's `los_matrix` gives the line of
            sight's phase at each pair.
        fading: In place of `max_doppler`, the antennas and the method: a list of one flat model
            for each tap, or one for all taps, which gives its line of sight to the earliest tap
            alone. A tap without one takes the profile's K factor; a ring model's geometry then sets
            the Doppler shift. The profile sets the powers, and the models set the spectra.
        filter_length: Samples in the filter for delays that fall between samples, 2 to 128.

    The keywords of `Model` apply too.

    Example:
        >>> import numpy as np
        >>> model = TDL("TDL-C", 300.0, delay_spread=300e-9, antennas=(4, 2))
        >>> channel = model.realize(30.72e6, seed=1)
        >>> channel.shape, channel.apply(np.ones((2, 1000))).shape
        ((4, 2, 24), (4, 1000))
    """

    profile: str | Profile
    max_doppler: float | None = None
    _: KW_ONLY
    delay_spread: float | None = None
    k_factor: float | None = None
    antennas: tuple[int, int] | None = None
    correlation: GivenCorrelation = None
    fading: FlatModel | Sequence[FlatModel] | None = None
    num_cisoids: int | None = None
    filter_length: int = 24

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.set_fields(
            self, filter_length=checks.count("filter_length", self.filter_length, 2, 128)
        )
        named = isinstance(self.profile, str) and checks.among(self.profile, standard_clusters())
        if named or isinstance(self.profile, Clusters):
            raise ValueError(
                f"profile={checks.shown(self.profile)} has angles and polarisation, which a TDL "
                "would drop; give it to fastsoc.CDL, or use 'TDL-A' to 'TDL-E'"
            )
        if isinstance(self.profile, str):
            checks.set_fields(self, profile=standards.spelled(self.profile))
        else:
            example = "a name or a Profile (sample a continuous profile first)"
            checks.instance("profile", self.profile, Profile, example)
            self._refuse(("delay_spread", "k_factor"), "scales a named profile only")
        if self.delay_spread is not None:
            checks.set_fields(
                self, delay_spread=checks.number("delay_spread", self.delay_spread, 0)
            )
        if self.k_factor is not None:
            checks.set_fields(self, k_factor=checks.k_factor(self.k_factor))
        if self.taps.max_dopplers is not None:
            self._refuse(
                ("max_doppler", "fading"),
                "gives the Doppler twice, since the profile brings its own; leave it out, or use "
                "a profile without one, such as Profile(taps.delays, taps.powers_db)",
            )
        elif self.fading is not None:
            self._refuse(_SHARED, "cannot go with fading=; give it to the flat model instead")
            if isinstance(self.fading, list):
                checks.set_fields(self, fading=tuple(self.fading))
        elif self.max_doppler is None:
            raise ValueError("TDL needs max_doppler in hertz, or a flat model as fading=")
        scene = cast(TappedScene, scene_of(self))
        checks.set_fields(self, links=scene.axes.get("link"))
        if self.fading is None:
            own = _SHARED[self.max_doppler is None :]
            checks.set_fields(self, **{name: getattr(scene.models[0], name) for name in own})
        else:
            named = isinstance(self.profile, str)
            given = self.k_factor is not None or not named
            flat_models.check_lines_of_sight(self.taps, scene.models, given)
            flat_models.check_spectra(self.taps, scene.models, named)

    def _refuse(self, names: tuple[str, ...], reason: str) -> None:
        for name in names:
            value = getattr(self, name)
            if value is not None and not (name == "method" and value == "auto"):
                raise ValueError(f"{name}={checks.shown(value)} {reason}")

    @cached
    def taps(self) -> Profile:
        """The delays and powers in use, after any scaling."""
        if isinstance(self.profile, Profile):
            return self.profile
        return Profile.named(self.profile, delay_spread=self.delay_spread, k_factor=self.k_factor)

    @property
    def reference(self) -> DelayLineReference:
        """The statistics of the ideal process of each tap."""
        return reference_of(self, cast(TappedScene, scene_of(self)).reference())


@build_scene.register(TDL)
class TappedScene(WidebandScene):
    """A flat model for each tap.

    Attributes:
        models: Those flat models.
    """

    def __init__(self, model: TDL) -> None:
        super().__init__(model.taps, model.filter_length, model.delay_spread is not None)
        self.power, self._powers = model.power, model.power * self.profile.powers
        if model.fading is None:
            shared = {name: getattr(model, name) for name in _SHARED}
            self.models = flat_models.from_profile(self.profile, **shared)
        else:
            self.models = flat_models.from_models(self.profile, model.fading)
        # A run of taps with one model is designed at once, as so many more links.
        runs = itertools.groupby(self.models)
        self._runs = [(flat_scene_of(flat), len(list(run))) for flat, run in runs]
        links = {each.links for each in (model, *self.models) if each.links}
        if len(links) > 1 or len({scene.antennas for scene, _ in self._runs}) > 1:
            raise ValueError("the taps differ in links or antennas; give every model the same")
        self.axes = {"link": links.pop()} if links else {}
        self.axes |= self._runs[0][0].axes | {"tap": len(self.models)}
        self.highest_doppler = max(scene.highest_doppler for scene, _ in self._runs)
        self.uplink = all(scene.uplink for scene, _ in self._runs)
        self._links = self.axes.get("link", 1)
        self._slots = self._links * sum(scene.slots_in_a_link * size for scene, size in self._runs)

    def reference(self) -> DelayLineReference:
        pairs = zip(self.models, self._powers, strict=True)
        taps = [flat_scene_of(model).reference_at(power) for model, power in pairs]
        return DelayLineReference(taps, self.delays)

    def cisoids_in_a_trial(self) -> int:
        longest = max(scene.cisoids_in_a_link(self._slots) for scene, _ in self._runs)
        return self._links * len(self.models) * longest

    def doubts(self) -> Iterator[str]:
        for scene in dict(self._runs):
            yield from scene.doubts()

    def draw_taps(self, draws: Draws, sample_rate: float) -> tuple[TapGroup, ...]:
        runs, tap, slot = [], 0, 0
        for scene, size in self._runs:
            slots = Slots(slot, size * self._links * scene.slots_in_a_link, self._slots)
            amplitudes = np.sqrt(self._powers[tap : tap + size]).repeat(self._links)
            own = draws.part(f"tap {tap}")
            place = Place(own, draws, slots, amplitudes[:, None, None, None], sample_rate)
            runs.append(scene.run(place, size))
            tap, slot = tap + size, slot + slots.count
        return tuple(runs)
