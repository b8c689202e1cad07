"""Wireless fading channels as sums of cisoids, at the speed of memory.

Example:
    >>> import fastsoc
    >>> channel = fastsoc.Rayleigh(max_doppler=91.0).realize(sample_rate=1e6, seed=1)
    >>> channel.gains(1_000_000).shape
    (1000000,)
"""

import importlib as _importlib

from . import design, io, measure, theory
from .cisoids import Cisoids
from .drift import DelayDrift, DriftStream
from .engine.channel import Channel
from .engine.stream import Stream
from .fitting import fit
from .link.result import BerResult
from .link.runner import monte_carlo
from .link.simulate import simulate_ber
from .link.waveforms import MCCDMA, OFDM
from .models.arrays import UCA, ULA, Array
from .models.base import Model
from .models.cdl import CDL
from .models.clusters import Clusters
from .models.continuous import ContinuousProfile, ExponentialProfile
from .models.correlation import Kronecker
from .models.doppler import max_doppler
from .models.mobile_to_mobile import MobileToMobile
from .models.nakagami import Nakagami
from .models.one_ring import OneRing
from .models.panel import Panel
from .models.paths import Paths
from .models.profile import Profile
from .models.rayleigh import Rayleigh, Rician
from .models.system_level.deployment import Deployment
from .models.system_level.drop import Drop
from .models.system_level.model import SystemLevel
from .models.tdl import TDL
from .models.two_ring import TwoRing
from .noise import add_noise
from .precompilation import precompile
from .scattering import (
    AsymmetricJakes,
    BellSpectrum,
    BiGaussianSpectrum,
    Cost207GaussI,
    Cost207GaussII,
    FlatSpectrum,
    Gaussian,
    GaussianSpectrum,
    Isotropic,
    Laplacian,
    Mixture,
    RestrictedJakes,
    RoundedSpectrum,
    Scattering,
    Sector,
    Tabulated,
    TabulatedSpectrum,
    VonMises,
    VonMisesFisher,
)
from .shadowing import Shadowing
from .shifts import DopplerCurve, HighSpeedTrain
from .version import __version__
from .warning import FadingWarning

__all__ = [
    "CDL",
    "MCCDMA",
    "OFDM",
    "TDL",
    "UCA",
    "ULA",
    "Array",
    "AsymmetricJakes",
    "BellSpectrum",
    "BerResult",
    "BiGaussianSpectrum",
    "Channel",
    "Cisoids",
    "Clusters",
    "ContinuousProfile",
    "Cost207GaussI",
    "Cost207GaussII",
    "DelayDrift",
    "Deployment",
    "DopplerCurve",
    "DriftStream",
    "Drop",
    "ExponentialProfile",
    "FadingWarning",
    "FlatSpectrum",
    "Gaussian",
    "GaussianSpectrum",
    "HighSpeedTrain",
    "Isotropic",
    "Kronecker",
    "Laplacian",
    "Mixture",
    "MobileToMobile",
    "Model",
    "Nakagami",
    "OneRing",
    "Panel",
    "Paths",
    "Profile",
    "Rayleigh",
    "RestrictedJakes",
    "Rician",
    "RoundedSpectrum",
    "Scattering",
    "Sector",
    "Shadowing",
    "Stream",
    "SystemLevel",
    "Tabulated",
    "TabulatedSpectrum",
    "TwoRing",
    "VonMises",
    "VonMisesFisher",
    "__version__",
    "add_noise",
    "design",
    "fit",
    "io",
    "max_doppler",
    "measure",
    "monte_carlo",
    "precompile",
    "simulate_ber",
    "theory",
]


def __getattr__(name: str) -> object:
    if name == "plot":  # on demand, because Matplotlib is an extra
        return _importlib.import_module(".plot", __name__)
    raise AttributeError(f"module 'fastsoc' has no attribute {name!r}")
