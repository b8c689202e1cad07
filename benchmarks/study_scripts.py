"""The conditional estimator as a careful user would write it in NumPy, for Gaussian gains.

It takes fastsoc's shortcuts: a new fade for each symbol, the Q function in place of noise, single
precision, all cores, buffers that it reuses, and no Q function where the channel is strong.
"""

import threading

import numpy as np
from scipy.special import ndtr

from fastsoc.engine import threads

from .baselines import _on_all_cores

_REACH = 7.5  # standard deviations, as in fastsoc
_GROUPS = 16  # of each block; their spread gives the interval


def _combined(h: np.ndarray, bits: int, variance: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the weak instants of h (rx, 1, 2, n) and their error rates, for QPSK or 16QAM."""
    lines = h.reshape(-1, h.shape[-1])
    power, scale = np.einsum("in,in->n", lines, lines), (1 if bits == 2 else 0.2) / variance / 2
    weak = np.flatnonzero(power < _REACH**2 / scale)
    z = -np.sqrt(power[weak] * np.float32(scale))
    rates = ndtr(z)
    if bits == 4:
        rates *= 0.75
        deep = np.flatnonzero(z > -_REACH / 3)
        rates[deep] += 0.5 * ndtr(3 * z[deep]) - 0.25 * ndtr(5 * z[deep])
    return weak, rates


def _weak_matrices(h: np.ndarray, bound: float) -> np.ndarray:
    """Find where H^H H - bound I has no Cholesky factor, for h (rx, tx, n), an entry at a time."""
    adjoint, weak = h.conj(), np.zeros(h.shape[-1], bool)
    entries, scaled = {}, {}
    for i in range(h.shape[1]):
        for j in range(i + 1):
            entry = adjoint[0, i] * h[0, j]
            for rx in range(1, len(h)):
                entry += adjoint[rx, i] * h[rx, j]
            for k in range(j):
                entry -= entries[i, k] * scaled[j, k]
            entries[i, j] = entry
            if j < i:
                scaled[i, j] = entry.conj() * entries[j, j]
        pivot = entries[i, i].real - np.float32(bound)
        weak |= pivot <= 0
        entries[i, i] = 1 / pivot
    return np.flatnonzero(weak)


def _separated(
    h: np.ndarray, variance: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Do as `_combined` for 16QAM and MMSE; random data give the interference between streams."""
    receivers, streams = h.shape[:2]
    h = h.reshape(receivers, streams, -1).view(np.complex64)
    weak = _weak_matrices(h, _REACH**2 * 10 * variance)
    h = np.moveaxis(h[..., weak], -1, 0)
    adjoint = h.conj().swapaxes(1, 2)
    loading = 2 * variance * np.eye(streams, dtype=np.float32)
    weights = np.linalg.solve(adjoint @ h + loading, adjoint)
    weights /= np.einsum("nij,nji->ni", weights, h)[..., None]
    levels = 2 * rng.integers(4, size=(len(h), streams, 2)).astype(np.float32) - 3
    mean = (weights @ (h @ levels.view(np.complex64))).view(np.float32) * np.sign(levels)
    sharpness = (10 * variance) ** -0.5 / np.linalg.norm(weights, axis=2, keepdims=True)
    outside = ndtr((mean - 2) * sharpness) + ndtr((-2 - mean) * sharpness)
    wrong = ndtr(-mean * sharpness) + np.where(abs(levels) == 1, outside, 1 - outside)
    return weak, wrong.sum(axis=(1, 2)) / (4 * streams)


def conditional_ber(
    antennas: tuple[int, int], bits: int, ebn0_db: float, seed: int, precision: float = 0.1
) -> float:
    """Estimate the error rate until 1.96 standard errors are `precision` of it."""
    # Each part of a gain has variance 1, so this is also the variance of each part of the noise.
    variance, count = 1 / (bits * 10 ** (ebn0_db / 10)), max((1 << 16) // np.prod(antennas), 8192)
    sums, done, lock = np.zeros(3), threading.Event(), threading.Lock()

    def work(core: int) -> None:
        rng = np.random.Generator(np.random.SFC64([seed, core]))
        h = np.empty((*antennas, 2, count), np.float32)
        while not done.is_set():
            rng.standard_normal(dtype=np.float32, out=h)
            weak, rates = (
                _combined(h, bits, variance) if antennas[1] == 1 else _separated(h, variance, rng)
            )
            groups = np.bincount(weak % _GROUPS, rates, _GROUPS) * _GROUPS / count
            with lock:
                sums[:] += _GROUPS, groups.sum(), groups @ groups
                number, total, squares = sums
                if (
                    number >= 50
                    and 1.96**2 * (squares - total**2 / number) < (precision * total) ** 2
                ):
                    done.set()

    _on_all_cores(work, range(threads.available_cores()))
    return float(sums[1] / sums[0])
