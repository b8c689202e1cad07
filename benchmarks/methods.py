"""Print, as a Markdown table, each method's trade between its two errors and its design time."""

import numpy as np

import fastsoc

from . import ours
from .jobs import best_rates

METHODS = ("auto", "random", "gmea", "lpnm1", "lpnm2", "lpnm3", "rsm", "rsam", "brsm", "gauss")


def row(method: str, count: int) -> list[str]:
    scattering = fastsoc.VonMises(np.radians(30), 10)
    model = fastsoc.Rayleigh(91.0, scattering=scattering, method=method, num_cisoids=count)
    # A method that draws its angles gets the median of its trials.
    statistics = model.realize(1e3, seed=1, trials=101 if method in METHODS[:2] else 1).statistics
    errors = statistics.acf_error(), statistics.envelope_error(), statistics.doppler_spread_error
    (rate,) = best_rates([ours.design(model)], rounds=3, budget=0.05, pause=0)
    return [*(f"{np.median(each):.1e}" for each in errors), f"{1e3 / rate:.1f}"]


def main() -> None:
    print("| Method | N | Autocorrelation | Envelope | Doppler spread | Design, ms |")
    print("| --- " * 6 + "|")
    for count in (20, 63):
        for method in METHODS:
            print(f"| {' | '.join([method, str(count), *row(method, count)])} |")


if __name__ == "__main__":
    main()
