"""Pass signals through the delay line's filter, at the places that a `Timing` gives."""

import numpy as np
from numpy.polynomial import chebyshev

import fastsoc_kernels as kernels
from fastsoc_kernels.arguments import DriftFilter, Target

from ...guards.checks import AnyArray
from ...guards.memory import aligned
from .. import costs, threads
from ..buffers import read_only
from ..filtering import fractional
from ..precision import Real
from ..threads import Span
from .timing import Timing


class Resampler:
    """It holds no state of a signal."""

    def __init__(self, timing: Timing, length: int, workers: int | None) -> None:
        self.timing, self.length, self.workers = timing, length, workers
        # One more than the filter needs, for the rounding of a place.
        self.latency = length // 2 + 1
        self._filters: dict[Real, DriftFilter] = {}

    def _filter(self, real: Real) -> DriftFilter:
        if real not in self._filters:
            terms = kernels.drift.TERMS
            series = np.zeros((len(blends := fractional.blend_series(self.length).T), terms), real)
            for row, blend in zip(series, blends, strict=True):
                powers = chebyshev.cheb2poly(blend[:terms])
                row[: powers.size] = powers
            bank = fractional.halves(fractional.basis(self.length)).astype(real, order="C")
            self._filters[real] = DriftFilter(bank, self.length, series)
        return self._filters[real]

    def write(
        self, past: AnyArray, present: AnyArray, origin: int, start: int, out: AnyArray
    ) -> None:
        """Fill out (rows, any) from output `start` on; present (rows, any) begins at `origin`."""
        real, window, present = out.real.dtype.type, self.timing.window, read_only(present)
        kernel, filters = kernels.drift.resample(real), self._filter(real)
        sizes = 1, len(filters.series), 2 * kernels.drift.CHUNK, self.length

        def work(rows: Span, time: Span) -> None:
            own = slice(*rows)
            lines = aligned(kernels.filter_bank.shape_of_lines(real, *sizes), real)
            for first in range(time[0] - time[0] % window, time[1], window):
                begin, end = max(first, time[0]), min(first + window, time[1])
                target = Target(out[own], begin - start, end - begin)
                signals = past[own], present[own], origin
                kernel(signals, self.timing.pieces(first), filters, begin, lines, target)

        threads.share_out(
            work,
            len(out),
            (start, start + out.shape[1]),
            per_sample=len(filters.series) * costs.FILTER_WEIGHT * 2 * self.length,
            per_line=0,
            period=kernels.drift.CHUNK,
            workers=self.workers,
        )
