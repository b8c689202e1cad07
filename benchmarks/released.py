"""The last release as a rival: it runs our own workloads in a process of its own, call by call."""

import atexit
import functools
import io
import os
import subprocess
import sys
import tarfile
import warnings
from pathlib import Path

from .jobs import Job, MissingPeerError, Rival

COMMIT, NAME = "7bfcbfd", "release 0.2.0"
_ROOT = Path(__file__).parent.parent
FOLDER = _ROOT / "build" / f"release-{COMMIT}"


def environment() -> dict[str, str]:
    """Unpack the release, and return the variables with which a process in `FOLDER` imports it."""
    if not (FOLDER / "kernels").exists():
        command = ["git", "-C", _ROOT, "archive", COMMIT, "fastsoc", "kernels"]
        done = subprocess.run(command, capture_output=True)
        if done.returncode:
            raise MissingPeerError(f"use a full git clone, which holds commit {COMMIT}")
        with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
            archive.extractall(FOLDER, filter="data")
    return os.environ | {
        "PYTHONPATH": os.pathsep.join(map(str, (FOLDER, FOLDER / "kernels", _ROOT)))
    }


@functools.cache
def _child() -> subprocess.Popen[str]:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    child = subprocess.Popen(
        [sys.executable, "-m", __name__], env=environment(), cwd=FOLDER, **pipes
    )
    atexit.register(child.communicate)
    return child


def _ask(request: str = "") -> float:
    print(request, file=_child().stdin, flush=True)
    return float(_child().stdout.readline())


def _job(workload: str) -> Job:
    if not (items := _ask(workload)):
        raise MissingPeerError("it cannot do this work")
    return Job(_ask, items, self_timed=True)


def released(workload: str, target: float | None = None, aim: float | None = None) -> Rival:
    """Let the release do the workload of this name."""
    return Rival(NAME, functools.partial(_job, workload), target, aim)


def _serve() -> None:
    """Prepare the workload that a line names, and run it once for each empty line."""
    import fastsoc

    from .workloads import WORKLOADS

    assert Path(fastsoc.__file__).is_relative_to(FOLDER)
    warnings.simplefilter("ignore")
    job = Job(lambda: None, 0)
    for line in sys.stdin:
        if name := line.strip():
            job.close()
            try:
                (job := WORKLOADS[name].prepare()).call()
            except (AttributeError, TypeError, ValueError):
                job = Job(lambda: None, 0)
        print(job.items if name else job.seconds(), flush=True)


if __name__ == "__main__":
    _serve()
