"""Numba's disk cache, made so that no state of the disk can do worse than cause a compile.

It rests on Numba's private interface. If that has changed, `attach` raises, and the compiler falls
back on the public cache.
"""

import contextlib
import hashlib
import inspect
import pickle
from typing import Any

from numba.core.caching import FunctionCache, NullCache
from numba.core.serialize import dumps


def _require(owner: Any, **methods: int) -> None:
    """Raise unless each method takes so many arguments."""
    for name, count in methods.items():
        inspect.signature(getattr(owner, name)).bind(*range(count))


class _Sealed:
    """Numba's cache files, with a digest of each entry: damaged machine code would crash."""

    def __init__(self, files: Any) -> None:
        _require(files, save=2, load=1, flush=0)
        self._files, self.flush = files, files.flush

    def save(self, key: Any, entry: Any) -> None:
        content = dumps(entry)
        self._files.save(key, (_digest(key, content), content))

    def load(self, key: Any) -> Any:
        digest, content = self._files.load(key) or (None, b"")
        return pickle.loads(content) if digest == _digest(key, content) else None


def _digest(key: Any, content: bytes) -> bytes:
    # With the key, because two processes that save at once can swap their entries.
    return hashlib.sha256(repr(key).encode() + content).digest()


class KernelCache(FunctionCache):
    """The cache of a kernel whose name says all that it was built from."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        _require(super(), load_overload=2, save_overload=2, _index_key=2, flush=0)
        self._cache_file: Any = _Sealed(self._cache_file)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        # Numba would add a pickle of the closure, in which a step differs from run to run.
        return tuple(getattr(signature, "args", signature)), codegen.magic_tuple()

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise almost anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(Exception):  # a full disk, or an index that cannot be mended
            super().save_overload(signature, result)


def attach(kernel: Any, function: Any) -> None:
    """Give a new kernel its cache."""
    if not isinstance(kernel._cache, NullCache):  # noqa: SLF001 (Numba has no public way)
        raise TypeError("Numba keeps a kernel's cache in another way")
    kernel._cache = KernelCache(function)  # noqa: SLF001
