"""Submit tasks to any executor: a `concurrent.futures` one, a Dask client, or local threads."""

import contextlib
import functools
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol

from ..guards import checks
from .threads import available_cores


class Executor(Protocol):
    """A `concurrent.futures.Executor` or a Dask `Client`, which share no base class."""

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any: ...


def check_executor(executor: Executor | None) -> None:
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(
            f"executor must be an Executor or a Dask Client, not {checks.shown(executor)}"
        )


def cancel(futures: Iterable[Any]) -> None:
    if sys.version_info >= (3, 11, 3):  # before, this could hang a process pool's shutdown
        for future in futures:
            future.cancel()


@contextlib.contextmanager
def submitter(
    executor: Executor | None, workers: int | None
) -> Iterator[tuple[Callable[..., Any], Callable[[], int]]]:
    """Yield the function that submits a task, and one that counts the executor's threads."""
    if executor is None:
        threads = workers or available_cores()
        with ThreadPoolExecutor(threads, thread_name_prefix="fastsoc-study") as pool:
            yield pool.submit, lambda: threads
    elif hasattr(executor, "nthreads"):  # a Dask client; its workers may come and go

        @functools.lru_cache(maxsize=1)
        def threads_at(second: int) -> int:
            return workers or max(sum(executor.nthreads().values()), 1)

        yield (
            functools.partial(executor.submit, pure=False),
            lambda: threads_at(int(time.monotonic())),
        )
    else:
        threads = workers or getattr(executor, "_max_workers", None) or available_cores()
        yield executor.submit, lambda: threads
