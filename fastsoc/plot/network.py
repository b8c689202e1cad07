"""The map of a system-level drop."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Wedge

from ..guards import checks
from ..models.system_level.drop import Drop
from . import style

_MARKS = {
    (False, True): ("o", "outdoors, line of sight"),
    (False, False): ("o", "outdoors, no line of sight"),
    (True, True): ("s", "indoors, line of sight"),
    (True, False): ("s", "indoors, no line of sight"),
}
_HALF_WIDTH = 25  # degrees, of the wedge that shows a bearing
# Strong colours first, so that a few bases differ most.
_COLOURS = np.vstack([colormaps["tab10"](range(10)), colormaps["tab20b"](range(0, 20, 2))])[:19]


def deployment(drop: Drop, *, trial: int | None = None, ax: Axes | None = None) -> Axes:
    """Draw a drop from above: its sites, the bearing of each base, and its terminals.

    A terminal has the colour of its `serving_base`, and is filled if it has a line of sight to it.
    For an indoor terminal that is the line of sight to its building. Colours repeat after 19
    bases. In a grid that wraps around, a terminal at one edge may be served from the other.
    Of a drop with several trials, `trial` is the index of the one to draw.

    Example:
        >>> import fastsoc, matplotlib.figure
        >>> model = fastsoc.SystemLevel("UMa", 3.5e9, fastsoc.Deployment.hexagonal(1, 5))
        >>> deployment(model.drop(seed=1), ax=matplotlib.figure.Figure().subplots()).get_title()
        '7 sites, 21 bases and 105 terminals'
    """
    checks.instance("drop", drop, Drop, "a Drop, from a SystemLevel model's drop(seed)")
    index = _checked_trial(drop, trial)
    places, serving = drop.terminals[index][:, :2], drop.serving_base[index]
    link = np.arange(len(places)) * len(drop.bases) + serving
    indoor, visible = drop.indoor[index][link], drop.line_of_sight[index][link]
    sites, colours = np.unique(drop.bases, axis=0), np.resize(_COLOURS, (len(drop.bases), 4))

    ax = style.axes(ax, "x (m)", "y (m)")
    width = max(np.ptp(np.vstack([places, sites[:, :2]]), axis=0).max(), 1.0)
    radius = width * min(0.06, 0.14 / np.sqrt(len(sites)))
    wedges = [
        Wedge((x, y), radius, bearing - _HALF_WIDTH, bearing + _HALF_WIDTH)
        for (x, y, _), bearing in zip(
            drop.bases, np.degrees(drop.base_orientations[:, 0]), strict=True
        )
    ]
    ax.add_collection(
        PatchCollection(wedges, facecolor=colours, edgecolor="k", linewidth=0.5, zorder=3)
    )
    keys = ax.plot(*sites[:, :2].T, "k^", markersize=4, zorder=4, label="site")
    keys.append(_key("<", "0.6", "base, opening to its bearing"))
    size = float(np.clip(6000 / len(places), 4, 30))
    for (inside, seen), (marker, label) in _MARKS.items():
        if (chosen := (indoor == inside) & (visible == seen)).any():
            edges = colours[serving[chosen]]
            # In an office or a factory nobody is behind a wall, and nobody is outdoors.
            name = label if indoor.any() else "line of sight" if seen else "no line of sight"
            faces: Any = edges if seen else "none"
            x, y = places[chosen].T
            ax.scatter(x, y, size, marker=marker, facecolors=faces, edgecolors=edges, label=name)
            keys.append(_key(marker, "0.3" if seen else "none", name))
    counts = {"site": len(sites), "base": len(drop.bases), "terminal": len(places)}
    words = (f"{count:,} {name}{'s' * (count != 1)}" for name, count in counts.items())
    ax.set_title("{}, {} and {}".format(*words), fontsize="medium")
    ax.set_aspect("equal", adjustable="datalim")
    ax.legend(
        handles=keys,
        title="A terminal has the colour of its serving base",
        title_fontsize="small",
        fontsize="small",
        loc="upper center",
        bbox_to_anchor=(0.5, -0.13),
        ncols=2,
        frameon=False,
    )
    return ax


def _key(marker: str, face: str, label: str) -> Line2D:
    return Line2D([], [], color="0.3", marker=marker, markerfacecolor=face, ls="", label=label)


def _checked_trial(drop: Drop, trial: int | None) -> Any:
    """Return the index that takes one trial from the drop's arrays."""
    if drop.terminals.ndim == 2:
        if trial is not None:
            raise ValueError(f"trial={checks.shown(trial)} needs a drop with trials; leave it out")
        return ...
    last = len(drop.terminals) - 1
    if trial is None and last:
        raise ValueError(f"this drop has {last + 1:,} trials; choose one with trial=0 to {last}")
    return 0 if trial is None else checks.count("trial", trial, 0, last)
