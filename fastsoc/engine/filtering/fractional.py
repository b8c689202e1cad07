"""Delays between samples, from one small bank of filters that all taps share.

The least-squares filters for all fractions of a sample span very few dimensions. So the signal
passes once through a basis of that space, and each tap blends the outputs with a few weights.
"""

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from fastsoc_kernels.arguments import (
    BlendedTaps,
    SpannedTaps,
)

from ...guards.caching import cached
from ...guards.checks import AnyArray, Floats

_BLEND_TERMS = 18  # leave an error near 1e-15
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
def basis(length: int) -> Floats:
    """Find orthonormal filters (5 * groups, length): in each group three even, then two odd."""
    family = _least_squares(length, np.cos(np.pi * (np.arange(32) + 0.5) / 32) / 2)
    groups = 1 if length <= 26 else 2  # one leaves an error of 2e-4, below a short filter's own
    filters = np.zeros((groups, 5, length))
    for sign, slots, size in ((1, slice(0, 3), 3), (-1, slice(3, 5), 2)):
        _, strengths, vectors = np.linalg.svd(family + sign * family[:, ::-1], full_matrices=False)
        kept = np.zeros((size * groups, length))
        rank = min(len(kept), int(np.sum(strengths > 1e-9)))
        kept[:rank] = (vectors[:rank] + sign * vectors[:rank, ::-1]) / 2
        filters[:, slots] = kept.reshape(groups, size, length)
    return filters.reshape(-1, length)


@functools.lru_cache(maxsize=16)
def blend_series(length: int) -> Floats:
    """Fit a tap's blend by a Chebyshev series (terms, filters) in twice its offset from the centre.

    That is far quicker for many taps, and gives a tap the same bits among any others.
    """
    nodes = chebyshev.chebpts1(_BLEND_TERMS)
    blends = _least_squares(length, nodes / 2)[:, ::-1] @ basis(length).T
    return chebyshev.chebfit(nodes, blends, _BLEND_TERMS - 1)


