"""The factors of a realization's output stage. Shadowing is itself a sum that the engine takes."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

import fastsoc_kernels as kernels
from fastsoc_kernels.arguments import ShadowLogs, Target

from ..guards.caching import cached
from ..guards.checks import AnyArray
from ..guards.memory import aligned
from ..realization.envelopes import Shadow
from ..realization.taps import Realization, Tap, TapGroup
from . import responses
from .gains.apart import gains_apart
from .gains.generator import GainGenerator, Tables
from .output.rotation import ShiftRotation
from .output.stage import Factor, OutputStage
from .precision import TOLERANCE, Real
from .threads import Span

_AT_ONCE = 1 << 17  # logarithms, which should stay in the second cache
_KEPT = 1 << 14  # logarithms that are found ahead, for the calls that follow
_FAR = 64  # samples; so many that lie evenly and this far apart are summed directly
_LEAST_STRIDE = 64  # for a cubic to cost less than the exponentials that it saves


def _generator(shadow: Shadow, stride: int, real: Real, workers: int | None) -> GainGenerator:
    """Plan the logarithms at every so many samples."""
    cisoids = replace(shadow.cisoids, frequencies=shadow.cisoids.frequencies * stride)
    sums = (TapGroup(Tap(cisoids)),), ("trial", "link"), cisoids.shape[:2]
    return GainGenerator(Realization(*sums, shadow.bandwidth * stride), real, workers, None)


def _stride(bandwidth: float, real: Real) -> int:
    """Space the points of a cubic, which errs by 3 / 128 of the fourth power of their angle."""
    longest = (2 * TOLERANCE[real] * 128 / 3) ** 0.25 / (2 * math.pi * max(bandwidth, 1e-12))
    if longest < _LEAST_STRIDE:
        return 1
    return min(1 << int(math.log2(longest)), kernels.envelopes.SEGMENT)


class ShadowGain:
    """A `Factor`: the exponential of each link's own sum of sinusoids.

    Shadowing is mostly so slow that it is found at a few points, and filled in between them.
    """

    def __init__(self, shadow: Shadow, real: Real, workers: int | None) -> None:
        self._shadow, self._stride = shadow, _stride(shadow.bandwidth, real)
        self._logs = _generator(shadow, self._stride, real, workers)
        self._kept: tuple[int, AnyArray] = 0, np.empty((0, 0))  # threads may race for it

    @cached
    def _tables(self) -> Callable[[Span], Tables]:
        return self._logs.tables(self._logs.plan)

    @cached
    def _at_samples(self) -> GainGenerator:
        return _generator(self._shadow, 1, self._logs.real, self._logs.workers)

    def _find(self, links: Span, start: int, samples: int) -> ShadowLogs:
        """Cover so many samples of some links."""
        stride, around = self._stride, self._stride > 1
        point = start // stride - around
        count = (start + samples - 1) // stride + 1 + 2 * around - point
        if 4 * count * self._logs.rows > _KEPT:
            return ShadowLogs(self._summed(links, point, count), stride, start % stride)
        first, logs = self._kept
        if not first <= point <= first + logs.shape[1] - count:
            ahead = max(min(2 * logs.shape[1], _KEPT // self._logs.rows), count)
            self._kept = first, logs = point, self._summed((0, self._logs.rows), point, ahead)
        return ShadowLogs(logs[slice(*links)], stride, (point - first) * stride + start % stride)

    def _summed(self, links: Span, start: int, count: int) -> AnyArray:
        logs = aligned((links[1] - links[0], count), self._logs.dtype)
        self._logs.write(self._tables(links), start, Target(logs, 0, count))
        return logs

    def multiply(
        self, source: AnyArray, column: int, start: int, rows: Span, target: Target
    ) -> None:
        kernel, (out, out_column, count, large) = kernels.envelopes.shadow(self._logs.real), target
        each = rows[1] // self._logs.rows
        links = rows[0] // each, -(-(rows[0] + len(out)) // each)
        width = max(_AT_ONCE // (links[1] - links[0]), 4096) * self._stride
        for done in range(0, count, width):
            part = Target(out, out_column + done, min(width, count - done), large)
            logs = self._find(links, start + done, part.samples)
            kernel(logs, (rows[0] % each, each), source, column + done, part)

    def at(self, indices: AnyArray) -> AnyArray:
        logs: AnyArray = np.empty((self._logs.rows, indices.size), self._logs.dtype)
        steps = np.diff(indices)
        if steps.size >= _FAR and steps.min() == steps.max() >= _FAR:
            logs = gains_apart(self._at_samples, int(indices[0]), int(steps[0]), 0, logs)
        else:
            responses.gains_at(self._at_samples, indices, logs)
        return np.exp(logs.real)


def output_stage(
    realization: Realization, sample_rate: float, real: Real, workers: int | None
) -> OutputStage | None:
    factors: list[Factor] = []
    if realization.shadow:
        factors.append(ShadowGain(realization.shadow, real, workers))
    if realization.shift:
        offsets = realization.shift_offsets
        factors.append(ShiftRotation(realization.shift, sample_rate, real, offsets))
    return OutputStage(factors, real, workers) if factors else None
