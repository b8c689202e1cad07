"""Antenna panels in three dimensions, with patterns and polarisation; TR 38.901, 7.1 and 7.3."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple, cast

import numpy as np
import scipy
from numpy.typing import ArrayLike

from fastsoc_kernels.arguments import ElementGrid

from ..guards import checks
from ..guards.checks import AnyArray, Floats
from ..scattering.angles import check_radians
from ..scattering.sphere import direction
from .flat import MOST_ANTENNAS
from .keywords import CheckedKeywords

Pattern = Callable[[Floats, Floats], ArrayLike]
GainTable = tuple[tuple[float, ...], ...]


def checked_angle(name: str, value: float, usual: float = math.pi) -> float:
    """Check an angle, and warn of a typed one beyond the `usual` range, or any past two turns."""
    angle = checks.number(name, value, -1e6, 1e6)
    check_radians(name, angle, usual, most=4 * math.pi)
    return angle


@dataclass(frozen=True)
class Panel(CheckedKeywords):
    """A rectangular array of elements, or several such panels, for a `CDL`.

    It lies in its own y-z plane, centred, and faces its own +x. Elements are numbered as in Sionna
    and MATLAB: down a column, then along the row, then by slant, then down and along the panels.

    Args:
        rows, columns: Of positions in one panel.
        slants: One element at each position for each of these angles; 0 is vertical. In radians.
        pattern: An element's power gain. "isotropic" is 1, and "38.901" is table 7.3-1, with 8 dBi.
            Your own is a function of arrays (zenith, azimuth), in radians in the panel's own frame,
            that returns the linear gain; or a table of that gain, whose rows run evenly over
            zeniths from 0 to pi, and columns over azimuths from -pi to pi.
        orientation: (bearing, downtilt, slant) in radians: the rotation Rz Ry Rx of section 7.1.3.
        spacing: Between positions, in wavelengths: one number, or (vertical, horizontal).
        panels: How many, as (rows, columns).
        panel_spacing: Between the panels' centres, like `spacing`. By default they lie half a
            wavelength apart at their edges.
        polarisation_model: 2 gives a slant s the field (cos s, sin s) in every direction. 1 gives
            it the polarisation of a vertical element that is turned by s, but does not turn the
            power pattern, which is read at the panel's own angles; section 7.3.2.

    Example:
        >>> panel = Panel(2, 8, slants=np.radians([-45, 45]), pattern="38.901")
        >>> len(panel), panel.positions[1].tolist()
        (32, [0.0, -1.75, -0.25])
    """

    rows: int = 1
    columns: int = 1
    _: KW_ONLY
    slants: Sequence[float] | Floats = (0.0,)
    pattern: str | Pattern | GainTable | Floats = "isotropic"
    orientation: Sequence[float] | Floats = (0, 0, 0)
    spacing: float | tuple[float, float] = 0.5
    panels: tuple[int, int] = (1, 1)
    panel_spacing: float | tuple[float, float] | None = None
    polarisation_model: int = 2

    def __post_init__(self) -> None:
        orientation = checks.series("orientation", self.orientation, 3)
        if len(orientation) != 3:
            raise ValueError(f"orientation must be (bearing, downtilt, slant), not {orientation}")
        usual = math.pi, math.pi / 2, math.pi
        checks.set_fields(
            self,
            rows=checks.count("rows", self.rows, 1, MOST_ANTENNAS),
            columns=checks.count("columns", self.columns, 1, MOST_ANTENNAS),
            slants=tuple(
                checked_angle("slants", s) for s in checks.series("slants", self.slants, 8)
            ),
            pattern=_checked_pattern(self.pattern),
            orientation=tuple(
                checked_angle("orientation", *each) for each in zip(orientation, usual, strict=True)
            ),
            spacing=_checked_spacing("spacing", self.spacing),
            panels=checks.count_pair("panels", self.panels, "(rows, columns)", MOST_ANTENNAS),
            polarisation_model=checks.count("polarisation_model", self.polarisation_model, 1, 2),
        )
        checks.count("the elements of a Panel", len(self), 1, MOST_ANTENNAS)
        if self.panel_spacing is not None:
            checks.set_fields(
                self, panel_spacing=_checked_spacing("panel_spacing", self.panel_spacing)
            )
            if self.panels == (1, 1):
                raise ValueError("panel_spacing needs several panels; pass panels=(rows, columns)")
            if ((_pitches(self) <= _extents(self)) & (np.array(self.panels) > 1)).any():
                raise ValueError(
                    f"panel_spacing={self.panel_spacing} makes the panels overlap; it is between "
                    f"their centres, so make it more than {_extents(self).tolist()}"
                )
        element_gain(self, *np.meshgrid(np.linspace(0, np.pi, 5), np.linspace(-np.pi, np.pi, 5)))

    def __len__(self) -> int:
        return self.rows * self.columns * len(self.slants) * math.prod(self.panels)

    @property
    def positions(self) -> Floats:
        """Of each element after the rotation, as (x, y, z) in wavelengths: shape (elements, 3)."""
        places = places_of(self)
        return np.repeat(places[:, None], len(self.slants), axis=1).reshape(-1, 3)

    def field(self, zenith: ArrayLike, azimuth: ArrayLike) -> Floats:
        """Return each slant's field towards global directions, in radians; section 7.1.3.

        The shape is that of the angles + (slants, 2), for the components along increasing zenith
        and azimuth. Their squares add up to the power gain.
        """
        zenith, azimuth = checks.floats("zenith", zenith), checks.floats("azimuth", azimuth)
        rotation = _rotation(self)
        x, y, z = np.moveaxis(direction(azimuth, zenith) @ rotation, -1, 0)
        own_zenith, own_azimuth = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
        slants = np.array(self.slants)
        angles = np.broadcast_to(slants, (*own_zenith.shape, slants.size))
        if self.polarisation_model == 1:
            theta, phi = own_zenith[..., None], own_azimuth[..., None]
            along = np.cos(slants) * np.sin(theta) + np.sin(slants) * np.sin(phi) * np.cos(theta)
            angles = np.arctan2(np.sin(slants) * np.cos(phi), along)
        own_down = direction(own_azimuth, own_zenith + np.pi / 2) @ rotation.T
        down = direction(azimuth, zenith + np.pi / 2)
        sideways = direction(azimuth + np.pi / 2, np.pi / 2)
        turn = np.arctan2((sideways * own_down).sum(axis=-1), (down * own_down).sum(axis=-1))
        angles = angles + turn[..., None]
        size = np.sqrt(element_gain(self, own_zenith, own_azimuth))[..., None, None]
        return size * np.stack([np.cos(angles), np.sin(angles)], axis=-1)


class Elements(NamedTuple):
    """A panel's elements lie as (panel, slant, position); `places` is (panel, position, 3)."""

    places: Floats
    positions: Floats
    slants: AnyArray


