"""After a warm-up, no block waits for a kernel to be compiled or loaded."""

import subprocess
import sys

SCRIPT = """
import numpy as np, fastsoc
from numba.core import event
from fastsoc.engine.warm_up import warm_up
from fastsoc.cli import _parse
from fastsoc.cli.options import ChannelOptions

for flags, real in [
    ("", False),
    ("--doppler-shift-hz 300", True),
    ("--profile EVA --convolution auto --antennas 2x2", False),
    ("--profile EVA --convolution fft", False),
]:
    line = f"apply - - --max-doppler-hz 90 --sample-rate-hz 2e6 --seed 1 {flags}"
    source = ChannelOptions(_parse(line.split()))
    channel = source.channel()
    warm_up(channel, real)
    stream, antennas = channel.stream(real=real), (2,) * (source.transmitters == 2)
    with event.install_recorder("numba:compiler_lock") as loads:
        for length in (1, 1, 3, 100, 100, 777, 8192, 8192, 8191, 32768, 500_000, 0, 5):
            stream.apply(np.ones((*antennas, length), "f4" if real else "c8"))
        stream.flush()
    assert not loads.buffer, flags
"""


def test_no_length_needs_another_kernel():
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)  # earlier tests have loaded kernels
