"""The inner interface of a model: how the rest of the library draws it and asks about it."""

import abc
import functools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .. import shifts
from ..design.draws import Draws
from ..design.shadows import SINUSOIDS, draw_shadow
from ..guards import checks
from ..guards.caching import cached
from ..guards.checks import AnyArray, Floats
from ..realization.envelopes import NakagamiMap
from ..realization.taps import Realization, TapGroup
from ..shadowing import Shadowing
from ..theory.reference import DelayLineReference, Reference
from ..warning import warn
from . import bulk, rates

_BYTES_FOR_A_CISOID = 96


class Scene(abc.ABC):
    """What follows from a model's arguments. It never changes, so it may cache anything.

    Attributes:
        axes: Those of one trial, in order, with their lengths.
        highest_doppler: A bound on every Doppler shift, in hertz.
        power: The mean of |h|^2, summed over the taps and averaged over links and antenna pairs.
        delays: Of the taps, in seconds: (tap,), or (link, tap) if each link has its own.
        tap_counts: With such delays, it may say after how many taps each link has no power.
        filter_length: Of the fractional-delay filter.
        uplink: Whether the arguments say that terminals transmit.
        shift: The model's `doppler_shift`, which `highest_doppler` and `reference` leave out.
        shadowing: The model's, which `power` and `reference` leave out.
        envelope: A map of the sum's envelope, which `reference` leaves out.
    """

    axes: dict[str, int]
    highest_doppler: float
    power: float
    delays: Floats = np.zeros(1)
    tap_counts: AnyArray | None = None
    filter_length: int = 24
    uplink: bool = False
    shift: shifts.Shift = 0.0
    shadowing: Shadowing | None = None
    envelope: NakagamiMap | None = None
    _sound_rate = 0.0  # the last that raised no doubt

    @abc.abstractmethod
    def draw_taps(self, draws: Draws, sample_rate: float) -> tuple[TapGroup, ...]:
        """Draw the taps of all the trials in `draws`."""

    @abc.abstractmethod
    def reference(self) -> Reference | DelayLineReference:
        """Describe the ideal process."""

    @abc.abstractmethod
    def cisoids_in_a_trial(self) -> int:
        """Bound the weights that one trial holds, to guard the memory."""

    def held_in_a_trial(self) -> int:
        """Count the weights that the design stores for one trial, if it keeps them as factors."""
        return self.cisoids_in_a_trial()

    def bytes_in_a_trial(self) -> int:
        """Bound the memory that one trial takes at the peak of the design."""
        shadows = SINUSOIDS * self.axes.get("link", 1) if self.shadowing else 0
        return _BYTES_FOR_A_CISOID * (self.held_in_a_trial() + shadows)

    def doubts(self) -> Iterator[str]:
        """List the ways in which a draw will mislead, the gravest first; each names a remedy."""
        return iter(())

    def rate_doubts(self, sample_rate: float) -> Iterator[str]:
        """Refuse a sample rate that does not suit this kind of model, or list doubts about it."""
        return iter(())

    @property
    def rows(self) -> int:
        """The number of gains that one trial has at each sample."""
        return math.prod(self.axes.values())

    @property
    def longest_delay(self) -> float:
        """In seconds; a typical one if they are drawn."""
        return float(self.delays.max())

    @property
    def tap_powers(self) -> Floats:
        """Each tap's mean power, shaped like `delays`; links that share those are averaged."""
        return np.array([self.power])

    @cached
    def _doubt(self) -> str | None:
        return next(self.doubts(), None)

    def checked_rate(self, sample_rate: float) -> float:
        """Check a user's sample rate."""
        if type(sample_rate) is float and 0 < sample_rate == self._sound_rate:
            return sample_rate
        sample_rate = checks.positive("sample_rate", sample_rate)
        if self.highest_doppler >= sample_rate / 2:
            raise ValueError(
                f"the Doppler frequency reaches {self.highest_doppler:g} Hz, which is not below "
                f"half of sample_rate={sample_rate:g}; raise the sample rate, which is in hertz"
            )
        if (reach := self.highest_doppler + shifts.largest(self.shift)) >= sample_rate / 2:
            raise ValueError(
                f"with its doppler_shift the Doppler frequency reaches {reach:g} Hz, which is not "
                f"below half of sample_rate={sample_rate:g}; raise the rate or lower the shift"
            )
        doubts = list(rates.unit_doubts(sample_rate, self.highest_doppler, self.longest_delay))
        doubts += self.rate_doubts(sample_rate)
        for doubt in doubts:
            warn(doubt)
        if not doubts:
            self._sound_rate = sample_rate
        return sample_rate

    def realization(
        self, draws: Draws, sample_rate: float, trial_axis: bool, workers: int | None
    ) -> Realization:
        """Draw a channel at a rate that has been checked."""
        if self._doubt:
            warn(self._doubt)
        draw = functools.partial(self.draw_channel, sample_rate=sample_rate, trial_axis=trial_axis)
        whole = bulk.in_batches(draw, draws, self.held_in_a_trial(), workers)
        if self.shadowing is None:
            return whole
        return replace(whole, shadow=draw_shadow(self.shadowing, draws, whole.grid[1], sample_rate))

    def draw_channel(self, draws: Draws, sample_rate: float, trial_axis: bool) -> Realization:
        """Draw one batch of trials."""
        trials, delays, counts = len(draws.trials), self.delays, self.tap_counts
        axes = {"trial": trials} | self.axes if trial_axis else self.axes
        return Realization(
            self.draw_taps(draws, sample_rate),
            tuple(axes),
            tuple(axes.values()),
            self.highest_doppler / sample_rate,
            delays if delays.ndim == 1 else np.broadcast_to(delays, (trials, *delays.shape)),
            self.filter_length,
            self.shift,
            tap_counts=None if counts is None else np.broadcast_to(counts, (trials, len(counts))),
            envelope=self.envelope,
        )
