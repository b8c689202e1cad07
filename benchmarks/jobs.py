"""What a benchmark is made of, and how it is timed."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass


class MissingPeerError(Exception):
    """A peer is not installed; the message says how to get it."""


@dataclass(frozen=True)
class Job:
    """`call` does `items` of work. With `self_timed`, it returns the seconds that count."""

    call: Callable[[], object]
    items: float
    self_timed: bool = False
    close: Callable[[], object] = lambda: None

    def seconds(self) -> float:
        began = time.perf_counter()
        result = self.call()
        return float(result) if self.self_timed else time.perf_counter() - began


@dataclass(frozen=True)
class Rival:
    """A baseline, a peer or a limit of the machine. `target` is the least ratio to reach."""

    name: str
    prepare: Callable[[], Job]
    target: float | None = None
    aim: float | None = None
    note: str = ""


@dataclass(frozen=True)
class Workload:
    """Work for fastsoc, counted in `unit`. `real_time` is the rate of a live signal."""

    name: str
    unit: str
    prepare: Callable[[], Job]
    rivals: tuple[Rival, ...] = ()
    real_time: float | None = None


def best_rates(
    jobs: Sequence[Job], rounds: int = 5, budget: float = 0.3, pause: float = 0.2
) -> list[float]:
    """Time the jobs in turns, so that a noisy spell hits all alike; keep each one's best rate."""
    best = [job.seconds() for job in jobs]
    # A long first call may be a compiler at work. If the second is long too, noise hardly matters.
    best = [job.seconds() if first > 4 else first for job, first in zip(jobs, best, strict=True)]
    slow = [seconds > 4 for seconds in best]
    for _ in range(rounds):
        for index, job in enumerate(jobs):
            if not slow[index]:
                time.sleep(pause)  # until the last job's BLAS or OpenMP threads stop spinning
                deadline = time.perf_counter() + budget
                best[index] = min(best[index], job.seconds())
                while time.perf_counter() < deadline:
                    best[index] = min(best[index], job.seconds())
    return [job.items / seconds for job, seconds in zip(jobs, best, strict=True)]
