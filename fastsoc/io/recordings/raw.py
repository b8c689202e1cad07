"""Samples without a header: all channels of one sample lie together, each as I and then Q."""

import io
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...guards.checks import AnyArray
from .formats import HEAD, require_header
from .samples import Recording, SampleLayout, Write, interleaved, warn_of_partial_sample


@dataclass(frozen=True)
class Coding:
    """How a sample is stored. An integer's full scale stands for 1, and `zero` for 0."""

    part: np.dtype
    real: bool = False
    zero: float = 0.0

    @property
    def size(self) -> int:
        return self.part.itemsize * (1 if self.real else 2)

    @property
    def full_scale(self) -> int:
        return 1 << 8 * self.part.itemsize - 1

    def decode(self, data: bytes, channels: int) -> AnyArray:
        """Return whole frames as (channels, samples), in a precision that loses nothing."""
        values = np.frombuffer(data, self.part).astype(np.result_type(self.part, np.float32))
        if self.part.kind != "f":
            values -= self.zero
            values /= self.full_scale
        values = values if self.real else values.view(np.result_type(values, np.complex64))
        return values.reshape(-1, channels).T


CODINGS = {
    "cf32": Coding(np.dtype("<f4")),
    "cf64": Coding(np.dtype("<f8")),
    "ci16": Coding(np.dtype("<i2")),
    "cs8": Coding(np.dtype("i1")),
    "cu8": Coding(np.dtype("u1"), zero=127.5),  # an RTL-SDR's converter has no code for zero
    "rf32": Coding(np.dtype("<f4"), real=True),
    "ri16": Coding(np.dtype("<i2"), real=True),
}


class Encoder:
    """Turns blocks into stored values.

    Attributes:
        saturated: How many values were cut to the integers' range, out of `values`.
        peak, step: For integers: the largest value so far, and the value of one step.
    """

    def __init__(self, saturate: bool) -> None:
        self._saturate, self.saturated, self.values = saturate, 0, 0
        self.peak = self.step = 0.0

    def encode(self, block: AnyArray, coding: Coding) -> AnyArray:
        """Return (samples, parts of all rows)."""
        real = np.dtype(np.float64 if coding.part.itemsize == 8 else np.float32)
        with np.errstate(over="ignore"):
            values = (
                interleaved(block)
                .astype(real if coding.real else np.result_type(real, np.complex64), copy=False)
                .view(real)
            )
        self.values += values.size
        if coding.part.kind == "f":
            if block.real.itemsize > real.itemsize and not np.isfinite(values).all():
                raise ValueError("a value is too large for single precision; scale the signal down")
            return values.astype(coding.part, copy=False)
        if (peak := float(max(values.max(), -values.min()))) > 1:
            if not self._saturate:
                decibels = -math.ceil(20 * math.log10(min(peak, 1e39)) + 12)
                raise ValueError(
                    f"a value of {peak:.3g} would clip, as {coding.part.name} holds only -1 to 1; "
                    f"lower the level with --gain-db {decibels}, let it saturate with --saturate "
                    "(saturate=True in Python), or use a float format"
                )
            self.saturated += int(np.count_nonzero(np.abs(values) > 1))
        self.peak, self.step = max(self.peak, peak), 1 / coding.full_scale
        limits = np.iinfo(coding.part)
        codes = np.rint(np.clip(values, -1, 1) * coding.full_scale + coding.zero)
        return np.clip(codes, limits.min, limits.max).astype(coding.part)


def writer(file: BinaryIO, form: str, layout: SampleLayout, encoder: Encoder) -> Write:
    """Return the function that appends a block."""
    coding = CODINGS[form]
    if coding.real != layout.real:
        others = [name for name, each in CODINGS.items() if each.real == layout.real]
        kind = "real" if layout.real else "complex"
        raise ValueError(
            f"the samples are {kind}, and {form} is not; use one of {', '.join(others)}"
        )

    def write(block: AnyArray) -> None:
        file.write(encoder.encode(block, coding).data)

    return write


def _blocks(
    name: str, file: io.BufferedReader, form: str, channels: int, size: int, warned: bool = False
) -> Iterator[AnyArray]:
    coding, rest = CODINGS[form], b""
    frame = channels * coding.size
    require_header(name, file.peek(HEAD)[:HEAD], form)
    # read1 hands on what a live pipe has so far, where read would wait for a whole block.
    while data := file.read1(size * frame - len(rest)):
        data = rest + data
        whole = len(data) // frame * frame
        rest = data[whole:]
        if whole:
            yield coding.decode(data[:whole], channels)
    if rest and not warned:
        warn_of_partial_sample(name, len(rest), frame)


def from_pipe(
    file: io.BufferedReader, form: str, channels: int, name: str = "standard input"
) -> Recording:
    """Read raw samples from a stream, with `channels` interleaved."""
    real = CODINGS[form].real
    return Recording(
        name, [], channels, None, None, real, lambda size: _blocks(name, file, form, channels, size)
    )


def from_file(path: Path, form: str, channels: int) -> Recording:
    samples, rest = divmod(path.stat().st_size, frame := channels * CODINGS[form].size)
    if rest:
        warn_of_partial_sample(path, rest, frame)

    def blocks(size: int) -> Iterator[AnyArray]:
        with open(path, "rb") as file:
            yield from _blocks(str(path), file, form, channels, size, warned=bool(rest))

    length = samples if path.is_file() else None
    return Recording(str(path), [path], channels, length, None, CODINGS[form].real, blocks)
