"""Measurements that need a fresh interpreter: start-up time and peak memory."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from . import released as release
from .jobs import Job

_FIRST_CALL = "import fastsoc; fastsoc.Rayleigh(91.0).realize(1e6, seed=1).gains(1000)"
_LEAST_POSSIBLE = """
import numba, scipy.special

@numba.njit(cache=True)
def twice(x):
    return 2 * x

twice(1.0)
"""
_STREAM = """
import resource, sys, fastsoc
for block in fastsoc.Rayleigh(91.0).realize(1e7, seed=1).blocks(1 << 20, total=int(sys.argv[1])):
    pass
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
_ENSEMBLE = """
import resource, sys, fastsoc
trials, tx = int(sys.argv[1]), int(sys.argv[2])
model = fastsoc.OneRing(0.005, tx=fastsoc.ULA(tx), rx=fastsoc.ULA(4))
model.realize(1, seed=1).gains(1000)
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
model.realize(1, seed=1, trials=trials).gains(1000)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
"""
_EXAMPLE = """
import numpy as np, fastsoc
model = fastsoc.Rayleigh(max_doppler=91.0, method="matched")
fastsoc.measure.acf(model.realize(sample_rate=1e4, seed=1).gains(1_000_000), max_lag=20)
model.reference.acf(2e-3)
wideband = fastsoc.TDL("TDL-C", 300.0, delay_spread=300e-9, antennas=(4, 2))
wideband.realize(30.72e6, seed=1, convolution="auto").apply(np.ones((2, 15_360)))
fastsoc.simulate_ber(model, [0, 10, 20], sample_rate=1e4, seed=1)
"""
_DATA_SET = """
import resource, numpy as np, fastsoc
base, terminal = fastsoc.Panel(2, 8, slants=[-0.8, 0.8]), fastsoc.Panel(1, 2, slants=[0, 1.57])
model = fastsoc.CDL("CDL-C", 300.0, delay_spread=3e-7, base=base, terminal=terminal)
model.realize(28e3, seed=1).frequency_response(3e4 * np.arange(32))
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
model.realize(28e3, seed=1, trials=10_000).frequency_response(3e4 * np.arange(32))
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
"""
_NETWORK = """
import resource, sys, fastsoc
from benchmarks.network_workloads import network
def work(per_sector):
    model = network("UMa", fastsoc.Deployment.hexagonal(1, per_sector))
    return model.realize(28e3, seed=1).gains(14) if int(sys.argv[2]) else model.drop(1)
small = network("UMa", fastsoc.Deployment.sector(1))
small.realize(28e3, seed=1).gains(14), small.drop(1)
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
work(int(sys.argv[1]))
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
"""
_CLUSTERS = """
import resource, sys, fastsoc
model = fastsoc.CDL("CDL-C", 300.0, delay_spread=3e-7, base=fastsoc.Panel(1, int(sys.argv[1])),
                    terminal=fastsoc.Panel(1, 4))
model.realize(28e3, seed=1).gains(14)
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
model.realize(28e3, seed=1, trials=64).gains(14)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
"""


def _script(code: str) -> Job:
    folder = tempfile.TemporaryDirectory()
    path = Path(folder.name, "script.py")
    path.write_text(code)
    return Job(lambda: subprocess.run([sys.executable, path], check=True), 1, close=folder.cleanup)


def first_call() -> Job:
    return _script(_FIRST_CALL)


def first_run(released: bool = False) -> Job:
    """Run the example of release 0.2.0's README, with an empty kernel cache."""
    variables, folder = (release.environment(), release.FOLDER) if released else (os.environ, None)

    def call() -> None:
        with tempfile.TemporaryDirectory() as cache:
            empty = {**variables, "NUMBA_CACHE_DIR": cache}
            subprocess.run([sys.executable, "-c", _EXAMPLE], check=True, env=empty, cwd=folder)

    return Job(call, 1)


def numba_alone() -> Job:
    return _script(_LEAST_POSSIBLE)


def _mebibytes(code: str, *arguments: int) -> float:
    # A child's peak starts from its parent's, so a small shell stands between the two.
    command = ["sh", "-c", '"$@"; exit', "sh", sys.executable, "-c", code, *map(str, arguments)]
    output = subprocess.run(command, check=True, capture_output=True).stdout
    return int(output) / (2**20 if sys.platform == "darwin" else 2**10)


def peak_memory() -> dict[str, float]:
    """Measure resident memory, in MiB."""
    _mebibytes(_STREAM, 1)  # compiling takes more than streaming, so fill the cache first
    _mebibytes(_ENSEMBLE, 1, 1)
    return {
        "streaming 10^8 samples": _mebibytes(_STREAM, 10**8),
        "streaming 10^10 samples": _mebibytes(_STREAM, 10**10),
        "1,000 trials of 4 x 4, 1,000 samples": _mebibytes(_ENSEMBLE, 1000, 4),
        "10,000 trials of 4 x 4": _mebibytes(_ENSEMBLE, 10_000, 4),
        "1,000 trials of 4 x 64": _mebibytes(_ENSEMBLE, 1000, 64),
        "64 drops of CDL-C, 4 x 32, 14 symbols": _mebibytes(_CLUSTERS, 32),
        "the same at 4 x 256": _mebibytes(_CLUSTERS, 256),
        "10,000 drops at 4 x 32, with a response of 312 MiB": _mebibytes(_DATA_SET),
        "UMa, 21 sectors and 21 terminals, 14 symbols": _mebibytes(_NETWORK, 1, 1),
        "the same with 210 terminals": _mebibytes(_NETWORK, 10, 1),
        "UMa, 2,100 terminals, without rays": _mebibytes(_NETWORK, 100, 0),
        "the same with 21,000 terminals": _mebibytes(_NETWORK, 1000, 0),
    }
