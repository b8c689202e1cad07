"""Delays between samples, from one small bank of filters that all taps share.

The least-squares filters for all fractions of a sample span very few dimensions. So the signal
passes once through a basis of that space, and each tap blends the outputs with a few weights.
"""

import functools
from dataclasses import dataclass

import numpy as np

from ...guards.caching import cached
from ...guards.checks import AnyArray, Floats

_ON_A_SAMPLE = 1e-6  # closer than this to a whole sample, a delay needs no filter


@functools.lru_cache(maxsize=16)
def _inverse(length: int) -> tuple[Floats, Floats]:
    """Return the frequencies of the least-squares fit, and its pseudo-inverse."""
    band = max(0.4, 0.5 - 4 / length)
    frequencies = band * np.cos(np.pi * (np.arange(2 * length) + 0.5) / (4 * length))
    return frequencies, np.linalg.pinv(_spectra(frequencies, np.arange(length) - (length - 1) / 2))


def _spectra(frequencies: Floats, delays: Floats) -> Floats:
    angles = 2 * np.pi * np.outer(frequencies, delays)
    return np.concatenate([np.cos(angles), np.sin(angles)])


def _least_squares(length: int, offsets: Floats) -> Floats:
    """Design the filters (offsets, length) that delay by `offsets` from their centre."""
    frequencies, inverse = _inverse(length)
    return (inverse @ _spectra(frequencies, offsets)).T


@functools.lru_cache(maxsize=16)
def _basis(length: int) -> Floats:
    """Find orthonormal filters (5 * groups, length): in each group three even, then two odd."""
    family = _least_squares(length, np.cos(np.pi * (np.arange(32) + 0.5) / 32) / 2)
    groups = 1 if length <= 26 else 2  # one leaves an error of 2e-4, below a short filter's own
    basis = np.zeros((groups, 5, length))
    for sign, slots, size in ((1, slice(0, 3), 3), (-1, slice(3, 5), 2)):
        _, strengths, vectors = np.linalg.svd(family + sign * family[:, ::-1], full_matrices=False)
        kept = np.zeros((size * groups, length))
        rank = min(len(kept), int(np.sum(strengths > 1e-9)))
        kept[:rank] = (vectors[:rank] + sign * vectors[:rank, ::-1]) / 2
        basis[:, slots] = kept.reshape(groups, size, length)
    return basis.reshape(-1, length)


@dataclass(frozen=True, eq=False)
class DelayFilters:
    """How each tap of a delay line reads the signal.

    Attributes:
        length: Of each filter; 1 if every tap falls on a sample.
        basis: The shared filters, (filters, length), oldest sample first.
        blends: Each tap's weights for them, (taps, filters); zero for a tap on a sample.
        reach: The oldest sample that each tap reads, as a lag.
        latency: How far ahead of the output the newest sample read lies.
    """

    length: int
    basis: Floats
    blends: Floats
    reach: AnyArray
    latency: int

    @classmethod
    def design(cls, delays: Floats, length: int) -> "DelayFilters":
        """Design filters of `length` samples for `delays` in samples."""
        whole = np.rint(delays).astype(np.int64)
        between = np.abs(delays - whole) > _ON_A_SAMPLE
        if not between.any():
            return cls(1, np.zeros((0, 1)), np.zeros((delays.size, 0)), whole, 0)
        first = np.floor(delays - length / 2 + 1).astype(np.int64)
        filters = _least_squares(length, delays - first - (length - 1) / 2)
        blends = between[:, None] * (filters[:, ::-1] @ _basis(length).T)
        reach = np.where(between, first + length - 1, whole)
        return cls(length, _basis(length), blends, reach, max(0, -int(first[between].min())))

    @cached
    def memory(self) -> int:
        """The oldest sample that any tap reads, as a lag."""
        return int(self.reach.max())

    @property
    def lags(self) -> AnyArray:
        """The lags that the filters cover, in samples."""
        return np.arange(-self.latency, self.memory + 1)

    def responses(self) -> Floats:
        """Spell out each tap's impulse response: shape (taps, lags)."""
        out = np.zeros((len(self.reach), len(self.lags)))
        for tap, end in enumerate(self.reach + self.latency + 1):
            if self.blends[tap].any():
                out[tap, end - self.length : end] = (self.blends[tap] @ self.basis)[::-1]
            else:
                out[tap, end - 1] = 1
        return out

    def spans(self) -> tuple[AnyArray, Floats]:
        """Return each tap's shortest lag, and its weights from there on: (taps, length)."""
        weights = (self.blends @ self.basis)[:, ::-1].copy()
        lags, whole = self.reach - self.length + 1, ~self.blends.any(axis=1)
        # A tap on a sample keeps within the lags of the others where it can.
        lags[whole] = np.maximum(
            lags[whole], min(self.reach.min(), lags[~whole].min(initial=1 << 30))
        )
        weights[whole, (self.reach - lags)[whole]] = 1
        return lags, weights

    def halves(self) -> Floats:
        """Lay out the basis for the kernel, which adds mirrored samples before it multiplies."""
        half = self.basis[:, : (self.length + 1) // 2].copy()
        if self.length % 2:
            half[:, -1] /= 2  # the middle sample is its own mirror
        return half.reshape(-1, 5, half.shape[1]).swapaxes(1, 2)


@functools.lru_cache(maxsize=64)
def delay_filters(delays: tuple[float, ...], sample_rate: float, length: int) -> DelayFilters:
    """Design the filters for delays in seconds, once for all the channels that have them."""
    return DelayFilters.design(np.array(delays) * sample_rate, length)
