"""What the two ways of running a delay line share."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ...guards.checks import AnyArray
from ..gains import plans
from ..gains.generator import Generator, Tables
from ..threads import Span
from .fractional import DelayFilters

CONVOLUTIONS = ("direct", "fft", "auto")
MOST_KEPT = 1 << 20  # values of gains that are held from one use to the next


class Layout(NamedTuple):
    """All that a delay line's plan follows from. Channels with one layout share their plans."""

    real: plans.Real
    cisoids: int
    bandwidth: float
    receivers: int
    transmitters: int
    filters: DelayFilters

    @property
    def rows_per_link(self) -> int:
        return self.receivers * self.transmitters * len(self.filters.reach)


class Inputs(NamedTuple):
    """Signals for the kernels.

    Attributes:
        past: (signals, kept); it runs on into `signals`, (signals, samples).
        rows: The first transmitter's signal, for each link.
        origin: The sample of the channel that meets signals[:, 0].
    """

    past: AnyArray
    signals: AnyArray
    rows: AnyArray
    origin: int

    def of_links(self, links: Span, transmitters: int) -> "Inputs":
        """Keep only what these links read."""
        if links == (0, self.rows.size):
            return self
        rows = self.rows[links[0] : links[1]]
        used = slice(rows.min(), rows.max() + transmitters)
        return Inputs(self.past[used], self.signals[used], rows - used.start, self.origin)


class Gains(NamedTuple):
    """The gains of some rows, as samples or as polynomials, for the time from `start` to `end`."""

    values: AnyArray
    start: int
    end: int

    def of_rows(self, rows: Span) -> "Gains":
        return Gains(self.values[rows[0] : rows[1]], self.start, self.end)


@dataclass(frozen=True)
class Form:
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

    def find(self, generator: Generator, tables: Tables, time: Span) -> Gains:
        """Cover `time`, on this thread."""
        start, end = time[0] - time[0] % self.stride, time[1] + -time[1] % self.stride
        if plan := self.plan:
            starts = np.arange(start, end, self.stride)
            return Gains(
                generator.mixed(tables, lambda part: plan.expand(part, starts)), start, end
            )
        values: AnyArray = np.empty((len(tables[0].weights), end - start), generator.dtype)
        generator.write(tables, (start, end), values, 0)
        return Gains(values, start, end)


class Convolution(Protocol):
    """One way to run a delay line. Costs are in nanoseconds, for one link."""

    form: Form
    per_link: float
    per_sample: float
    period: int  # time is best cut at multiples of this

    def portions(self, samples: int) -> tuple[int, int]:
        """Say how many links, and how many samples, one `run` should take at most."""

    def scratch(self, signals: int, samples: int) -> AnyArray:
        """Allocate what `run` works in, for up to so many signals and samples."""

    def run(
        self,
        inputs: Inputs,
        gains: Gains,
        time: Span,
        scratch: AnyArray,
        out: AnyArray,
        column: int,
    ) -> None:
        """Write the output for `time` to out (links * rx, any), from `column` on."""
