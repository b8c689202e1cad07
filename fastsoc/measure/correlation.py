"""Correlations, by FFT."""

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy

from .. import checks
from ..checks import Array, Complexes, Floats
from .chunks import Waveform, chunks, squared

_LONGEST_LAG = 1 << 24


def _segment(max_lag: int) -> int:
    return scipy.fft.next_fast_len(max(checks.count("max_lag", max_lag, 0, _LONGEST_LAG), 128))


def _spectra(chunk: Array, segment: int) -> Array:
    if short := -chunk.shape[-1] % segment:
        chunk = np.concatenate([chunk, np.zeros((*chunk.shape[:-1], short), chunk.dtype)], axis=-1)
    return scipy.fft.fft(chunk.reshape(*chunk.shape[:-1], -1, segment), 2 * segment)


def _correlate(pairs: Iterable[tuple[Array, Array]], max_lag: int) -> Complexes:
    """Add up, in the frequency domain, each segment's product with itself and with the next."""
    segment, samples = _segment(max_lag), 0
    own: Any = 0
    onward: Any = 0
    last = None
    for first, second in pairs:
        later = _spectra(second, segment)
        earlier = (later if first is second else _spectra(first, segment)).conj()
        own = own + (earlier * later).sum(axis=-2).astype(np.complex128)
        onward = onward + (earlier[..., :-1, :] * later[..., 1:, :]).sum(axis=-2).astype(
            np.complex128
        )
        if last is not None:
            onward += last * later[..., 0, :]
        last, samples = earlier[..., -1, :], samples + first.shape[-1]
    if max_lag >= samples:
        raise ValueError(f"max_lag={max_lag} needs more than the {samples} samples given; lower it")
    lags = np.arange(int(max_lag) + 1)
    return scipy.fft.ifft(own + onward * (-1) ** np.arange(2 * segment))[..., lags] / (
        samples - lags
    )


def acf(h: Waveform, max_lag: int) -> Complexes:
    """Return the mean of conj(h[k]) h[k + lag] for lags 0 to `max_lag`, in samples.

    It is unbiased, and not divided by the power. The time axis becomes the lag.

    Example:
        >>> acf([1, -1, 1, -1], max_lag=2).real.round(6).tolist()
        [1.0, -1.0, 1.0]
    """
    return _correlate(((chunk, chunk) for chunk in chunks(h, _segment(max_lag))), max_lag)


def ccf(first: Waveform, second: Waveform, max_lag: int = 0) -> Complexes:
    """Return the mean of conj(first[k]) second[k + lag] for lags 0 to `max_lag`, in samples.

    The two have the same shape. For negative lags, swap them and conjugate.

    Example:
        >>> ccf([1, 1, 1], [2j, 2j, 2j]).imag.round(6).tolist()
        [2.0]
    """
    segment = _segment(max_lag)

    def pairs() -> Iterable[tuple[Array, Array]]:
        both = chunks(first, segment, "first"), chunks(second, segment, "second")
        for one, other in itertools.zip_longest(*both, fillvalue=np.empty(0)):
            if one.shape != other.shape:
                raise ValueError("first and second differ in shape or length; trim them to match")
            yield one, other

    return _correlate(pairs(), max_lag)


def squared_envelope_acf(h: Waveform, max_lag: int) -> Floats:
    """Return the mean of |h[k]|^2 |h[k + lag]|^2 for lags 0 to `max_lag`, in samples.

    Example:
        >>> squared_envelope_acf([2j, 2, -2], max_lag=1).round(6).tolist()
        [16.0, 16.0]
    """
    return acf((squared(chunk).astype(np.float64) for chunk in chunks(h)), max_lag).real
