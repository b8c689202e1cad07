"""A time-varying MIMO delay line as its defining sum: the loop around `path_sums`."""

from typing import Any

import numpy as np

from .arguments import (
    AnyArray,
    BlendedTaps,
    DirectPlan,
    Signals,
    TapGains,
    Target,
)
from .compiler import Kernel, as_step, specialised
from .filter_bank import run_bank
from .path_sums import PIECE, Pieces, differentiate, series_block, sum_paths
from .signals import finite, remember


@specialised
def convolve(real: Any) -> Kernel:
    """Write the output of some links, whose target is (links * rx, any).

    The gains begin at a multiple of `PIECE`. If they are polynomials, each piece expands them
    afresh to the low degree that so short a time needs. `lines` is the filter bank's scratch.

    In a stream's `whole_call` the kernel also checks the signals, and then moves their past on. It
    returns False, having written nothing, if they are not finite.
    """
    block, bank_of_filters, all_finite = series_block(real), run_bank(real), as_step(finite(real))

    def kernel(
        signals: Signals,
        gains: TapGains,
        taps: BlendedTaps,
        plan: DirectPlan,
        lines: AnyArray,
        target: Target,
        whole_call: bool,
    ) -> bool:
        (past, present, signal_rows, first_index), (values, elapsed, first_link) = signals, gains
        if whole_call and not all_finite(present, np.intp(0), present.size):
            return False
        out, column, count, _ = target
        rows, receivers = len(values) // signal_rows.size, len(out) // signal_rows.size
        tile, orders, last = plan.tile, plan.degree + 1, elapsed + count
        size = (2 * orders * rows + block - 1) // block * block if plan.terms else 0
        derivatives, series = np.zeros((plan.terms, size), real), np.empty(size, real)
        ramp = np.empty(PIECE, real)
        for sample in range(PIECE):
            ramp[sample] = (2 * sample + 1 - PIECE) / tile
        for first in range(elapsed // PIECE * PIECE, last, plan.chunk):
            end = min(first + plan.chunk, last + -last % PIECE)
            index = first_index + first - elapsed
            needed = end - first + plan.spread
            bank_of_filters(
                past, present, index - plan.memory, needed, plan.bank, plan.length, lines
            )
            for link in range(signal_rows.size):
                own = (first_link + link) % taps.counts.size
                h, used = values[link * rows : (link + 1) * rows], taps.counts[own]
                x = lines[signal_rows[link] : signal_rows[link] + plan.transmitters]
                y = Target(
                    out[link * receivers : (link + 1) * receivers], column, count, target.large
                )
                arrays = (
                    h,
                    derivatives,
                    series,
                    ramp,
                    x,
                    taps.offsets[own, :used],
                    taps.blends[own],
                    taps.between[own],
                )
                start = first
                while start < end:
                    stop = min(start - start % tile + tile, end) if plan.terms else end
                    sizes, head = (receivers, plan.transmitters, used), start // tile * plan.terms
                    differentiate(h, head, sizes, orders, plan.together, derivatives)
                    sum_paths(plan.sum_paths, Pieces(*arrays, tile, start, stop, first, elapsed, y))
                    start = stop
        if whole_call:
            remember(past, present)
        return True

    return kernel
