"""The picture of a study of error rates."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Floats
from ..link.result import BerResult
from ..theory import awgn_ber, fading_ber
from . import style

_BOUND = "no errors: upper bound"


def _curve(result: BerResult, theory: Any) -> tuple[Floats, Floats]:
    if not callable(theory):
        values = checks.series("theory", theory, len(result.ebn0_db))
        checks.same_length(theory=values, ebn0_db=tuple(result.ebn0_db))
        return result.ebn0_db, np.array(values)
    levels = np.linspace(result.ebn0_db.min(), result.ebn0_db.max(), 200)
    link = result.settings["link"]
    if theory in (awgn_ber, fading_ber) and isinstance(link, dict):
        return levels, theory(levels, link["modulation"])
    return levels, theory(levels)


def ber(
    result: BerResult,
    *,
    theory: Callable[[Any], Any] | ArrayLike | None = None,
    label: str = "simulated",
    ax: Axes | None = None,
) -> Axes:
    """Draw error rates with their 95 % intervals. A triangle marks an upper bound.

    Args:
        theory: A value for each point, or a function of Eb/N0 in decibels. `theory.awgn_ber` and
            `theory.fading_ber` are given the result's modulation.
        label: For the legend.
    """
    checks.instance("result", result, BerResult, "what simulate_ber returns")
    ax, seen = style.axes(ax, "Eb/N0 (dB)", "Bit error rate"), result.errors > 0
    labels, shown = ax.get_legend_handles_labels()[1], ax.get_ylim()[0] if ax.containers else 1
    ax.set_yscale("log")
    if theory is not None:
        look = style.REFERENCE | {"label": None if "theory" in labels else "theory"}
        ax.plot(*_curve(result, theory), **look)
    spans = np.abs([result.ber - result.low, result.high - result.ber])[:, seen]
    text = label.replace("$", r"\$")
    bars = ax.errorbar(
        result.ebn0_db[seen],
        result.ber[seen],
        spans,
        fmt="o",
        markersize=3.5,
        capsize=3,
        label=text,
    )
    if not seen.all():
        look = {"color": bars.lines[0].get_color(), "label": None if _BOUND in labels else _BOUND}
        ax.plot(result.ebn0_db[~seen], result.high[~seen], "v", **look)
    # Theory can fall by hundreds of decades, so the simulated points set the range.
    ax.set_ylim(min(shown, np.where(seen, result.ber, result.high).min() / 10), 1)
    return style.finished(ax)
