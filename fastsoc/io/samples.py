"""Write arrays of samples, a block of time after another, to .npy, .mat, SigMF or raw files."""

import contextlib
import json
import math
import shutil
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import scipy

from .. import memory
from ..checks import Array
from ..version import __version__
from .files import PathLike, atomic, require_writable

FORMATS = ("npy", "sigmf", "cf32", "ci16", "mat")
RAW = ("cf32", "ci16")
FULL_SCALE = 32768  # the int16 value that stands for 1, as SigMF's readers take it

_SUFFIXES = {
    "npy": ".npy",
    "mat": ".mat",
    "sigmf": ".sigmf-meta .sigmf-data .sigmf",
    "cf32": ".cf32 .fc32 .cfile",
    "ci16": ".ci16 .sc16 .cs16",
}
_LARGEST_MAT = 2**31 - 2**10  # bytes in one variable of a version 5 file
_SIGMF_EXTENSION_VERSION = "1.0.0"


def format_of(path: PathLike, given: str | None, flag: str) -> str:
    """Take a file's format from its name, unless it is `given`."""
    suffix = Path(path).suffix.lower()
    found = given or next(
        (name for name, known in _SUFFIXES.items() if suffix in known.split()), None
    )
    if found is None:
        raise ValueError(
            f"{path}: the name does not tell the format; end it with .npy, .sigmf-meta, .cf32, "
            f".ci16 or .mat, or pass {flag}"
        )
    return found


def files_of(path: PathLike, form: str) -> list[Path]:
    """List the files that a name stands for: for SigMF, the metadata and then the data."""
    if form != "sigmf":
        return [Path(path)]
    base = str(path).removesuffix(".sigmf-meta").removesuffix(".sigmf-data")
    return [Path(f"{base}.sigmf-meta"), Path(f"{base}.sigmf-data")]


@dataclass(frozen=True)
class Layout:
    """What is to be written. `shape` ends with time, whose length is None if not yet known."""

    name: str
    axes: tuple[str, ...]
    shape: tuple[int, ...]
    samples: int | None
    dtype: np.dtype
    sample_rate: float
    notes: dict[str, Any]
    captures: tuple[dict[str, Any], ...] = ({"core:sample_start": 0},)
    annotations: tuple[dict[str, Any], ...] = ()


Write = Callable[[Array], None]


def interleaved(block: Array) -> Array:
    """Put time first, as every format but .mat stores it: all rows of a sample lie together."""
    rows = block.reshape(-1, block.shape[-1])
    if len(rows) < 8 and not rows.T.flags.c_contiguous:  # NumPy transposes a few rows slowly
        return np.stack(list(rows), axis=1)
    return np.ascontiguousarray(rows.T)


def in_file_order(block: Array, form: str) -> Array:
    """Return the same values, laid out in memory so that writing them needs no copy."""
    if form == "mat":
        return block
    if form != "npy":
        return interleaved(block).T.reshape(block.shape)
    if block.T.flags.c_contiguous:
        return block
    return interleaved(np.moveaxis(block.T, 0, -1)).reshape(block.shape[::-1]).T


def raw_writer(file: BinaryIO, form: str) -> Write:
    """Return the function that appends a block as interleaved float32 or int16."""

    def write(block: Array) -> None:
        values = interleaved(block).astype("<c8", copy=False).view("<f4")
        if form == "ci16":
            if (peak := float(np.abs(values).max())) > 1:
                raise ValueError(
                    f"a value of {peak:.3g} would clip, as int16 holds only -1 to 1; lower the "
                    f"level with --gain-db {-math.ceil(20 * math.log10(peak) + 12)}, or use cf32"
                )
            values = np.minimum(np.rint(values * FULL_SCALE), FULL_SCALE - 1).astype("<i2")
        file.write(values.data)

    return write


def _npy_header(layout: Layout, samples: int) -> bytes:
    """Make a header of fixed length, so that it can be corrected once the length is known."""
    # In Fortran order time is the slowest axis, so blocks can simply follow one another.
    shape = (*layout.shape, samples)
    text = repr({"descr": layout.dtype.str, "fortran_order": len(shape) > 1, "shape": shape})
    return b"\x93NUMPY\x01\x00" + struct.pack("<H", 246) + text.ljust(245).encode() + b"\n"


