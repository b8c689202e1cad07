"""Section 7.4: the chance of a line of sight, path loss, and the loss through walls.

Lengths are in metres and losses in decibels. `distance` is horizontal, and `base` and `terminal`
are heights.
"""

import math
from typing import NamedTuple

import numpy as np

from ...guards.checks import AnyArray, Floats
from .parameters import table
from .scenarios import Environment

_LIGHT = 3e8  # m/s, as the standard rounds it for the breakpoints
_FACTORY = {"SL": (33, 25.5), "DL": (18.6, 35.7), "SH": (32.4, 23), "DH": (33.63, 21.9)}

lg = np.log10


class Surroundings(NamedTuple):
    """What the losses depend on, besides a link's geometry."""

    environment: Environment
    carrier: float
    building_height: float
    street_width: float
    clutter: tuple[float, ...] | None


def _above_the_street(distance: Floats, terminal: Floats) -> Floats:
    """Return UMa's C, which grows with the height of a terminal above 13 m."""
    reach = 1.25 * (distance / 100) ** 3 * np.exp(-distance / 150) * (distance > 18)
    return reach * (np.maximum(terminal - 13, 0) / 10) ** 1.5


def line_of_sight_chance(
    around: Surroundings, distance: Floats, base: Floats, terminal: Floats
) -> Floats:
    """Table 7.4.2-1, for the part of the distance that lies outside any building."""
    family, kind = around.environment[:2]
    if family == "RMa":
        return np.exp(-np.maximum(distance - 10, 0) / 1000)
    if family in ("UMa", "UMi"):
        near = 18 / np.maximum(distance, 18)
        chance = near + (1 - near) * np.exp(-distance / (63 if family == "UMa" else 36))
        if family == "UMa":
            chance *= 1 + _above_the_street(distance, terminal)
        return np.minimum(chance, 1)
    if kind == "mixed":
        near = np.exp(-np.maximum(distance - 1.2, 0) / 4.7)
        return np.where(distance < 6.5, near, 0.32 * np.exp(-(distance - 6.5) / 32.6))
    if kind == "open":
        near = np.exp(-np.maximum(distance - 5, 0) / 70.8)
        return np.where(distance <= 49, near, 0.54 * np.exp(-(distance - 49) / 211.7))
    density, size, height = around.clutter or ()
    blocking = -math.log1p(-density) / size * distance * (kind != "HH")
    if kind[1] == "H":  # only the part of the way that lies below the clutter's top counts
        blocking = blocking * np.clip((height - terminal) / np.maximum(base - terminal, 1e-9), 0, 1)
    return np.exp(-blocking)


def environment_heights(distance: Floats, terminal: Floats, uniform: Floats) -> Floats:
    """Draw UMa's effective height of the environment, note 1, from uniform numbers (..., 2)."""
    choices = np.maximum((terminal - 1.5 - 12) // 3 + 1, 1)
    at_street_level = uniform[..., 0] * (1 + _above_the_street(distance, terminal)) < 1
    return np.where(at_street_level, 1, 12 + 3 * np.floor(uniform[..., 1] * choices))


class PathLosses(NamedTuple):
    direct: Floats
    obstructed: Floats
    beyond_breakpoint: AnyArray


def path_losses(
    around: Surroundings,
    distance: Floats,
    base: Floats,
    terminal: Floats,
    environment_height: Floats | float = 1.0,
) -> PathLosses:
    """Table 7.4.1-1: the loss with a line of sight, and without one."""
    family, kind = around.environment[:2]
    straight, f = lg(np.hypot(distance, base - terminal)), math.log10(around.carrier / 1e9)
    beyond = np.zeros(distance.shape, bool)
    if family == "RMa":
        direct, obstructed, beyond = _rural(around, distance, base, terminal)
    elif family == "InH":
        direct, obstructed = 32.4 + 17.3 * straight + 20 * f, 17.3 + 38.3 * straight + 24.9 * f
    elif family == "InF":
        direct = obstructed = 31.84 + 21.5 * straight + 19 * f
        for row in {"DL": ("DL", "SL"), "HH": ()}.get(kind, (kind,)):
            first, slope = _FACTORY[row]
            obstructed = np.maximum(obstructed, first + slope * straight + 20 * f)
    else:
        clearances = (base - environment_height) * (terminal - environment_height)
        breakpoint_ = 4 * clearances * around.carrier / _LIGHT
        corner = lg(np.maximum(breakpoint_**2 + (base - terminal) ** 2, 1e-9))
        first, slope = (28, 22) if family == "UMa" else (32.4, 21)
        beyond = distance > breakpoint_
        far = 40 * straight - (20 - slope / 2) * corner
        direct = first + 20 * f + np.where(beyond, far, slope * straight)
        if family == "UMa":
            obstructed = 13.54 + 39.08 * straight + 20 * f - 0.6 * (terminal - 1.5)
        else:
            obstructed = 22.4 + 35.3 * straight + 21.3 * f - 0.3 * (terminal - 1.5)
    return PathLosses(direct, np.maximum(direct, obstructed), beyond)


def _rural(around: Surroundings, distance: Floats, base: Floats, terminal: Floats) -> PathLosses:
    gigahertz, roofs = around.carrier / 1e9, around.building_height
    straight = np.hypot(distance, base - terminal)
    breakpoint_ = 2 * np.pi * base * terminal * around.carrier / _LIGHT
    beyond = distance > breakpoint_
    near = np.where(beyond, breakpoint_, straight)
    direct = (
        20 * lg(40 * np.pi * near * gigahertz / 3)
        + min(0.03 * roofs**1.72, 10) * lg(near)
        - min(0.044 * roofs**1.72, 14.77)
        + 0.002 * lg(roofs) * near
        + 40 * lg(straight / near)
    )
    obstructed = (
        161.04
        - 7.1 * lg(around.street_width)
        + 7.5 * lg(roofs)
        - (24.37 - 3.7 * (roofs / base) ** 2) * lg(base)
        + (43.42 - 3.1 * lg(base)) * (lg(straight) - 3)
        + 20 * lg(gigahertz)
        - (3.2 * lg(11.75 * terminal) ** 2 - 4.97)
    )
    return PathLosses(direct, obstructed, beyond)


def wall_loss(wall: str, release: int, carrier: float) -> tuple[float, float]:
    """Tables 7.4.3-1 to 3: the loss of a "low", "high" or "older" wall, and its deviation."""
    if wall == "older":
        return 20.0, 0.0
    materials, own = table(release, "materials"), table(release, "walls", wall)
    through = sum(
        share * 10 ** (-(materials[name][0] + materials[name][1] * carrier / 1e9) / 10)
        for name, share in own["shares"].items()
    )
    return 5 - 10 * math.log10(through), own["sigma_P"]
