"""What a user waits for in an error-rate study: a 95 % interval of 10 %."""

from functools import partial
from typing import Any

import fastsoc

from . import study_scripts
from .jobs import Job, Rival, Workload

_SEEDS = range(1, 9)  # a study's length depends on its luck, so a quick one is timed for several


def _study(model: fastsoc.Model, ebn0_db: float, seeds: range, **options: Any) -> Job:
    options = {"sample_rate": 1e6, "precision": 0.1, "max_bits": 10**13} | options
    return Job(
        lambda: [fastsoc.simulate_ber(model, [ebn0_db], seed=seed, **options) for seed in seeds],
        len(seeds),
    )


def _script(antennas: tuple[int, int], bits: int, ebn0_db: float) -> Job:
    study = partial(study_scripts.conditional_ber, antennas, bits, ebn0_db)
    return Job(lambda: [study(seed) for seed in _SEEDS], len(_SEEDS))


def _workload(
    name: str,
    model: fastsoc.Model,
    ebn0_db: float,
    goals: tuple[float, float],
    *rivals: Rival,
    **options: Any,
) -> Workload:
    counting = Rival(
        "fastsoc, counting", partial(_study, model, ebn0_db, _SEEDS[:1], **options), *goals
    )
    job = partial(_study, model, ebn0_db, _SEEDS, estimator="conditional", **options)
    return Workload(f"BER to 10 %, {name}, {ebn0_db} dB", "studies", job, (counting, *rivals))


def _flat(
    name: str, antennas: tuple[int, int], bits: int, ebn0_db: float, goals: tuple[float, float]
) -> Workload:
    note = "independent Gaussian gains and the Q function"
    script = Rival("NumPy script", partial(_script, antennas, bits, ebn0_db), 1, 5, note)
    model, modulation = fastsoc.Rayleigh(100.0, antennas=antennas), {2: "qpsk", 4: "16qam"}[bits]
    return _workload(name, model, ebn0_db, goals, script, modulation=modulation)


def study_workloads() -> list[Workload]:
    return [
        _flat("QPSK", (1, 1), 2, 44, (20, 100)),
        _flat("16QAM, four branches", (4, 1), 4, 14, (100, 1000)),
        _flat("16QAM, MMSE 4 x 4", (4, 4), 4, 40, (15, 60)),
        _workload(
            "QPSK, OFDM on EVA70, two branches",
            fastsoc.TDL("EVA", 70.0, antennas=(2, 1)),
            22,
            (5, 30),
            waveform=fastsoc.OFDM(1024, 72, 600),
            sample_rate=15.36e6,
        ),
    ]
