"""Generate the gains of a realization, as a matrix of rows by samples."""

from collections.abc import Callable

import numpy as np

import fastsoc_kernels as kernels
from fastsoc_kernels.arguments import (
    NO_EMPHASIS,
    CisoidTable,
    Emphasis,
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
from .table import Packer

_CACHED = 1 << 19  # gains that wait in the caches for the output stage
_LARGE = 24 << 20  # bytes; a result this large would leave the caches before it is read
_SMALL_TABLE, _LARGEST_TABLE = 1 << 14, 1 << 26  # cisoids; a larger one is never kept
_EARLY_PERIODS = 10  # of the Doppler; so far, a frequency's last bits move a phase by under 1e-12

Tables = list[
    CisoidTable
]  # of some rows: the part that is mixed, and any line of sight that is not


class GainGenerator:
    """Plans once, then fills any span of time. All that it keeps between calls is its tables.

    Attributes:
        together: How many consecutive rows must be worked on together, because they are mixed.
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
        trials, links, self.receivers, self.transmitters, self.taps = grid
        self.links = trials * links
        self.rows_per_link = self.receivers * self.transmitters * self.taps
        self.rows = self.links * self.rows_per_link

        self._stages: list[
            tuple[AnyArray, int]
        ] = []  # matrices (tap, P, P), and rows between inputs
        pairs = self.receivers * self.transmitters
        mixed = {axis for group in groups for axis in group.tap.mixing or ()}
        for axis, size, middle in (
            ("rx", self.receivers, self.transmitters),
            ("tx", self.transmitters, 1),
            ("pairs", pairs, 1),
        ):
            if axis in mixed:
                each = [(group.tap.mixing or {}).get(axis, np.eye(size)) for group in groups]
                matrices = np.repeat(each, [group.size for group in groups], axis=0)
                self._stages.append((np.array(matrices[None], self.dtype, order="C"), middle))

        diffuse: list[list[CisoidForm]] = [[group.tap.diffuse] for group in groups]
        direct: list[list[CisoidForm]] = [
            [] if group.tap.line_of_sight is None else [group.tap.line_of_sight] for group in groups
        ]
        # A line of sight is not mixed, so with mixing it needs a table of its own.
        layers = [diffuse, direct]
        if not (self._stages and any(direct)):
            layers = [[one + other for one, other in zip(diffuse, direct, strict=True)]]
        self._packers = [Packer(layer, realization, real) for layer in layers]
        self.cisoids = self._packers[0].columns
        self.plan = plans.choose(real, self.cisoids, self.bandwidth)
        self.together = self.rows_per_link if self._stages else 1
        self._kept: dict[tuple[bool, bool], Tables | None] = {}

    def tables(
        self, emphasis: Emphasis = NO_EMPHASIS, at: AnyArray | None = None
    ) -> Callable[[Span], Tables]:
        """Begin a call, and return what finds the tables of any rows for it.

        Many channels are used once. So in a large one's first call each job lays out its own
        rows, which then stay in its cache. Only a second call lays them all out, to keep them.

        A response names the samples that it is `at`. Early ones need no exact frequencies.
        """
        exact = not (
            at is not None
            and self.real is np.float32
            and self._packers[0].has_quick_frequencies
            and float(np.abs(at).max()) * self.bandwidth < _EARLY_PERIODS
        )
        self._packers[0].prepare(self.workers, exact)

        def afresh(rows: Span) -> Tables:
            return [packer.pack(rows, emphasis, exact) for packer in self._packers]

        key = emphasis is not NO_EMPHASIS, exact
        if key not in self._kept and self.rows * self.cisoids > _SMALL_TABLE:
            self._kept[key] = None
            return afresh
        if (whole := self._kept.get(key)) is None:
            if self.rows * self.cisoids > _LARGEST_TABLE:
                return afresh
            whole = self._kept[key] = afresh((0, self.rows))
        return lambda rows: [table.of_rows(*rows) for table in whole]

    def mixed(self, tables: Tables, analyse: Callable[[CisoidTable], AnyArray]) -> AnyArray:
        """Turn cisoids into coefficients, (rows, any), and correlate the antennas on those."""
        values = analyse(tables[0])
        for matrices, middle in self._stages:
            before = values.reshape(-1, matrices.shape[3], middle, self.taps, values.shape[1])
            values, inputs = np.empty_like(values), np.array(matrices.shape[3:])
            kernels.mixing.mix(self.real)(matrices, before, inputs, values.reshape(before.shape))
        for line_of_sight in tables[1:]:
            values += analyse(line_of_sight)
        return values

    def write(self, tables: Tables, start: int, target: Target) -> None:
        """Write the gains from sample `start` on. The tables have the plan's emphasis."""
        if type(plan := self.plan) is plans.Direct and not self._stages:
            plan.write(tables[0], start, target)
        else:
            values = self.mixed(
                tables, lambda part: plan.analyse(part, start, start + target.samples)
            )
            plan.synthesise(values, start % plan.stride, target)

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
        threads.share_out(
            lambda groups, span: work((groups[0] * group, groups[1] * group), span),
            self.rows // group,
            time,
            per_sample=group * per_sample,
            per_line=group * per_line,
            period=period,
            workers=self.workers,
        )

    def fill(self, start: int, out: AnyArray) -> None:
        """Write the gains from sample `start` on to `out`, of shape (rows, samples)."""
        plan, output, large = self.plan, self.output, out.nbytes >= _LARGE
        tables = self.tables(plan.emphasis)

        def work(rows: Span, time: Span) -> None:
            target = Target(out[rows[0] : rows[1]], time[0] - start, time[1] - time[0], large)
            if output is None:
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
                    output.apply(gains, 0, time[0] + done, place, part)

        per_sample = plan.per_sample + costs.TURN_SAMPLE * bool(output)
        self.share_out(work, (start, start + out.shape[1]), per_sample, plan.per_line, plan.period)
