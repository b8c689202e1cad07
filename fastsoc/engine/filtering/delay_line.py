"""Plan how signals pass through a realization. A flat channel is a delay line of one tap."""

from collections.abc import Callable

import numpy as np

from .. import costs, threads
from ..gains.generator import GainGenerator, Tables
from ..threads import Span
from .convolution import Convolution, GainFormat, Gains, LineSizes
from .direct_convolution import direct_convolution
from .fft_convolution import fft_convolution
from .fractional import DelayFilters

_LONG = 1 << 18  # samples; longer calls share one plan


class DelayLine:
    """Chooses a convolution for each call and finds its gains; it holds no state."""

    def __init__(self, generator: GainGenerator, filters: DelayFilters, convolution: str) -> None:
        self.generator, self.filters, self._convolution = generator, filters, convolution
        antennas = generator.receivers, generator.transmitters
        self._sizes = LineSizes(
            generator.real, generator.cisoids, generator.bandwidth, *antennas, filters.bounds
        )
        self.direct = direct_convolution(self._sizes)

    def choose(self, samples: int) -> Convolution:
        """Pick the way to filter so many samples."""
        direct, links = self.direct, self.generator.links
        if self._convolution == "direct":
            return direct
        samples = min(samples, _LONG)
        if (fft := fft_convolution(self._sizes, samples, 1)) is None:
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
        return (fft_convolution(self._sizes, samples, jobs) or fft) if jobs > 1 else fft

    def tables(self, gain_format: GainFormat) -> Callable[[Span], Tables]:
        return self.generator.tables(gain_format.plan or self.generator.plan)

    def gains(self, gain_format: GainFormat, time: Span) -> Gains:
        """Find the gains of all rows, for a stream to keep."""
        generator, tables, parts = self.generator, self.tables(gain_format), {}

        def work(rows: Span, _: Span) -> None:
            parts[rows] = gain_format.find(generator, tables(rows), time)

        plan, samples = gain_format.plan or generator.plan, time[1] - time[0]
        per_sample = plan.per_line / gain_format.stride if gain_format.plan else plan.per_sample
        generator.share_out(work, (0, 1), per_sample * samples + plan.per_line, 0)
        first, *others = (parts[rows] for rows in sorted(parts))
        if not others:
            return first
        return first._replace(values=np.concatenate([each.values for each in (first, *others)]))
