"""Users' links. They are in a module of their own so that worker processes can import them."""

import itertools
import os
import signal
from pathlib import Path

import numpy as np

_TRIALS = itertools.count(1)


def bpsk(channel, rng, ebn0_db):
    count = int(rng.integers(100, 200))
    noise = rng.standard_normal(count) * np.sqrt(0.5 / 10 ** (ebn0_db / 10))
    return np.sum(np.abs(channel.gains(count)) + noise < 0), count


def bpsk_with_an_accident(channel, rng, ebn0_db):
    """Once the file named by ACCIDENT exists, the 100th trial to see it does what it says."""
    note = Path(os.environ.get("ACCIDENT", "no accident"))
    if note.exists() and next(_TRIALS) % 100 == 0:
        try:
            what = note.replace(note.with_suffix(".done")).read_text()
        except FileNotFoundError:  # another process got there first
            return bpsk(channel, rng, ebn0_db)
        if what == "raise":
            raise ArithmeticError("the decoder broke")
        os.kill(os.getpid(), signal.SIGKILL)
    return bpsk(channel, rng, ebn0_db)
