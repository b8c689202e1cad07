"""Finding the arrays of numbers in each version of a .mat file.

Every version yields the same: numeric arrays, on their own or as fields of single structs. Text,
logical and sparse arrays, cells, function handles and objects are passed over unread.

Version 5, which `save -v6` and `-v7` write, is walked here after MathWorks' "MAT-File Format".
SciPy cannot list a file that holds a string, table or datetime, and does not tell a field's class.
"""

import math
import re
import struct
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy

from ...guards import memory
from ...guards.checks import AnyArray
from ..files import DEEPEST, extra
from .samples import reading

_INTEGERS = [f"{sign}int{bits}" for bits in (8, 16, 32, 64) for sign in ("", "u")]
_NUMERIC = ("double", "single", *_INTEGERS)
_REMEDY = "save it again"

# Version 5: its header's bytes, and its codes for classes, for types of elements and for flags.
_HEADER = 128
_STRUCT, _CLASSES = 2, dict(enumerate(_NUMERIC, 6))
_STORED = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4"), 1)) | {
    9: "f8",
    12: "i8",
    13: "u8",
}
_MATRIX, _COMPRESSED = 14, 15
_LOGICAL, _COMPLEX = 0x200, 0x800

_OTHER_FORMATS = (
    (rb"[#%] (Created by Octave|name: )", "Octave's text format"),
    (rb"Octave-1-[LB]", "Octave's binary format"),
    (rb"[-+\d\s.,eE]*\d[-+\d\s.,eE]*\Z", "the text format of `save -ascii`"),
)


class Variable(NamedTuple):
    """A numeric array of the class `kind`; `read` takes an index in MATLAB's order of axes."""

    shape: tuple[int, ...]
    kind: str
    read: Callable[[Any], AnyArray]


Found = Iterator[tuple[str, Variable]]


def _require_memory(path: Path, size: int) -> None:
    memory.require(size, f"{path}: a .mat file, read whole,", "save it with -v7.3, or as .npy")


def _version_4(path: Path) -> Found:
    _require_memory(path, 4 * path.stat().st_size)
    with open(path, "rb") as file, reading(path, _REMEDY):
        listed = scipy.io.whosmat(file)
    _require_memory(path, 32 * sum(math.prod(shape) for _, shape, _ in listed))
    names = [name for name, _, kind in listed if kind == "double"]
    with open(path, "rb") as file, reading(path, _REMEDY):
        content = scipy.io.loadmat(file, variable_names=names)
    for name in names:
        yield name, Variable(content[name].shape, "double", content[name].__getitem__)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Yield the type and the content of each of version 5's data elements."""
    while data:
        (code,) = struct.unpack_from(f"{order}I", data)
        if code >> 16:  # up to four bytes share the tag
            code, size, start, end = code & 0xFFFF, code >> 16, 4, 8
        else:
            (size,), start = struct.unpack_from(f"{order}I", data, 4), 8
            end = start + size + (0 if code == _COMPRESSED else -size % 8)
        if start + size > min(end, len(data)):
            raise EOFError("it ends inside a variable")
        yield code, data[start : start + size]
        data = data[end:]


def _may_hold_numbers(matrix: memoryview | bytes, order: str) -> bool:
    flags = struct.unpack_from(f"{order}I", matrix, 8)[0] if matrix else 0
    return flags & 0xFF in (_STRUCT, *_CLASSES) and not flags & _LOGICAL


def _arrays_in(matrix: memoryview, order: str, name: str = "") -> Found:
    """Yield an array, or those in a struct. A field is given its `name`; a variable has its own."""
    if not _may_hold_numbers(matrix, order) or name.count(".") > DEEPEST:
        return
    (_, head), (_, lengths), (_, own_name), *parts = _elements(matrix, order)
    (flags,) = struct.unpack_from(f"{order}I", head)
    shape = tuple(np.frombuffer(lengths, f"{order}u4").tolist())
    name = name or str(own_name, "latin-1")
    if not name:  # MATLAB's hidden workspace, with the insides of function handles and objects
        return
    if kind := _CLASSES.get(flags & 0xFF):
        real, *imaginary = (
            np.frombuffer(part, order + _STORED[code]).reshape(shape, order="F")
            for code, part in parts
        )
        if len(imaginary) != bool(flags & _COMPLEX):
            raise ValueError("an array has the wrong number of parts")

        def read(index: Any) -> AnyArray:
            values = real[index].astype(kind)  # whole doubles are stored as small integers
            return _complex(values, imaginary[0][index]) if imaginary else values

        yield name, Variable(shape, kind, read)
    elif math.prod(shape) == 1:
        (_, longest), (_, names), *fields = parts
        (width,) = struct.unpack(f"{order}I", longest)
        for place, (_, field) in enumerate(fields):
            label = bytes(names[place * width : (place + 1) * width]).partition(b"\0")[0]
            yield from _arrays_in(field, order, f"{name}.{label.decode('latin-1')}")


