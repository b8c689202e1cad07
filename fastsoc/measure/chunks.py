"""Cut any waveform into chunks of a convenient size."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array

Waveform = ArrayLike | Iterable[ArrayLike]

_VALUES = 1 << 16  # in a chunk, so that its temporaries stay in the caches
_SHORTEST = 256


def _blocks(name: str, waveform: Any) -> Iterator[Array]:
    shape = None
    for given in waveform if isinstance(waveform, Iterator) else [waveform]:
        block = given if isinstance(given, np.ndarray) else checks.numeric(name, given)
        if block.ndim == 0:
            raise ValueError(f"{name} must have a time axis, but holds {checks.shown(given)}")
        if shape not in (None, block.shape[:-1]):
            raise ValueError(
                f"the blocks of {name} change shape from {shape} to {block.shape[:-1]}; only the "
                "last axis, time, may vary"
            )
        shape = block.shape[:-1]
        yield block


def chunks(waveform: Waveform, multiple: int = 1, name: str = "h") -> Iterator[Array]:
    """Yield finite float or complex chunks; all but the last have one length, a `multiple`."""
    held: list[Array] = []
    filled, seen = 0, False

    def joined() -> Array:
        chunk = checks.numeric(name, held[0] if len(held) == 1 else np.concatenate(held, axis=-1))
        return chunk.astype(np.result_type(chunk.dtype, np.float32), copy=False)

    for block in _blocks(name, waveform):
        wanted = max(_VALUES // max(math.prod(block.shape[:-1]), 1), _SHORTEST)
        length = -(-wanted // multiple) * multiple
        seen |= block.size > 0
        while block.size and filled + block.shape[-1] >= length:
            held.append(block[..., : length - filled])
            block = block[..., length - filled :]
            yield joined()
            held, filled = [], 0
        if block.size:
            held.append(block.copy())  # the iterator may fill the same buffer again
            filled += block.shape[-1]
    if not seen:
        raise ValueError(f"{name} has no samples; pass a waveform, or an iterator not yet used up")
    if held:
        yield joined()


def overlapping(pieces: Iterable[Array], overlap: int) -> Iterator[Array]:
    """Put the last `overlap` samples of each piece in front of the next."""
    tail = None
    for piece in pieces:
        joined = piece if tail is None else np.concatenate([tail, piece], axis=-1)
        tail = joined[..., max(joined.shape[-1] - overlap, 0) :].copy()
        yield joined


def squared(chunk: Array) -> Array:
    """Return |chunk|^2."""
    return chunk.real**2 + chunk.imag**2 if chunk.dtype.kind == "c" else chunk**2
