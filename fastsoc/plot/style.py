"""One look for each kind of curve, in all pictures."""

from typing import Any

from matplotlib.axes import Axes

REFERENCE: dict[str, Any] = {"label": "reference", "color": "0.65", "linewidth": 3.5}
FINITE: dict[str, Any] = {"label": "finite sum", "color": "C0", "linewidth": 1.3}
MEASURED: dict[str, Any] = {
    "label": "measured",
    "color": "C1",
    "marker": "o",
    "markersize": 3,
    "linestyle": "",
}


def axes(ax: Axes | None, x: str, y: str) -> Axes:
    """Label the user's axes, or new ones."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.set(xlabel=x, ylabel=y)
    ax.grid(alpha=0.25)
    return ax


def finished(ax: Axes, location: Any = "best") -> Axes:
    ax.legend(loc=location, fontsize="small")
    return ax


def prefixed(size: float, unit: str) -> tuple[float, str]:
    """Choose a factor, and the unit with its prefix, that suit values up to `size`."""
    scales = ((1e9, "G"), (1e6, "M"), (1e3, "k"), (1.0, ""), (1e-3, "m"), (1e-6, "µ"), (1e-9, "n"))
    scale, prefix = next((each for each in scales if size >= 2 * each[0]), scales[-1])
    return 1 / scale, prefix + unit
