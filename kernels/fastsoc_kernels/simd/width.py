"""How many values a vector holds. No other module knows, and this one loads without Numba."""

import contextlib
import functools
import os
from typing import Any

import numpy as np

from ..forks import LOADING

# A table pads its rows to whole vectors of so many cisoids, which suits both precisions.
CISOID_LANES = 8


def cisoid_lanes(real: Any) -> int:
    """Count the lanes of a sum over cisoids. They set its rounding, so they are always 256 bits."""
    return 32 // np.dtype(real).itemsize


@functools.cache
def bits() -> int:
    """Return the width of a vector whose lanes are time samples or blocks: 512 with AVX-512.

    The environment variable FASTSOC_VECTOR_BITS forces either width on any machine.
    """
    if (forced := os.environ.get("FASTSOC_VECTOR_BITS")) in ("256", "512"):
        return int(forced)
    if forced:
        raise ValueError(f"FASTSOC_VECTOR_BITS must be 256 or 512, not {forced!r}; or unset it")
    with LOADING:
        from llvmlite import binding
        from numba import config
    settings = vars(config)
    features = settings["CPU_FEATURES"]
    if features is None and settings["ENABLE_AVX"] and not settings["CPU_NAME"]:
        with contextlib.suppress(RuntimeError):  # LLVM cannot tell on every system
            features = binding.get_host_cpu_features().flatten()
    return 512 if "+avx512vl" in (features or "") else 256


def time_lanes(real: Any) -> int:
    """Count the lanes of such a vector."""
    return bits() // 8 // np.dtype(real).itemsize


def vector_registers() -> int:
    """Count the registers that a kernel of this width may plan on."""
    return bits() // 16
