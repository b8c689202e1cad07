"""The inner interface of a waveform: how its symbols go through a channel."""

import abc
import functools

import numpy as np
import scipy

import fastsoc_kernels as kernels

from .. import shifts
from ..engine.channel import Channel
from ..engine.evaluator import evaluator_of
from ..guards.checks import AnyArray, Floats
from ..models.base import Model, scene_of
from ..warning import warn
from . import timing, timing_by_link
from .arrivals import has_own_delays
from .interference import Point
from .prefix import check_tails, excess_delay, warned_of_short_prefix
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
        """Return the delay in seconds that `send` takes out of all links alike."""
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


def propagated(gains: AnyArray, symbols: AnyArray, scratch: Scratch) -> AnyArray:
    """Return what arrives, (rows, branches, n), of symbols (rows, tx, n) through the `gains`."""
    out = scratch("signal", *gains.shape[:2], gains.shape[3])
    kernels.detection.propagate(gains, symbols, out)
    return out


def flat_gains(
    channel: Channel, count: int, age: int, scratch: Scratch
) -> tuple[AnyArray, AnyArray]:
    """Return the gains, (rows, rx, tx, count), and what they were `age` samples before.

    The taps of a link must share one delay, and are added up.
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


@modem_of.register(SingleCarrier)
class SingleCarrierModem(Modem):
    """Multiplies each symbol by the gain of its sample."""

    def __init__(self, waveform: SingleCarrier) -> None:
        pass

    def check(self, point: Point, sample_rate: float) -> None:
        longest, where = excess_delay(point.model, sample_rate, 0)
        if longest > timing.SAME_SAMPLE:
            raise ValueError(
                f"a single carrier has no equaliser for a delay line{where}; pass "
                "waveform=OFDM(...) or MCCDMA(...), or use a flat model"
            )

    def send(
        self, channel: Channel, symbols: AnyArray, age: int, scratch: Scratch
    ) -> tuple[AnyArray, AnyArray]:
        gains, known = flat_gains(channel, symbols.shape[-1], age, scratch)
        return propagated(gains, symbols, scratch), known


@modem_of.register(OFDM)
class OFDMModem(Modem):
    """Sends whole frames through the channel's time-domain filter."""

    def __init__(self, ofdm: OFDM) -> None:
        self.ofdm, self.slot = ofdm, ofdm.used or 1
        self._bins = np.arange(self.slot) - self.slot // 2

    def check(self, point: Point, sample_rate: float) -> None:
        warned = warned_of_short_prefix(self.ofdm, point, sample_rate, "")
        if not warned and "tap" in scene_of(point.model).axes:
            check_tails(self.ofdm, point, sample_rate)

    def removed_delay(self, model: Model, sample_rate: float) -> float:
        return 0.0 if has_own_delays(model) else timing.removed_delay(self.ofdm, model, sample_rate)

    def send(
        self, channel: Channel, symbols: AnyArray, age: int, scratch: Scratch
    ) -> tuple[AnyArray, AnyArray]:
        size, period = self.ofdm.subcarriers, self.ofdm.subcarriers + self.ofdm.prefix
        rows, transmitters, count = symbols.shape
        middles = size // 2 + period * np.arange(count // self.slot)
        if evaluator_of(channel).realization.shares_delays:
            removed = self.removed_delay(channel.model, channel.sample_rate)
            channel = timing.synchronised(channel, removed)
            (start, responses), begin = self._window(channel, removed), int(channel.lags[-1])
            gains = evaluator_of(channel).weigh_taps(
                begin + start + middles, responses[:, self._bins]
            )
        else:  # no link's frame may wait for the longest delay of another
            channel = timing_by_link.synchronised(channel, self.ofdm)
            start = self.ofdm.prefix
            begin = 0
            gains = timing_by_link.window_gains(channel, self.ofdm, start + middles)
            gains = gains.take(self._bins, axis=-1)
        frames = self._received(channel, symbols, begin + age)
        arrived = scipy.fft.fft(frames[..., start : start + size], norm="ortho")[..., self._bins]
        arrived = np.ascontiguousarray(arrived).reshape(rows, -1, count)
        return arrived, gains.reshape(rows, -1, transmitters, count)

    def _received(self, channel: Channel, symbols: AnyArray, begin: int) -> AnyArray:
        """Send a frame from the channel's sample `begin` on; return (rows, rx, slot, sample)."""
        size, period = self.ofdm.subcarriers, self.ofdm.subcarriers + self.ofdm.prefix
        rows, transmitters, count = symbols.shape
        evaluator, slots = evaluator_of(channel), count // self.slot
        grid = np.zeros((rows, transmitters, slots, size), np.complex64)
        grid[..., self._bins] = symbols.reshape(rows, transmitters, slots, -1)
        # The frame is repeated at both ends, so that its first and last symbols have neighbours.
        lags = channel.lags
        lead = int(lags[-1])
        sample = np.arange(-lead, slots * period - lags[0]) % (slots * period)
        order = sample // period * size + (sample % period - self.ofdm.prefix) % size
        sent = scipy.fft.ifft(grid, norm="ortho").reshape(rows, transmitters, -1)[..., order]
        antennas = (transmitters,) if "tx" in channel.axes else ()
        signals = evaluator.signal(sent.reshape(*evaluator.batch, *antennas, -1))
        received = evaluator.filter(signals, begin - lead, None)
        return received[..., lead : lead + slots * period].reshape(rows, -1, slots, period)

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
        self._waveform, self._subcarriers = waveform, waveform.subcarriers
        self.period = waveform.subcarriers + waveform.prefix
        self.spreading = waveform.spreading_factor
        self.slot = waveform.subcarriers // self.spreading

    def chips(self) -> Floats:
        return np.arange(self.spreading) / self._subcarriers

    def check(self, point: Point, sample_rate: float) -> None:
        remedy = ", which MCCDMA does not simulate"
        warned_of_short_prefix(self._waveform, point, sample_rate, remedy)
        spacings = shifts.largest(scene_of(point.model).shift) * self._subcarriers / sample_rate
        if spacings > 0.01:
            warn(
                f"doppler_shift reaches {spacings:.2g} of the subcarrier spacing, and MCCDMA does "
                "not simulate the interference between subcarriers that this causes; use OFDM"
            )

    def send(
        self, channel: Channel, symbols: AnyArray, age: int, scratch: Scratch
    ) -> tuple[AnyArray, AnyArray]:
        times = self.period * np.arange(symbols.shape[-1] // self.slot)

        def known_at(start: int) -> AnyArray:
            response = channel.frequency_response(self.hertz(channel.sample_rate), start + times)
            return self.branches(response, symbols.shape)

        gains = known_at(age)
        return propagated(gains, symbols, scratch), known_at(0) if age else gains

    def hertz(self, sample_rate: float) -> Floats:
        """Return the frequencies of the subcarriers."""
        spacing = sample_rate / self._subcarriers
        return spacing * (np.arange(self._subcarriers) - self._subcarriers // 2)

    def branches(self, response: AnyArray, shape: tuple[int, ...]) -> AnyArray:
        """Make each chip a branch, for symbols of `shape`. The code's signs cancel in the combiner.

        The `response` runs over (row, rx, tx, slot, subcarrier).
        """
        rows, transmitters, count = shape
        response = response.reshape(rows, -1, transmitters, count, self.spreading)
        response = np.multiply(np.moveaxis(response, -1, 2), self.spreading**-0.5, order="C")
        return response.reshape(rows, -1, transmitters, count)
