"""Let a program know when a kernel is compiled, as opposed to loaded from the cache."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

from numba.core import event


class _FirstCompile(event.Listener):
    def __init__(self, tell: Callable[[], object]) -> None:
        self._waiting = [tell]

    def on_start(self, _: Any) -> None:
        if self._waiting:  # Numba holds its compiler's lock, so threads come one by one
            self._waiting.pop()()

    def on_end(self, _: Any) -> None:
        pass


@contextlib.contextmanager
def before_compiling(tell: Callable[[], object]) -> Iterator[None]:
    """Call `tell` once, as the first compile within this context starts."""
    with event.install_listener("numba:compile", _FirstCompile(tell)):
        yield
