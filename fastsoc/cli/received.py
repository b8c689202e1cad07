"""The mean power that a channel delivers from one recording, which `--snr-db` refers to.

Scattered waves count with their mean over all draws. Given paths and lines of sight are not
drawn: those with one Doppler shift add as amplitudes, and the sum depends on the signal's spectrum.
The links of a system-level drop lie tens of decibels apart, so each is measured on its own.
Shadowing counts with its median gain of 0 dB.
"""

import dataclasses
import itertools
import math
from collections.abc import Callable, Iterable

import numpy as np
import scipy

from ..cisoids import Cisoids
from ..engine.channel import Channel, channel_of
from ..engine.evaluator import evaluator_of
from ..guards.checks import AnyArray, Complexes, Floats
from ..measure.bursts import SAME_POWER
from ..models.base import scene_of
from ..models.paths import Paths
from ..realization.forms import ListedCisoids
from ..realization.taps import Realization, Tap, TapGroup
from ..theory.whole import completed
from ..warning import warn

_SAME_SHIFT = 1e-4  # hertz; paths this close take hours to beat
_UNCORRELATED = 0.01  # a correlation coefficient of two antennas' signals
_CANCELLED = 1e-12  # of the paths' own power; what is left is rounding


class _Signal:
    """A recording, as blocks (tx, time) that can be read again and again."""

    def __init__(self, blocks: Callable[[], Iterable[AnyArray]], real: bool) -> None:
        self._blocks, self._real = blocks, real

    def covariance(self) -> Complexes:
        """Return the mean of conj(x[s]) x[t] for antennas s and t, scaled to a trace of 1."""
        total: AnyArray = np.zeros(())
        for block in self._blocks():
            x = scipy.signal.hilbert(block) if self._real else block
            x = x.astype(np.complex128)
            total = total + x.conj() @ x.T
        return total / np.trace(total)

    def gains(self, channel: Channel, start: int = 0) -> Floats:
        """Return the energy at each of the channel's outputs over that at all its inputs."""
        stream, sent, received = channel.stream(start, real=self._real), 0.0, np.zeros(())
        for block in self._blocks():
            x = block if "tx" in channel.axes else block[0]
            sent, received = sent + _energy(x), received + _energies(stream.apply(x))
        echoes = np.zeros((*x.shape[:-1], channel.lags[-1] + 1), x.dtype)
        return (received + _energies(stream.apply(echoes)) + _energies(stream.flush())) / sent

    def gain(self, channel: Channel, start: int = 0) -> float:
        return float(self.gains(channel, start).sum())


def _energies(x: AnyArray) -> Floats:
    return np.square(np.abs(x), dtype=float).sum(axis=-1)


def _energy(x: AnyArray) -> float:
    return float(np.square(np.abs(x), dtype=float).sum())


def _lines(channel: Channel) -> tuple[Complexes, Floats]:
    """Return the gains (row, tx, tap) and the shifts in hertz (row, tap) of the lines of sight.

    A row is one trial, link and receive antenna.
    """
    realization = evaluator_of(channel).realization
    *rows, tx, taps = realization.grid
    gains, hertz = np.zeros((math.prod(rows), tx, taps), complex), np.zeros((math.prod(rows), taps))
    for tap, single in enumerate(realization.single_taps):
        if (line := single.tap.direct) is not None:
            gains[..., tap] = line.weights.reshape(-1, tx)
            hertz[:, tap] = line.frequencies[..., 0, 0].ravel() * channel.sample_rate
    return gains, hertz


def _static(channel: Channel, gains: Complexes, delays: Floats) -> Channel:
    """Build the channel of constant gains (row, tx, tap), with the delay filters of `channel`.

    `delays` are (tap,), or (row, tap) if each row has its own.
    """
    evaluator, (rows, tx, taps), shared = evaluator_of(channel), gains.shape, delays.ndim == 1
    weights = np.moveaxis(gains, -1, 0).reshape(1, -1, rows if shared else 1, tx, 1)
    group = TapGroup(Tap(ListedCisoids.of(Cisoids(weights, np.zeros(weights.shape)))), size=taps)
    line = delays if shared else delays[None], evaluator.realization.filter_length
    axes, shape = ("link", "rx", "tx", "tap"), (1, rows) if shared else (rows, 1)
    realization = Realization((group,), axes, (*shape, tx, taps), 0.0, *line)
    return channel_of(dataclasses.replace(evaluator, realization=realization), None, None)


