"""One link of a model, channel or waveform, in the three forms that pictures compare."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .. import measure
from ..cisoids import Cisoids
from ..engine.channel import Channel, channel_of
from ..engine.evaluator import evaluator_of
from ..guards import checks
from ..guards.caching import cached
from ..guards.checks import AnyArray
from ..measure.chunks import as_block
from ..measure.spectrum import highest_doppler
from ..models.base import Model, scene_of
from ..models.cdl import CDL
from ..models.paths import Paths
from ..models.system_level.model import SystemLevel
from ..models.trial_starts import at_random_starts, has_fixed_phases
from ..theory.derived import NoStatisticError
from ..theory.finite_sum import FiniteSum
from ..theory.reference import Reference, parts_of
from ..theory.shifted import unshifted
from ..theory.sums import Sums
from .links import first_link_powers, shown_link

_PERIODS = 10_000
_SAMPLES_IN_A_PERIOD = 100
_MOST_TRIALS = 200
_MOST_CISOIDS = 1 << 24


def _sums(channel: Channel) -> Sums:
    linear = dataclasses.replace(evaluator_of(channel).realization, envelope=None, shadow=None)
    return Sums(linear, channel.sample_rate)


class PlotData:
    """The first link that has a path, and of a delay line the strongest tap.

    Attributes:
        doppler: The highest Doppler frequency, which sets the scale of the axes.
        rate: The sample rate of `runs`.
        sums: The finite sum of the first trial; or of each trial, if one run is not typical.
        all_sums: Those of every link and tap, for a channel.
        typical: Whether one long run of a channel stands for its model.
        shifted: Whether the source has a `doppler_shift`, which all three forms leave out.
        linear: Whether the gains are the `sums` themselves, without shadowing or a mapped envelope.
    """

    reference: Reference | None = None
    finite: FiniteSum | None = None
    shifted = False
    typical = True
    linear = True

    def __init__(self, source: Channel | Model | ArrayLike, sample_rate: float | None) -> None:
        self._waveform: AnyArray | None = None
        self.tap, self.sums = 0, list[FiniteSum]()
        source, _ = shown_link(source)
        model = source.model if isinstance(source, Channel) else source
        if isinstance(model, Model):
            whole, self.shifted = model.reference, bool(model.doppler_shift)
            taps = (whole,) if isinstance(whole, Reference) else whole.taps
            self.tap = int(np.argmax([tap.power for tap in taps]))
            self.reference, self.doppler = (
                unshifted(taps[self.tap]),
                scene_of(model).highest_doppler,
            )
        elif isinstance(source, Channel) and "tap" in source.axes:
            self.tap = int(np.argmax(first_link_powers(source)))
        if isinstance(source, Channel):
            realization = evaluator_of(source).realization
            self._envelope, self._shadow = realization.envelope, realization.shadow
            self._source_rate = source.sample_rate
            self.linear = not (self._envelope or self._shadow)
            self.all_sums = sums = _sums(source)
            self.finite = sums.at((0, 0, 0, 0, self.tap))
            self.typical = self.finite.ergodic and not (isinstance(model, CDL) or self._shadow)
            trials = 1 if self.typical else min(realization.grid[0], _MOST_TRIALS)
            if trials > 1 and isinstance(model, Model) and has_fixed_phases(model):
                # The runs are short, and would all replay the first one.
                later = at_random_starts(source, range(realization.grid[0]))
                sums = _sums(later)
            others = (sums.at((trial, 0, 0, 0, self.tap)) for trial in range(1, trials))
            self.sums = [self.finite, *others]
            self.doppler = realization.bandwidth * source.sample_rate
        if isinstance(source, Channel | Model):
            self.rate = _SAMPLES_IN_A_PERIOD * self.doppler
        elif sample_rate is None:
            raise TypeError("sample_rate is missing; a waveform needs it, in hertz, after source")
        else:
            self._waveform = checks.numeric("source", as_block("source", source)).squeeze()
            self.rate = checks.positive("sample_rate", sample_rate)
            if self._waveform.ndim != 1:
                raise ValueError(f"source has shape {self._waveform.shape}; pick one link of it")
            self.doppler = highest_doppler(self._waveform, self.rate)
        if self.doppler == 0:
            raise ValueError("the channel does not change in time; give it a Doppler frequency")

    @classmethod
    def of(cls, source: "Source", sample_rate: float | None = None) -> "PlotData":
        return source if isinstance(source, PlotData) else cls(source, sample_rate)

    @classmethod
    def fitted(cls, model: Model, h: AnyArray, sample_rate: float) -> "PlotData":
        """Set a waveform beside its model, without the noise outside the fading's band."""
        data = cls(model, None)
        h = h[: math.ceil(_PERIODS * sample_rate / data.doppler)]
        count = round(h.size * data.rate / sample_rate)
        spectrum = scipy.fft.fft(h.astype(np.complex64), norm="forward")
        bins = np.rint(scipy.fft.fftfreq(h.size) * h.size).astype(int)
        kept = np.abs(bins) * sample_rate / h.size <= 1.1 * data.doppler
        wide = np.zeros(count, np.complex64)
        wide[bins[kept]] = spectrum[kept]
        data._waveform = scipy.fft.ifft(wide, norm="forward")
        data.rate = sample_rate * count / h.size
        return data

    @cached
    def runs(self) -> AnyArray | None:
        """The waveforms (trials, time); for a channel, at a rate that suits its Doppler."""
        if not self.sums:
            return None if self._waveform is None else self._waveform[None]
        count = _PERIODS * _SAMPLES_IN_A_PERIOD // len(self.sums)
        lines = (each.lines for each in self.sums)
        cisoids = (Cisoids(weights, hertz / self.rate) for weights, hertz in lines)
        return np.array([self._run(trial, each, count) for trial, each in enumerate(cisoids)])

    def _run(self, trial: int, cisoids: Cisoids, count: int) -> AnyArray:
        channel = Channel(cisoids, sample_rate=self.rate)
        if self._envelope:
            evaluator = evaluator_of(channel)
            mapped = dataclasses.replace(evaluator.realization, envelope=self._envelope)
            channel = channel_of(dataclasses.replace(evaluator, realization=mapped), None, None)
        if not self._shadow:
            return channel.gains(count)
        shadow, link = self._shadow.cisoids.cisoids(), (trial, 0, 0, 0)
        cycles = shadow.frequencies[link] * self._source_rate / self.rate
        nepers = Channel(
            Cisoids(shadow.weights[link], cycles - np.rint(cycles)), sample_rate=self.rate
        )
        return channel.gains(count) * np.exp(nepers.gains(count).real)

    def measured(self, estimator: Callable[..., Any], *arguments: Any) -> AnyArray:
        """Average an estimator over the runs."""
        return np.mean(estimator(self.runs, *arguments), axis=0)

    def expected(self, statistic: Callable[[FiniteSum], Any]) -> AnyArray:
        """Average a closed form over the finite sums."""
        return np.mean([statistic(each) for each in self.sums], axis=0)

    @property
    def passed_over(self) -> tuple[type[Exception], ...]:
        """The refusals of a reference that a picture survives, since it has a measurement."""
        return (NoStatisticError,) if self.sums else ()

    @cached
    def line_of_sight(self) -> tuple[float, float] | None:
        """Its power, and its shift in hertz, if there is one and it is known."""
        if self.finite is not None and self.linear:
            power, hertz = abs(self.finite.direct[0]) ** 2, self.finite.direct[1]
        elif self.reference is not None and (parts := parts_of(self.reference)).rice.direct:
            power, hertz = parts.rice.direct, parts.direct.frequency
        else:
            return None
        return (power, hertz) if power else None

    @cached
    def rms(self) -> float:
        if known := self.reference or self.finite:
            return math.sqrt(known.power)
        return math.sqrt(self.measured(measure.power))


def trials_to_average(channel: Channel) -> int:
    """Count the trials that a fair page about this channel's model needs, and that are cheap."""
    model = channel.model
    if model is None or isinstance(model, Paths | SystemLevel) or PlotData.of(channel).typical:
        return 1
    return min(max(_MOST_CISOIDS // scene_of(model).cisoids_in_a_trial(), 1), _MOST_TRIALS)


# What a picture takes; a page passes one `PlotData` to all of its pictures.
Source = Channel | Model | ArrayLike | PlotData
