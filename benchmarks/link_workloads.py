"""The workloads of a link simulator: many antennas, short calls and fresh drops."""

from collections.abc import Callable
from functools import partial

from . import baselines, link_jobs, ours
from .jobs import Job, Rival, Workload
from .peers import programs
from .peers import python_packages as packages
from .peers.python_packages import DOPPLER, RATE
from .released import released

GRID = (14, 3276, 30e3)
_NARROW_GRID = (14, 76, 30e3)
_SINUSOIDS = "20 sinusoids, against 63 cisoids"


def _filter(name: str, job: Callable[[], Job], *peers: Rival) -> Workload:
    return Workload(f"link, {name}", "samples", job, peers, RATE)


def _filters() -> list[Workload]:
    line, fastest = partial(link_jobs.blocks, "TDL-C"), {"convolution": "auto"}
    neoradium = Rival("NeoRadium", partial(packages.neoradium_filter, 4), 300)
    itpp = Rival("IT++ FIR", partial(programs.itpp, "eva", DOPPLER / RATE, 1 << 20), 15, 20)
    eva = partial(link_jobs.blocks, "EVA", None, 1 << 20, workers=1, **fastest)
    return [
        _filter("4 x 4, long signal", partial(line, (4, 4), 1 << 18, **fastest), neoradium),
        _filter("4 x 4, slots of 15,360", partial(line, (4, 4), 15360, 8, **fastest)),
        _filter("4 x 32", partial(line, (4, 32), 1 << 15, **fastest)),
        _filter("EVA, 1 x 1, one thread", eva, itpp),
        _filter("1 x 1, slots of 15,360, direct", partial(line, None, 15360, 20)),
        _filter("1 x 1, 1,096 samples, direct", partial(line, None, 1096, 100)),
        _filter("flat, 64 samples", partial(link_jobs.blocks, "flat", None, 64, 500)),
    ]


def _own_delays() -> list[Workload]:
    def against_shared(name: str, unit: str, job: Callable[..., Job], target: float) -> Workload:
        shared = Rival("fastsoc, shared delays", partial(job, own=False), target)
        return Workload(f"1,000 traced links, {name}", unit, partial(job, own=True), (shared,))

    return [
        against_shared("response", "slots", partial(link_jobs.traced_response, *_NARROW_GRID), 0.5),
        *(
            against_shared(f"{each} filter", "samples", partial(link_jobs.traced_filter, each), 0.7)
            for each in ("direct", "fft")
        ),
    ]


def _drops() -> list[Workload]:
    one = partial(link_jobs.drops, 1096, 10)
    bulk = partial(link_jobs.responses, "TDL-C", (4, 2), 256, *_NARROW_GRID)
    slot = partial(link_jobs.responses, "TDL-C", (4, 4), None, *GRID)
    bulk_peer = partial(packages.sionna_slot, *_NARROW_GRID, (4, 2), 256)
    gains_peer = partial(packages.sionna_drops, (4, 2), 256, 14)
    return [
        Workload("link, a new seed for 1,096 samples", "drops", one),
        Workload(
            "link, response of 256 new trials, 4 x 2",
            "batches",
            bulk,
            (Rival("Sionna", bulk_peer, 2.7, 6, _SINUSOIDS),),
        ),
        Workload(
            "link, 256 new trials through SionnaChannel",
            "batches",
            partial(link_jobs.through_sionna, (4, 2), 256, 14),
            (Rival("Sionna", gains_peer, 2.5, 5, _SINUSOIDS),),
        ),
        Workload(
            "link, response of a new channel, 4 x 4",
            "slots",
            slot,
            (Rival("Sionna", partial(packages.sionna_slot, *GRID), 5, 10, _SINUSOIDS),),
        ),
    ]


def _eight_times(prepare: Callable[[], Job]) -> Job:
    """Do the work of eight times the elements, and keep all its results as one call would."""
    job = prepare()
    return Job(lambda: [job.call() for _ in range(8)], job.items)


def _clusters() -> list[Workload]:
    def jobs(elements: int) -> dict[str, tuple[str, Callable[[], Job]]]:
        scene = "CDL-C", (4, elements)
        return {
            "64 new drops, gains at 14 symbols": (
                "batches",
                partial(link_jobs.symbol_gains, *scene, 64, 14),
            ),
            "response of a new drop": ("slots", partial(link_jobs.responses, *scene, None, *GRID)),
            "gains": ("gains", partial(ours.gains, link_jobs.model_of(*scene), 1 << 24, RATE)),
            "filter": ("samples", partial(link_jobs.blocks, *scene, 15360, 4, convolution="auto")),
        }

    peers = (
        Rival("Sionna", partial(packages.sionna_cdl_drops, 64, 14), 10, 25),
        Rival("Sionna", partial(packages.sionna_cdl_slot, *GRID), 8, 15),
        Rival("memory fill", partial(baselines.fill, 1 << 24), 0.5, 0.9),
        Rival("NeoRadium", packages.neoradium_cdl_filter, 200, 500),
    )
    usual, large, workloads = jobs(32), jobs(256), []
    drops = "64 new drops, gains at 14 symbols"
    goals = {(32, drops): (2, 5), (256, drops): (3.5, 10), (32, "filter"): (1, 2.5)}

    def add(elements: int, name: str, unit: str, job: Callable[[], Job], *rivals: Rival) -> None:
        title = f"CDL-C, 4 x {elements}, {name}"
        if name == drops:
            products = partial(baselines.ray_products, 64, 4, elements, 14)
            rivals += (Rival("NumPy matrix products", products, note="its factors are not timed"),)
        if (elements, name) in goals:
            rivals += (released(title, *goals[elements, name]),)
        workloads.append(Workload(title, unit, job, rivals))

    for (name, (unit, job)), peer in zip(usual.items(), peers, strict=True):
        add(32, name, unit, job, peer)
    for name, (unit, job) in large.items():
        if unit != "gains":
            add(
                256,
                name,
                unit,
                job,
                Rival("fastsoc, 8 times 4 x 32", partial(_eight_times, usual[name][1])),
            )
    return workloads


def link_workloads() -> list[Workload]:
    return [*_filters(), *_own_delays(), *_drops(), *_clusters()]
