"""The delay line as its defining sum: a sample has the same bits however it is asked for."""

import functools
import math
from collections.abc import Callable

import fastsoc_kernels as kernels
from fastsoc_kernels.arguments import (
    BlendedTaps,
    DirectPlan,
    Signals,
    TapGains,
    Target,
)

from ...guards.caching import cached
from ...guards.checks import AnyArray
from ...guards.memory import aligned
from .. import costs
from ..buffers import read_only
from ..gains import plans
from ..precision import TOLERANCE
from .convolution import GainFormat, LineSizes
from .fractional import DelayFilters, halves

HIGHEST_DEGREE = 5
_SCRATCH = 32768  # values held between two steps; they should stay in the second cache


class DirectConvolution:
    """See `Convolution`.

    Attributes:
        chunk: The samples that pass through the bank of filters at a time.
        degree: Of the gains over one piece; 0 if they are stored as samples.
    """

    def __init__(self, sizes: LineSizes) -> None:
        real, filters, piece = sizes.real, sizes.filters, kernels.path_sums.PIECE
        self._sizes, self.period, rows = sizes, piece, sizes.rows_per_link
        degree, expansion, per_gain = _gains_of_pieces(sizes)
        self.degree = degree
        plan = expansion or plans.choose(real, sizes.cisoids, sizes.bandwidth)
        self.gain_format = GainFormat(expansion, expansion.tile if expansion else piece)
        self.per_link = rows * plan.per_line
        per_filter = costs.FILTER_WEIGHT * filters.length + costs.FILTER_BLEND * filters.taps
        per_signal = costs.SIGNAL_COPY + len(filters.bank) * per_filter
        self.per_sample = rows * (costs.PATH_PRODUCT + per_gain) + sizes.transmitters * per_signal

        self._spread = filters.spread
        self._held = held = sizes.transmitters * (1 + len(filters.bank)) + (0 if degree else rows)
        shortest = max(4 * (self._spread + filters.length), 512, min(4 * _SCRATCH // held, 4096))
        if type(plan) is not plans.Polynomial:  # each call builds a table for every row
            shortest = max(shortest, min(int(2 * plan.per_line / plan.per_sample), 2**22 // held))
        self.chunk = -(-max(_SCRATCH // held, shortest) // piece) * piece
        self._kernel = kernels.delay_line.convolve(real)
        self._entry: Callable[..., bool] | None = None

    @cached
    def plan(self) -> DirectPlan:
        """Made at the first run, which compiles its loop."""
        real, filters, tiles = self._sizes.real, self._sizes.filters, self.gain_format
        together = math.gcd(self._sizes.receivers, 4)
        return DirectPlan(
            bank=halves(filters.bank).astype(real, order="C"),
            length=filters.length,
            memory=filters.memory,
            spread=filters.spread,
            chunk=self.chunk,
            transmitters=self._sizes.transmitters,
            tile=tiles.stride,
            terms=tiles.plan.degree + 1 if tiles.plan else 0,
            degree=self.degree,
            together=together,
            sum_paths=kernels.path_sums.address(real, self.degree, together, len(filters.bank)),
        )

    def portions(self, samples: int) -> tuple[int, int]:
        links = _SCRATCH // ((min(samples, self.chunk) + self._spread) * self._held)
        if self.gain_format.plan is None:
            return max(links, 1), self.chunk
        tiles = 8 * _SCRATCH // (self._sizes.rows_per_link * (self.gain_format.plan.degree + 1))
        return max(links, 1), max(tiles * self.gain_format.stride // self.chunk, 1) * self.chunk

    def scratch(self, signals: int, samples: int) -> AnyArray:
        real, filters = self._sizes.real, self._sizes.filters
        count = min(self.chunk, samples + 2 * self.period) + self._spread
        sizes = signals, len(filters.bank), count, filters.length
        return aligned(kernels.filter_bank.shape_of_lines(real, *sizes), real)

    def taps(self, filters: DelayFilters) -> BlendedTaps:
        return filters.blended(self._sizes.real)

    def run(
        self,
        signals: Signals,
        gains: TapGains,
        taps: BlendedTaps,
        scratch: AnyArray,
        target: Target,
    ) -> None:
        self._kernel(signals, gains, taps, self.plan, scratch, target, False)

    def whole_call(
        self,
        signals: Signals,
        gains: TapGains,
        taps: BlendedTaps,
        scratch: AnyArray,
        target: Target,
    ) -> Callable[..., bool]:
        """Return the kernel for a stream's blocks like this one, which takes plain tuples too."""
        if self._entry is None:
            typical = signals._replace(present=read_only(signals.present))
            given = typical, gains, taps, self.plan, scratch, target, True
            self._entry = kernels.compiler.entry_point(self._kernel, *given)
        return self._entry


def _gains_of_pieces(sizes: LineSizes) -> tuple[int, plans.Polynomial | None, float]:
    """Choose a piece's degree and the polynomials that it is expanded from; give a gain's cost.

    Degree 0 stands for gains that are generated as samples. A flat channel always takes those,
    so that its output is the product of the signal and `gains`.
    """
    real, bandwidth = sizes.real, sizes.bandwidth
    stored = plans.choose(real, sizes.cisoids, bandwidth).per_sample + costs.STORED_GAIN
    best: tuple[int, plans.Polynomial | None, float] = 0, None, stored
    angle = math.pi * bandwidth * (kernels.path_sums.PIECE - 1)
    degree = max(plans.taylor_terms(min(angle, 1), 4 * TOLERANCE[real]) - 1, 1)
    if sizes.filters.taps > 1 and degree <= HIGHEST_DEGREE:
        # A term costs once a piece here, not once a sample, so longer tiles pay.
        for each in plans.polynomials(real, sizes.cisoids, bandwidth):
            per_degree = costs.PIECE_DEGREE + costs.PIECE_TILE_DEGREE * each.degree
            if (cost := each.per_line / each.tile + degree * per_degree) < best[2]:
                best = degree, each, cost
    return best


direct_convolution = functools.lru_cache(maxsize=64)(DirectConvolution)