@contextlib.contextmanager
def _npy(file: BinaryIO, layout: Layout) -> Iterator[Write]:
    samples = 0

    def write(block: Array) -> None:
        nonlocal samples
        file.write(in_file_order(block, "npy").T.data)
        samples += block.shape[-1]

    file.write(_npy_header(layout, layout.samples or 0))
    yield write
    if samples != layout.samples:
        file.seek(0)
        file.write(_npy_header(layout, samples))


@contextlib.contextmanager
def _mat(file: BinaryIO, layout: Layout) -> Iterator[Write]:
    blocks, samples = [np.empty((*layout.shape, 0), layout.dtype)], 0

    def require_room(samples: int) -> None:
        size = math.prod(layout.shape) * samples * layout.dtype.itemsize
        if size > _LARGEST_MAT:
            raise ValueError(
                f"{size / 2**30:,.1f} GiB is past the 2 GiB that a .mat variable holds; write "
                ".npy, SigMF or .cf32 instead"
            )
        memory.require(3 * size, "a .mat file, which is built in memory,", "write .npy instead")

    def write(block: Array) -> None:
        nonlocal samples
        require_room(samples := samples + block.shape[-1])
        blocks.append(block.copy())

    require_room(layout.samples or 0)
    yield write
    values = np.concatenate(blocks, axis=-1)
    blocks.clear()
    notes = {"sample_rate": layout.sample_rate, "fastsoc": json.dumps(_notes(layout))}
    scipy.io.savemat(file, {layout.name: values} | notes)


def _notes(layout: Layout) -> dict[str, Any]:
    return {"axes": list(layout.axes), "shape": list(layout.shape)} | layout.notes


def _sigmf_metadata(layout: Layout) -> bytes:
    header = {
        "core:datatype": "cf32_le" if layout.dtype == np.complex64 else "cf64_le",
        "core:version": "1.2.0",
        "core:sample_rate": layout.sample_rate,
        "core:num_channels": math.prod(layout.shape),
        "core:recorder": f"fastsoc {__version__}",
        "core:extensions": [
            {"name": "fastsoc", "version": _SIGMF_EXTENSION_VERSION, "optional": True}
        ],
    } | {f"fastsoc:{key}": value for key, value in _notes(layout).items()}
    content = {"global": header, "captures": layout.captures, "annotations": layout.annotations}
    return json.dumps(content, indent=2).encode()


def _require_space(path: Path, form: str, layout: Layout) -> None:
    each = {"ci16": 4, "cf32": 8}.get(form, layout.dtype.itemsize)
    size = each * math.prod(layout.shape) * (layout.samples or 0)
    free = shutil.disk_usage(path.parent).free
    if size > free > 0 and (path.is_file() or not path.exists()):
        raise ValueError(
            f"{path}: would take {size / 2**30:,.1f} GiB, and {free / 2**30:,.1f} GiB is free; "
            "ask for fewer samples, or write elsewhere"
        )


@contextlib.contextmanager
def writer(path: PathLike, form: str, layout: Layout, overwrite: bool) -> Iterator[Write]:
    """Yield the function that appends a block. The files appear only once all is written."""
    paths = files_of(path, form)
    for each in paths:
        require_writable(each, overwrite)
    if Path(path).suffix.lower() == ".sigmf" and form == "sigmf":
        raise ValueError(f"{path}: SigMF archives are only read; end the name with .sigmf-meta")
    if form != "mat":  # which has a far lower limit of its own
        _require_space(paths[-1], form, layout)
    with contextlib.ExitStack() as stack:
        # They close in reverse, so SigMF's metadata appears only after its data.
        files = [stack.enter_context(atomic(each, overwrite)) for each in paths]
        if form == "sigmf":
            files[0].write(_sigmf_metadata(layout))
            files[0].flush()

            def write(block: Array) -> None:
                files[1].write(interleaved(block).data)

            yield write
        elif form in RAW:
            yield raw_writer(files[0], form)
        else:
            yield stack.enter_context((_npy if form == "npy" else _mat)(files[0], layout))
