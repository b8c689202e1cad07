"""Compile kernels on demand, with a disk cache where one can be written."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Kernel = Callable[..., Any]

_SOURCES = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()[:8]


def compiled(function: Kernel, label: str = "") -> Kernel:
    """Compile `function` at its first call."""
    # Numba names a cache file after the function and watches only the function's own file.
    # With the digest in the name, an edit to a callee in another file is noticed too.
    function.__qualname__ = f"{function.__qualname__.partition('.')[0]}_{label}_{_SOURCES}"
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no cache folder is writable
        return numba.njit(**options)(function)


def specialised(factory: Callable[..., Kernel]) -> Callable[..., Kernel]:
    """Compile the kernel that `factory` returns, once for each set of constants.

    The kernel may close over numbers and NumPy types only: a closure over a compiled function
    is never found in the cache.
    """

    @functools.cache
    @functools.wraps(factory)
    def build(*constants: Any) -> Kernel:
        label = "_".join(getattr(each, "__name__", str(each)) for each in constants)
        return compiled(factory(*constants), label)

    return build


def lanes_of(real: Any) -> int:
    """Count the values in 256 bits. The width is fixed so that rounding is too."""
    return 32 // np.dtype(real).itemsize
