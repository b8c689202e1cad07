"""Measure the constants of the engine's cost model again, and print them beside the assumed ones.

Each kernel is timed at several sizes on one core, best of many, and the model's terms are fitted
by least squares on the relative error. Terms of one fit can trade against each other, so judge
them together. Run it on an idle machine.
"""

import functools
import itertools
import threading
import time
from collections.abc import Callable, Iterator

import numpy as np

import fastsoc
import fastsoc_kernels as kernels
from fastsoc.engine import buffers, costs, threads
from fastsoc.engine.evaluator import evaluator_of
from fastsoc.engine.filtering.convolution import Convolution, LineSizes
from fastsoc.engine.filtering.direct_convolution import DirectConvolution
from fastsoc.engine.filtering.fft_convolution import fft_convolution, work_of
from fastsoc.engine.filtering.fractional import DelayFilters
from fastsoc.engine.gains import plans
from fastsoc.engine.gains.table import Packer
from fastsoc.guards.checks import AnyArray
from fastsoc.guards.memory import aligned
from fastsoc_kernels.arguments import NO_EMPHASIS, CisoidTable, Points, Signals, TapGains, Target

_ROWS, _SAMPLES, _REPEATS = 16, 2048, 30
_CISOIDS = (16, 64, 256)

# A timing in nanoseconds, and how many times it pays each constant.
Observation = tuple[float, dict[str, float]]


def _nanoseconds(call: Callable[..., object], *arguments: object) -> float:
    best = np.inf
    for _ in range(_REPEATS):
        start = time.perf_counter_ns()
        call(*arguments)
        best = min(best, time.perf_counter_ns() - start)
    return best


def _ones(*shape: int, dtype: type = np.complex64) -> AnyArray:
    values = aligned(shape, dtype)
    values[...] = 1
    return values


def _table(cisoids: int, real: type = np.float32) -> CisoidTable:
    steps = np.random.default_rng(0).integers(2**58, 2**59, (_ROWS, cisoids))
    return CisoidTable(_ones(_ROWS, 2, cisoids, dtype=real), steps, np.arange(_ROWS))


def _expansion() -> Iterator[Observation]:
    starts = np.arange(64)
    for cisoids, moments in itertools.product(_CISOIDS, (4, 8, 12)):
        plan = plans.Polynomial(np.float32, cisoids, 32, moments - 1, moments)
        per_tile = _nanoseconds(plan.expand, _table(cisoids), starts) / (_ROWS * starts.size)
        fixed = {"EXPAND_TILE": 1, "EXPAND_MOMENT_PAIR": moments**2}
        yield (
            per_tile,
            fixed | {"EXPAND_CISOID": cisoids, "EXPAND_CISOID_MOMENT": cisoids * moments},
        )


def _synthesis(plan: plans.Plan) -> float:
    values, out = plan.analyse(_table(plan.cisoids), 0, _SAMPLES), _ones(_ROWS, _SAMPLES)
    return _nanoseconds(plan.synthesise, values, 0, Target(out, 0, _SAMPLES)) / out.size


def _evaluation() -> Iterator[Observation]:
    for degree in (3, 5, 9):
        plan = plans.Polynomial(np.float32, 16, 512, degree, degree + 1)
        yield _synthesis(plan), {"EVALUATE_SAMPLE": 1, "EVALUATE_DEGREE": degree}


def _interpolation() -> Iterator[Observation]:
    yield _synthesis(plans.Interpolated(np.float32, 16, 64)), {"INTERPOLATE_WEIGHT": 8}


def _sums(tile: int, table: str, point: str, cisoid: str) -> Iterator[Observation]:
    kernel = kernels.direct.sum_cisoids(np.float32, 8)
    for cisoids, count in itertools.product(_CISOIDS, (256, _SAMPLES)):
        taken = _nanoseconds(
            kernel, _table(cisoids), Points(0, 1, tile, 0), Target(_ones(_ROWS, count), 0, count)
        )
        yield taken / _ROWS, {table: cisoids, point: count, cisoid: count * cisoids}


def _double_precision() -> Iterator[Observation]:
    single, double = (
        _nanoseconds(plans.Direct(real, 64).analyse, _table(64, real), 0, _SAMPLES)
        for real in (np.float32, np.float64)
    )
    yield double, {"DOUBLE_PRECISION": single}


def _line(
    taps: int, length: int, receivers: int, transmitters: int, doppler: float
) -> tuple[LineSizes, DelayFilters]:
    delays = np.linspace(0, 80, taps).round() + (0.5 if length > 1 else 0)
    filters = DelayFilters.design(delays, length)
    return LineSizes(np.float32, 64, doppler, receivers, transmitters, filters.bounds), filters


