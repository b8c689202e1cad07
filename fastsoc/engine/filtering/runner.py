"""A stream's calls that are like its last one: planned once, with their scratch kept."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ...guards.checks import AnyArray, Complexes
from .. import buffers, threads
from ..evaluator import Evaluator
from .convolution import Form, Gains, Inputs

LAST = 1 << 61  # near the end of time, every call takes the long way and nothing is found ahead


class Repeats:
    """Filters blocks of one shape and about one length, and moves the history on in place.

    Attributes:
        given: The shape of such a block, without time.
        lengths: The lengths that it may have; none if such calls are too large to plan.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        history: AnyArray,
        find: Callable[[Form, int, int], Gains | None],
        given: tuple[int, ...],
        count: int,
    ) -> None:
        line, signals = evaluator.delay_line, math.prod(history.shape[:-1])
        self.given, self._evaluator, self._find = given, evaluator, find
        self._dtype, self._shape = evaluator.dtype, evaluator.output_shape
        self._past = history.reshape(signals, -1)
        self._rows = evaluator.signal_rows(history.shape[:-2])
        self._method = method = line.choose(count)
        self._gains: Gains | None = None
        jobs = line.jobs(method, count, kept=True)
        self._in_one_call = method is line.direct and len(jobs) == 1
        self.lengths = (
            range(1, count + count // 8 + 1) if self._in_one_call else range(count, count + 1)
        )
        most_links, most_samples = method.portions(count)
        links = max(end - first for (first, end), _ in jobs)
        if len(jobs) > line.threads or links > most_links or count > most_samples:
            self.lengths, jobs = range(0), []
        self._jobs = [(*job, method.scratch(signals, self.lengths[-1])) for job in jobs]

    def try_push(self, x: ArrayLike, position: int, out: Complexes | None) -> Complexes | None:
        """Filter a block; or return None, having done nothing, if it needs a closer look."""
        if type(x) is not np.ndarray or x.dtype != self._dtype or x.shape[:-1] != self.given:
            return None
        flags, count = x.flags, x.shape[-1] if x.ndim else 0
        if not (count in self.lengths and flags.c_contiguous and flags.aligned) or position > LAST:
            return None
        if out is None:
            out = np.empty((*self._shape, count), self._dtype)
        else:
            out = buffers.output(out, (*self._shape, count), self._dtype, "")
            x = x.copy() if np.may_share_memory(x, out) else x
        gains, start = self._gains, position - self._evaluator.filters.latency
        if gains is None or start < gains.start or start + count > gains.end:
            if (gains := self._find(self._method.form, start, start + count)) is None:
                return None
            self._gains = gains
        signals, rows = x.reshape(-1, count), np.asarray(out).reshape(-1, count)
        if self._in_one_call:
            direct, lines = self._evaluator.delay_line.direct, self._jobs[0][2]
            done = direct.advance(self._past, signals, self._rows, gains, start, lines, rows)
            if done and (turning := self._evaluator.generator.turning):
                turning.turn(rows, 0, (start, start + count), 0, len(rows))
        else:
            done = self._in_jobs(
                Inputs(self._past, signals, self._rows, position), gains, start, rows
            )
        return out if done else None

    def _in_jobs(self, inputs: Inputs, gains: Gains, start: int, out: AnyArray) -> bool:
        generator = self._evaluator.generator
        if not buffers.is_finite(inputs.signals, generator.workers):
            return False

        def work(links: threads.Span, span: threads.Span, scratch: AnyArray) -> None:
            own = inputs.of_links(links, generator.transmitters)
            rows = links[0] * generator.rows_per_link, links[1] * generator.rows_per_link
            target = out[links[0] * generator.receivers : links[1] * generator.receivers]
            time = start + span[0], start + span[1]
            self._method.run(own, gains.of_rows(rows), time, scratch, target, span[0])
            if generator.turning:
                generator.turning.turn(
                    target, span[0], time, links[0] * generator.receivers, len(out)
                )

        threads.spread(work, self._jobs, len(self._jobs))
        self._past[...] = buffers.latest(self._past, inputs.signals)
        return True
