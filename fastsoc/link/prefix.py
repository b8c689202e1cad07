"""Whether a prefix covers the channel's delays, and the tails of its filters."""

import math
from dataclasses import replace

import numpy as np

from ..guards.checks import Floats
from ..models.base import Model, scene_of
from ..warning import warn
from . import timing, timing_by_link
from .arrivals import Arrivals, has_own_delays, sampled_arrivals
from .drops import has_drops
from .interference import MATTERS, Point, motion, rough_rate
from .leakage import NO_LEAKAGE, Leakage
from .waveforms import MCCDMA, OFDM


def excess_delay(model: Model, sample_rate: float, prefix: int) -> tuple[float, str]:
    """Return the most samples from a first path to a last, and which links pass `prefix`."""
    if not has_own_delays(model):
        return timing.excess_delay(model, sample_rate), ""
    arrivals = sampled_arrivals(model, sample_rate)
    excess = arrivals.delays.max(axis=1) * sample_rate
    name = arrivals.name(excess > prefix + timing.SAME_SAMPLE, excess.argmax())
    return float(excess.max()), f" in {name}"


def _warned_of_late_clusters(
    waveform: OFDM | MCCDMA, point: Point, sample_rate: float, remedy: str
) -> bool:
    """Some drop passes any prefix, so warn only if that raises the error rate."""
    arrivals, size = sampled_arrivals(point.model, sample_rate), waveform.subcarriers
    lags, totals = arrivals.delays * sample_rate, arrivals.powers.sum(axis=1, keepdims=True)
    shares = arrivals.powers / np.where(totals > 0, totals, 1)
    floor = motion(point, size / sample_rate, (size + waveform.prefix) / sample_rate)
    ideal = rough_rate(point, NO_LEAKAGE, floor)

    def factor_of(prefix: int) -> float:
        kept = (1 - np.clip((lags - prefix) / size, 0, 1)) ** 2
        wanted = (shares * kept).sum(axis=1)
        links = Leakage(
            wanted, shares.sum(axis=1) - wanted, 0 * wanted, np.full(len(lags), 1 / len(lags))
        )
        return rough_rate(point, links, floor) / ideal

    if (factor := factor_of(waveform.prefix)) < MATTERS:
        return False
    prefixes = np.linspace(waveform.prefix, lags.max(), 17)[1:]
    enough = next(n for n in map(math.ceil, prefixes) if factor_of(n) < MATTERS)
    warn(
        f"the prefix of {waveform.prefix} samples is shorter than the delays of "
        f"{np.mean(lags.max(axis=1) > waveform.prefix):.0%} of the links in a sample of drops, and "
        f"the interference between symbols{remedy and remedy + ','} raises the error rate at "
        f"{point.ebn0_db:g} dB by a factor of about {factor:.3g}; use a prefix of {enough} samples "
        f"or more{', and more subcarriers' * (enough > size)}"
    )
    return True


def warned_of_short_prefix(
    waveform: OFDM | MCCDMA, point: Point, sample_rate: float, remedy: str
) -> bool:
    if has_drops(point.model):
        return _warned_of_late_clusters(waveform, point, sample_rate, remedy)
    prefix = waveform.prefix
    longest, where = excess_delay(point.model, sample_rate, prefix)
    if short := longest > prefix + timing.SAME_SAMPLE:
        warn(
            f"the prefix of {prefix} samples is shorter than the channel's longest delay, "
            f"{longest:.1f} samples after its first path{where}; lengthen it to avoid interference "
            f"between symbols{remedy}"
        )
    return short


def _covered_arrivals(model: Model, sample_rate: float, prefix: int) -> Arrivals:
    """Leave out the few clusters that pass the prefix, which have been found harmless."""
    arrivals = sampled_arrivals(model, sample_rate)
    covered = arrivals.delays * sample_rate <= prefix + timing.SAME_SAMPLE
    return arrivals._replace(delays=arrivals.delays * covered, powers=arrivals.powers * covered)


def _leakages(
    ofdm: OFDM, model: Model, sample_rate: float, arrivals: Arrivals | None
) -> list[Leakage]:
    """List what leaks into the window of each sampled link, or of one if all share their delays."""
    if arrivals is None:
        removed = timing.removed_delay(ofdm, model, sample_rate)
        return [timing.window_leakage(ofdm, model, sample_rate, removed)]
    lines = timing_by_link.lines_of(arrivals, sample_rate, scene_of(model).filter_length)
    return timing_by_link.window_leakages(ofdm, lines)


def check_tails(ofdm: OFDM, point: Point, sample_rate: float) -> None:
    """Warn if the delay filter raises the error rate, and name a prefix that serves."""
    model, size = point.model, ofdm.subcarriers
    arrivals = _covered_arrivals(model, sample_rate, ofdm.prefix) if has_own_delays(model) else None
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

    found, none = _leakages(ofdm, model, sample_rate, arrivals), [NO_LEAKAGE] * len(gains)
    if rates(found).sum() <= MATTERS * rates(none).sum():
        return
    floor = motion(point, size / sample_rate, (size + ofdm.prefix) / sample_rate)
    raised, ideal = rates(found, floor), rates(none, floor)
    if (factor := raised.sum() / ideal.sum()) < MATTERS:
        return

    def factor_of(other: OFDM) -> float:
        return float(
            rates(_leakages(other, model, sample_rate, arrivals), floor).sum() / ideal.sum()
        )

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
    if arrivals is not None and not has_drops(model):
        cause += f" in {arrivals.name(raised > MATTERS * ideal, (raised - ideal).argmax())}"
    warn(
        f"the delay filter's {cause}, and the interference raises the error rate at "
        f"{point.ebn0_db:g} dB by a factor of about {factor:.3g}; {remedy}"
    )
