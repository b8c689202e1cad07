"""The power that an SNR refers to: of a whole signal, or of its bursts without the silence."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
import scipy

from ..guards.checks import AnyArray, Floats
from ..warning import warn

_SMOOTHING = 15  # samples over which the power decides between a burst and silence
_SILENT = 1 / 30  # of the bursts' power
_GLANCE = 256  # samples in a block, for the quick look for silence
_MUCH_SILENCE, _SOME_SILENCE = 0.3, 0.05  # of the time
_STRETCH = 64  # samples whose mean power is one entry in the histogram
_FEWEST_STRETCHES = 8  # in a floor
_DECIBELS = np.arange(-700, 701)  # the histogram's bins; the first holds the exact zeros
_GAP = 3  # decibels between a floor and its bursts that few stretches fall in
_RISES = 2, 8  # stretches within which a burst comes on: in a short signal, and in a long one
_LONG = 1000  # stretches

SAME_POWER = 0.02  # a simple estimate stands if a finer one is this close, which is 0.09 dB


class Floor(NamedTuple):
    """A noise floor under bursts."""

    share: float  # of the time
    power: float
    burst_power: float
    threshold: float  # a power between the two


class Level(NamedTuple):
    """A signal's mean power, and the smoothed power below which it was left out as silence."""

    power: float
    threshold: float = 0.0


