"""The capacity of a flat MIMO channel."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike, DTypeLike

from ..guards import checks
from ..guards.checks import AnyArray, Floats
from ..warning import warn
from . import mistakes
from .chunks import Samples, chunks, squared

_WIDEBAND = "for a wideband channel pass np.moveaxis(channel.frequency_response(...), -1, 0)"
_MOST_ANTENNAS = 1024
_SYMBOLS_IN_A_SLOT = 14
_PATH_LOSS, _HOPELESS_SNR = 1e-5, 1e-3  # a power that no fade explains, and what is left after it


@dataclass(frozen=True, eq=False)
class Capacity:
    """The capacity of a channel at each sample, from `capacity`.

    `values` in bit/s/Hz, with the axes of the gains less rx and tx.

    Example:
        >>> found = capacity(np.ones((1, 1, 100), complex), snr_db=0)
        >>> found.values.shape, round(found.mean, 6)
        ((100,), 1.0)
    """

    values: Floats

    @property
    def mean(self) -> float:
        """The mean over time, links and trials: the ergodic capacity."""
        return float(self.values.mean())

    def outage(self, probability: ArrayLike) -> Floats:
        """Return the rate that the capacity falls below with this `probability`."""
        shares = checks.floats("probability", probability)
        if np.any((shares < 0) | (shares > 1)):
            raise ValueError(f"probability must be 0 to 1, not {checks.shown(probability)}")
        return np.quantile(self.values, shares)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> AnyArray:
        return np.array(self.values, dtype)


def _check_antennas(chunk: AnyArray) -> None:
    """Warn if the axes taken as rx and tx behave like time or like taps."""
    receivers, transmitters, samples = chunk.shape[-3:]
    read = f"the last axes of h are taken as {receivers:,} rx, {transmitters:,} tx and time"
    if max(receivers, transmitters) > _MOST_ANTENNAS:
        warn(f"{read}; if one of those is time, move it last with np.moveaxis; {_WIDEBAND}")
        return
    # A narrow beam is as smooth along tx as time is, so the size must also be odd for an array.
    unusual = chunk.ndim > 3 and (transmitters > 128 or transmitters % _SYMBOLS_IN_A_SLOT == 0)
    if unusual and mistakes.roughness(mistakes.corner(chunk, -2), -2) < 0.3:
        warn(f"{read}, but h hardly changes along tx, as if that were time; {_WIDEBAND}")
        return
    powers = squared(chunk).mean(axis=-1, dtype=np.float64).reshape(-1, transmitters).mean(axis=0)
    if transmitters < 3 or samples < 2 or not powers.all():
        return
    # Antennas have one mean power, but a few independent values of it can differ widely.
    fades = samples * math.sqrt(squared(np.diff(chunk)).mean(dtype=np.float64) / powers.mean()) / 4
    independent = 1 + fades
    for axis, size in enumerate(chunk.shape[:-2]):
        independent *= (
            1 + (size - 1) * min(mistakes.roughness(mistakes.corner(chunk, axis), axis), 1) ** 2
        )
    low, high = scipy.special.gammaincinv(independent, [1e-3, 1 - 1e-3])
    if powers.max() > 3 * high / low * powers.min():
        warn(
            f"{read}, but the powers along tx differ by "
            f"{10 * math.log10(powers.max() / powers.min()):.0f} dB, like taps; {_WIDEBAND}"
        )


def _check_level(chunk: AnyArray, snr: float) -> None:
    """Warn if `snr_db` was likely meant as received, while `h` holds a path loss."""
    power = squared(chunk).mean(dtype=np.float64) if chunk.size else 0.0
    if 0 < power < _PATH_LOSS and snr * power < _HOPELESS_SNR:
        warn(
            f"h has a mean power of {10 * math.log10(power):.0f} dB, and snr_db counts the power "
            "sent, so the capacity is almost 0; add the path loss to snr_db, or take it out of h"
        )


def capacity(h: Samples, snr_db: float) -> Capacity:
    """Return log2 det(I + snr / num_tx * H H^H) at each time; Paetzold and Hogstad (2005), (9).

    Args:
        h: Shape (..., rx, tx, time). For a wideband channel, pass
            np.moveaxis(channel.frequency_response(...), -1, 0), not its gains.
        snr_db: The total transmit power over the noise power at one receive antenna.

    Example:
        >>> print(f"{capacity(np.eye(2)[..., None], snr_db=10 * math.log10(6)).mean:.3f}")
        4.000
    """
    snr = 10 ** (checks.number("snr_db", snr_db, -200, 200) / 10)
    parts: list[AnyArray] = []
    for chunk in chunks(h):
        if chunk.ndim < 3:
            raise ValueError(
                f"h has {chunk.ndim} axes; give it the shape (..., rx, tx, time), which for one "
                "antenna at each end is h[..., None, None, :]"
            )
        if not parts:
            _check_antennas(chunk)
            _check_level(chunk, snr)
        matrices = np.moveaxis(chunk, -1, -3).astype(np.complex128)
        receivers, transmitters = matrices.shape[-2:]
        if receivers > transmitters:  # the smaller product has the same determinant
            matrices = matrices.swapaxes(-1, -2)
        gram = matrices @ matrices.conj().swapaxes(-1, -2)
        parts.append(np.linalg.slogdet(np.eye(gram.shape[-1]) + snr / transmitters * gram)[1])
    return Capacity(np.concatenate(parts, axis=-1) / math.log(2))
