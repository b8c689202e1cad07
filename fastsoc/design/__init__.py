"""Design methods: how the gains, Doppler frequencies and phases of a finite sum are chosen.

A model's `method` is a name, or one of these objects where the method has options.
"""

from .base import Method
from .classes import Drawn
from .double_ring import Deterministic, Stochastic
from .gauss import Gauss
from .lpnm import LPNM
from .riemann import RSAM, RSM
from .sinusoids import MEDS, SinusoidLPNM

__all__ = [
    "LPNM",
    "MEDS",
    "RSAM",
    "RSM",
    "Deterministic",
    "Drawn",
    "Gauss",
    "Method",
    "SinusoidLPNM",
    "Stochastic",
]
