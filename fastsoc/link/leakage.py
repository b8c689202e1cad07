"""What passes an OFDM symbol's prefix, in a channel that stands still."""

from typing import NamedTuple

import numpy as np
import scipy

from ..guards import memory
from ..guards.checks import AnyArray, Floats

_MOST_PROBES = 16


class Leakage(NamedTuple):
    """Mean powers on some subcarriers, and the share of all subcarriers that each stands for.

    Attributes:
        wanted: Of the subcarrier's own symbol.
        steady: Of the interference that remains when the subcarrier fades.
        fading: Of the interference that fades with it.
    """

    wanted: Floats
    steady: Floats
    fading: Floats
    shares: Floats


NO_LEAKAGE = Leakage(np.ones(1), np.zeros(1), np.zeros(1), np.ones(1))


class Line(NamedTuple):
    """A delay line as its filters: `responses` (tap, lag) at `lags`, and the taps' `powers`.

    The lines of many links have a link axis in front of the taps.
    """

    responses: Floats
    lags: AnyArray
    powers: Floats


def probed_subcarriers(used: int) -> tuple[AnyArray, Floats]:
    """Choose subcarriers, most densely at the band's edges, where the leakage changes fastest."""
    turns = np.linspace(0, np.pi, _MOST_PROBES + 1)
    edges = np.unique(np.rint(used * (1 - np.cos(turns)) / 2).astype(np.int64))
    return (edges[:-1] + edges[1:] - 1) // 2 - used // 2, np.diff(edges) / used


def leakage(line: Line, size: int, prefix: int, used: int, advance: int) -> Leakage:
    """Follow every symbol sent into a window that starts `advance` samples before the prefix ends.

    The powers are exact for independent taps and symbols.
    """
    lags, bins = line.lags + advance, np.arange(used) - used // 2
    sent = np.arange(-lags[-1], size - lags[0])  # from the end of the wanted symbol's prefix
    symbols = (sent + prefix) // (size + prefix)
    first, last = (np.clip(each - lags[0], 0, len(lags)) for each in (-sent, size - sent))
    probes, shares = probed_subcarriers(used)
    powers = np.zeros((3, len(probes)))
    leaks = line.responses[:, (lags < 0) | (lags > prefix)].any(axis=1)
    leaking, length = line.powers[leaks], (symbols[-1] - symbols[0] + 1) * (size + prefix)
    memory.require(96 * leaking.size * int(length), "the taps' leakage", "lengthen the prefix")
    for column, probe in enumerate(probes):
        turned = line.responses * np.exp(-2j * np.pi * probe / size * lags)
        inside = (line.powers * np.abs(turned.sum(axis=1)) ** 2)[~leaks].sum()
        if not leaking.size:
            powers[0, column] = inside
            continue
        sums = np.pad(np.cumsum(turned[leaks], axis=1), ((0, 0), (1, 0)))
        weights = (sums[:, last] - sums[:, first]) * np.exp(-2j * np.pi * probe / size * sent)
        frames = np.zeros((len(sums), length // (size + prefix), size + prefix), complex)
        offset = sent[0] + prefix - symbols[0] * (size + prefix)
        frames.reshape(len(sums), -1)[:, offset : offset + len(sent)] = weights
        frames[..., size:] += frames[..., :prefix]
        couplings = scipy.fft.ifft(frames[..., prefix:])[..., bins]
        own = np.s_[:, -symbols[0], probe + used // 2]
        gains = couplings[own].copy()
        couplings[own] = 0
        wanted = max(inside + (leaking * np.abs(gains) ** 2).sum(), 1e-30)
        total = np.einsum("t,tsm->", leaking, np.abs(couplings) ** 2)
        shared = np.einsum("t,tsm->sm", leaking * gains.conj(), couplings)
        fading = (np.abs(shared) ** 2).sum() / wanted
        powers[:, column] = wanted, max(total - fading, 0), fading
    return Leakage(powers[0], powers[1], powers[2], shares)
