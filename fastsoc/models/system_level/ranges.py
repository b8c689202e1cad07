"""Doubts about a carrier, a height or a distance outside the standard's range."""

from collections.abc import Iterator

import numpy as np
import scipy

from .geometry import Geometry
from .losses import Surroundings
from .scenarios import Range


def _outside(what: str, values: Range, allowed: Range, name: str, hint: str = "") -> Iterator[str]:
    if not allowed[0] <= values[0] <= values[1] <= allowed[1]:
        value = values[0] if values[0] < allowed[0] else values[1]
        span = (
            f"{allowed[0]:g} to {allowed[1]:g} m"
            if allowed[0] < allowed[1]
            else f"{allowed[0]:g} m"
        )
        yield (
            f"{what} of {value:.4g} m is outside the range of {name} in TR 38.901, {span}, so its "
            f"formulas are extrapolated{hint}"
        )


def _distances(geometry: Geometry, straight: bool) -> Range:
    """Bound the distances of the links."""
    if geometry.layout is None:
        sites, terminals = (
            np.array(each)[:, : 2 + straight]
            for each in (geometry.sites, geometry.deployment.terminals)
        )
        nearest = scipy.spatial.KDTree(sites).query(terminals)[0].min()
        return nearest, max(np.linalg.norm(terminals - site, axis=1).max() for site in sites)
    reach = float(np.hypot(geometry.sites[:, 0], geometry.sites[:, 1]).max())
    cell = (
        np.hypot(*geometry.hall[:2]) / 2
        if geometry.layout == "hall" and geometry.hall
        else geometry.site_distance / 3**0.5
    )
    return max(geometry.min_distance, straight), reach + cell


def doubts(name: str, around: Surroundings, geometry: Geometry) -> Iterator[str]:
    environment, carrier, deployment = around.environment, around.carrier, geometry.deployment
    if not 0.5e9 <= carrier <= environment.highest_carrier:
        unit = "GHz" if carrier <= 300 else "MHz" if carrier < 3e5 else ""
        hint = (
            f"; it is in hertz, so if you meant {unit}, write "
            f"{carrier:g}e{9 if unit == 'GHz' else 6}"
            if unit
            else ""
        )
        yield (
            f"carrier={carrier:g} is outside the range of {name} in TR 38.901, 0.5 to "
            f"{environment.highest_carrier / 1e9:g} GHz, so its formulas are extrapolated{hint}"
        )
    heights = (
        [deployment.terminal_height or environment.terminal_height]
        if geometry.layout
        else np.array(deployment.terminals)[:, 2]
    )
    yield from _outside(
        "a base's height",
        (geometry.sites[:, 2].min(), geometry.sites[:, 2].max()),
        environment.base_heights,
        name,
    )
    yield from _outside(
        "a terminal's height", (min(heights), max(heights)), environment.terminal_heights, name
    )
    distances = _distances(geometry, environment.hall is not None)
    hint = "; lengths are in metres, so multiply kilometres by 1000" * bool(
        distances[1] < environment.distances[0]
    )
    yield from _outside("a distance", distances, environment.distances, name, hint)
    if environment.family == "RMa":
        for what, value in (
            ("a building_height", around.building_height),
            ("a street_width", around.street_width),
        ):
            yield from _outside(what, (value, value), (5, 50), name)
