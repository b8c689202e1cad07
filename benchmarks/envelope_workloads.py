"""The workloads of shadowing, Nakagami fading and delays that drift."""

from functools import partial

import numpy as np
import scipy

import fastsoc

from . import ours
from .jobs import Job, Rival, Workload
from .peers.python_packages import CARRIER, DOPPLER, RATE

_GAINS, _SAMPLES, _M = 1 << 24, 1 << 20, 2.5


def _shadowing(shadowed: bool) -> object:
    """It decorrelates over about 37 m, at the speed behind `DOPPLER`."""
    return fastsoc.Shadowing(8.0, correlation_time=1.5) if shadowed else None


def _gains(shadowed: bool) -> Job:
    return ours.gains(fastsoc.Rayleigh(DOPPLER, shadowing=_shadowing(shadowed)), _GAINS, RATE)


def _nakagami() -> Job:
    return ours.gains(fastsoc.Nakagami(DOPPLER, _M), _GAINS, RATE)


def _filtering(shadowed: bool, convolution: str, out: bool = True) -> Job:
    model = fastsoc.TDL("EVA", DOPPLER, shadowing=_shadowing(shadowed))
    stream = model.realize(RATE, seed=1, convolution=convolution).stream()
    x, y = np.ones((2, _SAMPLES), np.complex64)
    return Job(partial(stream.apply, x, out=y if out else None), _SAMPLES)


def _scipy_map() -> Job:
    """Map gains that are already there."""
    gains = fastsoc.Rayleigh(DOPPLER).realize(RATE / 64, seed=1).gains(_SAMPLES // 8)

    def call() -> np.ndarray:
        power = gains.real**2 + gains.imag**2
        return gains * np.sqrt(scipy.special.gammaincinv(_M, -np.expm1(-power)) / (_M * power))

    return Job(call, gains.size)


def _drifting(shift: float | str) -> Job:
    drift = fastsoc.DelayDrift(RATE, clock_ppm=20, doppler_shift=shift, carrier=CARRIER)
    return Job(partial(drift.stream().apply, np.ones(_SAMPLES, np.complex64)), _SAMPLES)


def envelope_workloads() -> list[Workload]:
    plain, without = partial(_gains, False), "fastsoc without it"
    direct = Rival("fastsoc, direct EVA", partial(_filtering, False, "direct", out=False), 0.5)
    return [
        Workload(
            "shadowing, gains",
            "gains",
            partial(_gains, True),
            (Rival(without, plain, 0.4),),
        ),
        *(
            Workload(
                f"shadowing, EVA filter, {convolution}",
                "samples",
                partial(_filtering, True, convolution),
                (Rival(without, partial(_filtering, False, convolution), 0.7),),
            )
            for convolution in ("direct", "auto")
        ),
        Workload(
            "Nakagami gains",
            "gains",
            _nakagami,
            (
                Rival("fastsoc, Rayleigh", plain, 0.1),
                Rival("NumPy and SciPy map", _scipy_map, 20, note="one thread; it makes no gains"),
            ),
        ),
        Workload("delay drift, a constant shift", "samples", partial(_drifting, 40e3), (direct,)),
        Workload("delay drift, a train", "samples", partial(_drifting, "TS 36.101"), (direct,)),
    ]
