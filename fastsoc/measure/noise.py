"""White noise in a measured waveform: find its floor, and the band of fading that rises from it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Literal

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..guards import checks
from ..guards.checks import AnyArray, Floats
from ..warning import warn
from .chunks import Samples, chunks, squared

NoisePower = ArrayLike | Literal["auto"]

STEADY_K_FACTOR = 1e5  # from here on, it matters to nobody how much higher K is

_FEWEST = 256  # samples
_PARTS = 32  # of the spectrum; the floor is sought among their means
_FALSE_ALARM = 1e-10  # for a bin: one stray bin far from the fading would swamp its spread
_RIPPLE = 1.25  # a floor may be this uneven and still count as flat
_FINE_PARTS = 256  # of the spectrum; a faint band begins and ends at their edges
_WIDEST_FAINT = 0.42  # of the spectrum; a wider rise may be the passband of a receiver
_DEVIATIONS = 6  # by which a faint band stands out; noise alone reaches about 4.5
_ROUNDING = 1e-10  # noise below this share of the power is the arithmetic's own


class _Periodogram:
    """Welch's estimate in one pass, with the longest segment that leaves a fair average."""

    def __init__(self) -> None:
        self._held: list[AnyArray] = []
        self._filled = self._segment = self.count = 0
        self._total: AnyArray = np.zeros(())

    def add(self, piece: AnyArray) -> None:
        self._held.append(piece.copy())
        self._filled += piece.shape[-1]
        most = min(max((1 << 23) // math.prod(piece.shape[:-1]), 1 << 12), 1 << 20)
        if self._filled >= (2 * self._segment or most):
            self._transform()

    def _transform(self) -> None:
        h = np.concatenate(self._held, axis=-1)
        self._segment = size = self._segment or max(1 << (self._filled // 8).bit_length() - 1, 64)
        window = np.sin(np.pi * np.arange(size) / size) ** 2 / math.sqrt(3 * size / 8)
        start = 0
        while start + size <= self._filled:
            self._total = self._total + squared(
                scipy.fft.fft(h[..., start : start + size] * window)
            )
            self.count, start = self.count + 1, start + size // 2
        self._held, self._filled = [h[..., start:].copy()], self._filled - start

    def result(self) -> Floats:
        """Return the spectrum at rising frequencies; white noise reads as its power in each bin."""
        if not self.count and self._filled < _FEWEST:
            raise ValueError(
                f"h has {self._filled} samples on its last axis, time, but telling noise from "
                f"fading takes {_FEWEST} or more"
            )
        self._transform()
        return np.fft.fftshift(self._total, -1) / self.count


def _margin(count: int, width: int) -> float:
    """Return the factor over the floor that noise, averaged over `width` bins, stays below."""
    shape = count * (width + 1) / 2.8  # fewer independent values than Hann windows truly leave
    return max(float(scipy.special.gammainccinv(shape, _FALSE_ALARM)) / shape, _RIPPLE)


def _band(spectrum: Floats, count: int, floor: float) -> slice:
    """Return the bins from the lowest to the highest that rise from the floor, with some room."""
    size, rest = spectrum.size, spectrum.copy()
    low, high, width = size, 0, 1
    while width <= size // _PARTS:  # a weak, wide skirt shows only in the mean of many bins
        found = np.flatnonzero(rest.reshape(-1, width).mean(-1) > floor * _margin(count, width))
        if found.size:
            low, high = min(low, found[0] * width), max(high, (found[-1] + 1) * width)
            rest[low:high] = floor
        width *= 2
    room = (high - low) // 16 + 2
    clear = slice(max(low - room, 0), min(high + room, size)) if high else slice(0, 0)
    return _with_faint_band(spectrum, count, clear)


def _scatter(count: int, bins: float | Floats) -> Floats:
    """Return the relative deviation of the floor's mean over so many bins of Welch's estimate."""
    return np.sqrt(2.1 / (count * bins))


def _with_faint_band(spectrum: Floats, count: int, clear: slice) -> slice:
    """Widen a band by fading that stays within `_RIPPLE` of the floor, as under a strong line.

    That is the run of bins that most exceeds all the others, if those are as flat as white noise.
    """
    size, free = spectrum.size, np.ones(spectrum.size)
    free[clear], parts = 0, min(_FINE_PARTS, size)
    sums, bins = (each.reshape(parts, -1).sum(-1) for each in (spectrum * free, free))
    if bins.sum() < size / 4 or sums.sum() <= _ROUNDING * spectrum.sum():
        return clear
    power, number = (np.append(0, np.cumsum(each)) for each in (sums, bins))
    mean, inside = power[-1] / number[-1], number - number[:, None]  # (first part, end)
    allowed = (inside > 0) & (number[-1] - inside >= size / 8)
    excess = (power - power[:, None]) / mean - inside
    effective = np.where(allowed, inside * (1 - inside / number[-1]), 1)
    deviations = allowed * excess / (effective * _scatter(count, effective))
    first, end = np.unravel_index(deviations.argmax(), deviations.shape)
    if deviations[first, end] < _DEVIATIONS or end - first > _WIDEST_FAINT * parts:
        return clear
    room = (end - first) * (size // parts) // 8 + 2
    low, high = first * (size // parts) - room, end * (size // parts) + room
    if clear.stop:
        low, high = min(low, clear.start), max(high, clear.stop)
    band = slice(max(low, 0), min(high, size))
    if (outside := np.delete(spectrum, band)).size < size / 8 or not _is_white(outside, count):
        return clear
    fading, peak = spectrum - outside.mean(), int(spectrum.argmax())
    fading[max(peak - 3, 0) : peak + 4] = 0  # a line of sight
    return band if fading[band].sum() > 1.05 * fading[clear].sum() else clear


def _is_white(bins: Floats, count: int) -> bool:
    """Whether eight parts of a floor differ by no more than chance, in a chi-squared test."""
    means = np.array([part.mean() for part in np.array_split(bins, 8)])
    misfit = np.sum((means - means.mean()) ** 2)
    return bool(misfit <= 30 * (means.mean() * _scatter(count, bins.size / 8)) ** 2)


def _floor(spectrum: Floats, count: int) -> tuple[float, bool]:
    """Return the mean of the bins outside the fading, and whether they are many and flat."""
    floor = float(np.sort(spectrum.reshape(_PARTS, -1).mean(-1))[2])
    band = _band(spectrum, count, floor)
    outside, width = np.delete(spectrum, band), spectrum.size // _PARTS
    if band.start == band.stop:
        return float(spectrum.mean()), not spectrum.any()
    if outside.size < 2 * width:
        return floor, floor <= _ROUNDING * spectrum.mean()
    parts = outside[: outside.size // width * width].reshape(-1, width).mean(-1)
    flat = parts.max() <= parts.min() * _margin(count, width) ** 2
    return float(outside.mean()), bool(flat or outside.mean() < 1e-6 * spectrum.mean())


class Noise:
    """The `noise_power` of an estimator: given, or found in the waveform as it passes."""

    def __init__(
        self, noise_power: NoisePower, *, spectrum: bool = False, always: bool = False
    ) -> None:
        self._given: Floats | None = None
        if isinstance(noise_power, str):
            checks.choice("noise_power", noise_power, ["auto"])
        else:
            self._given = checks.floats("noise_power", noise_power)
            if np.any(self._given < 0):
                raise ValueError(
                    f"noise_power must be at least 0, not {checks.shown(noise_power)}; "
                    "it is linear, so pass 10 ** (noise_db / 10)"
                )
        self.present = self._given is None or bool(self._given.any())
        wanted = always or self._given is None or (spectrum and self.present)
        self._periodogram = _Periodogram() if wanted else None

    def watch(self, pieces: Iterable[AnyArray]) -> Iterator[AnyArray]:
        """Pass the pieces on, and keep their spectrum if it will be needed."""
        for piece in pieces:
            if self._periodogram is not None:
                if self._given is None and piece.dtype.kind != "c" and piece.min() >= 0:
                    raise ValueError(
                        'noise_power="auto" needs the complex gains, but h is real and not '
                        "negative, like an envelope; give the noise's power as a number"
                    )
                self._periodogram.add(piece)
            yield piece

    def power(self, total: Floats) -> Floats:
        """Return the noise's power in each waveform, whose power with the noise is `total`."""
        if self._given is None:
            return self._found(*self._spectra())
        try:
            given = np.broadcast_to(self._given, np.shape(total))
        except ValueError:
            raise ValueError(
                f"noise_power has shape {self._given.shape}; give one number, or one for each "
                f"waveform in the shape {np.shape(total)}"
            ) from None
        if self.present and np.any((given >= total) & (given > 0)):
            warn(
                f"noise_power={checks.shown(self._given.max())} leaves no fading in h, whose power "
                f'is {np.min(total):.3g}; pass the linear power of the noise, not an SNR, or "auto"'
            )
        return given

    def _spectra(self) -> tuple[Floats, int]:
        assert self._periodogram is not None
        return self._periodogram.result(), self._periodogram.count

    @staticmethod
    def _found(spectra: Floats, count: int) -> Floats:
        found = [_floor(row, count) for row in spectra.reshape(-1, spectra.shape[-1])]
        if not all(flat for _, flat in found):
            warn(
                "the spectrum of h has no flat floor beside the fading, so the noise found is "
                "unreliable; give noise_power as a number, or sample faster than 2.5 times the "
                "Doppler frequency, and if the noise was filtered, decimate h to its passband"
            )
        return np.reshape([floor for floor, _ in found], spectra.shape[:-1])

    def fading(self) -> tuple[Floats, Floats]:
        """Return one waveform's band above the floor: cycles a sample, and each bin's power."""
        spectrum, count = self._spectra()
        seen, flat = _floor(spectrum, count)
        if not spectrum[_band(spectrum, count, seen)].size:
            return np.empty(0), np.empty(0)
        floor = float(self.power(spectrum.mean()))
        band, size = _band(spectrum, count, max(floor, seen * flat)), spectrum.size
        return (np.arange(size)[band] - size // 2) / size, (spectrum[band] - floor) / size

    def uncertainty(self) -> float:
        """Return the standard error of the power in `fading`, or if it finds none, a bound."""
        spectrum, count = self._spectra()
        floor, size = _floor(spectrum, count)[0], spectrum.size
        if bins := spectrum[_band(spectrum, count, floor)].size:
            error = _scatter(count, bins) / math.sqrt(max(1 - bins / size, 2 / _PARTS))
            return float(floor * error * bins / size)
        hidden = _DEVIATIONS * _scatter(count, size) if _is_white(spectrum, count) else _RIPPLE - 1
        return float(floor * hidden)

    def moments(self) -> tuple[Floats, Floats, Floats]:
        """Return the noise's power, and the fading's mean and spread in cycles a sample.

        Subtracting the noise's moments over the whole band would leave their scatter, which
        swamps slow fading. So only the band that the fading occupies is used.
        """
        spectra, count = self._spectra()
        size, floors = spectra.shape[-1], self.power(spectra.mean(-1))
        means, variances, removed = (np.zeros(floors.shape) for _ in range(3))
        for row in np.ndindex(floors.shape):
            seen, flat = _floor(spectra[row], count)  # a given floor may be a little low
            band = _band(spectra[row], count, max(float(floors[row]), seen * flat))
            powers, bins = spectra[row][band] - floors[row], np.arange(size)[band] - size // 2
            if (total := powers.sum()) > 0:
                means[row] = powers @ bins / total
                squares = (bins - means[row]) ** 2
                variances[row] = powers @ squares / total - 1 / 3  # Hann's own, in bins squared
                if bins.size > size // 2:
                    removed[row] = floors[row] * squares.sum() / total
        if self._given is not None and np.any(removed > np.maximum(variances, 0) / 2):
            warn('the spectrum of h stays above noise_power, which may be too low; pass "auto"')
        elif np.any((variances != 0) & (variances < 0.1)):
            warn(
                f"the Doppler spread is too small to resolve in segments of {size:,} samples; give "
                "a longer waveform, or lower its sample rate with scipy.signal.resample_poly"
            )
        return floors, means / size, np.sqrt(np.maximum(variances, 0)) / size


def slope_share(chunk: AnyArray) -> float:
    """Return the share of the sample-to-sample change that is due to a white floor, roughly.

    The floor is read beyond 0.44 cycles a sample, in the first few thousand samples.
    """
    h = chunk[(slice(4),) * (chunk.ndim - 1)][..., :4096].astype(np.complex128)
    if h.shape[-1] < _FEWEST:
        return 0.0
    spectra = squared(scipy.fft.fft(h * np.kaiser(h.shape[-1], 30)))
    floor = spectra[..., np.abs(np.fft.fftfreq(h.shape[-1])) > 0.44].mean()
    if floor <= _ROUNDING * spectra.mean():
        return 0.0
    gains = 2 - 2 * np.cos(2 * np.pi * np.fft.fftfreq(h.shape[-1]))  # of a difference
    return float(2 * floor / np.mean(spectra * gains))


def noise_power(h: Samples) -> Floats:
    """Return the power of the white noise in `h`, from the floor of its spectrum.

    This is what `noise_power="auto"` leaves out in the other estimators. It needs 256 or more
    complex samples, and Doppler shifts below 0.4 of the sample rate.

    Example:
        >>> import fastsoc
        >>> h = fastsoc.Rayleigh(100.0).realize(1e4, seed=1).gains(10**5)
        >>> noise = np.random.default_rng(1).normal(0, 0.1, (2, 10**5))
        >>> print(f"{noise_power(h + noise[0] + 1j * noise[1]):.3f}")
        0.020
    """
    noise = Noise("auto")
    for _ in noise.watch(chunks(h)):
        pass
    return noise.power(np.zeros(()))[()]
