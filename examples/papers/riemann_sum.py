"""Gutierrez and Paetzold (2010): figures 1 to 5 and table I."""

import dataclasses
import time

import numpy as np

import fastsoc
from fastsoc.design import RSM

from .sheet import DOTS, LAG, REFERENCE, Sheet, listed

MEANS = (0, 30, 90)
PANELS = [f"κ = 10, mean angle {mean}°" for mean in MEANS]
METHODS = {"GMEA": "gmea", "LPNM": "lpnm1", "RSM, 0.5 %": "rsm"}
THRESHOLDS = {"RSM, 1 %": RSM(0.01), "RSM, 0.1 %": RSM(0.001)}
SECONDS = {
    "GMEA": "0.37, 0.73, 1.09, 1.46, 1.86, 3.72",
    "LPNM": "7.48, 25.26, 51.29, 88.23, 153.90, 545.44",
    "RSM, 0.5 %": "0.002, 0.002, 0.002, 0.002, 0.002, 0.003",
}


def model(mean: float, method: object = "gmea", count: int = 10) -> fastsoc.Rayleigh:
    scattering = fastsoc.VonMises(np.radians(mean), 10)
    return fastsoc.Rayleigh(91.0, scattering=scattering, method=method, num_cisoids=count)


def channel(*arguments: object) -> fastsoc.Channel:
    return model(*arguments).realize(9100.0, seed=1)


def reproduce(sheet: Sheet) -> None:
    z = np.linspace(0, 3, 200)
    lags = np.linspace(0, 4, 400)
    counts = sheet.sweep(10, 20, 30, 40, 50)
    title = "Figure 1: the basic RSM has too few strong cisoids"
    with sheet.figure("rsm-1", title, PANELS[:1], "Envelope", "Density") as (ax,):
        ax.plot(z, model(0).reference.envelope_pdf(z), **REFERENCE)
        for count in (10, 20, 50):
            ax.plot(z, channel(0, "brsm", count).statistics.envelope_pdf(z), label=f"N = {count}")

    with sheet.figure("rsm-2", "Figure 2: N = 10", PANELS, LAG, "|Autocorrelation|") as axes:
        for ax, mean in zip(axes, MEANS, strict=True):
            ax.plot(lags, abs(model(mean).reference.acf(lags / 91)), **REFERENCE)
            for label, method in METHODS.items():
                ax.plot(lags, abs(channel(mean, method).statistics.acf(lags / 91)), label=label)

    with sheet.figure("rsm-4", "Figure 4: N = 10", PANELS, "Envelope", "Density") as axes:
        edges = np.linspace(0, 3, 31)
        for ax, mean in zip(axes, MEANS, strict=True):
            ax.plot(z, model(mean).reference.envelope_pdf(z), **REFERENCE)
            for label, method in (("GMEA and LPNM", "gmea"), ("RSM, 0.5 %", "rsm")):
                ax.plot(z, channel(mean, method).statistics.envelope_pdf(z), label=label)
            # At 90 degrees the frequencies pair up, so one trial alone has another density.
            h = model(mean, "rsm").realize(200.0, seed=1, trials=2000).gains(200)
            measured = fastsoc.measure.envelope_pdf(h.ravel(), edges)
            ax.plot(edges[1:] - 0.05, measured, label="RSM, measured over trials", **DOTS)

    for number, name, y in ((3, "acf_error", "autocorrelation"), (5, "envelope_error", "envelope")):
        title = f"Figure {number}: the error of the {y}"
        with sheet.figure(f"rsm-{number}", title, PANELS, "Cisoids", "RMSE", yscale="log") as axes:
            for ax, mean in zip(axes, MEANS, strict=True):
                for label, method in (METHODS | THRESHOLDS).items():
                    sums = (channel(mean, method, count).statistics for count in counts)
                    ax.plot(
                        counts,
                        [getattr(each, name)() for each in sums],
                        "x--" if label == "LPNM" else ".-",
                        label=label,
                    )

    ratios = [
        channel(mean, "rsm", 20).statistics.envelope_error()
        / channel(mean, "gmea", 20).statistics.envelope_error()
        for mean in MEANS
    ]
    quantity = "Envelope error of RSM over GMEA's; N = 20; 0°, 30°, 90°"
    sheet.number("RSM letter, figure 5", quantity, "about 2", listed(ratios, ".1f"))
    for label, method in METHODS.items():
        times = [_design_time(model(30, method, n)) for n in sheet.sweep(10, 20, 30, 40, 50, 100)]
        quantity = f"Seconds for {label}; N = 10, 20, 30, 40, 50, 100"
        sheet.number("RSM letter, table I", quantity, SECONDS[label], listed(times, ".2g"))


def _design_time(model: fastsoc.Rayleigh) -> float:
    times = []
    for attempt in range(1, 4):  # a heading that differs in its last digits defeats the caches
        began = time.perf_counter()
        dataclasses.replace(model, heading=attempt * 1e-13).realize(1e3, seed=1)
        times.append(time.perf_counter() - began)
    return min(times)
