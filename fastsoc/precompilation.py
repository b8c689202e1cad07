"""Compile every kernel ahead of its first use."""

import itertools
from typing import Any

import numpy as np

import fastsoc_kernels as kernels
from fastsoc_kernels.arguments import Target

from .cisoids import Cisoids
from .drift import DelayDrift
from .engine.channel import Channel
from .engine.filtering.direct_convolution import HIGHEST_DEGREE
from .engine.gains import plans
from .engine.precision import COMPLEX
from .guards.checks import AnyArray
from .link.simulate import ESTIMATORS, simulate_ber
from .link.waveforms import MCCDMA, OFDM
from .models.cdl import CDL
from .models.nakagami import Nakagami
from .models.rayleigh import Rayleigh
from .models.system_level.deployment import Deployment
from .models.system_level.model import SystemLevel
from .models.tdl import TDL
from .noise import add_noise
from .shadowing import Shadowing
from .theory.modulation import NAMES
from .warning import warn


def precompile() -> None:
    """Compile all kernels, in both precisions, into Numba's disk cache and into this process.

    Each kernel otherwise compiles at its first use, which takes seconds. Call this while building
    an image, on each kind of machine in a cluster, or before a real-time run. It takes one
    or two minutes the first time, and seconds once the cache is full. The cache lies beside the
    package, or in the folder that NUMBA_CACHE_DIR names. It holds for one kind of processor.

    Example:
        >>> import fastsoc
        >>> callable(fastsoc.precompile)  # the command `fastsoc precompile` does the same
        True
    """
    for real, dtype in COMPLEX.items():
        _variants(real)
        _channels(dtype)
    _links()
    if kernels.noise.gaussian.stats.cache_path is None:
        warn(
            "no folder for the kernel cache can be written, so the kernels are ready in this "
            "process only; set NUMBA_CACHE_DIR to a folder that can be"
        )


def _variants(real: Any) -> None:
    """Compile the inner loops, which differ by a polynomial's degree and by the antennas."""
    out: AnyArray = np.zeros((1, 32), COMPLEX[real])
    for degree in range(1, plans.polynomial(real, 8, plans.WIDEST_ANGLE / np.pi, 1).degree + 1, 2):
        plans.Polynomial(real, 8, 32, degree, degree + 1).synthesise(
            out.copy(), 0, Target(out, 0, 1)
        )
    for variant in itertools.product(range(HIGHEST_DEGREE + 1), (1, 2, 4), (5, 10)):
        kernels.path_sums.address(real, *variant)


def _channels(dtype: type) -> None:
    """Take each way through the engine once."""
    for doppler in (0.2 / 8, 0.2 / 5, 0.3):
        cisoids = Cisoids(np.ones(400), np.linspace(-doppler, doppler, 400))
        Channel(cisoids, sample_rate=1.0, dtype=dtype).gains(1)
    models = (
        TDL("EVA", 300.0, antennas=(2, 1), correlation="high", doppler_shift=10.0),
        CDL("CDL-D", 300.0, delay_spread=3e-7),
        SystemLevel("UMi", 3.5e9, Deployment.sector(1)),
    )
    x: AnyArray = np.ones((1, 4096), dtype)
    for model, convolution in itertools.product(models, ("direct", "fft")):
        channel = model.realize(30.72e6, 0, dtype=dtype, convolution=convolution)
        channel.apply(x)
        for width in (3, 64):
            channel.frequency_response(1e5 * np.arange(width))
    Nakagami(10.0, 2, shadowing=Shadowing(8, 1)).realize(1e6, 0, dtype=dtype).gains(1)
    DelayDrift(1e6).apply(x)
    add_noise(x, power=1.0, seed=0)


def _links() -> None:
    links = ((1, 1), "mrc"), ((1, 2), "alamouti"), ((2, 2), "zf"), ((2, 2), "mmse")
    for (antennas, receiver), estimator, waveform, modulation in itertools.product(
        links, ESTIMATORS, (None, OFDM(), MCCDMA()), NAMES
    ):
        options: dict[str, Any] = {
            "receiver": receiver,
            "waveform": waveform,
            "modulation": modulation,
            "estimator": estimator,
        }
        model = Rayleigh(10.0, antennas=antennas)
        simulate_ber(
            model, [0], sample_rate=1e6, symbols_per_trial=64, max_bits=1, seed=0, **options
        )
