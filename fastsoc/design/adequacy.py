"""Whether a method with a given count is right at least on average over trials."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..guards.checks import Floats
from .base import GainsAndAngles, Request

_TOLERATED = 0.1  # of the Doppler spread, and of any correlation


def shortfall(rays: GainsAndAngles, request: Request, separations: Floats) -> str | None:
    """Say how far fixed rays are from the reference, if they are far.

    `separations` (any, 2) are those of the antennas, in wavelengths.
    """
    ring, angles = request.ring, rays.angles.ravel()
    powers = rays.gains.ravel() ** 2 / (rays.gains**2).sum()
    if request.max_doppler:
        mean, spread = ring.moments
        scores = (np.cos(angles) - mean) / spread
        offset = (powers * scores).sum()
        error = math.sqrt((powers * (scores - offset) ** 2).sum()) - 1
        # The spread of a cluster too narrow for floating point cannot be judged.
        if spread > 1e-13 and abs(error) > _TOLERATED:
            return f"the Doppler spread is off by {error:+.0%}"
        if spread > 1e-13 and abs(offset) > _TOLERATED:
            return f"the mean Doppler shift is off by {abs(offset):.0%} of the spread"
        lags = np.outer(np.linspace(0, 1, 9), [1, 0])
        if (error := _correlation_error(powers, angles, request, lags)) > _TOLERATED:
            return f"the autocorrelation is off by {error:.2f} within one Doppler period"
    if (error := _correlation_error(powers, angles, request, separations)) > _TOLERATED:
        return f"the correlation between antennas is off by {error:.2f}"
    return None


def count_that_serves(
    design: Callable[[Request], GainsAndAngles], request: Request, separations: Floats, most: int
) -> int | None:
    """Double the count of a fixed design until it has no `shortfall`, up to `most`."""
    count = request.count or 1
    while (count := 2 * count) <= most:
        if shortfall(design(replace(request, count=count)), request, separations) is None:
            return count
    return None


def _correlation_error(powers: Floats, angles: Floats, request: Request, points: Floats) -> float:
    if not points.any():
        return 0.0
    x, y = 2 * np.pi * points[np.hypot(*points.T) < 1e4].T  # quadrature refuses far more
    waves = np.exp(1j * (np.outer(x, np.cos(angles)) + np.outer(y, np.sin(angles))))
    return float(np.abs((waves * powers).sum(axis=1) - request.ring.characteristic(x, y)).max())
