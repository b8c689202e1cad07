"""The conditional estimator: each symbol meets a new fade, and the noise is averaged exactly.

Over its trials a model is stationary, so any instants give the error rate that consecutive ones do.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import fastsoc_kernels as kernels
from fastsoc_kernels.error_arguments import Selection

from ..engine.channel import Channel
from ..engine.evaluator import evaluator_of
from ..engine.gains.apart import far_stride, gains_apart
from ..guards import memory
from ..guards.checks import AnyArray, Floats
from ..models.base import Model, scene_of
from . import alamouti
from .chain import Chain, mapped, noise_deviations, random_bytes
from .conditional_frames import frame_link
from .expected_errors import combined_errors, expected_errors, safe_gain
from .modems import propagated
from .shadowed import is_shadowed, shadowing_lasts
from .study import Link
from .waveforms import SingleCarrier

# These set the trials and batches, and so the result that a seed gives: they must not change.
_GAINS_IN_A_TRIAL = 1 << 14  # of each transmit antenna; a trial's draw costs little beside them
_FEWEST_SYMBOLS, _MOST_SYMBOLS = 256, 8192
_STATIC_SYMBOLS = 64  # only a new trial brings a new fade
_GAINS_IN_A_BATCH = 1 << 19  # more, and a short study would throw much of its last batches away
_CISOIDS_IN_A_BATCH = 1 << 17


def conditional_link(
    chain: Chain, model: Model, sample_rate: float, symbols_per_trial: int | None
) -> tuple[Link, int]:
    """Return the link that estimates `chain`'s error rate, and its trials in a batch.

    If `symbols_per_trial` is given, `chain` already holds it, rounded up.
    """
    if not isinstance(chain.waveform, SingleCarrier):
        return frame_link(chain, model, sample_rate, symbols_per_trial)
    scene = scene_of(model)
    if symbols_per_trial is None:
        lines = scene.axes.get("link", 1) * scene.axes.get("rx", 1)
        symbols = max(_GAINS_IN_A_TRIAL // lines // _FEWEST_SYMBOLS, 1) * _FEWEST_SYMBOLS
        symbols = min(symbols, _MOST_SYMBOLS)
        # Shadowing is taken at the samples of a shift that changes in time, which are neighbours.
        if shadowing_lasts(model) or (is_shadowed(model) and not isinstance(scene.shift, float)):
            symbols = _FEWEST_SYMBOLS
        chain = replace(chain, symbols=symbols if scene.highest_doppler else _STATIC_SYMBOLS)
    gains = scene.rows * chain.symbols
    memory.require(32 * gains, f"a trial of {gains:,} gains", "lower symbols_per_trial")
    batch = min(_GAINS_IN_A_BATCH // gains, _CISOIDS_IN_A_BATCH // scene.cisoids_in_a_trial())
    return ConditionalLink(chain), max(batch, 1)


@dataclass(frozen=True)
class ConditionalLink:
    """A vectorized link for `monte_carlo`, on a single carrier. Its errors are fractions."""

    chain: Chain

    def settings(self) -> dict[str, Any]:
        """Describe the link as plain data, for results and checkpoints."""
        return self.chain.settings() | {"estimator": "conditional"}

    def __call__(
        self, channel: Channel, rng: np.random.Generator, ebn0_db: Floats
    ) -> tuple[AnyArray, int]:
        chain, generator = self.chain, evaluator_of(channel).generator
        modulation, trials = chain.modulation, channel.shape[0]
        streams = generator.transmitters if chain.receiver in ("zf", "mmse") else 1
        stride = far_stride(generator, chain.symbols, rng)
        deviations = noise_deviations(modulation, ebn0_db)
        if chain.receiver == "mrc" and modulation.levels and not chain.age:
            gains = self._gains(channel, 0, stride, "known")
            errors = combined_errors(modulation, gains[:, :, 0], deviations)
        else:
            data = random_bytes(rng, generator.links, streams, chain.symbols)
            errors = self._given_data(channel, stride, data, deviations)
        bits = generator.links // trials * streams * chain.symbols * modulation.bits
        # A running sum rounds alike for any number of points.
        return errors.reshape(trials, -1, len(deviations)).cumsum(axis=1)[:, -1], bits

    def _given_data(
        self, channel: Channel, stride: int, data: AnyArray, deviations: AnyArray
    ) -> AnyArray:
        """Return the expected errors, (rows, deviations), of data (rows, streams, symbols)."""
        chain, power = self.chain, scene_of(channel.model).power or 1e-20
        modulation, scratch = chain.modulation, chain.scratch
        known, ends = self._gains(channel, 0, stride, "known"), None
        # Old knowledge, or a change within Alamouti's pair, can cause errors in a strong channel.
        if not chain.age and chain.receiver != "alamouti":
            bound = safe_gain(modulation, data.shape[1], float(deviations.max()), power)
            known, data, ends = self._in_fades(known, data, bound)
            if not data.size:
                return np.zeros((len(ends), len(deviations)))
        gains = self._gains(channel, chain.age, stride, "gains") if chain.age else known
        symbols = mapped(modulation, data, scratch("symbols", *data.shape))
        if chain.receiver == "alamouti":
            symbols = alamouti.encoded(symbols, 1)
        arrived = propagated(gains, symbols, scratch)
        given = modulation, chain.receiver, known, arrived, data, deviations
        return expected_errors(*given, power=power, ends=ends, scratch=scratch)

    def _gains(self, channel: Channel, start: int, stride: int, name: str) -> AnyArray:
        """Return gains (rows, rx, tx, symbols); those of an Alamouti pair are neighbours."""
        generator, chain = evaluator_of(channel).generator, self.chain
        together = 2 if chain.receiver == "alamouti" else 1
        # A shift that changes in time has an end, and each trial has its own place before that.
        steady = isinstance(scene_of(channel.model).shift, float)
        room = chain.scratch(name, together, generator.rows, chain.symbols // together)
        each = [
            gains_apart(generator, start + late, stride, stride if steady else together, out)
            for late, out in enumerate(room)
        ]
        shape = generator.links, generator.receivers, generator.transmitters, -1, chain.symbols
        taps = (np.stack(each, axis=-1) if together > 1 else each[0]).reshape(shape)
        return taps.sum(axis=3) if generator.taps > 1 else taps[:, :, :, 0]

    def _in_fades(
        self, gains: AnyArray, data: AnyArray, bound: float
    ) -> tuple[AnyArray, AnyArray, AnyArray]:
        """Keep the gains and data of the weak instants, as one row; say where each old row ends."""
        (rows, receivers, streams, count), scratch = gains.shape, self.chain.scratch
        instants = scratch("instants", rows * count).view(np.uint32)
        fades = Selection(instants, np.empty(rows, np.int64))
        kernels.fades.find_fades(gains, bound, fades)
        found = int(fades.ends[-1])
        weak = scratch("weak", receivers * streams, found)
        kept = np.empty((streams, found), np.uint8)
        kernels.fades.collect(gains.reshape(rows, -1, count), fades, weak)
        kernels.fades.collect(data, fades, kept)
        return weak.reshape(1, receivers, streams, found), kept[None], fades.ends
