"""The picture of a study of error rates."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import is_color_like
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ..guards import checks
from ..guards.checks import AnyArray, Floats
from ..link.closed_form import NoClosedFormError, closed_form
from ..link.result import BerResult
from ..theory import awgn_ber, fading_ber
from ..warning import warn
from . import style

_DEFAULT_LABEL = "simulated"
_BOUND = "no errors: upper bound"
_BOTH_RATES = "Bit and block error rates"
_LOWEST = 1e-30  # a conditional rate without fading can fall by hundreds of decades

# What `fading_ber` alone stands for, under a link of the user's own.
_PLAIN_LINK = {
    "modulation": "qpsk",
    "receiver": "mmse",
    "waveform": {"type": "SingleCarrier"},
    "csi_delay_samples": 0,
}


def _own_curve(result: BerResult, levels: Floats) -> tuple[Floats, Floats, str]:
    try:
        form = closed_form(result.settings)
    except NoClosedFormError as reason:
        raise ValueError(
            f"theory=True finds no closed form for this result: {reason}; leave theory out, or "
            "give it values or a function"
        ) from None
    return levels, form.rate(levels), "theory" if form.complete else "theory without interference"


def _named_curve(result: BerResult, theory: Any, levels: Floats) -> tuple[Floats, Floats, str]:
    """Draw `awgn_ber` or `fading_ber`, and say what it is if it is not the result's theory."""
    link = result.settings["link"]
    link = link if isinstance(link, dict) else _PLAIN_LINK
    values = theory(levels, link["modulation"])
    try:
        form = closed_form(result.settings | {"link": link})
        if np.allclose(form.rate(levels[::40]), values[::40], 1e-3, 0):
            return levels, values, "theory" if form.complete else "theory without interference"
        remedy = "use theory=True for its own closed form"
    except NoClosedFormError as reason:
        remedy = f"there is no closed form, as {reason}"
    if theory is awgn_ber:
        return levels, values, "theory without fading"
    if link is _PLAIN_LINK:
        remedy = "give a function with this model's K factor, branches and power"
    warn(
        "theory=fading_ber draws Rayleigh fading of power 1 on one branch, which does not describe "
        f"this result; {remedy}. To draw it as a yardstick, pass its values"
    )
    return levels, values, "Rayleigh theory, one branch"


def _curve(result: BerResult, theory: Any) -> tuple[Floats, Floats, str]:
    """Return the levels, the rates and the words for the legend."""
    levels = np.linspace(result.ebn0_db.min(), result.ebn0_db.max(), 200)
    if theory is True:
        return _own_curve(result, levels)
    if not callable(theory):
        values = checks.series("theory", theory, len(result.ebn0_db))
        checks.same_length(theory=values, ebn0_db=tuple(result.ebn0_db))
        return result.ebn0_db, np.array(values), "theory"
    if theory in (awgn_ber, fading_ber):
        return _named_curve(result, theory, levels)
    return levels, theory(levels), "theory"


class _Points(NamedTuple):
    """One of a result's rates, at each Eb/N0."""

    levels: Floats
    errors: AnyArray
    rate: Floats
    low: Floats
    high: Floats

    @property
    def measured(self) -> AnyArray:
        """Where the rate says more than its upper bound; a sliver of an error does not."""
        return (self.errors >= 1) | (self.rate > self.high / 100)

    @property
    def lowest(self) -> float:
        heights = np.where(self.measured, self.rate, self.high)
        return float(heights.min(initial=1, where=heights > _LOWEST))


def _block_points(result: BerResult) -> _Points | None:
    columns: tuple[Any, ...] = (result.block_errors, result.bler, result.bler_low, result.bler_high)
    return None if result.bler is None else _Points(result.ebn0_db, *columns)


