"""How many values a vector holds. No other module knows, and this one loads without Numba."""

from typing import Any

import numpy as np

# A table pads its rows to whole vectors of so many cisoids, which suits both precisions.
CISOID_LANES = 8


def cisoid_lanes(real: Any) -> int:
    """Count the lanes of a sum over cisoids. They set its rounding, so they are always 256 bits."""
    return 32 // np.dtype(real).itemsize


def bits() -> int:
    """Return the width of a vector whose lanes are time samples or blocks."""
    return 256


def time_lanes(real: Any) -> int:
    """Count the lanes of such a vector."""
    return bits() // 8 // np.dtype(real).itemsize