def _separate(gains: Complexes, covariance: Complexes) -> float:
    """Add up the powers of paths (row, tx, tap) that do not interfere with each other."""
    return float(np.vdot(gains, covariance @ gains).real)


def _direct(
    channel: Channel, gains: Complexes, hertz: Floats, signal: _Signal, covariance: Complexes
) -> float:
    """Return the power gain of the lines of sight, averaged over the rows."""
    lit, alone, total = gains.any(axis=1), gains.copy(), 0.0
    shifts = np.unique(hertz[lit])
    firsts = shifts[np.diff(shifts, prepend=-np.inf) > _SAME_SHIFT]
    groups = np.searchsorted(firsts, hertz, side="right") * lit
    ordered, delays = np.sort(groups), channel.delays
    if delays.ndim > 1:
        delays = np.repeat(delays.reshape(-1, lit.shape[1]), evaluator_of(channel).receivers, 0)
    for group in np.setdiff1d(ordered[:, 1:][np.diff(ordered) == 0], 0):  # twice in some row
        members = groups == group
        members &= members.sum(axis=1, keepdims=True) > 1
        rows, taps = members.any(axis=1), members.any(axis=0)
        together = (gains[rows] * members[rows, None])[..., taps]
        theirs = delays[taps] if delays.ndim == 1 else delays[rows][:, taps]
        total += signal.gain(_static(channel, together, theirs))
        alone[rows] *= ~members[rows, None]
    return (total + _separate(alone, covariance)) / len(gains)


def _drawn(realization: Realization, covariance: Complexes) -> float:
    """Add up the scattered power of all rows, from the cisoids that were drawn.

    A wave that leaves two antennas has one frequency at both, and so adds as an amplitude.
    """
    total = 0.0
    for group in realization.groups:
        waves = group.tap.mixed()
        weights, frequencies = waves.weights, waves.frequencies
        for s, t in np.argwhere(covariance):
            same = frequencies[..., s, :] == frequencies[..., t, :]
            total += (
                np.vdot(weights[..., s, :], same * weights[..., t, :]) * covariance[s, t]
            ).real
    return total


def _link_powers(realization: Realization) -> Floats:
    """Return each link's power (trial, link), summed over taps and averaged over antenna pairs."""
    trials, links, rx, tx, _ = realization.grid
    total = np.zeros((trials, links))
    for group in realization.groups:
        powers = np.square(np.abs(group.tap.cisoids().weights))
        total += powers.reshape(trials, group.size, links, -1).sum(axis=(1, 3))
    return total / (rx * tx)


def _warn_of_unequal_links(powers: Floats) -> None:
    levels = 10 * np.log10(powers[powers > 0] / powers.mean())
    if np.abs(levels).max(initial=0) > 3:
        warn(
            "all links get the same noise, and --snr-db refers to their mean power; those with a "
            f"path are {levels.min():+.1f} to {levels.max():+.1f} dB from it, so scale each link's "
            "gains to one power if each is to have that SNR, or use --noise-db"
        )


def _scattered(channel: Channel, gains: Complexes, covariance: Complexes, nominal: float) -> float:
    """Return the mean power gain of all but the lines of sight, whose `gains` are given."""
    if not (realization := evaluator_of(channel).realization).shares_delays:
        return _drawn(realization, covariance) / len(gains)
    tx, sizes = len(covariance), np.sqrt(covariance.diagonal().real)
    if tx == 1 or channel.model is None:
        return max(nominal - _energy(gains) / tx / len(gains), 0)
    covariance = covariance * (np.abs(covariance) > _UNCORRELATED * np.outer(sizes, sizes))
    scene = scene_of(channel.model)
    reference = completed(scene.reference(), 0.0, scene.envelope, None)
    receivers, total = evaluator_of(channel).receivers, 0.0
    for rx, (s, t) in itertools.product(range(receivers), np.argwhere(np.triu(covariance))):
        term = np.sum(reference.ccf((rx, s), (rx, t), 0.0)) * covariance[s, t]
        total += term.real * (1 if s == t else 2)
    return max(total / receivers - _separate(gains, covariance) / len(gains), 0)


