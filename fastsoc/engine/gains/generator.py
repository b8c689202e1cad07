"""Generate the gains of a realization, as a matrix of rows by samples."""

from collections.abc import Callable

import numpy as np

import fastsoc_kernels as kernels

from ...guards.checks import AnyArray
from ...realization.forms import CisoidForm
from ...realization.taps import Realization
from .. import costs, threads
from ..output.rotation import ShiftRotation
from ..threads import Span
from . import plans
from .table import NO_EMPHASIS, Block, Emphasis, Packer, Table

_LARGE = 24 << 20  # bytes; a result this large would leave the caches before it is read
_SMALL_TABLE, _LARGEST_TABLE = 1 << 14, 1 << 26  # cisoids; a larger one is never kept
_EARLY_PERIODS = 10  # of the Doppler; so far, a frequency's last bits move a phase by under 1e-12

Tables = list[Table]  # of some rows: the part that is mixed, and any line of sight that is not


class Generator:
    """Plans once, then fills any span of time. All that it keeps between calls is its tables.

    Attributes:
        group: How many consecutive rows must be worked on together, because they are mixed.
        turning: Applies the common Doppler shift, if there is one. Only `fill` does so by itself.
    """

    def __init__(
        self,
        realization: Realization,
        real: plans.Real,
        workers: int | None,
        turning: ShiftRotation | None = None,
    ) -> None:
        runs, grid = realization.groups, realization.grid
        self.real, self.workers, self.bandwidth = real, workers, realization.bandwidth
        self.turning = turning
        self.dtype = plans.COMPLEX[real]
        trials, links, self.receivers, self.transmitters, self.taps = grid
        self.links = trials * links
        self.rows_per_link = self.receivers * self.transmitters * self.taps
        self.rows = self.links * self.rows_per_link

        self._stages: list[
            tuple[AnyArray, int]
        ] = []  # matrices (tap, P, P), and rows between inputs
        pairs = self.receivers * self.transmitters
        mixed = {axis for run in runs for axis in run.tap.mixing or ()}
        for axis, size, middle in (
            ("rx", self.receivers, self.transmitters),
            ("tx", self.transmitters, 1),
            ("pairs", pairs, 1),
        ):
            if axis in mixed:
                each = [(run.tap.mixing or {}).get(axis, np.eye(size)) for run in runs]
                matrices = np.repeat(each, [run.size for run in runs], axis=0)
                self._stages.append((np.array(matrices, self.dtype, order="C"), middle))

        diffuse: list[list[CisoidForm]] = [[run.tap.diffuse] for run in runs]
        direct: list[list[CisoidForm]] = [
            [] if run.tap.line_of_sight is None else [run.tap.line_of_sight] for run in runs
        ]
        # A line of sight is not mixed, so with mixing it needs a table of its own.
        layers = [diffuse, direct]
        if not (self._stages and any(direct)):
            layers = [[one + other for one, other in zip(diffuse, direct, strict=True)]]
        self._packers = [
            Packer(
                [Block(*each) for each in zip(layer, (r.size for r in runs), strict=True)],
                grid,
                real,
            )
            for layer in layers
        ]
        self.cisoids = self._packers[0].columns
        self.plan = plans.choose(real, self.cisoids, self.bandwidth)
        self.group = self.rows_per_link if self._stages else 1
        self._kept: dict[tuple[bool, bool], Tables | None] = {}

    def tables(
        self, emphasis: Emphasis = NO_EMPHASIS, at: AnyArray | None = None
    ) -> Callable[[Span], Tables]:
        """Begin a call, and return what finds the tables of any rows for it.

        Many channels are used once. So in a large one's first call each job lays out its own
        rows, which then stay in its cache. Only a second call lays them all out, to keep them.

        A response names the samples that it is `at`. Early ones need no exact frequencies.
        """
        early = (
            at is not None
            and self.real is np.float32
            and self._packers[0].has_shortcut
            and float(np.abs(at).max()) * self.bandwidth < _EARLY_PERIODS
        )
        if not early:
            self._packers[0].settle(self.workers)

        def afresh(rows: Span) -> Tables:
            return [packer.pack(rows, emphasis, early) for packer in self._packers]

        key = emphasis is not NO_EMPHASIS, early
        if key not in self._kept and self.rows * self.cisoids > _SMALL_TABLE:
            self._kept[key] = None
            return afresh
        if (whole := self._kept.get(key)) is None:
            if self.rows * self.cisoids > _LARGEST_TABLE:
                return afresh
            whole = self._kept[key] = afresh((0, self.rows))
        return lambda rows: [table.rows(rows) for table in whole]

    def mixed(self, tables: Tables, analyse: Callable[[Table], AnyArray]) -> AnyArray:
        """Turn cisoids into coefficients, (rows, any), and correlate the antennas on those."""
        values = analyse(tables[0])
        for matrices, middle in self._stages:
            before = values.reshape(-1, matrices.shape[1], middle, self.taps, values.shape[1])
            values = np.empty_like(values)
            kernels.mixing.mix(self.real)(matrices, before, values.reshape(before.shape))
        for line_of_sight in tables[1:]:
            values += analyse(line_of_sight)
        return values

    def write(
        self, tables: Tables, time: Span, out: AnyArray, column: int, large: bool = False
    ) -> None:
        """Write the gains to `out` from `column` on. The tables have the plan's emphasis."""
        if type(self.plan) is plans.Direct and not self._stages:
            self.plan.write(tables[0], *time, out, column)
        else:
            values = self.mixed(tables, lambda part: self.plan.analyse(part, *time))
            self.plan.synthesise(values, *time, out, column, large)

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
        group = max(self.group, together)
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
        plan, turning, large = self.plan, self.turning, out.nbytes >= _LARGE
        tables = self.tables(plan.emphasis)

        def work(rows: Span, time: Span) -> None:
            target, column, place = out[rows[0] : rows[1]], time[0] - start, (rows[0], self.rows)
            if turning and not isinstance(plan, plans.Direct):
                values = self.mixed(tables(rows), lambda part: plan.analyse(part, *time))
                turning.synthesise(plan, values, time, target, column, place, large)
                return
            self.write(tables(rows), time, target, column, large and not turning)
            if turning:
                turning.turn(target, column, time, *place)

        time, per_sample = (
            (start, start + out.shape[1]),
            plan.per_sample + costs.TURN_SAMPLE * bool(turning),
        )
        self.share_out(work, time, per_sample, plan.per_line, plan.period)
