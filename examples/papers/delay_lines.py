"""Gutierrez (2009): figures 6.1 to 6.4."""

import numpy as np

import fastsoc

from .sheet import DOTS, REFERENCE, Sheet

DECAYS = (30, 60, 105)
PANELS = [f"decay {decay} ns" for decay in DECAYS]
PROFILES = [fastsoc.ExponentialProfile(decay * 1e-9, 800e-9) for decay in DECAYS]
BAND = 20e6


def correlation(sheet: Sheet, number: str, spacings: dict[str, int]) -> None:
    df, labels = np.linspace(-BAND, BAND, 401), ("Frequency difference, MHz", "|Correlation|")
    with sheet.figure(f"thesis-{number}", f"Figure {number}", PANELS, *labels) as axes:
        for ax, profile in zip(axes, PROFILES, strict=True):
            ax.plot(df / 1e6, abs(profile.fcf(df)), **REFERENCE)
            for label, oversampling in spacings.items():
                ax.plot(df / 1e6, abs(profile.sample(BAND, oversampling).fcf(df)), label=label)


def error_rates(sheet: Sheet, number: str, name: str, oversampling: int) -> None:
    levels, points = np.linspace(0, 20, 21), [0, 4, 8, 12]
    title = f"Figure {number}: MC-CDMA on a {name} line; lines are (6.27), dots are simulated"
    settings = {"x": "Eb/N0, dB", "y": "Bit error rate", "yscale": "log", "ylim": (1e-5, 0.3)}
    with sheet.figure(f"thesis-{number}", title, PANELS, **settings) as axes:
        for ax, profile in zip(axes, PROFILES, strict=True):
            taps = profile.sample(BAND, oversampling)
            for colour, factor in enumerate(sheet.sweep(1, 4, 16, 64)):
                link = {"spreading_factor": factor, "spacing": BAND / 64}
                ax.plot(levels, fastsoc.theory.mc_cdma_ber(levels, profile, **link), **REFERENCE)
                theory = fastsoc.theory.mc_cdma_ber(levels, taps, **link)
                ax.plot(levels, theory, f"C{colour}", label=f"spreading factor {factor}")
                result = fastsoc.simulate_ber(
                    fastsoc.TDL(taps, 50e3),  # so fast that each symbol meets a new channel
                    points,
                    sample_rate=BAND,
                    modulation="bpsk",
                    waveform=fastsoc.MCCDMA(64, 16, factor),
                    symbols_per_trial=8192 // factor,
                    max_bits=1 if sheet.quick else 10**6,
                    seed=1,
                )
                ax.plot(points, result.ber, color=f"C{colour}", **DOTS)


def reproduce(sheet: Sheet) -> None:
    correlation(sheet, "6.1", {"T-spaced": 1})
    error_rates(sheet, "6.2", "T-spaced", 1)
    correlation(sheet, "6.3", {"T-spaced": 1, "T/2-spaced": 2})
    error_rates(sheet, "6.4", "T/2-spaced", 2)
    sheet.number(
        "Thesis 6.5", "Taps of the T/2-spaced line", "33", str(len(PROFILES[0].sample(BAND).delays))
    )
