"""Cut any waveform into chunks of a convenient size."""

import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from ..guards import checks
from ..guards.checks import AnyArray
from ..warning import warn
from . import mistakes

Samples = ArrayLike | Iterable[ArrayLike]

_VALUES = 1 << 16  # in a chunk, so that its temporaries stay in the caches
_SHORTEST = 256


def as_block(name: str, given: object) -> AnyArray:
    """Return one block as an ordinary array of numbers, without copying or reading it."""
    if isinstance(given, np.ma.MaskedArray) and np.ma.is_masked(given):
        warn(
            f"{name} has masked samples, and the values under the mask are used; pass "
            f"{name}.compressed() for power, k_factor or a density, and else a stretch with no gaps"
        )
    block = checks.as_numpy(name, given, f"for a list of blocks, pass iter({name})")
    if block.dtype.names and len(block.dtype.names) == 2:
        real, imaginary = block.dtype.names
        raise TypeError(
            f"{name} must hold numbers, not records; "
            f"pass {name}[{real!r}] + 1j * {name}[{imaginary!r}]"
        )
    if block.dtype.kind not in "iufc":
        raise TypeError(f"{name} must hold numbers, not {checks.shown(given)}")
    if block.ndim == 0:
        raise ValueError(f"{name} must have a time axis, but holds {checks.shown(given)}")
    return block


def _blocks(name: str, waveform: Samples, column: bool) -> Iterator[AnyArray]:
    if not isinstance(waveform, Iterator):
        block = as_block(name, waveform)
        if column and block.ndim == 2 and block.shape[0] > block.shape[1] == 1:
            block = block[:, 0]
        if block.size:
            mistakes.check_axes(name, block, block.shape[-1])
        yield block
        return
    shape, first, samples = None, None, 0
    for given in waveform:
        block = as_block(name, given)
        if shape not in (None, block.shape[:-1]):
            raise ValueError(
                f"the blocks of {name} change shape from {shape} to {block.shape[:-1]}; only the "
                "last axis, time, may vary, so transpose blocks that have time first"
            )
        if not samples and block.size and block.shape[-1] < max(block.shape):
            first = block.copy()
        shape, samples = block.shape[:-1], samples + block.shape[-1]
        yield block
    if first is not None:
        mistakes.check_axes(name, first, samples)


def _cut(blocks: Iterable[AnyArray], multiple: int) -> Iterator[tuple[AnyArray, AnyArray]]:
    """Yield each chunk with the longest stretch at hand, which is the better one to inspect."""
    held: list[AnyArray] = []
    filled = 0
    for whole in blocks:
        wanted = max(_VALUES // max(math.prod(whole.shape[:-1]), 1), _SHORTEST)
        length, block = -(-wanted // multiple) * multiple, whole
        while block.size and filled + block.shape[-1] >= length:
            held.append(block[..., : length - filled])
            block = block[..., length - filled :]
            chunk = held[0] if len(held) == 1 else np.concatenate(held, axis=-1)
            yield chunk, whole if whole.size > chunk.size else chunk
            held, filled = [], 0
        if block.size:
            held.append(block.copy())  # the iterator may fill the same buffer again
            filled += block.shape[-1]
    if held:
        chunk = np.concatenate(held, axis=-1)
        yield chunk, chunk


def chunks(
    waveform: Samples,
    multiple: int = 1,
    name: str = "h",
    *,
    use: mistakes.Use = "values",
    column: bool = False,
) -> Iterator[AnyArray]:
    """Yield finite float or complex chunks; all but the last have one length, a `multiple`.

    With `column`, shape (N, 1) is one waveform; that suits estimators which need many samples.
    """
    pieces = _cut(_blocks(name, waveform, column), multiple)
    if (first := next(pieces, None)) is None:
        raise ValueError(f"{name} has no samples; pass a waveform, or an iterator not yet used up")
    values = mistakes.thinned(first[1])
    mistakes.check_values(name, values, use)
    peak = np.abs(values.astype(np.complex128)).max(initial=0)
    least = np.float32 if 1e-12 < peak < 1e12 or not peak else np.float64  # squares must fit
    for piece, _ in itertools.chain([first], pieces):
        chunk = checks.numeric(name, piece)
        if chunk.real.itemsize > 8:
            chunk = chunk.astype(np.complex128 if chunk.dtype.kind == "c" else np.float64)
        yield chunk.astype(np.result_type(chunk.dtype, least), copy=False)


def recut(pieces: Iterable[AnyArray], multiple: int) -> Iterator[AnyArray]:
    """Cut, as `chunks` does, values that have been checked already."""
    return (chunk for chunk, _ in _cut(pieces, multiple))


def overlapping(pieces: Iterable[AnyArray], overlap: int) -> Iterator[AnyArray]:
    """Put the last `overlap` samples of each piece in front of the next."""
    tail = None
    for piece in pieces:
        joined = piece if tail is None else np.concatenate([tail, piece], axis=-1)
        tail = joined[..., max(joined.shape[-1] - overlap, 0) :].copy()
        yield joined


def squared(chunk: AnyArray) -> AnyArray:
    """Return |chunk|^2."""
    return chunk.real**2 + chunk.imag**2 if chunk.dtype.kind == "c" else chunk**2