def elements_of(panel: Panel) -> Elements:
    places = places_of(panel)
    slants = np.tile(np.repeat(np.arange(len(panel.slants)), places.shape[1]), len(places))
    return Elements(places, panel.positions, slants)


def places_of(panel: Panel) -> Floats:
    def grid(rows: int, columns: int, pitches: Floats) -> Floats:
        column, row = np.divmod(np.arange(rows * columns), rows)
        y, z = pitches[1] * (column - (columns - 1) / 2), pitches[0] * ((rows - 1) / 2 - row)
        return np.column_stack([0 * y, y, z])

    within = grid(panel.rows, panel.columns, np.broadcast_to(panel.spacing, 2))
    return (grid(*panel.panels, _pitches(panel))[:, None] + within) @ _rotation(panel).T


def grid_of(panel: Panel) -> ElementGrid:
    """Place the elements where the columns and the rows of all panels cross."""

    def line(axis: int, count: int) -> Floats:
        panels, spacing = panel.panels[axis], np.broadcast_to(panel.spacing, 2)[axis]
        centres = _pitches(panel)[axis] * (np.arange(panels) - (panels - 1) / 2)
        return np.add.outer(centres, spacing * (np.arange(count) - (count - 1) / 2)).ravel()

    sizes = *panel.panels[::-1], len(panel.slants), panel.columns, panel.rows
    across, down, slants, column, row = np.indices(sizes, np.int64).reshape(5, -1)
    rows = -line(0, panel.rows)
    places = (across * panel.columns + column) * rows.size + down * panel.rows + row
    return ElementGrid(line(1, panel.columns), rows, places, slants.copy(), len(panel.slants))