def _filtering(sizes: LineSizes, filters: DelayFilters, method: Convolution, samples: int) -> float:
    """Time one link of a convolution, without finding its gains."""
    tx, values = sizes.transmitters, method.gain_format.values_in(samples)
    signals = Signals(_ones(tx, 0), _ones(tx, samples), np.zeros(1, np.int64), 0)
    gains = TapGains(_ones(sizes.rows_per_link, values), 0, 0)
    target = Target(_ones(sizes.receivers, samples), 0, samples)
    scratch = method.scratch(tx, samples)
    return _nanoseconds(method.run, signals, gains, method.taps(filters), scratch, target)


def _direct_convolution() -> Iterator[Observation]:
    for taps, length, rx, doppler in itertools.product(
        (4, 24), (1, 8, 24), (2, 6), (1e-5, 3e-4, 0.01)
    ):
        sizes, delays = _line(taps, length, rx, 1, doppler)
        method, filters, rows = DirectConvolution(sizes), len(sizes.filters.bank), rx * taps
        counts = {
            "STORED_GAIN": rows * (method.degree == 0),
            "PIECE_DEGREE": rows * method.degree,
            "PIECE_TILE_DEGREE": rows
            * method.degree
            * getattr(method.gain_format.plan, "degree", 0),
            "PATH_PRODUCT": rows,
            "SIGNAL_COPY": 1,
            "FILTER_WEIGHT": filters * length,
            "FILTER_BLEND": filters * taps,
        }
        yield _filtering(sizes, delays, method, _SAMPLES) / _SAMPLES, counts


def _fft_convolution() -> Iterator[Observation]:
    for taps, rx, tx, doppler in itertools.product((4, 96), (1, 4), (1, 8), (1e-6, 1e-5, 1e-4)):
        sizes, delays = _line(taps, 24, rx, tx, doppler)
        method = fft_convolution(sizes, 1 << 14, 1)
        taken = _filtering(sizes, delays, method, 4 * method.period) / 4
        yield (
            taken,
            work_of(sizes, method.blocks.size, method.blocks.terms, method.blocks.transformed),
        )


def _preparation() -> Iterator[Observation]:
    cisoids = fastsoc.Cisoids(np.ones((1, 256, 1, 1, 64)), np.full((1, 256, 1, 1, 64), 0.1))
    realization = evaluator_of(fastsoc.Channel(cisoids, sample_rate=1.0)).realization
    packer = Packer([[realization.groups[0].tap.diffuse]], realization, np.float32)
    yield _nanoseconds(packer.pack, (0, 256), NO_EMPHASIS, True), {"PACK_CISOID": 256 * 64}


def _check() -> Iterator[Observation]:
    signals = _ones(1, 1 << 18)
    yield _nanoseconds(buffers.is_finite, signals, 1), {"SIGNAL_CHECK": signals.nbytes}


def _points() -> Iterator[Observation]:
    points = np.zeros(16, np.int64), _ones(24, 2, dtype=np.float32)
    out, kernel = _ones(256 * 16), kernels.polynomial.evaluate_at(np.float32)
    taken = _nanoseconds(kernel, _ones(256, 1, 1, 10), *points, out, (16, 0, 1))
    yield taken, {"POINT_TERM": 256 * 16 * 10}


def _response() -> Iterator[Observation]:
    gains, values, out = _ones(1, 1, 64, 24), _ones(1, 24, 1, 1, 256), _ones(1, 64, 1, 1, 256)
    taken = _nanoseconds(kernels.mixing.mix(np.float32), gains, values, np.array([24]), out)
    yield taken, {"RESPONSE_PRODUCT": 64 * values.size}


def _thread() -> Iterator[Observation]:
    meeting = threading.Barrier(2)  # so that the second thread must really wake
    yield _nanoseconds(threads.spread, meeting.wait, [(), ()], 2), {"WORTH_A_THREAD": 1}


_PROBES: tuple[Callable[[], Iterator[Observation]], ...] = (
    _double_precision,
    _expansion,
    _evaluation,
    functools.partial(_sums, plans.Interpolated.TILE, "GRID_TABLE", "GRID_POINT", "GRID_CISOID"),
    _interpolation,
    functools.partial(_sums, plans.Direct.period, "DIRECT_TABLE", "DIRECT_SAMPLE", "DIRECT_CISOID"),
    _direct_convolution,
    _fft_convolution,
    _preparation,
    _check,
    _points,
    _response,
    _thread,
)


def _fit(observations: list[Observation]) -> dict[str, float]:
    names = list(observations[0][1])
    shares = np.array([[counts[name] / taken for name in names] for taken, counts in observations])
    return dict(
        zip(names, np.linalg.lstsq(shares, np.ones(len(shares)), rcond=None)[0], strict=True)
    )


def main() -> None:
    print(f"{'constant':22}{'assumed':>10}{'measured':>12}{'ratio':>8}")
    for probe in _PROBES:
        for name, measured in _fit(list(probe())).items():
            assumed = getattr(costs, name)
            print(f"{name:22}{assumed:10g}{measured:12.3g}{measured / assumed:8.2f}", flush=True)


if __name__ == "__main__":
    main()
