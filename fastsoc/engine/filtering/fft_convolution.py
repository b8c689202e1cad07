"""The delay line by overlap-save, with each gain a polynomial over a tile of several blocks.

The taps leave the cost of a sample. A block's rounding depends on all of its input, so two ways
of cutting a signal agree within the stated accuracy, and not to the bit.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import fastsoc_kernels as kernels
from fastsoc_kernels.arguments import (
    FftPlan,
    Signals,
    SpannedTaps,
    TapGains,
    Target,
)
from fastsoc_kernels.simd.width import time_lanes

from ...guards.checks import AnyArray
from ...guards.memory import aligned
from .. import costs
from ..gains import plans
from ..precision import COMPLEX, TOLERANCE, Real
from .convolution import GainFormat, LineSizes
from .fractional import DelayFilters

_SIZES = [2**power for power in range(5, 15)]
_MOST_TERMS = 12
_LEAST_USE = 1 / 8  # of a block; with less, the direct sum is far quicker
_MOST_SCRATCH = 1 << 28  # bytes for a thread
_MOST_COEFFICIENTS = 1 << 18  # held at a time


class _Blocks(NamedTuple):
    """A tile's blocks: their size, the longest step between them, and the polynomial's terms."""

    size: int
    hop: int
    terms: int
    transformed: int
    cost: float  # of one tile of one link


def _window(sizes: LineSizes) -> plans.Polynomial:
    """Plan the long polynomials, from which each tile takes its own."""
    longest = plans.WIDEST_ANGLE / (math.pi * max(sizes.bandwidth, 1e-8))
    return plans.polynomial(sizes.real, sizes.cisoids, sizes.bandwidth, max(int(longest), 1))


def work_of(sizes: LineSizes, size: int, terms: int, transformed: int) -> dict[str, float]:
    """Count how often a tile of one link pays each constant of `costs`."""
    together, lanes = kernels.overlap_save.TERMS, time_lanes(sizes.real)
    rx, tx, groups = sizes.receivers, sizes.transmitters, -(-terms // together)
    filters = rx * groups * -(-tx * together // lanes)
    points = size * (1 + costs.LARGE_BLOCK * max(math.log2(size) - 9, 0))
    weights = sizes.filters.taps * (sizes.filters.length + costs.TAP_WEIGHTS)
    return {
        "TRANSFORM_LEVEL": points * math.log2(size) * (tx + filters + rx * transformed),
        "SPECTRUM_PRODUCT": points * rx * tx * groups,
        "BLOCK_COPY": points * (rx + tx),
        "FILTER_LAYING": filters * weights,
    }


def _choices(sizes: LineSizes) -> Iterator[_Blocks]:
    """List the blocks that are accurate. A Chebyshev series of n terms errs by 2 (x / 2)^n / n!."""
    lanes, tolerance = time_lanes(sizes.real), 2.75 * TOLERANCE[sizes.real]
    overlap = sizes.filters.overlap
    per_hop = math.pi * sizes.bandwidth * lanes
    for terms in range(2, _MOST_TERMS + 1):
        widest = 2 * (tolerance * math.factorial(terms) / 2) ** (1 / terms)
        longest = min(widest, plans.WIDEST_ANGLE / 2) / max(per_hop, 1e-9)
        for size in _SIZES:
            hop = int(min(size - overlap, longest)) // 2 * 2
            if hop >= _LEAST_USE * size and 64 * size * sizes.transmitters <= _MOST_SCRATCH:
                last_term = (per_hop * hop) ** (terms - 1) / math.factorial(terms - 1)
                whole = terms % kernels.overlap_save.TERMS == 0
                folded = whole and last_term / (4 * lanes**3) < tolerance / 4
                work = work_of(sizes, size, terms, terms - folded)
                cost = sum(getattr(costs, name) * count for name, count in work.items())
                yield _Blocks(size, hop, terms, terms - folded, cost)


@functools.lru_cache(maxsize=32)
def _twiddles(real: Real, size: int) -> AnyArray:
    return np.exp(-2j * np.pi / size * np.arange(size)).astype(COMPLEX[real])


class FftConvolution:
    """See `Convolution`. It is planned for calls of one length, in equal tiles."""

    def __init__(
        self, sizes: LineSizes, gain_format: GainFormat, blocks: _Blocks, hop: int
    ) -> None:
        assert gain_format.plan is not None
        self._sizes, self.gain_format, self.blocks = sizes, gain_format, blocks
        self._window, self.period = gain_format.plan, time_lanes(sizes.real) * hop
        self.per_link = sizes.rows_per_link * gain_format.plan.per_line
        self.per_sample = blocks.cost / self.period + self.per_link / gain_format.stride
        self._plan = FftPlan(
            twiddles=_twiddles(sizes.real, blocks.size),
            hop=hop,
            overlap=sizes.filters.overlap,
            transmitters=sizes.transmitters,
            window=gain_format.plan.tile,
            stride=gain_format.stride,
            economy=plans.economy(blocks.terms, gain_format.plan.degree + 1),
            transformed=blocks.transformed,
        )

    def portions(self, samples: int) -> tuple[int, int]:
        windows = _MOST_COEFFICIENTS // (self._sizes.rows_per_link * (self._window.degree + 1))
        links = windows // (samples // self.gain_format.stride + 2)
        return max(links, 1), max(windows * self.gain_format.stride // self.period, 1) * self.period

    def scratch(self, signals: int, samples: int) -> AnyArray:
        module, real, tx = kernels.overlap_save, self._sizes.real, self._sizes.transmitters
        filters = -(-min(tx, module.TRANSMITTERS) * module.TERMS // time_lanes(real))
        terms = -(-self.blocks.terms // module.TERMS) * module.TERMS
        # The three points more keep the rows from competing for the same cache lines.
        return aligned((tx + filters + terms, (self.blocks.size + 3) * 2 * time_lanes(real)), real)

    def taps(self, filters: DelayFilters) -> SpannedTaps:
        return filters.spanned(self._sizes.real)

    def run(
        self,
        signals: Signals,
        gains: TapGains,
        taps: SpannedTaps,
        scratch: AnyArray,
        target: Target,
    ) -> None:
        kernel = kernels.overlap_save.convolve(self._sizes.real)
        kernel(signals, gains, taps, self._plan, scratch, target)


@functools.lru_cache(maxsize=64)
def _planned(sizes: LineSizes) -> tuple[list[_Blocks], plans.Polynomial]:
    return list(_choices(sizes)), _window(sizes)


@functools.lru_cache(maxsize=256)
def fft_convolution(sizes: LineSizes, samples: int, jobs: int) -> FftConvolution | None:
    """Plan for calls of `samples` that `jobs` threads share; None if no block can serve."""
    (choices, window), lanes = _planned(sizes), time_lanes(sizes.real)
    if not choices or sizes.filters.length == sizes.filters.taps == 1:
        return None

    def tiles(blocks: _Blocks) -> int:
        return -(-samples // (jobs * lanes * blocks.hop)) * jobs

    best = min(choices, key=lambda blocks: tiles(blocks) * blocks.cost)
    hop = -(-samples // (2 * lanes * tiles(best))) * 2
    # A tile that starts in one stride must end within that stride's polynomial.
    return FftConvolution(sizes, GainFormat(window, window.tile - lanes * best.hop), best, hop)
