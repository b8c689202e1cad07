"""The factors of a realization's output stage. Shadowing is itself a sum that the engine takes."""

import numpy as np

import fastsoc_kernels as kernels
from fastsoc_kernels.arguments import Target

from ..guards.checks import AnyArray
from ..guards.memory import aligned
from ..realization.envelopes import Shadow
from ..realization.taps import Realization, Tap, TapGroup
from . import responses
from .gains.apart import gains_apart
from .gains.generator import GainGenerator
from .output.rotation import ShiftRotation
from .output.stage import Factor, OutputStage
from .precision import Real
from .threads import Span

_AT_ONCE = 1 << 16  # logarithms, which should stay in the second cache
_FAR = 64  # samples; so many that lie evenly and this far apart are summed directly


class ShadowGain:
    """A `Factor`: the exponential of each link's own sum of sinusoids."""

    def __init__(self, shadow: Shadow, real: Real, workers: int | None) -> None:
        sums = (TapGroup(Tap(shadow.cisoids)),), ("trial", "link"), shadow.cisoids.shape[:2]
        self._logs = GainGenerator(Realization(*sums, shadow.bandwidth), real, workers, None)
        self._tables = self._logs.tables(self._logs.plan)
        self._kept: tuple[int, AnyArray] = 0, np.empty((0, 0))  # threads may race for it

    def _find(self, links: Span, start: int, count: int) -> tuple[AnyArray, int]:
        """Return the logarithms of some links, and the column that holds sample `start`."""
        if 4 * count * self._logs.rows > _AT_ONCE:
            return self._summed(links, start, count), 0
        first, logs = self._kept  # a stream's short blocks share one call
        if not first <= start <= first + logs.shape[1] - count:
            ahead = max(min(2 * logs.shape[1], _AT_ONCE // self._logs.rows), count)
            self._kept = first, logs = start, self._summed((0, self._logs.rows), start, ahead)
        return logs[links[0] : links[1]], start - first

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
        width = max(_AT_ONCE // (links[1] - links[0]), 4096)
        for done in range(0, count, width):
            part = Target(out, out_column + done, min(width, count - done), large)
            logs, first = self._find(links, start + done, part.samples)
            kernel(logs, first, (rows[0] % each, each), source, column + done, part)

    def at(self, indices: AnyArray) -> AnyArray:
        logs: AnyArray = np.empty((self._logs.rows, indices.size), self._logs.dtype)
        steps = np.diff(indices)
        if steps.size >= _FAR and steps.min() == steps.max() >= _FAR:
            logs = gains_apart(self._logs, int(indices[0]), int(steps[0]), 0, logs)
        else:
            responses.gains_at(self._logs, indices, logs)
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