def _complex(real: AnyArray, imaginary: AnyArray) -> AnyArray:
    values = np.array(real, np.complex64 if real.dtype == np.float32 else np.complex128)
    values.imag = imaginary
    return values


def _version_5(path: Path, order: str) -> Found:
    _require_memory(path, size := 4 * path.stat().st_size)
    wanted = []
    with reading(path, _REMEDY):
        for code, content in _elements(memoryview(path.read_bytes())[_HEADER:], order):
            if code == _MATRIX:
                wanted.append((content, 0))
            elif code != _COMPRESSED:
                raise ValueError(f"an element of type {code} stands in place of a variable")
            elif _may_hold_numbers((head := _inflated(content[:4096], 24))[8:], order):
                wanted.append((content, 16 + struct.unpack_from(f"{order}I", head, 4)[0]))
    _require_memory(path, size + 2 * sum(most for _, most in wanted))
    with reading(path, _REMEDY):
        for content, most in wanted:
            if most:
                ((_, content),) = _elements(_inflated(content, most, whole=True), order)
            yield from _arrays_in(content, order)


def _inflated(packed: memoryview, most: int, *, whole: bool = False) -> memoryview:
    stream = zlib.decompressobj()
    data = stream.decompress(packed, most)
    if whole and len(data) == most:
        raise ValueError("a variable is longer than it says")
    return memoryview(data)


def _version_7_3(path: Path) -> Found:
    h5py, seen = extra("h5py"), set()

    def variable(item: Any, kind: str) -> Variable:
        name = item.name

        def read(index: Any) -> AnyArray:
            with reading(path, _REMEDY), h5py.File(path, "r") as file:
                values = file[name][index[::-1] if isinstance(index, tuple) else index].T
            return _complex(values["real"], values["imag"]) if values.dtype.names else values

        if "MATLAB_empty" in item.attrs:  # its data are its shape
            return Variable((0, 0), kind, np.empty((0, 0), kind).__getitem__)
        return Variable(item.shape[::-1], kind, read)

    def arrays_in(group: Any, prefix: str) -> Found:
        seen.add(group.id)
        for key in group:
            if key.startswith("#") or not isinstance(group.get(key, getlink=True), h5py.HardLink):
                continue
            item = group[key]
            nested = isinstance(item, h5py.Group)
            kind = item.attrs.get("MATLAB_class", "struct" if nested else "double")
            kind = kind.decode() if isinstance(kind, bytes) else kind
            if nested:
                if kind == "struct" and item.id not in seen and prefix.count(".") < DEEPEST:
                    yield from arrays_in(item, f"{prefix}{key}.")
            # The fields of an array of structs are references, and have no class.
            elif kind in _NUMERIC and not (
                item.dtype.hasobject or item.external or item.is_virtual
            ):
                yield prefix + key, variable(item, kind)

    with reading(path, _REMEDY), h5py.File(path, "r") as file:
        yield from arrays_in(file, "")


def arrays_of(path: Path) -> dict[str, Variable]:
    """Return a file's arrays by name, such as "x" or "capture.iq", the largest first."""
    with open(path, "rb") as file:
        head = file.read(_HEADER)
    for pattern, form in _OTHER_FORMATS:
        if re.match(pattern, head):
            raise ValueError(
                f"{path}: is in {form}, not a .mat format; load it and save it with `save -v7`"
            )
    if head.startswith(b"MATLAB 7.3") or head[-4:] in (b"\0\2IM", b"\2\0MI"):
        found = _version_7_3(path)
    elif 0 not in head[:4] and head[-4:] in (b"\0\1IM", b"\1\0MI"):
        found = _version_5(path, "<" if head.endswith(b"IM") else ">")
    else:
        found = _version_4(path)
    return dict(sorted(found, key=lambda each: (-math.prod(each[1].shape), each[0])))