def cosines_of(panel: Panel, directions: Floats) -> Floats:
    """Return the cosines (..., 2) of global directions with the panel's own y and z axes."""
    return directions @ _rotation(panel)[:, 1:]


def _extents(panel: Panel) -> Floats:
    return np.multiply(panel.spacing, (panel.rows - 1, panel.columns - 1))


def _pitches(panel: Panel) -> Floats:
    given = panel.panel_spacing
    return _extents(panel) + 0.5 if given is None else np.broadcast_to(given, 2)


def _turn(orientations: ArrayLike) -> Floats:
    """Return the matrices Rz Ry Rx, (..., 3, 3), of orientations (..., 3)."""
    (a, b, c), (d, e, f) = (np.moveaxis(each(orientations), -1, 0) for each in (np.cos, np.sin))
    rows = [
        [a * b, a * e * f - d * c, a * e * c + d * f],
        [d * b, d * e * f + a * c, d * e * c - a * f],
        [-e, b * f, b * c],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def _rotation(panel: Panel) -> Floats:
    """Return the matrix that takes the panel's own frame to the global one."""
    return _turn(panel.orientation)


def rotations(panel: Panel, orientations: Floats) -> Floats:
    """Return such matrices (n, 3, 3) for a panel that each of `orientations` turns further."""
    return (_turn(orientations)[..., None] * _rotation(panel)).sum(axis=-2)


def _checked_spacing(name: str, given: float | tuple[float, float]) -> float | tuple[float, ...]:
    values = tuple(checks.positive(name, each, 1e6) for each in checks.series(name, given, 2))
    return values if len(values) == 2 else values[0]


def _checked_gains(values: ArrayLike) -> Floats:
    try:
        gains = checks.floats("the gain that pattern gives", values)
    except TypeError as error:
        raise TypeError(f"{error}; give the power gain, which is abs(field) ** 2") from None
    if (gains < 0).any() or (gains > 1e12).any():
        raise ValueError(
            f"pattern gives a gain of {gains[(gains < 0) | (gains > 1e12)][0]:g}; it must be a "
            "linear power gain, so convert dBi with 10 ** (gain / 10)"
        )
    return gains


def _checked_pattern(pattern: str | Pattern | ArrayLike) -> str | Pattern | GainTable:
    if isinstance(pattern, str):
        return checks.choice("pattern", pattern, ("isotropic", "38.901"))
    if callable(pattern):
        return pattern
    table = _checked_gains(pattern)
    if table.ndim != 2 or min(table.shape) < 2 or table.size > 1 << 18:
        raise ValueError(
            "pattern must be a name, a function, or a table of zeniths by azimuths with at most "
            f"262,144 gains, not shape {table.shape}"
        )
    return tuple(map(tuple, table.tolist()))


def element_gain(panel: Panel, zenith: Floats, azimuth: Floats) -> Floats:
    """Return an element's power gain, for angles in the panel's own frame."""
    if panel.pattern == "isotropic":
        return np.ones(zenith.shape)
    if panel.pattern == "38.901":
        squares = (np.degrees(zenith) - 90) ** 2 + np.degrees(azimuth) ** 2
        return 10 ** ((8 - np.minimum(12 * squares / 65**2, 30)) / 10)
    if not callable(panel.pattern):
        table = np.array(panel.pattern)
        places = zenith / np.pi * (len(table) - 1), (azimuth / np.pi + 1) / 2 * (table.shape[1] - 1)
        found = scipy.ndimage.map_coordinates(
            table, np.reshape(places, (2, -1)), order=1, mode="nearest"
        )
        return found.reshape(zenith.shape)
    gains = _checked_gains(cast(Pattern, panel.pattern)(zenith.copy(), azimuth.copy()))
    if gains.shape not in ((), zenith.shape):
        raise ValueError(
            f"pattern returned shape {gains.shape} for angles of shape {zenith.shape}; return one "
            "power gain for each direction"
        )
    return np.broadcast_to(gains, zenith.shape)
