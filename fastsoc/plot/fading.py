"""Pictures of how one link fades."""

from __future__ import annotations

import contextlib

import numpy as np
from matplotlib.axes import Axes

from .. import measure
from ..guards import checks
from ..theory.derived import DerivedReference
from ..theory.nakagami import NakagamiReference
from ..theory.rays import DrawnMotionError
from ..theory.reference import parts_of
from . import style
from .plot_data import PlotData, Source


def envelope(
    source: Source, sample_rate: float | None = None, *, periods: float = 10, ax: Axes | None = None
) -> Axes:
    """Draw |h| in decibels over some Doppler `periods`, for a channel or a waveform.

    Example:
        >>> import fastsoc, matplotlib.figure
        >>> ax = matplotlib.figure.Figure().subplots()
        >>> envelope(fastsoc.Rayleigh(91.0).realize(1e6, seed=1), ax=ax).get_xlabel()
        'Time (ms)'
    """
    data = PlotData.of(source, sample_rate)
    if data.runs is None:
        raise TypeError("a model has no waveform; pass model.realize(sample_rate)")
    last = round(checks.positive("periods", periods) * data.rate / data.doppler)
    h = data.runs[0, : last + 1]
    factor, unit = style.prefixed(h.size / data.rate, "s")
    ax = style.axes(ax, f"Time ({unit})", "Envelope (dB)")
    ax.plot(
        factor * np.arange(h.size) / data.rate,
        20 * np.log10(np.maximum(np.abs(h), 1e-5 * data.rms)),
        color="C1",
        linewidth=1,
        label="measured, first trial" if len(data.runs) > 1 else "measured",
    )
    low, high = ax.get_ylim()
    ax.set_ylim(top=high + 0.1 * (high - low))  # room for the legend
    return style.finished(ax, "upper right")


def acf(
    source: Source, sample_rate: float | None = None, *, periods: float = 5, ax: Axes | None = None
) -> Axes:
    """Draw the autocorrelation over some Doppler `periods`: its size, unless it is real.

    Example:
        >>> import fastsoc, matplotlib.figure
        >>> ax = matplotlib.figure.Figure().subplots()
        >>> acf(fastsoc.Rayleigh(91.0), ax=ax).get_xlabel()
        'Lag (ms)'
    """
    data = PlotData.of(source, sample_rate)
    longest = checks.positive("periods", periods, 1000) / data.doppler
    tau, curves = np.linspace(0, longest, max(400, round(20 * periods))), []
    if data.reference is not None:
        curves.append((tau, data.reference.acf(tau), style.REFERENCE))
    if data.sums and data.linear:
        curves.append((tau, data.expected(lambda each: each.acf(tau)), style.FINITE))
    if data.runs is not None:
        last = min(round(longest * data.rate), data.runs.shape[1] // 2)
        lags, seen = np.arange(0, last + 1, max(last // 50, 1)), data.measured(measure.acf, last)
        curves.append((lags / data.rate, seen[lags], style.MEASURED))
    real = np.abs(curves[0][1].imag).max() < 0.05 * data.rms**2
    factor, unit = style.prefixed(longest, "s")
    ax = style.axes(ax, f"Lag ({unit})", "Autocorrelation" if real else "|Autocorrelation|")
    for times, values, look in curves:
        ax.plot(factor * times, values.real if real else np.abs(values), **look)
    if data.shifted:
        ax.set_title("Without the common Doppler shift", fontsize="medium")
    return style.finished(ax)


def envelope_pdf(
    source: Source, sample_rate: float | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the density of |h|.

    Example:
        >>> import fastsoc, matplotlib.figure
        >>> ax = matplotlib.figure.Figure().subplots()
        >>> envelope_pdf(fastsoc.Rician(91.0, k_factor=3), ax=ax).get_xlabel()
        'Envelope'
    """
    data = PlotData.of(source, sample_rate or 1.0)
    ax, edges = style.axes(ax, "Envelope", "Density"), np.linspace(0, 3 * data.rms, 46)
    reference, finite = data.reference, data.finite if data.linear else None
    direct = diffuse = 0.0
    if reference is not None:
        direct, diffuse = parts_of(reference).rice.direct, parts_of(reference).rice.diffuse
    elif finite is not None:  # a user's own cisoids, which all count as diffuse
        diffuse = finite.power
    if isinstance(reference, DerivedReference):
        z = data.rms * np.geomspace(1e-9, 10, 4000)
        low, high = np.interp(
            [1e-4, 0.999 if isinstance(reference, NakagamiReference) else 0.95],
            reference.envelope_cdf(z),
            z,
        )
        edges, diffuse = np.linspace(low if low > high / 3 else 0, high, 46), reference.power
    elif diffuse:
        rho, scale = np.sqrt([direct, diffuse])
        edges = np.linspace(max(rho - 3 * scale, 0), rho + 3 * scale, 46)
    z = np.linspace(edges[0], edges[-1], 300)
    if reference is not None and diffuse:
        ax.plot(z, reference.envelope_pdf(z), **style.REFERENCE)
    if finite is not None and finite.weights.size and len(data.sums) == 1:
        ax.plot(z, finite.envelope_pdf(z), **style.FINITE)
    if data.runs is not None:
        centres = (edges[1:] + edges[:-1]) / 2
        ax.plot(centres, data.measured(measure.envelope_pdf, edges), **style.MEASURED)
    return style.finished(ax)


def lcr(source: Source, sample_rate: float | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw the level-crossing rate against the level.

    Example:
        >>> import fastsoc, matplotlib.figure
        >>> ax = matplotlib.figure.Figure().subplots()
        >>> lcr(fastsoc.Rayleigh(91.0), ax=ax).get_ylabel()
        'Upward crossings (1/s)'
    """
    data = PlotData.of(source, sample_rate)
    ax = style.axes(ax, "Level over the rms envelope (dB)", "Upward crossings (1/s)")
    decibels = np.linspace(-25, 10, 281)
    levels = data.rms * 10 ** (decibels / 20)
    if data.reference is not None:
        with contextlib.suppress(DrawnMotionError, *data.passed_over):
            ax.plot(decibels, data.reference.lcr(levels), **style.REFERENCE)
    if data.sums and data.linear:
        ax.plot(decibels, data.expected(lambda each: each.lcr(levels)), **style.FINITE)
    if data.runs is not None:
        seen = data.measured(measure.lcr, levels[::8], data.rate)
        if isinstance(data.reference, NakagamiReference):  # a count misses fades under a sample
            seen[data.reference.adf(levels[::8]) * data.rate < 1.5] = 0
        ax.plot(decibels[::8], seen, **style.MEASURED)
    if highest := max(np.max(line.get_ydata()) for line in ax.lines):
        ax.set_ylim(highest / 2000, 2 * highest)
        ax.set_yscale("log", nonpositive="mask")
    return style.finished(ax)
