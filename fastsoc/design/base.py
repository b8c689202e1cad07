"""What a model asks of a design method, and what it gets back."""

from __future__ import annotations

import abc
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from ..guards.checks import AnyArray, Complexes, Floats
from ..scattering.ring import Ring
from .draws import Draws, phasors
from .staggering import moved_apart

Baselines = tuple[tuple[float, float], ...]
Kind = Literal["flat", "one ring", "two rings", "mobile"]


@dataclass(frozen=True)
class Slots:
    """Some of the waveforms that are designed together, to be uncorrelated within one run."""

    first: int
    count: int
    total: int

    def ranks(self) -> AnyArray:
        """Deal out 0 .. total - 1 so that neighbours, such as adjacent antennas, lie far apart."""
        stride = round(0.382 * self.total) or 1
        while math.gcd(stride, self.total) > 1:
            stride += 1
        return np.arange(self.first, self.first + self.count) * stride % self.total


@dataclass(frozen=True)
class Request:
    """A request for the waves of one ring.

    Attributes:
        count: Of waves for each slot; None for the method's default.
        draws: This tap's own. `common` is shared by all the slots.
        baselines: None if only the Doppler shifts matter. Otherwise angles cover the full circle,
            and this holds the direction and length, in wavelengths, of the antenna separations.
        stagger: The range of the shares of their gaps by which the slots' fixed angles move.
        large_array: Whether the count is the default one for a large array, which sees the weak
            tails of the scattering too.
        lines_of_sight: Doppler shifts that fixed angles must avoid, as fractions of `max_doppler`.
    """

    ring: Ring
    max_doppler: float
    count: int | None
    slots: Slots
    draws: Draws
    common: Draws
    baselines: Baselines | None = None
    stagger: float = 0.4
    large_array: bool = False
    lines_of_sight: tuple[float, ...] = ()

    def for_end(self, name: str) -> Request:
        """Give one end of a link its own random numbers, and moves that the other cannot cancel."""
        stagger = self.stagger / math.sqrt(2) if name == "tx" else self.stagger
        draws, common = self.draws.part(name), self.common.part(name)
        # A path's shift is the sum of both ends', so neither alone can avoid a line of sight.
        return replace(self, draws=draws, common=common, stagger=stagger, lines_of_sight=())


class GainsAndAngles(NamedTuple):
    """Gains of total power 1, and angles from the heading; they broadcast to (trial, slot, N)."""

    gains: Floats
    angles: Floats


class Waves(NamedTuple):
    """Weights (trial, slot, N) of total power 1, and shifts as fractions of max_doppler.

    Both are fresh arrays, which the model scales in place.
    """

    weights: Complexes
    shifts: Floats
    sinusoids: bool = False


class Strata(NamedTuple):
    """`size` waves of equal gain, one in each stratum of probability, without their angles yet.

    `offsets` (trial, slot, 3) are as in `StratifiedCisoids`.
    `angles` turns any (..., 3) into (..., size).
    """

    size: int
    offsets: Floats
    angles: Callable[[Floats], Floats]


def real_sinusoids(gains: Floats, shifts: Floats, cycles: Floats) -> Waves:
    """Turn I + jQ, each a sum of gain * cos(...), into cisoids. Shapes are (..., 2, N)."""
    signs = np.array([1.0, -1.0])
    weights = phasors(gains[..., None] / 2, cycles[..., None] * signs + [[[0.0]], [[0.25]]])
    shifts = shifts[..., None] * signs
    return Waves(
        weights.reshape(*weights.shape[:-3], -1), shifts.reshape(*shifts.shape[:-3], -1), True
    )


class Limits(NamedTuple):
    """A method's counts of waves.

    Attributes:
        default: What it takes by itself.
        fewest: The least at which it does what the manual says.
        most: The most that it accepts.
        most_by_default: The most that a large array may raise the default to.
    """

    default: int = 64
    fewest: int = 1
    most: int = 1 << 20
    most_by_default: int = 1 << 20


