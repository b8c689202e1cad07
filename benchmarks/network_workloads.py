"""New drops of the system-level model: 4 x 4 dual-polarised elements to a terminal of two."""

from __future__ import annotations

import itertools
from functools import partial

import numpy as np

import fastsoc

from .jobs import Job, Rival, Workload
from .peers import python_packages as peers
from .peers.python_packages import CARRIER, SYMBOL_RATE

_SYMBOLS = 14


def network(scenario: str, deployment: fastsoc.Deployment) -> fastsoc.SystemLevel:
    base = fastsoc.Panel(4, 4, slants=np.radians([-45, 45]), pattern="38.901")
    terminal = fastsoc.Panel(slants=np.radians([-45, 45]))
    return fastsoc.SystemLevel(scenario, CARRIER, deployment, base=base, terminal=terminal)


def _sector(terminals: int, trials: int) -> Job:
    return _gains(network("UMi", fastsoc.Deployment.sector(terminals)), trials)


def _grid(terminals_per_sector: int) -> Job:
    return _gains(network("UMa", fastsoc.Deployment.hexagonal(1, terminals_per_sector)))


def _gains(model: fastsoc.SystemLevel, trials: int | None = None) -> Job:
    seeds = itertools.count()
    return Job(
        lambda: model.realize(SYMBOL_RATE, next(seeds), trials=trials).gains(_SYMBOLS),
        model.drop(0, trials).distance.size,
    )


def _large_scale(terminals_per_sector: int) -> Job:
    model = network("UMa", fastsoc.Deployment.hexagonal(1, terminals_per_sector))
    seeds = itertools.count()
    return Job(lambda: model.drop(next(seeds)), model.drop(0).distance.size)


def network_workloads() -> list[Workload]:
    tenth, in_turns = "fastsoc, a tenth as many", "30 terminals at a time"
    return [
        Workload(
            "UMi, 64 drops of a sector with 4 terminals",
            "links",
            partial(_sector, 4, 64),
            (Rival("Sionna", partial(peers.sionna_sector, 64, 4, _SYMBOLS), 12, 40),),
        ),
        Workload(
            "UMa, 21 sectors and 210 terminals",
            "links",
            partial(_grid, 10),
            (
                Rival("Sionna", partial(peers.sionna_grid, 30, _SYMBOLS), 15, 50, in_turns),
                Rival(tenth, partial(_grid, 1), 1 / 1.3),
            ),
        ),
        Workload(
            "UMa, 21 sectors and 2,100 terminals, without rays",
            "links",
            partial(_large_scale, 100),
            (Rival(tenth, partial(_large_scale, 10), 1 / 1.3),),
        ),
    ]
