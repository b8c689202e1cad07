"""Pass signals through a realization. A flat channel is a delay line of one tap."""

from collections.abc import Callable

import numpy as np

from ...guards.checks import AnyArray
from .. import costs, threads
from ..gains.generator import Generator, Tables
from ..gains.table import NO_EMPHASIS
from ..threads import Span
from .convolution import Convolution, Form, Gains, Inputs, Layout
from .direct_convolution import direct_convolution
from .fft_convolution import fft_convolution
from .fractional import DelayFilters

_LONG = 1 << 18  # samples; longer calls share one plan


class DelayLine:
    """Chooses a convolution for each call and shares out its work; it holds no state."""

    def __init__(self, generator: Generator, filters: DelayFilters, convolution: str) -> None:
        self.generator, self._convolution = generator, convolution
        antennas = generator.receivers, generator.transmitters
        self._layout = Layout(
            generator.real, generator.cisoids, generator.bandwidth, *antennas, filters
        )
        self.direct = direct_convolution(self._layout)

    def choose(self, samples: int) -> Convolution:
        """Pick the way to filter so many samples."""
        direct, links = self.direct, self.generator.links
        if self._convolution == "direct":
            return direct
        samples = min(samples, _LONG)
        if (fft := fft_convolution(self._layout, samples, 1)) is None:
            return direct
        cost = fft.per_sample * max(samples, fft.period)
        in_double = costs.DOUBLE_PRECISION if self.generator.real is np.float64 else 1
        if self._convolution == "auto" and cost + costs.FFT_CALL / links > (
            in_double * direct.per_sample * samples
        ):
            return direct
        # Fewer links than threads leave time to be cut, so each thread needs whole tiles.
        jobs = min(
            threads.count(self.generator.workers, links * cost) // links, samples // fft.period
        )
        return (fft_convolution(self._layout, samples, jobs) or fft) if jobs > 1 else fft

    def _tables(self, form: Form) -> Callable[[Span], Tables]:
        return self.generator.tables(NO_EMPHASIS if form.plan else self.generator.plan.emphasis)

    def gains(self, form: Form, time: Span) -> Gains:
        """Find the gains of all rows, for a stream to keep."""
        generator, tables, parts = self.generator, self._tables(form), {}

        def work(rows: Span, _: Span) -> None:
            parts[rows] = form.find(generator, tables(rows), time)

        plan, samples = form.plan or generator.plan, time[1] - time[0]
        per_sample = plan.per_line / form.stride if form.plan else plan.per_sample
        generator.share_out(work, (0, 1), per_sample * samples + plan.per_line, 0)
        first, *others = (parts[rows] for rows in sorted(parts))
        if not others:
            return first
        return first._replace(values=np.concatenate([each.values for each in (first, *others)]))

    def apply(
        self,
        method: Convolution,
        inputs: Inputs,
        time: Span,
        out: AnyArray,
        column: int,
        kept: Gains | None = None,
    ) -> None:
        """Write the output for `time` to out (links * rx, any), from `column` on.

        `kept` are the gains of all rows, if a stream has them.
        """
        generator, tables = self.generator, self._tables(method.form)
        rx, tx, per_link = generator.receivers, generator.transmitters, generator.rows_per_link

        def work(links: Span, span: Span) -> None:
            batch, longest = method.portions(samples := span[1] - span[0])
            for link in range(*links, batch):
                end = min(link + batch, links[1])
                own, rows = inputs.of_links((link, end), tx), (link * per_link, end * per_link)
                cisoids = [] if kept else tables(rows)
                scratch, target = (
                    method.scratch(len(own.signals), samples),
                    out[link * rx : end * rx],
                )
                for first in range(*span, longest):
                    part = time[0] + first, time[0] + min(first + longest, span[1])
                    gains = (
                        kept.of_rows(rows) if kept else method.form.find(generator, cisoids, part)
                    )
                    method.run(own, gains, part, scratch, target, column + first)
                    if generator.turning:
                        generator.turning.turn(target, column + first, part, link * rx, len(out))

        threads.spread(
            work, self.jobs(method, time[1] - time[0], kept is not None), generator.workers
        )

    def jobs(self, method: Convolution, samples: int, kept: bool) -> list[tuple[Span, Span]]:
        """Cut a call into spans of links and of its samples; `kept` gains cost nothing."""
        return threads.cut(
            self.generator.links,
            (0, samples),
            per_sample=method.per_sample,
            per_line=0 if kept else method.per_link,
            period=method.period,
            workers=self.generator.workers,
        )

    @property
    def threads(self) -> int:
        return self.generator.workers or threads.available_cores()
