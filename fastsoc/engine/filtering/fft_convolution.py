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

from ...guards.checks import AnyArray
from .. import costs
from ..gains import plans
from ..gains.table import aligned
from ..threads import Span
from .convolution import Form, Gains, Inputs, Layout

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


def _lanes(real: plans.Real) -> int:
    return 32 // np.dtype(real).itemsize


def _window(layout: Layout) -> plans.Polynomial:
    """Plan the long polynomials, from which each tile takes its own."""
    longest = plans.WIDEST_ANGLE / (math.pi * max(layout.bandwidth, 1e-8))
    return plans.polynomial(layout.real, layout.cisoids, layout.bandwidth, max(int(longest), 1))


def work_of(layout: Layout, size: int, terms: int, transformed: int) -> dict[str, float]:
    """Count how often a tile of one link pays each constant of `costs`."""
    together, lanes = kernels.overlap_save.TERMS, _lanes(layout.real)
    rx, tx, groups = layout.receivers, layout.transmitters, -(-terms // together)
    filters = rx * groups * -(-tx * together // lanes)
    points = size * (1 + costs.LARGE_BLOCK * max(math.log2(size) - 9, 0))
    weights = len(layout.filters.reach) * (layout.filters.length + costs.TAP_WEIGHTS)
    return {
        "TRANSFORM_LEVEL": points * math.log2(size) * (tx + filters + rx * transformed),
        "SPECTRUM_PRODUCT": points * rx * tx * groups,
        "BLOCK_COPY": points * (rx + tx),
        "FILTER_LAYING": filters * weights,
    }


def _choices(layout: Layout) -> Iterator[_Blocks]:
    """List the blocks that are accurate. A Chebyshev series of n terms errs by 2 (x / 2)^n / n!."""
    lanes, tolerance = _lanes(layout.real), 2.75 * plans.TOLERANCE[layout.real]
    overlap = int(np.ptp(layout.filters.spans()[0])) + layout.filters.length - 1
    per_hop = math.pi * layout.bandwidth * lanes
    for terms in range(2, _MOST_TERMS + 1):
        widest = 2 * (tolerance * math.factorial(terms) / 2) ** (1 / terms)
        longest = min(widest, plans.WIDEST_ANGLE / 2) / max(per_hop, 1e-9)
        for size in _SIZES:
            hop = int(min(size - overlap, longest)) // 2 * 2
            if hop >= _LEAST_USE * size and 64 * size * layout.transmitters <= _MOST_SCRATCH:
                last_term = (per_hop * hop) ** (terms - 1) / math.factorial(terms - 1)
                whole = terms % kernels.overlap_save.TERMS == 0
                folded = whole and last_term / (4 * lanes**3) < tolerance / 4
                work = work_of(layout, size, terms, terms - folded)
                cost = sum(getattr(costs, name) * count for name, count in work.items())
                yield _Blocks(size, hop, terms, terms - folded, cost)


@functools.lru_cache(maxsize=32)
def _twiddles(real: plans.Real, size: int) -> AnyArray:
    return np.exp(-2j * np.pi / size * np.arange(size)).astype(plans.COMPLEX[real])


class FftConvolution:
    """See `Convolution`. It is planned for calls of one length, in equal tiles."""

    def __init__(self, layout: Layout, form: Form, blocks: _Blocks, hop: int) -> None:
        assert form.plan is not None
        self._layout, self.form, self.blocks, self._hop = layout, form, blocks, hop
        self._window, self.period = form.plan, _lanes(layout.real) * hop
        self.per_link = layout.rows_per_link * form.plan.per_line
        self.per_sample = blocks.cost / self.period + self.per_link / form.stride
        lags, filters = layout.filters.spans()
        self._longest_lag = int(lags.max()) + filters.shape[1] - 1
        self._overlap = self._longest_lag - int(lags.min())
        self._constants = (
            plans.economy(blocks.terms, form.plan.degree + 1),
            blocks.transformed,
            lags - lags.min(),
            filters.astype(layout.real),
            _twiddles(layout.real, blocks.size),
            hop,
        )

    def portions(self, samples: int) -> tuple[int, int]:
        windows = _MOST_COEFFICIENTS // (self._layout.rows_per_link * (self._window.degree + 1))
        links = windows // (samples // self.form.stride + 2)
        return max(links, 1), max(windows * self.form.stride // self.period, 1) * self.period

    def scratch(self, signals: int, samples: int) -> AnyArray:
        module, real, tx = kernels.overlap_save, self._layout.real, self._layout.transmitters
        filters = -(-min(tx, module.TRANSMITTERS) * module.TERMS // _lanes(real))
        terms = -(-self.blocks.terms // module.TERMS) * module.TERMS
        # The three points more keep the rows from competing for the same cache lines.
        return aligned((tx + filters + terms, (self.blocks.size + 3) * 2 * _lanes(real)), real)

    def run(
        self,
        inputs: Inputs,
        gains: Gains,
        time: Span,
        scratch: AnyArray,
        out: AnyArray,
        column: int,
    ) -> None:
        kernel, tx = kernels.overlap_save.convolve(self._layout.real), self._layout.transmitters
        timing = time[0] - gains.start, self.form.stride, self._window.tile, self._overlap
        oldest = time[0] - inputs.origin - self._longest_lag
        given = inputs.past, inputs.signals, oldest, inputs.rows, tx, gains.values, timing
        kernel(*given, *self._constants, scratch, time[1] - time[0], out, column)


@functools.lru_cache(maxsize=64)
def _planned(layout: Layout) -> tuple[list[_Blocks], plans.Polynomial]:
    return list(_choices(layout)), _window(layout)


@functools.lru_cache(maxsize=256)
def fft_convolution(layout: Layout, samples: int, jobs: int) -> FftConvolution | None:
    """Plan for calls of `samples` that `jobs` threads share; None if no block can serve."""
    (choices, window), lanes = _planned(layout), _lanes(layout.real)
    if not choices or layout.filters.length == len(layout.filters.reach) == 1:
        return None

    def tiles(blocks: _Blocks) -> int:
        return -(-samples // (jobs * lanes * blocks.hop)) * jobs

    best = min(choices, key=lambda blocks: tiles(blocks) * blocks.cost)
    hop = -(-samples // (2 * lanes * tiles(best))) * 2
    # A tile that starts in one stride must end within that stride's polynomial.
    return FftConvolution(layout, Form(window, window.tile - lanes * best.hop), best, hop)
