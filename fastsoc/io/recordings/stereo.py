"""Tell two channels of sound from the I and Q of a radio signal."""

import numpy as np

from ...guards.checks import AnyArray
from ...warning import warn

ENOUGH = 1 << 16  # samples to judge by
_FEWEST = 1 << 10


def _kurtosis(signal: AnyArray, span: int) -> float:
    """E|z|^4 / (E|z|^2)^2 over short spans: 1 for a steady envelope, 3 for real Gaussian noise."""
    power = np.abs(signal[: len(signal) // span * span].reshape(-1, span)) ** 2
    return float((power**2).mean(axis=1).sum() / max((power.mean(axis=1) ** 2).sum(), 1e-300))


def _is_sound(signal: AnyArray, sample_rate: float) -> bool:
    """Sound is real in each band, so its spectrum Z(-f) mirrors Z(f), which I and Q's does not.

    BPSK, AM and a carrier at 0 Hz mirror too. But they have a steady envelope or power at 0 Hz,
    and sound has neither.
    """
    mean = signal.mean()
    if abs(mean) ** 2 > 0.2 * np.mean(np.abs(signal) ** 2) or _kurtosis(signal, _FEWEST) < 1.2:
        return False
    length = int(min(max(sample_rate / 12, 256), len(signal) / 4))  # bins of 12 Hz, if possible
    spans = np.lib.stride_tricks.sliding_window_view(signal - mean, length)[:: length // 2]
    spans = spans * np.hanning(length)
    power = np.abs(spans) ** 2
    if power.sum() ** 2 < _FEWEST * (power**2).sum():  # too few samples carry the power
        return False
    spectra, bins = np.fft.fft(spans), np.arange(length // 2)
    upper, lower = spectra[:, bins], spectra[:, -bins]
    density = (np.abs(upper) ** 2 + np.abs(lower) ** 2).sum(axis=0) / 2
    bands = np.unique(np.geomspace(1, len(bins), 20).astype(int)) - 1
    mirrored = np.abs(np.add.reduceat((upper * lower).sum(axis=0), bands)).sum() / density.sum()
    typical = (density**2).sum() / density.sum()
    if density[:3].mean() < 0.05 * typical:
        return bool(mirrored > 0.5)
    # Noise, or sound with a rumble. The spans are short, or bursts of BPSK would pass for it.
    return bool(mirrored > 0.99 and _kurtosis(signal, 32) > 2.6)


def warn_if_sound(name: str, signal: AnyArray, sample_rate: float) -> None:
    """Warn if `signal`, whose real and imaginary parts are two channels, cannot be I and Q."""
    if len(signal) < _FEWEST or not np.isfinite(signal).all() or not signal.any():
        return
    signal = signal.astype(complex) / np.abs(signal).max()
    if not _is_sound(signal, sample_rate):
        return
    left, right = signal.real, signal.imag
    if min(left.var(), right.var()) < 1e-3 * signal.var():
        reason = "one of them is silent"
    elif np.var(left - right) < 1e-3 * signal.var():
        reason = "they are the same, as in mono audio saved as stereo"
    else:
        reason = "they look like stereo audio"
    warn(
        f"{name}: its two channels are taken as I and Q, but {reason}; for audio, pass --real "
        "(real=True in Python)"
    )
