"""The state of a signal that is filtered block by block."""

import math
from collections.abc import Container

import numpy as np
from numpy.typing import ArrayLike

from fastsoc_kernels.arguments import (
    Signals,
)

from ..guards import checks
from ..guards.checks import AnyArray, Complexes
from . import buffers
from .evaluator import Evaluator
from .filtering.convolution import MOST_KEPT, GainFormat, Gains
from .filtering.delay_line import DelayLine
from .filtering.runner import Runner

_LAST = 1 << 61  # near the end of time, every call takes the long way and nothing is found ahead
_AHEAD = 1 << 15  # the most values of gains that are found before they are needed


class StreamFilter:
    """Keeps the latest input, the current gains and the scratch, so that a short call is cheap.

    Attributes:
        history: The latest input, (..., tx, kept); None stands for silence.
    """

    def __init__(self, evaluator: Evaluator, history: AnyArray | None = None) -> None:
        self._evaluator, self.history = evaluator, history
        self._line, self._latency = evaluator.delay_line, evaluator.filters.latency
        self._kept = evaluator.filters.memory + self._latency
        self._gains = _KeptGains(self._line)
        self._dtype, self._shape = evaluator.dtype, evaluator.output_shape
        self._given: tuple[int, ...] = ()
        self._current: Gains | None = None
        self._lengths: Container[int] = ()
        self._runner: Runner | None = None  # for blocks like the last one

    def push(self, x: ArrayLike, position: int, out: Complexes | None) -> Complexes:
        """Filter the block that meets the channel at `position`; the output lags by the latency."""
        if self._runner and (y := self._repeat(self._runner, x, position, out)) is not None:
            return y
        signals = self._evaluator.signal(x)
        given, count = np.shape(x)[:-1], signals.shape[-1]
        if self._runner and given == self._given:  # x may only have needed converting
            y = self._repeat(self._runner, signals.reshape(*given, count), position, out)
            if y is not None:
                return y
        y = self.push_checked(signals, position, out)
        alone = count and signals.ndim == len(self._evaluator.batch) + 2
        if alone and self.history is not None and self.history.shape[:-1] == signals.shape[:-1]:
            self._expect(self.history, given, count)
        return y

    def _expect(self, history: AnyArray, given: tuple[int, ...], count: int) -> None:
        """Plan for more blocks of the shape `given` + (about `count`,)."""
        method = self._line.choose(count)
        runner = Runner(self._line, method, count, self._gains.can_keep(method.gain_format, count))
        self._runner, self._given, self._current = runner, given, None
        self._lengths = range(1, count + count // 8 + 1) if runner.in_one_call else (count,)
        self._past = history.reshape(math.prod(history.shape[:-1]), -1)
        self._rows = self._evaluator.signal_rows(history.shape[:-2])

    def _repeat(
        self, runner: Runner, x: ArrayLike, position: int, out: Complexes | None
    ) -> Complexes | None:
        """Filter a block like the last; or do nothing and return None if it needs a closer look."""
        if type(x) is not np.ndarray or x.dtype != self._dtype or x.shape[:-1] != self._given:
            return None
        flags, count = x.flags, x.shape[-1] if x.ndim else 0
        if (
            not (count in self._lengths and flags.c_contiguous and flags.aligned)
            or position > _LAST
        ):
            return None
        if out is None:
            out = np.empty((*self._shape, count), self._dtype)
        else:
            out = buffers.output(out, (*self._shape, count), self._dtype, "")
            if np.may_share_memory(x, out):
                if x.size > buffers.SEGMENT:
                    return None
                x = x.copy()
        gains, start = self._current, position - self._latency
        if gains is None or start < gains.start or start + count > gains.end:
            self._current = gains = self._gains.find(
                runner.method.gain_format, start, start + count
            )
        signals = Signals(self._past, x.reshape(-1, count), self._rows, -self._latency)
        rows = np.asarray(out).reshape(-1, count)
        if runner.in_one_call:
            return out if gains and runner.advance(signals, start, rows, gains) else None
        if not buffers.is_finite(signals.present, self._evaluator.workers):
            return None
        runner.run(signals, start, rows, 0, gains)
        self._past[...] = buffers.latest(self._past, signals.present)
        return out

    def push_checked(self, signals: AnyArray, position: int, out: Complexes | None) -> Complexes:
        """Do `push` for signals (..., tx, time) that have been checked."""
        evaluator, count, start = self._evaluator, signals.shape[-1], position - self._latency
        checks.count("start + the length of x", start + count, -(1 << 62))
        past = self.history
        if past is None:
            past = np.zeros((*signals.shape[:-1], self._kept), evaluator.dtype)
        elif past.shape[:-1] != signals.shape[:-1]:
            batch = buffers.joint_rows(past, signals)
            past = np.broadcast_to(past, (*batch, self._kept)).copy()
            signals = np.broadcast_to(signals, (*batch, count))
        latest = buffers.latest(past, signals)  # before `out` can overwrite the signals
        kept = (
            self._gains.find(self._line.choose(count).gain_format, start, start + count)
            if count
            else None
        )
        out = evaluator.filter(signals, position, out, past, kept)
        self.history, self._runner = latest, None
        return out

    def pause(self, count: int) -> None:
        """Let so many samples of silence pass."""
        if self.history is not None:
            self.history[...] = buffers.latest(
                self.history, np.zeros_like(self.history[..., :count])
            )


class _KeptGains:
    """The gains of all rows about the present, in each form that is in use."""

    def __init__(self, line: DelayLine) -> None:
        self._line = line
        self._kept: dict[GainFormat, Gains] = {}

    def can_keep(self, gain_format: GainFormat, samples: int) -> bool:
        values = self._line.generator.rows * gain_format.values_in(samples)
        return values <= (MOST_KEPT if gain_format.plan else 4 * _AHEAD)

    def find(self, gain_format: GainFormat, start: int, end: int) -> Gains | None:
        """Cover this time, and go further ahead each time; return None if that is too much."""
        old = self._kept.get(gain_format)
        if old and old.start <= start and end <= old.end:
            return old
        rows = self._line.generator.rows
        if not self.can_keep(gain_format, end - start):
            return None
        ahead = min(2 * (old.end - old.start), _AHEAD) if old and end < _LAST else 0
        while ahead and rows * gain_format.values_in(ahead) > 2 * _AHEAD:
            ahead //= 2
        found = self._line.gains(gain_format, (start, max(end, start + ahead)))
        self._kept = {each: gains for each, gains in self._kept.items() if gains.end > start}
        self._kept[gain_format] = found
        return found
