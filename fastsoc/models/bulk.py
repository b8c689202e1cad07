"""Design many trials on all cores, a cache-sized batch of trials at a time.

A trial does not depend on which others are drawn with it, so the cuts change no bit.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..cisoids import compact
from ..design.draws import Draws
from ..engine import threads
from ..guards.checks import AnyArray
from ..guards.memory import aligned
from ..realization.taps import Realization

_CISOIDS_IN_A_BATCH = 1 << 18


def in_batches(
    draw: Callable[[Draws], Realization], draws: Draws, cisoids_in_a_trial: int, workers: int | None
) -> Realization:
    """Return `draw(draws)`."""
    trials, size = draws.trials, max(_CISOIDS_IN_A_BATCH // cisoids_in_a_trial, 1)
    if len(trials) <= max(size, 3):
        return draw(draws)
    # Two trials show which arrays all of them share, and fill the design's own caches.
    sample = draw(replace(draws, trials=trials[:2]))
    stores: list[AnyArray | None] = []

    def widened(array: AnyArray) -> AnyArray:
        distinct = compact(array)
        shared = len(distinct) == 1
        whole = distinct if shared else aligned((len(trials), *distinct.shape[1:]), array.dtype)
        stores.append(None if shared else whole)
        return np.broadcast_to(whole, (len(trials), *array.shape[1:]))

    def keep(batch: Realization, first: int) -> None:
        in_order = iter(stores)

        def stored(array: AnyArray) -> AnyArray:
            if (store := next(in_order)) is not None:
                store[first : first + len(array)] = compact(array)
            return array

        batch.mapped(stored)

    def work(first: int) -> None:
        keep(draw(replace(draws, trials=trials[first : first + size])), first)

    whole = sample.mapped(widened, shape=(len(trials), *sample.shape[1:]))
    keep(sample, 0)
    batches = 2 * -(-(len(trials) - 2) // (2 * size))  # even, and of equal size, for the threads
    size = -(-(len(trials) - 2) // batches)
    jobs = [(first,) for first in range(2, len(trials), size)]
    threads.spread(work, jobs, workers)
    return whole
