"""The public face of a scattering, and the `Shape` through which the library sees it."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..guards import checks
from ..guards.checks import Complexes, Floats

_MOST_POINTS = 100_000
NARROWEST = 1e-7

# Panel edges around a peak, in its own scale: fine near it, and out to where it underflows.
PEAK_EDGES = np.concatenate([np.arange(-40.0, -8), np.arange(-8, 8, 0.5), np.arange(8.0, 41)])


def wrap(angle: Floats) -> Floats:
    """Bring angles into [-pi, pi], leaving those already there untouched."""
    return angle - 2 * np.pi * np.rint(angle / (2 * np.pi))


def checked_table(
    name: str, points: ArrayLike, density: ArrayLike
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Check a density that is given at two or more distinct `points`, called `name`."""
    where = checks.series(name, points, _MOST_POINTS)
    values = checks.weights("density", density, _MOST_POINTS)
    checks.same_length(**{name: where}, density=values)
    if len(set(where)) < max(len(where), 2):
        raise ValueError(f"{name} must be two or more distinct values: {checks.shown(where)}")
    return where, values


class Scattering:
    """A density of the angle of arrival. Every model's `scattering` is one of these.

    Example:
        >>> import fastsoc
        >>> scattering = fastsoc.Sector(mean=0, width=0.5)
        >>> isinstance(scattering, Scattering), scattering.pdf([0, 1]).tolist()
        (True, [2.0, 0.0])
    """

    def pdf(self, angle: ArrayLike) -> Floats:
        """Return the density per radian at `angle`, in radians."""
        return shape_of(self, 0.0).density(checks.floats("angle", angle))


@dataclass(frozen=True, eq=False)
class Shape:
    """All that the library needs of a scattering. Angles are measured from a heading.

    Attributes:
        density: Per radian, at any angles.
        edges: Angles between which the density is smooth and slow.
        characteristic: E{exp(j (x cos a + y sin a))} for arrays x and y, or None where it has no
            closed form.
        isotropic: Whether the density is flat.
        planar: Whether the angles are azimuths in the plane, as an array of a ring model needs.
    """

    density: Callable[[Floats], Floats]
    edges: Floats
    characteristic: Callable[[Floats, Floats], Complexes | None] = lambda x, y: None
    isotropic: bool = False
    planar: bool = True


@functools.singledispatch
def shape_of(scattering: Scattering, heading: float) -> Shape:
    """Describe a scattering as it is seen from `heading`. Each class registers a function here."""
    raise TypeError(f"{checks.shown(scattering)} has no density; use one such as VonMises(0, 10)")
