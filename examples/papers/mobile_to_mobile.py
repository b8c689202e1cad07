"""Cheng, Wang et al. (2009): figures 2 to 4."""

import numpy as np

import fastsoc
from fastsoc.design import Deterministic, Stochastic

from .sheet import LAG, REFERENCE, Sheet

LAGS = np.linspace(0, 6, 121)
TAU = LAGS / 100
# Degrees: the mean angles of departure and of arrival, then the two headings.
ACROSS, ALONG = (110, 110, 20, 20), (0, 0, 0, 0)


def model(
    kappa: float, scene: tuple[float, ...], method: object = "auto"
) -> fastsoc.MobileToMobile:
    departure, arrival, tx_heading, rx_heading = np.radians(scene)
    return fastsoc.MobileToMobile(
        100.0,
        100.0,
        tx_scattering=fastsoc.VonMises(departure, kappa),
        rx_scattering=fastsoc.VonMises(arrival, kappa),
        tx_heading=tx_heading,
        rx_heading=rx_heading,
        method=method,
    )


def acf(model: fastsoc.Model, trials: int) -> np.ndarray:
    return model.realize(2e4, seed=1, trials=trials).statistics.acf(TAU)


def variance(
    sheet: Sheet, number: int, kind: type, kappa: float, scene: tuple, trials: int
) -> None:
    scenes = (ACROSS, ALONG, scene)
    panels = ["means {}°, {}°; headings {}°, {}°".format(*each) for each in scenes]
    title = f"Figure {number}: the {kind.__name__.lower()} model, κ = {kappa}"
    y = "Mean squared error of the correlation"
    with sheet.figure(
        f"mobile-{number}", title, panels, LAG, y, yscale="log", ylim=(1e-9, 1)
    ) as axes:
        for ax, each in zip(axes, scenes, strict=True):
            ideal = model(kappa, each).reference.acf(TAU)
            # The parameters of case I suit only the scene that it is made for.
            for colour, case in enumerate(("III", "II", "I")[: 3 if each == ACROSS else 2]):
                errors = abs(acf(model(kappa, each, kind(case)), trials) - ideal) ** 2
                ax.plot(
                    LAGS, errors.mean(axis=0), ("C0-", "C1--", "C2-")[colour], label=f"case {case}"
                )
    quantity, found = "Case of each scene", ", ".join(model(kappa, each).case for each in scenes)
    sheet.number(f"Mobile-to-mobile, figure {number}", quantity, "I, II, III", found)


def reproduce(sheet: Sheet) -> None:
    variance(sheet, 2, Deterministic, 1, (30, 160, 10, 20), trials=1)
    variance(sheet, 3, Stochastic, 5, (20, 10, 10, 20), trials=10 if sheet.quick else 10**4)

    # The paper's text does not give this figure's scenes, so there is one for each case.
    scenes = ((3, (90, 90, 0, 0)), (3, ALONG), (6, (45, 20, 0, 0)))
    panels = [f"κ = {kappa}, means {scene[0]}°, {scene[1]}°" for kappa, scene in scenes]
    with sheet.figure("mobile-4", "Figure 4", panels, LAG, "Real part of the correlation") as axes:
        for ax, scene in zip(axes, scenes, strict=True):
            ax.plot(LAGS, model(*scene).reference.acf(TAU).real, **REFERENCE)
            for method, trials, label in (
                ("deterministic", 1, "deterministic, 20 by 20"),
                ("stochastic", 10, "stochastic, 10 by 10, mean of 10 trials"),
            ):
                ax.plot(LAGS, acf(model(*scene, method), trials).mean(axis=0).real, label=label)

    frequencies = model(1, ALONG, "deterministic").realize(2e4, seed=1).cisoids.frequencies
    distinct = str(np.unique(frequencies.round(13)).size)
    sheet.number(
        "Mobile-to-mobile", "Distinct frequencies in case II, 20 by 20", "ergodic, so 400", distinct
    )
