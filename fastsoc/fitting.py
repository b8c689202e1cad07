"""From a measured waveform to a model that fades like it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy

from .guards import checks, memory
from .guards.checks import AnyArray, Floats
from .measure.chunks import Samples, as_block, chunks, squared
from .measure.noise import STEADY_K_FACTOR, Noise, NoisePower
from .models.rayleigh import Rayleigh, Rician
from .scattering import TabulatedSpectrum
from .warning import warn

_BYTES_FOR_A_SAMPLE = 96
_FEWEST_SAMPLES, _FEWEST_PERIODS = 256, 100
_WEAKEST_LINE = 0.01  # of the power
_STANDING_OUT = 3  # a line of sight has this many times the power of any other line
_NEIGHBOURS, _ABOVE_THEM = 8, 40  # frequencies on a side of a weak line; its power over their mean
_UNSEEN = 0.1  # of the power; the envelope must show this much more to prove a wandering line
_ROUGH = 0.1  # a relative standard error of K that deserves a warning
_FEWEST_POINTS, _MOST_POINTS = 48, 400  # in the table
_ROUNDING = 1e-9  # of the power
_TAIL = 1e-4  # of the power and of the variance, which the table may leave out at each end


class _Line(NamedTuple):
    power: float
    cycles: float  # a sample


def _whole(h: Samples) -> AnyArray:
    request, remedy = "fitting h", "decimate it to a few times its Doppler frequency"
    if not isinstance(h, Iterator):
        h = as_block("h", h)
        memory.require(_BYTES_FOR_A_SAMPLE * h.size, request, remedy)
    pieces, count = [], 0
    for piece in chunks(h, column=True):
        if piece.size != piece.shape[-1]:
            raise ValueError(f"h holds {piece.shape[:-1]} waveforms; pick one link and one tap")
        if piece.dtype.kind != "c":
            raise ValueError(
                "h is real, and a Doppler spectrum needs the phase; give the complex gains, as "
                "I + 1j * Q, or scipy.signal.hilbert of a tone that is then mixed down to 0 Hz"
            )
        memory.require(_BYTES_FOR_A_SAMPLE * (count := count + piece.size), request, remedy)
        pieces.append(piece.ravel())
    checks.count("the number of samples in h", count, _FEWEST_SAMPLES)
    return np.concatenate(pieces, dtype=np.complex128)


def without_line(h: AnyArray, cycles: float) -> tuple[AnyArray, float]:
    """Take out the best-fitting cisoid of one frequency; return the rest, and its power."""
    wave = np.exp(2j * np.pi * cycles * np.arange(h.shape[-1]))
    amplitude = h @ wave.conj() / wave.size
    return h - amplitude[..., None] * wave, float(np.mean(np.abs(amplitude) ** 2))


def _strongest(h: AnyArray) -> _Line:
    """Find the periodogram's highest peak, on a grid and then between its points."""
    size = scipy.fft.next_fast_len(2 * h.size)
    coarse = int(squared(scipy.fft.fft(h.astype(np.complex64), size)).argmax()) / size
    mixed = h * np.exp(-2j * np.pi * coarse * np.arange(h.size))
    edges = np.linspace(0, h.size, 257).astype(int)
    sums, times = np.add.reduceat(mixed, edges[:-1]), (edges[:-1] + edges[1:]) / (2 * h.size)
    best = scipy.optimize.minimize_scalar(
        lambda bins: -(abs(sums @ np.exp(-2j * np.pi * bins * times)) ** 2),
        bounds=(-0.5, 0.5),
        options={"xatol": 1e-7},
    )
    return _Line(-best.fun / h.size**2, (coarse + best.x / h.size + 0.5) % 1 - 0.5)


def _beside(rest: AnyArray, cycles: float) -> float:
    """Find the mean power of the periodogram next to a frequency, on its stronger side."""
    powers = squared(scipy.fft.fft(rest * np.exp(-2j * np.pi * cycles * np.arange(rest.size))))
    sides = powers[1 : _NEIGHBOURS + 1], powers[-_NEIGHBOURS:]
    return float(max(side.mean() for side in sides)) / rest.size**2


def _steady_line(h: AnyArray) -> tuple[_Line, AnyArray]:
    """Separate a line of sight that keeps its frequency and its phase; h has a power of 1."""
    line = _strongest(h)
    if line.power > _WEAKEST_LINE:
        rest, power = without_line(h, line.cycles)
        if power > _STANDING_OUT * _strongest(rest).power:
            if power > 0.5 or power > _ABOVE_THEM * _beside(rest, line.cycles):
                return _Line(power, line.cycles), rest
            warn(
                f"one frequency holds {power:.0%} of the power of h, as a narrow cluster of waves "
                "may give by chance, so it is kept as a peak of the spectrum and not as a line of "
                "sight; a longer record tells them apart"
            )
    return _Line(0.0, 0.0), h


def _spectrum(h: AnyArray, noise_power: NoisePower) -> tuple[Floats, Floats, float]:
    """Return the frequencies and powers of the fading, and the uncertainty of their sum."""
    noise = Noise(noise_power, always=True)
    for _ in noise.watch(chunks(h)):
        pass
    return *noise.fading(), noise.uncertainty()


def _wandering_line(cycles: Floats, powers: Floats, direct: float) -> tuple[_Line, Floats]:
    """Cut so much power off the top of the spectrum, and return what is left."""
    direct = min(direct, 0.999 * powers.sum())
    level = scipy.optimize.brentq(
        lambda height: np.maximum(powers - height, 0).sum() - direct, 0, powers.max(), xtol=1e-20
    )
    top = np.maximum(powers - level, 0)
    middle = np.searchsorted(np.cumsum(top), direct / 2)  # the cut may clip other peaks too
    return _Line(direct, float(cycles[middle])), powers - top


