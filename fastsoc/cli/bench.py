"""Measure this machine: gains against the rate at which it fills memory, and delay lines."""

import argparse
import functools
import time
from collections.abc import Callable

import numpy as np

from ..engine import threads
from ..guards import checks
from ..guards.checks import AnyArray
from ..models.rayleigh import Rayleigh
from ..models.tdl import TDL
from .model_flags import whole_number

_RATE = 30.72e6


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--samples", type=whole_number, default=1 << 24, metavar="N", help="in a call"
    )
    parser.add_argument("--workers", type=whole_number, metavar="N", help="threads (default all)")


def fill(buffer: AnyArray, workers: int | None = None) -> None:
    """Write a constant on every core: the bound that memory sets for any generator."""
    workers = workers or threads.available_cores()
    parts = np.array_split(buffer.reshape(-1).view(np.float64), workers)
    threads.spread(lambda part: part.fill(1.0), [(part,) for part in parts], workers)


def _best(call: Callable[[], object]) -> float:
    times = []
    for _ in range(6):  # the first may compile
        began = time.perf_counter()
        call()
        times.append(time.perf_counter() - began)
    return min(times)


def run(options: argparse.Namespace) -> None:
    count = checks.count("--samples", options.samples, 1024, 1 << 28)
    realize = {"sample_rate": _RATE, "seed": 1, "workers": options.workers}
    buffer = Rayleigh(0.0).realize(**realize).gains(count)
    bound = _best(functools.partial(fill, buffer, options.workers))
    print(f"{'complex64':40}{'MS/s':>8}\n{'filling memory':40}{count / bound / 1e6:8,.0f}")
    for cisoids, doppler in ((63, 1e-5), (63, 1e-3), (400, 1e-2), (63, 0.2)):
        channel = Rayleigh(doppler * _RATE, num_cisoids=cisoids).realize(**realize)
        seconds = _best(functools.partial(channel.gains, count, out=buffer))
        name = f"{cisoids} cisoids, Doppler {doppler:g} of the rate"
        print(f"{name:40}{count / seconds / 1e6:8,.0f}  {bound / seconds:.2f} x filling")
    for size in (1, 4):
        line = TDL("TDL-C", 300.0, delay_spread=300e-9, antennas=(size, size)).realize(
            convolution="auto", **realize
        )
        x = np.ones((size, count // (16 * size)), np.complex64)
        rate = x.shape[1] / _best(functools.partial(line.apply, x))
        name = f"TDL-C 300 ns filter, {size} x {size}, auto"
        print(f"{name:40}{rate / 1e6:8,.1f}  {rate / _RATE:.2f} x real time at 30.72 MS/s")