class Method:
    """A design method. Every model's `method` is one of these, or the name of one.

    Example:
        >>> import fastsoc
        >>> isinstance(fastsoc.Rayleigh(91.0, method=fastsoc.design.RSM(0.001)).method, Method)
        True
    """


class Designer(abc.ABC):
    """All that the library needs of a method. Only `rays` must be written."""

    @abc.abstractmethod
    def rays(self, request: Request) -> GainsAndAngles:
        """Choose the gains and angles of one ring."""

    def limits(self, baselines: Baselines | None = None) -> Limits:
        """Give the counts for a ring whose antennas have these separations."""
        return Limits()

    def serves(self, kind: Kind, isotropic: bool) -> bool:
        """Say whether the method can design this kind of model, with such scattering."""
        return True

    def unused(self, kind: Kind, num_cisoids: object) -> str | None:
        """Name an argument that a model of this kind would ignore, with the remedy."""
        return None

    def base(self) -> Designer:
        """Return the method itself; a wrapper returns what it wraps."""
        return self

    def fixed(self) -> Designer | None:
        """Return the method that gives every trial the same angles, if there is one."""
        return None

    def for_angles(self, request: Request) -> Request:
        """Return the request whose draws decide the angles."""
        return request

    def for_phases(self, draws: Draws) -> Draws:
        """Return the draws that decide the phases."""
        return draws

    def phases(self, draws: Draws, *shape: int) -> Floats:
        """Draw phases, in cycles: shape (trial, *shape)."""
        return self.for_phases(draws).uniform("phases", *shape)

    def waves(self, request: Request) -> Waves:
        """Design a flat model without arrays: the rays, with their phases."""
        gains, angles = self.rays(request)
        shape = request.slots.count, angles.shape[-1]
        return Waves(
            self.for_phases(request.draws).phasors("phases", gains, *shape), np.cos(angles)
        )

    def strata(self, request: Request) -> Strata | None:
        """Return the rays of `waves` in their compact form, if they have one."""
        return None

    def size(self, count: int | None, slots: int) -> int:
        """Bound the number of cisoids that `waves` gives each of so many slots."""
        return count or self.limits().default


@functools.singledispatch
def designer_of(method: Method) -> Designer:
    """Find the designer of a method with options. Each public class registers its own here."""
    raise TypeError(f"method {method!r} designs nothing; use a name, or one such as RSM()")


class FixedDesigner(Designer):
    """A method whose gains and angles are the same in every trial. It must be hashable."""

    @abc.abstractmethod
    def for_doppler(self, ring: Ring, count: int) -> GainsAndAngles:
        """Design angles in [0, pi]."""

    def for_arrays(
        self, ring: Ring, count: int, baselines: Baselines, moving: bool
    ) -> GainsAndAngles:
        """Design angles on the full circle."""
        raise NotImplementedError(f"{self} does not serve antenna arrays")

    def fixed(self) -> Designer:
        return self

    def rays(self, request: Request) -> GainsAndAngles:
        count = request.count or self.limits().default
        rays = _designed(self, request.ring, count, request.baselines, request.max_doppler > 0)
        return GainsAndAngles(rays.gains, staggered(rays.angles, request))


@functools.lru_cache(maxsize=64)
def _designed(
    method: FixedDesigner, ring: Ring, count: int, baselines: Baselines | None, moving: bool
) -> GainsAndAngles:
    if baselines is None:
        return method.for_doppler(ring, count)
    return method.for_arrays(ring, count, baselines, moving)


def staggered(angles: Floats, request: Request) -> Floats:
    """Give each slot its own copy of fixed angles, shape (1, slots, N).

    Slot 0 keeps them, unless one is on a line of sight. The others move by up to a fifth of a gap.
    """
    slots = request.slots
    if slots.total == 1 and not request.lines_of_sight:
        return angles[None, None]
    shares = request.stagger * ((slots.ranks() / slots.total + 0.5) % 1 - 0.5)
    return moved_apart(angles, shares, request.ring.moments[1], request.lines_of_sight)[None]


def equal_gains(count: int) -> Floats:
    return np.full(count, 1 / math.sqrt(count))
