"""Compile kernels on demand, with a disk cache where one can be written."""

import contextlib
import functools
import hashlib
import importlib
import re
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

from .forks import HELD_IN_A_FORK, LOADING
from .simd import width

Kernel = Callable[..., Any]

_CHANGED = ImportError, AttributeError, TypeError  # what a change inside Numba raises
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
_STEP: dict[str, Any] = {"forceinline": True}

with contextlib.suppress(*_CHANGED):
    _pipelines = importlib.import_module(".pipelines", __package__)
    _OPTIONS["pipeline_class"] = _pipelines.KernelCompiler
    _STEP["pipeline_class"] = _pipelines.StepCompiler
_BARE = _OPTIONS | {"no_cpython_wrapper": True, "_nrt": False}
_STEP = _BARE | _STEP

with contextlib.suppress(*_CHANGED):
    HELD_IN_A_FORK.append(importlib.import_module("numba.core.compiler_lock").global_compiler_lock)
# Numba imports more when it first looks at arguments, and would do that outside both locks.
numba.typeof((np.empty(0), np.float32(0), 0, 0.0, False))


@functools.cache
def _digest(path: Path) -> str:
    """Sum up a source file, and those that it imports from this package."""
    text = path.read_bytes() if path.is_file() else b""
    for dots, module, names in re.findall(rb"^from (\.+)([\w.]*) import (.*)", text, re.MULTILINE):
        base = path.parents[len(dots) - 1].joinpath(*module.decode().split("."))
        for each in (
            [base / name for name in re.findall(r"(\w+)(?: as \w+)?", names.decode())]
            if base.is_dir()
            else [base]
        ):
            text += _digest(each.with_suffix(".py")).encode()
    return hashlib.sha256(text).hexdigest()[:8]


def _built(function: Kernel, label: str, options: dict[str, Any], cached: bool) -> Kernel:
    # Numba names a cache file after the function and watches only the function's own file.
    # With the digest in the name, an edit to a callee in another file is noticed too.
    name = function.__qualname__.partition(".")[0]
    digest = _digest(Path(function.__code__.co_filename))
    function.__qualname__ = name = f"{name}_{label}_{width.bits()}_{digest}"
    kernel = numba.njit(**options)(function)
    with contextlib.suppress(RuntimeError):  # no cache folder is writable
        try:
            if cached:
                importlib.import_module(".cache", __package__).attach(kernel, function)
        except _CHANGED:
            kernel = numba.njit(cache=True, **options)(function)
    # The public cache keys a kernel by a pickle of its steps, which must not vary from run to run.
    kernel.__reduce_ex__ = lambda _: (str, (name,))
    return kernel


def compiled(function: Kernel, label: str = "") -> Kernel:
    """Compile `function` at its first call."""
    return _built(function, label, _OPTIONS, cached=True)


def inlined(function: Kernel, label: str = "") -> Kernel:
    """Make `function` a step of kernels. It counts no references, so it cannot allocate."""
    return _built(function, label, _STEP, cached=False)


def routine(function: Kernel, label: str = "") -> Kernel:
    """Make `function` a long step, which need not be inlined and may allocate."""
    return _built(function, label, _STEP | {"forceinline": False, "_nrt": True}, cached=False)


def as_step(kernel: Any) -> Kernel:
    """Let a kernel serve within another, without compiling it on its own first."""
    function = kernel.py_func
    return routine(
        types.FunctionType(
            function.__code__, function.__globals__, None, None, function.__closure__
        )
    )


def _addressed(function: Kernel, label: str) -> Kernel:
    return _built(function, label, _BARE | {"no_cfunc_wrapper": False}, cached=True)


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


def specialised_routine(factory: Callable[..., Kernel]) -> Callable[..., Kernel]:
    """Do the same for a long step, which a kernel holds once however often it calls it."""
    return _for_constants(routine, factory)


def specialised_loop(factory: Callable[..., Kernel]) -> Callable[..., Kernel]:
    """Do the same for an inner loop that a kernel calls by its `address_of`.

    The kernel around it is then compiled once, however many variants the loop has.
    """
    return _for_constants(_addressed, factory)


def address_of(loop: Any, argument: Any) -> int:
    """Compile a `specialised_loop` for the Numba type of its one argument."""
    loop.compile((argument,))
    return int(numba.types.CompileResultWAP(loop.overloads[argument,]).__wrapper_address__())


def entry_point(kernel: Any, *arguments: Any) -> Kernel:
    """Return the machine code for arguments just like these, whose types it takes on trust.

    Looking at them costs as much as a short call's work.
    """
    return kernel.compile(tuple(map(numba.typeof, arguments)))
