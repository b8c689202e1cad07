"""Fade real audio or an intermediate frequency: the channel acts on its analytic signal."""

import functools

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..guards import checks
from ..guards.checks import AnyArray
from . import buffers
from .evaluator import Evaluator
from .stream_filter import StreamFilter

# Half the Hilbert filter. From 0.003 to 0.497 of the sample rate, it leaves images 80 dB down.
DELAY = 511
_BLOCK = 8192


@functools.lru_cache(maxsize=8)
def _hilbert(size: int, real: str) -> AnyArray:
    """Return the spectrum of the filter, under Kaiser's window."""
    lags = np.arange(-DELAY, DELAY + 1)
    weights = np.where(lags % 2, 2 / (np.pi * (lags | 1)), 0) * np.kaiser(lags.size, 8.5)
    return scipy.fft.rfft(weights.astype(real), size)


def _analytic(joined: AnyArray) -> AnyArray:
    """Return x + j Hilbert(x), but for `DELAY` samples at each end of x; by overlap-save."""
    count = joined.shape[-1] - 2 * DELAY
    size = min(1 << (joined.shape[-1] - 1).bit_length(), _BLOCK)
    hop = size - 2 * DELAY
    padded = np.zeros((*joined.shape[:-1], count + -count % hop + 2 * DELAY), joined.dtype)
    padded[..., : joined.shape[-1]] = joined
    out = np.empty((*joined.shape[:-1], count), np.result_type(joined.dtype, np.complex64))
    if count:
        spectra = scipy.fft.rfft(
            np.lib.stride_tricks.sliding_window_view(padded, size, -1)[..., ::hop, :]
        )
        spectra *= _hilbert(size, joined.dtype.name)
        filtered = scipy.fft.irfft(spectra, overwrite_x=True)[..., 2 * DELAY :]
        out.real = joined[..., DELAY:-DELAY]
        out.imag = filtered.reshape(*out.shape[:-1], -1)[..., :count]
    return out


class RealStreamFilter:
    """A `StreamFilter` for real samples, whose output lags by `DELAY` samples more.

    Attributes:
        history: The latest real input; None stands for silence.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        feed: StreamFilter | None = None,
        history: AnyArray | None = None,
    ) -> None:
        self._evaluator = evaluator
        self.feed = feed or StreamFilter(evaluator)
        self.history = history
        self._real = np.finfo(evaluator.dtype).dtype

    def checked(self, x: ArrayLike, out: AnyArray | None) -> tuple[AnyArray, AnyArray]:
        """Check a block, and the array for its result."""
        if (signal := checks.array("x", x)).dtype.kind == "c":
            raise TypeError(
                "x is complex, which real=True is not for; leave that out, or pass x.real"
            )
        shape = self._evaluator.result_shape(self._evaluator.signal(signal))
        return signal, buffers.output(out, shape, self._real, "pass shorter blocks to a stream")

    def push(self, x: ArrayLike, position: int, out: AnyArray | None) -> AnyArray:
        """Filter the block that meets the channel at `position`."""
        signal, out = self.checked(x, out)
        if (
            np.may_share_memory(signal, out)
            and signal.__array_interface__ != out.__array_interface__
        ):
            signal = signal.copy()
        for part in buffers.segments(signal, 1):
            out[..., part] = self.push_checked(signal[..., part], position + part.start)
        return out

    def push_checked(self, block: AnyArray, position: int) -> AnyArray:
        past = np.zeros(2 * DELAY) if self.history is None else self.history
        rows = buffers.joint_rows(past, block)
        joined = np.empty((*rows, 2 * DELAY + block.shape[-1]), self._real)
        joined[..., : 2 * DELAY], joined[..., 2 * DELAY :] = past, block
        faded = self.feed.push(_analytic(joined), position - DELAY, None)
        self.history = joined[..., -2 * DELAY :].copy()
        return faded.real

    def silence(self, count: int, position: int) -> AnyArray:
        """Return the output for so many samples of silence."""
        antennas = self._evaluator.realization.sizes("tx")
        return self.push_checked(np.zeros((*antennas, count)), position).copy()

    def pause(self, count: int, position: int) -> None:
        """Let so many samples of silence pass."""
        self.silence(min(count, 2 * DELAY), position)
        self.feed.pause(max(count - 2 * DELAY, 0))


def apply_to_real(evaluator: Evaluator, x: ArrayLike, start: int, out: AnyArray | None) -> AnyArray:
    """Filter a whole signal, with no added delay."""
    feed, latency = RealStreamFilter(evaluator), DELAY + evaluator.filters.latency
    signal, out = feed.checked(x, out)
    if np.may_share_memory(signal, out) and signal.__array_interface__ != out.__array_interface__:
        signal = signal.copy()
    count = signal.shape[-1]

    def keep(faded: AnyArray, first: int) -> None:
        early = max(latency - first, 0)
        out[..., max(first - latency, 0) : max(first + faded.shape[-1] - latency, 0)] = faded[
            ..., early:
        ]

    for part in buffers.segments(signal, 1):
        keep(feed.push_checked(signal[..., part], start + part.start), part.start)
    keep(feed.silence(latency, start + count), count)
    return out
