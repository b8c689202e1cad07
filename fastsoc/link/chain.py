"""The built-in link: map, send, add noise, detect and count, for a batch of trials at once."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

import fastsoc_kernels as kernels

from ..checks import Array, Floats
from ..engine.channel import Channel
from ..modulation import Modulation
from .waveforms import Waveform


def gaussian_noise(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """Draw complex64 noise of power 1 from the raw stream, which NumPy keeps stable."""
    out = np.empty(shape, np.complex64)
    kernels.noise.gaussian(rng.bit_generator.random_raw(out.size).view(np.int64), out.reshape(-1))
    return out


@functools.cache
def _tables(modulation: Modulation) -> tuple[Array, Array, tuple[int, int]]:
    """For each random byte: its symbol and its label on each axis. Then each axis's mask."""
    labels, half = np.arange(256) % 2**modulation.bits, modulation.bits // 2
    if modulation.bits == 3:
        axes, masks = [labels >> 2 | (labels & 1) << 1, labels >> 1 & 1], (3, 1)
    else:
        axes, masks = [labels >> half, labels % 2**half], (modulation.levels - 1, 2**half - 1)
    points = modulation.points()[labels].astype(np.complex64)
    return points, np.column_stack(axes).astype(np.int32), masks


def _looked_up(labels: Array, table: Array) -> Array:
    out = np.empty(labels.size, np.int64)
    kernels.symbols.look_up(labels, table.view(np.int64).ravel(), out)
    return out.view(table.dtype)


@dataclass(frozen=True)
class Chain:
    """A vectorized link for `monte_carlo`.

    Attributes:
        symbols: For each stream of each link in one trial; whole pairs of the waveform's slots.
        age: Of the receiver's channel knowledge, in samples.
    """

    modulation: Modulation
    receiver: str
    waveform: Waveform
    symbols: int
    age: int

    def _settings(self) -> dict[str, Any]:
        return {
            "modulation": self.modulation.name,
            "receiver": self.receiver,
            "waveform": {"type": type(self.waveform).__name__} | vars(self.waveform),
            "symbols_per_trial": self.symbols,
            "csi_delay_samples": self.age,
        }

    def __call__(
        self, channel: Channel, rng: np.random.Generator, ebn0_db: Floats
    ) -> tuple[Array, int]:
        modulation, rows = self.modulation, math.prod(channel._batch)
        streams = channel._generator.transmitters if self.receiver in ("zf", "mmse") else 1
        count = streams * self.symbols
        random_bytes = rng.bit_generator.random_raw(-(-rows * count // 8)).view(np.uint8)[
            : rows * count
        ]
        points, axes, masks = _tables(modulation)
        symbols = _looked_up(random_bytes, points).reshape(rows, streams, -1)
        labels = _looked_up(random_bytes, axes).reshape(rows, -1)
        if self.receiver == "alamouti":
            symbols = self._alamouti_code(symbols)
        signal, gains = self.waveform._send(channel, symbols, self.age)
        noise = gaussian_noise(rng, signal.shape)

        deviations = np.array(
            [(modulation.bits * 10 ** (db / 10)) ** -0.5 for db in ebn0_db.tolist()], np.float32
        )
        errors = []
        for served, useful, unwanted in self._detected(
            gains, signal, noise, deviations, channel.model.power
        ):
            errors.append(np.zeros((rows, served.size), np.int64))
            kernels.symbols.count_errors(
                useful.reshape(rows, -1),
                unwanted.reshape(rows, -1),
                labels,
                np.tile(np.array(masks, np.int32), count),
                modulation.levels,
                modulation.half_distance,
                served,
                errors[-1],
            )
        by_link = np.concatenate(errors, axis=1).reshape(channel.shape[0], -1, len(ebn0_db))
        return by_link.sum(axis=1), by_link.shape[1] * count * modulation.bits

    def _detected(
        self, gains: Array, signal: Array, noise: Array, deviations: Array, power: float
    ) -> Iterator[tuple[Array, Array, Array]]:
        """Yield noise deviations, with the equalised signal and unit noise that serve them."""
        if self.receiver == "alamouti":
            gains, signal, noise = self._alamouti_branches(gains, signal, noise)
        rows, branches, streams, count = gains.shape
        useful, unwanted = np.empty((2, rows, streams, count), np.complex64)
        if self.receiver in ("mrc", "alamouti"):
            kernels.detection.combine(
                gains.reshape(rows, branches, count), signal, noise, useful, unwanted
            )
            yield deviations, useful, unwanted
            return
        floor = 1e-13 * power  # keeps a singular channel from dividing by zero
        for served in np.split(deviations, len(deviations) if self.receiver == "mmse" else 1):
            variance = float(served[0]) ** 2 if self.receiver == "mmse" else 0.0
            kernels.detection.separate(gains, signal, noise, max(variance, floor), useful, unwanted)
            yield served, useful, unwanted

    def _in_pairs(self, values: Array) -> tuple[Array, Array]:
        """Split the time axis into the first and the second slot of each pair."""
        pairs = values.reshape(*values.shape[:-1], -1, 2, self.waveform._slot)
        return pairs[..., 0, :], pairs[..., 1, :]

    def _alamouti_code(self, symbols: Array) -> Array:
        """Send (a, b) and then (-conj b, conj a) from the two antennas, at half the power each."""
        a, b = self._in_pairs(symbols[:, 0] * np.float32(math.sqrt(0.5)))
        coded = [np.stack([a, -b.conj()], axis=-2), np.stack([b, a.conj()], axis=-2)]
        return np.stack(coded, axis=1).reshape(len(symbols), 2, -1)

    def _alamouti_branches(self, gains: Array, signal: Array, noise: Array) -> list[Array]:
        """Recast the code as combining: each symbol has two branches for each receive antenna."""

        def branches(early: list[Array], late: list[Array]) -> Array:
            both = [np.stack(early, axis=-2), np.stack(late, axis=-2).conj()]
            return np.concatenate(both, axis=1).reshape(len(gains), -1, self.symbols)

        early, late = self._in_pairs(gains * np.float32(math.sqrt(0.5)))
        out = [
            branches([early[:, :, 0], early[:, :, 1]], [late[:, :, 1], -late[:, :, 0]])[:, :, None]
        ]
        for early, late in map(self._in_pairs, (signal, noise)):
            out.append(branches([early, early], [late, late]))
        return out
