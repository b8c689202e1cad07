"""One page about a channel or a recording."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ..engine.channel import Channel
from ..engine.evaluator import evaluator_of
from ..fitting import fit
from ..guards import checks
from ..models.base import Model
from ..models.cdl import CDL
from ..models.paths import Paths
from ..models.system_level.model import SystemLevel
from . import directions, drops, fading, selectivity, shadows, spectrum, titles, verdict
from .links import drawn_profile, shown_link
from .plot_data import PlotData
from .verdict import Verdict

Picture = Callable[..., object]

_LETTERS = 58  # in a line of the table


def _text(words: Verdict) -> str:
    return "\n\n".join([words.table, *(textwrap.fill(note, _LETTERS) for note in words.notes)])


def _write(words: Verdict, ax: Axes) -> None:
    ax.axis("off")
    text = _text(words)
    spacing = min(1.8, 22 / (text.count("\n") + 1))
    look = {"family": "monospace", "fontsize": 7.8, "linespacing": spacing, "in_layout": False}
    ax.text(1.0, 0.45, text, look, ha="right", multialignment="left", va="center")


def _fades(data: PlotData, words: Verdict) -> list[Picture]:
    kinds = fading.envelope, fading.acf, spectrum.doppler_spectrum, fading.envelope_pdf, fading.lcr
    return [*(partial(each, data) for each in kinds), partial(_write, words)]


def _periods(model: Model | None) -> float:
    """Count the Doppler periods that show a response fade; given paths fade only as they beat."""
    if isinstance(model, Paths) and (beat := np.ptp(dopplers := np.array(model.dopplers))):
        return float(np.clip(2 * np.abs(dopplers).max() / beat, 2, 1000))
    return 2


def _base_element(model: CDL, ax: Axes) -> None:
    directions.pattern(model.base, ax=ax).set_title("An element of the base", fontsize="medium")


def _pictures(channel: Channel) -> tuple[list[Picture], Verdict]:
    """List the page's panels, each a function of `ax`, and give its words."""
    pictures: list[Picture]
    if channel.model and (shadowing := channel.model.shadowing):
        pictures, words = _pictures(shadows.fast_fading(channel))
        words.notes.append(shadows.note(shadowing))
        pictures.append(partial(shadows.gain, channel, shadowing))
        if not isinstance(channel.model, Paths):
            pictures.append(partial(shadows.envelope_pdf, channel))
        return pictures, words
    if (model := channel.model) is None:  # a link with delays that were drawn
        data = PlotData.of(channel)
        pictures = _fades(data, words := verdict.of_drawn_link(drawn_profile(channel), data))
    elif isinstance(model, Paths):
        words = verdict.of_paths(model)
        pictures = [
            partial(selectivity.delay_doppler, model),
            partial(_write, words),
        ]
    else:
        data = PlotData.of(channel)
        pictures = _fades(data, words := verdict.of_channel(model, data))
    if "tap" in channel.axes:
        pictures.append(partial(selectivity.delay_profile, channel))
        pictures.append(
            partial(selectivity.time_frequency_response, channel, periods=_periods(model))
        )
    sizes = evaluator_of(channel).realization.sizes
    side = next((axis for axis in ("rx", "tx") if math.prod(sizes(axis)) > 1), None)
    if side and not isinstance(model, Paths):
        pictures.append(partial(selectivity.space_time_correlation, channel, side=side))
    if isinstance(model, CDL):
        pictures += (
            partial(directions.angle_profile, model, side=end) for end in ("base", "terminal")
        )
        pictures.append(partial(_base_element, model))
    return pictures, words


def _of_drops(model: SystemLevel, link: Channel) -> tuple[list[Picture], Verdict]:
    """List the panels about many drops, and about one link of the channel."""
    many = drops.many_drops(model, link.seed)
    words = drops.summary(model, many)
    words.notes.append("The map shows drop 0, and the last row the channel's first link.")
    kinds = drops.coupling_loss, drops.delay_spread, drops.angle_spreads
    return [
        *(partial(each, many) for each in kinds),
        partial(drops.first_map, many),
        partial(_write, words),
        partial(selectivity.delay_profile, link),
        partial(selectivity.time_frequency_response, link),
    ], words


def _heading(channel: Channel, title: str | None, shown: str) -> str:
    about = titles.caption(channel.model) if channel.model else ""
    first = ": ".join(filter(None, (title, about))) or "Channel"
    return f"{first}\nseed {channel.seed}" + (f": {shown}" if channel.shape else "")


def _is_table(picture: Picture) -> bool:
    return getattr(picture, "func", None) is _write


def _page(pictures: list[Picture], heading: str) -> Figure:
    rows: list[list[Picture]] = []
    while left := len(pictures):
        across = 2 if left == 4 and _is_table(pictures[1]) else 3
        rows, pictures = [*rows, pictures[:across]], pictures[across:]
    figure = Figure(figsize=(13, 0.7 + 3.5 * len(rows)), layout="constrained")
    # Each row is laid out alone: a short one spreads out, and a colour bar narrows no other.
    for part, row in zip(figure.subfigures(len(rows), squeeze=False)[:, 0], rows, strict=True):
        widths = [1.25 if _is_table(picture) else 1 for picture in row]
        panels = part.subplots(1, len(row), squeeze=False, width_ratios=widths)[0]
        for ax, picture in zip(panels, row, strict=True):
            picture(ax=ax)
    figure.suptitle(heading, parse_math=False)
    return figure


def draw(channel: Channel, title: str | None) -> tuple[Figure, str]:
    """Return a channel's page, and the words that are printed on it."""
    one, link = shown_link(channel)
    if channel.model is None and link is None:
        raise ValueError("this channel has no model to compare with; realize one instead")
    if isinstance(channel.model, SystemLevel):
        pictures, words = _of_drops(channel.model, one)
        return _page(pictures, _heading(channel, title, "many drops, and one link")), _text(words)
    pictures, words = _pictures(one)
    which = "the first link" if link is None else f"link {link}"
    one_tap = "tap" in channel.axes and not isinstance(channel.model, Paths)
    shown = f"the strongest tap of {which}" if one_tap else which
    if link is not None:
        words.notes.append(f"Each link has its own paths. This is {which}, the first that has any.")
    return _page(pictures, _heading(channel, title, shown)), _text(words)


def draw_recording(h: ArrayLike, sample_rate: float, title: str | None) -> tuple[Figure, str]:
    """Return the page of a waveform beside the model that fits it, and the page's words."""
    samples = checks.array("h", h)
    model = fit(samples, sample_rate)
    data = PlotData.fitted(model, np.ravel(samples), sample_rate)
    words = verdict.of_fit(model, data)
    return _page(_fades(data, words), title or "A measured waveform"), _text(words)


def report(
    channel: Channel | ArrayLike, *, title: str | None = None, sample_rate: float | None = None
) -> Figure:
    """Draw one page with reference, finite sum and measurement together, and their errors.

    With its `sample_rate` in hertz, a measured waveform may stand in place of the channel. Its
    reference is the model that `fastsoc.fit` finds.

    Example:
        >>> import fastsoc
        >>> len(report(fastsoc.Rayleigh(91.0).realize(1e6, seed=1)).axes)
        6
    """
    if sample_rate is not None and not isinstance(channel, Channel):
        return draw_recording(channel, sample_rate, title)[0]
    example = "a Channel, from a model's realize, or a waveform with its sample_rate"
    return draw(checks.instance("channel", channel, Channel, example), title)[0]
