"""Whether a prefix covers the channel's delays, and the tails of its filters."""

from dataclasses import replace

import numpy as np

from ..guards.checks import Floats
from ..models.base import Model, scene_of
from ..warning import warn
from . import timing, timing_by_link
from .arrivals import has_own_delays, sampled_arrivals
from .interference import MATTERS, Point, motion, rough_rate
from .leakage import NO_LEAKAGE, Leakage
from .waveforms import OFDM


def excess_delay(model: Model, sample_rate: float, prefix: int) -> tuple[float, str]:
    """Return the most samples from a first path to a last, and which links pass `prefix`."""
    if not has_own_delays(model):
        return timing.excess_delay(model, sample_rate), ""
    arrivals = sampled_arrivals(model, sample_rate)
    excess = arrivals.delays.max(axis=1) * sample_rate
    name = arrivals.name(excess > prefix + timing.SAME_SAMPLE, excess.argmax())
    return float(excess.max()), f" in {name}"


def warned_of_short_prefix(prefix: int, model: Model, sample_rate: float, remedy: str) -> bool:
    longest, where = excess_delay(model, sample_rate, prefix)
    if short := longest > prefix + timing.SAME_SAMPLE:
        warn(
            f"the prefix of {prefix} samples is shorter than the channel's longest delay, "
            f"{longest:.1f} samples after its first path{where}; lengthen it to avoid interference "
            f"between symbols{remedy}"
        )
    return short


def _leakages(ofdm: OFDM, model: Model, sample_rate: float) -> list[Leakage]:
    """List what leaks into the window of each sampled link, or of one if all share their delays."""
    if not has_own_delays(model):
        removed = timing.removed_delay(ofdm, model, sample_rate)
        return [timing.window_leakage(ofdm, model, sample_rate, removed)]
    arrivals = sampled_arrivals(model, sample_rate)
    lines = timing_by_link.lines_of(arrivals, sample_rate, scene_of(model).filter_length)
    return timing_by_link.window_leakages(ofdm, lines)


def check_tails(ofdm: OFDM, point: Point, sample_rate: float) -> None:
    """Warn if the delay filter raises the error rate, and name a prefix that serves."""
    model, size = point.model, ofdm.subcarriers
    arrivals = sampled_arrivals(model, sample_rate) if has_own_delays(model) else None
    gains = [1.0] if arrivals is None else arrivals.powers.sum(axis=1) / scene_of(model).power

    def rates(leakages: list[Leakage], floor: float = 0.0) -> Floats:
        return np.array(
            [
                rough_rate(point._replace(ebn0_db=point.ebn0_db + 10 * np.log10(gain)), each, floor)
                if gain
                else 0.0
                for gain, each in zip(gains, leakages, strict=True)
            ]
        )

    found, none = _leakages(ofdm, model, sample_rate), [NO_LEAKAGE] * len(gains)
    if rates(found).sum() <= MATTERS * rates(none).sum():
        return
    floor = motion(point, size / sample_rate, (size + ofdm.prefix) / sample_rate)
    raised, ideal = rates(found, floor), rates(none, floor)
    if (factor := raised.sum() / ideal.sum()) < MATTERS:
        return

    def factor_of(other: OFDM) -> float:
        return float(rates(_leakages(other, model, sample_rate), floor).sum() / ideal.sum())

    # Each step doubles, until the prefix holds all of both tails.
    steps = range(scene_of(model).filter_length.bit_length() + 1)
    prefixes = (min(ofdm.prefix + 2**step, size) for step in steps)
    enough = next((n for n in prefixes if factor_of(replace(ofdm, prefix=n)) < MATTERS), None)
    cause, remedy = "tails pass the prefix", f"use a prefix of {enough} samples"
    if enough is None:
        cause = "tails or weak band edges reach the subcarriers in use"
        remedy = "use a smaller share of them, with a longer prefix or filter_length"
    if factor > MATTERS * (balanced := factor_of(replace(ofdm, timing="balanced"))):
        remedy += f', or timing="balanced", which leaves a factor of {balanced:.3g}'
    if arrivals is not None:
        cause += f" in {arrivals.name(raised > MATTERS * ideal, (raised - ideal).argmax())}"
    warn(
        f"the delay filter's {cause}, and the interference raises the error rate at "
        f"{point.ebn0_db:g} dB by a factor of about {factor:.3g}; {remedy}"
    )
