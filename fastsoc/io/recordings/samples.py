"""What the readers and writers of sample files share."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...guards import checks, memory
from ...guards.checks import AnyArray
from ...warning import warn
from ..files import PathLike

Write = Callable[[AnyArray], None]


@dataclass(frozen=True)
class Recording:
    """A signal in a file, which is read only as its blocks are asked for; see `open_recording`.

    Attributes:
        name, files: For messages, and the files that hold it.
        channels: How many signals it holds side by side.
        samples: In each; None for a pipe.
        sample_rate: In hertz; None if the file does not say.
        real: Whether the samples are real numbers.
        metadata: In SigMF's form: "global", "captures" and "annotations", as far as they are known
            and still hold once the signal has passed through a channel.

    Example:
        >>> import fastsoc, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     np.save(f"{folder}/x.npy", np.ones(5, complex))
        ...     [block.shape for block in fastsoc.io.open_recording(f"{folder}/x.npy").blocks(3)]
        [(1, 3), (1, 2)]
    """

    name: str
    files: list[Path]
    channels: int
    samples: int | None
    sample_rate: float | None
    real: bool
    _blocks: Callable[[int], Iterator[AnyArray]] = field(repr=False)
    metadata: Mapping[str, Any] = field(default_factory=dict, repr=False)

    def blocks(self, size: int = 1 << 18) -> Iterator[AnyArray]:
        """Iterate over arrays of shape (channels, at most `size`)."""
        size = min(checks.count("size", size, 1), self.samples or size)
        memory.require(32 * size * self.channels, f"{self.name}: a block", "read shorter blocks")
        return self._finite(self._blocks(size))

    def _finite(self, blocks: Iterator[AnyArray]) -> Iterator[AnyArray]:
        for each in blocks:
            block = np.require(each, requirements=["C", "W"])
            try:
                block = checks.numeric(f"{self.name}: the signal", block)
            except ValueError:
                # A pipe cannot be read again, so hand on what came before the bad sample.
                if self.samples is None and (good := np.isfinite(block).all(axis=0).argmin()):
                    yield block[:, :good].copy()
                raise
            yield block

    def read(self) -> AnyArray:
        """Return all of it, of shape (channels, samples)."""
        size = 32 * self.channels * (self.samples or 0)
        memory.require(size, f"{self.name}: reading it whole", "use its blocks instead")
        return np.concatenate([np.empty((self.channels, 0), np.float32), *self.blocks()], axis=-1)


@dataclass(frozen=True)
class Wanted:
    """What the user said about a file, or what the channel needs of it; None for not said.

    Attributes:
        channels: Serves where the file does not say how many it holds, or which axis is time.
        variable: Of a .mat file, or a recording in an archive.
        real: Whether pairs of real columns are separate real signals, and not I and Q.
    """

    channels: int | None = None
    variable: str | None = None
    real: bool = False


@dataclass(frozen=True)
class SampleLayout:
    """What is to be written. `shape` ends before time, whose length is None if not yet known."""

    name: str
    axes: tuple[str, ...]
    shape: tuple[int, ...]
    samples: int | None
    dtype: np.dtype
    sample_rate: float | None
    notes: dict[str, Any]
    metadata: Mapping[str, Any] = field(default_factory=dict)

    @property
    def real(self) -> bool:
        return self.dtype.kind != "c"

    def all_notes(self) -> dict[str, Any]:
        return {"axes": list(self.axes), "shape": list(self.shape)} | self.notes


def interleaved(block: AnyArray) -> AnyArray:
    """Put time first, as every format but .mat stores it: all rows of a sample lie together."""
    rows = block.reshape(-1, block.shape[-1])
    if len(rows) < 8 and not rows.T.flags.c_contiguous:  # NumPy transposes a few rows slowly
        return np.stack(list(rows), axis=1)
    return np.ascontiguousarray(rows.T)


def in_file_order(block: AnyArray, form: str) -> AnyArray:
    """Return the same values, laid out in memory so that writing them needs no copy."""
    if form == "mat":
        return block
    if form != "npy":
        return interleaved(block).T.reshape(block.shape)
    if block.T.flags.c_contiguous:
        return block
    return interleaved(np.moveaxis(block.T, 0, -1)).reshape(block.shape[::-1]).T


def warn_of_partial_sample(name: PathLike, rest: int, frame: int) -> None:
    warn(
        f"{name}: its last sample has only {rest} of {frame} bytes, and is dropped; if the "
        "recording was not cut off, check the format and the number of channels"
    )


def truncated(name: PathLike, detail: str) -> ValueError:
    return ValueError(f"{name}: the recording is truncated: {detail}; record or copy it again")


@contextlib.contextmanager
def reading(path: PathLike, remedy: str) -> Iterator[None]:
    """Turn whatever another package raises for a bad file into one line."""
    try:
        yield
    except (FileNotFoundError, PermissionError, IsADirectoryError, MemoryError):
        raise
    except Exception as error:
        reason = " ".join(str(error).split())[:160]
        raise ValueError(f"{path}: truncated or damaged ({reason}); {remedy}") from None


def from_array(
    path: Path,
    shape: tuple[int, ...],
    dtype: np.dtype,
    wanted: Wanted,
    part: Callable[[int, slice], AnyArray],
    **known: Any,
) -> Recording:
    """Describe an array in a file; `part(axis, span)` reads a span along the axis that is time."""
    if dtype.kind not in "iufc" or len(shape) not in (1, 2) or min(shape) < 0:
        raise ValueError(
            f"{path}: holds {checks.shown(dtype)} of shape {checks.shown(shape)}; save numbers of "
            "shape (time,) or (tx, time)"
        )
    if dtype.kind == "u":
        warn(
            f"{path}: its unsigned integers are read as they are; if the middle of their range "
            "stands for 0, subtract that first"
        )
    paired = dtype.kind != "c" and len(shape) == 2 and shape[0] > shape[1] == 2 and not wanted.real
    if paired and wanted.channels == 2:
        warn(
            f"{path}: its two real columns are taken as two transmit antennas; if they are I and "
            "Q, use one antenna, or save I + 1j * Q"
        )
    elif paired:
        warn(f"{path}: its two real columns are taken as I and Q; to be sure, save I + 1j * Q")
    paired &= wanted.channels != 2
    in_columns = len(shape) == 2 and (
        paired
        or (
            shape[0] > shape[1]
            if wanted.channels is None
            else shape[0] != wanted.channels and shape[1] in (1, wanted.channels)
        )
    )
    axis = 0 if in_columns else len(shape) - 1
    samples, channels = shape[axis], 1 if paired else math.prod(shape[:axis] + shape[axis + 1 :])

    def blocks(size: int) -> Iterator[AnyArray]:
        for start in range(0, samples, size):
            block = part(axis, slice(start, min(start + size, samples)))
            block = np.atleast_2d(block.T if in_columns else block)
            yield block[:1] + 1j * block[1:] if paired else block

    real = dtype.kind != "c" and not paired
    return Recording(
        str(path), [path], channels, samples, known.pop("sample_rate", None), real, blocks, **known
    )
