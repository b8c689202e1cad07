"""Draw coupling loss, geometry and spreads beside 3GPP's curves, and print the largest gaps."""

import argparse
import functools
import textwrap
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .comparison import PUBLISHED, TARGETS_DB, Curve, compare

LABELS = {
    "gain": "Minus the coupling loss (dB)",
    "sir": "Geometry without noise (dB)",
    "sinr": "Geometry with noise (dB)",
    "DS": "Delay spread (ns)",
    "ASD": "Azimuth spread at the base (°)",
    "ASA": "Azimuth spread at the terminal (°)",
    "ZSD": "Zenith spread at the base (°)",
    "ZSA": "Zenith spread at the terminal (°)",
}


def distinct(curves: list[Curve], field: str) -> list[str]:
    return list(dict.fromkeys(getattr(curve, field) for curve in curves))


def credit(name: str) -> str:
    form = "{name}: {statistic}, with {model}. Source: {source} {sourcing}"
    return form.format(name=name, **PUBLISHED[name])


def draw(name: str, curves: list[Curve]) -> Figure:
    quantities, cases = distinct(curves, "quantity"), distinct(curves, "case")
    rows = -(-len(quantities) // 3)
    figure = Figure(figsize=(11, 3 * rows + 1.5), layout="constrained")
    panels = {
        quantity: figure.add_subplot(rows, -(-len(quantities) // rows), place)
        for place, quantity in enumerate(quantities, 1)
    }
    levels = np.linspace(1, 99, 99)
    for curve in curves:
        ax, colour = panels[curve.quantity], f"C{cases.index(curve.case)}"
        ax.plot(np.percentile(curve.samples, levels), levels, color=colour, linewidth=1.2)
        ax.plot(curve.published, curve.percentiles, "o", color=colour, markersize=3.5)
    for quantity, ax in panels.items():
        scale = "linear" if quantity in TARGETS_DB else "log"
        ax.set(xlabel=LABELS[quantity], ylabel="Percentile", xscale=scale, ylim=(0, 100))
        if scale == "log":
            ax.xaxis.set_major_formatter("{x:g}")
            ax.tick_params(which="minor", labelbottom=False)
        ax.grid(alpha=0.25)
    keys = [Line2D([], [], color=f"C{index}", label=case) for index, case in enumerate(cases)]
    figure.legend(handles=keys, loc="outside right center", frameon=False, fontsize="small")
    figure.suptitle(f"fastsoc with Release {PUBLISHED[name]['release']} (lines), and 3GPP (dots)")
    figure.supxlabel(textwrap.fill(credit(name), 150), fontsize="small")
    return figure


def table(name: str, curves: list[Curve]) -> str:
    quantities, cases = distinct(curves, "quantity"), distinct(curves, "case")
    cells = {
        (curve.case, curve.quantity): f"{curve.gap:+.1f} dB{' (missed)' * curve.missed}"
        if curve.quantity in TARGETS_DB
        else f"{curve.gap:+.0f} % ({curve.median_gap:+.0f} %)"
        for curve in curves
    }
    rows = [["Case", *quantities], ["---"] * (1 + len(quantities))]
    rows += [[case, *(cells.get((case, each), "") for each in quantities)] for case in cases]
    lines = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    return f"{textwrap.fill(credit(name), 100)}\n\n{lines}"


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--drops", type=int, default=40, help="for coupling loss and geometry")
    parser.add_argument("--ray-drops", type=int, default=8, help="for the spreads; 0 for none")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args(arguments)
    if given.drops < 1 or given.ray_drops < 0:
        parser.error("--drops must be at least 1, and --ray-drops at least 0")
    given.folder.mkdir(parents=True, exist_ok=True)
    parts = [
        "The largest gaps over the published percentiles, as fastsoc less 3GPP. The targets are\n"
        "2 dB for the gain, which is minus the coupling loss, and 1 dB for the geometry, which is\n"
        "sir without noise and sinr with it. The spreads have none; their median's gap\n"
        "is in brackets.\n"
    ]
    print(parts[0])
    run = functools.partial(compare, drops=given.drops, ray_drops=given.ray_drops, seed=given.seed)
    for name, source in PUBLISHED.items():
        with ThreadPoolExecutor(2) as pool:
            cases = pool.map(functools.partial(run, name), source["cases"])
        curves = [curve for case in cases for curve in case]
        if curves:
            picture = given.folder / f"{name.lower().replace(' ', '-')}.png"
            draw(name, curves).savefig(picture, dpi=90)
            parts.append(table(name, curves))
            print(parts[-1], flush=True)
    (given.folder / "gaps.md").write_text("\n".join(parts), "utf-8")
    print(f"The figures are in {given.folder}")


if __name__ == "__main__":
    main()
