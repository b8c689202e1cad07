"""The named groups of the kernels that average the noise. This module loads without Numba."""

from typing import NamedTuple

from .arguments import AnyArray

# A threshold so many standard deviations away is never crossed; the true chance is 3.2e-14.
REACH = 7.5


class Estimates(NamedTuple):
    """A linear receiver's Gaussian output for each symbol; both are complex64 (lines, n)."""

    means: AnyArray
    amplitudes: AnyArray  # in both parts: the noise's deviation before the receiver over that after


class Constellation(NamedTuple):
    """The thresholds between symbols. With `levels` 0 they are those of 8-PSK."""

    levels: int  # on the real axis
    highest: AnyArray  # float32 (2,): the index of the highest level on each axis
    half_distance: float  # between two levels


class Selection(NamedTuple):
    """Some instants of each row: those of row r are instants[ends[r - 1] : ends[r]]."""

    instants: AnyArray  # uint32
    ends: AnyArray
