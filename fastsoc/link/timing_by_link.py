"""The timing of `timing.py` for links with their own delays, found for all links at once.

Each receiver's clock goes into its link's delays, so all FFT windows start where the prefix ends.
"""

import functools
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from ..engine.channel import Channel, channel_of
from ..engine.evaluator import evaluator_of
from ..engine.filtering.fractional import DelayFilters
from ..guards import memory
from ..guards.checks import AnyArray, Complexes, Floats
from .arrivals import Arrivals, arrivals_of
from .leakage import Leakage, Line, probed_subcarriers
from .timing import FADING_WEIGHT, outside
from .waveforms import OFDM

_TIE = 1 + 1e-9  # rounding, which depends on the other links, must not choose between equals


def _responses(filters: DelayFilters) -> Floats:
    size = 32 * filters.reach.size * len(filters.lags)
    memory.require(size, "the impulse responses of every link's taps", "study fewer links at once")
    return filters.responses()


def lines_of(arrivals: Arrivals, sample_rate: float, filter_length: int) -> Line:
    """Return each link's filters from its first path on, with powers that add up to 1."""
    filters = DelayFilters.design(arrivals.delays * sample_rate, filter_length)
    totals = np.where(arrivals.blocked, 1.0, arrivals.powers.sum(axis=1))
    return Line(_responses(filters), filters.lags, arrivals.powers / totals[:, None])


class _Couplings(NamedTuple):
    """How the `lags` outside the prefix carry all other symbols into each probed subcarrier."""

    lags: AnyArray
    products: Complexes  # (probe, lag, lag): of two lags' couplings, summed over those symbols


