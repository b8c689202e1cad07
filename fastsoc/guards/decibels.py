"""Warn of levels in decibels where linear ones belong, and the reverse."""

import numpy as np

from ..warning import warn
from . import checks
from .checks import AnyArray


def check_amplitudes(gains: AnyArray) -> None:
    """Warn if the gains of paths are plainly levels, or losses, in decibels."""
    if gains.imag.any():
        return
    values = gains.real.ravel().astype(np.float64)
    low, high, whole = values.min(), values.max(), not (values % 1).any()
    filter_taps = low == high or (whole and high in (-1, -2))  # such as [-4] or [-1, -3, -3, -1]
    if high <= 0 and (low <= -10 or (low <= -3 and not filter_taps)):
        kind, sign = "levels", ""
    elif low >= 30 and high <= 300 and not whole:
        kind, sign = "path losses", "-"
    else:
        return
    warn(
        f"gains={checks.shown(values[:20].tolist())} looks like {kind} in decibels, but is taken "
        f"as linear amplitudes; give 10 ** ({sign}np.array(gains) / 20), times each path's phasor"
    )


def check_powers_db(levels: tuple[float, ...]) -> None:
    """Warn if the powers of taps are plainly linear: relative, or in watts."""
    low, high = min(levels), max(levels)
    normalised = high == 1 or abs(sum(levels) - 1) < 0.01
    if 0 < low < high <= 1 and (normalised or high < 0.01 or high > 4 * low):
        warn(
            f"powers_db={checks.shown(levels)} looks linear, and as decibels makes the taps "
            "almost equal; give 10 * log10(powers), or 20 * log10(amplitudes)"
        )
