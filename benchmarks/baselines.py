"""The machine's limits, and what a careful user would write in NumPy and SciPy."""

import functools
import math
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy

import fastsoc
from fastsoc.cli import bench
from fastsoc.design.norms import CorrelationNorm, mean_grid
from fastsoc.engine import threads
from fastsoc.scattering.ring import Ring

from .jobs import Job

TILE = 2048


def fill(samples: int, dtype: type = np.complex64) -> Job:
    return Job(functools.partial(bench.fill, np.empty(samples, dtype)), samples)


@functools.cache
def _fma_loop() -> Callable[[int], float]:
    import numba

    from fastsoc_kernels.vector import fma, splat, total

    @numba.njit(nogil=True)
    def loop(steps: int) -> float:
        # Twelve registers of independent sums hide the latency.
        first, second = splat(np.float32(steps), 64), splat(np.float32(-steps), 32)
        wide, narrow = splat(np.float32(0.5), 64), splat(np.float32(0.5), 32)
        for _ in range(steps):
            first, second = fma(first, wide, wide), fma(second, narrow, narrow)
        return total(first) + total(second)

    return loop


def fma_peak(per_item: float) -> Job:
    """The rate of work that takes `per_item` float32 multiply-adds and nothing else."""
    cores, steps, loop = threads.available_cores(), 4_000_000, _fma_loop()
    return Job(
        lambda: threads.spread(loop, [(steps,)] * cores, cores), 96 * steps * cores / per_item
    )


def matrix_product(channel: fastsoc.Channel, samples: int) -> Job:
    """Tile phasors times a table that is made beforehand, on all cores."""
    weights, omega = channel.cisoids.weights, 2 * np.pi * channel.cisoids.frequencies
    table = np.exp(1j * np.outer(omega, np.arange(TILE))).astype(np.complex64)
    starts, out = np.arange(0, samples, TILE), np.empty((samples // TILE, TILE), np.complex64)

    def call() -> None:
        phasors = weights * np.exp(1j * np.outer(starts, omega))
        np.matmul(phasors.astype(np.complex64), table, out=out)

    return Job(call, samples)


def direct_sum(channel: fastsoc.Channel, block: int, blocks: int) -> Job:
    weights, omega = channel.cisoids.weights, 2 * np.pi * channel.cisoids.frequencies

    def call() -> None:
        for start in range(0, block * blocks, block):
            np.exp(1j * np.outer(np.arange(start, start + block), omega)) @ weights

    return Job(call, block * blocks)


def iid_ber(points: int) -> Job:
    """QPSK over independent Rayleigh gains in single precision, in blocks that fit the cache."""
    rng, block, blocks = np.random.default_rng(1), 1 << 14, 16

    def call() -> None:
        for deviation in np.float32(10) ** -np.linspace(0, 1.5, points, dtype=np.float32):
            for _ in range(blocks):
                bits = rng.integers(2, size=2 * block, dtype=bool)
                h, noise = rng.standard_normal((2, 2 * block), np.float32).view(np.complex64)
                y = h * (1 - 2 * bits.astype(np.float32)).view(np.complex64) + deviation * noise
                np.count_nonzero(((h.conj() * y).view(np.float32) < 0) != bits)

    return Job(call, 2 * block * blocks * points)


def nelder_mead(model: fastsoc.Rayleigh) -> Job:
    """Minimise the cost of LPNM I from the same start, with SciPy's and MATLAB's 200 N calls."""
    count, ring = model.num_cisoids, Ring(model.scattering, model.heading)
    lags, weights = mean_grid(count / 4)
    target = ring.characteristic(lags, 0 * lags)

    def cost(angles: np.ndarray) -> float:
        error = np.exp(1j * np.outer(lags, np.cos(angles))).mean(axis=1) - target
        return math.sqrt(weights @ np.abs(error) ** 2)

    def call() -> None:
        start = ring.folded.quantile((np.arange(count) + 0.5) / count)
        theirs = scipy.optimize.minimize(cost, start, method="Nelder-Mead").fun
        angles = np.arccos(3 * model.realize(3 * model.max_doppler, 1).cisoids.frequencies)
        ours = CorrelationNorm(ring, lags, 0 * lags, weights, 2)(
            np.full(count, count**-0.5), angles
        )[0]
        print(f"    error: {ours:.3e} by fastsoc, {theirs:.3e} by Nelder-Mead")
        if ours > theirs:
            raise AssertionError("LPNM I must reach an error no larger than Nelder-Mead's")

    return Job(call, 1)


def fft_pass(samples: int) -> Job:
    h = fastsoc.Rayleigh(0.01).realize(1, 1).gains(samples)
    return Job(functools.partial(scipy.fft.fft, h), samples)


def write_zeros(samples: int) -> Job:
    folder, block = tempfile.TemporaryDirectory(), np.zeros(1 << 19, np.complex64)
    path = Path(folder.name, "zeros")

    def call() -> None:
        with open(path, "wb") as file:
            for _ in range(samples // block.size):
                file.write(block.data)
        path.unlink()

    return Job(call, samples, close=folder.cleanup)
