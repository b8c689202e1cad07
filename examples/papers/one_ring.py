"""Gutierrez (2009): figures 5.4 and 5.5."""

import numpy as np

import fastsoc

from .sheet import Sheet

SCENES = ((0, 0, 0), (5, 0, 0), (20, 0, 0), (10, 0, 0), (10, 20, -10), (10, 40, -50))


def errors(method: str, scene: tuple[float, float, float], tx: int, rx: int) -> np.ndarray:
    """Long arrays hold every pair of spacings up to 20 and 3 wavelengths."""
    kappa, mean, heading = scene
    model = fastsoc.OneRing(
        91.0,
        tx=fastsoc.ULA(tx, 20 / (tx - 1)),
        rx=fastsoc.ULA(rx, 3 / (rx - 1)),
        scattering=fastsoc.VonMises(np.radians(mean), kappa),
        heading=np.radians(heading),
        method=method,
        num_cisoids=24,
    )
    ours, ideal = model.realize(1e3, seed=1).statistics, model.reference
    values = [ours.ccf((0, 0), pair) - ideal.ccf((0, 0), pair) for pair in np.ndindex(rx, tx)]
    return np.abs(values).reshape(rx, tx)


def reproduce(sheet: Sheet) -> None:
    panels = ["κ = {}, mean {}°, heading {}°".format(*scene) for scene in SCENES]
    labels = "Transmit spacing, wavelengths", "Receive spacing, wavelengths"
    for number, method, bound in (("5.4", "gmea", "8e-2"), ("5.5", "rsam", "6e-4")):
        maps = [errors(method, scene, *((3, 4) if sheet.quick else (21, 31))) for scene in SCENES]
        title = f"Figure {number}: the error of the spatial correlation, {method.upper()}, N = 24"
        with sheet.figure(f"thesis-{number}", title, panels, *labels) as axes:
            for ax, values in zip(axes, maps, strict=True):
                image = ax.imshow(values, origin="lower", aspect="auto", extent=(0, 20, 0, 3))
                ax.figure.colorbar(image, format="%.1e")
        source, quantity = f"Thesis, figure {number}", f"Largest error of {method.upper()}"
        sheet.number(source, f"{quantity}, κ > 0", f"under {bound}", f"{np.max(maps[1:]):.1e}")
        sheet.number(source, f"{quantity}, isotropic", "under 1e-11", f"{maps[0].max():.1e}")
