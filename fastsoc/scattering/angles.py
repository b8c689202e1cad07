"""Densities of the angle of arrival. Angles are in radians, from the x axis."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..guards import checks
from ..guards.checks import Complexes, Floats
from ..warning import warn
from .base import NARROWEST, PEAK_EDGES, Scattering, Shape, checked_table, shape_of, wrap


def check_radians(
    name: str, angle: float, usual: float = 2 * math.pi, most: float = math.inf
) -> None:
    """Warn of a typed number beyond the `usual` range, or of any beyond `most`.

    A sum of angles in radians is not round.
    """
    typed = abs(angle) > min(2 * usual, 2 * math.pi) + 0.02 and round(angle, 4) == angle
    if typed or abs(angle) > most or (abs(angle) > usual and (2 * angle).is_integer()):
        warn(
            f"{name}={angle:g} is in radians, and beyond the usual range; if you meant degrees, "
            f"write math.radians({angle:g})"
        )


@dataclass(frozen=True)
class Isotropic(Scattering):
    """Equal power from all directions, p(a) = 1 / (2 pi): the spectrum of Clarke and Jakes.

    Example:
        >>> print(f"{Isotropic().pdf(1.0):.4f}")
        0.1592
    """


@shape_of.register
def _isotropic(scattering: Isotropic, heading: float) -> Shape:
    return Shape(
        lambda angle: np.full(np.shape(angle), 1 / (2 * np.pi)),
        np.empty(0),
        lambda x, y: scipy.special.j0(np.hypot(x, y)) + 0j,
        isotropic=True,
    )


@dataclass(frozen=True)
class _Cluster(Scattering):
    """A density that is symmetric about its mean."""

    mean: float

    def __post_init__(self) -> None:
        checks.set_fields(self, mean=checks.number("mean", self.mean, -1e6, 1e6))
        check_radians("mean", self.mean)


def _around(centre: float, distances: Floats) -> Floats:
    return centre + np.append(distances[np.abs(distances) < np.pi], np.pi)


@dataclass(frozen=True)
class VonMises(_Cluster):
    """A cluster of scatterers round a mean angle; a larger `kappa` makes it narrower.

    p(a) = exp(kappa cos(a - mean)) / (2 pi I0(kappa)); Gutierrez (2009), (2.43).

    `kappa` runs from 0, which is isotropic, to 1e12. The spread is about 1 / sqrt(kappa).

    Example:
        >>> print(f"{VonMises(mean=0.5, kappa=10).pdf(0.5):.4f}")
        1.2450
    """

    kappa: float

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.set_fields(self, kappa=checks.number("kappa", self.kappa, 0, 1e12))


@shape_of.register
def _von_mises(cluster: VonMises, heading: float) -> Shape:
    centre, kappa, flat = cluster.mean - heading, cluster.kappa, cluster.kappa < 1e-15

    def density(angle: Floats) -> Floats:
        exponent = -2 * kappa * np.sin(np.abs(wrap(angle - centre)) / 2) ** 2
        return np.exp(exponent) / (2 * np.pi * scipy.special.i0e(kappa))

    def characteristic(x: Floats, y: Floats) -> Complexes | None:
        if flat:
            return scipy.special.j0(np.hypot(x, y)) + 0j
        if max(kappa, np.max(np.hypot(x, y), initial=0)) > 1e7:  # past SciPy's Bessel range
            return None
        excess = 2j * kappa * (x * math.cos(centre) + y * math.sin(centre)) - x**2 - y**2
        root = np.sqrt(kappa**2 + excess)
        growth = np.exp((excess / (root + kappa)).real)  # root - kappa, without cancelling
        return scipy.special.ive(0, root) * growth / scipy.special.i0e(kappa)

    return Shape(density, _around(centre, PEAK_EDGES / math.sqrt(kappa + 1)), characteristic, flat)


@dataclass(frozen=True)
class _SpreadCluster(_Cluster):
    spread: float

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.set_fields(self, spread=checks.number("spread", self.spread, NARROWEST, 1e6))
        if self.spread > 1:  # a narrower one loses under 9 % to the truncation
            angles = np.pi * (np.arange(256) + 0.5) / 256
            density = shape_of(self, self.mean).density(angles)
            kept = math.sqrt(np.average(angles**2, weights=density))
            if kept < 0.75 * self.spread:
                warn(
                    f"spread={self.spread:g} is in radians, and the circle cuts it to {kept:.3g}; "
                    f"if you meant degrees, write math.radians({self.spread:g}), and for a wide "
                    "cluster use VonMises or Isotropic"
                )


@dataclass(frozen=True)
class Laplacian(_SpreadCluster):
    """A cluster of scatterers with a sharp peak and long tails.

    p(a) ~ exp(-sqrt(2) |a - mean| / spread) within pi of the mean; Gutierrez (2009), (2.51).

    `spread` is the standard deviation before truncation, in radians.

    Example:
        >>> print(f"{Laplacian(mean=0, spread=0.3).pdf(0):.4f}")
        2.3570
    """


@shape_of.register
def _laplacian(cluster: Laplacian, heading: float) -> Shape:
    centre, scale = cluster.mean - heading, cluster.spread / math.sqrt(2)
    area = -2 * scale * math.expm1(-math.pi / scale)
    tail = np.arange(44.0, 530, 6)  # an exponential tail reaches far before it underflows
    return Shape(
        lambda angle: np.exp(-np.abs(wrap(angle - centre)) / scale) / area,
        _around(centre, np.concatenate([PEAK_EDGES, tail, -tail]) * cluster.spread),
    )


@dataclass(frozen=True)
class Gaussian(_SpreadCluster):
    """A cluster of scatterers with a Gaussian density of angles.

    p(a) ~ exp(-(a - mean)^2 / (2 spread^2)) within pi of the mean.

    `spread` is the standard deviation before truncation, in radians.

    Example:
        >>> print(f"{Gaussian(mean=0, spread=0.1).pdf(0):.4f}")
        3.9894
    """


@shape_of.register
def _gaussian(cluster: Gaussian, heading: float) -> Shape:
    centre, scale = cluster.mean - heading, cluster.spread * math.sqrt(2)
    area = scale * math.sqrt(math.pi) * math.erf(math.pi / scale)
    return Shape(
        lambda angle: np.exp(-((wrap(angle - centre) / scale) ** 2)) / area,
        _around(centre, PEAK_EDGES * cluster.spread),
    )


@dataclass(frozen=True)
class Sector(_Cluster):
    """Scatterers spread evenly over one sector of angles.

    p(a) = 1 / width within width / 2 of the mean. `width` is at most 2 pi.

    Example:
        >>> Sector(mean=0, width=0.5).pdf([0.2, 0.3]).tolist()
        [2.0, 0.0]
    """

    width: float

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.set_fields(self, width=checks.number("width", self.width, NARROWEST, 2 * math.pi))


@shape_of.register
def _sector(cluster: Sector, heading: float) -> Shape:
    centre, width = cluster.mean - heading, cluster.width
    return Shape(
        lambda angle: (np.abs(wrap(angle - centre)) <= width / 2) / width,
        _around(centre, np.linspace(-0.5, 0.5, 9) * width),
        isotropic=width == 2 * math.pi,
    )


_DEEPEST, _MOST_PARTS = 64, 1 << 17  # of mixtures within mixtures


@dataclass(frozen=True, init=False)
class Mixture(Scattering):
    """Several clusters: p(a) = sum_i weights[i] * parts[i].pdf(a) / sum(weights).

    `weights` are linear powers; they are equal if left out.

    Example:
        >>> Mixture([Sector(0, 0.5), Sector(2, 0.5)], [3, 1]).pdf([0, 2]).tolist()
        [1.5, 0.5]
    """

    parts: tuple[Scattering, ...]
    weights: tuple[float, ...]

    def __init__(self, parts: Sequence[Scattering], weights: ArrayLike | None = None) -> None:
        if not isinstance(parts, list | tuple):
            raise TypeError(f"parts must be a list of scatterings, not {checks.shown(parts)}")
        checks.count("the number of parts", len(parts), 1, 256)
        for part in parts:
            checks.instance("each of parts", part, Scattering, "a scattering such as VonMises")
        level, count = list(parts), 0
        for depth in itertools.count(1):
            count += len(level)
            if depth > _DEEPEST or count > _MOST_PARTS:
                raise ValueError(
                    f"parts nest over {_DEEPEST} Mixtures deep, or hold over {_MOST_PARTS:,} "
                    "scatterings; list the clusters in one Mixture, or use Tabulated"
                )
            if not (
                level := [p for each in level if isinstance(each, Mixture) for p in each.parts]
            ):
                break
        shares = checks.weights("weights", [1] * len(parts) if weights is None else weights, 256)
        checks.same_length(parts=tuple(parts), weights=shares)
        checks.set_fields(self, parts=tuple(parts), weights=shares)

    def pdf(self, angle: ArrayLike) -> Floats:
        """Return the density per radian at `angle`, in radians."""
        return np.average([part.pdf(angle) for part in self.parts], 0, self.weights)


@shape_of.register
def _mixture(mixture: Mixture, heading: float) -> Shape:
    parts, weights = [shape_of(part, heading) for part in mixture.parts], mixture.weights

    def characteristic(x: Floats, y: Floats) -> Complexes | None:
        known = [value for part in parts if (value := part.characteristic(x, y)) is not None]
        return np.average(known, 0, weights) if len(known) == len(parts) else None

    return Shape(
        lambda angle: np.average([part.density(angle) for part in parts], 0, weights),
        np.concatenate([part.edges for part in parts]),
        characteristic,
        planar=all(part.planar for part in parts),
    )


@dataclass(frozen=True, init=False)
class Tabulated(Scattering):
    """A measured density, linear between its points. Its scale does not matter.

    A table that goes round the circle, to within its own longest step, is closed. Any other is
    zero outside its range. A cluster may cross 0 or pi, with its rows in any order.

    Args:
        angles: In radians.
        density: The power for each radian at those angles; linear.

    Example:
        >>> Tabulated([-1, 0, 1], [0, 5, 0]).pdf([0, 0.5, 2]).tolist()
        [1.0, 0.5, 0.0]
    """

    angles: tuple[float, ...]
    density: tuple[float, ...]

    def __init__(self, angles: ArrayLike, density: ArrayLike) -> None:
        points, values = checked_table("angles", angles, density)
        if (span := max(points) - min(points)) > 2 * math.pi + 1e-3:
            raise ValueError(f"angles span {span:g}, more than a circle; give them in radians")
        checks.set_fields(self, angles=points, density=values)


def _ordered(table: Tabulated) -> tuple[Floats, Floats]:
    """Return rising angles, closed if they go round the circle, and a density of unit area."""
    angles = np.array(table.angles)
    steps = np.diff(np.unwrap(angles))
    one_way = (np.all(steps > 0) or np.all(steps < 0)) and abs(steps.sum()) <= 2 * np.pi
    if one_way and np.any(np.diff(angles) < 0):
        angles = np.unwrap(angles)  # a cluster listed across the cut at +-pi
    order = np.argsort(angles)
    angles, density = angles[order], np.array(table.density)[order] / max(table.density)
    steps, cut = np.diff(angles), angles[0] + 2 * np.pi - angles[-1]
    if len(steps) > 1 and 0 < cut <= 1.01 * steps.max():
        if steps.max() > max(np.pi, 4 * cut):
            # Such a cluster, but sorted: the wide gap lies outside it.
            first = steps.argmax() + 1
            angles = np.append(angles[first:], angles[:first] + 2 * np.pi)
            density = np.roll(density, -first)
        else:
            angles = np.append(angles, angles[0] + 2 * np.pi)
            density = np.append(density, density[0])
    return angles, density / scipy.integrate.trapezoid(density, angles)


@shape_of.register
def _tabulated(table: Tabulated, heading: float) -> Shape:
    angles, values = _ordered(table)

    def density(angle: Floats) -> Floats:
        within = angles[0] + (angle + heading - angles[0]) % (2 * np.pi)
        return np.interp(within, angles, values, right=0)

    return Shape(density, angles - heading)
