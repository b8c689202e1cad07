"""The angles and polarisation of given paths, and the rays that they make between two panels."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..guards import checks, memory
from ..guards.checks import AnyArray, Complexes, Floats
from ..realization.ray_form import RayCisoids
from ..warning import warn
from .panel import Panel, grid_of, rotations
from .rays import RayEnd, meet_panel, ray_cisoids

_FREE_SPACE = np.array([[1, 0], [0, -1]], complex)  # TR 38.901, (7.5-29)
_ROUNDING = 1e-6  # pi in single precision is above pi


class PathAngles(NamedTuple):
    """The arguments of `Paths` of these names, for each of its gains; 0 where a gain is 0."""

    departures: Floats | None  # (2, ..., path): the zeniths, then the azimuths
    arrivals: Floats | None
    polarisation: Complexes | None  # (..., path, 2, 2)

    @property
    def given(self) -> bool:
        return any(each is not None for each in self)

    def chosen(self, index: Any) -> "PathAngles":
        """Take what belongs to gains[index], for an index of their first axis."""
        departures, arrivals, matrices = self
        ends = (None if each is None else each[:, index] for each in (departures, arrivals))
        return PathAngles(next(ends), next(ends), None if matrices is None else matrices[index])


def checked_angles(gains: Complexes, given: PathAngles, tx: Any, rx: Any) -> PathAngles:
    """Check the arguments of `Paths` that describe its rays."""
    for end, panel, name in (("tx", tx, "departures"), ("rx", rx, "arrivals")):
        if panel is None:
            continue
        checks.instance(end, panel, Panel, "a Panel; a line of n elements is Panel(1, n)")
        if getattr(given, name) is None:
            raise ValueError(f"{end} needs the paths' directions; add {name}=(zeniths, azimuths)")
    if not given.given:
        return given
    if gains.ndim > 2:
        raise ValueError(
            f"gains of shape {gains.shape} hold the antennas already; with angles or a "
            "polarisation, give one gain for each path, as (path,) or (link, path)"
        )
    slants = math.prod(len(panel.slants) for panel in (tx, rx) if panel is not None)
    memory.require((400 + 48 * slants) * gains.size, "holding these rays", "give fewer links")
    return PathAngles(
        _checked_directions("departures", given.departures, gains),
        _checked_directions("arrivals", given.arrivals, gains),
        _checked_matrices(given.polarisation, gains),
    )


def _for_each_gain(name: str, values: AnyArray, gains: Complexes, *last: int) -> AnyArray:
    shapes = dict.fromkeys([(*gains.shape, *last), (gains.shape[-1], *last), last])
    if values.shape not in shapes:
        raise ValueError(
            f"{name} has the shape {values.shape}, which does not fit gains of shape "
            f"{gains.shape}; give it the shape {' or '.join(map(str, shapes))}"
        )
    each = np.where((gains != 0).reshape(*gains.shape, *[1] * len(last)), values, 0)
    _refuse(name, each, ~np.isfinite(each), "must be finite", "replace it, or give it a gain of 0")
    return each


def _refuse(name: str, values: AnyArray, wrong: AnyArray, rule: str, remedy: str) -> None:
    if wrong.any():
        place = np.argwhere(wrong)[0].tolist()
        raise ValueError(f"{name} {rule}, but {name}{place} is {values[*place]:g}; {remedy}")


def _checked_directions(name: str, given: Any, gains: Complexes) -> Floats | None:
    if given is None:
        return None
    pair = given if isinstance(given, tuple | list) else np.atleast_1d(checks.as_numpy(name, given))
    if len(pair) != 2:
        raise ValueError(f"{name} must be a pair (zeniths, azimuths), not {checks.shown(given)}")
    zeniths, azimuths = (
        _for_each_gain(f"{name}[{i}]", checks.array(name, each, "iuf").astype(float), gains)
        for i, each in enumerate(pair)
    )
    _refuse(
        f"{name}[0]",
        zeniths,
        (zeniths < -_ROUNDING) | (zeniths > math.pi + _ROUNDING),
        "holds zeniths, from 0 (up) to pi (down)",
        "convert degrees with np.radians, and an elevation with pi / 2 - elevation",
    )
    widest = checks.number(f"the largest azimuth of {name}", np.abs(azimuths).max(), high=1e6)
    if widest > 4 * math.pi:
        warn(
            f"the azimuths of {name} are in radians, and reach {widest:g}; if you meant degrees, "
            "convert them with np.radians"
        )
    return np.array([zeniths, azimuths])


def _checked_matrices(given: ArrayLike | None, gains: Complexes) -> Complexes | None:
    if given is None:
        return None
    values = checks.array("polarisation", given).astype(complex)
    matrices = _for_each_gain("polarisation", values, gains, 2, 2)
    checks.positive("the largest of polarisation", np.abs(matrices).max(), 1e3)
    return matrices


def _meet(panel: Panel | None, angles: Floats | None, links: int, paths: int) -> RayEnd:
    """One vertical isotropic element, which stands in for no panel, is alike from every side."""
    panel = Panel() if panel is None else panel
    both = np.full((2, links, paths), math.pi / 2) if angles is None else angles
    zeniths, azimuths = both.reshape(2, links, paths).swapaxes(1, 2).reshape(2, 1, -1)
    end = meet_panel(panel, grid_of(panel), zeniths, azimuths, rotations(panel, np.zeros((1, 3))))
    fields, cosines, hertz = (each.reshape(1, paths, links, 1, *each.shape[2:]) for each in end[1:])
    return RayEnd(end.grid, fields, cosines, hertz)


def still_rays(
    gains: Complexes, angles: PathAngles, tx: Panel | None, rx: Panel | None
) -> RayCisoids:
    """Make each path one ray without a Doppler shift, on lines that run over (path, link)."""
    matrices = _FREE_SPACE if angles.polarisation is None else angles.polarisation
    links, paths = np.atleast_2d(gains).shape
    by_path = (gains[..., None, None] * matrices).reshape(links, paths, 2, 2, 1).swapaxes(0, 1)
    ends = _meet(rx, angles.arrivals, links, paths), _meet(tx, angles.departures, links, paths)
    return ray_cisoids(by_path[None], *ends, uplink=False, sample_rate=1.0)