class _Histogram:
    """How the power of short stretches is distributed, in bins of one decibel."""

    def __init__(self) -> None:
        self._counts, self._sums = np.zeros((2, _DECIBELS.size))
        self._latest, self._steepest = np.zeros(0), dict.fromkeys(_RISES, 0.0)

    def add(self, powers: Floats) -> None:
        whole = powers[: powers.size // _STRETCH * _STRETCH].reshape(-1, _STRETCH)
        means = np.einsum("ij->i", whole).astype(float) / _STRETCH
        bins = (10 * np.log10(means.clip(1e-70, 1e70)) - _DECIBELS[0] + 0.5).astype(np.intp)
        self._counts += np.bincount(bins, minlength=_DECIBELS.size)
        self._sums += np.bincount(bins, means, _DECIBELS.size)
        joined = np.concatenate([self._latest, means])
        for rise, steepest in self._steepest.items():
            early, late = joined[:-rise], joined[rise:]
            low, high = np.minimum(early, late), np.maximum(early, late)
            self._steepest[rise] = high[high > 4 * low].max(initial=steepest)
        self._latest = joined[-max(_RISES) :]

    def floor(self, share: float, contrast: float, zeros: bool = True) -> Floor | None:
        """Find the lowest peak that holds `share` of the time and has a gap above it.

        The powers of a continuous signal, faded or not, leave no such gap. What lies above must
        have `contrast` times the floor's power. Exact zeros count only with `zeros`.
        """
        counts = np.append(self._counts[0] * zeros, self._counts[1:])
        number, energy = np.cumsum(counts), np.cumsum(self._sums)
        below, within = number[:-_GAP], number[_GAP:] - number[:-_GAP]
        above, peak = number[-1] - number[_GAP:], np.maximum.accumulate(within.clip(counts[0]))
        low = energy[:-_GAP] / np.maximum(below, 1)
        high = (energy[-1] - energy[_GAP:]) / np.maximum(above, 1)
        enough = below >= max(share * number[-1], _FEWEST_STRETCHES)
        gap = (within < above / 4) & (within < peak / 8)
        gap |= (within <= above) & (within < peak / 100)  # the edges of short bursts fall in it
        if not (found := np.flatnonzero(enough & gap & (high > contrast * low))).size:
            return None
        at = found[0]
        top = 10 ** ((_DECIBELS[at + _GAP] + 0.5) / 10)
        return Floor(below[at] / number[-1], low[at], high[at], min(top, high[at] / 2))

    def is_abrupt(self, floor: Floor) -> bool:
        """Tell bursts from a few slow fades, which may leave a gap by chance."""
        rise = max(_RISES) if self._counts.sum() >= _LONG else min(_RISES)
        return bool(self._steepest[rise] > 0.7 * floor.burst_power)

    def has_weak_bursts(self) -> bool:
        """Whether the powers reach much further above their median than below it."""
        number = np.cumsum(self._counts)
        low, middle, high = np.searchsorted(number, number[-1] * np.array([0.02, 0.5, 1]))
        return bool(number[-1] > 50 and high - middle > 1.25 * (middle - low) + 2)


def _powers(block: AnyArray) -> Floats:
    """Return the power at each sample, averaged over the rows."""
    rows = block.reshape(-1, block.shape[-1]).astype(
        np.result_type(block.dtype, np.float32), copy=False
    )
    with np.errstate(over="ignore"):
        powers = rows.real**2 + rows.imag**2 if rows.dtype.kind == "c" else rows**2
        powers = powers.mean(axis=0) if len(rows) > 1 else powers[0]
    if not 1e-30 < powers.max(initial=1e-20) < 1e30 and rows.real.itemsize < 8 and rows.any():
        return _powers(rows.astype(np.result_type(rows.dtype, np.float64)))
    return powers


def signal_level(blocks: Callable[[], Iterable[AnyArray]], bursts: bool, remedy: str) -> Level:
    """Measure a signal's mean power: over all of it, or over its `bursts` alone."""
    total = squares = count = 0.0
    glances, histogram = [], _Histogram()
    for powers in map(_powers, blocks()):
        total, count = total + powers.sum(dtype=float), count + powers.size
        histogram.add(powers)
        if bursts:
            squares += np.square(
                scipy.ndimage.uniform_filter1d(powers, _SMOOTHING), dtype=float
            ).sum()
        else:
            whole = powers[: powers.size // _GLANCE * _GLANCE].reshape(-1, _GLANCE)
            glances.append(whole[:: max(len(whole) // 64, 1)].max(axis=1, initial=0))
    if not total:
        raise ValueError(
            "the signal is silent, so an SNR sets no noise; give the noise's own power"
        )
    if bursts:
        return _burst_level(blocks, histogram, _SILENT * squares / total, total / count)
    peaks = np.concatenate(glances)
    silent = np.mean(peaks < _SILENT * total / count) if peaks.size else 0.0
    if (floor := histogram.floor(_MUCH_SILENCE, 7)) and histogram.is_abrupt(floor):
        silent = max(silent, floor.share)
    if silent > _MUCH_SILENCE:
        warn(
            f"about {min(silent, 0.99):.0%} of the signal is silence or a noise floor, which the "
            f"SNR counts, so the bursts get a higher one; {remedy}"
        )
    return Level(total / count)


def _burst_level(
    blocks: Callable[[], Iterable[AnyArray]], histogram: _Histogram, threshold: float, mean: float
) -> Level:
    """Measure above `threshold`, or above the floor if that would pass for a burst."""
    power = _burst_power(blocks(), threshold) or mean
    floor = histogram.floor(_SOME_SILENCE, 4)
    if floor and not floor.power:  # zeros may only pad a capture that has a floor of its own
        floor = histogram.floor(_MUCH_SILENCE, 1 / _SILENT, zeros=False) or floor
    if not floor or not (floor.power < _SILENT * floor.burst_power or histogram.is_abrupt(floor)):
        if math.isclose(power, mean, rel_tol=0.1) and histogram.has_weak_bursts():
            warn(
                "the bursts do not stand clear of the floor, so the SNR counts the floor too; "
                "measure one burst, and give the noise's own power"
            )
    elif floor.threshold > threshold:
        threshold = floor.threshold
        finer = _burst_power(blocks(), threshold) or floor.burst_power
        power = power if math.isclose(power, finer, rel_tol=SAME_POWER) else finer
    return Level(power, threshold)


def _burst_power(blocks: Iterable[AnyArray], threshold: float) -> float:
    """Average the power where it is above `threshold`, once it is smoothed."""
    reach, total, count = _SMOOTHING - 1, 0.0, 0
    held = np.zeros(reach)
    for powers in _padded(blocks, reach):
        held = np.concatenate([held[-2 * reach :], powers])
        loud = scipy.ndimage.uniform_filter1d(held, _SMOOTHING) > threshold
        # Smoothing widens each burst, and this takes as much off again.
        active = scipy.ndimage.minimum_filter1d(loud, _SMOOTHING)[reach:-reach]
        total, count = total + held[reach:-reach][active].sum(), count + active.sum()
    return total / max(count, 1)


def _padded(blocks: Iterable[AnyArray], zeros: int) -> Iterable[Floats]:
    yield from map(_powers, blocks)
    yield np.zeros(zeros)


def squelched(blocks: Iterable[AnyArray], threshold: float) -> Iterator[AnyArray]:
    """Set the samples to zero whose smoothed power is below `threshold`."""
    for block in blocks:
        if threshold:
            block = block * (scipy.ndimage.uniform_filter1d(_powers(block), _SMOOTHING) > threshold)
        yield block
