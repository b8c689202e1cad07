"""What the flat models share, alone and as the taps of a delay line."""

from __future__ import annotations

import abc
import math
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ..design import names
from ..design.base import Baselines, Kind, Request, Slots
from ..design.draws import Draws, phasors
from ..guards import checks
from ..guards.checks import Complexes, Floats
from ..realization.distributions import WeightDistribution
from ..realization.forms import CisoidForm, ListedCisoids, designed
from ..realization.taps import Tap, TapGroup
from ..scattering import Scattering
from ..scattering.angles import check_radians
from ..scattering.base import shape_of
from ..theory.reference import End, LineOfSight, Reference
from ..warning import warn
from .base import Model, reference_of, scene_of
from .counts import MOST_IN_A_RING
from .scene import Scene

MOST_ANTENNAS = 4096


@dataclass(frozen=True, kw_only=True)
class FlatModel(Model):
    """A model of one tap."""

    @property
    def reference(self) -> Reference:
        """The statistics of the ideal process that the model stands for."""
        return reference_of(self, flat_scene_of(self).reference())


def check_design(model: Model, kind: Kind, **scatterings: Scattering) -> None:
    """Check that a model's method can serve its rings' scatterings, and its number of cisoids."""
    for name, value in scatterings.items():
        checks.instance(name, value, Scattering, "a scattering such as VonMises(0, 10)")
        arrays = [getattr(model, end, None) for end in ("tx", "rx")]
        if any(each is not None for each in arrays) and not shape_of(value, 0.0).planar:
            raise ValueError(
                f"{name}={checks.shown(value)} has elevation, but the arrays of a "
                f"{type(model).__name__} see a ring in the plane; use VonMises, or a CDL"
            )
    names.require_served(model.method, type(model).__name__, kind, list(scatterings.values()))
    designer, count = names.resolve(model.method), model.num_cisoids
    if unused := designer.unused(kind, count):
        warn(unused)
    most = designer.limits().most
    if count is not None and len(scatterings) == 1:
        checks.set_fields(model, num_cisoids=checks.count("num_cisoids", count, 1, most))
    elif count is not None:
        pair = checks.count_pair("num_cisoids", count, "(tx, rx)", min(most, MOST_IN_A_RING))
        checks.set_fields(model, num_cisoids=pair)


def check_numbers(model: Model, dopplers: tuple[str, ...], angles: tuple[str, ...]) -> None:
    """Check the named fields of a model."""
    for name in dopplers:
        checks.set_fields(model, **{name: checks.number(name, getattr(model, name), 0, 1e15)})
    for name in angles:
        checks.set_fields(model, **{name: checks.number(name, getattr(model, name), -1e6, 1e6)})
        check_radians(name, getattr(model, name))


@dataclass(frozen=True)
class Place:
    """Where a flat model is drawn: alone, or as a run of taps among others.

    Attributes:
        draws: This run's own; `common` is shared by all the taps.
        amplitudes: The rms gain of each link, shape (links, 1, 1, 1).
        lines_of_sight: The Doppler shifts, in hertz, that the diffuse waves should avoid.
    """

    draws: Draws
    common: Draws
    slots: Slots
    amplitudes: Floats
    sample_rate: float
    lines_of_sight: tuple[float, ...] = ()

    @property
    def links(self) -> int:
        return len(self.amplitudes)

    def request(
        self,
        end: End,
        count: int | None,
        baselines: Baselines | None = None,
        large_array: bool = False,
    ) -> Request:
        """Ask for the waves of one ring."""
        where = self.slots, self.draws, self.common
        fastest = end.max_doppler
        lines = tuple(f / fastest for f in self.lines_of_sight if fastest and abs(f) <= fastest)
        return Request(
            end.ring,
            fastest,
            count,
            *where,
            baselines,
            large_array=large_array,
            lines_of_sight=lines,
        )


class FlatScene(Scene):
    """The scene of a flat model. A subclass writes the three abstract methods.

    Attributes:
        designer: Of the model's method.
        antennas: (rx, tx), or None if those axes were not asked for.
        line_of_sight: If there is one.
        slots_in_a_link: The waveforms of one link that need frequencies of their own.
    """

    line_of_sight: LineOfSight | None = None
    slots_in_a_link: int = 1

    def __init__(
        self, model: FlatModel, highest_doppler: float, antennas: tuple[int, int] | None
    ) -> None:
        self.designer, self.power = names.resolve(model.method), model.power
        self.highest_doppler, self.antennas = highest_doppler, antennas
        self.axes = {} if model.links is None else {"link": model.links}
        self.axes |= dict(zip(("rx", "tx"), antennas or (), strict=False))

    @abc.abstractmethod
    def draw(self, place: Place) -> tuple[CisoidForm, WeightDistribution]:
        """Draw the diffuse part of all trials and links at once, with its `diffuse_gains`."""

    @abc.abstractmethod
    def reference_at(self, power: float) -> Reference:
        """Describe the ideal process, with this mean power."""

    @abc.abstractmethod
    def cisoids_in_a_link(self, slots: int) -> int:
        """Bound the weights that one link holds, when `slots` waveforms are drawn together."""

    def mixing(self) -> dict[str, Complexes] | None:
        """Return the matrices that correlate the antennas, as a `Tap` holds them."""
        return None

    def reference(self) -> Reference:
        return self.reference_at(self.power)

    def cisoids_in_a_trial(self) -> int:
        links = self.axes.get("link", 1)
        return links * self.cisoids_in_a_link(links * self.slots_in_a_link)

    def draw_taps(self, draws: Draws, sample_rate: float) -> tuple[TapGroup, ...]:
        links = self.axes.get("link", 1)
        slots = Slots(0, links * self.slots_in_a_link, links * self.slots_in_a_link)
        amplitudes = np.full((links, 1, 1, 1), math.sqrt(self.power))
        return (self.run(Place(draws, draws, slots, amplitudes, sample_rate)),)

    def run(self, place: Place, taps: int = 1) -> TapGroup:
        """Draw a run of taps, which share the place's links between them."""
        if (direct := self.line_of_sight) is not None:
            place = replace(place, lines_of_sight=(*place.lines_of_sight, direct.frequency))
        diffuse, distribution = self.draw(place)
        return TapGroup(Tap(diffuse, self._direct_path(place), self.mixing()), distribution, taps)

    def diffuse_gains(self, place: Place) -> Floats:
        """Return the rms gain of each link's diffuse part, shape (links, 1, 1, 1)."""
        share = 0.0 if self.line_of_sight is None else self.line_of_sight.share
        return place.amplitudes * math.sqrt(1 - share)

    def shaped(self, place: Place, weights: Complexes, hertz: Floats) -> ListedCisoids:
        """Shape weights and Doppler frequencies that broadcast to (trial, link, rx, tx, N)."""
        shape = (len(place.draws.trials), place.links, *(self.antennas or (1, 1)))
        return designed(weights, hertz, place.sample_rate, (*shape, weights.shape[-1]))

    def _direct_path(self, place: Place) -> ListedCisoids | None:
        if (direct := self.line_of_sight) is None:
            return None
        if direct.phase is None:
            cycles = place.draws.uniform("line of sight", place.links, 1, 1, 1)
        else:
            cycles = np.full((1, 1, 1, 1, 1), direct.phase / (2 * np.pi))
        gains = place.amplitudes * math.sqrt(direct.share)
        weights = phasors(gains, cycles + direct.steering[..., None])
        return self.shaped(place, weights, np.array(direct.frequency))


def flat_scene_of(model: FlatModel) -> FlatScene:
    return cast(FlatScene, scene_of(model))
