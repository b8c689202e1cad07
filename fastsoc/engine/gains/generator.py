"""Generate the gains of a realization, as a matrix of rows by samples."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fastsoc_kernels.arguments import (
    NO_EMPHASIS,
    Target,
)

from ...guards.checks import AnyArray
from ...guards.memory import aligned
from ...realization.forms import CisoidForm
from ...realization.taps import Realization
from .. import costs, threads
from ..output.stage import OutputStage
from ..precision import COMPLEX, Real
from ..threads import Span
from . import plans
from .mixing import Mixing
from .nakagami import EnvelopeMapper
from .ray_table import ray_table
from .table import Packer

_CACHED = 1 << 19  # gains that wait in the caches for the output stage
_LARGE = 24 << 20  # bytes; a result this large would leave the caches before it is read
_SMALL_TABLE, _LARGEST_TABLE = 1 << 14, 1 << 26  # cisoids; a larger one is never kept
_EARLY_PERIODS = 10  # of the Doppler; so far, a frequency's last bits move a phase by under 1e-12


class Tables(NamedTuple):
    """The cisoids of some `rows`: the correlated part, and any line of sight that is not."""

    parts: list[plans.Table]
    rows: Span


class GainGenerator:
    """Plans once, then fills any span of time. All that it keeps between calls is its tables.

    Attributes:
        together: How many consecutive rows must be worked on together, because they are mixed.
        mapper: Of the envelope, if there is a map. `write` and `fill` apply it.
        output: The output stage, if there is one. Only `fill` applies it by itself.
    """

    def __init__(
        self,
        realization: Realization,
        real: Real,
        workers: int | None,
        output: OutputStage | None,
    ) -> None:
        groups, grid = realization.groups, realization.grid
        self.real, self.workers, self.bandwidth = real, workers, realization.bandwidth
        self.output, self.tap_counts = output, realization.counts_by_link
        self.dtype = COMPLEX[real]
        self.mapper = realization.envelope and EnvelopeMapper(realization.envelope, real)
        trials, links, self.receivers, self.transmitters, self.taps = grid
        self.links = trials * links
        self.rows_per_link = self.receivers * self.transmitters * self.taps
        self.rows = self.links * self.rows_per_link

        self._mixing = mixing = Mixing(realization, real)
        self._mixes = mixing.correlates or mixing.forms_beams
        self._drawn_per_link = math.prod(realization.drawn_grid[2:])

        diffuse: list[list[CisoidForm]] = [[group.tap.diffuse] for group in groups]
        direct: list[list[CisoidForm]] = [
            [] if group.tap.line_of_sight is None else [group.tap.line_of_sight] for group in groups
        ]
        # A line of sight is not mixed, so with mixing it needs a table of its own.
        layers = [diffuse, direct]
        if not (mixing.correlates and any(direct)):
            layers = [[one + other for one, other in zip(diffuse, direct, strict=True)]]
        self._packers = [Packer(layer, realization, real) for layer in layers]
        self.cisoids = self._packers[0].columns
        self._rays = ray_table(realization)
        of_rays = self._rays and plans.for_rays(real, self.cisoids, self.bandwidth)
        self.plan = of_rays or plans.choose(real, self.cisoids, self.bandwidth)
        self.together = self.rows_per_link if self._mixes else self.taps if self._rays else 1
        self._kept: dict[tuple[bool, bool], Tables | None] = {}

    def costed(self, plan: plans.Polynomial) -> plans.Polynomial:
        """Give a plan the cost that it has for these cisoids."""
        return replace(plan, of_rays=True) if self._rays else plan

    def tables(self, plan: plans.Plan, at: AnyArray | None = None) -> Callable[[Span], Tables]:
        """Begin a call, and return what finds the tables of any rows for its `plan`.

        Many channels are used once. So in a large one's first call each job lays out its own
        rows, which then stay in its cache. Only a second call lays them all out, to keep them.

        A response names the samples that it is `at`. Early ones need no exact frequencies.
        """
        if (rays := self._rays) and isinstance(plan, plans.Polynomial):
            return lambda rows: Tables([rays.of_rows(*rows)], rows)
        emphasis = plan.emphasis
        exact = not (
            at is not None
            and self.real is np.float32
            and self._packers[0].has_quick_frequencies
            and float(np.abs(at).max()) * self.bandwidth < _EARLY_PERIODS
        )
        self._packers[0].prepare(self.workers, exact)

        def drawn(rows: Span) -> Span:
            first, end = (row * self._drawn_per_link // self.rows_per_link for row in rows)
            return first, end

        def afresh(rows: Span) -> Tables:
            return Tables(
                [packer.pack(drawn(rows), emphasis, exact) for packer in self._packers], rows
            )

        key = emphasis is not NO_EMPHASIS, exact
        size = self.links * self._drawn_per_link * self.cisoids
        if key not in self._kept and size > _SMALL_TABLE:
            self._kept[key] = None
            return afresh
        if (whole := self._kept.get(key)) is None:
            if size > _LARGEST_TABLE:
                return afresh
            whole = self._kept[key] = afresh((0, self.rows))
        return lambda rows: Tables([table.of_rows(*drawn(rows)) for table in whole.parts], rows)

    def mixed(self, tables: Tables, analyse: Callable[[plans.Table], AnyArray]) -> AnyArray:
        """Turn cisoids into coefficients, (rows, any), and mix the antennas on those."""
        values = self._mixing.correlated(analyse(tables.parts[0]))
        for line_of_sight in tables.parts[1:]:
            values += analyse(line_of_sight)
        if self._mixing.forms_beams:
            return self._mixing.beamformed(values, tables.rows[0] // self.rows_per_link)
        return values

    def write(self, tables: Tables, start: int, target: Target) -> None:
        """Write the gains from sample `start` on. The tables have the plan's emphasis."""
        if type(plan := self.plan) is plans.Direct and not self._mixes:
            plan.write(tables.parts[0], start, target)
        else:
            values = self.mixed(
                tables, lambda part: plan.analyse(part, start, start + target.samples)
            )
            plan.synthesise(values, start % plan.stride, target)
        if self.mapper:
            self.mapper.apply(target.out, target.column, target)

    def share_out(
        self,
        work: Callable[[Span, Span], None],
        time: Span,
        per_sample: float,
        per_line: float,
        period: int = 1,
        together: int = 1,
    ) -> None:
        """Call `work(rows, time)` for all rows, `together` at least; the costs are one row's."""
        group = max(self.together, together)
        if any(kept is None for kept in self._kept.values()):
            per_line += costs.PACK_CISOID * self.cisoids
        weight = group * max(self._drawn_per_link / self.rows_per_link, 1)
        threads.share_out(
            lambda groups, span: work((groups[0] * group, groups[1] * group), span),
            self.rows // group,
            time,
            per_sample=weight * per_sample,
            per_line=weight * per_line,
            period=period,
            workers=self.workers,
        )

    def fill(self, start: int, out: AnyArray) -> None:
        """Write the gains from sample `start` on to `out`, of shape (rows, samples)."""
        plan, output, large = self.plan, self.output, out.nbytes >= _LARGE
        tables, mapper = self.tables(plan), self.mapper

        def work(rows: Span, time: Span) -> None:
            target = Target(out[rows[0] : rows[1]], time[0] - start, time[1] - time[0], large)
            if output is None and mapper is None:
                self.write(tables(rows), time[0], target)
                return
            values = self.mixed(tables(rows), lambda part: plan.analyse(part, *time))
            height = max(min(_CACHED // target.samples, len(values)), 1)
            waiting = aligned((height, min(_CACHED, target.samples)), self.dtype)
            for row in range(0, len(values), height):
                own, place = values[row : row + height], (rows[0] + row, self.rows)
                for done in range(0, target.samples, _CACHED):
                    count, gains = min(_CACHED, target.samples - done), waiting[: len(own)]
                    plan.synthesise(own, time[0] % plan.stride + done, Target(gains, 0, count))
                    part = Target(
                        target.out[row : row + height], target.column + done, count, large
                    )
                    if mapper:
                        mapper.apply(gains, 0, Target(gains, 0, count) if output else part)
                    if output:
                        output.apply(gains, 0, time[0] + done, place, part)

        per_sample = plan.per_sample + costs.TURN_SAMPLE * bool(output)
        per_sample += costs.MAP_SAMPLE * bool(mapper)
        self.share_out(work, (start, start + out.shape[1]), per_sample, plan.per_line, plan.period)
