"""Estimate statistics from a waveform, from fastsoc or from anywhere.

Each estimator takes an array with time last, or an iterator of such blocks, and works in bounded
memory. It averages over time and keeps the other axes.
"""

from .capacities import Capacity, capacity
from .correlation import acf, ccf, squared_envelope_acf
from .ensembles import Estimate, ensemble
from .envelope import adf, envelope_pdf, k_factor, lcr, phase_pdf, power
from .spectrum import DopplerSpectrum, doppler_spectrum, doppler_spread, mean_doppler

__all__ = [
    "Capacity",
    "DopplerSpectrum",
    "Estimate",
    "acf",
    "adf",
    "capacity",
    "ccf",
    "doppler_spectrum",
    "doppler_spread",
    "ensemble",
    "envelope_pdf",
    "k_factor",
    "lcr",
    "mean_doppler",
    "phase_pdf",
    "power",
    "squared_envelope_acf",
]
