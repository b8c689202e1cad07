"""Power, densities and fades of the envelope."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..guards import checks
from ..guards.checks import AnyArray, Floats
from ..warning import warn
from . import mistakes
from .chunks import Samples, chunks, overlapping, squared
from .noise import STEADY_K_FACTOR, Noise, NoisePower, slope_share

_FEWEST_FADES = 10


def _time_mean(pieces: Iterable[AnyArray], sums: Callable[[AnyArray], AnyArray]) -> Floats:
    total: Any = 0
    samples = 0
    for chunk in pieces:
        total, samples = total + sums(chunk), samples + chunk.shape[-1]
    return total / samples


def power(h: Samples, *, noise_power: NoisePower = 0) -> Floats:
    """Return the mean of |h|^2, less `noise_power`, which is linear or "auto".

    Example:
        >>> power([[1, 1j], [2, 0]]).tolist()
        [1.0, 2.0]
    """
    noise = Noise(noise_power)
    total = _time_mean(
        noise.watch(chunks(h)), lambda chunk: squared(chunk).sum(axis=-1, dtype=np.float64)
    )
    return np.maximum(total - noise.power(total), 0)


def k_factor(h: Samples, *, noise_power: NoisePower = 0) -> Floats:
    """Return the linear K factor from the moments of |h|^2, whatever the line of sight's Doppler.

    With s = sqrt(1 - variance / mean^2), K = s / (1 - s). That is steep near K = 0, where a sum of
    N equal cisoids reads about 1 / sqrt(N). Noise counts as diffuse power, unless `noise_power`,
    linear or "auto", leaves it out. Under strong noise, `fastsoc.fit` reads a high K better.

    Example:
        >>> import fastsoc
        >>> h = fastsoc.Rician(100.0, k_factor=5).realize(1e3, seed=1).gains(10**6)
        >>> print(f"{k_factor(h):.1f}")
        5.0
    """
    noise, samples = Noise(noise_power), 0

    def sums(chunk: AnyArray) -> AnyArray:
        nonlocal samples
        powers, samples = squared(chunk).astype(np.float64), samples + chunk.shape[-1]
        return np.array([each.sum(axis=-1) for each in (powers, powers**2, np.diff(powers) ** 2)])

    mean, square, change = _time_mean(noise.watch(chunks(h, use="envelope", column=True)), sums)
    variance = square - mean**2
    # For Rayleigh fading this counts the Doppler periods. A steady envelope needs none.
    periods = samples * np.sqrt(change / np.maximum(variance, 1e-300)) / (2 * np.pi)
    if samples < 3 or np.mean((periods < _FEWEST_FADES) & (variance > 1e-9 * square)) > 0.5:
        warn(
            f"the {samples:,} samples on the last axis of h span fewer than {_FEWEST_FADES} fades, "
            "so K reads too high; give a longer waveform with time last, or pool independent "
            "trials with h.ravel()"
        )
    share = np.sqrt(np.clip(2 - square / np.maximum(mean**2, 1e-300), 0, 1)) * (mean > 0)
    floor = noise.power(mean) / np.maximum(mean, 1e-300)
    diffuse = 1 - share - floor
    _check_noise(share, diffuse, floor, samples)
    return np.divide(share, diffuse, out=np.full(np.shape(share), np.inf), where=diffuse > 0)[()]


def _check_noise(direct: Floats, diffuse: Floats, floor: Floats, samples: int) -> None:
    """Warn if noise alone moves a high K by a tenth; the powers are shares of the whole."""
    ratio = floor / np.maximum(direct, 1e-9)
    # The standard error of the diffuse power, from the cumulants of |line + noise|^2.
    error = floor * np.sqrt((2 + 4 * ratio + ratio**2) / samples)
    rough = (direct > np.maximum(diffuse, 0)) & (
        error > np.maximum(diffuse / 10, direct / STEADY_K_FACTOR)
    )
    if np.mean(rough) > 0.5 or np.any(rough & (diffuse < 2 * error)):
        warn(
            "the fading in h is too weak beside the noise for the envelope to give K within 10 %, "
            "and it may even read as infinite; use fastsoc.fit, which counts only the noise in the "
            "fading's band, or a longer waveform"
        )


def _density(
    h: Samples, quantity: Callable[[AnyArray], AnyArray], edges: ArrayLike, use: mistakes.Use
) -> Floats:
    bounds = checks.floats("edges", edges)
    if bounds.ndim != 1 or bounds.size < 2 or np.any(np.diff(bounds) <= 0):
        raise ValueError(f"edges must be two or more rising values, not {checks.shown(edges)}")
    mistakes.check_edges(bounds, use)
    widths, slots = np.diff(bounds), bounds.size + 1
    even = np.ptp(widths) < 1e-9 * widths[0]

    def counts(chunk: AnyArray) -> AnyArray:
        values = quantity(chunk).reshape(-1, chunk.shape[-1]).astype(np.float64)
        if even:  # far quicker than a search
            bins = np.clip((values - bounds[0]) / widths[0] + 1, 0, slots - 1).astype(np.intp)
        else:
            bins = np.searchsorted(bounds, values, side="right")
        bins += slots * np.arange(len(bins))[:, None]
        return np.bincount(bins.ravel(), minlength=slots * len(bins)).reshape(
            *chunk.shape[:-1], slots
        )

    return _time_mean(chunks(h, use=use), counts)[..., 1:-1] / widths


def envelope_pdf(h: Samples, edges: ArrayLike) -> Floats:
    """Return the density of |h| in each bin between `edges`; samples outside still count.

    Example:
        >>> envelope_pdf([0.1, 0.2, 0.7, 5.0], edges=[0, 0.5, 1]).tolist()
        [1.0, 0.5]
    """
    return _density(h, np.abs, edges, "envelope")


def phase_pdf(h: Samples, edges: ArrayLike) -> Floats:
    """Return the density of the phase in each bin between `edges`, radians from -pi to pi.

    Example:
        >>> phase_pdf([1j, 1j, 1j, -1j], edges=[-2, 0, 2]).tolist()
        [0.125, 0.375]
    """
    inside = math.pi - 1e-6  # so that rounding cannot push the negative axis out of the range
    return _density(h, lambda chunk: np.clip(np.angle(chunk), -inside, inside), edges, "phase")


def _fades(h: Samples, level: ArrayLike, sample_rate: float) -> tuple[Floats, Floats]:
    """Return the upward crossings a second, and the share of the time below, for each level."""
    given = checks.floats("level", level)
    levels = np.maximum(given, 0)
    rate, steps = checks.positive("sample_rate", sample_rate), 0
    totals: Any = 0
    pieces = chunks(h, use="envelope", column=True)
    first = next(pieces)
    if slope_share(first) > 0.25:
        warn(
            "h changes from sample to sample like noise, which adds crossings; low-pass filter it "
            "first, as scipy.signal.resample_poly does, or if it is free of noise, sample faster"
        )
    mistakes.check_levels(given, np.sqrt(squared(first).mean(axis=-1)))
    for powers in overlapping(map(squared, itertools.chain([first], pieces)), 1):
        counts = np.empty((2, *powers.shape[:-1], levels.size))
        for index, threshold in enumerate((levels.ravel() ** 2).tolist()):
            below = powers < threshold
            for row, events in enumerate((below[..., :-1] > below[..., 1:], below[..., :-1])):
                counts[row, ..., index] = (
                    np.count_nonzero(events) if events.ndim == 1 else events.sum(-1, np.int32)
                )
        totals, steps = totals + counts, steps + powers.shape[-1] - 1
    if not steps:
        raise ValueError("h has one sample on its last axis, time; a crossing needs two or more")
    crossings, below = totals.reshape(*totals.shape[:-1], *levels.shape) / steps
    return crossings * rate, below


def lcr(h: Samples, level: ArrayLike, sample_rate: float) -> Floats:
    """Return how often a second |h| rises through each `level`. `sample_rate` is in hertz.

    A level is a linear value of |h|: not in decibels, and not relative to the rms envelope.

    Example:
        >>> lcr([0, 2, 0, 2, 0], level=[1], sample_rate=4).tolist()
        [2.0]
    """
    return _fades(h, level, sample_rate)[0]


def adf(h: Samples, level: ArrayLike, sample_rate: float) -> Floats:
    """Return the mean time in seconds that |h| stays below each linear `level`.

    It is 0 if |h| is never below, and infinite if it never rises through.

    Example:
        >>> adf([0, 2, 0, 2, 0], level=[1], sample_rate=4).tolist()
        [0.25]
    """
    rate, below = _fades(h, level, sample_rate)
    return np.divide(below, rate, out=np.where(below > 0, np.inf, 0.0), where=rate > 0)[()]
