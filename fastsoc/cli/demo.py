"""Stream a billion samples, and hold their statistics against theory."""

import argparse
import time

import numpy as np

from .. import measure
from ..guards import checks
from ..models.rayleigh import Rayleigh
from . import output
from .model_flags import whole_number

_DOPPLER, _RATE = 100.0, 1e6
_KEPT = 10**6  # samples for the statistics, however many are streamed
_STEP = 1000  # at most, between those: ten in each Doppler period


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--samples", type=whole_number, default=10**9, metavar="N", help="default 1e9"
    )


def run(options: argparse.Namespace) -> None:
    total = checks.count("--samples", options.samples, 10**5)
    model = Rayleigh(_DOPPLER, method="matched")
    channel, buffer = model.realize(_RATE, seed=1), np.empty(4000 * _STEP, np.complex64)
    print(
        f"Rayleigh fading, {_DOPPLER:g} Hz at {_RATE / 1e6:g} MS/s, "
        f"{channel.cisoids.shape[-1]} cisoids",
        flush=True,
    )
    channel.gains(buffer.size, out=buffer)  # the first call may compile
    kept: list[np.ndarray] = []
    began = time.perf_counter()
    with output.progress_bar(total, quiet=False, delay=0) as bar:
        for block in channel.blocks(buffer.size, total, out=buffer):
            if len(kept) * buffer.size < _KEPT * _STEP:
                kept.append(block[::_STEP].copy())
            bar.update(block.size)
    seconds = time.perf_counter() - began
    print(f"{total:,} samples in {seconds:.2f} s: {total / seconds / 1e6:,.0f} million samples/s")

    h, reference, rate = np.concatenate(kept), model.reference, _RATE / _STEP
    lags = np.array([1, 2, 4, 6, 11, 30])
    rows = [
        ("power", measure.power(h), reference.power),
        ("Doppler spread, Hz", measure.doppler_spread(h, rate), reference.doppler_spread),
    ]
    acf = zip(
        lags, measure.acf(h, lags[-1])[lags].real, reference.acf(lags / rate).real, strict=True
    )
    rows += [
        (f"autocorrelation at {lag / rate * 1e3:2.0f} ms", ours, ideal) for lag, ours, ideal in acf
    ]
    print(f"\n{f'from every {_STEP}th sample':26}{'measured':>10}{'theory':>10}")
    for name, ours, ideal in rows:
        print(f"{name:26}{ours:10.4f}{ideal:10.4f}")
