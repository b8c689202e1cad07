"""Quadrature, quantiles and level sets of any density that is smooth between given edges."""

import functools
from collections.abc import Callable

import numpy as np

from ..guards.caching import cached
from ..guards.checks import AnyArray, Floats

_ORDER = 16
_MOST_PANELS = 1 << 18


@functools.cache
def _legendre(order: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def gauss_legendre(edges: Floats, order: int = _ORDER) -> tuple[Floats, Floats]:
    """Return the nodes and weights that integrate from edges[0] to edges[-1], panel by panel."""
    nodes, weights = _legendre(order)
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()


def _subdivide(edges: Floats, parts: AnyArray) -> Floats:
    index = np.arange(parts.sum()) - np.repeat(np.cumsum(parts) - parts, parts)
    inner = np.repeat(edges[:-1], parts) + index * np.repeat(np.diff(edges) / parts, parts)
    return np.append(inner, edges[-1])


class Density:
    """A density on [low, high]. `edges` that lie outside are ignored."""

    def __init__(
        self,
        function: Callable[[Floats], Floats],
        low: float,
        high: float,
        edges: Floats,
        uniform: bool = False,
    ) -> None:
        self.function, self.low, self.high, self._uniform = function, low, high, uniform
        edges = np.union1d(edges[(edges > low) & (edges < high)], np.linspace(low, high, 33))
        self._edges = edges[np.append(True, np.diff(edges) > 1e-14)]

    def within(self, low: float, high: float) -> "Density":
        """Keep a part, without scaling it."""
        return Density(self.function, low, high, self._edges, self._uniform)

    @cached
    def _occupied(self) -> AnyArray:
        return self.function(gauss_legendre(self._edges, 3)[0]).reshape(-1, 3).max(axis=1) > 0

    def nodes(self, rate: float = 0.0, parts: int = 1) -> tuple[Floats, Floats]:
        """Return points and masses that integrate anything that turns `rate` radians a unit.

        Every panel is cut into at least `parts`.
        """
        needed = np.maximum(np.ceil(np.diff(self._edges) * rate / 12), parts)
        needed = np.where(self._occupied, needed, 1)
        if needed.sum() > _MOST_PANELS + parts * len(needed):
            raise ValueError(
                f"a lag or spacing of {rate / (2 * np.pi):,.0f} Doppler periods or wavelengths is "
                "too long to integrate; keep it under 50,000, and give tau in seconds"
            )
        points, weights = gauss_legendre(_subdivide(self._edges, needed.astype(np.int64)))
        masses = weights * self.function(points)
        return points[masses > 0], masses[masses > 0]

    @cached
    def _cells(self) -> Floats:
        parts = np.where(self._occupied, max(2, min(32, 32768 // len(self._edges))), 1)
        return _subdivide(self._edges, parts)

    @cached
    def _cubics(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The distribution function at each cell's start, and inside it a t + b t^2 + c t^3."""
        points, _ = gauss_legendre(self._cells, 3)
        values = self.function(points).reshape(-1, 3) * np.diff(self._cells)[:, None]
        nodes, weights = _legendre(3)
        starts = np.append(0, np.cumsum((values * weights).sum(axis=1)))
        fit = np.linalg.inv(np.vander(nodes, increasing=True)) / [[1], [2], [3]]
        a, b, c = (fit[:, None, :] * values).sum(axis=2) / starts[-1]
        return starts / starts[-1], a, b, c

    def distribution(self) -> tuple[Floats, Floats]:
        """Return the edges of fine cells, and the distribution function at each."""
        return self._cells, self._cubics[0]

    def quantile(self, probability: Floats) -> Floats:
        """Invert the distribution function. Each value is independent of the others' presence."""
        if self._uniform:
            scaled = (self.high - self.low) * probability
            return scaled + self.low if self.low else scaled
        starts, *cubic = self._cubics
        probability = np.clip(probability, 0, 1 - 2.0**-53)
        cell = np.searchsorted(starts, probability, side="right") - 1
        a, b, c = (coefficient[cell] for coefficient in cubic)
        rest, floor = probability - starts[cell], 1e-300
        # Start from the answer for a linear density, which is safe where it falls to zero.
        root = np.sqrt(np.maximum(a * a + 4 * (b + c) * rest, 0))
        t = np.minimum(2 * rest / np.maximum(a + root, floor), 1)
        for _ in range(2):
            slope = np.maximum(a + t * (2 * b + 3 * c * t), floor)
            t = np.clip(t - (t * (a + t * (b + c * t)) - rest) / slope, 0, 1)
        return self._cells[cell] + t * (self._cells[cell + 1] - self._cells[cell])

    @cached
    def _scan(self) -> tuple[Floats, Floats]:
        points = _subdivide(self._cells, np.full(len(self._cells) - 1, 2))
        return points, self.function(points)

    @cached
    def peak(self) -> float:
        """The largest value."""
        points, values = self._scan
        highest = values.max()
        for _ in range(3):
            best = int(values.argmax())
            points = np.linspace(
                points[max(best - 1, 0)], points[min(best + 1, len(points) - 1)], 65
            )
            values = self.function(points)
        return float(max(highest, values.max()))

    @property
    def trough(self) -> tuple[float, float]:
        """Where the density is smallest, and its value there."""
        points, values = self._scan
        return float(points[values.argmin()]), float(values.min())

    def above(self, level: float) -> Floats:
        """Find the intervals where the density exceeds `level`: shape (intervals, 2)."""
        points, values = self._scan
        inside = values > level
        changes = np.flatnonzero(inside[1:] != inside[:-1])
        left, right = points[changes], points[changes + 1]
        for _ in range(44):
            middle = (left + right) / 2
            like_left = (self.function(middle) > level) == inside[changes]
            left, right = np.where(like_left, middle, left), np.where(like_left, right, middle)
        ends = [points[:1][inside[:1]], (left + right) / 2, points[-1:][inside[-1:]]]
        intervals = np.concatenate(ends).reshape(-1, 2)
        return intervals[intervals[:, 1] - intervals[:, 0] > 1e-12]
