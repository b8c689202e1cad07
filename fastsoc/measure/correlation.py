"""Correlations, by FFT."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import scipy

from ..guards import checks
from ..guards.checks import AnyArray, Complexes, Floats
from . import mistakes
from .chunks import Samples, as_block, chunks, recut, squared
from .noise import Noise, NoisePower

_LONGEST_LAG = 1 << 24


def _segment(max_lag: int) -> int:
    return scipy.fft.next_fast_len(max(checks.count("max_lag", max_lag, 0, _LONGEST_LAG), 128))


def _spectra(chunk: AnyArray, segment: int) -> AnyArray:
    if short := -chunk.shape[-1] % segment:
        chunk = np.concatenate([chunk, np.zeros((*chunk.shape[:-1], short), chunk.dtype)], axis=-1)
    return scipy.fft.fft(chunk.reshape(*chunk.shape[:-1], -1, segment), 2 * segment)


def _correlate(pairs: Iterable[tuple[AnyArray, AnyArray]], max_lag: int) -> Complexes:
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
        raise ValueError(
            f"max_lag={max_lag} needs more than the {samples} samples given; lower it, or if "
            "time is not the last axis, move it there"
        )
    lags = np.arange(int(max_lag) + 1)
    return scipy.fft.ifft(own + onward * (-1) ** np.arange(2 * segment))[..., lags] / (
        samples - lags
    )


def acf(h: Samples, max_lag: int, *, noise_power: NoisePower = 0) -> Complexes:
    """Return the mean of conj(h[k]) h[k + lag] for lags 0 to `max_lag`, in samples.

    It is unbiased, and not divided by the power. The time axis becomes the lag. White noise
    adds to lag 0 alone; `noise_power`, linear or "auto", is taken off there.

    Example:
        >>> acf([1, -1, 1, -1], max_lag=2).real.round(6).tolist()
        [1.0, -1.0, 1.0]
    """
    noise = Noise(noise_power)
    pieces = noise.watch(chunks(h, _segment(max_lag), column=max_lag > 0))
    found = _correlate(((chunk, chunk) for chunk in pieces), max_lag)
    found[..., 0] -= noise.power(found[..., 0].real)
    return found


def ccf(first: Samples, second: Samples, max_lag: int = 0) -> Complexes:
    """Return the mean of conj(first[k]) second[k + lag] for lags 0 to `max_lag`, in samples.

    The two have the same shape. For negative lags, swap them and conjugate.

    Example:
        >>> ccf([1, 1, 1], [2j, 2j, 2j]).imag.round(6).tolist()
        [2.0]
    """
    segment = _segment(max_lag)

    def pairs() -> Iterable[tuple[AnyArray, AnyArray]]:
        both = (
            chunks(first, segment, "first", column=max_lag > 0),
            chunks(second, segment, "second", column=max_lag > 0),
        )
        for one, other in itertools.zip_longest(*both, fillvalue=np.empty(0)):
            if one.shape != other.shape:
                raise ValueError("first and second differ in shape or length; trim them to match")
            yield one, other

    return _correlate(pairs(), max_lag)


def squared_envelope_acf(h: Samples, max_lag: int, *, noise_power: NoisePower = 0) -> Floats:
    """Return the mean of |h[k]|^2 |h[k + lag]|^2 for lags 0 to `max_lag`, in samples.

    `noise_power`, linear or "auto", leaves out complex white Gaussian noise.

    Example:
        >>> squared_envelope_acf([2j, 2, -2], max_lag=1).round(6).tolist()
        [16.0, 16.0]
    """
    noise, segment, samples = Noise(noise_power), _segment(max_lag), 0
    energy: AnyArray = np.zeros(())

    def powers() -> Iterator[AnyArray]:
        nonlocal energy, samples
        for chunk in noise.watch(chunks(h, column=max_lag > 0)):
            values = squared(chunk).astype(np.float64)
            energy, samples = energy + values.sum(axis=-1), samples + values.shape[-1]
            yield values

    found = _correlate(((chunk, chunk) for chunk in recut(powers(), segment)), max_lag).real
    floor = noise.power(energy / samples)
    excess = floor * (2 * energy / samples - floor)  # at lag 0 the noise adds this twice
    found[..., 0] -= excess
    return found - excess[..., None]


def _time_last(response: Samples, max_lag: int) -> Iterator[AnyArray]:
    shape = None
    for given in response if isinstance(response, Iterator) else [response]:
        block = np.atleast_2d(as_block("response", given)).swapaxes(-1, -2)
        if max_lag >= block.shape[-2]:
            raise ValueError(
                f"max_lag={max_lag} needs more than the {block.shape[-2]} frequencies of "
                "response; lower it, or if frequency is not the last axis, move it there"
            )
        if shape is None:
            shape = block.shape[:-1]
            mistakes.check_values("response", mistakes.thinned(block), "values")
        elif shape != block.shape[:-1]:
            raise ValueError("the blocks of response change shape; only the time axis may vary")
        yield checks.numeric("response", block)


def fcf(response: Samples, max_lag: int, *, noise_power: NoisePower = 0) -> Complexes:
    """Return the frequency correlation: the mean of conj(H[t, f]) H[t, f + lag] over t and f.

    This is Gutierrez (2009), (5.42). It is unbiased, and not divided by the power.

    Args:
        response: H at evenly spaced, rising frequencies, in the shape (..., time, frequency) of
            `Channel.frequency_response`; or an iterator of such blocks, one after another in
            time. A single axis is frequency.
        max_lag: The largest lag, in steps of the frequency grid.
        noise_power: Of white noise in each value of H, linear or "auto"; taken off lag 0.

    Returns:
        Shape (..., max_lag + 1).

    Example:
        >>> import fastsoc
        >>> model, hertz = fastsoc.TDL("EVA", 100.0), 60e3 * np.arange(64)
        >>> grid = model.realize(1e3, seed=1).frequency_response(hertz, at=np.arange(0, 10**4, 2))
        >>> bool(abs(fcf(grid, max_lag=20) - model.reference.fcf(hertz[:21])).max() < 0.05)
        True
    """
    max_lag, noise = checks.count("max_lag", max_lag, 0, _LONGEST_LAG), Noise(noise_power)

    total: AnyArray = np.zeros(())
    times = 0
    for chunk in noise.watch(recut(_time_last(response, max_lag), 1)):
        size = chunk.shape[-2]
        spectra = scipy.fft.fft(
            chunk.astype(np.complex128), scipy.fft.next_fast_len(size + max_lag), axis=-2
        )
        total, times = total + squared(spectra).sum(axis=-1), times + chunk.shape[-1]
    if not times:
        raise ValueError("response has no samples; pass an array, or an iterator not yet used up")
    lags = np.arange(max_lag + 1)
    found = scipy.fft.ifft(total)[..., lags] / (times * (size - lags))
    floor = noise.power(found[..., 0].real)  # "auto" finds one at each frequency
    found[..., 0] -= floor.mean(axis=-1) if isinstance(noise_power, str) else floor
    return found
