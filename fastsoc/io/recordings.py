"""Read recorded signals block by block, from .npy, .mat, SigMF or raw files."""

import contextlib
import math
import tarfile
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import scipy

from .. import checks, memory
from ..checks import Array
from .files import LARGEST_TEXT, PathLike, extra, parse_json, read_json
from .samples import FULL_SCALE, RAW, files_of

_COMPONENTS: dict[str, np.dtype] = {"cf32": np.dtype("<f4"), "ci16": np.dtype("<i2")}
_KEPT = ("core:sample_start", "core:frequency", "core:datetime", "core:global_index")


@dataclass(frozen=True)
class Recording:
    """A signal in a file or a pipe.

    Attributes:
        samples: None for a pipe.
        sample_rate: None if the format does not hold one.
        blocks: Given a size, yields arrays (channels, at most that size).
        captures, annotations: SigMF's; they still hold after a channel.
    """

    name: str
    files: list[Path]
    channels: int
    samples: int | None
    sample_rate: float | None
    blocks: Callable[[int], Iterator[Array]]
    captures: tuple[dict[str, Any], ...] = ()
    annotations: tuple[dict[str, Any], ...] = ()


def _truncated(name: PathLike, detail: str) -> ValueError:
    return ValueError(f"{name}: the recording is truncated: {detail}; record or copy it again")