def _table(cycles: Floats, powers: Floats, step: float) -> tuple[Floats, Floats]:
    """Trim the spectrum's tails, and average it in bands; the table falls to 0 at each end."""
    squares = (cycles - powers @ cycles / powers.sum()) ** 2 + step**2
    shares = np.cumsum(powers / powers.sum() + powers * squares / abs(powers @ squares))
    first, last = np.argmax(shares > _TAIL), np.flatnonzero(shares < shares[-1] - _TAIL)
    kept = powers[first : max(last[-1] + 2 if last.size else 0, first + 1)]
    # Bands of a tenth of the spread raise it by about 0.1 %.
    tenth = math.sqrt(abs(powers @ squares) / powers.sum()) / step / 10
    width = max(-(-kept.size // _MOST_POINTS), int(min(kept.size / _FEWEST_POINTS, tenth)), 1)
    bands = np.pad(kept, (width, width + -kept.size % width)).reshape(-1, width).sum(axis=1)
    centres = cycles[first] + step * (width * np.arange(-1, bands.size - 1) + (width - 1) / 2)
    return centres, np.maximum(bands, 0) / bands.max()


def fit(h: Samples, sample_rate: float, *, noise_power: NoisePower = "auto") -> Rayleigh | Rician:
    """Return a model with the power, line of sight and Doppler spectrum of a measured waveform.

    The line of sight is the strongest line of the whole record, if it stands out from all others.
    The rest's spectrum, by Welch's method and less the floor of white noise, becomes a
    `TabulatedSpectrum`. The model uses the method "matched", so that one run of it is right.

    Args:
        h: The complex gains of one link and tap, such as a received carrier at baseband: shape
            (time,), or an iterator of blocks. It should span 1,000 Doppler periods or more.
        sample_rate: In hertz; at least 2.5 times the highest Doppler shift.
        noise_power: Linear; "auto" finds it from the floor of the spectrum.

    Returns:
        `Rician` if there is a line of sight, whose shift is max_doppler * cos(los_angle); else
        `Rayleigh`.

    Example:
        >>> import fastsoc
        >>> h = fastsoc.Rician(50.0, 4, los_angle=np.pi / 3).realize(1e3, seed=1).gains(10**5)
        >>> model = fit(fastsoc.add_noise(h, snr_db=20, seed=2), 1e3)
        >>> print(f"{model.k_factor:.1f} {model.max_doppler * np.cos(model.los_angle):.1f}")
        4.0 25.0
    """
    rate, samples = checks.positive("sample_rate", sample_rate), _whole(h)
    total = checks.number("the power of h", np.mean(squared(samples)), 1e-30, 1e30)
    if not isinstance(noise_power, str):
        noise_power = checks.number("noise_power, which is linear,", noise_power, 0, total) / total
    samples /= math.sqrt(total)
    line, rest = _steady_line(samples)
    cycles, powers, uncertainty = _spectrum(rest, noise_power if 1 - line.power > _ROUNDING else 0)
    if powers.sum() <= _ROUNDING:
        if not line.power:
            raise ValueError(
                "h has no fading above a flat floor; give the gains of a channel, sampled at 2.5 "
                "times their Doppler frequency or more, and not a modulated signal"
            )
        if line.power < STEADY_K_FACTOR * uncertainty:
            warn(
                "no fading shows above the noise in h, so the model has a K factor of infinity, "
                f"but any above about {line.power / uncertainty:,.0f} may look the same; record "
                "for longer, or at a higher SNR"
            )
        shift, angle = abs(line.cycles) * rate, math.pi * (line.cycles < 0)
        return Rician(shift, math.inf, los_angle=angle, power=total * line.power)
    # The envelope's variance tells the direct power too, whatever its phase does.
    direct = math.sqrt(max(2 - np.mean(squared(samples) ** 2), 0))
    whole, diffuse = line.power + powers.sum(), powers.sum()
    if direct > max(whole / 2, line.power + _UNSEEN * whole, whole - diffuse / 2):
        warn(
            "the line of sight in h wanders in frequency or phase, so its power is taken from the "
            "envelope and the model holds it steady; take any oscillator's drift out of h, or fit "
            "shorter stretches"
        )
        cycles, powers, _ = _spectrum(samples, noise_power)
        line, powers = _wandering_line(cycles, powers, direct)
    elif line.power and uncertainty > _ROUGH * diffuse:
        warn(
            "the fading in h barely shows above the noise, so the K factor has a standard error of "
            f"{uncertainty / diffuse:.0%}, and reads far too high if a part of the fading stays "
            "hidden; record for longer, or at a higher SNR"
        )
    shifts, density = _table(cycles, powers, cycles[1] - cycles[0])
    if (periods := samples.size * np.ptp(shifts) / 2) < _FEWEST_PERIODS:
        warn(
            f"h spans only about {periods:.0f} Doppler periods, so the fit is rough; record 1,000 "
            "or more"
        )
    highest = max(np.abs(shifts).max(), abs(line.cycles))
    spectrum, power = TabulatedSpectrum(shifts / highest, density), total * whole
    if not line.power:
        return Rayleigh(highest * rate, scattering=spectrum, power=power, method="matched")
    return Rician(
        highest * rate,
        line.power / powers.sum(),
        los_angle=math.acos(line.cycles / highest),
        scattering=spectrum,
        power=power,
        method="matched",
    )
