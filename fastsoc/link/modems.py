"""The inner interface of a waveform: how its symbols go through a channel."""

import abc
import functools
from dataclasses import replace

import numpy as np
import scipy

import fastsoc_kernels as kernels

from .. import shifts
from ..engine.channel import Channel
from ..engine.evaluator import evaluator_of
from ..guards.checks import AnyArray, Floats
from ..models.base import Model, scene_of
from ..warning import warn
from . import timing
from .interference import MATTERS, Point, motion, rough_rate
from .leakage import NO_LEAKAGE, Leakage
from .scratch import Scratch
from .waveforms import MCCDMA, OFDM, SingleCarrier, Waveform


class Modem(abc.ABC):
    """Arrays are complex64, with a row for each trial and link.

    Attributes:
        slot: How many symbols of one antenna go out at the same time.
        spreading: How many subcarriers carry each symbol.
    """

    slot: int = 1
    spreading: int = 1

    def chips(self) -> Floats:
        """Return the frequencies that carry one symbol, from the first, in cycles per sample."""
        return np.zeros(1)

    def removed_delay(self, model: Model, sample_rate: float) -> float:
        """Return the delay in seconds that `send` takes out of the channel."""
        return 0.0

    @abc.abstractmethod
    def check(self, point: Point, sample_rate: float) -> None:
        """Refuse a model that cannot work, and warn of what spoils the highest `point`."""

    @abc.abstractmethod
    def send(
        self, channel: Channel, symbols: AnyArray, age: int, scratch: Scratch
    ) -> tuple[AnyArray, AnyArray]:
        """Send symbols (rows, tx, n); the receiver knows the channel as it was `age` samples ago.

        Returns what arrives without noise, (rows, branches, n), and the gains that the receiver
        assumes, (rows, branches, tx, n).
        """


@functools.singledispatch
def modem_of(waveform: Waveform) -> Modem:
    """Open a waveform to the rest of the library. Each class registers its modem here."""
    raise TypeError(f"{type(waveform).__name__} sends nothing; use OFDM(...), MCCDMA(...) or None")


def _propagated(gains: AnyArray, symbols: AnyArray, scratch: Scratch) -> AnyArray:
    out = scratch("signal", *gains.shape[:2], gains.shape[3])
    kernels.detection.propagate(gains, symbols, out)
    return out


def flat_gains(
    channel: Channel, count: int, age: int, scratch: Scratch
) -> tuple[AnyArray, AnyArray]:
    """Return the gains, (rows, rx, tx, count), and what they were `age` samples before.

    Any taps must share one delay, and are added up.
    """
    trials, links, receivers, transmitters, taps = evaluator_of(channel).realization.grid
    shape = (trials * links, receivers, transmitters, count)

    def from_sample(start: int, name: str) -> AnyArray:
        if taps > 1:
            times = start + np.arange(count)
            return (
                evaluator_of(channel).weigh_taps(times, np.ones((taps, 1), complex)).reshape(shape)
            )
        return channel.gains(count, start, scratch(name, *channel.shape, count)).reshape(shape)

    gains = from_sample(age, "gains")
    return gains, from_sample(0, "known") if age else gains


def _warned_of_short_prefix(prefix: int, model: Model, sample_rate: float, remedy: str) -> bool:
    if short := (longest := timing.excess_delay(model, sample_rate)) > prefix + timing.SAME_SAMPLE:
        warn(
            f"the prefix of {prefix} samples is shorter than the channel's longest delay, "
            f"{longest:.1f} samples after its first path; lengthen it to avoid interference "
            f"between symbols{remedy}"
        )
    return short


@modem_of.register(SingleCarrier)
class SingleCarrierModem(Modem):
    """Multiplies each symbol by the gain of its sample."""

    def __init__(self, waveform: SingleCarrier) -> None:
        pass

    def check(self, point: Point, sample_rate: float) -> None:
        if timing.excess_delay(point.model, sample_rate) > timing.SAME_SAMPLE:
            raise ValueError(
                "a single carrier has no equaliser for a delay line; pass waveform=OFDM(...) or "
                "MCCDMA(...), or use a flat model"
            )

    def send(
        self, channel: Channel, symbols: AnyArray, age: int, scratch: Scratch
    ) -> tuple[AnyArray, AnyArray]:
        gains, known = flat_gains(channel, symbols.shape[-1], age, scratch)
        return _propagated(gains, symbols, scratch), known


