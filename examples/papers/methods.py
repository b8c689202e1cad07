"""Gutierrez (2009): tables 2.1 and 2.2; figures 4.11 to 4.13 and 4.19."""

import numpy as np

import fastsoc

from .sheet import Sheet, listed

SCENES = ((0, 0), (0, 5), (0, 20), (0, 10), (30, 10), (90, 10))
METHODS = {
    "GMEA": "gmea",
    "RSAM": "rsam",
    "LPNM I": "lpnm1",
    "LPNM II": "lpnm2",
    "LPNM III": "lpnm3",
}
ERRORS = {
    "4.11": ("Autocorrelation RMSE", lambda each: each.acf_error()),
    "4.12": ("Error of mean Doppler, Hz", lambda each: each.mean_doppler_error),
    "4.13": ("Relative error of spread", lambda each: each.doppler_spread_error),
    "4.19": ("Envelope RMSE", lambda each: each.envelope_error()),
}


def model(scene: tuple[float, float], method: str = "gmea", count: int = 10) -> fastsoc.Rayleigh:
    scattering = fastsoc.VonMises(np.radians(scene[0]), scene[1])
    return fastsoc.Rayleigh(91.0, scattering=scattering, method=method, num_cisoids=count)


def reproduce(sheet: Sheet) -> None:
    counts = sheet.sweep(10, 20, 30, 40, 50)
    sums = {
        (scene, name): [model(scene, name, n).realize(1e3, seed=1).statistics for n in counts]
        for scene in SCENES
        for name in METHODS.values()
    }
    panels = [f"mean angle {mean}°, κ = {kappa}" for mean, kappa in SCENES]
    for number, (y, error) in ERRORS.items():
        title = f"Figure {number}; errors below 1e-10 are drawn at 1e-10"
        with sheet.figure(f"thesis-{number}", title, panels, "Cisoids", y, yscale="log") as axes:
            for ax, scene in zip(axes, SCENES, strict=True):
                for (label, name), marker in zip(METHODS.items(), "ox+^v", strict=True):
                    errors = np.maximum([error(each) for each in sums[scene, name]], 1e-10)
                    ax.plot(counts, errors, marker=marker, fillstyle="none", label=label)

    mises = [model(scene).reference for scene in SCENES]
    clusters = (fastsoc.Laplacian(0, spread) for spread in (0.3, 0.5, 1, 5))
    laplace = [fastsoc.Rayleigh(91.0, scattering=each).reference for each in clusters]
    for table, references, name, stated in (
        ("2.1", mises, "mean_doppler", "0, 81.297, 88.695, 86.322, 74.757, 0"),
        ("2.1", mises, "doppler_spread", "64.346, 13.857, 3.2606, 6.6239, 15.142, 28.027"),
        ("2.2", laplace, "mean_doppler", "87.0814, 80.9113, 62.1108, 16.1574"),
        ("2.2", laplace, "doppler_spread", "8.138, 18.8202, 40.7789, 62.9335"),
    ):
        ours = listed([getattr(each, name) for each in references], "z.4f")
        sheet.number(f"Thesis, table {table}", f"`{name}`, Hz", stated, ours)

    def envelope_error(scene: tuple[float, float], method: str, count: int) -> float:
        return model(scene, method, count).realize(1e3, seed=1).statistics.envelope_error()

    equal = listed([envelope_error((0, 0), "gmea", count) for count in (10, 20, 24)])
    quantity = "Envelope error with equal gains; N = 10, 20, 24"
    sheet.number("Thesis 4.3.1", quantity, "about 0.02; under 0.01 past 20", equal)
    ratios = [
        envelope_error(each, "rsam", 20) / envelope_error(each, "gmea", 20) for each in SCENES[1:]
    ]
    quantity = "Envelope error of RSAM over GMEA's; N = 20, κ > 0"
    sheet.number("Thesis, figure 4.19", quantity, "2 to 3", listed(ratios, ".1f"))
