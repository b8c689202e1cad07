"""Wang, Paetzold and Yuan (2007): figures 1 to 6. Each quadrature has variance 1."""

import warnings

import numpy as np

import fastsoc
from fastsoc import measure
from fastsoc.design import MEDS, SinusoidLPNM

from .sheet import DOTS, LAG, REFERENCE, Sheet

STEPS = 40  # in a Doppler period
LISTED = (
    8,
    9,
    11,
    13,
    16,
    17,
    18,
    19,
    22,
    23,
    25,
    26,
    28,
    29,
    31,
    32,
    34,
    36,
    37,
    41,
    43,
    47,
    51,
    53,
)


def channel(method: object, links: int | None = None) -> fastsoc.Channel:
    return fastsoc.Rayleigh(91.0, method=method, power=2, links=links).realize(91.0 * STEPS, seed=1)


def largest_correlation(counts: tuple[int, ...]) -> float:
    """Share of the power that two of these quadratures have at the same frequencies."""
    with warnings.catch_warnings(action="ignore"):
        cisoids = channel(MEDS(counts), len(counts) // 2).cisoids
    weights, frequencies = (
        each.reshape(len(counts), -1) for each in (cisoids.weights, cisoids.frequencies)
    )
    sets = [set(np.round(f[w != 0], 12)) for w, f in zip(weights, frequencies, strict=True)]
    pairs = ((a, b) for i, a in enumerate(sets) for b in sets[:i])
    return max(len(a & b) / np.sqrt(len(a) * len(b)) for a, b in pairs)


def reproduce(sheet: Sheet) -> None:
    small = channel(MEDS((9, 10)))
    ideal, ours, h = small.model.reference, small.statistics, small.gains(10**6)
    lags = np.arange(8 * STEPS + 1) / STEPS
    tau, last, some, panel = lags / 91, lags.size - 1, slice(None, None, 6), ["9 and 10 sinusoids"]

    with sheet.figure("uncorrelated-1", "Figure 1", panel, "Envelope", "Density") as (ax,):
        z = np.linspace(0, 4.5, 46)
        ax.plot(z, ideal.envelope_pdf(z), **REFERENCE)
        ax.plot(z, ours.envelope_pdf(z), label="MEDS")
        ax.plot(z[1:] - 0.05, measure.envelope_pdf(h, z), label="measured", **DOTS)

    panels = ["Q with Q, 10 sinusoids", "I with Q, 9 and 10 sinusoids"]
    with sheet.figure(
        "uncorrelated-2", "Figure 2", panels, LAG, "Correlation", ylim=(-0.6, 1.05)
    ) as axes:
        for ax, first, part in zip(axes, (1, 0), (h.imag, h.real), strict=True):
            ax.plot(lags, ideal.iq_correlation(tau)[first, 1], **REFERENCE)
            ax.plot(lags, ours.iq_correlation(tau)[first, 1], label="MEDS")
            ax.plot(
                lags[some], measure.ccf(part, h.imag, last).real[some], label="measured", **DOTS
            )

    with sheet.figure("uncorrelated-3", "Figure 3", panel, LAG, "Autocorrelation") as (ax,):
        ax.plot(lags, ideal.acf(tau).real, **REFERENCE)
        ax.plot(lags, ours.acf(tau).real, label="MEDS")
        ax.plot(lags[some], measure.acf(h, last).real[some], label="measured", **DOTS)

    y = "Autocorrelation of |h|²"
    with sheet.figure("uncorrelated-4", "Figure 4", panel, LAG, y) as (ax,):
        ax.plot(lags, ideal.squared_envelope_acf(tau), **REFERENCE)
        ax.plot(lags, ours.squared_envelope_acf(tau), label="MEDS")
        large = channel(MEDS((159, 160))).gains(10**6)
        for label, gains in (("measured", h), ("measured, 159 and 160", large)):
            ax.plot(
                lags[some], measure.squared_envelope_acf(gains, last)[some], label=label, **DOTS
            )

    with sheet.figure(
        "uncorrelated-5", "Figure 5", ["Two waveforms"], "Time, s", "Envelope, dB"
    ) as (ax,):
        pair = channel(MEDS((9, 10, 8, 12)), links=2).gains(900)
        for gains, label in zip(pair, ("9 and 10 sinusoids", "8 and 12"), strict=True):
            ax.plot(np.arange(900) / (91 * STEPS), 20 * np.log10(abs(gains)), label=label)

    with sheet.figure("uncorrelated-6", "Figure 6", panel, LAG, y) as (ax,):
        ax.plot(lags, ideal.squared_envelope_acf(tau), **REFERENCE)
        ax.plot(lags, ours.squared_envelope_acf(tau), label="MEDS")
        fitted = channel(SinusoidLPNM((9, 10))).statistics
        ax.plot(lags, fitted.squared_envelope_acf(tau), "--", label="LPNM")

    source = "Uncorrelated waveforms"
    stated, found = f"{8 - 3 / 18 - 3 / 20:.4f}", f"{ours.squared_envelope_acf(0):.4f}"
    sheet.number(source, "Mean of the envelope's fourth power; 9 and 10 sinusoids", stated, found)
    for name, counts in (("18 and 22 sinusoids", (18, 22)), ("its 24 counts", LISTED)):
        quantity = f"Largest cross-correlation; {name}"
        sheet.number(source, quantity, "0.1005", f"{largest_correlation(counts):.4f}")
