"""Antenna arrays. Positions are (x, y) in wavelengths; the receiver lies far along +x."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..design.base import Baselines
from ..guards import checks
from ..guards.checks import Floats
from ..scattering.angles import check_radians
from .flat import MOST_ANTENNAS

_WIDEST = 1e6
_MOST_BASELINES = 6


class Antennas:
    """Any array. A wave from direction u reaches position p with the phase 2 pi p . u."""

    def __len__(self) -> int:
        return len(points_of(self))


@dataclass(frozen=True)
class ULA(Antennas):
    """A uniform linear array, centred on the origin.

    Args:
        n: The number of elements.
        spacing: In wavelengths.
        tilt: The angle from the x axis to the array, towards element 0; the default is broadside.

    Example:
        >>> ULA(2, spacing=0.5, tilt=0).positions
        ((0.25, 0.0), (-0.25, -0.0))
    """

    n: int
    spacing: float = 0.5
    tilt: float = math.pi / 2

    def __post_init__(self) -> None:
        checks.set_fields(
            self,
            n=checks.count("n", self.n, 1, MOST_ANTENNAS),
            spacing=checks.number("spacing", self.spacing, 0, _WIDEST),
            tilt=checks.number("tilt", self.tilt, -1e6, 1e6),
        )
        check_radians("tilt", self.tilt)

    @property
    def positions(self) -> tuple[tuple[float, ...], ...]:
        """The (x, y) of each element, in wavelengths."""
        return tuple(map(tuple, points_of(self).tolist()))


@dataclass(frozen=True)
class UCA(Antennas):
    """A uniform circular array of `n` elements; element 0 is at (radius, 0), in wavelengths.

    Example:
        >>> UCA(4, radius=0.5).positions[0]
        (0.5, 0.0)
    """

    n: int
    radius: float

    def __post_init__(self) -> None:
        n = checks.count("n", self.n, 1, MOST_ANTENNAS)
        checks.set_fields(self, n=n, radius=checks.number("radius", self.radius, 0, _WIDEST))

    @property
    def positions(self) -> tuple[tuple[float, ...], ...]:
        """The (x, y) of each element, in wavelengths."""
        return tuple(map(tuple, points_of(self).tolist()))


@dataclass(frozen=True, init=False)
class Array(Antennas):
    """Elements at any `positions`: shape (n, 2), in wavelengths.

    Example:
        >>> len(Array([[0, 0], [0.5, 0], [0, 0.5]]))
        3
    """

    positions: tuple[tuple[float, ...], ...]

    def __init__(self, positions: ArrayLike) -> None:
        points = checks.floats("positions", positions)
        if points.ndim != 2 or points.shape[1] != 2 or not 1 <= len(points) <= MOST_ANTENNAS:
            raise ValueError(
                f"positions must have shape (n, 2) with n from 1 to {MOST_ANTENNAS}, not "
                f"{points.shape}; give (x, y) for each element"
            )
        checks.number("each of positions", np.abs(points).max(), high=_WIDEST)
        checks.set_fields(self, positions=tuple(map(tuple, points.tolist())))


def points_of(array: Antennas | None) -> Floats:
    """List the positions, shape (n, 2); without an array there is one antenna, at the origin."""
    if isinstance(array, ULA):
        along = ((array.n - 1) / 2 - np.arange(array.n)) * array.spacing
        return np.outer(along, [math.cos(array.tilt), math.sin(array.tilt)])
    if isinstance(array, UCA):
        angles = 2 * np.pi * np.arange(array.n) / array.n
        return array.radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return np.array(array.positions) if isinstance(array, Array) else np.zeros((1, 2))


def axis_of(array: Antennas) -> float:
    """Return the direction from the last element to the first."""
    x, y = points_of(array)[0] - points_of(array)[-1]
    return array.tilt if isinstance(array, ULA) else math.atan2(y, x)


def checked_array(name: str, value: Antennas) -> None:
    checks.instance(name, value, Antennas, "an array such as ULA(2, spacing=0.5)")


def seen_from(points: Floats, heading: float) -> Floats:
    """Turn positions (..., 2) so that the x axis is the heading."""
    cosine, sine = math.cos(heading), math.sin(heading)
    x, y = points[..., 0], points[..., 1]
    return np.stack([x * cosine + y * sine, y * cosine - x * sine], axis=-1)


def steering(points: Floats, angles: Floats) -> Floats:
    """Return phases in cycles, (trial, link, *points, N), for angles (trial, link, N)."""
    angles = np.expand_dims(angles, tuple(range(2, points.ndim + 1)))
    return points[..., :1] * np.cos(angles) + points[..., 1:] * np.sin(angles)


def baselines(points: Floats) -> Baselines:
    """Sum an array up by its longest separation in each of a few sectors of direction."""
    points = points.reshape(-1, 2)
    points = points[np.unique(np.linspace(0, len(points) - 1, 64).round().astype(int))]
    x, y = (points[:, None] - points).reshape(-1, 2).T
    lengths, directions = np.hypot(x, y), np.arctan2(y, x) % np.pi
    sectors = np.floor(directions / np.pi * _MOST_BASELINES + 0.41) % _MOST_BASELINES
    found = np.unique(sectors[lengths > 1e-9])
    longest = [np.argmax(lengths * (sectors == sector)) for sector in found]
    return tuple((float(directions[index]), float(lengths[index])) for index in longest)