@functools.lru_cache(maxsize=4)
def _couplings(size: int, prefix: int, used: int, early: int, late: int) -> _Couplings:
    """Couple the `early` lags before 0 and the `late` ones after the prefix."""
    lags = np.r_[-early:0, prefix + 1 : prefix + 1 + late]
    period, bins = size + prefix, np.arange(used) - used // 2
    symbols = np.arange(-late // period, (period + early) // period + 1)
    needed = lags.size * (512 * lags.size + 96 * symbols.size * size)
    memory.require(needed, "the taps' leakage", "lengthen the prefix")
    read = (np.arange(size) - lags[:, None] + prefix) // period
    spectra = scipy.fft.ifft(read[:, None] == symbols[:, None])  # (lag, symbol, subcarrier apart)
    turns = np.exp(-2j * np.pi / size * (lags[:, None] + period * symbols)[..., None] * bins)
    products = []
    for probe in probed_subcarriers(used)[0]:
        couplings = spectra[..., (bins - probe) % size] * turns
        couplings[:, -symbols[0], probe + used // 2] = 0
        couplings = couplings.reshape(lags.size, -1)
        products.append(couplings @ couplings.conj().T)
    return _Couplings(lags, np.array(products))


def leakage_by_link(ofdm: OFDM, lines: Line, advance: int) -> Leakage:
    """Give `leakage` for each link, (link, probe), as quadratic forms in the filters' tails."""
    size, used, lags = ofdm.subcarriers, ofdm.used or 1, lines.lags + advance
    probes, shares = probed_subcarriers(used)
    own = np.exp(-2j * np.pi / size * np.outer(lags, probes)) * (1 - outside(ofdm, lags))[:, None]
    gains = (lines.responses @ own.view(np.float64)).view(np.complex128)  # (link, tap, probe)
    weighted = lines.powers[..., None] * gains.conj()
    wanted = np.maximum((weighted * gains).real.sum(axis=1), 1e-30)
    passing = (lags < 0) | (lags > ofdm.prefix)
    if not passing.any():
        return Leakage(wanted, np.zeros_like(wanted), np.zeros_like(wanted), shares)
    # Powers of two let all advances and batches share one table.
    reach = (-int(lines.lags[0]), max(int(lines.lags[-1] - lines.lags[0]) - ofdm.prefix, 0))
    table = _couplings(size, ofdm.prefix, used, *(1 << each.bit_length() for each in reach))
    places = np.searchsorted(table.lags, lags[passing])
    tails = lines.responses[..., passing]
    shared = weighted.swapaxes(1, 2) @ tails  # (link, probe, lag)
    flat, total, fading = tails.reshape(-1, places.size), *np.empty((2, *wanted.shape))
    for probe, products in enumerate(table.products[:, places[:, None], places]):
        energies = np.einsum("tl,tl->t", flat @ products.real.copy(), flat)
        total[:, probe] = (lines.powers * energies.reshape(lines.powers.shape)).sum(axis=1)
        fading[:, probe] = (shared[:, probe] @ products * shared[:, probe].conj()).real.sum(axis=1)
    fading /= wanted
    return Leakage(wanted, np.maximum(total - fading, 0), fading, shares)


def _least(costs: Floats) -> AnyArray:
    return np.asarray((costs <= _TIE * np.abs(costs.min(axis=1, keepdims=True))).argmax(axis=1))


def _some(lines: Line, rows: AnyArray) -> Line:
    return Line(lines.responses[rows], lines.lags, lines.powers[rows])


def window_advances(ofdm: OFDM, lines: Line) -> AnyArray:
    """Choose how many samples before the end of the prefix each link's FFT window starts."""
    advances = np.arange(min(ofdm.prefix, -int(lines.lags[0])) + 1)
    profiles = np.einsum("kt,ktl->kl", lines.powers, lines.responses**2)
    lost = np.einsum("kl,al->ka", profiles, outside(ofdm, lines.lags + advances[:, None]))
    chosen, leaks = _least(lost), lost.min(axis=1) > 0
    if ofdm.timing == "balanced" and leaks.any():
        leaking = _some(lines, leaks)
        found = (leakage_by_link(ofdm, leaking, advance) for advance in range(advances.size))
        costs = np.array([(f.steady + FADING_WEIGHT * f.fading) @ f.shares for f in found]).T
        earliest = lines.lags[(profiles[leaks] > 0).argmax(axis=1)]
        chosen[leaks] = _least(np.where(advances <= -earliest[:, None], costs, np.inf))
    return chosen


def window_leakages(ofdm: OFDM, lines: Line) -> list[Leakage]:
    """Find what leaks into the window that each link's receiver chooses."""
    advances, shares = window_advances(ofdm, lines), probed_subcarriers(ofdm.used or 1)[1]
    powers = np.empty((3, advances.size, shares.size))
    for advance in np.unique(advances).tolist():
        rows = advances == advance
        powers[:, rows] = leakage_by_link(ofdm, _some(lines, rows), advance)[:3]
    return [Leakage(each[0], each[1], each[2], shares) for each in powers.swapaxes(0, 1)]


def synchronised(channel: Channel, ofdm: OFDM) -> Channel:
    """Return the channel as receivers see it that each set their own clock."""
    evaluator, rate = evaluator_of(channel), channel.sample_rate
    whole = evaluator.realization
    arrivals = arrivals_of(whole)
    advances = window_advances(ofdm, lines_of(arrivals, rate, whole.filter_length))
    delays = (arrivals.delays + advances[:, None] / rate).reshape(whole.delays.shape)
    moved = replace(evaluator, realization=replace(whole, delays=delays))
    return channel_of(moved, channel.seed, channel.model)


def window_gains(channel: Channel, ofdm: OFDM, times: AnyArray) -> Complexes:
    """Return the gain of each subcarrier of a `synchronised` channel: (..., time, subcarrier)."""
    evaluator, size = evaluator_of(channel), ofdm.subcarriers
    kept = 1 - outside(ofdm, channel.lags)
    lags, responses = channel.lags[kept > 0], (_responses(evaluator.filters) * kept)[..., kept > 0]
    impulses = evaluator.weigh_taps(times, responses)
    folded = np.zeros((*impulses.shape[:-1], size), impulses.dtype)
    for first in range(0, lags.size, size):
        folded[..., lags[first : first + size] % size] += impulses[..., first : first + size]
    return np.asarray(scipy.fft.fft(folded))
