"""Large arrays, beams, the full vector width and the first run."""

from functools import partial

from . import baselines, link_jobs, processes
from .jobs import Rival, Workload
from .peers.python_packages import RATE
from .released import NAME, released


def array_workloads() -> list[Workload]:
    line = partial(link_jobs.blocks, "CDL-C", (4, 4), 15360, 8, convolution="auto")
    wide = "TDL-C, 4 x 4, at 122.88 MS/s"
    return [
        Workload(
            "CDL-C, 4 x 256, filter through four beams",
            "samples",
            partial(link_jobs.through_beams, 256, 4, 15360, 8),
            (Rival("fastsoc at 4 x 4", line, 0.8, 1),),
            RATE,
        ),
        Workload(
            wide,
            "samples",
            partial(link_jobs.blocks, "TDL-C", (4, 4), 1 << 19, rate=4 * RATE, convolution="auto"),
            (released(wide, 1.25 if baselines.has_wide_vectors() else 1, 2.2),),
            4 * RATE,
        ),
        Workload(
            "first run, with an empty cache",
            "starts",
            processes.first_run,
            (Rival(NAME, partial(processes.first_run, released=True), 1.5, 3),),
        ),
    ]
