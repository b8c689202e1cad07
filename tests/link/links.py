"""Users' links. They are in a module of their own so that worker processes can import them."""

import os
import signal
from pathlib import Path

import numpy as np


def bpsk(channel, rng, ebn0_db):
    count = int(rng.integers(100, 200))
    noise = rng.standard_normal(count) * np.sqrt(0.5 / 10 ** (ebn0_db / 10))
    return np.sum(np.abs(channel.gains(count)) + noise < 0), count


def bpsk_with_an_accident(channel, rng, ebn0_db):
    """Once the file named by ACCIDENT exists, the first trial to see it does what it says."""
    note = Path(os.environ.get("ACCIDENT", "no accident"))
    if rng.random() < 0.002 and note.exists():
        what = note.read_text()
        note.unlink()
        if what == "raise":
            raise ArithmeticError("the decoder broke")
        os.kill(os.getpid(), signal.SIGKILL)
    return bpsk(channel, rng, ebn0_db)