def _raw_blocks(name: str, file: BinaryIO, form: str, channels: int, size: int) -> Iterator[Array]:
    frame, rest = 2 * channels * _COMPONENTS[form].itemsize, b""
    if file.peek(6).startswith((b"\x93NUMPY", b"MATLAB")):  # type: ignore[attr-defined]
        raise ValueError(f"{name}: is a .npy or .mat file, not raw samples; give it by its name")
    # read1 hands on what a live pipe has so far, where read would wait for a whole block.
    while data := file.read1(size * frame):  # type: ignore[attr-defined]
        data = rest + data
        whole = len(data) // frame * frame
        values = np.frombuffer(data, _COMPONENTS[form], whole // _COMPONENTS[form].itemsize)
        if form == "ci16":
            values = values * np.float32(1 / FULL_SCALE)
        rest = data[whole:]
        if whole:
            yield values.view(np.complex64).reshape(-1, channels).T
    if rest:
        raise _truncated(name, f"it ends {len(rest)} bytes into a sample of {frame}")


def from_pipe(file: BinaryIO, form: str, channels: int) -> Recording:
    """Read raw samples from a stream, with `channels` interleaved."""
    name = "standard input"
    return Recording(
        name, [], channels, None, None, lambda size: _raw_blocks(name, file, form, channels, size)
    )


def _raw(path: Path, form: str, channels: int) -> Recording:
    samples, rest = divmod(path.stat().st_size, frame := 2 * channels * _COMPONENTS[form].itemsize)
    if rest:
        raise _truncated(path, f"it ends {rest} bytes into a sample of {frame}")

    def blocks(size: int) -> Iterator[Array]:
        with open(path, "rb") as file:
            yield from _raw_blocks(str(path), file, form, channels, size)

    return Recording(str(path), [path], channels, samples if path.is_file() else None, None, blocks)


def _signal_shape(
    path: Path, shape: tuple[int, ...], dtype: np.dtype, expected: int
) -> tuple[int, int, bool]:
    """Return channels and samples, and whether time runs down the columns, as in MATLAB."""
    if dtype.kind not in "iufc" or len(shape) not in (1, 2) or min(shape) < 0:
        raise ValueError(
            f"{path}: holds {checks.shown(dtype)} of shape {checks.shown(shape)}; save numbers of "
            "shape (time,) or (tx, time)"
        )
    if len(shape) == 2 and shape[0] != expected and shape[1] in (1, expected):
        return shape[1], shape[0], True
    return math.prod(shape[:-1]), shape[-1], False


def _npy(path: Path, expected: int) -> Recording:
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
    channels, samples, in_columns = _signal_shape(path, shape, dtype, expected)
    if (missing := offset + channels * samples * dtype.itemsize - path.stat().st_size) > 0:
        raise _truncated(path, f"{missing:,} bytes are missing")

    def blocks(size: int) -> Iterator[Array]:
        with open(path, "rb") as file:

            def run(first: int, count: int) -> Array:
                file.seek(offset + first * dtype.itemsize)
                return np.fromfile(file, dtype, count)

            for start in range(0, samples, size):
                count = min(size, samples - start)
                if fortran != in_columns:
                    yield run(start * channels, count * channels).reshape(count, channels).T
                else:
                    yield np.array([run(row * samples + start, count) for row in range(channels)])

    return Recording(str(path), [path], channels, samples, None, blocks)


@contextlib.contextmanager
def _reading(path: Path, remedy: str) -> Iterator[None]:
    """Turn whatever another package raises for a bad file into one line."""
    try:
        yield
    except (FileNotFoundError, PermissionError, MemoryError):
        raise
    except Exception as error:
        reason = " ".join(str(error).split())[:160]
        raise ValueError(f"{path}: truncated or damaged ({reason}); {remedy}") from None


def _mat(path: Path, expected: int) -> Recording:
    with open(path, "rb") as file:
        with _reading(path, "save it in MATLAB with -v7"):
            variables = scipy.io.whosmat(file)
        arrays = {
            name: math.prod(shape)
            for name, shape, kind in variables
            if kind in ("single", "double") and math.prod(shape) > 1
        }
        if len(arrays) != 1:
            found = checks.shown(list(arrays))
            raise ValueError(f"{path}: holds the float arrays {found}; save one, the signal")
        ((name, size),) = arrays.items()
        memory.require(32 * size, f"{path}: a .mat file, read whole,", "convert it to .npy")
        with _reading(path, "save it again"):
            content = scipy.io.loadmat(file, variable_names=[name, "sample_rate"])
    signal, rate = content[name], content.get("sample_rate")
    channels, samples, in_columns = _signal_shape(path, signal.shape, signal.dtype, expected)
    signal = signal.T if in_columns else signal

    def blocks(size: int) -> Iterator[Array]:
        return (signal[:, start : start + size] for start in range(0, samples, size))

    rate = None if rate is None else checks.positive(f"{path}: sample_rate", rate.squeeze())
    return Recording(str(path), [path], channels, samples, rate, blocks)


def _archived_metadata(path: Path) -> dict[str, Any]:
    with _reading(path, "archive it again, uncompressed"), tarfile.open(path, "r:") as archive:
        (member,) = (each for each in archive if each.name.endswith(".sigmf-meta"))
        file = archive.extractfile(member) if member.size <= LARGEST_TEXT else None
        if file is None:
            raise ValueError(f"its metadata is over {LARGEST_TEXT >> 20} MiB")
        text = file.read().decode()
    return parse_json(path, text, "repair it, or record again")


def _sigmf(path: Path) -> Recording:
    package, (meta, data) = extra("sigmf", "sigmf"), files_of(path, "sigmf")
    if archived := path.suffix.lower() == ".sigmf":
        meta, header = path, _archived_metadata(path).get("global")
    else:
        header = read_json(meta, "repair it, or record again").get("global")
    with _reading(meta, "repair it, or record again"), warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # which is how the package reports truncation
        file = package.sigmffile.fromfile(meta, skip_checksum="core:sha512" not in (header or {}))
        channels, samples = int(file.get_global_field("core:num_channels", 1)), file.sample_count
        rate = file.get_global_field("core:sample_rate")
        captures = tuple(
            {k: v for k, v in each.items() if k in _KEPT} for each in file.get_captures()
        )
        annotations = tuple(file.get_annotations())
    if file.data_file is None and not archived:
        raise ValueError(f"{meta}: its samples are missing; put {data.name} beside it")

    def blocks(size: int) -> Iterator[Array]:
        for start in range(0, samples, size):
            yield file.read_samples(start, min(size, samples - start)).reshape(-1, channels).T

    rate = None if rate is None else checks.positive(f"{meta}: core:sample_rate", rate)
    files = [meta, Path(file.data_file or meta)]
    return Recording(str(meta), files, channels, samples, rate, blocks, captures, annotations)


def from_file(path: PathLike, form: str, channels: int) -> Recording:
    """Open a recording; `channels` serves where the file does not say how many it holds."""
    if form in RAW:
        return _raw(Path(path), form, channels)
    if form == "sigmf":
        return _sigmf(Path(path))
    return (_npy if form == "npy" else _mat)(Path(path), channels)
