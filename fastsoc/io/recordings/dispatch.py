"""Read and write recorded signals, a block of time after another, in any of the formats."""

from __future__ import annotations

import contextlib
import errno
import itertools
import math
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from ...guards import checks, memory
from ...guards.checks import AnyArray
from ...warning import warn
from ..files import PathLike, atomic, require_writable
from . import formats, matlab, npy, raw, sigmf, wav
from .samples import Recording, SampleLayout, Wanted, Write, interleaved

_MAT_HEADERS = 4096  # bytes of a .mat file beside its samples and notes, with room to spare

_FEWEST_STEPS = 8


class NoSpaceError(OSError, ValueError):
    """The disk has no room for what is to be written."""


def open_recording(
    path: PathLike,
    *,
    format: str | None = None,
    channels: int | None = None,
    variable: str | None = None,
    real: bool = False,
) -> Recording:
    """Open a .npy, .mat, SigMF, WAV or raw file. Its samples are read as they are asked for.

    Args:
        format: If the name's ending does not tell it: "cf32", "ci16", "cu8", "cs8" and so on.
        channels: How many signals a raw file interleaves; by default 1. For an array with two axes
            it says which is time; by default the longer.
        variable: The array in a .mat file, such as "capture.iq" or "I,Q"; or the recording in a
            SigMF archive. It is needed where there are several.
        real: Take two real columns or WAV channels as two signals, and not as I and Q.

    Example:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = Path(folder, "x.cs8").write_bytes(bytes([64, 0, 0, 192]))
        ...     open_recording(f"{folder}/x.cs8").read().tolist()
        [[(0.5+0j), -0.5j]]
    """
    form, file = formats.format_of(path, format, "format="), Path(path)
    count = None if channels is None else checks.count("channels", channels, 1, 1 << 24)
    wanted = Wanted(count, variable, checks.flag("real", real))
    if variable is not None:
        checks.instance("variable", variable, str, "a name")
        if form not in ("mat", "sigmf") or Path(path).suffix in (".sigmf-meta", ".sigmf-data"):
            raise ValueError(
                f"{path}: only a .mat file or a SigMF archive has variables; name none"
            )
    if form == "sigmf":
        return sigmf.from_file(file, wanted)
    if file.is_file():
        with open(file, "rb") as opened:
            formats.require_header(path, opened.read(formats.HEAD), form)
    if form in formats.RAW:
        return raw.from_file(file, form, count or 1)
    return {"npy": npy, "mat": matlab}.get(form, wav).from_file(file, wanted)


def _require_space(path: Path, form: str, layout: SampleLayout) -> None:
    each = raw.CODINGS[form].size if form in formats.RAW else layout.dtype.itemsize
    size = each * math.prod(layout.shape) * (layout.samples or 0) // (2 if form == "wav16" else 1)
    free = shutil.disk_usage(path.parent).free
    if size > free > 0 and (path.is_file() or not path.exists()):
        sizes = f"would take {memory.in_units(size)}, and {memory.in_units(free)} is free"
        raise NoSpaceError(
            errno.ENOSPC, sizes + "; ask for fewer samples, or write elsewhere", str(path)
        )


def _interleaving(file: BinaryIO) -> Write:
    def write(block: AnyArray) -> None:
        file.write(interleaved(block).data)

    return write


def _whole_blocks(file: BinaryIO, write: Write) -> Write:
    """Take back the part of a block that a full disk accepted."""

    def write_or_undo(block: AnyArray) -> None:
        end = file.tell()
        try:
            write(block)
        except OSError:
            file.truncate(file.seek(end))
            raise

    return write_or_undo


@contextlib.contextmanager
def _live_mat_writer(file: BinaryIO, layout: SampleLayout) -> Iterator[Write]:
    """Take the room on the disk as samples come, since a .mat file is written only at the end."""
    with matlab.writer(file, layout) as write:

        def reserve_and_write(block: AnyArray) -> None:
            file.write(bytes(block.nbytes))
            write(block)

        file.write(bytes(_MAT_HEADERS + 2 * len(repr(layout.all_notes()))))
        yield reserve_and_write
        file.seek(0)
    file.truncate()


