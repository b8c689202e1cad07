"""The picture of a study of error rates."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .. import checks
from ..link.result import BerResult
from . import style


def ber(
    result: BerResult,
    *,
    theory: Callable[[Any], Any] | None = None,
    label: str = "simulated",
    ax: Axes | None = None,
) -> Axes:
    """Draw error rates with their 95 % intervals. A triangle marks an upper bound.

    Args:
        theory: A function of Eb/N0 in decibels, such as `fastsoc.theory.fading_ber`.
        label: For the legend.
    """
    checks.instance("result", result, BerResult, "what simulate_ber returns")
    ax, seen = style.axes(ax, "Eb/N0 (dB)", "Bit error rate"), result.errors > 0
    ax.set_yscale("log")
    if theory is not None:
        levels = np.linspace(result.ebn0_db.min(), result.ebn0_db.max(), 200)
        labelled = "theory" in ax.get_legend_handles_labels()[1]
        ax.plot(
            levels, theory(levels), **style.REFERENCE | {"label": None if labelled else "theory"}
        )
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
    ax.plot(result.ebn0_db[~seen], result.high[~seen], "v", color=bars.lines[0].get_color())
    return style.finished(ax)
