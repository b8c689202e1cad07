"""Spread serial kernels over one pool of threads that survives a fork.

Numba's own pools do not suit a library: one aborts when two Python threads enter it, and another
kills forked children.
"""

import contextlib
import functools
import itertools
import math
import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ..guards.limits import cores as available_cores
from . import costs

_MOST_HELPERS = 255

Span = tuple[int, int]


def count(workers: int | None, cost: float) -> int:
    """Count the threads that work of so many nanoseconds can keep busy."""
    worth = int(cost // costs.WORTH_A_THREAD)
    return min(worth, workers or available_cores()) if worth > 1 else 1


@functools.cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(_MOST_HELPERS, thread_name_prefix="fastsoc")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


def spread(
    work: Callable[..., object], jobs: Sequence[tuple[Any, ...]], workers: int | None
) -> None:
    """Call `work(*job)` for every job, on the calling thread and up to `workers - 1` others."""
    if len(jobs) == 1:
        work(*jobs[0])
        return
    # Only the queue may refer to the work: a cancelled helper lingers, and would keep its arrays.
    waiting = deque(functools.partial(work, *job) for job in jobs)

    def drain() -> None:
        try:
            while True:
                try:
                    job = waiting.popleft()
                except IndexError:
                    return
                job()
        finally:
            waiting.clear()

    helpers = []
    try:
        with contextlib.suppress(RuntimeError):  # no new threads while the interpreter exits
            for _ in range(min(workers or available_cores(), len(waiting)) - 1):
                helpers.append(_pool().submit(drain))
        drain()
    finally:
        waiting.clear()
        for helper in helpers:
            if not helper.cancel():
                helper.result()


def cut(
    lines: int, time: Span, *, per_sample: float, per_line: float, period: int, workers: int | None
) -> list[tuple[Span, Span]]:
    """Cover lines x time with jobs ((first line, end), (first sample, end)).

    `per_sample` and `per_line` estimate one line's cost in nanoseconds. Time is cut only at
    multiples of `period`, and only where a single line is more than one job.
    """
    start, end = time
    line_cost = per_line + per_sample * (end - start)
    if lines * line_cost < 2 * costs.WORTH_A_THREAD:
        return [((0, lines), time)]
    workers = workers or available_cores()
    rounds = -(-lines * line_cost // (workers * costs.LONGEST_JOB))
    job_cost = max(lines * line_cost / (workers * rounds), costs.WORTH_A_THREAD)
    if line_cost <= job_cost:
        step = math.ceil(job_cost / line_cost - 1e-6)
        return [((first, min(first + step, lines)), time) for first in range(0, lines, step)]
    # The cores rarely keep one pace, and with short jobs they still end together.
    job_cost = min(job_cost, max(costs.SHORTEST_JOB, 20 * per_line))
    step = math.ceil(max(job_cost, 2 * per_line) / (per_sample * period) - 1e-6) * period
    cuts = [start, *range(start // period * period + step, end, step), end]
    return [((line, line + 1), span) for line in range(lines) for span in itertools.pairwise(cuts)]


def share_out(
    work: Callable[[Span, Span], object],
    lines: int,
    time: Span,
    *,
    per_sample: float,
    per_line: float,
    period: int,
    workers: int | None,
) -> None:
    """Call `work(lines, time)` for each job that `cut` gives."""
    jobs = cut(
        lines, time, per_sample=per_sample, per_line=per_line, period=period, workers=workers
    )
    spread(work, jobs, workers)
