"""Three ways to evaluate a sum of cisoids, and the choice between them.

A plan works in two steps: `analyse` turns cisoids into a few coefficients, and `synthesise`
turns those into samples. Both are linear, so correlated antennas are mixed in between. The
coefficients begin at a multiple of the plan's `stride`, and `synthesise` may `skip` some samples.

`per_line` and `per_sample` estimate a row's cost in nanoseconds, from the constants in `costs`.
"""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev

import fastsoc_kernels as kernels
from fastsoc_kernels.arguments import (
    NO_EMPHASIS,
    CisoidTable,
    Emphasis,
    Points,
    RayTiles,
    Target,
)
from fastsoc_kernels.simd.width import cisoid_lanes, time_lanes

from ...guards.caching import cached
from ...guards.checks import AnyArray, Floats
from ...guards.memory import aligned
from .. import costs
from ..precision import COMPLEX, TOLERANCE, Real
from .ray_table import RayTable

Table = CisoidTable | RayTable  # only a polynomial takes rays

WIDEST_ANGLE = 1.7  # radians in half a tile; beyond this the powers cancel and rounding grows


@functools.lru_cache(maxsize=256)
def economy(terms: int, powers: int) -> Floats:
    """Return the matrix (terms, powers) that cuts each power to a shorter Chebyshev series."""
    matrix = np.zeros((terms, powers))
    for order in range(powers):
        power = chebyshev.cheb2poly(chebyshev.poly2cheb([0] * order + [1])[:terms])
        matrix[: power.size, order] = power
    return matrix


def _slowness(real: Real) -> float:
    return 1.0 if real is np.float32 else costs.DOUBLE_PRECISION


