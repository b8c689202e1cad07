"""The machine's limits, and what a careful user would write in NumPy and SciPy.

A script gets what fastsoc has: single precision, the cores, buffers that it reuses, and whatever
can be worked out once. `test_baselines.py` checks that it still gives the right answer.
"""

import functools
import math
import tempfile
import time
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

    from fastsoc_kernels.simd.vectors import fma, splat, total

    many, few = 8 * _lanes(), 4 * _lanes()

    @numba.njit(nogil=True)
    def loop(steps: int) -> float:
        # Twelve registers of independent sums hide the latency.
        first, second = splat(np.float32(steps), many), splat(np.float32(-steps), few)
        wide, narrow = splat(np.float32(0.5), many), splat(np.float32(0.5), few)
        for _ in range(steps):
            first, second = fma(first, wide, wide), fma(second, narrow, narrow)
        return total(first) + total(second)

    return loop


def _lanes() -> int:
    from fastsoc_kernels.simd.width import time_lanes

    return time_lanes(np.float32)


def has_wide_vectors() -> bool:
    try:
        return _lanes() == 16
    except ImportError:  # in the last release
        return False


def fma_peak(per_item: float) -> Job:
    """The rate of work that takes `per_item` float32 multiply-adds and nothing else."""
    cores, steps, loop = threads.available_cores(), 4_000_000, _fma_loop()
    items = 12 * _lanes() * steps * cores / per_item
    return Job(lambda: threads.spread(loop, [(steps,)] * cores, cores), items)


