"""MATLAB's .mat files: writing one, and choosing the signal among the arrays that one holds."""

import contextlib
import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
import scipy

from ...guards import checks, memory
from ...guards.checks import AnyArray
from ...warning import warn
from .matlab_arrays import Variable, arrays_of
from .samples import Recording, SampleLayout, Wanted, Write, from_array

_LARGEST = 2**31 - 2**10  # bytes in one variable of a version 5 file
_FEW_VALUES = 16  # settings, and no signal
_FLOATS = ("single", "double")

# Names of single numbers, in lower case and without underscores. XDelta is Keysight's.
_RATES = {
    "fs",
    "fshz",
    "samplerate",
    "sampleratehz",
    "samprate",
    "samplingrate",
    "samplingfrequency",
}
_PERIODS = {"xdelta", "sampleperiod", "samplingperiod", "sampletime"}
_CARRIERS = {"fc", "fchz", "centerfrequency", "centrefrequency", "carrierfrequency", "inputcenter"}


@contextlib.contextmanager
def writer(file: BinaryIO, layout: SampleLayout) -> Iterator[Write]:
    blocks, samples = [np.empty((*layout.shape, 0), layout.dtype)], 0

    def require_room(samples: int) -> None:
        size = math.prod(layout.shape) * samples * layout.dtype.itemsize
        if size > _LARGEST:
            raise ValueError(
                f"{size / 2**30:,.1f} GiB is past the 2 GiB that a .mat variable holds; write "
                ".npy, SigMF or .cf32 instead"
            )
        memory.require(3 * size, "a .mat file, which is built in memory,", "write .npy instead")

    def write(block: AnyArray) -> None:
        nonlocal samples
        require_room(samples := samples + block.shape[-1])
        blocks.append(block.copy())

    require_room(layout.samples or 0)
    yield write
    values = np.concatenate(blocks, axis=-1)
    blocks.clear()
    rate = {} if layout.sample_rate is None else {"sample_rate": layout.sample_rate}
    scipy.io.savemat(file, {layout.name: values, "fastsoc": json.dumps(layout.all_notes())} | rate)


def _dtype(variable: Variable) -> np.dtype:
    return variable.read((slice(1),) * len(variable.shape)).dtype


def _is_plainly_the_signal(signal: Variable, others: list[Variable]) -> bool:
    """The others must be far shorter, and either be tiny, or be unlike I and Q beside a signal."""
    for other in others:
        size, paired = math.prod(other.shape), 2 in other.shape or _dtype(other).kind == "c"
        if 10 * size >= math.prod(signal.shape):
            return False
        if size > _FEW_VALUES and (paired or _dtype(signal).kind != "c"):
            return False
    return True


def _chosen(path: Path, variables: dict[str, Variable], name: str | None) -> tuple[str, Variable]:
    sizes = {each: math.prod(v.shape) for each, v in variables.items() if math.prod(v.shape) > 1}
    listed = ", ".join(f"{checks.shown(each)} {variables[each].shape}" for each in list(sizes)[:8])
    if name is not None:
        parts = [variables.get(each.strip()) for each in name.split(",")]
        if len(parts) > 2 or None in parts:
            raise ValueError(
                f"{path}: has no array {checks.shown(name)}; it holds {listed or 'none'}"
            )
        first, last = variables[name.split(",")[0].strip()], variables[name.split(",")[-1].strip()]
        if len(parts) == 1:
            return name, first
        if first.shape != last.shape:
            raise ValueError(
                f"{path}: I and Q have the shapes {first.shape} and {last.shape}; make them equal"
            )
        joined = Variable(first.shape, first.kind, lambda at: first.read(at) + 1j * last.read(at))
        return name.split(",")[0], joined
    if len(sizes) == 1:
        (only,) = sizes
        return only, variables[only]
    # The only float array outside a struct is taken where the rest are clearly no signal.
    floats = [each for each in sizes if variables[each].kind in _FLOATS and "." not in each]
    others = [variables[each] for each in sizes if each not in floats]
    if len(floats) == 1 and _is_plainly_the_signal(variables[floats[0]], others):
        warn(
            f"{path}: holds {listed}, and {checks.shown(floats[0])} is read; "
            "name it with --variable to be sure"
        )
        return floats[0], variables[floats[0]]
    if not sizes:
        raise ValueError(
            f"{path}: holds no array of numbers; save the signal as one, outside any cell, "
            "table or other object"
        )
    raise ValueError(
        f"{path}: holds the arrays {listed}; name the signal with --variable (variable= in "
        "Python), or its two parts as I,Q"
    )


def _stated(
    path: Path, variables: dict[str, Variable], names: set[str], inverses: set[str]
) -> float | None:
    """Find the one value that single numbers of these `names`, or their `inverses`, state."""
    found = {}
    for name, variable in variables.items():
        word = name.rpartition(".")[2].lower().replace("_", "")
        if math.prod(variable.shape) == 1 and word in names | inverses:
            value = checks.number(f"{path}: {name}", variable.read(...).item())
            found[name] = 1 / value if word in inverses and value else value
    if found and not math.isclose(min(found.values()), max(found.values()), rel_tol=1e-6):
        raise ValueError(
            f"{path}: {' and '.join(map(checks.shown, found))} contradict each other; keep one"
        )
    return next(iter(found.values()), None)


def from_file(path: Path, wanted: Wanted) -> Recording:
    variables = arrays_of(path)
    chosen, signal = _chosen(path, variables, wanted.variable)
    # A signal in a struct is described by its own struct's fields, if that has any.
    home = chosen.strip().rpartition(".")[0]
    near = {name: each for name, each in variables.items() if name.rpartition(".")[0] == home}
    rate = _stated(path, near, _RATES, _PERIODS) or _stated(path, variables, _RATES, _PERIODS)
    rate = None if rate is None else checks.positive(f"{path}: its sample rate", rate)
    top = {name: each for name, each in variables.items() if "." not in name}
    carrier = _stated(path, near, _CARRIERS, set()) or _stated(path, top, _CARRIERS, set())
    metadata = (
        {"captures": [{"core:sample_start": 0, "core:frequency": carrier}]} if carrier else {}
    )

    def part(axis: int, span: slice) -> AnyArray:
        return signal.read(
            tuple(span if each == axis else slice(None) for each in range(len(signal.shape)))
        )

    known = {"sample_rate": rate, "metadata": metadata}
    return from_array(path, signal.shape, _dtype(signal), wanted, part, **known)
