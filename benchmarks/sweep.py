"""Vary one setting at a time, in both dtypes, and mark the cliffs. Rates are in million gains/s."""

import argparse
import itertools
import json
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import fastsoc
from fastsoc.engine.threads import available_cores

from . import ours
from .jobs import Job, best_rates

_DOPPLERS = (1e-7, 1e-6, 1e-5, 1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.02, 0.04, 0.07, 0.1, 0.2, 0.4)
_WORK = 1 << 22

Sweep = tuple[Sequence[float], Callable[[Any, type], Job]]


def _flat(doppler: float, cisoids: int = 64, **options: Any) -> fastsoc.Rayleigh:
    return fastsoc.Rayleigh(doppler, num_cisoids=cisoids, **options)


def _by_doppler(cisoids: int) -> Sweep:
    return _DOPPLERS, lambda doppler, dtype: ours.gains(
        _flat(doppler, cisoids), _WORK // max(cisoids // 512, 1), dtype=dtype
    )


def _by_block(doppler: float) -> Sweep:
    return [4**power for power in range(2, 13)], lambda block, dtype: ours.reads(
        _flat(doppler), block, min(max(_WORK // block, 1), 200), dtype=dtype
    )


def _by_links(doppler: float) -> Sweep:
    return [1, 3, 4, 16, 64, 256, 1024, 4096], lambda links, dtype: ours.gains(
        _flat(doppler, links=links), _WORK, dtype=dtype
    )


def _by_threads(doppler: float) -> Sweep:
    counts = sorted({1, 2, available_cores(), 2 * available_cores()})
    return counts, lambda workers, dtype: ours.gains(
        _flat(doppler), _WORK, dtype=dtype, workers=workers
    )


def _filter_by_doppler() -> Sweep:
    return _DOPPLERS, lambda doppler, dtype: ours.filtering(
        fastsoc.TDL("EVA", doppler * 30.72e6, antennas=(1, 1)), 30.72e6, 1 << 18, dtype=dtype
    )


SWEEPS: dict[str, Sweep] = {
    **{f"Doppler, {count} cisoids": _by_doppler(count) for count in (8, 64, 512, 4096)},
    **{f"block size, Doppler {each:g}": _by_block(each) for each in (1e-4, 1e-2, 0.2)},
    **{f"links sharing 2^22 gains, Doppler {each:g}": _by_links(each) for each in (1e-4, 1e-2)},
    **{f"threads, Doppler {each:g}": _by_threads(each) for each in (1e-4, 0.2)},
    "Doppler, EVA filter": _filter_by_doppler(),
}


def cliffs(values: Sequence[float], rates: Sequence[float]) -> list[bool]:
    """Mark each step on which the rate falls 1.5 times more than the setting grows."""
    steps = itertools.pairwise(zip(values, rates, strict=True))
    return [False] + [before / after > 1.5 * high / low for (low, before), (high, after) in steps]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("build/sweep.json"))
    options, results = parser.parse_args(), {}
    warnings.simplefilter("ignore", fastsoc.FadingWarning)  # the extremes are meant
    for name, (values, prepare) in SWEEPS.items():
        print(f"\n{name}\n{'':10}" + "".join(f"{value:>9.3g} " for value in values))
        results[name] = {"values": values}
        for dtype in (np.complex64, np.complex128):
            jobs = [prepare(value, dtype) for value in values]
            rates = results[name][dtype.__name__] = best_rates(jobs, budget=0.03, pause=0)
            marked = zip(rates, cliffs(values, rates), strict=True)
            cells = (f"{rate / 1e6:9,.1f}{'!' if cliff else ' '}" for rate, cliff in marked)
            print(f"{dtype.__name__:10}{''.join(cells)}", flush=True)
    options.output.parent.mkdir(parents=True, exist_ok=True)
    options.output.write_text(json.dumps(results, indent=1))


if __name__ == "__main__":
    main()
