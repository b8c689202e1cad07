"""The two precisions in which the engine works."""

from typing import Any

import numpy as np

Real = Any  # np.float32 or np.float64

# The error allowed for one cisoid of amplitude 1, before rounding.
TOLERANCE: dict[Real, float] = {np.float32: 2e-7, np.float64: 2e-13}
COMPLEX: dict[Real, type] = {np.float32: np.complex64, np.float64: np.complex128}
