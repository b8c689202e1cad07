"""NumPy's .npy files, read and written a block at a time."""

import contextlib
import math
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...guards.checks import AnyArray
from .samples import Recording, SampleLayout, Wanted, Write, from_array, in_file_order, truncated


def _header(layout: SampleLayout, samples: int) -> bytes:
    """Make a header of fixed length, so that it can be corrected once the length is known."""
    # In Fortran order time is the slowest axis, so blocks can simply follow one another.
    shape = (*layout.shape, samples)
    text = repr({"descr": layout.dtype.str, "fortran_order": len(shape) > 1, "shape": shape})
    return b"\x93NUMPY\x01\x00" + struct.pack("<H", 246) + text.ljust(245).encode() + b"\n"


@contextlib.contextmanager
def writer(file: BinaryIO, layout: SampleLayout) -> Iterator[Write]:
    samples = 0

    def write(block: AnyArray) -> None:
        nonlocal samples
        file.write(in_file_order(block, "npy").T.data)
        samples += block.shape[-1]

    file.write(_header(layout, layout.samples or 0))
    yield write
    if samples != layout.samples:
        file.seek(0)
        file.write(_header(layout, samples))


def from_file(path: Path, wanted: Wanted) -> Recording:
    with open(path, "rb") as file:
        try:
            first = np.lib.format.read_magic(file) == (1, 0)
            read = (
                np.lib.format.read_array_header_1_0
                if first
                else np.lib.format.read_array_header_2_0
            )
            shape, fortran, dtype = read(file)
        except Exception:  # NumPy lets its parsers' own errors through
            raise ValueError(f"{path}: not a .npy file; save it with numpy.save") from None
        offset = file.tell()

    def part(axis: int, span: slice) -> AnyArray:
        count, others = span.stop - span.start, math.prod(shape) // shape[axis]
        with open(path, "rb") as file:

            def run(first: int, count: int) -> AnyArray:
                file.seek(offset + first * dtype.itemsize)
                return np.fromfile(file, dtype, count).astype(dtype.newbyteorder("="), copy=False)

            if len(shape) == 1 or fortran == bool(axis):  # time is the slowest axis
                block = run(span.start * others, count * others).reshape(count, others).T
            else:
                block = np.array(
                    [run(row * shape[axis] + span.start, count) for row in range(others)]
                )
        return block.T if len(shape) == 2 and not axis else block

    recording = from_array(path, shape, dtype, wanted, part)
    if (missing := offset + math.prod(shape) * dtype.itemsize - path.stat().st_size) > 0:
        raise truncated(path, f"{missing:,} bytes are missing")
    return recording
