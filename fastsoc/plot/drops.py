"""Pictures and words about a system-level model's drops, which stand in for a reference."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..guards.checks import AnyArray
from ..models.base import scene_of
from ..models.system_level.drop import Drop
from ..models.system_level.model import SystemLevel
from . import network, style
from .verdict import Verdict

_TERMINALS, _MOST_LINKS = 2000, 100_000
_ANGLES = ("base_azimuth", "terminal_azimuth", "base_zenith", "terminal_zenith")


def many_drops(model: SystemLevel, seed: int | None) -> Drop:
    """Draw enough drops for smooth distributions."""
    terminals, links = len(model.drop(seed).terminals), scene_of(model).axes["link"]
    return model.drop(seed, max(min(math.ceil(_TERMINALS / terminals), _MOST_LINKS // links), 1))


def _served(drops: Drop, values: AnyArray) -> AnyArray:
    """Keep the link of each terminal to its serving base."""
    serving = drops.serving_base[..., None]
    return np.take_along_axis(values.reshape(*serving.shape[:-1], -1), serving, -1).ravel()


def _distributions(ax: Axes, name: str, curves: Mapping[str, AnyArray]) -> Axes:
    ax, shares = style.axes(ax, name, "Share of the links below"), np.linspace(0.002, 0.998, 250)
    for label, values in curves.items():
        if values.size:
            ax.plot(np.quantile(values, shares), shares, label=label)
    return style.finished(ax, "lower right")


def coupling_loss(drops: Drop, ax: Axes) -> Axes:
    curves = {"to the serving base": _served(drops, -drops.gain_db)}
    if len(drops.bases) > 1:
        curves["to all bases"] = -drops.gain_db.ravel()
    return _distributions(ax, "Coupling loss (dB)", curves)


def _states(drops: Drop) -> dict[str, AnyArray]:
    indoor, visible = _served(drops, drops.indoor), _served(drops, drops.line_of_sight)
    return {
        "line of sight": visible & ~indoor,
        "no line of sight": ~visible & ~indoor,
        "behind a wall": indoor,
    }


def delay_spread(drops: Drop, ax: Axes) -> Axes:
    spreads = 1e9 * _served(drops, drops.delay_spread)
    ax.set_xscale("log")
    curves = {name: spreads[chosen] for name, chosen in _states(drops).items()}
    return _distributions(ax, "Delay spread (ns)", curves)


def angle_spreads(drops: Drop, ax: Axes) -> Axes:
    curves = {
        name.replace("_", " "): np.degrees(_served(drops, getattr(drops, f"{name}_spread")))
        for name in _ANGLES
    }
    return _distributions(ax, "Angle spread (degrees)", curves)


def first_map(drops: Drop, ax: Axes) -> Axes:
    """Draw the first drop, with its legend beside it, where a page has room."""
    if legend := network.deployment(drops, trial=0, ax=ax).get_legend():
        labels = [each.get_text() for each in legend.get_texts()]
        look: dict[str, Any] = {"fontsize": "small", "frameon": False, "bbox_to_anchor": (1, 0.5)}
        ax.legend(list(filter(None, legend.legend_handles)), labels, loc="center left", **look)
    return ax


def summary(model: SystemLevel, drops: Drop) -> Verdict:
    rows = {
        "distance, m": drops.distance,
        "coupling loss, dB": -drops.gain_db,
        "delay spread, ns": 1e9 * drops.delay_spread,
    }
    for name in _ANGLES:
        label = f"{name.replace('_', ' ')} spread, deg"
        rows[label] = np.degrees(getattr(drops, f"{name}_spread"))
    lines = [f"{'':31}{'5 %':>9}{'median':>9}{'95 %':>9}"]
    for name, values in rows.items():
        levels = np.percentile(_served(drops, values), (5, 50, 95))
        lines.append(f"{name:31}" + "".join(f"{each:9.1f}" for each in levels))
    shares = ", ".join(f"{name} {each.mean():.0%}" for name, each in _states(drops).items())
    trials, terminals, _ = drops.terminals.shape
    notes = [
        f"This model has no closed reference. The figures are for the serving links of {trials:,} "
        f"drop{'s' * (trials != 1)} of {terminals:,} terminal{'s' * (terminals != 1)}: {shares}."
    ]
    if not model.path_loss:
        notes.append("The channel's gains leave out path loss, walls and shadow fading.")
    return Verdict("\n".join(lines), notes)
