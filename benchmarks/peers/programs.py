"""IT++ and GNU Radio, which run as programs of their own and report their own time."""

import functools
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from ..jobs import Job, MissingPeerError

_HERE = Path(__file__).parent


def _timed(command: list[object]) -> float:
    return float(
        subprocess.run(list(map(str, command)), check=True, capture_output=True).stdout.split()[-1]
    )


def itpp(work: str, doppler: float, samples: int) -> Job:
    folder = tempfile.TemporaryDirectory()
    program = Path(folder.name, "peer")
    build = ["g++", "-O3", "-march=native", _HERE / "itpp_peer.cpp", "-litpp", "-o", program]
    if not shutil.which("g++") or subprocess.run(build, capture_output=True).returncode:
        raise MissingPeerError("apt install g++ libitpp-dev")
    call = functools.partial(_timed, [program, work, doppler, samples])
    return Job(call, samples, self_timed=True, close=folder.cleanup)


def gnuradio(work: str, doppler: float, samples: int) -> Job:
    python = os.environ.get("GNURADIO_PYTHON", sys.executable)
    if subprocess.run([python, "-c", "import gnuradio.channels"], capture_output=True).returncode:
        raise MissingPeerError("apt install gnuradio, and set GNURADIO_PYTHON to its Python")
    command = [python, _HERE / "gnuradio_peer.py", work, doppler, samples]
    return Job(functools.partial(_timed, command), samples, self_timed=True)
