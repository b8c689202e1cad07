"""The receiver's timing: the delay that it takes out, and where its FFT window starts.

A delay that all paths share is no multipath, because a receiver synchronises to the first arrival.
This is for links that share their delays; `timing_by_link.py` serves those with their own.
"""

import functools
from dataclasses import replace

import numpy as np

from ..engine.channel import Channel, channel_of
from ..engine.evaluator import evaluator_of
from ..engine.filtering.fractional import delay_filters
from ..guards.checks import AnyArray, Floats
from ..models.base import Model, scene_of
from ..models.wideband import WidebandScene
from .arrivals import NO_POWER
from .leakage import Leakage, Line, leakage
from .waveforms import OFDM

SAME_SAMPLE = 1e-6  # delays closer than this, in samples, count as equal

FADING_WEIGHT = 0.1  # interference that fades with the signal sets no floor, so it counts less
_HARMLESS_INTERFERENCE = 1e-6  # a share of the power
_HARMLESS_LOSS = 0.01  # of a subcarrier's power


def _arriving(model: Model) -> AnyArray:
    """Mark the taps that carry power."""
    scene = scene_of(model)
    return scene.profile.powers > NO_POWER if isinstance(scene, WidebandScene) else np.ones(1, bool)


def arrivals(model: Model) -> tuple[float, float]:
    """Return the first and the last path's delay in seconds, of the link that spreads most."""
    scene = scene_of(model)
    if scene.delays.ndim == 1:
        delays = scene.delays[_arriving(model)]
        return float(delays.min()), float(delays.max())
    arriving = scene.tap_powers > NO_POWER * scene.tap_powers.sum(axis=1, keepdims=True)
    last = np.where(arriving, scene.delays, 0.0).max(axis=1)
    first = np.where(arriving, scene.delays, last[:, None]).min(axis=1)
    link = (last - first).argmax()
    return float(first[link]), float(last[link])


def excess_delay(model: Model, sample_rate: float) -> float:
    """Return how many samples the last path comes after the first."""
    first, last = arrivals(model)
    return (last - first) * sample_rate


def _delays(model: Model, removed: float) -> tuple[float, ...]:
    delays = scene_of(model).delays
    return (
        tuple(((np.array(delays) - removed) * _arriving(model)).tolist())
        if removed
        else tuple(delays.tolist())
    )


def synchronised(channel: Channel, removed: float) -> Channel:
    """Return the channel as a receiver sees it whose clock is `removed` seconds late."""
    if not removed:
        return channel
    evaluator = evaluator_of(channel)
    realization = replace(evaluator.realization, delays=np.array(_delays(channel.model, removed)))
    return channel_of(replace(evaluator, realization=realization), channel.seed, channel.model)


def line_of(model: Model, sample_rate: float, removed: float = 0.0) -> Line:
    """Return the filters that a `synchronised` channel of this model applies."""
    if not isinstance(scene := scene_of(model), WidebandScene):
        return Line(np.ones((1, 1)), np.zeros(1, np.int64), np.ones(1))
    filters = delay_filters(_delays(model, removed), sample_rate, scene.filter_length)
    return Line(filters.responses()[0], filters.lags, scene.profile.powers)


@functools.lru_cache(maxsize=16)
def removed_delay(ofdm: OFDM, model: Model, sample_rate: float) -> float:
    """Return the delay in seconds that the receiver takes out: the first arrival's, or none.

    A delay that the prefix absorbs without harm stays, because a seed's counts depend on it.
    """
    first, last = arrivals(model)
    if first * sample_rate <= SAME_SAMPLE:
        return 0.0
    if last * sample_rate > ofdm.prefix + SAME_SAMPLE:
        return first
    kept, without = (window_leakage(ofdm, model, sample_rate, each) for each in (0.0, first))
    added = kept.shares @ (kept.steady + kept.fading - without.steady - without.fading)
    lost = (without.wanted - kept.wanted).max()
    return first if added > _HARMLESS_INTERFERENCE or lost > _HARMLESS_LOSS else 0.0


def outside(ofdm: OFDM, lags: AnyArray) -> Floats:
    """Return the share of the window that each lag fills from other symbols."""
    return np.clip(np.maximum(-lags, lags - ofdm.prefix) / ofdm.subcarriers, 0, 1)


@functools.lru_cache(maxsize=16)
def window_advance(ofdm: OFDM, model: Model, sample_rate: float, removed: float) -> int:
    """Choose how many samples before the end of the prefix the FFT window starts."""
    line = line_of(model, sample_rate, removed)
    profile = np.einsum("t,tl->l", line.powers, line.responses**2)

    def lost_power(advance: int) -> float:
        return (profile * outside(ofdm, line.lags + advance)).sum()

    def interference(advance: int) -> float:
        found = leakage(line, ofdm.subcarriers, ofdm.prefix, ofdm.used or 1, advance)
        return (found.shares * (found.steady + FADING_WEIGHT * found.fading)).sum()

    advances = range(min(ofdm.prefix, -int(line.lags[0])) + 1)
    return min(advances, key=interference if ofdm.timing == "balanced" else lost_power)


def window_leakage(ofdm: OFDM, model: Model, sample_rate: float, removed: float) -> Leakage:
    """Find what leaks into the window that the receiver chooses."""
    line = line_of(model, sample_rate, removed)
    advance = window_advance(ofdm, model, sample_rate, removed)
    return leakage(line, ofdm.subcarriers, ofdm.prefix, ofdm.used or 1, advance)
