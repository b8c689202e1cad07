"""A channel that keeps its place in time."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..guards import checks
from ..guards.checks import AnyArray, Complexes
from . import buffers
from .evaluator import Evaluated, evaluator_of
from .real_signals import DELAY, RealStreamFilter
from .stream_filter import StreamFilter

_AHEAD = 1 << 15  # the most gains that a stream reads before they are asked for


class Stream:
    """Read gains or filter a signal block by block. Get one from `Channel.stream`.

    A stream has state, so give each thread its own.

    Args:
        channel: The channel to read.
        start: The index of the first sample.
        real: Whether the signals are real, as in `Channel.apply`.

    Example:
        >>> import fastsoc
        >>> channel = fastsoc.Rayleigh(100.0).realize(1e6, seed=1)
        >>> stream = channel.stream()
        >>> blocks = [stream.read(300), stream.read(700)]
        >>> np.array_equal(np.concatenate(blocks), channel.gains(1000)), stream.position
        (True, 1000)
    """

    def __init__(self, channel: Evaluated, start: int = 0, *, real: bool = False) -> None:
        checks.instance("channel", channel, Evaluated, "a Channel, from a model's realize")
        self._channel, self._evaluator = channel, evaluator_of(channel)
        self._position = checks.count("start", start)
        self._feed: StreamFilter | None = None  # until the first signal
        self._real = RealStreamFilter(self._evaluator) if checks.flag("real", real) else None
        self._ahead: AnyArray = np.empty(0)
        self._ahead_start = self._position
        self._most_ahead = _AHEAD // math.prod(self._evaluator.realization.shape)

    def __repr__(self) -> str:
        kind = "real signals" if self._real else "gains and signals"
        return f"<Stream of {kind} at sample {self._position:,}, from {self._channel!r}>"

    def __getstate__(self) -> dict[str, Any]:
        feed = self._real.feed if self._real else self._feed
        state = {
            "_channel": self._channel,
            "_position": self._position,
            "_history": feed and feed.history,
        }
        return state | {"real_history": self._real.history} if self._real else state

    def __setstate__(self, state: dict[str, Any]) -> None:
        Stream.__init__(self, state["_channel"], state["_position"])
        if state["_history"] is not None:
            self._feed = StreamFilter(self._evaluator, np.array(state["_history"], order="C"))
        if "real_history" in state:
            self._real = RealStreamFilter(self._evaluator, self._feed, state["real_history"])

    @property
    def position(self) -> int:
        """The index of the next sample."""
        return self._position

    @property
    def latency(self) -> int:
        """How many samples `apply` lags behind `Channel.apply`: 0 if all delays are whole.

        A stream of real signals lags by 511 samples more.
        """
        return self._evaluator.filters.latency + DELAY * (self._real is not None)

    def read(self, count: int, *, out: Complexes | None = None) -> Complexes:
        """Return the next `count` gains, shape channel.shape + (count,).

        For `apply`, the time that passes is silence.
        """
        evaluator, passed = self._evaluator, checks.count("count", count)
        if 0 < 4 * passed <= self._most_ahead and self._position < 1 << 61:
            gains = buffers.output(out, (*evaluator.realization.shape, passed), evaluator.dtype, "")
            gains[...] = self._from_ahead(passed)
        else:
            checks.count("start + count", self._position + passed)
            gains = evaluator.gains(passed, self._position, out)
        if self._real is not None:
            self._real.pause(passed, self._position)
        elif self._feed is not None:
            self._feed.pause(passed)
        self._position += passed
        return gains

    def _from_ahead(self, count: int) -> AnyArray:
        """Serve short reads from a longer one, since a call costs as much as 10,000 gains."""
        skip, size = self._position - self._ahead_start, self._ahead.shape[-1]
        if skip + count > size:
            size = min(max(2 * size, count), self._most_ahead)
            self._ahead = self._evaluator.gains(size, self._position)
            self._ahead_start, skip = self._position, 0
        return self._ahead[..., skip : skip + count]

    def apply(self, x: ArrayLike, *, out: AnyArray | None = None) -> AnyArray:
        """Filter the next block; the result is as long as `x`, with shapes as in `Channel.apply`.

        The blocks join to one `Channel.apply`, `latency` samples later: to the bit for complex
        signals with the "direct" convolution, and otherwise within the stated accuracy.
        """
        if self._feed is None:
            self._feed = StreamFilter(self._evaluator)
        y = (self._real or self._feed).push(x, self._position, out)
        self._position += y.shape[-1]
        return y

    def flush(self) -> AnyArray:
        """Return the last `latency` samples of the output, and forget the input.

        `position` stays, so the next signal meets the channel where this one ended.
        """
        evaluator = self._evaluator
        if self._real is not None:
            rest = self._real.silence(self.latency, self._position)
            self._real = RealStreamFilter(evaluator)
            return rest
        shape = (1,) * len(evaluator.batch) + (evaluator.transmitters, self.latency)
        feed = self._feed or StreamFilter(evaluator)
        rest = feed.push_checked(np.zeros(shape, evaluator.dtype), self._position, None)
        self._feed = None
        return rest
