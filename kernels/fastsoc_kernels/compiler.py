"""Compile kernels on demand, with a disk cache where one can be written."""

import contextlib
import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numpy.typing import NDArray

from .cache import KernelCache
from .forks import HELD_IN_A_FORK, LOADING

AnyArray = NDArray[Any]
Kernel = Callable[..., Any]

_SOURCES = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
).hexdigest()[:8]


HELD_IN_A_FORK.append(global_compiler_lock)
# Numba imports more when it first looks at arguments, and would do that outside both locks.
numba.typeof((np.empty(0), np.float32(0), 0, 0.0, False))


def _named(function: Kernel, label: str) -> Kernel:
    # Numba names a cache file after the function and watches only the function's own file.
    # With the digest in the name, an edit to a callee in another file is noticed too.
    function.__qualname__ = f"{function.__qualname__.partition('.')[0]}_{label}_{_SOURCES}"
    return function


def compiled(function: Kernel, label: str = "") -> Kernel:
    """Compile `function` at its first call."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    kernel = numba.njit(**options)(_named(function, label))
    with contextlib.suppress(RuntimeError):  # no cache folder is writable
        kernel._cache = KernelCache(function)  # noqa: SLF001 (Numba has no public way to set it)
    return kernel


def inlined(function: Kernel, label: str = "") -> Kernel:
    """Make `function` a step of kernels. It counts no references, so it cannot allocate."""
    bare: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return numba.njit(forceinline=True, error_model="numpy", **bare)(_named(function, label))


def _for_constants(
    compile_: Callable[[Kernel, str], Kernel], factory: Callable[..., Kernel]
) -> Callable[..., Kernel]:
    @functools.cache
    @functools.wraps(factory)
    def build(*constants: Any) -> Kernel:
        label = "_".join(getattr(each, "__name__", str(each)) for each in constants)
        with LOADING:
            return compile_(factory(*constants), label)

    return build


def specialised(factory: Callable[..., Kernel]) -> Callable[..., Kernel]:
    """Compile the kernel that `factory` returns, once for each set of constants."""
    return _for_constants(compiled, factory)


def specialised_step(factory: Callable[..., Kernel]) -> Callable[..., Kernel]:
    """Do the same for an `inlined` step."""
    return _for_constants(inlined, factory)


def lanes_of(real: Any) -> int:
    """Count the values in 256 bits. The width is fixed so that rounding is too."""
    return 32 // np.dtype(real).itemsize
