"""Where a correlation first falls to a level: the search behind coherence time and bandwidth."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from ..guards import checks
from ..guards.checks import Floats
from ..warning import warn

_REACH = 50  # of the search, over the spread


def checked_level(level: float) -> float:
    """Check a correlation's level, as a share of the power."""
    return checks.positive("level", level, 0.999999)


def first_fall(size: Callable[[Any], Any], spread: float, level: float) -> float:
    """Find the first point at which `size` falls to `level`; infinity if none is within reach.

    `size` is the modulus of a correlation, 1 at 0, whose spectrum has the deviation `spread`.
    """
    step = 0.01 / spread
    for first in range(0, 100 * _REACH, 100):
        if fall := _search(size, spread, level, step * np.arange(first, first + 101)):
            return fall
    return math.inf


def _search(size: Callable[[Any], Any], spread: float, level: float, points: Floats) -> float:
    """Search even `points`, and more finely wherever a dip could hide; 0 says that none does."""
    sizes, step = size(points), points[1] - points[0]
    # The curvature of sizes^2 is at most 2 (2 pi spread)^2.
    sag = (np.pi * spread * step) ** 2
    for index in np.flatnonzero(np.minimum(sizes[:-1], sizes[1:]) ** 2 - sag <= level**2):
        ends = points[index], points[index + 1]
        if sizes[index + 1] <= level:
            return scipy.optimize.brentq(lambda at: size(at) - level, *ends, xtol=1e-12 * step)
        finer = np.linspace(*ends, 17)
        if sag > max(1e-3 * level**2, 1e-18) and (fall := _search(size, spread, level, finer)):
            return fall
    return 0.0


def warn_of_no_fall(name: str, unit: str, spread: float, level: float) -> None:
    """Say that `first_fall` found nothing, though the correlation may fall further on."""
    warn(
        f"the correlation stays above level={level:g} for the {_REACH / spread:.3g} {unit} that "
        f"were searched, so the {name} is given as infinite; use a higher level"
    )
