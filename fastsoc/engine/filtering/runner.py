"""The one loop that passes a block through a delay line, for whole signals and for streams."""

from collections.abc import Callable

from fastsoc_kernels.arguments import DirectPlan, Signals, TapGains, Target

from ...guards.checks import AnyArray
from .. import threads
from ..buffers import read_only
from ..gains.generator import Tables
from ..threads import Span
from .convolution import Convolution, Gains
from .delay_line import DelayLine


class Runner:
    """Cuts blocks of one length into jobs, and keeps their scratch for the next block.

    Args:
        kept: Whether the gains will be given, and so cost nothing.

    Attributes:
        in_one_call: Whether a block is so small that `advance` can take it, or a shorter one.
    """

    def __init__(self, line: DelayLine, method: Convolution, samples: int, kept: bool) -> None:
        generator, self._line, self.method = line.generator, line, method
        self._taps, self._output = method.taps(line.filters), generator.output
        self._jobs = threads.cut(
            generator.links,
            (0, samples),
            per_sample=method.per_sample,
            per_line=0 if kept else method.per_link,
            period=method.period,
            workers=generator.workers,
        )
        self._samples = max([end - first for _, (first, end) in self._jobs])
        self._links, self._longest = method.portions(self._samples)
        small = generator.links <= self._links and samples <= self._longest
        self.in_one_call = method is line.direct and len(self._jobs) == 1 and small
        self._whole_call: tuple[Callable[..., bool], DirectPlan, AnyArray] | None = None
        self._spare: dict[int, list[AnyArray]] = {}  # scratch, by the signals that it serves

    def _scratch(self, signals: int) -> AnyArray:
        try:
            return self._spare[signals].pop()
        except LookupError:
            self._spare.setdefault(signals, [])
            return self.method.scratch(signals, self._samples + self._samples // 8)

    def run(
        self, signals: Signals, start: int, out: AnyArray, column: int, kept: Gains | None
    ) -> None:
        """Write the output from sample `start` on to out (links * rx, any), from `column` on."""
        generator, gain_format = self._line.generator, self.method.gain_format
        rx, per_link = generator.receivers, generator.rows_per_link
        signals = signals._replace(present=read_only(signals.present))
        tables = None if kept else self._line.tables(gain_format)

        def work(links: Span, span: Span) -> None:
            for link in range(*links, self._links):
                end = min(link + self._links, links[1])
                own = _of_links(signals, link, end, generator.transmitters)
                rows, lines = (link * per_link, end * per_link), out[link * rx : end * rx]
                cisoids = tables(rows) if tables else Tables([], rows)
                scratch = self._scratch(len(own.present))
                for first in range(*span, self._longest):
                    time = start + first, start + min(first + self._longest, span[1])
                    gains = (
                        kept.of_rows(rows) if kept else gain_format.find(generator, cisoids, time)
                    )
                    part = Signals(own.past, own.present, own.rows, own.first + first)
                    target = Target(lines, column + first, time[1] - time[0])
                    found = TapGains(gains.values, time[0] - gains.start, link)
                    self.method.run(part, found, self._taps, scratch, target)
                    if self._output:
                        self._output.apply(
                            lines, target.column, time[0], (link * rx, len(out)), target
                        )
                self._spare[len(own.present)].append(scratch)

        threads.spread(work, self._jobs, generator.workers)

    def advance(self, signals: Signals, start: int, out: AnyArray, gains: Gains) -> bool:
        """Do `run` in one kernel call, which also checks the signals and moves their past on.

        It returns False, and changes nothing, if they are not finite.
        """
        # Naming these two tuples would cost a tenth of a short call.
        found, target = (gains.values, start - gains.start, 0), (out, 0, out.shape[1], False)
        if self._whole_call is None:
            direct, scratch = self._line.direct, self._scratch(len(signals.present))
            kernel = direct.whole_call(
                signals, TapGains(*found), self._taps, scratch, Target(*target)
            )
            self._whole_call = kernel, direct.plan, scratch
        kernel, plan, scratch = self._whole_call
        done = kernel(signals, found, self._taps, plan, scratch, target, True)
        if self._output and done:
            self._output.apply(out, 0, start, (0, len(out)), Target(*target))
        return done


def _of_links(signals: Signals, first: int, end: int, transmitters: int) -> Signals:
    """Keep only what some links read."""
    if end - first == signals.rows.size:
        return signals
    rows = signals.rows[first:end]
    used = slice(rows.min(), rows.max() + transmitters)
    return Signals(signals.past[used], signals.present[used], rows - used.start, signals.first)
