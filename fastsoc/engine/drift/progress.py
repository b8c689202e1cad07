"""How far a drifting signal has come: the input so far, and the outputs that were due."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...guards import checks
from ...guards.checks import AnyArray
from .. import buffers
from .resampler import Resampler

LAST_SAMPLE = 1 << 60


@dataclass
class Progress:
    """The state of one signal.

    Attributes:
        received, position: The index of the next input sample, and of the next output.
        past: The latest input, (..., kept); None before the first block and after the last.
        real: Whether the input is real.
    """

    received: int
    position: int
    past: AnyArray | None = None
    real: bool = False

    @classmethod
    def at(cls, resampler: Resampler, start: int) -> "Progress":
        start = checks.count("start", start, 0, LAST_SAMPLE)
        return cls(start, resampler.timing.outputs_before(start))

    def push(self, resampler: Resampler, x: ArrayLike, last: bool) -> AnyArray:
        """Take a block, and return the outputs that are due; all that are left, if it is `last`."""
        signals, past, real = self._checked(resampler, x)
        count, rows = signals.shape[-1], math.prod(past.shape[:-1])
        received = checks.count("start + the length of x", self.received + count, 0, LAST_SAMPLE)
        known = received - resampler.latency * (not last)
        end = max(resampler.timing.outputs_before(known, self.position + count), self.position)
        shape = *past.shape[:-1], end - self.position
        out = buffers.output(None, shape, past.dtype, "pass shorter blocks to a stream")
        if out.size:
            present = np.require(signals, past.dtype, ["C", "A"]).reshape(rows, count)
            given = past.reshape(rows, -1), present, self.received, self.position
            resampler.write(*given, out.reshape(rows, -1))
        self.past = None if last else buffers.latest(past, signals)
        self.received, self.position, self.real = received, end, real
        return out.real.copy() if real else out

    def _checked(self, resampler: Resampler, x: ArrayLike) -> tuple[AnyArray, AnyArray, bool]:
        """Return a block, the input before it, and whether both are real."""
        given, past = checks.array("x", x), self.past
        real = given.dtype.kind != "c"
        if past is None:
            single = np.result_type(given.dtype, np.complex64) == np.complex64
            shape = *given.shape[:-1], resampler.length + 4
            past = np.zeros(shape, np.complex64 if single else np.complex128)
        elif given.shape[:-1] != past.shape[:-1] or (self.real and not real):
            kind = "real" if self.real else "complex"
            raise ValueError(
                f"x is {given.dtype} of shape {given.shape}, but the stream's earlier blocks were "
                f"{kind}, of shape {past.shape[:-1]} + (time,); keep that, or call flush() first"
            )
        else:
            real = self.real
        signals = buffers.signal(given, (), None, past.dtype, resampler.workers)
        return signals.reshape(given.shape), past, real
