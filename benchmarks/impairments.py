"""The workloads of Doppler shifts, noise and audio."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import fastsoc
from fastsoc import cli

from . import link_jobs, ours
from .jobs import Job, MissingPeerError, Rival, Workload
from .peers.python_packages import DOPPLER, RATE

_SHIFTS = {
    "a constant shift": 30e3,
    "a train": "TS 36.101",
    "a satellite": fastsoc.DopplerCurve(np.arange(600), 4e4 * np.cos(np.arange(600) / 190)),
}
_NOISE = 1 << 22
_HOUR, _AUDIO_RATE = 3600, 48_000


def _added_noise() -> Job:
    x, out = np.ones((2, _NOISE), np.complex64)
    return Job(partial(fastsoc.add_noise, x, power=0.1, seed=1, out=out), _NOISE)


def _normal_draws() -> Job:
    out, generator = np.empty(2 * _NOISE, np.float32), np.random.default_rng(1)
    return Job(partial(generator.standard_normal, dtype=np.float32, out=out), _NOISE)


def _audio(faded: bool) -> Job:
    """Pass an hour of a 16-bit tone through a shortwave channel with noise, or only copy it."""
    try:
        import soundfile
    except ImportError:
        raise MissingPeerError("pip install soundfile") from None
    folder = tempfile.TemporaryDirectory()
    source, target = Path(folder.name, "in.wav"), Path(folder.name, "out.wav")
    second = 0.1 * np.sin(2 * np.pi * 1500 / _AUDIO_RATE * np.arange(_AUDIO_RATE))
    with soundfile.SoundFile(source, "w", _AUDIO_RATE, 1) as file:
        for _ in range(_HOUR):
            file.write(second)

    def call() -> None:
        if faded:
            flags = ["--profile", "CCIR Poor", "--snr-db", "10", "--noise-bandwidth-hz", "3000"]
            cli.main(["apply", str(source), str(target), "--seed", "1", "--quiet", *flags])
        else:
            with soundfile.SoundFile(target, "w", _AUDIO_RATE, 1, "FLOAT") as file:
                for block in soundfile.blocks(source, 500_000, dtype="float32"):
                    file.write(block)
        target.unlink()

    return Job(call, _HOUR * _AUDIO_RATE, close=folder.cleanup)


def impairment_workloads() -> list[Workload]:
    def gains(shift: object) -> Job:
        return ours.gains(fastsoc.Rayleigh(DOPPLER, doppler_shift=shift), 1 << 24, RATE)

    def filtering(shift: object) -> Job:
        return link_jobs.blocks("EVA", None, 1 << 20, shift=shift, convolution="auto")

    workloads = [
        Workload(
            f"shift, {kind} with {name}",
            unit,
            partial(job, shift),
            (Rival("fastsoc without it", partial(job, 0.0), target),),
        )
        for kind, unit, job, target in (
            ("gains", "gains", gains, 0.4),
            ("EVA filter", "samples", filtering, 0.7),
        )
        for name, shift in _SHIFTS.items()
    ]
    draws = Rival("NumPy normal draws", _normal_draws, 5, note="one thread; it adds no signal")
    copying = Rival("reading and writing", partial(_audio, False), 0.1)
    return [
        *workloads,
        Workload("add_noise", "samples", _added_noise, (draws,)),
        Workload("an hour of audio", "samples", partial(_audio, True), (copying,), _AUDIO_RATE),
    ]