@contextlib.contextmanager
def writer(
    path: PathLike,
    form: str,
    layout: SampleLayout,
    overwrite: bool,
    encoder: raw.Encoder,
    live: bool = False,
) -> Iterator[Write]:
    """Yield the function that appends a block. The files appear only once all is written.

    If they are `live`, a caller may catch the error of a block and leave in the ordinary way: the
    files then hold all the blocks before it.
    """
    paths = formats.files_of(path, form)
    for each in paths:
        require_writable(each, overwrite)
    if form == "sigmf" and formats.is_archive(path):
        raise ValueError(f"{path}: SigMF archives are only read; end the name with .sigmf-meta")
    if form != "mat":  # which has a far lower limit of its own
        _require_space(paths[-1], form, layout)
    with contextlib.ExitStack() as stack:
        # They close in reverse, so SigMF's metadata appears only after its data.
        files = [stack.enter_context(atomic(each, overwrite, live=live)) for each in paths]
        if form == "sigmf":
            files[0].write(sigmf.metadata_of(layout))
            files[0].flush()
            write = _interleaving(files[1])
        elif form in formats.RAW:
            write = raw.writer(files[0], form, layout, encoder)
        elif form == "npy":
            write = stack.enter_context(npy.writer(files[0], layout))
        elif form == "mat":
            write = stack.enter_context(
                (_live_mat_writer if live else matlab.writer)(files[0], layout)
            )
        else:
            write = stack.enter_context(wav.writer(files[0], form, layout, encoder))
        yield _whole_blocks(files[-1], write) if live else write


def warn_of_level(encoder: raw.Encoder) -> None:
    """Warn if integers cut the peaks of a signal, or rounded most of it away."""
    if 0 < encoder.peak < _FEWEST_STEPS * encoder.step:
        warn(
            f"the largest value, {encoder.peak:.3g}, is only {encoder.peak / encoder.step:.2g} "
            "steps of this integer format, so rounding spoils the signal; raise the level with "
            f"--gain-db {math.floor(-20 * math.log10(encoder.peak) - 6)}, or use a float format"
        )
    if encoder.saturated:
        warn(
            f"{encoder.saturated:,} of {encoder.values:,} values saturated; lower the level if "
            "that matters"
        )


def _doubt(first: AnyArray, form: str) -> None:
    """Warn of a first block that is laid out as other tools do, and not as the formats need."""
    if first.ndim == 2 and 0 < first.shape[1] <= 8 and len(first) > max(16 * first.shape[1], 64):
        paired = first.shape[1] == 2 and first.dtype.kind != "c"
        warn(
            f"signal has the shape {first.shape}, and time is its last axis, so {len(first):,} "
            f"channels are written; pass {'x[:, 0] + 1j * x[:, 1] for I and Q, or ' * paired}x.T"
        )
    if first.dtype.kind in "iu" and form == "wav" and np.abs(first, dtype=float).max(initial=0) > 1:
        warn(
            "signal holds integers, but 1 is full scale in a WAV file; divide 16-bit samples by "
            "32768"
        )


def write_recording(
    path: PathLike,
    signal: ArrayLike | Iterable[ArrayLike],
    sample_rate: float | None = None,
    *,
    format: str | None = None,
    like: Recording | None = None,
    saturate: bool = False,
    overwrite: bool = False,
) -> int:
    """Write a signal in any format that `open_recording` reads. The file appears once it is whole.

    Args:
        signal: An array with time last, or an iterator of such blocks.
        sample_rate: In hertz, for the formats that hold one; by default that of `like`.
        format: If the name's ending does not tell it. "wav" holds floats, and "wav16" integers.
        like: A recording whose SigMF metadata and annotations carry over.
        saturate: In an integer format, cut values to the range -1 to 1 and do not refuse them.

    Returns:
        How many values saturated.

    Example:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     write_recording(f"{folder}/x.cu8", [0.5j, 2], saturate=True)
        1
    """
    form = formats.format_of(path, format, "format=")
    if like is not None:
        checks.instance("like", like, Recording, "a Recording, from open_recording")
    rate = (
        like and like.sample_rate
        if sample_rate is None
        else checks.positive("sample_rate", sample_rate)
    )
    given: Iterator[Any] = signal if isinstance(signal, Iterator) else iter([signal])
    blocks = (np.atleast_1d(checks.numeric("signal", block)) for block in given)
    if (first := next(blocks, None)) is None:
        raise ValueError("signal has no blocks; pass an array, or an iterator not yet used up")
    _doubt(first, form)
    single = first.real.itemsize < 8
    iq = first.dtype.kind == "c" or (form in formats.RAW and not raw.CODINGS[form].real)
    dtype = np.dtype(
        {(True, True): "c8", (True, False): "c16", (False, True): "f4"}.get((iq, single), "f8")
    )
    axes, length = ("channel",) * (first.ndim - 1), None if given is signal else first.shape[-1]
    layout = SampleLayout(
        "y",
        (*axes, "time"),
        first.shape[:-1],
        length,
        dtype,
        rate or None,
        {},
        like.metadata if like else {},
    )
    encoder = raw.Encoder(checks.flag("saturate", saturate))
    with writer(path, form, layout, checks.flag("overwrite", overwrite), encoder) as write:
        for block in itertools.chain([first], blocks):
            if block.shape[:-1] != layout.shape or (block.dtype.kind == "c" and not iq):
                raise ValueError(
                    f"the blocks of signal change from {first.dtype} {first.shape} to "
                    f"{block.dtype} {block.shape}; only the last axis, time, may vary"
                )
            if block.size:
                write(block.astype(dtype, copy=False))
    return encoder.saturated