@dataclass(frozen=True)
class Polynomial:
    """Slow Doppler: on each tile the sum is one polynomial.

    By the Jacobi-Anger expansion, degree d leaves an error of about 2 J_{d+1}(x), where x is the
    angle that the fastest cisoid turns through in half a tile.
    """

    real: Real
    cisoids: int
    tile: int
    degree: int
    moments: int
    of_rays: bool = False  # only changes the cost
    emphasis = NO_EMPHASIS

    @property
    def period(self) -> int:
        return self.tile

    stride = period

    @cached
    def per_line(self) -> float:
        if self.of_rays:
            passes = -(-(self.degree + 1) // kernels.rays.TERMS)
            return _slowness(self.real) * (costs.RAY_TILE + costs.RAY_PASS * self.cisoids * passes)
        conversion = costs.EXPAND_TILE + costs.EXPAND_MOMENT_PAIR * self.moments**2
        per_cisoid = costs.EXPAND_CISOID + costs.EXPAND_CISOID_MOMENT * self.moments
        return _slowness(self.real) * (conversion + self.cisoids * per_cisoid)

    @cached
    def per_sample(self) -> float:
        evaluation = costs.EVALUATE_SAMPLE + costs.EVALUATE_DEGREE * self.degree
        return _slowness(self.real) * evaluation + self.per_line / self.tile

    @cached
    def _conversion(self) -> Floats:
        """Taylor's series in the moments, with each power cut to a shorter Chebyshev series."""
        divisors = [(-1) ** (order // 2) * math.factorial(order) for order in range(self.moments)]
        return economy(self.degree + 1, self.moments) / np.array(divisors, float)

    @cached
    def _series(self) -> AnyArray:
        """The same conversion, as `RayTiles` holds it."""
        terms, block = np.arange(self.degree + 1), kernels.rays.TERMS
        by_square = self._conversion.reshape(terms.size, -1, 2)[terms, :, terms % 2]
        blocks = np.pad(by_square, ((0, -terms.size % block), (0, 0))).reshape(
            -1, block, self.moments // 2
        )
        return np.repeat(blocks.swapaxes(1, 2), 2, axis=2).astype(self.real, order="C")

    def expand(self, table: Table, starts: AnyArray) -> AnyArray:
        """Find the coefficients of the tiles that begin at `starts`."""
        if isinstance(table, RayTable):
            return table.expand(
                self.real, RayTiles.of(starts, self.tile, self._series), self.degree + 1
            )
        shape = (table.rows, starts.size * (self.degree + 1))
        out: AnyArray = np.empty(shape, COMPLEX[self.real])
        kernels.polynomial.expand(self.real)(table, starts, self.tile, self._conversion, out)
        return out

    def analyse(self, table: Table, start: int, end: int) -> AnyArray:
        return self.expand(table, np.arange(start - start % self.tile, end, self.tile))

    def synthesise(self, values: AnyArray, skip: int, target: Target) -> None:
        kernels.polynomial.evaluate(self.real, self.degree)(values, self.tile, skip, target)


@dataclass(frozen=True)
class Interpolated:
    """Medium Doppler: sum directly on a coarse grid, then interpolate.

    The window is Kaiser's. Dividing each weight by the window's spectrum beforehand, as a
    non-uniform FFT does, leaves aliasing as the only error.
    """

    real: Real
    cisoids: int
    stride: int

    BAND = 0.2  # the fastest cisoid, in cycles per grid point
    TILE = 64

    @property
    def period(self) -> int:
        return self.stride

    @cached
    def per_line(self) -> float:
        return _slowness(self.real) * costs.GRID_TABLE * self.cisoids

    @cached
    def per_sample(self) -> float:
        per_point = _slowness(self.real) * (costs.GRID_POINT + costs.GRID_CISOID * self.cisoids)
        interpolation = _slowness(self.real) * costs.INTERPOLATE_WEIGHT * self.width
        return interpolation + per_point / self.stride

    @property
    def width(self) -> int:
        return 8 if self.real is np.float32 else 14

    @cached
    def _lanes(self) -> int:
        """The machine's, unless a stride would then end within a vector."""
        lanes = time_lanes(self.real)
        return cisoid_lanes(self.real) if 2 * self.stride % lanes else lanes

    @property
    def _beta(self) -> float:
        return math.pi * self.width * (1 - self.BAND)

    @cached
    def window(self) -> AnyArray:
        samples = self._lanes // 2
        offsets = np.arange(-(-self.stride // samples) * samples) / self.stride
        time = offsets.reshape(-1, 1, samples) + self.width // 2 - 1
        time = (time - np.arange(self.width)[:, None]) / (self.width / 2)
        window = np.i0(self._beta * np.sqrt(np.maximum(1 - time**2, 0))) / np.i0(self._beta)
        doubled = aligned((*window.shape[:-1], 2 * samples), self.real)
        doubled[...] = np.repeat(window, 2, axis=-1)
        return doubled

    @cached
    def emphasis(self) -> Emphasis:
        """The inverse of the window's spectrum, as a polynomial: it is several times quicker."""

        def exact(square: Floats) -> Floats:
            root = np.sqrt(self._beta**2 - (math.pi * self.width * self.BAND) ** 2 * square)
            return np.i0(self._beta) * root / (self.width * np.sinh(root))

        fit = Chebyshev.interpolate(exact, 6 if self.real is np.float32 else 11, domain=(0, 1))
        powers = fit.convert(kind=np.polynomial.Polynomial).coef[::-1]
        return Emphasis(self.stride / self.BAND, np.array(powers, float))

    def analyse(self, table: Table, start: int, end: int) -> AnyArray:
        first = start // self.stride
        count = (end - 1) // self.stride - first + self.width
        origin = (1 - self.width // 2) * self.stride
        grid: AnyArray = np.empty((table.rows, count), COMPLEX[self.real])
        points = Points(origin, self.stride, self.TILE, first)
        # Few points are wanted as a rule, so wider blocks of them would be wasted.
        kernels.direct.sum_cisoids(self.real, cisoid_lanes(self.real))(
            table, points, Target(grid, 0, count)
        )
        return grid

    def synthesise(self, values: AnyArray, skip: int, target: Target) -> None:
        kernel = kernels.interpolation.interpolate(self.real, self.width, self._lanes)
        kernel(values, self.window, self.stride, skip, target)


@dataclass(frozen=True)
class Direct:
    """Fast Doppler: sum every cisoid at every sample."""

    real: Real
    cisoids: int
    emphasis = NO_EMPHASIS
    period, stride = 256, 1

    @cached
    def per_line(self) -> float:
        return _slowness(self.real) * costs.DIRECT_TABLE * self.cisoids

    @cached
    def per_sample(self) -> float:
        return _slowness(self.real) * (costs.DIRECT_SAMPLE + costs.DIRECT_CISOID * self.cisoids)

    def write(self, table: Table, start: int, target: Target) -> None:
        """Do both steps in one, for channels that need no mixing."""
        kernels.direct.sum_cisoids(self.real, time_lanes(self.real))(
            table, Points(0, 1, self.period, start), target
        )

    def analyse(self, table: Table, start: int, end: int) -> AnyArray:
        samples: AnyArray = np.empty((table.rows, end - start), COMPLEX[self.real])
        self.write(table, start, Target(samples, 0, end - start))
        return samples

    def synthesise(self, values: AnyArray, skip: int, target: Target) -> None:
        out, column, count, _ = target
        out[:, column : column + count] = values[:, skip : skip + count]


Plan = Polynomial | Interpolated | Direct


def taylor_terms(angle: float, tolerance: float) -> int:
    """Count the terms that exp(j x) needs for |x| <= angle, up to a few radians."""
    terms = 1
    while angle**terms / math.factorial(terms) > tolerance:
        terms += 1
    return terms


@functools.lru_cache(maxsize=256)
def polynomial(real: Real, cisoids: int, bandwidth: float, tile: int) -> Polynomial:
    """Take the lowest degree that is accurate on this tile, up to `bandwidth`."""
    tolerance, angle = TOLERANCE[real], math.pi * bandwidth * tile
    degree = max(taylor_terms(angle / 2, tolerance / 2) - 1, 1) | 1
    moments = max((taylor_terms(angle, tolerance / 4) + 1) // 2 * 2, degree + 1)
    return Polynomial(real, cisoids, tile, degree, moments)


def _tiles(bandwidth: float, powers: range) -> list[int]:
    return [2**power for power in powers if math.pi * bandwidth * 2**power <= WIDEST_ANGLE]


def polynomials(real: Real, cisoids: int, bandwidth: float) -> list[Polynomial]:
    """List a plan for each tile that the kernels take."""
    return [polynomial(real, cisoids, bandwidth, tile) for tile in _tiles(bandwidth, range(5, 15))]


@functools.lru_cache(maxsize=256)
def for_samples(real: Real, cisoids: int, bandwidth: float) -> Polynomial:
    """Plan for single samples: the longest tile, or where gains change fast, one for each."""
    if tiles := _tiles(bandwidth, range(3, 21)):
        return polynomial(real, cisoids, bandwidth, tiles[-1])
    return Polynomial(real, cisoids, tile=1, degree=0, moments=2)


@functools.lru_cache(maxsize=256)
def for_span(real: Real, cisoids: int, bandwidth: float, samples: int) -> Polynomial | None:
    """Plan one polynomial with the fewest terms for so many samples; None if they are too many."""
    if (angle := math.pi * bandwidth * samples) > WIDEST_ANGLE:
        return None
    plan = polynomial(real, cisoids, bandwidth, samples)
    return replace(
        plan, degree=min(taylor_terms(angle / 2, 1.5 * TOLERANCE[real]) - 1, plan.degree)
    )


@functools.lru_cache(maxsize=256)
def for_rays(real: Real, cisoids: int, bandwidth: float) -> Polynomial | None:
    """Pick the cheapest polynomial among those with the fewest passes; None if gains are too fast.

    A new drop needs one tile of each row, and the passes set its cost.
    """
    tiles = _tiles(bandwidth, range(4, 15))
    plans = [replace(polynomial(real, cisoids, bandwidth, tile), of_rays=True) for tile in tiles]
    return min(plans, key=lambda plan: (plan.per_line, plan.per_sample), default=None)


def _rank(plan: Plan) -> float:
    return plan.per_sample * (costs.POLYNOMIAL_PREFERENCE if type(plan) is Polynomial else 1)


@functools.lru_cache(maxsize=256)
def choose(real: Real, cisoids: int, bandwidth: float) -> Plan:
    """Pick the cheapest plan that is accurate for frequencies up to `bandwidth`."""
    plans: list[Plan] = [Direct(real, cisoids), *polynomials(real, cisoids, bandwidth)]
    widest = 256 if real is np.float32 else 96  # for the window to stay in the first cache
    stride = int(Interpolated.BAND / max(bandwidth, Interpolated.BAND / widest))
    if stride >= 2:
        plans.append(Interpolated(real, cisoids, stride if stride < 8 else stride // 4 * 4))
    return min(plans, key=_rank)
