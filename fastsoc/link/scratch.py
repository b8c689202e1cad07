"""Arrays that a link uses again for each batch."""

import math
import threading
from typing import Any

import numpy as np

from ..guards.checks import AnyArray


class Scratch(threading.local):
    """Named complex64 arrays, a set for each thread.

    Fresh memory costs more in page faults than all the arithmetic of a simple link.
    """

    def __init__(self) -> None:
        self._arrays: dict[str, AnyArray] = {}

    def __call__(self, name: str, *shape: int) -> AnyArray:
        size = math.prod(shape)
        if name not in self._arrays or self._arrays[name].size < size:
            self._arrays[name] = np.empty(size, np.complex64)
        return self._arrays[name][:size].reshape(shape)

    def __reduce__(self) -> tuple[Any, ...]:
        return Scratch, ()
