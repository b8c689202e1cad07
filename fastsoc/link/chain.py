"""The built-in link: map, send, add noise, detect and count, for a batch of trials at once."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import fastsoc_kernels as kernels
from fastsoc_kernels.link_arguments import Branches, Decisions, Equalised, SymbolTables

from ..engine.channel import Channel
from ..engine.evaluator import evaluator_of
from ..guards.caching import cached
from ..guards.checks import AnyArray, Floats
from ..models.base import scene_of
from ..theory.modulation import Modulation
from . import alamouti
from .modems import Modem, flat_gains, modem_of
from .scratch import Scratch
from .waveforms import SingleCarrier, Waveform

SINGULAR_FLOOR = 1e-13  # of the model's power; it keeps a singular channel from dividing by zero


def gaussian_noise(rng: np.random.Generator, out: AnyArray) -> AnyArray:
    """Fill `out` with complex64 noise of power 1, from the raw stream that NumPy keeps stable."""
    kernels.noise.gaussian(rng.bit_generator.random_raw(out.size).view(np.int64), out.reshape(-1))
    return out


@functools.cache
def _tables(modulation: Modulation) -> tuple[SymbolTables, AnyArray]:
    """Return the tables, and the masks of the bits that count on each axis."""
    labels, half = np.arange(256) % 2**modulation.bits, modulation.bits // 2
    if modulation.bits == 3:
        axes, masks = [labels >> 2 | (labels & 1) << 1, labels >> 1 & 1], (3, 1)
    else:
        axes, masks = [labels >> half, labels % 2**half], (modulation.levels - 1, 2**half - 1)
    points = modulation.points()[labels].astype(np.complex64)
    pairs = np.column_stack(axes).astype(np.int32)
    tables = SymbolTables(points.view(np.int64), pairs.view(np.int64).ravel())
    return (tables, np.array(masks, np.int32))


def mapped(modulation: Modulation, data: AnyArray, out: AnyArray) -> AnyArray:
    """Fill the complex64 `out` with the symbol of each random byte."""
    kernels.symbols.look_up(
        data.ravel(), _tables(modulation)[0].symbols, out.ravel().view(np.int64)
    )
    return out


def random_bytes(rng: np.random.Generator, *shape: int) -> AnyArray:
    """Draw one byte for each symbol, from the raw stream that NumPy keeps stable."""
    size = math.prod(shape)
    return rng.bit_generator.random_raw(-(-size // 8)).view(np.uint8)[:size].reshape(shape)


def noise_deviations(modulation: Modulation, ebn0_db: Floats) -> AnyArray:
    """Return the deviation of the complex noise at each point, for symbols of energy 1."""
    bits = modulation.bits
    return np.array([(bits * 10 ** (db / 10)) ** -0.5 for db in ebn0_db.tolist()], np.float32)


@dataclass(frozen=True)
class Chain:
    """A vectorized link for `monte_carlo`.

    Attributes:
        symbols: For each stream of each link in one trial; whole pairs of the waveform's slots.
        age: Of the receiver's channel knowledge, in samples.
        removed_delay: What the modem's timing takes out, in seconds; for the settings.
    """

    modulation: Modulation
    receiver: str
    waveform: Waveform
    symbols: int
    age: int
    removed_delay: float = 0.0
    scratch: Scratch = field(default_factory=Scratch, compare=False)

    @cached
    def modem(self) -> Modem:
        return modem_of(self.waveform)

    def settings(self) -> dict[str, Any]:
        """Describe the link as plain data, for results and checkpoints."""
        waveform = {"type": type(self.waveform).__name__} | vars(self.waveform)
        if waveform.get("timing") == "power":  # checkpoints from before the keyword must still fit
            del waveform["timing"]
        return {
            "modulation": self.modulation.name,
            "receiver": self.receiver,
            "waveform": waveform,
            "symbols_per_trial": self.symbols,
            "csi_delay_samples": self.age,
        } | ({"removed_delay_s": self.removed_delay} if self.removed_delay else {})

    def __call__(
        self, channel: Channel, rng: np.random.Generator, ebn0_db: Floats
    ) -> tuple[AnyArray, int]:
        evaluator = evaluator_of(channel)
        bits, rows = self.modulation.bits, math.prod(evaluator.batch)
        streams = evaluator.transmitters if self.receiver in ("zf", "mmse") else 1
        data = random_bytes(rng, rows, streams * self.symbols)
        deviations = noise_deviations(self.modulation, ebn0_db)
        fused = self.receiver == "mrc" and isinstance(self.waveform, SingleCarrier)
        errors = (self._fused if fused else self._in_stages)(channel, rng, data, deviations)
        trials = channel.shape[0]
        return errors.reshape(trials, -1, len(ebn0_db)).sum(axis=1), data.size // trials * bits

    def _decisions(self, count: int, deviations: AnyArray) -> Decisions:
        """Tell a kernel how to decide on `count` symbols."""
        modulation = self.modulation
        masks = np.tile(_tables(modulation)[1], count)
        return Decisions(masks, modulation.levels, modulation.half_distance, deviations)

    def _fused(
        self, channel: Channel, rng: np.random.Generator, data: AnyArray, deviations: AnyArray
    ) -> AnyArray:
        """Give the counts of `_in_stages` for a single carrier with MRC, from one kernel."""
        gains, known = (
            each[:, :, 0] for each in flat_gains(channel, self.symbols, self.age, self.scratch)
        )
        raw = rng.bit_generator.random_raw(gains.shape).view(np.int64)
        errors = np.zeros((len(data), len(deviations)), np.int64)
        tables, decisions = _tables(self.modulation)[0], self._decisions(self.symbols, deviations)
        kernels.link.combining_link(Branches(gains, known, raw), data, tables, decisions, errors)
        return errors

    def _in_stages(
        self, channel: Channel, rng: np.random.Generator, data: AnyArray, deviations: AnyArray
    ) -> AnyArray:
        """Count the errors, shape (rows, deviations), for `data` of one random byte a symbol."""
        rows, count = data.shape
        symbols, labels = self.scratch("mapped", 2, data.size)
        tables, _ = _tables(self.modulation)
        for table, out in ((tables.symbols, symbols), (tables.labels, labels)):
            kernels.symbols.look_up(data.ravel(), table, out.view(np.int64))
        symbols = symbols.reshape(rows, -1, self.symbols)
        if self.receiver == "alamouti":
            symbols = alamouti.encoded(symbols, self.modem.slot)
        signal, gains = self.modem.send(channel, symbols, self.age, self.scratch)
        noise = gaussian_noise(rng, self.scratch("noise", *signal.shape))
        errors, power = [], scene_of(channel.model).power or 1e-20
        for served, useful, unwanted in self._detected(gains, signal, noise, deviations, power):
            errors.append(np.zeros((rows, served.size), np.int64))
            lines = (each.reshape(rows, -1) for each in (useful, unwanted, labels.view(np.int32)))
            kernels.symbols.count_errors(
                Equalised(*lines), self._decisions(count, served), errors[-1]
            )
        return np.concatenate(errors, axis=1)

    def _detected(
        self, gains: AnyArray, signal: AnyArray, noise: AnyArray, deviations: AnyArray, power: float
    ) -> Iterator[tuple[AnyArray, AnyArray, AnyArray]]:
        """Yield noise deviations, with the equalised signal and unit noise that serve them."""
        if self.receiver == "alamouti":
            gains, signal, noise = alamouti.as_branches(self.modem.slot, gains, signal, noise)
        rows, branches, streams, count = gains.shape
        useful, unwanted = self.scratch("detected", 2, rows, streams, count)
        if self.receiver in ("mrc", "alamouti"):
            kernels.detection.combine(
                gains.reshape(rows, branches, count), signal, noise, useful, unwanted
            )
            yield deviations, useful, unwanted
            return
        floor = SINGULAR_FLOOR * power
        for served in np.split(deviations, len(deviations) if self.receiver == "mmse" else 1):
            variance = float(served[0]) ** 2 if self.receiver == "mmse" else 0.0
            kernels.detection.separate(gains, signal, noise, max(variance, floor), useful, unwanted)
            yield served, useful, unwanted
