"""Doubts about a carrier, a height or a distance outside the standard's range."""

from collections.abc import Iterator

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .geometry import Geometry
from .large_scale import Conditions
from .scenarios import Range

_RURAL_WITHOUT_LINE_OF_SIGHT = (10, 5000)  # m
_CAR_CARRIERS = (0.6e9, 60e9)


def _outside(
    what: str, values: ArrayLike, allowed: Range, name: str, hint: str = ""
) -> Iterator[str]:
    (low, high), least, most = allowed, np.min(values), np.max(values)
    if least < low or most > high:
        span = f"{low:g} to {high:g} m" if low < high else f"{low:g} m"
        yield (
            f"{what} of {least if least < low else most:g} m is outside the range of {name} in "
            f"TR 38.901, {span}, so its formulas are extrapolated{hint}"
        )


def _distances(geometry: Geometry, straight: bool) -> Range:
    """Bound the distances of the links."""
    if geometry.layout is None:
        axes = 3 if straight else 2
        sites = geometry.sites[:, :axes]
        terminals = np.array(geometry.deployment.terminals)[:, :axes]
        nearest = scipy.spatial.KDTree(sites).query(terminals)[0].min()
        return nearest, max(np.linalg.norm(terminals - site, axis=1).max() for site in sites)
    if geometry.layout == "hall" and geometry.hall:
        farthest = np.hypot(*(geometry.sites[-1, :2] + np.divide(geometry.hall[:2], 2)))
    else:  # to a corner of the hexagon that lies nearer to a site than to its copies
        farthest = max(np.hypot(*geometry.wraps[-1]), geometry.site_distance) / 3**0.5
    return max(geometry.min_distance, straight), farthest


def _of_the_carrier(name: str, conditions: Conditions) -> Iterator[str]:
    carrier, highest = conditions.around.carrier, conditions.around.environment.highest_carrier
    if not 0.5e9 <= carrier <= highest:
        unit, exponent = ("GHz", 9) if carrier <= 300 else ("MHz", 6)
        hint = f"; it is in hertz, so if you meant {unit}, write {carrier:g}e{exponent}"
        yield (
            f"carrier={carrier:g} is outside the range of {name} in TR 38.901, 0.5 to "
            f"{highest / 1e9:g} GHz, so its formulas are extrapolated{hint * (carrier < 3e5)}"
        )
    elif conditions.car and not _CAR_CARRIERS[0] <= carrier <= _CAR_CARRIERS[1]:
        yield (
            f"carrier={carrier:g} is outside the range of a car's loss in TR 38.901, 0.6 to 60 "
            "GHz, so that loss is extrapolated"
        )


def doubts(name: str, conditions: Conditions, geometry: Geometry) -> Iterator[str]:
    around, deployment = conditions.around, geometry.deployment
    environment = around.environment
    yield from _of_the_carrier(name, conditions)

    if geometry.layout:
        heights = np.array(deployment.terminal_height or environment.terminal_height)
    else:
        heights = np.array(deployment.terminals)[:, 2]
    bases, terminals, hint = environment.base_heights, environment.terminal_heights, ""
    if geometry.hall:
        bases = terminals = (0, geometry.hall[2])
        hint = "; that range is the hall's height, which hall_size sets"
    yield from _outside("a base's height", geometry.sites[:, 2], bases, name, hint)
    yield from _outside("a terminal's height", heights, terminals, name, hint)

    distances = _distances(geometry, geometry.hall is not None)
    small = bool(0 < distances[1] < environment.distances[0])
    hint = "; lengths are in metres, so multiply kilometres by 1000" * small
    yield from _outside("a distance", distances, environment.distances, name, hint)
    if environment.family == "RMa":
        if conditions.line_of_sight is None or not conditions.line_of_sight.all():
            state = "RMa without a line of sight"
            farthest = max(distances[1], 10)
            yield from _outside("a distance", farthest, _RURAL_WITHOUT_LINE_OF_SIGHT, state)
        yield from _outside("a building_height", around.building_height, (5, 50), name)
        yield from _outside("a street_width", around.street_width, (5, 50), name)