def halves(bank: AnyArray) -> AnyArray:
    """Lay out the filters for the kernel, which adds mirrored samples before it multiplies."""
    half = bank[:, : (bank.shape[1] + 1) // 2].copy()
    if bank.shape[1] % 2:
        half[:, -1] /= 2  # the middle sample is its own mirror
    return half.reshape(-1, 5, half.shape[1]).swapaxes(1, 2)


def _rounded_up(samples: int) -> int:
    """Round up by at most an eighth, so that drops with like delays share their plans."""
    unit = 1 << max(samples.bit_length() - 4, 0)
    return -(-samples // unit) * unit


class FilterBounds(NamedTuple):
    """All that a plan knows of the delays.

    Attributes:
        length: Of each filter; 1 if every tap falls on a sample.
        memory: No tap reads an older sample than this lag.
        spread: The oldest samples of any two taps lie no further apart.
        overlap: The lags of one link lie no further apart.
    """

    taps: int
    length: int
    memory: int
    spread: int
    overlap: int

    @property
    def bank(self) -> Floats:
        """The shared filters, (filters, length), oldest sample first."""
        return basis(self.length) if self.length > 1 else np.zeros((0, 1))


@dataclass(frozen=True, eq=False)
class DelayFilters:
    """How each tap of each link reads the signal. Links that share their delays have one row.

    Attributes:
        length: Of each filter; 1 if every tap falls on a sample.
        blends: The weights of the shared filters, (any link, tap, filter); 0 for a tap on a sample.
        reach: The oldest sample that a tap reads, as a lag: (any link, tap).
        counts: The taps after so many have no power: (any link,).
        latency: How far ahead of the output the newest sample read lies.
    """

    length: int
    blends: Floats
    reach: AnyArray
    counts: AnyArray
    latency: int

    @classmethod
    def design(cls, delays: Floats, length: int, counts: AnyArray | None = None) -> "DelayFilters":
        """Design filters of `length` samples for `delays` in samples, (tap,) or (any link, tap)."""
        delays = np.atleast_2d(delays)
        if counts is None:
            counts = np.full(len(delays), delays.shape[1])
        else:  # a silent tap must not widen its link's span
            delays = np.where(np.arange(delays.shape[1]) < counts[:, None], delays, delays[:, :1])
        whole = np.rint(delays).astype(np.int64)
        between = np.abs(delays - whole) > _ON_A_SAMPLE
        if not between.any():
            return cls(1, np.zeros((*delays.shape, 0)), whole, counts, 0)
        first = np.floor(delays - length / 2 + 1).astype(np.int64)
        blends = chebyshev.chebval(2 * (delays - first) - (length - 1), blend_series(length))
        blends = np.multiply(np.moveaxis(blends, 0, -1), between[..., None], order="C")
        reach = np.where(between, first + length - 1, whole)
        return cls(length, blends, reach, counts, max(0, -int(first[between].min())))

    @cached
    def memory(self) -> int:
        """The oldest sample that any tap reads, as a lag."""
        return int(self.reach.max())

    @property
    def lags(self) -> AnyArray:
        """The lags that the filters cover, in samples."""
        return np.arange(-self.latency, self.memory + 1)

    @cached
    def _between(self) -> AnyArray:
        return np.asarray(self.blends.any(axis=-1))

    @cached
    def _shortest_lags(self) -> AnyArray:
        """Where each filter begins. A tap on a sample keeps within the others where it can."""
        lags = self.reach - self.length + 1
        earliest = np.where(self._between, lags, self.reach).min(axis=1, keepdims=True)
        return np.maximum(lags, earliest)

    @cached
    def bounds(self) -> FilterBounds:
        bound = int if len(self.reach) == 1 else _rounded_up
        memory, nearest = bound(self.memory), int(self.reach.min())
        overlap = bound(int(np.ptp(self._shortest_lags, axis=1).max()) + self.length - 1)
        return FilterBounds(
            self.reach.shape[1], self.length, memory, bound(memory - nearest), overlap
        )

    def _weights(self) -> Floats:
        """Spell out each tap's filter from its shortest lag on: (any link, tap, length)."""
        weights = self.blends @ self.bounds.bank[:, ::-1]
        whole = ~self._between
        weights[whole, (self.reach - self._shortest_lags)[whole]] = 1
        return weights

    def responses(self) -> Floats:
        """Spell out each tap's impulse response: (any link, tap, lag)."""
        count = self.latency + self.memory + 1
        out = np.zeros((*self.reach.shape, count + self.length))
        places = (self._shortest_lags + self.latency)[..., None] + np.arange(self.length)
        np.put_along_axis(out, places, self._weights(), axis=-1)
        return out[..., :count]

    @cached
    def _for_kernels(self) -> dict[tuple[type, Any], Any]:
        return {}

    def blended(self, real: Any) -> BlendedTaps:
        """Lay the taps out for the direct convolution."""
        if (taps := self._for_kernels.get((BlendedTaps, real))) is None:
            offsets = self.bounds.memory - self.reach
            taps = BlendedTaps(self.counts, offsets, self.blends.astype(real), self._between)
        return self._for_kernels.setdefault((BlendedTaps, real), taps)

    def spanned(self, real: Any) -> SpannedTaps:
        """Lay the taps out for the convolution by FFT."""
        if (taps := self._for_kernels.get((SpannedTaps, real))) is None:
            earliest = self._shortest_lags.min(axis=1)
            lags = self._shortest_lags - earliest[:, None]
            taps = SpannedTaps(self.counts, earliest, lags, self._weights().astype(real, order="C"))
        return self._for_kernels.setdefault((SpannedTaps, real), taps)


@functools.lru_cache(maxsize=64)
def delay_filters(delays: tuple[float, ...], sample_rate: float, length: int) -> DelayFilters:
    """Design the filters for shared delays in seconds, once for all the channels that have them."""
    return DelayFilters.design(np.array(delays) * sample_rate, length)
