"""The one place where what multiplies a whole link meets gains, signals and responses.

The fading is generated without these factors, so a large Doppler shift does not change its plan.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import fastsoc_kernels as kernels
from fastsoc_kernels.arguments import Target

from ...guards.checks import AnyArray
from .. import costs, threads
from ..precision import Real
from ..threads import Span


class Factor(Protocol):
    """A complex factor that changes in time, and may differ between trials and links."""

    def multiply(
        self, source: AnyArray, column: int, start: int, rows: Span, target: Target
    ) -> None:
        """Write source[:, column:] times the factor from sample `start` on.

        `rows` holds the index of the first row, and the number of rows in all trials and links.
        """

    def at(self, indices: AnyArray) -> AnyArray:
        """Return the factor at some samples: (1, trials or all links; samples)."""


class OutputStage(NamedTuple):
    """The factors of a realization; it has at least one."""

    factors: Sequence[Factor]
    real: Real
    workers: int | None

    def apply(self, source: AnyArray, column: int, start: int, rows: Span, target: Target) -> None:
        """Do each factor's `multiply`. The source is overwritten, and may be the target."""
        for factor in self.factors[:-1]:
            factor.multiply(source, column, start, rows, Target(source, column, target.samples))
        self.factors[-1].multiply(source, column, start, rows, target)

    def apply_at(self, indices: AnyArray, out: AnyArray) -> None:
        """Multiply out (rows, samples, columns) by the factors at those samples."""
        kernel, cost = kernels.rotation.turn_lines(self.real), costs.TURN_SAMPLE * out[0].size
        for factor in self.factors:
            values = factor.at(indices).astype(out.dtype)

            def work(rows: Span, _: Span, values: AnyArray = values) -> None:
                kernel(values, len(out) // len(values), *rows, out)

            threads.share_out(
                work, len(out), (0, 1), per_sample=cost, per_line=0, period=1, workers=self.workers
            )
