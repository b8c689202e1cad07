"""Saved channels: a NumPy .npz archive of the cisoids, with a JSON header and no pickle."""

import json
import math
import zipfile
import zlib
from typing import Any

import numpy as np

from .. import checks, memory
from ..checks import Array
from ..cisoids import Cisoids, Realization, Tap, broadcast, compact
from ..engine.channel import LARGEST_WEIGHT, Channel, engine_options
from ..models.profile import MOST_TAPS
from ..models.tdl import LONGEST_DELAY
from . import schema
from .files import LARGEST_TEXT, PathLike, atomic, parse_json, require_version

_FORMAT = "fastsoc channel"
_VERSION = 1
_SUMS = ("diffuse", "line_of_sight", "receive_ring")
_AXES = ("trial", "link", "rx", "tx", "tap")
_REMEDY = "save the channel again"


def save_channel(path: PathLike, channel: Channel, *, overwrite: bool = False) -> None:
    """Save a channel's cisoids, so that `load_channel` gives the same waveform without a design.

    Example:
        >>> import fastsoc, tempfile
        >>> channel = fastsoc.Rayleigh(91.0).realize(1e6, seed=1)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     save_channel(f"{folder}/channel.npz", channel)
        ...     np.array_equal(load_channel(f"{folder}/channel.npz").gains(100), channel.gains(100))
        True
    """
    checks.instance("channel", channel, Channel, "a Channel, from a model's realize")
    whole = channel._realization
    arrays: dict[str, Any] = {}
    for index, tap in enumerate(whole.taps):
        for name in _SUMS:
            if (cisoids := getattr(tap, name)) is not None:
                arrays[f"{index}/{name}/weights"] = compact(cisoids.weights)
                arrays[f"{index}/{name}/frequencies"] = compact(cisoids.frequencies)
        arrays |= {f"{index}/mixing/{axis}": matrix for axis, matrix in (tap.mixing or {}).items()}
        for name in ("transmit_correlation", "concentration"):
            if (values := getattr(tap, name)) is not None:
                arrays[f"{index}/{name}"] = compact(values)
    header = {
        "format": _FORMAT,
        "version": _VERSION,
        "sample_rate_hz": channel.sample_rate,
        "dtype": channel.dtype.name,
        "seed": channel.seed,
        "model": None if channel.model is None else schema.describe(channel.model),
        "axes": whole.axes,
        "shape": whole.shape,
        "bandwidth": whole.bandwidth,
        "delays_s": whole.delays,
        "filter_length": whole.filter_length,
        "taps": [
            {"cisoids": tap.diffuse.shape[-1], "sinusoids": tap.sinusoids, "shared": tap.shared}
            for tap in whole.taps
        ],
    }
    with atomic(path, overwrite) as file:
        np.savez(file, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)


def load_channel(path: PathLike, *, workers: int | None = None) -> Channel:
    """Load what `save_channel` wrote."""
    _, workers = engine_options(np.complex64, workers)
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
            memory.require(4 * size, f"{path}: loading", "save fewer trials in one file")
            if archive.getinfo("header.npy").file_size > LARGEST_TEXT:
                raise zipfile.BadZipFile("its header is too large")
            arrays = {
                entry.filename.removesuffix(".npy"): _array(archive, entry)
                for entry in archive.infolist()
            }
    except (
        zipfile.BadZipFile,
        zlib.error,
        KeyError,
        EOFError,
        NotImplementedError,
        RuntimeError,
    ) as error:
        raise ValueError(f"{path}: damaged, or not a saved channel ({error}); {_REMEDY}") from None
    header = parse_json(path, arrays["header"].tobytes().decode(errors="replace"), _REMEDY)
    require_version(path, header, _FORMAT, _VERSION)
    try:
        sample_rate = checks.positive("sample_rate_hz", header["sample_rate_hz"])
        realization = _realization(header, arrays, sample_rate)
        model = schema.build(header["model"], "model")
        dtype, _ = engine_options(header["dtype"], None)
        return Channel._of(realization, sample_rate, dtype, workers, header["seed"], model)
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise ValueError(f"{path}: the channel is damaged ({error}); {_REMEDY}") from None


