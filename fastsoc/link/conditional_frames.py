"""The conditional estimator for OFDM and MC-CDMA: each frame meets a new fade.

MC-CDMA is a product with the frequency response, so every frame is evaluated. OFDM interferes with
itself, so its frames go through the modem and the time-domain filter, as they do in counting. That
is dear, and most frames cause no error. So each is sent only with a chance that follows the errors
which its frequency response foretells, and its errors are divided by that chance (Horvitz and
Thompson, 1952). A poor forecast widens the interval, and never moves the mean.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from ..engine.channel import Channel
from ..engine.evaluator import evaluator_of
from ..guards.checks import AnyArray, Floats
from ..models.base import Model, scene_of
from ..models.trial_starts import at_random_starts
from . import alamouti
from .chain import Chain, mapped, noise_deviations, random_bytes
from .expected_errors import expected_errors
from .frame_instants import FrameInstants
from .modems import MCCDMAModem, propagated
from .prefix import excess_delay
from .shadowed import shadowing_lasts
from .study import Link
from .waveforms import OFDM

# These set the trials and batches, and so the result that a seed gives: they must not change.
_FRAMES = 512  # in a trial, by default; also the largest weight
_FRAMES_IN_ONE_SHADOW = 16
_GAINS_IN_A_BATCH = 1 << 23
_GAINS_SENT_AT_ONCE = 1 << 18
_CISOIDS_IN_A_BATCH = 1 << 17

_OFDM_SLOTS = 4  # the shortest frame in which a symbol's neighbours are independent of it
_PROBES_IN_A_RIPPLE = 6  # the response ripples once in 1 / (the longest delay) hertz
_MORE_NOISE = 1.3  # in the forecast, for fades between its probes
_MEAN_CHANCE = 1 / 128
_BLIND_CHANCE = 1 / 32  # the least, where what the forecast cannot see outweighs the noise


def frame_link(
    chain: Chain, model: Model, sample_rate: float, symbols_per_trial: int | None
) -> tuple[Link, int]:
    """Return the link that estimates `chain`'s error rate, and its trials in a batch."""
    scene, modem, waveform = scene_of(model), chain.modem, chain.waveform
    pairs = scene.rows // scene.axes.get("tap", 1)
    if isinstance(waveform, OFDM):
        spread = excess_delay(model, sample_rate, waveform.prefix)[0]
        # An echo from so far back that it wraps round must meet the frame that counting sends.
        wraps = spread > waveform.subcarriers + waveform.prefix
        symbols = chain.symbols if wraps else _OFDM_SLOTS * modem.slot
        ripples = spread * modem.slot / waveform.subcarriers
        probes = min(math.ceil(_PROBES_IN_A_RIPPLE * ripples) or 1, modem.slot)
        gains = pairs * probes + scene.rows + _MEAN_CHANCE * 16 * pairs * symbols
    else:
        symbols = modem.slot * (2 if chain.receiver == "alamouti" else 1)
        gains = 16 * (pairs * symbols * modem.spreading + scene.rows)
    if symbols_per_trial is not None:
        frames = -(-symbols_per_trial // symbols)
    elif scene.highest_doppler:
        most = _FRAMES_IN_ONE_SHADOW if shadowing_lasts(model) else _FRAMES
        frames = int(np.clip(_GAINS_IN_A_BATCH // gains, 1, most))
    else:  # every frame would meet the same fade
        frames = 1
    frame = replace(chain, symbols=symbols)
    link = (
        OFDMFrames(frame, frames, probes, *_unforeseen(frame, model, sample_rate))
        if isinstance(waveform, OFDM)
        else MCCDMAFrames(frame, frames)
    )
    gains = max(frames * gains, 16 * pairs * symbols)  # about one frame of each trial is sent
    batch = min(_GAINS_IN_A_BATCH // gains, _CISOIDS_IN_A_BATCH // scene.cisoids_in_a_trial())
    return link, max(int(batch), 1)


@dataclass(frozen=True)
class _Frames:
    """A vectorized link for `monte_carlo`. A trial has `frames` frames, each a trial of `chain`."""

    chain: Chain
    frames: int

    def settings(self) -> dict[str, Any]:
        """Describe the link as plain data, for results and checkpoints."""
        return self.chain.settings() | {
            "symbols_per_trial": self.frames * self.chain.symbols,
            "frames_per_trial": self.frames,
            "estimator": "conditional",
        }

    def __call__(
        self, channel: Channel, rng: np.random.Generator, ebn0_db: Floats
    ) -> tuple[AnyArray, int]:
        deviations = noise_deviations(self.chain.modulation, ebn0_db)
        errors = self._errors(FrameInstants.drawn(channel, self.frames, rng), rng, deviations)
        bits = (
            self.frames * math.prod(_data_shape(self.chain, channel)) * self.chain.modulation.bits
        )
        return np.clip(errors, 0, bits), bits

    def _errors(
        self, instants: FrameInstants, rng: np.random.Generator, deviations: Floats
    ) -> Floats:
        """Return each trial's errors, (trials, deviations)."""
        raise NotImplementedError

    def _expected(
        self, channel: Channel, known: AnyArray, arrived: AnyArray, data: AnyArray, noise: Floats
    ) -> Floats:
        chain, power = self.chain, scene_of(channel.model).power or 1e-20
        given = chain.modulation, chain.receiver, known, arrived, data, noise
        return expected_errors(*given, slot=chain.modem.slot, power=power, scratch=chain.scratch)


@dataclass(frozen=True)
class MCCDMAFrames(_Frames):
    """Evaluates every frame: one slot, or Alamouti's two."""

    def _errors(
        self, instants: FrameInstants, rng: np.random.Generator, deviations: Floats
    ) -> Floats:
        chain, channel, modem = self.chain, instants.channel, cast(MCCDMAModem, self.chain.modem)
        hertz, starts = modem.hertz(channel.sample_rate), range(chain.symbols // modem.slot)
        links, streams, count = _data_shape(chain, channel)
        data = random_bytes(rng, channel.shape[0] * links, streams, self.frames * count)
        symbols = _sent(chain, data)

        def branches(sample: int) -> AnyArray:
            taps = np.stack([instants.tap_gains(sample + modem.period * i) for i in starts], -2)
            out = chain.scratch("response", *taps.shape[:-1], hertz.size)
            return modem.branches(instants.responses(taps, hertz, out), symbols.shape)

        gains = branches(chain.age)
        arrived = propagated(gains, symbols, chain.scratch)
        known = branches(0) if chain.age else gains
        errors = self._expected(channel, known, arrived, data, deviations)
        return _sums(errors.reshape(channel.shape[0], -1, deviations.size))


@dataclass(frozen=True)
class OFDMFrames(_Frames):
    """Sends a weighted sample of the frames.

    Attributes:
        probes: At how many frequencies the forecast looks.
        unforeseen: The power at one receive antenna that the forecast only knows as more noise.
        least_chance: Of sending a frame, whatever the forecast and the noise.
    """

    probes: int
    unforeseen: float
    least_chance: float

    def _errors(
        self, instants: FrameInstants, rng: np.random.Generator, deviations: Floats
    ) -> Floats:
        chances = self._chances(self._forecast(instants, rng, deviations), deviations)
        # One lot serves all points. Each weighs only the frames that it would have chosen alone.
        chosen = rng.random(chances.shape[1:]) < chances
        trials, frames = np.nonzero(chosen.any(axis=0))
        errors, seed = np.zeros(chances.shape), int(rng.bit_generator.random_raw())
        scene = scene_of(instants.channel.model)
        gains = scene.rows // scene.axes.get("tap", 1) * self.chain.symbols
        step = min(_GAINS_SENT_AT_ONCE // gains, _CISOIDS_IN_A_BATCH // scene.cisoids_in_a_trial())
        for first in range(0, trials.size, step := max(step, 1)):
            some = trials[first : first + step], frames[first : first + step]
            errors[:, some[0], some[1]] = self._send(instants, *some, seed, deviations).T
        return _sums(np.moveaxis(errors * chosen / chances, 0, -1))

    def _forecast(
        self, instants: FrameInstants, rng: np.random.Generator, deviations: Floats
    ) -> Floats:
        """Estimate each frame's error rate from its middle: (deviations, trials, frames)."""
        chain, channel, ofdm = self.chain, instants.channel, cast(OFDM, self.chain.waveform)
        scratch = chain.scratch
        band = channel.sample_rate * chain.modem.slot / ofdm.subcarriers
        hertz = band * ((np.arange(self.probes) + 0.5) / self.probes - 0.5)
        middle = (ofdm.subcarriers + ofdm.prefix) * (chain.symbols // chain.modem.slot) // 2
        taps = instants.tap_gains(middle)
        known = instants.responses(taps, hertz, scratch("probes", *taps.shape[:-1], hertz.size))
        receiver = chain.receiver
        noise = np.sqrt(_MORE_NOISE * (deviations**2 + self.unforeseen))
        if receiver == "alamouti":  # it combines all antenna pairs, at half the power
            receiver, noise = "mrc", noise * math.sqrt(2)
        streams = _data_shape(chain, channel)[1]
        known = known.reshape(len(known), -1, streams, self.frames * self.probes)
        data = random_bytes(rng, len(known), *known.shape[2:])
        symbols = mapped(chain.modulation, data, scratch("symbols", *data.shape))
        given = known, propagated(known, symbols, scratch), data, noise
        ends = self.probes * np.arange(1, self.frames + 1)
        power = scene_of(channel.model).power or 1e-20
        errors = expected_errors(
            chain.modulation, receiver, *given, power=power, ends=ends, scratch=scratch
        )
        errors = errors.T.reshape(deviations.size, channel.shape[0], -1, self.frames)
        bits = errors.shape[2] * streams * self.probes * chain.modulation.bits
        return np.asarray(errors.cumsum(axis=2)[:, :, -1] / bits)

    def _chances(self, rates: Floats, deviations: Floats) -> Floats:
        """Choose how likely each frame is to be sent, from the `rates` foretold."""
        means = np.array([max(each.flatten().mean(), 1e-300) for each in rates])[:, None, None]
        blind = (self.unforeseen / (self.unforeseen + deviations.astype(float) ** 2)) ** 2
        least = np.maximum(
            _BLIND_CHANCE * blind, max(self.least_chance, 1 / min(self.frames, _FRAMES))
        )
        # The second term keeps a trial's weighted errors below its bits where the rate is high.
        chances = np.maximum(_MEAN_CHANCE * (rates / means), (2 * rates) ** 2)
        return np.asarray(np.clip(chances, least[:, None, None], 1))

    def _send(
        self,
        instants: FrameInstants,
        trials: AnyArray,
        frames: AnyArray,
        seed: int,
        deviations: Floats,
    ) -> Floats:
        """Return the errors of some frames, as (frames, deviations)."""
        chain, channel = self.chain, instants.channel_for(trials, frames)
        source, shape, parts = np.random.PCG64(seed), _data_shape(chain, channel), []
        state, rng = source.state, np.random.Generator(source)
        for index in (trials * self.frames + frames).tolist():
            source.state = state  # a frame's data must not depend on which others are sent
            source.advance(index << 40)
            parts.append(random_bytes(rng, *shape))
        data = np.concatenate(parts)
        arrived, known = chain.modem.send(channel, _sent(chain, data), chain.age, chain.scratch)
        errors = self._expected(channel, known, arrived, data, deviations)
        return _sums(errors.reshape(trials.size, -1, deviations.size))


def _unforeseen(chain: Chain, model: Model, sample_rate: float) -> tuple[float, float]:
    """Return the attributes of `OFDMFrames` that allow for interference and for fast fading.

    Two frames measure the interference: all that arrives besides what the receiver's gains explain.
    Once that is as strong as the signal, most bits may be wrong, and every frame is sent.
    """
    pilot = at_random_starts(model.realize(sample_rate, 0, trials=2, workers=1), range(2))
    links, *rest = _data_shape(chain, pilot)
    symbols = _sent(chain, random_bytes(np.random.default_rng(0), pilot.shape[0] * links, *rest))
    arrived, known = chain.modem.send(pilot, symbols, chain.age, chain.scratch)
    wanted = propagated(known, symbols, chain.scratch)
    signal, interference = (
        np.mean(np.abs(each) ** 2, dtype=float) for each in (wanted, arrived - wanted)
    )
    # The gains drift between the frame's middle and its ends, by Clarke's 2 (pi f t)^2.
    ofdm = cast(OFDM, chain.waveform)
    seconds = (
        (ofdm.subcarriers + ofdm.prefix) * (chain.symbols / chain.modem.slot - 1) / 2 / sample_rate
    )
    scene = scene_of(model)
    drift = scene.power * min(2 * (math.pi * scene.highest_doppler * seconds) ** 2, 1)
    unforeseen = interference + drift * chain.modulation.half_distance**2
    least_chance = min(interference / (signal or 1), 1) ** 2
    return float(f"{unforeseen:.2g}"), float(f"{least_chance:.2g}")  # alike on every machine


def _data_shape(chain: Chain, channel: Channel) -> tuple[int, int, int]:
    """Return the links of one trial, the streams of each, and their symbols in a frame."""
    _, links, _, transmitters, _ = evaluator_of(channel).realization.grid
    return links, transmitters if chain.receiver in ("zf", "mmse") else 1, chain.symbols


def _sent(chain: Chain, data: AnyArray) -> AnyArray:
    """Map the bytes (rows, streams, n) to what the antennas send, (rows, tx, n)."""
    symbols = mapped(chain.modulation, data, chain.scratch("symbols", *data.shape))
    return alamouti.encoded(symbols, chain.modem.slot) if chain.receiver == "alamouti" else symbols


def _sums(errors: Floats) -> Floats:
    """Add up axis 1. A running sum rounds alike for any number of points."""
    return np.asarray(errors.cumsum(axis=1)[:, -1])
