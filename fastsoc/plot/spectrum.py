"""The picture of a Doppler spectrum."""

from __future__ import annotations

import contextlib

import numpy as np
from matplotlib.axes import Axes

from .. import measure
from ..fitting import without_line
from ..guards.checks import Floats
from . import style
from .plot_data import PlotData, Source

_BANDS = 100
_MOST_CELLS = 48


def _even_bands(doppler: float) -> Floats:
    return doppler * np.linspace(-1.2, 1.2, _BANDS + 1)


def _cells(hertz: Floats, doppler: float) -> Floats:
    """Cut the axis between cisoids, so that each band holds the same few of them."""
    lines = np.unique(hertz)
    if lines.size < 8:
        return _even_bands(doppler)
    cuts = np.arange(0, lines.size, max(-(-lines.size // _MOST_CELLS), 2))[1:-1]
    ends = [1.5 * lines[0] - 0.5 * lines[1], 1.5 * lines[-1] - 0.5 * lines[-2]]
    edges = np.sort(np.append((lines[cuts - 1] + lines[cuts]) / 2, ends))
    # A measurement cannot resolve narrower bands, so those are joined.
    finest, kept = min(doppler, np.ptp(edges)) / _BANDS * 2, [edges[0]]
    for edge in edges[1:-1]:
        kept += [edge] * bool(min(edge - kept[-1], edges[-1] - edge) > finest)
    return np.array([*kept, edges[-1]])


def _measured(data: PlotData, edges: Floats) -> Floats:
    runs = np.asarray(data.runs)
    if data.line_of_sight:
        runs = without_line(runs, data.line_of_sight[1] / data.rate)[0]
    segment = max(min(round(2500 * data.rate / data.doppler), runs.shape[1] // 2), 4)
    spectrum = measure.doppler_spectrum(runs, data.rate, segment)
    step = spectrum.frequencies[1] - spectrum.frequencies[0]
    below = np.cumsum(spectrum.density.mean(axis=0)) * step
    shares = np.interp(edges, spectrum.frequencies + step / 2, below)
    if data.sums and data.linear:  # all its power lies within the edges, whatever the window smears
        shares[[0, -1]] = 0, below[-1]
    return np.diff(shares) / np.diff(edges)


def doppler_spectrum(
    source: Source, sample_rate: float | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the Doppler spectrum; an arrow marks a line of sight that a model or a channel has.

    A finite sum's spectrum is a comb of lines. It is averaged over bands of a few lines each, and
    so is its measurement.

    Example:
        >>> import fastsoc, matplotlib.figure
        >>> ax = matplotlib.figure.Figure().subplots()
        >>> doppler_spectrum(fastsoc.Rician(91.0, k_factor=3), ax=ax).get_xlabel()
        'Doppler frequency (Hz)'
    """
    data = PlotData.of(source, sample_rate)
    factor, unit = style.prefixed(data.doppler, "Hz")
    ax, peaks = style.axes(ax, f"Doppler frequency ({unit})", "Spectrum (1/Hz)"), [0.0]
    edges = _even_bands(data.doppler)
    if data.reference is not None:
        with contextlib.suppress(*data.passed_over):
            hertz = np.linspace(edges[0], edges[-1], 600)
            psd = data.reference.doppler_psd(hertz)
            ax.plot(factor * hertz, psd, **style.REFERENCE)
            if (inside := psd[psd > 0]).size:  # the poles at the edges would flatten the rest
                peaks.append(min(inside.max(), 1.3 * float(np.quantile(inside, 0.98))))
    if data.finite is not None and data.finite.weights.size:
        lines = np.concatenate([each.frequencies for each in data.sums])
        powers = np.concatenate([each.powers for each in data.sums]) / len(data.sums)
        edges = _cells(lines, data.doppler)
        bands: Floats = np.histogram(lines, edges, weights=powers)[0] / np.diff(edges)
        if data.linear:
            ax.stairs(bands, factor * edges, zorder=2, **style.FINITE)
            peaks.append(bands.max())
        else:  # the spectrum reaches beyond the cisoids
            skirt = data.doppler * np.linspace(0.05, 0.5, 6)
            edges = np.concatenate([edges[0] - skirt[::-1], edges, edges[-1] + skirt])
    if data.runs is not None:
        bands = _measured(data, edges)
        alone = not (ax.lines or ax.patches)
        joined = {"linestyle": "-", "linewidth": 0.6} if alone else {}
        ax.plot(factor * (edges[1:] + edges[:-1]) / 2, bands, **style.MEASURED | joined)
        peaks.append(bands.max())
    top = max(peaks) if max(peaks) * data.doppler > 1e-9 * data.rms**2 else 1 / data.doppler
    if data.line_of_sight:
        power, shift = data.line_of_sight
        label = f"line of sight, {100 * power / data.rms**2:.0f} % of the power"
        look = {"color": "0.2", "marker": "^", "markevery": [1], "label": label}
        ax.plot([factor * shift] * 2, [0, top], **style.FINITE | look)
    if data.shifted:
        ax.set_title("About the common Doppler shift", fontsize="medium")
    ax.set_ylim(-0.03 * top, 1.55 * top)
    return style.finished(ax, "upper center")
