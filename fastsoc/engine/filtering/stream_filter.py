"""The state of a signal that is filtered block by block."""

import numpy as np
from numpy.typing import ArrayLike

from ...guards import checks
from ...guards.checks import AnyArray, Complexes
from .. import buffers
from ..evaluator import Evaluator
from .convolution import MOST_KEPT, Form, Gains
from .delay_line import DelayLine
from .runner import LAST, Repeats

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
        self._repeats: Repeats | None = None

    def push(self, x: ArrayLike, position: int, out: Complexes | None) -> Complexes:
        """Filter the block that meets the channel at `position`; the output lags by the latency."""
        repeats = self._repeats
        if repeats and (y := repeats.try_push(x, position, out)) is not None:
            return y
        signals = self._evaluator.signal(x)
        given, count = np.shape(x)[:-1], signals.shape[-1]
        if repeats and given == repeats.given and count in repeats.lengths:  # x needed converting
            y = repeats.try_push(signals.reshape(*given, count), position, out)
            if y is not None:
                return y
        y = self.push_checked(signals, position, out)
        alone = count and signals.ndim == len(self._evaluator.batch) + 2
        if alone and self.history is not None and self.history.shape[:-1] == signals.shape[:-1]:
            self._repeats = Repeats(self._evaluator, self.history, self._gains.find, given, count)
        return y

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
            self._gains.find(self._line.choose(count).form, start, start + count) if count else None
        )
        out = evaluator.filter(signals, position, out, past, kept)
        self.history, self._repeats = latest, None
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
        self._kept: dict[Form, Gains] = {}

    def find(self, form: Form, start: int, end: int) -> Gains | None:
        """Cover this time, and go further ahead each time; return None if that is too much."""
        old = self._kept.get(form)
        if old and old.start <= start and end <= old.end:
            return old
        rows = self._line.generator.rows
        if rows * form.values_in(end - start) > (MOST_KEPT if form.plan else 4 * _AHEAD):
            return None
        ahead = min(2 * (old.end - old.start), _AHEAD) if old and end < LAST else 0
        while ahead and rows * form.values_in(ahead) > 2 * _AHEAD:
            ahead //= 2
        found = self._line.gains(form, (start, max(end, start + ahead)))
        self._kept = {each: gains for each, gains in self._kept.items() if gains.end > start}
        self._kept[form] = found
        return found
