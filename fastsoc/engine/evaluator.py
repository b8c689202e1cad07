"""The inner object that evaluates a realization; `Channel` and `Stream` are its public faces."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from fastsoc_kernels.arguments import (
    Signals,
)

from ..guards import checks
from ..guards.caching import cached
from ..guards.checks import AnyArray, Complexes, Floats
from ..guards.memory import aligned
from ..realization.taps import Realization
from . import buffers, responses
from .factors import output_stage
from .filtering.convolution import CONVOLUTIONS, MOST_KEPT, Gains
from .filtering.delay_line import DelayLine
from .filtering.fractional import DelayFilters, delay_filters
from .filtering.runner import Runner
from .gains.generator import GainGenerator


def engine_options(dtype: DTypeLike, workers: int | None) -> tuple[np.dtype, int | None]:
    """Check the two arguments that say how a channel is evaluated."""
    try:
        known = dtype is not None and np.dtype(dtype) in (np.complex64, np.complex128)
    except TypeError:
        known = False
    if not known:
        raise TypeError(f"dtype must be np.complex64 or np.complex128, not {checks.shown(dtype)}")
    return np.dtype(dtype), None if workers is None else checks.count("workers", workers, 1)


def checked_convolution(convolution: str) -> str:
    if type(convolution) is str and convolution in CONVOLUTIONS:
        return convolution
    checks.instance("convolution", convolution, str, '"direct", "fft" or "auto"')
    return checks.choice("convolution", convolution, CONVOLUTIONS)


@dataclass(frozen=True, eq=False)
class Evaluator:
    """Gains, filters and responses of one realization. It plans at first use, and never changes.

    Numbers are taken on trust. Only `signal` and `out` are checked here.
    """

    realization: Realization
    sample_rate: float
    dtype: np.dtype
    workers: int | None
    convolution: str = "direct"

    @cached
    def batch(self) -> tuple[int, ...]:
        """The lengths of the trial and link axes that the user asked for."""
        return self.realization.sizes("trial", "link")

    @cached
    def output_shape(self) -> tuple[int, ...]:
        """Of a filtered signal, without time."""
        return self.realization.sizes("trial", "link", "rx")

    @property
    def receivers(self) -> int:
        return self.realization.grid[2]

    @property
    def transmitters(self) -> int:
        return self.realization.grid[3]

    @property
    def taps(self) -> int:
        return self.realization.grid[4]

    @property
    def delays(self) -> Floats:
        """Of the taps, in seconds; with `batch`'s axes in front if links have their own."""
        whole = self.realization
        return np.array(
            whole.delays if whole.shares_delays else whole.delays.reshape(*self.batch, -1)
        )

    @cached
    def generator(self) -> GainGenerator:
        real = np.float32 if self.dtype == np.complex64 else np.float64
        output = output_stage(self.realization, self.sample_rate, real, self.workers)
        return GainGenerator(self.realization, real, self.workers, output)

    @cached
    def filters(self) -> DelayFilters:
        whole, rate = self.realization, self.sample_rate
        if whole.shares_delays:
            return delay_filters(tuple(whole.delays.tolist()), rate, whole.filter_length)
        return DelayFilters.design(
            whole.delays_by_link * rate, whole.filter_length, whole.counts_by_link
        )

    @cached
    def delay_line(self) -> DelayLine:
        return DelayLine(self.generator, self.filters, self.convolution)

    def gains(self, count: int, start: int, out: Complexes | None = None) -> Complexes:
        """Return `count` gains from sample `start` on: the realization's shape + (count,)."""
        remedy = "use channel.blocks(size, total=count) to take it in pieces"
        out = buffers.output(out, (*self.realization.shape, count), self.dtype, remedy)
        if count:
            self.generator.fill(start, np.asarray(out).reshape(-1, count))
        return out

    def gains_at(self, indices: AnyArray) -> Complexes:
        """Return the gains at any samples: the realization's shape + (indices,)."""
        shape = (*self.realization.shape, indices.size)
        out = buffers.output(None, shape, self.dtype, "ask for fewer samples in each call")
        if indices.size:
            responses.gains_at(self.generator, indices, out)
            if self.generator.mapper:
                self.generator.mapper.in_place(out.reshape(-1, indices.size))
            self._finish(indices, out.reshape(-1, indices.size, 1))
        return out

    def gains_every(self, stride: int, start: int, count: int) -> Complexes:
        """Return `count` gains `stride` apart in the quickest way; their last bits may vary."""
        generator = self.generator
        long_run = generator.plan.per_line + generator.plan.per_sample * count
        if stride == 1 and long_run < responses.cost_of_run(generator, count):
            return self.gains(count, start)
        return self.gains_at(start + stride * np.arange(count))

    def signal(self, x: ArrayLike) -> AnyArray:
        """Check a user's signal, and give it the shape (..., tx, time), with `batch`'s axes."""
        transmitters = self.transmitters if "tx" in self.realization.axes else None
        return buffers.signal(x, self.batch, transmitters, self.dtype, self.workers)

    def result_shape(self, signals: AnyArray) -> tuple[int, ...]:
        """Of what checked signals become: any batch of them, the output's axes, and time."""
        return *signals.shape[: -len(self.batch) - 2], *self.output_shape, signals.shape[-1]

    def signal_rows(self, batch: tuple[int, ...]) -> AnyArray:
        """Find each link's first transmitter among signals of the shape batch + (tx, time)."""
        rows = np.empty(self.batch, np.int64)
        rows[...] = np.arange(0, math.prod(batch) * self.transmitters, self.transmitters).reshape(
            batch
        )
        return rows.ravel()

    def filter(
        self,
        signals: AnyArray,
        origin: int,
        out: Complexes | None,
        past: AnyArray | None = None,
        kept: Gains | None = None,
    ) -> Complexes:
        """Filter signals whose first sample meets sample `origin` of the channel.

        A stream gives the `past` input, and may give the gains; its output lags by the latency.
        """
        count, latency = signals.shape[-1], self.filters.latency
        start = origin if past is None else origin - latency
        checks.count("start + the length of x", start + count, -(1 << 62))
        remedy = "pass shorter blocks to channel.stream()"
        out = buffers.output(out, self.result_shape(signals), self.dtype, remedy)
        if not count:
            return out
        if signals.ndim > len(self.batch) + 2:
            return self._filter_each(signals, origin, start, out, past, kept)
        line, rows = self.delay_line, np.asarray(out).reshape(-1, count)
        method, firsts = line.choose(count), self.signal_rows(signals.shape[:-2])
        number, memory = signals.size // count, self.filters.memory + latency
        past = np.empty((number, 0), self.dtype) if past is None else past.reshape(number, memory)
        shared = np.may_share_memory(signals, out)
        if buffers.is_ready(signals, self.dtype) and not shared:
            whole = Signals(past, signals.reshape(number, count), firsts, start - origin)
            Runner(line, method, count, kept is not None).run(whole, start, rows, 0, kept)
            return out
        # Copy a part at a time. The output trails the input, so it may overwrite it in step.
        if shared and not buffers.in_step(signals, rows):
            signals = signals.copy()
        past, done = buffers.latest(np.zeros((number, memory), self.dtype), past), start
        for part in buffers.segments(signals, 4 * memory):
            block = np.array(signals[..., part], self.dtype, order="C").reshape(number, -1)
            end = start + count if part.stop >= count else origin + part.stop - latency
            copied = Signals(past, block, firsts, done - origin - part.start)
            Runner(line, method, end - done, kept is not None).run(
                copied, done, rows, done - start, kept
            )
            past, done = buffers.latest(past, block), end
        return out

    def _filter_each(
        self,
        signals: AnyArray,
        origin: int,
        start: int,
        out: Complexes,
        past: AnyArray | None,
        kept: Gains | None,
    ) -> Complexes:
        """Filter a batch of signals in turn, with gains that are found once if they are few."""
        count, line = signals.shape[-1], self.delay_line
        form = line.choose(count).gain_format
        if kept is None and self.generator.rows * form.values_in(count) <= MOST_KEPT:
            kept = line.gains(form, (start, start + count))
        if np.may_share_memory(signals, out):
            signals = signals.copy()
        for index in np.ndindex(signals.shape[: -len(self.batch) - 2]):
            self.filter(
                signals[index], origin, out[index], past if past is None else past[index], kept
            )
        return out

    def frequency_response(
        self, hertz: Floats, indices: AnyArray, out: Complexes | None = None
    ) -> Complexes:
        """Return the response at some samples; (time, frequency) replace the tap axis."""
        if self.realization.envelope:  # such a channel is flat
            return self.weigh_taps(indices, np.ones((1, hertz.size)), out)
        out, rows = self._response(out, indices.size, hertz.size)
        if out.size:
            responses.over_frequency(
                self.generator, indices, self.realization.delays_by_link, hertz, rows
            )
            self._finish(indices, rows)
        return out

    def weigh_taps(
        self, indices: AnyArray, weights: AnyArray, out: Complexes | None = None
    ) -> Complexes:
        """Add up gain times `weights` (any link, tap, column); (time, column) replace the taps."""
        out, rows = self._response(out, indices.size, weights.shape[-1])
        if self.realization.envelope:  # the map must come before the weights
            gains = self.gains_at(indices).reshape(*rows.shape[:2], 1)
            np.multiply(gains, np.ravel(weights).astype(self.dtype), out=rows)
        elif out.size:
            responses.weighted(
                self.generator, indices, np.asarray(weights).reshape(-1, *weights.shape[-2:]), rows
            )
            self._finish(indices, rows)
        return out

    def _finish(self, indices: AnyArray, rows: AnyArray) -> None:
        if self.generator.output:
            self.generator.output.apply_at(indices, rows)

    def _response(
        self, out: Complexes | None, times: int, columns: int
    ) -> tuple[Complexes, AnyArray]:
        pairs = self.realization.sizes("trial", "link", "rx", "tx")
        shape, remedy = (*pairs, times, columns), "ask for fewer in each call"
        out = buffers.output(out, shape, self.dtype, remedy, aligned)
        return out, np.asarray(out).reshape(math.prod(pairs), times, columns)


class Evaluated:
    """A public face of an evaluator."""

    _evaluator: Evaluator


def evaluator_of(face: Evaluated) -> Evaluator:
    """Open a channel or a stream to the rest of the library."""
    return face._evaluator  # noqa: SLF001 (the way to the inner object)
