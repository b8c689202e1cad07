"""Pictures of how a channel varies over antennas, delay and frequency."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes

from ..engine.channel import Channel
from ..engine.evaluator import evaluator_of
from ..guards import checks
from ..models.base import Model, scene_of
from ..models.cdl import CDL
from ..models.paths import Paths
from ..models.profile import Profile
from . import style
from .links import drawn_profile, first_link_powers, shown_link
from .plot_data import PlotData


def space_time_correlation(
    source: Channel | Model, *, side: str = "rx", periods: float = 2, ax: Axes | None = None
) -> Axes:
    """Draw the size of the correlation between antenna 0 and up to three others of one `side`.

    Thick lines are the reference, thin ones the finite sum.

    Example:
        >>> import fastsoc, matplotlib.figure
        >>> model = fastsoc.OneRing(91.0, tx=fastsoc.ULA(1), rx=fastsoc.ULA(2))
        >>> ax = space_time_correlation(model, ax=matplotlib.figure.Figure().subplots())
        >>> ax.get_legend_handles_labels()[1]
        ['rx 0 with 0', 'rx 0 with 1']
    """
    if not isinstance(source, Channel | Model):
        raise TypeError(f"source must be a model or a channel, not {checks.shown(source)}")
    source, _ = shown_link(source)
    data, side = PlotData.of(source), checks.choice("side", side, ("rx", "tx"))
    sizes = (
        scene_of(source).axes
        if isinstance(source, Model)
        else dict(zip(source.axes, source.shape, strict=False))
    )
    tau = np.linspace(-1, 1, 301) * checks.positive("periods", periods, 1000) / data.doppler
    factor, unit = style.prefixed(tau[-1], "s")
    ax = style.axes(ax, f"Lag ({unit})", "|Cross-correlation|")
    for colour, index in enumerate(
        np.unique(np.linspace(0, sizes.get(side, 1) - 1, 4).round().astype(int))
    ):
        pair = (index, 0) if side == "rx" else (0, index)
        look: dict[str, Any] = {"color": f"C{colour}", "label": f"{side} 0 with {index}"}
        if isinstance(source, Channel) and data.linear:
            batches = [(trial, 0) for trial in range(len(data.sums))]
            values = np.mean(
                [data.all_sums.ccf(b, (0, 0), pair, data.tap, tau) for b in batches], 0
            )
            ax.plot(factor * tau, np.abs(values), linewidth=1.1, **look)
            look |= {"label": None, "alpha": 0.3}
        if data.reference is not None:
            ax.plot(
                factor * tau,
                np.abs(data.reference.ccf((0, 0), pair, tau)),
                linewidth=3.5,
                **look,
            )
    if isinstance(source, Channel) and data.linear and data.reference is not None:
        ax.plot([], [], **style.REFERENCE)
        ax.plot([], [], **style.FINITE | {"color": "0.2"})
        ax.set_ylim(top=1.45 * ax.get_ylim()[1])
        ax.legend(loc="upper center", fontsize="small", ncols=3, columnspacing=1)
        return ax
    return style.finished(ax, "upper right")


def delay_profile(source: Profile | Model | Channel, *, ax: Axes | None = None) -> Axes:
    """Draw the power of each tap against its delay; for a channel, also as measured.

    Where links have their own delays, it shows the first link that has a path.

    Example:
        >>> import fastsoc, matplotlib.figure
        >>> ax = matplotlib.figure.Figure().subplots()
        >>> delay_profile(fastsoc.Profile.named("EPA"), ax=ax).get_xlabel()
        'Delay (ns)'
    """
    source, _ = shown_link(source)
    model = source.model if isinstance(source, Channel) else source
    drawn = isinstance(source, Channel) and model is None and "tap" in source.axes
    wanted = "a Profile, a delay line or its channel"
    given = drawn_profile(cast(Channel, source)) if drawn else getattr(model, "taps", model)
    profile = checks.instance("source", given, Profile, wanted)
    factor, unit = style.prefixed(max(profile.delays), "s")
    ax = style.axes(ax, f"Delay ({unit})", "Share of the power (dB)")
    delays = factor * np.array(profile.delays)
    decibels = 10 * np.log10(np.maximum(profile.powers, 1e-30))
    levels = decibels
    if isinstance(source, Channel):
        one = evaluator_of(source.trial(0) if "trial" in source.axes else source)
        if one.realization.shadow:  # it is common to all taps, and leaves their shares alone
            one = replace(one, realization=replace(one.realization, shadow=None))
        # Samples more than a Doppler period apart are nearly independent.
        step = min(round(1.37 / max(one.realization.bandwidth, 1e-14)), 10**14)
        count = min(max(2**22 // math.prod(one.realization.shape), 16), 4000)
        powers = (np.abs(one.gains_at(step * np.arange(count))) ** 2).reshape(-1, one.taps, count)
        means = powers.mean(axis=(0, 2))
        if drawn:
            expected = first_link_powers(source)
            means, total = means[expected > 0], expected.sum()
        else:
            total = scene_of(source.model).power or 1
        measured = 10 * np.log10(np.maximum(means / total, 1e-30))
        levels = np.append(decibels, measured)
        if isinstance(model, CDL):
            exact = 10 * np.log10(
                np.maximum(np.mean(scene_of(model).reference().power, axis=(0, 1)) / total, 1e-30)
            )
            ax.plot(delays, exact, "_", color="0.2", label="reference, with the antennas")
            levels = np.append(levels, exact)
        label = "measured, with the antennas" if isinstance(model, CDL) else "measured"
        ax.plot(delays, measured, **style.MEASURED | {"label": label})
    floor = 5 * np.floor(levels[levels > -300].min() / 5) - 5  # a tap without power has no level
    stems = "drawn" if drawn else "before the antennas" if isinstance(model, CDL) else "reference"
    look = style.REFERENCE | {"zorder": 1, "label": stems}
    ax.vlines(delays, floor, np.maximum(decibels, floor), **look)
    ax.set_ylim(floor, levels.max() + 0.35 * (levels.max() - floor))  # with room for the legend
    return style.finished(ax, "upper right")


def delay_doppler(model: Paths, ax: Axes) -> Axes:
    """Draw each given path at its delay and Doppler shift."""
    x, seconds = style.prefixed(max(model.taps.delays), "s")
    y, hertz = style.prefixed(scene_of(model).highest_doppler or 2, "Hz")
    ax = style.axes(ax, f"Delay ({seconds})", f"Doppler shift ({hertz})")
    levels = np.array(model.taps.powers_db)
    points = ax.scatter(
        x * np.array(model.delays),
        y * np.array(model.dopplers),
        c=levels,
        vmin=max(levels.min(), -40) - 1,
    )
    ax.figure.colorbar(points, ax=ax, label="Power over the strongest (dB)")
    return ax


def _doppler(channel: Channel) -> float:
    """Return the frequency that sets the scale of time; a still channel gets 100 samples."""
    return (evaluator_of(channel).realization.bandwidth or 0.01) * channel.sample_rate


def time_frequency_response(
    channel: Channel, *, bandwidth: float | None = None, periods: float = 2, ax: Axes | None = None
) -> Axes:
    """Draw |H| of the first link in decibels, over some Doppler `periods` and a `bandwidth`.

    `bandwidth` is in hertz; by default it is the sample rate. A blocked link is passed over.

    Example:
        >>> import fastsoc, matplotlib.figure
        >>> channel = fastsoc.TDL("EVA", 70.0).realize(7.68e6, seed=1)
        >>> time_frequency_response(channel, ax=matplotlib.figure.Figure().subplots()).get_xlabel()
        'Frequency (MHz)'
    """
    checks.instance("channel", channel, Channel, "a Channel, from a model's realize")
    channel, _ = shown_link(channel)
    one = channel.trial(0) if "trial" in channel.axes else channel
    band = one.sample_rate if bandwidth is None else checks.positive("bandwidth", bandwidth)
    last = checks.positive("periods", periods, 1000) * one.sample_rate / _doppler(one)
    frequencies, at = np.linspace(-band / 2, band / 2, 384), np.linspace(0, last, 160).round()
    response = one.frequency_response(frequencies, at).reshape(-1, at.size, frequencies.size)[0]
    decibels = 20 * np.log10(np.maximum(np.abs(response), 1e-30))
    (x, hertz) = style.prefixed(band / 2, "Hz")
    (y, seconds) = style.prefixed(last / one.sample_rate, "s")
    ax = style.axes(ax, f"Frequency ({hertz})", f"Time ({seconds})")
    extent = (-x * band / 2, x * band / 2, 0.0, y * last / one.sample_rate)
    image = ax.imshow(
        decibels, origin="lower", aspect="auto", extent=extent, vmin=decibels.max() - 35
    )
    ax.grid(False)
    ax.figure.colorbar(image, ax=ax, label="|H| (dB)")
    return ax
