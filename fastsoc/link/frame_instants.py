"""The instants, far apart, at which the frames of a trial meet its channel.

Fading and shadowing are stationary, so each instant is as good as a trial's start. A Doppler shift
that changes in time is not, so each frame draws its own place in that, as a counted trial does.
"""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

import fastsoc_kernels as kernels

from .. import shifts
from ..design.draws import phasors
from ..engine.channel import Channel, channel_of
from ..engine.evaluator import evaluator_of
from ..engine.gains.apart import far_stride, gains_apart
from ..guards.checks import AnyArray, Floats
from ..models.trial_starts import moved_on, turned


class FrameInstants(NamedTuple):
    """Frame m of each trial begins at sample m * stride of the fading.

    Attributes:
        frames: In a trial.
        places: Where each begins in a shift that changes in time, in samples: (trial, frame).
    """

    channel: Channel
    stride: int
    frames: int
    places: AnyArray | None

    @classmethod
    def drawn(cls, channel: Channel, frames: int, rng: np.random.Generator) -> Self:
        evaluator, places = evaluator_of(channel), None
        if not isinstance(shift := evaluator.realization.shift, float):
            seconds = rng.uniform(*shifts.duration(shift), (channel.shape[0], frames))
            places = np.minimum(seconds * channel.sample_rate, 2.0**60).astype(np.int64)
        return cls(channel, far_stride(evaluator.generator, frames, rng), frames, places)

    def tap_gains(self, sample: int) -> AnyArray:
        """Return the gains at one sample of each frame: (trial * link, rx, tx, frame, tap)."""
        evaluator = evaluator_of(self.channel)
        whole = evaluator.realization
        if self.places is not None:
            evaluator = replace(evaluator, realization=replace(whole, shift=0.0))
        out = np.empty((evaluator.generator.rows, self.frames), np.complex64)
        # Shadowing moves on with the fading. A constant shift then only turns each whole frame.
        output_stride = self.stride if whole.shadow else 0
        gains = gains_apart(evaluator.generator, sample, self.stride, output_stride, out)
        if self.places is not None and not isinstance(whole.shift, float):
            cycles = whole.shift.cycles((self.places + sample) / evaluator.sample_rate)
            gains = gains.reshape(len(cycles), -1, self.frames)
            gains *= phasors(1.0, cycles).astype(np.complex64)[:, None]
        return gains.reshape(-1, *whole.grid[2:], self.frames).swapaxes(-1, -2)

    def channel_for(self, trials: AnyArray, frames: AnyArray) -> Channel:
        """Return a channel with a trial for each of these frames, which begins with that frame."""
        evaluator = evaluator_of(self.channel)
        whole, starts = evaluator.realization, (frames * self.stride).reshape(-1, 1, 1, 1, 1)
        offsets = None if self.places is None else tuple(self.places[trials, frames].tolist())
        chosen = whole.mapped(
            lambda array: array[trials],
            shape=(len(trials), *whole.shape[1:]),
            shift_offsets=offsets,
        )
        groups = tuple(replace(each, tap=moved_on(each.tap, starts)) for each in chosen.groups)
        if shadow := chosen.shadow:
            shadow = shadow._replace(cisoids=turned(shadow.cisoids, starts))
        moved = replace(evaluator, realization=replace(chosen, groups=groups, shadow=shadow))
        return channel_of(moved, self.channel.seed, self.channel.model)

    def responses(self, gains: AnyArray, hertz: Floats, out: AnyArray) -> AnyArray:
        """Turn `gains` (trial * link, ..., tap) into `out` (trial * link, ..., frequency)."""
        delays = evaluator_of(self.channel).realization.delays_by_link
        if len(delays) > 1:
            delays = np.resize(delays, (len(gains), delays.shape[1]))
        links, taps = delays.shape
        phasors = np.empty((links * taps, hertz.size), np.complex64)
        kernels.phasor.outer_phasors(np.float32)(-delays.ravel(), hertz, phasors)
        kernels.mixing.mix(np.float32)(
            np.ascontiguousarray(gains).reshape(links, 1, -1, taps),
            phasors.reshape(links, taps, 1, 1, -1),
            np.array([taps]),
            out.reshape(links, -1, 1, 1, hertz.size),
        )
        return out