def _draw(ax: Axes, points: _Points, marker: str, label: str, color: Any, **look: Any) -> Any:
    """Draw points with their intervals, and return their colour."""
    levels, _, rate, low, high = points
    seen, spans = points.measured, np.abs([rate - low, high - rate])
    options = {"fmt": marker, "capsize": 3, "label": label, "color": color} | look
    color = ax.errorbar(levels[seen], rate[seen], spans[:, seen], **options).lines[0].get_color()
    if not seen.all():
        name = None if _BOUND in ax.get_legend_handles_labels()[1] else _BOUND
        ax.plot(levels[~seen], high[~seen], "v", color=color, label=name, mfc=look.get("mfc"))
    return color


def ber(
    result: BerResult,
    *,
    theory: bool | Callable[[Floats], ArrayLike] | ArrayLike | None = None,
    label: str = _DEFAULT_LABEL,
    ax: Axes | None = None,
    color: str | tuple[float, ...] | None = None,
) -> Axes:
    """Draw error rates with their 95 % intervals. A triangle marks an upper bound.

    Dots are bit error rates. If the result counts blocks, open squares of the same colour give
    the block error rate, with its own interval.

    Args:
        theory: True takes the closed form from the result's settings, and raises a ValueError if
            there is none. Or give a value for each point, or a function of Eb/N0 in decibels.
            `theory.awgn_ber` and `theory.fading_ber` are given the result's modulation; the
            second warns under a result that it does not describe. It is drawn for the bits.
        label: For the legend.
        color: Any of Matplotlib's; by default the next in turn. The theory takes a paler shade.

    Example:
        >>> import fastsoc, matplotlib.figure
        >>> result = fastsoc.simulate_ber(fastsoc.Rayleigh(91.0), [0, 10], sample_rate=1e4, seed=1)
        >>> ax = ber(result, theory=True, label="QPSK", ax=matplotlib.figure.Figure().subplots())
        >>> ax.get_legend_handles_labels()[1]
        ['QPSK, theory', 'QPSK']
    """
    checks.instance("result", result, BerResult, "what simulate_ber returns")
    curve = None if theory is None or theory is False else _curve(result, theory)
    bits = _Points(result.ebn0_db, result.errors, result.ber, result.low, result.high)
    blocks = _block_points(result)
    both = blocks is not None or (ax is not None and ax.get_ylabel() == _BOTH_RATES)
    ax = style.axes(ax, "Eb/N0 (dB)", _BOTH_RATES if both else "Bit error rate")
    labels, shown = ax.get_legend_handles_labels()[1], ax.get_ylim()[0] if ax.containers else 1
    ax.set_yscale("log")
    text = label.replace("$", r"\$")
    if color is not None and not is_color_like(color):
        raise ValueError(f'color must be one such as "C1" or "red", not {checks.shown(color)}')
    lines = []
    if curve is not None:
        levels, rates, name = curve
        name = name if label == _DEFAULT_LABEL and name not in labels else f"{text}, {name}"
        lines = ax.plot(levels, rates, **style.REFERENCE | {"label": name, "alpha": 0.35})
    taken = _draw(ax, bits, "o", text if blocks is None else f"{text}, bits", color, markersize=3.5)
    if blocks is not None:
        _draw(ax, blocks, "s", f"{text}, blocks", taken, markersize=5, mfc="none")
    for line in lines:
        line.set_color(taken)
    # Theory can fall by hundreds of decades, so the simulated points set the range.
    ax.set_ylim(min(shown, bits.lowest / 10, (blocks or bits).lowest / 10), 1)
    return style.finished(ax)


def page(result: BerResult) -> Figure:
    """Draw a result alone, with its closed form if it has one."""
    figure, link = Figure(layout="constrained"), result.settings["link"]
    try:
        theory = bool(closed_form(result.settings))
    except NoClosedFormError:
        theory = False
    ax = ber(result, theory=theory, ax=figure.subplots())
    ax.set_title(f"{link['modulation'].upper()}, {link['receiver'].upper()} receiver")
    return figure
