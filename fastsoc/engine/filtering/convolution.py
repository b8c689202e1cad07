"""What the two ways of running a delay line share."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from fastsoc_kernels.arguments import (
    Signals,
    TapGains,
    Target,
)

from ...guards.checks import AnyArray
from ..gains import plans
from ..gains.generator import GainGenerator, Tables
from ..precision import Real
from ..threads import Span
from .fractional import DelayFilters, FilterBounds

CONVOLUTIONS = ("direct", "fft", "auto")
MOST_KEPT = 1 << 20  # values of gains that are held from one use to the next


class LineSizes(NamedTuple):
    """All that a delay line's plan follows from. Channels of one size share their plans."""

    real: Real
    cisoids: int
    bandwidth: float
    receivers: int
    transmitters: int
    filters: FilterBounds

    @property
    def rows_per_link(self) -> int:
        return self.receivers * self.transmitters * self.filters.taps


class Gains(NamedTuple):
    """The gains of some rows, as samples or as polynomials, for the time from `start` to `end`."""

    values: AnyArray
    start: int
    end: int

    def of_rows(self, rows: Span) -> "Gains":
        return Gains(self.values[rows[0] : rows[1]], self.start, self.end)


@dataclass(frozen=True)
class GainFormat:
    """The form in which a convolution takes its gains.

    Attributes:
        plan: Of their polynomials; None if they are samples.
        stride: The samples from one polynomial to the next, or in a whole piece of samples.
    """

    plan: plans.Polynomial | None
    stride: int

    def values_in(self, samples: int) -> int:
        """Bound the values that one row needs for so long a time."""
        return (samples // self.stride + 2) * (self.plan.degree + 1 if self.plan else self.stride)

    def find(self, generator: GainGenerator, tables: Tables, time: Span) -> Gains:
        """Cover `time`, on this thread."""
        start, end = time[0] - time[0] % self.stride, time[1] + -time[1] % self.stride
        if plan := self.plan:
            starts = np.arange(start, end, self.stride)
            return Gains(
                generator.mixed(tables, lambda part: plan.expand(part, starts)), start, end
            )
        values: AnyArray = np.empty((tables.rows[1] - tables.rows[0], end - start), generator.dtype)
        generator.write(tables, start, Target(values, 0, end - start))
        return Gains(values, start, end)


class Convolution(Protocol):
    """One way to run a delay line. Costs are in nanoseconds, for one link."""

    gain_format: GainFormat
    per_link: float
    per_sample: float
    period: int  # time is best cut at multiples of this

    def portions(self, samples: int) -> tuple[int, int]:
        """Say how many links, and how many samples, one `run` should take at most."""

    def scratch(self, signals: int, samples: int) -> AnyArray:
        """Allocate what `run` works in, for up to so many signals and samples."""

    def taps(self, filters: DelayFilters) -> Any:
        """Lay the taps of all links out for `run`."""

    def run(
        self,
        signals: Signals,
        gains: TapGains,
        taps: Any,
        scratch: AnyArray,
        target: Target,
    ) -> None:
        """Write the output of some links, whose target is (links * rx, any)."""
