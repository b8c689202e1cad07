"""Read recorded signals block by block, from .npy, .mat, SigMF or raw files."""

import contextlib
import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import scipy

from .. import checks, memory
from ..checks import Array
from .files import PathLike, extra, read_json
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
        captures: SigMF's, which carry the carrier frequency and the date.
    """

    name: str
    files: list[Path]
    channels: int
    samples: int | None
    sample_rate: float | None
    blocks: Callable[[int], Iterator[Array]]
    captures: tuple[dict[str, Any], ...] = ()


def _truncated(name: PathLike, detail: str) -> ValueError:
    return ValueError(f"{name}: the recording is truncated: {detail}; record or copy it again")


def _raw_blocks(name: str, file: BinaryIO, form: str, channels: int, size: int) -> Iterator[Array]:
    frame, rest = 2 * channels * _COMPONENTS[form].itemsize, b""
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


def _signal_shape(path: Path, shape: tuple[int, ...], dtype: np.dtype) -> tuple[int, int]:
    if dtype.kind not in "iufc" or len(shape) not in (1, 2) or min(shape) < 0:
        raise ValueError(
            f"{path}: holds {checks.shown(dtype)} of shape {checks.shown(shape)}; save numbers of "
            "shape (time,) or (tx, time)"
        )
    return (1, math.prod(shape)) if shape[-1] == 1 else (math.prod(shape[:-1]), shape[-1])


def _npy(path: Path) -> Recording:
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
    channels, samples = _signal_shape(path, shape, dtype)
    if (missing := offset + channels * samples * dtype.itemsize - path.stat().st_size) > 0:
        raise _truncated(path, f"{missing:,} bytes are missing")

    def blocks(size: int) -> Iterator[Array]:
        with open(path, "rb") as file:

            def run(first: int, count: int) -> Array:
                file.seek(offset + first * dtype.itemsize)
                return np.fromfile(file, dtype, count)

            for start in range(0, samples, size):
                count = min(size, samples - start)
                if fortran:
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


def _mat(path: Path) -> Recording:
    with open(path, "rb") as file:
        with _reading(path, "save it in MATLAB with -v7"):
            variables = scipy.io.whosmat(file)
        arrays = {
            name: math.prod(shape)
            for name, shape, kind in variables
            if kind in ("single", "double") and name != "sample_rate"
        }
        if len(arrays) != 1:
            raise ValueError(f"{path}: holds {len(arrays)} float arrays; save the signal alone")
        ((name, size),) = arrays.items()
        memory.require(32 * size, f"{path}: a .mat file, read whole,", "convert it to .npy")
        with _reading(path, "save it again"):
            content = scipy.io.loadmat(file, variable_names=[name, "sample_rate"])
    channels, samples = _signal_shape(path, content[name].shape, content[name].dtype)
    signal, rate = content[name].reshape(channels, samples), content.get("sample_rate")

    def blocks(size: int) -> Iterator[Array]:
        return (signal[:, start : start + size] for start in range(0, samples, size))

    rate = None if rate is None else checks.positive(f"{path}: sample_rate", rate.squeeze())
    return Recording(str(path), [path], channels, samples, rate, blocks)


def _sigmf(path: Path) -> Recording:
    package, (meta, data) = extra("sigmf", "sigmf"), files_of(path, "sigmf")
    header = read_json(meta, "repair it, or record again").get("global")
    with _reading(meta, "repair it, or record again"), warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # which is how the package reports truncation
        file = package.sigmffile.fromfile(meta, skip_checksum="core:sha512" not in (header or {}))
        channels, samples = int(file.get_global_field("core:num_channels", 1)), file.sample_count
        rate = file.get_global_field("core:sample_rate")
        captures = tuple(
            {k: v for k, v in each.items() if k in _KEPT} for each in file.get_captures()
        )
    if file.data_file is None:
        raise ValueError(f"{meta}: its samples are missing; put {data.name} beside it")

    def blocks(size: int) -> Iterator[Array]:
        for start in range(0, samples, size):
            yield file.read_samples(start, min(size, samples - start)).reshape(-1, channels).T

    rate = None if rate is None else checks.positive(f"{meta}: core:sample_rate", rate)
    return Recording(
        str(meta), [meta, Path(file.data_file)], channels, samples, rate, blocks, captures
    )


def from_file(path: PathLike, form: str, channels: int) -> Recording:
    """Open a recording; `channels` serves the raw formats, which do not say how many they hold."""
    if form in RAW:
        return _raw(Path(path), form, channels)
    return {"npy": _npy, "mat": _mat, "sigmf": _sigmf}[form](Path(path))
