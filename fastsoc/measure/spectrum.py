"""The Doppler spectrum, and its mean and spread."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import DTypeLike

from ..guards import checks
from ..guards.checks import AnyArray, Floats
from ..warning import warn
from .chunks import Samples, chunks, overlapping, squared
from .mistakes import corner, roughness
from .noise import Noise, NoisePower, slope_share

_REACH = 16
_NOISY = 0.1  # this share of the slope raises the spread by about 5 %


@functools.cache
def _differentiator() -> Floats:
    """Design the filter whose gain is 2 pi f, to a relative 1e-5 up to 0.4 cycles a sample."""
    angles = 0.8 * np.pi * np.cos(np.pi * (np.arange(64) + 0.5) / 128)
    gains = 2 * np.sin(np.outer(angles, np.arange(1, _REACH + 1))) / angles[:, None]
    half = np.linalg.lstsq(gains, np.ones(64), rcond=None)[0]
    return np.concatenate([-half[::-1], [0], half])


class _Moments:
    """The spectrum's moments from the waveform's slope, which no window broadens."""

    def __init__(self, sample_rate: float) -> None:
        self.sample_rate = checks.positive("sample_rate", sample_rate)
        self._sums: Any = None

    def watch(self, pieces: Iterable[AnyArray]) -> Iterator[AnyArray]:
        """Add up the moments of the pieces as they pass."""
        tail = None
        for piece in pieces:
            h = piece if tail is None else np.concatenate([tail, piece], axis=-1)
            tail = h[..., -2 * _REACH :].copy()
            if h.shape[-1] > 2 * _REACH:
                slope = scipy.ndimage.correlate1d(h, _differentiator())[..., _REACH:-_REACH]
                h = h[..., _REACH:-_REACH].astype(np.complex128)
                terms = squared(h), (h.conj() * slope).imag, squared(slope.astype(np.complex128))
                sums = np.array([term.sum(axis=-1) for term in terms])
                self._sums = sums if self._sums is None else self._sums + sums
            yield piece

    def result(self) -> tuple[Floats, Floats]:
        if self._sums is None:
            raise ValueError(
                f"h is too short; give more than {2 * _REACH} samples, with time as the last axis"
            )
        first, second = self._sums[1:] / np.maximum(self._sums[0], 1e-300)
        scale = self.sample_rate / (2 * np.pi)
        return scale * first, scale * np.sqrt(np.maximum(second - first**2, 0))


def _moments(pieces: Iterable[AnyArray], sample_rate: float, noise: Noise) -> tuple[Floats, Floats]:
    moments = _Moments(sample_rate)
    for _ in (noise if noise.present else moments).watch(pieces):
        pass
    if not noise.present:
        return moments.result()
    _, mean, spread = noise.moments()
    return moments.sample_rate * mean, moments.sample_rate * spread


def highest_doppler(h: AnyArray, sample_rate: float) -> float:
    """Return roughly where one waveform's Doppler spectrum ends, in hertz, to scale a plot."""
    noisy = h.dtype.kind == "c" and slope_share(h) > _NOISY and roughness(corner(h, 0), 0) < 0.5
    mean, spread = _moments(chunks(h), sample_rate, Noise("auto" if noisy else 0))
    return abs(float(mean)) + 2**0.5 * float(spread)


def mean_doppler(h: Samples, sample_rate: float, *, noise_power: NoisePower = 0) -> Floats:
    """Return the first moment of the spectrum in hertz, for shifts up to 0.4 of `sample_rate`.

    White noise draws it towards 0, unless `noise_power`, linear or "auto", leaves the noise out.

    Example:
        >>> print(f"{mean_doppler(np.exp(0.02j * np.pi * np.arange(100)), 1e3):.2f}")
        10.00
    """
    pieces = chunks(h, use="phase", column=True)
    return _moments(pieces, sample_rate, Noise(noise_power, spectrum=True))[0]


def doppler_spread(h: Samples, sample_rate: float, *, noise_power: NoisePower = 0) -> Floats:
    """Return the spectrum's standard deviation in hertz, for shifts up to 0.4 of `sample_rate`.

    Even weak noise widens it greatly, since noise fills the whole band. To leave white noise out,
    give its linear `noise_power`, or "auto".

    Example:
        >>> print(f"{doppler_spread(np.cos(0.02 * np.pi * np.arange(1032)), 1e3):.2f}")
        10.00
    """
    noise, pieces = Noise(noise_power, spectrum=True), chunks(h, use="phase", column=True)
    first = next(pieces)
    if not noise.present and slope_share(first) > _NOISY:
        warn(
            "h has power beyond 0.4 of sample_rate, which makes the Doppler spread wrong; if that "
            'is noise, pass noise_power="auto", and if it is fading, sample faster'
        )
    return _moments(itertools.chain([first], pieces), sample_rate, noise)[1]


@dataclass(frozen=True, eq=False)
class DopplerSpectrum:
    """A measured Doppler spectrum, from `doppler_spectrum`.

    `density` per hertz at the rising `frequencies`; `mean` and `spread` in hertz.

    Example:
        >>> spectrum = doppler_spectrum(np.exp(0.5j * np.pi * np.arange(256)), 4.0, segment=4)
        >>> spectrum.frequencies.tolist(), int(spectrum.density.argmax())
        ([-2.0, -1.0, 0.0, 1.0], 3)
    """

    frequencies: Floats
    density: Floats
    mean: Floats
    spread: Floats

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> AnyArray:
        return np.array(self.density, dtype)


def doppler_spectrum(
    h: Samples, sample_rate: float, segment: int = 1024, *, noise_power: NoisePower = 0
) -> DopplerSpectrum:
    """Estimate the spectrum by Welch's method: Hann windows of `segment` samples, half overlapped.

    To resolve slow fading, use a longer segment or a lower sample rate. White noise shows as a
    floor, and counts in the mean and the spread, unless `noise_power`, linear or "auto", leaves it
    out. The density then scatters about 0 beside the fading, so that its integral stays unbiased.

    Example:
        >>> spectrum = doppler_spectrum(np.exp(0.25j * np.pi * np.arange(4096)), sample_rate=8.0)
        >>> print(spectrum.frequencies[spectrum.density.argmax()], f"{spectrum.mean:.3f}")
        1.0 1.000
    """
    moments, hop = _Moments(sample_rate), checks.count("segment", segment, 4, 1 << 26) // 2
    window, count = np.sin(np.pi * np.arange(2 * hop) / (2 * hop)) ** 2, 0
    total: Any = 0
    noise, pieces = Noise(noise_power, spectrum=True), chunks(h, hop, use="phase", column=True)
    for piece in overlapping((noise if noise.present else moments).watch(pieces), hop):
        if piece.shape[-1] >= 2 * hop:
            segments = np.lib.stride_tricks.sliding_window_view(piece, 2 * hop, -1)[..., ::hop, :]
            spectra = scipy.fft.fft(segments * window.astype(piece.real.dtype))
            total, count = total + squared(spectra).sum(-2, np.float64), count + segments.shape[-2]
    if not count:
        raise ValueError(
            f"h is shorter than segment={segment}; lower it or give more samples, with time last"
        )
    density = np.fft.fftshift(total, -1) / (count * moments.sample_rate * (window**2).sum())
    frequencies = np.arange(-hop, hop) * moments.sample_rate / (2 * hop)
    if not noise.present:
        return DopplerSpectrum(frequencies, density, *moments.result())
    (floor, mean, spread), rate = noise.moments(), moments.sample_rate
    return DopplerSpectrum(
        frequencies, density - floor[..., None] / rate, rate * mean, rate * spread
    )