def ray_products(drops: int, terminal: int, base: int, times: int) -> Job:
    """Find CDL-C's gains as one matrix product for each cluster, on all cores, into a new array.

    It is given random factors: the terminal's with the base's two slants, the base's places, and
    each ray's phasor at each time.
    """
    rng, cores = np.random.default_rng(1), threads.available_cores()
    first, places, turns = (
        _phasors(rng.random((drops, 24, *shape)))
        for shape in ((2 * terminal, 1, 20), (20, base // 2), (1, times, 20))
    )

    from threadpoolctl import ThreadpoolController

    blas = ThreadpoolController()

    def call() -> None:
        out = np.empty((drops, 24, 2 * terminal * times, base // 2), np.complex64)

        def one(drop: int) -> None:
            np.matmul((first[drop] * turns[drop]).reshape(24, -1, 20), places[drop], out=out[drop])

        with blas.limit(limits=1):
            threads.spread(one, [(drop,) for drop in range(drops)], cores)

    return Job(call, 1)


def _phasors(cycles: np.ndarray) -> np.ndarray:
    """Drop whole cycles in double precision, and do the rest in single."""
    angles = (cycles - np.rint(cycles)).astype(np.float32)
    angles *= np.float32(2 * np.pi)
    out = np.empty(cycles.shape, np.complex64)
    out.real, out.imag = np.cos(angles), np.sin(angles)
    return out


def _cisoids(channel: fastsoc.Channel) -> tuple[np.ndarray, np.ndarray]:
    return channel.cisoids.weights.astype(np.complex64), channel.cisoids.frequencies


def _on_all_cores(work: Callable[[int], object], parts: range) -> None:
    threads.spread(work, [(part,) for part in parts], threads.available_cores())


def matrix_product(channel: fastsoc.Channel, samples: int) -> Job:
    """Tile phasors times a table that is made beforehand, on all cores."""
    weights, frequencies = _cisoids(channel)
    table, starts = _phasors(np.outer(frequencies, np.arange(TILE))), np.arange(0, samples, TILE)
    phasors = np.empty((starts.size, weights.size), np.complex64)
    out, run = np.empty((starts.size, TILE), np.complex64), (1 << 15) // weights.size or 1

    def turn(first: int) -> None:
        rows = slice(first, first + run)
        np.multiply(weights, _phasors(np.outer(starts[rows], frequencies)), out=phasors[rows])

    def call() -> np.ndarray:
        _on_all_cores(turn, range(0, starts.size, run))
        return np.matmul(phasors, table, out=out)

    return Job(call, samples)


def product_reads(channel: fastsoc.Channel, block: int, blocks: int, ahead: int = 64) -> Job:
    """Serve short reads from a product over `ahead` of them, since a stream reads ahead too."""
    weights, frequencies = _cisoids(channel)
    table = _phasors(np.outer(frequencies, np.arange(block)))
    ready, out = np.empty((ahead, block), np.complex64), np.empty(block, np.complex64)

    def call() -> np.ndarray:
        for index in range(blocks):
            if index % ahead == 0:
                starts = block * np.arange(index, index + ahead)
                np.matmul(weights * _phasors(np.outer(starts, frequencies)), table, out=ready)
            out[:] = ready[index % ahead]
        return out

    return Job(call, block * blocks)


def product_trials(channel: fastsoc.Channel, samples: int) -> Job:
    """Split time into coarse and fine steps, for a small product in each trial of an ensemble."""
    weights, frequencies = _cisoids(channel)
    side, run = math.isqrt(samples - 1) + 1, 16
    steps, out = np.arange(side), np.empty((len(weights), side, side), np.complex64)

    def work(first: int) -> None:
        rows = slice(first, first + run)
        coarse = weights[rows, None] * _phasors(side * steps[:, None] * frequencies[rows, None])
        np.matmul(coarse, _phasors(frequencies[rows, :, None] * steps), out=out[rows])

    def call() -> np.ndarray:
        _on_all_cores(work, range(0, len(out), run))
        return out.reshape(len(out), -1)[:, :samples]

    return Job(call, len(out) * samples)


def direct_sum(channel: fastsoc.Channel, block: int, blocks: int) -> Job:
    """Evaluate every cisoid at every sample."""
    weights, frequencies = _cisoids(channel)
    out = np.empty((blocks, block), np.complex64)

    def work(index: int) -> None:
        times = np.arange(index * block, (index + 1) * block)
        np.einsum("tn,n->t", _phasors(np.outer(times, frequencies)), weights, out=out[index])

    def call() -> np.ndarray:
        _on_all_cores(work, range(blocks))
        return out

    return Job(call, out.size)


def qpsk_ber(points: int, batches: int = 64) -> Job:
    """QPSK in Rayleigh fading from 0 to 30 dB; the call returns the error rates.

    As in `simulate_ber`, all points share the bits, the gains, the noise and the combining. A gain
    is held for a trial of 1,024 symbols, over which fastsoc's hardly changes either.
    """
    cores, trials, symbols = threads.available_cores(), 32, 1024
    amplitudes = np.logspace(0, 1.5, points, dtype=np.float32)
    errors, size = np.empty((cores, points), np.int64), 2 * trials * symbols
    signs = 1 - 2 * np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], 1).astype(np.float32)

    def work(core: int) -> None:
        rng = np.random.Generator(np.random.SFC64([1, core]))
        sent, noise = np.empty((2, size), np.float32)
        wrong, unwanted = np.empty(size, bool), noise.view(np.complex64).reshape(trials, symbols)
        errors[core] = 0
        for _ in range(batches):
            data = rng.bit_generator.random_raw(size // 64).view(np.uint8)
            np.take(signs, data, axis=0, out=sent.reshape(-1, 8), mode="wrap")
            gains = rng.standard_normal((trials, 2), np.float32).view(np.complex64)
            rng.standard_normal(dtype=np.float32, out=noise)
            unwanted *= 1 / gains
            noise *= sent  # a bit is wrong where the noise opposes it, and is the larger
            for point, amplitude in enumerate(amplitudes):
                errors[core, point] += np.count_nonzero(np.less(noise, -amplitude, out=wrong))

    def call() -> np.ndarray:
        _on_all_cores(work, range(cores))
        return errors.sum(axis=0) / (size * batches * cores)

    return Job(call, size * batches * cores * points)


def nelder_mead(model: fastsoc.Rayleigh) -> Job:
    """Minimise the cost of LPNM I from the same start, with SciPy's and MATLAB's 200 N calls."""
    count, ring = model.num_cisoids, Ring(model.scattering, model.heading)
    lags, weights = mean_grid(count / 4)
    target = ring.characteristic(lags, 0 * lags)

    def cost(angles: np.ndarray) -> float:
        error = np.exp(1j * np.outer(lags, np.cos(angles))).mean(axis=1) - target
        return math.sqrt(weights @ np.abs(error) ** 2)

    def call() -> float:
        began = time.perf_counter()
        start = ring.folded.quantile((np.arange(count) + 0.5) / count)
        theirs = scipy.optimize.minimize(cost, start, method="Nelder-Mead").fun
        seconds = time.perf_counter() - began  # the check below is fastsoc's work
        angles = np.arccos(3 * model.realize(3 * model.max_doppler, 1).cisoids.frequencies)
        ours = CorrelationNorm(ring, lags, 0 * lags, weights, 2)(
            np.full(count, count**-0.5), angles
        )[0]
        print(f"    error: {ours:.3e} by fastsoc, {theirs:.3e} by Nelder-Mead")
        if ours > theirs:
            raise AssertionError("LPNM I must reach an error no larger than Nelder-Mead's")
        return seconds

    return Job(call, 1, self_timed=True)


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
