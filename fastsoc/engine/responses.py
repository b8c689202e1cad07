"""The gains at chosen samples, and responses: those gains weighted and added over the taps.

Gains change slowly over a slot, so nearby samples share one polynomial. Its tiles are anchored and
follow from the model alone, so a sample's value does not depend on which others are asked for.
On an even grid of frequencies the response itself is such a polynomial, over just the samples
asked for. It has fewer terms than a slot has symbols.
"""

from collections.abc import Callable

import numpy as np

import fastsoc_kernels as kernels

from ..double_double import to_phase
from ..guards.checks import AnyArray, Floats
from ..warning import warn
from . import costs
from .gains import plans
from .gains.generator import Generator
from .gains.table import LANES, Table, aligned
from .threads import Span

# The fewest even frequencies for which the grid's kernels pay, by terms and by samples.
_SHORT_GRID, _LONG_GRID = 64, 512
_LARGEST_TABLE = 1 << 20  # taps times frequencies, for a response by its terms

Strides = tuple[int, int, int, int]  # in scalars: for a pair, a tap, a sample, an imaginary part


class _Samples:
    """Evaluates the gains at some sample indices, for any whole antenna pairs."""

    def __init__(self, generator: Generator, indices: AnyArray) -> None:
        self._generator, self._count = generator, indices.size
        self._tables = generator.tables(at=indices)
        self._plan = plan = plans.for_samples(
            generator.real, generator.cisoids, generator.bandwidth
        )
        into_tile = indices % plan.tile
        starts = indices - into_tile
        if not (starts[1:] >= starts[:-1]).all():
            self._starts, self._tiles = np.unique(starts, return_inverse=True)
        else:  # the usual case, which is several times quicker
            changes = np.concatenate(([True], starts[1:] != starts[:-1]))
            self._starts, self._tiles = starts[changes], changes.cumsum() - 1
        self._arguments = np.zeros((indices.size + kernels.polynomial.POINTS, 2), generator.real)
        self._arguments[: indices.size] = ((2 * into_tile + (1 - plan.tile)) / plan.tile)[:, None]

    def write(
        self, rows: Span, span: Span, turns: AnyArray, out: AnyArray, strides: Strides
    ) -> None:
        """Write turns[tap] times the gains at indices[span] into the scalars of `out`."""
        plan, starts, tiles = self._plan, self._starts, self._tiles[span[0] : span[1]]
        if tiles.size < self._count:
            used, tiles = np.unique(tiles, return_inverse=True)
            starts = starts[used]
        values = self._generator.mixed(self._tables(rows), lambda part: plan.expand(part, starts))
        arguments, scalars = self._arguments[span[0] :], out.view(plan.real).reshape(-1)
        kernel = kernels.polynomial.evaluate_at(plan.real)
        kernel(values, plan.degree + 1, tiles, arguments, turns, scalars, strides)

    def share_out(self, work: Callable[[Span, Span], None], per_gain: float = 0.0) -> None:
        """Call `work(rows, span)`; each gain costs `per_gain` nanoseconds more to use."""
        plan, generator = self._plan, self._generator
        per_gain += costs.POINT_TERM * (plan.degree + 1)
        per_gain += plan.per_line * self._starts.size / self._count
        generator.share_out(work, (0, self._count), per_gain, 0, together=generator.taps)

    def respond(
        self, per_gain: float, out: AnyArray, fill: Callable[[Span, Span, AnyArray], None]
    ) -> None:
        """Fill out (pairs, samples, columns) by `fill(rows, span, (pairs * samples, columns))`."""
        taps = self._generator.taps

        def work(rows: Span, span: Span) -> None:
            part = out[rows[0] // taps : rows[1] // taps, span[0] : span[1]]
            whole = part if part.flags.c_contiguous else np.empty_like(part)
            fill(rows, span, whole.reshape(-1, out.shape[2]))
            if whole is not part:
                part[...] = whole

        self.share_out(work, per_gain)


def cost_of_run(generator: Generator, count: int) -> float:
    """Estimate the nanoseconds that `gains_at` takes for so many consecutive samples of a row."""
    plan = plans.for_samples(generator.real, generator.cisoids, generator.bandwidth)
    return plan.per_line * -(-count // plan.tile) + costs.POINT_TERM * (plan.degree + 1) * count


def gains_at(generator: Generator, indices: AnyArray, out: AnyArray) -> None:
    """Write the gains to out (rows, samples)."""
    samples = _Samples(generator, indices)
    unturned: AnyArray = np.ones(generator.taps, generator.dtype)
    strides = 2 * generator.taps * indices.size, 2 * indices.size, 2, 1

    def work(rows: Span, span: Span) -> None:
        first = rows[0] * indices.size + span[0]
        samples.write(rows, span, unturned, out.reshape(-1)[first:], strides)

    samples.share_out(work)


def weighted(generator: Generator, indices: AnyArray, responses: AnyArray, out: AnyArray) -> None:
    """Add up gain times responses (taps, columns) over the taps: out (pairs, samples, columns)."""
    samples, taps = _Samples(generator, indices), generator.taps
    values: AnyArray = np.ascontiguousarray(responses, generator.dtype)[None, :, None, None]
    unturned: AnyArray = np.ones(taps, generator.dtype)

    def fill(rows: Span, span: Span, lines: AnyArray) -> None:
        gains: AnyArray = np.empty((1, len(lines), taps), generator.dtype)
        samples.write(rows, span, unturned, gains, (2 * taps * (span[1] - span[0]), 2, 2 * taps, 1))
        kernels.mixing.mix(generator.real)(gains, values, lines[None, :, None, None])

    samples.respond(costs.RESPONSE_PRODUCT * out.shape[2], out, fill)


def over_frequency(
    generator: Generator, indices: AnyArray, delays: Floats, hertz: Floats, out: AnyArray
) -> None:
    """Do `weighted` for the responses exp(-2j pi f delay)."""
    slot = _one_polynomial(generator, indices, hertz.size)
    if slot or hertz.size >= _LONG_GRID:
        spacing = (hertz[-1] - hertz[0]) / (hertz.size - 1)
        uneven = np.abs(hertz - (hertz[0] + spacing * np.arange(hertz.size))).max()
        if 2 * np.pi * uneven * delays.max() < plans.TOLERANCE[generator.real]:
            grid = _Grid(generator, -delays * hertz[0], -delays * spacing)
            if slot:
                grid.term_by_term(slot, indices, out)
            else:
                grid.sample_by_sample(_Samples(generator, indices), out)
            return
    responses: AnyArray = np.empty((delays.size, hertz.size), generator.dtype)
    kernels.phasor.outer_phasors(generator.real)(-delays, np.array(hertz), responses)
    weighted(generator, indices, responses, out)


def _one_polynomial(generator: Generator, indices: AnyArray, width: int) -> plans.Polynomial | None:
    """Plan one polynomial for all the samples, if that pays on a grid of this width."""
    if not _SHORT_GRID <= width <= _LARGEST_TABLE // (-(-generator.taps // LANES) * LANES):
        return None
    length = int(indices.max()) - int(indices.min()) + 1
    slot = plans.for_span(generator.real, generator.cisoids, generator.bandwidth, length)
    return slot if slot and slot.degree + 1 < 0.7 * indices.size else None


class _Grid:
    """Over even steps of frequency the taps are cisoids, whose kernel needs half the products.

    `first` and `step` are each tap's phase at the first frequency and its change, in cycles.
    """

    def __init__(self, generator: Generator, first: Floats, step: Floats) -> None:
        self._generator, self._columns = generator, -(-generator.taps // LANES) * LANES
        self._steps = np.zeros((1, self._columns), np.int64)
        self._steps[0, : step.size] = to_phase(step)
        # Half a step enters the sums, so it must be the kernel's own: there, +1/2 wraps to -1/2.
        self._first, self._step = first, self._steps[0, : step.size] * 2.0**-64
        self._plan = plans.Direct(generator.real, self._columns)

    def _turns(self, subcarrier: float) -> AnyArray:
        cycles = (self._first % 1 + self._step * subcarrier) % 1
        return np.exp(2j * np.pi * cycles).astype(self._generator.dtype)

    def _table(self, pairs: int, count: int) -> tuple[Table, Strides]:
        """Make room for `count` sets of the taps' weights for each pair."""
        columns = self._columns
        weights = np.zeros((pairs * count, 2, columns), self._generator.real)
        table = Table(weights, self._steps, np.zeros(len(weights), np.int64))
        return table, (2 * columns * count, 1, 2 * columns, columns)

    def sample_by_sample(self, samples: _Samples, out: AnyArray) -> None:
        taps, turns = self._generator.taps, self._turns(0)

        def fill(rows: Span, span: Span, lines: AnyArray) -> None:
            table, strides = self._table((rows[1] - rows[0]) // taps, span[1] - span[0])
            samples.write(rows, span, turns, table.weights, strides)
            self._plan.write(table, 0, lines.shape[1], lines, 0)

        samples.respond(self._plan.per_sample * out.shape[2] / taps, out, fill)

    def term_by_term(self, slot: plans.Polynomial, indices: AnyArray, out: AnyArray) -> None:
        """Find the response of each term of the gains' polynomial, and then evaluate that."""
        generator, terms, width = self._generator, slot.degree + 1, out.shape[2]
        earliest = int(indices.min())
        real, taps, tables = generator.real, generator.taps, generator.tables(at=indices)
        arguments = ((2 * (indices - earliest) + (1 - slot.tile)) / slot.tile).astype(real)
        mirrored, half = np.array_equal(arguments, -arguments[::-1]), (width + 1) // 2
        # Each term is taken as it is: a polynomial of one term, in a tile of its own.
        as_they_are = 1, np.arange(terms), np.zeros((terms + kernels.polynomial.POINTS, 2), real)
        turns, start = self._turns(half - 0.5), np.array([earliest])
        phasors = aligned((half + -half % (2 * LANES), self._columns, 2), real)
        kernels.grid.tabulate(real)(self._steps[0], phasors)

        def work(rows: Span, _: Span) -> None:
            first, end = rows[0] // taps, rows[1] // taps
            values = generator.mixed(tables(rows), lambda part: slot.expand(part, start))
            table, strides = self._table(end - first, terms)
            lay_out = kernels.polynomial.evaluate_at(real)
            lay_out(values, *as_they_are, turns, table.weights.reshape(-1), strides)
            weights = table.weights.reshape(end - first, terms, 2, -1)
            kernels.grid.respond(real)(weights, phasors, arguments, mirrored, out[first:end])

        per_pair = terms * width * (self._plan.per_sample + costs.EVALUATE_DEGREE * indices.size)
        generator.share_out(work, (0, 1), per_pair / taps + slot.per_line, 0, together=taps)


def check_offsets(hertz: Floats, delays: Floats, sample_rate: float) -> None:
    """Warn of frequencies that include the carrier, or of a grid in MHz or kHz."""
    if not hertz.size or not 0 < delays.max() < 1e-4:  # HF and underwater bands are narrow
        return
    low, high = float(hertz.min()), float(hertz.max())
    if low > max(4e8, sample_rate, 2 * (high - low)):
        warn(
            f"frequencies are offsets from the carrier, but start at {low:g} Hz, so the response "
            "is not the one that a signal meets; subtract the carrier"
        )
    elif low < high and max(-low, high) < min(5e4, max(1e3, sample_rate / 1e3)):
        warn(
            f"frequencies are in hertz, and from {low:g} to {high:g} Hz the response is almost "
            "flat; if you meant MHz or kHz, multiply by 1e6 or 1e3"
        )
