"""Pictures of directions: a panel's pattern, and where a clustered delay line's power goes."""

from __future__ import annotations

from typing import cast

import numpy as np
from matplotlib.axes import Axes

from ..engine.channel import Channel
from ..guards import checks
from ..models.base import scene_of
from ..models.cdl import CDL
from ..models.cluster_scene import ClusterScene
from ..models.panel import Panel, places_of
from ..scattering.sphere import checked_zenith, direction
from . import style

_RANGE_DB = 40


def _over_the_sphere(ax: Axes | None) -> Axes:
    ax = style.axes(ax, "Azimuth (degrees)", "Zenith (degrees)")
    ax.set(xlim=(-180, 180), ylim=(180, 0), xticks=range(-180, 181, 90), yticks=range(0, 181, 45))
    return ax


def pattern(
    panel: Panel, *, beam: tuple[float, float] | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the gain of one element over all global directions, with the panel as it is turned.

    With `beam`, a direction (zenith, azimuth) in radians, it draws instead the gain of all the
    elements of one slant when they are steered there.

    Example:
        >>> import fastsoc, matplotlib.figure
        >>> panel, ax = fastsoc.Panel(4, 8, pattern="38.901"), matplotlib.figure.Figure().subplots()
        >>> round(float(pattern(panel, beam=(np.pi / 2, 0), ax=ax).images[0].get_array().max()))
        23
    """
    checks.instance("panel", panel, Panel, "a Panel, such as a CDL's base")
    zenith, azimuth = np.radians(np.mgrid[0:180:181j, -180:180:361j])
    gains = (panel.field(zenith, azimuth)[..., 0, :] ** 2).sum(axis=-1)
    if beam is not None:
        aim = checks.series("beam", beam, 2)
        checks.same_length(beam=aim, **{"(zenith, azimuth)": (0, 0)})
        apart = direction(azimuth, zenith) - direction(
            aim[1], checked_zenith("beam's zenith", aim[0])
        )
        places = places_of(panel).reshape(-1, 3)
        sums = np.array([np.exp(2j * np.pi * row @ places.T).sum(axis=1) for row in apart])
        gains = gains * np.abs(sums) ** 2 / len(places)
    decibels = 10 * np.log10(np.maximum(gains, 1e-30))
    ax, top = _over_the_sphere(ax), decibels.max()
    image = ax.imshow(
        decibels, aspect="auto", extent=(-180, 180, 180, 0), vmin=top - _RANGE_DB, vmax=top
    )
    ax.grid(False)
    ax.figure.colorbar(
        image, ax=ax, label=f"{'Beam' if beam is not None else 'Element'} gain (dBi)"
    )
    return ax


def angle_profile(source: CDL | Channel, *, side: str = "base", ax: Axes | None = None) -> Axes:
    """Draw the power in each direction at the "base" or the "terminal", before the antennas.

    Example:
        >>> import fastsoc, matplotlib.figure
        >>> model = fastsoc.CDL("CDL-D", 100.0, delay_spread=100e-9)
        >>> angle_profile(model, ax=matplotlib.figure.Figure().subplots()).get_title()
        'Directions at the base station'
    """
    model = source.model if isinstance(source, Channel) else source
    scene = cast(
        ClusterScene, scene_of(checks.instance("source", model, CDL, "a CDL or its channel"))
    )
    at_base = checks.choice("side", side, ("base", "terminal")) == "base"
    station = scene.base if at_base else scene.terminal

    def angles(directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, y, z = directions.reshape(-1, 3).T
        return np.degrees(np.arctan2(y, x)), np.degrees(np.arccos(np.clip(z, -1, 1)))

    rays = station.directions.shape[1]
    shares = np.repeat(scene.powers / model.power / rays, rays)
    cells = np.linspace(-180, 180, 73), np.linspace(0, 180, 37)
    powers = np.histogram2d(*angles(station.directions), cells, weights=shares)[0].T
    decibels = np.ma.masked_where(powers == 0, 10 * np.log10(np.maximum(powers, 1e-30)))
    ax = _over_the_sphere(ax)
    top = decibels.max()
    image = ax.imshow(
        decibels, aspect="auto", extent=(-180, 180, 180, 0), vmin=top - 30, cmap="YlOrRd"
    )
    ax.figure.colorbar(image, ax=ax, label="Share of the power in 5 by 5 degrees (dB)")
    ax.set_title(
        f"Directions at the {'base station' if at_base else 'terminal'}", fontsize="medium"
    )
    if scene.direct_power:
        label = f"line of sight, {scene.direct_power / model.power:.0%} of the power"
        ax.plot(*angles(station.direct.directions), "k*", markersize=11, clip_on=False, label=label)
        style.finished(ax, "upper right")
    return ax
