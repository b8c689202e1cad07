"""Closed forms: the reference processes, the finite sums, and error rates."""

from .ergodicity import Ergodicity
from .error_rates import awgn_ber, fading_ber, mc_cdma_ber
from .nakagami import nakagami_lcr
from .reference import DelayLineReference, Reference
from .statistics import Statistics

__all__ = [
    "DelayLineReference",
    "Ergodicity",
    "Reference",
    "Statistics",
    "awgn_ber",
    "fading_ber",
    "mc_cdma_ber",
    "nakagami_lcr",
]
