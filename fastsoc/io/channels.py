"""Saved channels: a NumPy .npz archive of the cisoids, with a JSON header and no pickle."""

from __future__ import annotations

import json
import zipfile
import zlib
from typing import Any

import numpy as np

from ..engine.channel import Channel, channel_of
from ..engine.evaluator import Evaluator, checked_convolution, engine_options, evaluator_of
from ..guards import checks, memory
from ..guards.checks import AnyArray
from ..models.base import Model
from ..realization import saved_form
from ..warning import warn
from . import schema
from .files import LARGEST_TEXT, PathLike, atomic, parse_json, require_version

_FORMAT = "fastsoc channel"
_VERSION = 3  # `saved_form.version_of` says what each holds; 3 also has the arrays of a model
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
    layout, arrays = saved_form.to_saved(evaluator_of(channel).realization)
    model = None if channel.model is None else schema.describe(channel.model, keep_arrays=True)
    model_arrays = _take_arrays(model or {})
    header = {
        "format": _FORMAT,
        "version": max(saved_form.version_of(layout), 3 if model_arrays else 1),
        "sample_rate_hz": channel.sample_rate,
        "dtype": channel.dtype.name,
        "convolution": channel.convolution,
        "seed": channel.seed,
        "model": model,
    } | layout
    if (text := json.dumps(header["model"])).count('{"function": ') or len(
        text
    ) > LARGEST_TEXT // 2:
        header["model"], model_arrays = None, {}
        warn(
            "the model holds a function or is very large, so the channel is saved without it: it "
            "will give the same waveform, but its model will be None; pickle it to keep both"
        )
    with atomic(path, overwrite) as file:
        members: dict[str, Any] = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)}
        np.savez(file, **members | arrays | model_arrays)


def load_channel(
    path: PathLike, *, workers: int | None = None, convolution: str | None = None
) -> Channel[Model | None]:
    """Load what `save_channel` wrote; `convolution`, if given, replaces the saved one.

    Example:
        >>> import fastsoc, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     save_channel(f"{folder}/c.npz", fastsoc.Rayleigh(91.0).realize(1e6, seed=1))
        ...     load_channel(f"{folder}/c.npz").model
        Rayleigh(max_doppler=91.0)
    """
    convolution = None if convolution is None else checked_convolution(convolution)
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
        realization = saved_form.from_saved(header, arrays, sample_rate)
        model = schema.build(_with_arrays(header["model"], arrays), "model")
        dtype, _ = engine_options(header["dtype"], None)
        convolution = convolution or checked_convolution(header.get("convolution", "direct"))
        evaluator = Evaluator(realization, sample_rate, dtype, workers, convolution)
        return channel_of(evaluator, header["seed"], model)
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise ValueError(f"{path}: the channel is damaged ({error}); {_REMEDY}") from None


def _take_arrays(model: dict[str, Any]) -> dict[str, AnyArray]:
    """Replace a described model's arrays by the names of members, and return those members."""
    keys = [key for key, value in model.items() if isinstance(value, np.ndarray)]
    members = {f"model_{key}": model[key] for key in keys}
    model.update({key: {"member": f"model_{key}"} for key in keys})
    return members


def _with_arrays(model: Any, members: dict[str, AnyArray]) -> Any:
    """Undo `_take_arrays`."""
    if not isinstance(model, dict):
        return model
    return model | {
        key: members[value["member"]]
        for key, value in model.items()
        if isinstance(value, dict) and value.keys() == {"member"}
    }


def _array(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> AnyArray:
    """Read one member. np.load would allocate whatever size the member's header claims."""
    with archive.open(entry) as file:
        try:
            np.lib.format.read_magic(file)
            shape, fortran, dtype = np.lib.format.read_array_header_1_0(file)
            return np.frombuffer(file.read(), dtype).reshape(shape, order="F" if fortran else "C")
        except (ValueError, SyntaxError, TypeError) as error:
            raise zipfile.BadZipFile(f"{checks.shown(entry.filename)}: {error}") from None