@modem_of.register(OFDM)
class OFDMModem(Modem):
    """Sends whole frames through the channel's time-domain filter."""

    def __init__(self, ofdm: OFDM) -> None:
        self.ofdm, self.slot = ofdm, ofdm.used or 1

    def check(self, point: Point, sample_rate: float) -> None:
        model, size = point.model, self.ofdm.subcarriers
        warned = _warned_of_short_prefix(self.ofdm.prefix, model, sample_rate, "")
        if warned or "tap" not in scene_of(model).axes:
            return
        found = self.leakage(model, sample_rate)
        if rough_rate(point, found) < MATTERS * rough_rate(point, NO_LEAKAGE):
            return
        floor = motion(point, size / sample_rate, (size + self.ofdm.prefix) / sample_rate)
        ideal = rough_rate(point, NO_LEAKAGE, floor)
        if (factor := rough_rate(point, found, floor) / ideal) < MATTERS:
            return

        def factor_of(other: OFDM) -> float:
            return rough_rate(point, OFDMModem(other).leakage(model, sample_rate), floor) / ideal

        # Each step doubles, until the prefix holds all of both tails.
        steps = range(scene_of(model).filter_length.bit_length() + 1)
        prefixes = (min(self.ofdm.prefix + 2**step, size) for step in steps)
        enough = next(
            (n for n in prefixes if factor_of(replace(self.ofdm, prefix=n)) < MATTERS), None
        )
        cause, remedy = "tails pass the prefix", f"use a prefix of {enough} samples"
        if enough is None:
            cause = "tails or weak band edges reach the subcarriers in use"
            remedy = "use a smaller share of them, with a longer prefix or filter_length"
        if factor > MATTERS * (balanced := factor_of(replace(self.ofdm, timing="balanced"))):
            remedy += f', or timing="balanced", which leaves a factor of {balanced:.3g}'
        warn(
            f"the delay filter's {cause}, and the interference raises the error rate at "
            f"{point.ebn0_db:g} dB by a factor of about {factor:.3g}; {remedy}"
        )

    def removed_delay(self, model: Model, sample_rate: float) -> float:
        return timing.removed_delay(self.ofdm, model, sample_rate)

    def leakage(self, model: Model, sample_rate: float) -> Leakage:
        removed = self.removed_delay(model, sample_rate)
        return timing.window_leakage(self.ofdm, model, sample_rate, removed)

    def send(
        self, channel: Channel, symbols: AnyArray, age: int, scratch: Scratch
    ) -> tuple[AnyArray, AnyArray]:
        removed = self.removed_delay(channel.model, channel.sample_rate)
        channel = timing.synchronised(channel, removed)
        size, period = self.ofdm.subcarriers, self.ofdm.subcarriers + self.ofdm.prefix
        rows, transmitters, count = symbols.shape
        bins, slots = np.arange(self.slot) - self.slot // 2, count // self.slot
        grid = np.zeros((rows, transmitters, slots, size), np.complex64)
        grid[..., bins] = symbols.reshape(rows, transmitters, slots, -1)
        # The frame is repeated at both ends, so that its first and last symbols have neighbours.
        lags = channel.lags
        lead = int(lags[-1])
        sample = np.arange(-lead, slots * period - lags[0]) % (slots * period)
        order = sample // period * size + (sample % period - self.ofdm.prefix) % size
        sent = scipy.fft.ifft(grid, norm="ortho").reshape(rows, transmitters, -1)[..., order]
        antennas = (transmitters,) if "tx" in channel.axes else ()
        received = channel.apply(sent.reshape(*evaluator_of(channel).batch, *antennas, -1), age)

        start, responses = self._window(channel, removed)
        frames = received[..., lead : lead + slots * period].reshape(rows, -1, slots, period)
        arrived = scipy.fft.fft(frames[..., start : start + size], norm="ortho")[..., bins]
        middles = lead + start + size // 2 + period * np.arange(slots)
        gains = evaluator_of(channel).weigh_taps(middles, responses[:, bins])
        arrived = np.ascontiguousarray(arrived).reshape(rows, -1, count)
        return arrived, gains.reshape(rows, -1, transmitters, count)

    def _window(self, channel: Channel, removed: float) -> tuple[int, AnyArray]:
        """Choose the window's start in a symbol, and find each tap's response through it."""
        responses, size = evaluator_of(channel).filters.responses()[0], self.ofdm.subcarriers
        advance = timing.window_advance(self.ofdm, channel.model, channel.sample_rate, removed)
        lags = channel.lags + advance
        folded = np.zeros((size, len(responses)))
        np.add.at(folded, lags % size, (responses * (1 - timing.outside(self.ofdm, lags))).T)
        return self.ofdm.prefix - advance, scipy.fft.fft(folded.T)


@modem_of.register(MCCDMA)
class MCCDMAModem(Modem):
    """Multiplies each chip by the channel's frequency response."""

    def __init__(self, waveform: MCCDMA) -> None:
        self._subcarriers, self._prefix = waveform.subcarriers, waveform.prefix
        self.spreading = waveform.spreading_factor
        self.slot = waveform.subcarriers // self.spreading

    def chips(self) -> Floats:
        return np.arange(self.spreading) / self._subcarriers

    def check(self, point: Point, sample_rate: float) -> None:
        remedy = ", which MCCDMA does not simulate"
        _warned_of_short_prefix(self._prefix, point.model, sample_rate, remedy)
        spacings = shifts.largest(scene_of(point.model).shift) * self._subcarriers / sample_rate
        if spacings > 0.01:
            warn(
                f"doppler_shift reaches {spacings:.2g} of the subcarrier spacing, and MCCDMA does "
                "not simulate the interference between subcarriers that this causes; use OFDM"
            )

    def send(
        self, channel: Channel, symbols: AnyArray, age: int, scratch: Scratch
    ) -> tuple[AnyArray, AnyArray]:
        rows, transmitters, count = symbols.shape
        spacing = channel.sample_rate / self._subcarriers
        frequencies = spacing * (np.arange(self._subcarriers) - self._subcarriers // 2)
        times = (self._subcarriers + self._prefix) * np.arange(count // self.slot)

        def chips(start: int) -> AnyArray:
            """Make each chip of a symbol a branch. The code's signs cancel in the combiner."""
            response = channel.frequency_response(frequencies, start + times)
            response = response.reshape(rows, -1, transmitters, count, self.spreading)
            response = np.multiply(np.moveaxis(response, -1, 2), self.spreading**-0.5, order="C")
            return response.reshape(rows, -1, transmitters, count)

        gains = chips(age)
        return _propagated(gains, symbols, scratch), chips(0) if age else gains
