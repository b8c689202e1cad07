"""Time fastsoc beside baselines, peers and the machine's limits, and print the ratios."""

import argparse
import importlib.metadata
import json
import platform
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from fastsoc.engine.threads import available_cores

from . import processes
from .jobs import MissingPeerError, Workload, best_rates
from .released import NAME, released
from .workloads import IN_PROCESS, WORKLOADS

_PACKAGES = (
    "fastsoc",
    "numpy",
    "numba",
    "scipy",
    "sionna-no-rt",
    "neoradium",
    "quadriga-lib",
    "pyphysim",
)


def _rate(value: float, unit: str) -> str:
    if value < 1e4 and unit not in ("samples", "gains", "bits", "links"):
        return f"{1e3 / value:,.{1 if value < 300 else 2}f} ms each"
    if unit == "links":
        return f"{value:,.0f} links/s"
    digits = 0 if value >= 1e8 else 1 if value >= 1e7 else 3 if value >= 1e5 else 4
    return f"{value / 1e6:,.{digits}f} M {unit}/s"


def measure(workload: Workload, **timing: float) -> dict[str, Any]:
    """Time one workload and its rivals, and print them."""
    print(workload.name, flush=True)
    rivals, skipped, jobs = [], {}, []
    try:
        jobs.append(workload.prepare())
    except MissingPeerError as error:
        print(f"    SKIPPED: {error}")
        return {"name": workload.name, "rivals": [], "skipped": {"fastsoc": str(error)}}
    for rival in workload.rivals:
        try:
            jobs.append(rival.prepare())
            rivals.append(rival)
        except MissingPeerError as error:
            skipped[rival.name] = str(error)
    ours, *theirs = best_rates(jobs, **timing)
    for job in jobs:
        job.close()
    live = f"{ours / workload.real_time:9.2f} x real time" if workload.real_time else ""
    print(f"    {'fastsoc':22}{_rate(ours, workload.unit):>22}{live}")
    rows = []
    for rival, rate in zip(rivals, theirs, strict=True):
        goals = {"target": rival.target, "aim": rival.aim}
        verdicts = [
            f"{kind} {goal:g} {'met' if ours / rate >= goal else 'MISSED'}"
            for kind, goal in goals.items()
            if goal
        ]
        remarks = "; ".join([*verdicts, rival.note]).strip("; ")
        print(f"    {rival.name:22}{_rate(rate, workload.unit):>22}{ours / rate:9.2f} x  {remarks}")
        rows.append(
            {"name": rival.name, "rate": rate, "ratio": ours / rate, "note": rival.note} | goals
        )
    for name, remedy in skipped.items():
        print(f"    {name:22}SKIPPED: {remedy}")
    return {
        "name": workload.name,
        "unit": workload.unit,
        "rate": ours,
        "rivals": rows,
        "skipped": skipped,
    }


def chart(results: list[dict[str, Any]], path: Path) -> None:
    """Draw every ratio to a peer, a NumPy baseline or a limit of the machine."""
    from matplotlib.figure import Figure

    kinds = {
        "another simulator": "C0",
        "a NumPy or SciPy script": "C1",
        "a limit of the machine": "C2",
    }
    rows = []
    for result in results:
        for rival in result["rivals"]:
            if not re.match("fastsoc|one |Numba", rival["name"]):
                kind = (
                    2
                    if re.match("memory|FMA|writing|reading", rival["name"])
                    else bool(re.match("NumPy|Nelder", rival["name"]))
                )
                rows.append((kind, f"{result['name']}: {rival['name']}", rival["ratio"]))
    rows.sort(key=lambda row: row[0])
    figure = Figure(figsize=(10, 1.3 + 0.2 * len(rows)), layout="constrained")
    ax = figure.subplots()
    for kind, (label, colour) in enumerate(kinds.items()):
        chosen = [(place, row[2]) for place, row in enumerate(rows) if row[0] == kind]
        if chosen:
            bars = ax.barh(*zip(*chosen, strict=True), color=colour, label=label)
            ax.bar_label(
                bars,
                [f"{ratio:,.{0 if ratio >= 10 else 2}f}" for _, ratio in chosen],
                padding=2,
                fontsize=8,
            )
    ax.axvline(1, color="0.3", linewidth=0.8)
    ax.set_yticks(range(len(rows)), [row[1] for row in rows], fontsize=8)
    ax.set(
        xscale="log",
        xlabel="fastsoc's speed over the other's",
        xlim=(0.1, 1e4),
        ylim=(len(rows), -1),
    )
    if rows:
        ax.legend(loc="lower right")
    figure.savefig(path, dpi=110)


def _meet_the_release(workloads: list[Workload]) -> None:
    """Time each workload beside the last release; briefly, unless it has a target there."""
    for each in workloads:
        if own := tuple(rival for rival in each.rivals if rival.name == NAME):
            measure(replace(each, rivals=own))
        elif each.name in IN_PROCESS:
            measure(replace(each, rivals=(released(each.name),)), budget=0.1, pause=0.01)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help="run the names that match")
    parser.add_argument("--output", type=Path, default=Path("build/compare"), help="a folder")
    parser.add_argument("--released", action="store_true", help="meet only the last release")
    options = parser.parse_args()
    chosen = [each for name, each in WORKLOADS.items() if re.search(options.pattern, name)]
    if options.released:
        _meet_the_release(chosen)
        return
    peers = ([rival for rival in each.rivals if rival.name != NAME] for each in chosen)
    results = [
        measure(replace(each, rivals=tuple(own))) for each, own in zip(chosen, peers, strict=True)
    ]
    memory = processes.peak_memory() if re.search(options.pattern, "peak memory") else {}
    for name, size in memory.items():
        print(f"peak memory, {name}: {size:,.0f} MiB")
    installed = {
        each.name.lower().replace("_", "-"): each.version
        for each in importlib.metadata.distributions()
    }
    machine = {"platform": platform.platform(), "cores": available_cores()}
    versions = {name: installed.get(name) for name in _PACKAGES}
    options.output.mkdir(parents=True, exist_ok=True)
    content = {"machine": machine, "versions": versions, "workloads": results, "peak_mib": memory}
    (options.output / "compare.json").write_text(json.dumps(content, indent=1))
    try:
        chart(results, options.output / "compare.png")
    except ImportError:
        print('chart SKIPPED: pip install ".[plot]"')


if __name__ == "__main__":
    main()
