"""A realized channel: fixed cisoids, and every way to use them."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import math
from collections.abc import Iterator
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..cisoids import Cisoids, compact
from ..guards import checks, memory
from ..guards.caching import cached
from ..guards.checks import AnyArray, Complexes, Floats
from ..realization import saved_form
from ..realization.beams import Beams
from ..realization.forms import ListedCisoids
from ..realization.released import rebuilt
from ..realization.taps import LARGEST_WEIGHT, Realization, Tap, TapGroup
from ..theory.reference import DelayLineReference, Reference
from ..theory.statistics import Statistics
from ..warning import warn
from . import buffers, responses
from .evaluator import Evaluated, Evaluator, checked_convolution, engine_options
from .real_signals import apply_to_real
from .stream import Stream

_PICKLE_VERSION = 2  # holds version 3 of the saved form


class HasReference(Protocol):
    """All that a channel asks of the model that it came from."""

    @property
    def reference(self) -> Reference | DelayLineReference: ...


_Model = TypeVar("_Model", bound=HasReference | None, covariant=True)


class Channel(Evaluated, Generic[_Model]):
    """One draw from a model: it gives gains and responses, and filters signals.

    The gains h[..., k] = sum_n weights[..., n] * exp(2j * pi * frequencies[..., n] * k).

    Most channels come from a model's `realize`. A channel never changes: it is safe to share
    between threads, and it pickles. Gain k has the same bits however it is asked for.

    Args:
        cisoids: Your own. Each axis before the last becomes a link axis.
        sample_rate: In hertz.
        dtype: np.complex64 or np.complex128.
        workers: The most threads that one call may use; None for one on each core.

    Example:
        >>> channel = Channel(Cisoids([1.0], [0.25]), sample_rate=1e3)
        >>> np.allclose(channel.gains(4), [1, 1j, -1, -1j], atol=1e-6)
        True
    """

    def __init__(
        self: Channel[None],
        cisoids: Cisoids,
        *,
        sample_rate: float,
        dtype: DTypeLike = np.complex64,
        workers: int | None = None,
    ) -> None:
        checks.instance("cisoids", cisoids, Cisoids, "a Cisoids(weights, frequencies)")
        *shape, count = cisoids.shape
        memory.require(48 * math.prod(cisoids.shape), "these cisoids", "use fewer links at a time")
        if (largest := np.abs(compact(cisoids.weights)).max()) > LARGEST_WEIGHT:
            raise ValueError(f"weights must be at most 1e18 in size, not {largest:g}; scale them")
        links = (1, -1, 1, 1, count)
        tap = Tap(ListedCisoids(cisoids.weights.reshape(links), cisoids.frequencies.reshape(links)))
        bandwidth = float(np.abs(compact(cisoids.frequencies)).max())
        realization = Realization((TapGroup(tap),), ("link",) * len(shape), tuple(shape), bandwidth)
        sample_rate = checks.positive("sample_rate", sample_rate)
        self._adopt(
            Evaluator(realization, sample_rate, *engine_options(dtype, workers)), None, None
        )

    def _adopt(self, evaluator: Evaluator, seed: int | None, model: Any) -> None:
        self._evaluator, self._seed = evaluator, seed
        self._model: _Model = model

    def __getstate__(self) -> dict[str, Any]:
        layout, arrays = saved_form.to_saved(self._evaluator.realization)
        return {
            "version": _PICKLE_VERSION if saved_form.version_of(layout) > 2 else 1,
            "layout": layout,
            "arrays": arrays,
            "sample_rate": self.sample_rate,
            "dtype": self.dtype.name,
            "workers": self.workers,
            "convolution": self.convolution,
            "seed": self.seed,
            "model": self.model,
        }

    def __setstate__(self, state: dict[str, Any] | tuple[Any, ...]) -> None:
        if isinstance(state, tuple):  # from release 0.1.0
            old, rate, dtype, workers, seed, model = state
            self._adopt(Evaluator(rebuilt(old), rate, dtype, workers), seed, model)
            return
        if state["version"] > _PICKLE_VERSION:
            raise ValueError(
                f"this pickled channel has version {state['version']}, and this fastsoc reads up "
                f"to {_PICKLE_VERSION}; upgrade fastsoc"
            )
        realization = saved_form.from_saved(state["layout"], state["arrays"], state["sample_rate"])
        options = engine_options(state["dtype"], state["workers"])
        convolution = checked_convolution(state["convolution"])
        evaluator = Evaluator(realization, state["sample_rate"], *options, convolution)
        self._adopt(evaluator, state["seed"], state["model"])

    def __repr__(self) -> str:
        sizes = ", ".join(f"{axis}={n}" for axis, n in zip(self.axes, self.shape, strict=False))
        return f"<Channel ({sizes}) at {self.sample_rate:g} Hz, {self.dtype}, seed {self.seed}>"

    @property
    def sample_rate(self) -> float:
        """In hertz."""
        return self._evaluator.sample_rate

    @property
    def dtype(self) -> np.dtype:
        """Of every result."""
        return self._evaluator.dtype

    @property
    def workers(self) -> int | None:
        """The most threads that one call may use; None for one on each core."""
        return self._evaluator.workers

    @property
    def convolution(self) -> str:
        """How `apply` and streams run the delay line: "direct", "fft" or "auto"."""
        return self._evaluator.convolution

    @property
    def seed(self) -> int | None:
        """The seed that gives this channel again; None for your own cisoids."""
        return self._seed

    @property
    def model(self) -> _Model:
        """The model that was realized; None for your own cisoids, and for beams."""
        return self._model

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the gains, without time."""
        return self._evaluator.realization.shape

    @property
    def axes(self) -> tuple[str, ...]:
        """The axes of the gains: those of (trial, link, rx, tx, tap) in use, then time."""
        return (*self._evaluator.realization.axes, "time")

    @property
    def delays(self) -> Floats:
        """The delay of each tap in seconds; [0] for a flat channel.

        Where links have their own, the channel's trial and link axes are in front.
        """
        return self._evaluator.delays

    @property
    def lags(self) -> AnyArray:
        """The lags of `impulse_response`, in samples; they start at minus the stream's latency."""
        return self._evaluator.filters.lags

    @cached
    def cisoids(self) -> Cisoids:
        """Exactly what is evaluated, shape + (N,).

        A constant `doppler_shift` is added to the frequencies, which rounds them to doubles.
        """
        cisoids, shift = self._evaluator.realization.cisoids(), self._evaluator.realization.shift
        if self._evaluator.realization.shadow:
            warn(
                "these cisoids leave out the shadowing, which multiplies their sum; for it, divide "
                "the gains by those of the same model and seed without shadowing"
            )
        if not isinstance(shift, float):
            warn(
                "these cisoids leave out the doppler_shift, which changes in time; for the gains, "
                "multiply their sum by exp(2j * pi * doppler_shift.cycles(t))"
            )
        elif shift:
            return Cisoids(cisoids.weights, cisoids.frequencies + shift / self.sample_rate)
        return cisoids

    @cached
    def statistics(self) -> Statistics:
        """The statistics of this finite sum in closed form; shadowing and `Nakagami` refuse."""
        model: HasReference | None = self.model
        reference = None if model is None else functools.partial(getattr, model, "reference")
        return Statistics(self._evaluator.realization, self.sample_rate, reference)

    def gains(self, count: int, start: int = 0, out: Complexes | None = None) -> Complexes:
        """Return `count` gains from sample `start` on, shape + (count,).

        `out`, if given, is filled and returned; it must be C-contiguous.
        """
        count, start = checks.count("count", count), checks.count("start", start)
        checks.count("start + count", start + count)
        return self._evaluator.gains(count, start, out)

    def blocks(
        self, size: int, total: int | None = None, start: int = 0, out: Complexes | None = None
    ) -> Iterator[Complexes]:
        """Iterate over `total` gains in blocks of `size`; the last may be shorter.

        Without `total` there is no end. Each block is a new array, unless `out`, of shape
        shape + (size,), is given to be used again and again.
        """
        size, start = checks.count("size", size, 1), checks.count("start", start)
        end = math.inf if total is None else start + checks.count("total", total)
        if out is not None:
            out = buffers.output(out, (*self.shape, size), self.dtype, "")
        block_size = math.prod(self.shape) * int(min(size, end - start)) * self.dtype.itemsize
        memory.require(block_size, f"blocks of size {size:,}", "use a smaller size")

        def block(position: int) -> Complexes:
            count = int(min(size, end - position))
            if out is None or count == size:
                return self.gains(count, position, out)
            short = out.reshape(-1)[: out.size // size * count].reshape(*self.shape, count)
            return self.gains(count, position, short)

        return map(block, itertools.takewhile(lambda k: k < end, itertools.count(start, size)))

    def apply(
        self, x: ArrayLike, start: int = 0, out: AnyArray | None = None, *, real: bool = False
    ) -> AnyArray:
        """Pass a signal through: y[rx, k] = sum_{tx, tap} h[rx, tx, tap, k] x[tx](k - delay).

        Args:
            x: Shape (time,), or (tx, time) with antennas. Put the channel's trial and link axes
                in front to give each its own signal. Any axes before those are a batch of signals,
                which all meet the same gains. A tensor on the CPU will do.
            start: The sample of the channel that meets x[..., 0].
            out: A C-contiguous array for the result; it may be `x`.
            real: False takes `x` as complex baseband. True takes real audio or an intermediate
                frequency, fades its analytic signal, and returns real samples.

        Returns:
            Shape (trial, link, rx, time), with the axes that the channel has, after any batch. It
            is as long as `x` and has no added delay; `x` counts as zero before and after.
        """
        if real is not False and checks.flag("real", real):
            return apply_to_real(self._evaluator, x, checks.count("start", start), out)
        signals, start = self._evaluator.signal(x), checks.count("start", start)
        return self._evaluator.filter(signals, start, out)

    def stream(self, start: int = 0, *, real: bool = False) -> Stream:
        """Start reading gains or filtering block by block, at sample `start`; see `apply`."""
        return Stream(self, start, real=real)

    def frequency_response(
        self, frequencies: ArrayLike, at: ArrayLike = 0, out: Complexes | None = None
    ) -> Complexes:
        """Return H(k, f) = sum_tap h[tap, k] exp(-2j pi f delay[tap]), thesis (5.39).

        Args:
            frequencies: Offsets from the carrier, in hertz.
            at: Sample indices k.
            out: A C-contiguous array for the result.

        Returns:
            The tap and time axes of the gains become (time, frequency).
        """
        hertz = np.atleast_1d(checks.floats("frequencies", frequencies))
        if hertz.ndim != 1:
            raise ValueError(f"frequencies must be a list, not shape {hertz.shape}; flatten it")
        times = self._times(at, hertz.size)
        responses.check_offsets(hertz, self._evaluator.realization.delays_by_link, self.sample_rate)
        return self._evaluator.frequency_response(hertz, times, out)

    def impulse_response(self, at: ArrayLike = 0, out: Complexes | None = None) -> Complexes:
        """Return the filter g that `apply` uses: y[k] = sum_l g[k, l] x[k - lags[l]].

        `at` holds the sample indices k. The tap and time axes of the gains become (time, lag).
        `out`, if given, is filled and returned; it must be C-contiguous.
        """
        filters = self._evaluator.filters
        times = self._times(at, len(self.lags))
        size = 24 * filters.reach.size * len(self.lags)
        memory.require(
            size, "the impulse responses of every link's taps", "use fewer links or trials"
        )
        return self._evaluator.weigh_taps(times, filters.responses(), out)

    def beamform(self, tx: ArrayLike | None = None, rx: ArrayLike | None = None) -> Channel[None]:
        """Return the channel between beams or antenna ports: rx^H h tx, for each tap and sample.

        Where the antenna pairs share their rays, as in a `CDL`, the weights fold into the cisoids,
        and a sample costs the same for any size of array. Nothing is normalised. The result has no
        `model`, since none would draw it.

        Args:
            tx, rx: Complex weights of shape (elements, ports), or (elements,) for one port. Put the
                channel's link axis, or its trial and link axes, in front to give each its own. None
                leaves that end's elements as they are.

        Example:
            >>> import fastsoc
            >>> model = fastsoc.CDL("CDL-C", 30.0, delay_spread=3e-7, base=fastsoc.Panel(8, 8))
            >>> beams = np.fft.fft(np.eye(64))[:, :4] / 8
            >>> model.realize(30.72e6, seed=1).beamform(tx=beams).shape
            (1, 4, 24)
        """
        whole, batch = self._evaluator.realization, self._evaluator.batch
        if "tx" not in whole.axes:
            raise ValueError("this channel has no antennas to weigh; give its model some")
        sent = (
            None
            if tx is None
            else buffers.beam_weights("tx", tx, batch, whole.grid[3], whole.grid[:2])
        )
        received = (
            None
            if rx is None
            else buffers.beam_weights("rx", rx, batch, whole.grid[2], whole.grid[:2])
        )
        if sent is not None or received is not None:
            whole = whole.beamformed(Beams(received, sent))
        return channel_of(dataclasses.replace(self._evaluator, realization=whole), self.seed, None)

    def trial(self, index: int) -> Channel[_Model]:
        """Return one of this channel's trials, without the trial axis."""
        whole = self._evaluator.realization
        if "trial" not in whole.axes:
            raise ValueError("this channel has no trials; pass trials= to realize")
        index = checks.count("index", index, 0, whole.shape[0] - 1)
        one = dataclasses.replace(self._evaluator, realization=whole.trial(index))
        return channel_of(one, self.seed, self.model)

    def _times(self, at: ArrayLike, columns: int) -> AnyArray:
        """Check sample indices, and that a response of `columns` at each would fit."""
        count = len(at[: 1 << 62]) if isinstance(at, range) else checks.array("at", at).size
        taps = self._evaluator.taps
        pairs = math.prod(self.shape) // taps
        size = self.dtype.itemsize * (pairs * count * (columns + 2 * taps) + 4 * taps * columns)
        memory.require(size, f"a response at {count:,} times", "ask for fewer in each call")
        if isinstance(at, range) and at and 0 <= at[0] <= at[-1] < at.stop <= 1 << 62:
            return at[0] + at.step * np.arange(count)
        times = np.atleast_1d(checks.numeric("at", at, "iuf"))
        for wrong, remedy in (
            (times.ndim != 1, "flatten it, and reshape the result"),
            (np.any(times != times // 1), "multiply seconds by the sample rate and round"),
            (np.any((times < 0) | (times > 1 << 62)), "keep them within 0 to 2^62"),
        ):
            if wrong:
                raise ValueError(
                    f"at must be a list of whole sample indices from 0 on, not "
                    f"{checks.shown(at)}; {remedy}"
                )
        return times.astype(np.int64)


_Drawn = TypeVar("_Drawn", bound=HasReference | None)


def channel_of(evaluator: Evaluator, seed: int | None, model: _Drawn) -> Channel[_Drawn]:
    """Give an evaluator its public face."""
    channel: Channel[_Drawn] = Channel.__new__(Channel)
    channel._adopt(evaluator, seed, model)  # noqa: SLF001 (the way in from a model)
    return channel
