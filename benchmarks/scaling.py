"""Measure what a batch costs a Dask worker, and what it costs the scheduler and client."""

import pickle
import time

import numpy as np

import fastsoc
from fastsoc.link.runner import _tallied
from fastsoc.link.study import Counts
from fastsoc.link.tally import StoppingRule, Tally

from . import ours
from .jobs import Job, best_rates

BITS = 2**20  # in one batch of this link


def main() -> None:
    batches = 500
    job = ours.ber_on_dask(fastsoc.Rayleigh(100.0), batches * BITS, workers=1)
    began = time.process_time()
    time.sleep(10)
    idle = (time.process_time() - began) / 10
    began = time.process_time()
    seconds = job.seconds()
    # This process holds the scheduler and the client; the worker has one of its own.
    head = time.process_time() - began - idle * seconds
    job.close()
    print(f"a batch takes {1e3 * seconds / batches:.1f} ms of a worker")
    print(f"and {1e3 * head / batches:.2f} ms of the scheduler and client, in tasks of 0.25 s")
    for size in (10, 100):
        print(f"counting takes {1e3 * counting(size):.3f} ms a batch, in tasks of {size}")


def counting(batches: int) -> float:
    """Time the part that longer tasks cannot spread: carrying and adding up the counts."""
    shape = (512 * batches, 7)
    counts = Counts(0, tuple(range(7)), np.ones(shape, np.int64), np.full(shape, 2048), 0.0)
    rule, tallies = StoppingRule(10**15, None, 10**15), (Tally(),) * 7
    job = Job(lambda: _tallied(tallies, pickle.loads(pickle.dumps(counts)), rule), batches)
    return 1 / best_rates([job], pause=0)[0]


if __name__ == "__main__":
    main()