def _merged_power(cisoids: Cisoids) -> float:
    """Return the mean power of a user's own cisoids, of which some may share a frequency."""
    weights = cisoids.weights.reshape(-1, cisoids.shape[-1])
    total = 0.0
    for row, frequencies in zip(weights, cisoids.frequencies.reshape(weights.shape), strict=True):
        groups = np.unique(frequencies, return_inverse=True)[1]
        total += _energy(np.bincount(groups, row.real) + 1j * np.bincount(groups, row.imag))
    return total / len(weights)


def _linear_sum(channel: Channel) -> Channel:
    """Take away any shadowing, and any map of the envelope, which keeps the mean power."""
    evaluator = evaluator_of(channel)
    if not (evaluator.realization.shadow or evaluator.realization.envelope):
        return channel
    plain = dataclasses.replace(evaluator.realization, shadow=None, envelope=None)
    evaluator = dataclasses.replace(evaluator, realization=plain)
    return channel_of(evaluator, channel.seed, channel.model)


def power_gain(
    channel: Channel,
    blocks: Callable[[], Iterable[AnyArray]],
    samples: int,
    start: int,
    real: bool,
) -> float:
    """Return the mean power at one receive antenna over the power sent from all antennas."""
    channel = _linear_sum(channel)
    evaluator = evaluator_of(channel)
    if not evaluator.realization.shares_delays or isinstance(channel.model, Paths):
        _warn_of_unequal_links(powers := _link_powers(evaluator.realization))
    if not evaluator.realization.shares_delays:
        nominal = float(powers.mean())
    elif channel.model:
        nominal = float(scene_of(channel.model).power)
    else:
        nominal = float(np.mean(channel.statistics.power) * evaluator.taps)
    signal, (gains, hertz) = _Signal(blocks, real), _lines(channel)
    rows, tx, _ = gains.shape
    covariance = signal.covariance() if tx > 1 else np.ones((1, 1), complex)
    gain = _direct(channel, gains, hertz, signal, covariance)
    if channel.model is None and not gains.any() and tx == evaluator.taps == 1:
        gain = _merged_power(channel.cisoids)
    elif not math.isclose(_energy(gains) / tx / rows, nominal, rel_tol=1e-9):
        gain += _scattered(channel, gains, covariance, nominal)
    elif gain > _CANCELLED * nominal and _beats_slowly(hertz, samples / channel.sample_rate):
        ratio = signal.gain(channel, start) / rows / gain
        if abs(decibels := 10 * math.log10(max(ratio, _CANCELLED))) > 3:
            warn(
                "the paths beat too slowly to average out in this recording, so its SNR is "
                f"{decibels:+.1f} dB from --snr-db, which is the mean over a long time; allow for "
                "that, or use --noise-db"
            )
    if gain <= _CANCELLED * nominal:
        raise ValueError(
            "the paths cancel and nothing is received, so --snr-db sets no noise; use --noise-db"
        )
    return nominal if math.isclose(gain, nominal, rel_tol=SAME_POWER) else gain


def link_gains(
    channel: Channel, blocks: Callable[[], Iterable[AnyArray]], start: int, real: bool
) -> Floats:
    """Measure `power_gain` for each trial and link of a drop, by sending the recording through."""
    return _Signal(blocks, real).gains(channel, start).mean(axis=-1)


def _beats_slowly(hertz: Floats, seconds: float) -> bool:
    gaps = np.diff(np.unique(hertz))
    return bool(np.any((gaps > _SAME_SHIFT) & (gaps * seconds < 1)))