def _array(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Array:
    """Read one member. np.load would allocate whatever size the member's header claims."""
    with archive.open(entry) as file:
        try:
            np.lib.format.read_magic(file)
            shape, fortran, dtype = np.lib.format.read_array_header_1_0(file)
            return np.frombuffer(file.read(), dtype).reshape(shape, order="F" if fortran else "C")
        except (ValueError, SyntaxError, TypeError) as error:
            raise zipfile.BadZipFile(f"{checks.shown(entry.filename)}: {error}") from None


def _realization(
    header: dict[str, Any], arrays: dict[str, Array], sample_rate: float
) -> Realization:
    """Check everything that a kernel would otherwise take on trust."""
    axes = tuple(header["axes"])
    shape = tuple(checks.count("shape", size, 1) for size in header["shape"])
    if list(axes) != sorted(axes, key=_AXES.index) or any(
        axes.count(a) > 1 for a in axes if a != "link"
    ):
        raise ValueError(f"its axes are {checks.shown(axes)}")
    *grid, count = (
        math.prod(size for axis, size in zip(axes, shape, strict=True) if axis == name)
        for name in _AXES
    )
    delays = checks.series("delays_s", header["delays_s"], MOST_TAPS)
    if not count == len(delays) == len(header["taps"]) or min(delays) < 0:
        raise ValueError("its taps and delays do not match")
    checks.number("the longest delay in samples", max(delays) * sample_rate, 0, LONGEST_DELAY)
    bandwidth = checks.number("bandwidth", header["bandwidth"], 0, 0.5)
    longest = max(checks.count("cisoids", tap["cisoids"], 1) for tap in header["taps"])
    memory.require(32 * math.prod(shape) * longest, "its cisoids", "save fewer trials in one file")
    taps = tuple(
        _tap(f"{i}/", tap, arrays, tuple(grid), bandwidth) for i, tap in enumerate(header["taps"])
    )
    length = checks.count("filter_length", header["filter_length"], 2, 128)
    return Realization(taps, axes, shape, bandwidth, delays, length)


def _tap(
    prefix: str,
    entry: dict[str, Any],
    arrays: dict[str, Array],
    grid: tuple[int, ...],
    bandwidth: float,
) -> Tap:
    trials, links, rx, tx = grid
    count = int(entry["cisoids"])

    def cisoids(name: str, shape: tuple[int, ...]) -> Cisoids:
        weights, frequencies = (
            arrays[f"{prefix}{name}/{part}"] for part in ("weights", "frequencies")
        )
        found = broadcast(weights, np.broadcast_to(frequencies, shape), shape)
        checks.number("a weight", np.abs(weights).max(), high=LARGEST_WEIGHT)
        checks.number(
            "a frequency", np.abs(frequencies).max(), high=bandwidth * (1 + 1e-9) + 2.0**-64
        )
        return found

    def matrix(name: str, shape: tuple[int, ...]) -> Array:
        return np.broadcast_to(
            checks.numeric(name, arrays[prefix + name]).astype(np.complex128), shape
        )

    sizes = {"rx": rx, "tx": tx, "pairs": rx * tx}
    mixing = {
        a: matrix(f"mixing/{a}", (n, n))
        for a, n in sizes.items()
        if f"{prefix}mixing/{a}" in arrays
    }
    two_rings = f"{prefix}transmit_correlation" in arrays
    return Tap(
        cisoids("diffuse", (*grid, count)),
        cisoids("line_of_sight", (*grid, 1))
        if f"{prefix}line_of_sight/weights" in arrays
        else None,
        mixing or None,
        checks.flag("sinusoids", entry["sinusoids"]),
        checks.flag("shared", entry["shared"]),
        cisoids("receive_ring", (trials, links, rx, 1, count)) if two_rings else None,
        matrix("transmit_correlation", (trials, links, tx, tx)) if two_rings else None,
        matrix("concentration", (trials, links)).real if two_rings else None,
    )
