"""The delay line as its defining sum: a sample has the same bits however it is asked for."""

import functools
import math

import numpy as np

import fastsoc_kernels as kernels

from ...guards.checks import AnyArray
from .. import costs
from ..gains import plans
from ..gains.table import aligned
from ..threads import Span
from .convolution import Form, Gains, Inputs, Layout

_HIGHEST_DEGREE = 5
_LONGEST_SUM = 256  # paths; one running sum of more would round beyond the stated accuracy
_SCRATCH = 32768  # values held between two steps; they should stay in the second cache


class DirectConvolution:
    """See `Convolution`.

    Attributes:
        chunk: The samples that pass through the bank of filters at a time.
        degree: Of the gains over one piece; 0 if they are stored as samples.
    """

    def __init__(self, layout: Layout) -> None:
        real, filters, piece = layout.real, layout.filters, kernels.delay_line.PIECE
        self._layout, self.period, rows = layout, piece, layout.rows_per_link
        degree, expansion, per_gain = _gains_of_pieces(layout)
        self.degree = degree
        plan = expansion or plans.choose(real, layout.cisoids, layout.bandwidth)
        self.form = Form(expansion, expansion.tile if expansion else piece)
        self.per_link = rows * plan.per_line
        per_filter = costs.FILTER_WEIGHT * filters.length + costs.FILTER_BLEND * len(filters.reach)
        per_signal = costs.SIGNAL_COPY + len(filters.basis) * per_filter
        self.per_sample = rows * (costs.PATH_PRODUCT + per_gain) + layout.transmitters * per_signal

        offsets = filters.memory - filters.reach
        self._spread = int(offsets.max())
        self._held = held = layout.transmitters * (1 + len(filters.basis)) + (0 if degree else rows)
        shortest = max(4 * (self._spread + filters.length), 512, min(4 * _SCRATCH // held, 4096))
        if type(plan) is not plans.Polynomial:  # each call builds a table for every row
            shortest = max(shortest, min(int(2 * plan.per_line / plan.per_sample), 2**22 // held))
        self.chunk = -(-max(_SCRATCH // held, shortest) // piece) * piece

        together = math.gcd(layout.receivers, 4)
        in_parts = real is np.float32 and rows // layout.receivers > _LONGEST_SUM
        self._kernel = kernels.delay_line.combine(
            real, degree, len(filters.basis), together, in_parts
        )
        terms = expansion.degree + 1 if expansion else 0
        self._constants = (
            (
                layout.transmitters,
                self.form.stride,
                terms,
                filters.length,
                self.chunk,
                self._spread,
            ),
            np.ascontiguousarray(filters.halves(), real),
            offsets,
            blends := filters.blends.astype(real),
            blends.any(axis=1),
        )

    def portions(self, samples: int) -> tuple[int, int]:
        links = _SCRATCH // ((min(samples, self.chunk) + self._spread) * self._held)
        if self.form.plan is None:
            return max(links, 1), self.chunk
        tiles = 8 * _SCRATCH // (self._layout.rows_per_link * (self.form.plan.degree + 1))
        return max(links, 1), max(tiles * self.form.stride // self.chunk, 1) * self.chunk

    def scratch(self, signals: int, samples: int) -> AnyArray:
        filters = self._layout.filters
        room = min(self.chunk, samples + 2 * self.period) + self._spread + filters.length + 32
        # An odd number of cache lines keeps the rows from competing for the same ones.
        shape = signals, 1 + len(filters.basis), 2, (room // 16 + 1 | 1) * 16
        return aligned(shape, self._layout.real)

    def run(
        self,
        inputs: Inputs,
        gains: Gains,
        time: Span,
        scratch: AnyArray,
        out: AnyArray,
        column: int,
    ) -> None:
        past, signals, rows, origin = inputs
        oldest, count = time[0] - origin - self._layout.filters.memory, time[1] - time[0]
        given = past, signals, oldest, rows, gains.values, time[0] - gains.start, *self._constants
        self._kernel(*given, scratch, count, out, column, False)

    def advance(
        self,
        past: AnyArray,
        signals: AnyArray,
        rows: AnyArray,
        gains: Gains,
        start: int,
        lines: AnyArray,
        out: AnyArray,
    ) -> bool:
        """Do all of a stream's call, whose first output is sample `start`, and move `past` on.

        It returns False, and changes nothing, if the signals are not finite.
        """
        given = past, signals, -past.shape[1], rows, gains.values, start - gains.start
        return self._kernel(*given, *self._constants, lines, out.shape[1], out, 0, True)


def _gains_of_pieces(layout: Layout) -> tuple[int, plans.Polynomial | None, float]:
    """Choose a piece's degree and the polynomials that it is expanded from; give a gain's cost.

    Degree 0 stands for gains that are generated as samples. A flat channel always takes those,
    so that its output is the product of the signal and `gains`.
    """
    real, bandwidth = layout.real, layout.bandwidth
    stored = plans.choose(real, layout.cisoids, bandwidth).per_sample + costs.STORED_GAIN
    best: tuple[int, plans.Polynomial | None, float] = 0, None, stored
    angle = math.pi * bandwidth * (kernels.delay_line.PIECE - 1)
    degree = max(plans.taylor_terms(min(angle, 1), 4 * plans.TOLERANCE[real]) - 1, 1)
    if len(layout.filters.reach) > 1 and degree <= _HIGHEST_DEGREE:
        # A term costs once a piece here, not once a sample, so longer tiles pay.
        for each in plans.polynomials(real, layout.cisoids, bandwidth):
            per_degree = costs.PIECE_DEGREE + costs.PIECE_TILE_DEGREE * each.degree
            if (cost := each.per_line / each.tile + degree * per_degree) < best[2]:
                best = degree, each, cost
    return best


direct_convolution = functools.lru_cache(maxsize=64)(DirectConvolution)
