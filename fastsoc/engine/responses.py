"""The gains at chosen samples, and responses: those gains weighted and added over the taps.

Gains change slowly over a slot, so nearby samples share one polynomial. Its tiles are anchored and
follow from the model alone, so a sample's value does not depend on which others are asked for.
On an even grid of frequencies the response itself is such a polynomial, over just the samples
asked for. It has fewer terms than a slot has symbols.
"""

from collections.abc import Callable

import numpy as np

import fastsoc_kernels as kernels
from fastsoc_kernels.arguments import GridTaps

from ..double_double import to_phase
from ..guards.checks import AnyArray, Floats
from ..guards.memory import aligned
from ..warning import warn
from . import costs
from .gains import plans
from .gains.generator import GainGenerator
from .precision import TOLERANCE
from .threads import Span

_SHORTEST_GRID = 64  # even frequencies, for the grid's kernel to pay
_MOST_GRID_TAPS = 256  # it keeps one running sum, and a longer one would round too much
_LARGEST_TABLE = 1 << 20  # its taps times frequencies


def _for_samples(generator: GainGenerator) -> plans.Polynomial:
    return generator.costed(
        plans.for_samples(generator.real, generator.cisoids, generator.bandwidth)
    )


class _Samples:
    """Evaluates the gains at some sample indices, for any whole antenna pairs."""

    def __init__(self, generator: GainGenerator, indices: AnyArray) -> None:
        self._generator, self._count = generator, indices.size
        self._plan = plan = _for_samples(generator)
        self._tables = generator.tables(plan, indices)
        into_tile = indices % plan.tile
        starts = indices - into_tile
        if not (starts[1:] >= starts[:-1]).all():
            self._starts, self._tiles = np.unique(starts, return_inverse=True)
        else:  # the usual case, which is several times quicker
            changes = np.concatenate(([True], starts[1:] != starts[:-1]))
            self._starts, self._tiles = starts[changes], changes.cumsum() - 1
        self._arguments = np.zeros((indices.size + kernels.polynomial.POINTS, 2), generator.real)
        self._arguments[: indices.size] = ((2 * into_tile + (1 - plan.tile)) / plan.tile)[:, None]

    def write(self, rows: Span, span: Span, out: AnyArray, strides: tuple[int, int, int]) -> None:
        """Write the gains at indices[span]; `strides` are for a pair, a tap and a sample."""
        plan, starts, tiles = self._plan, self._starts, self._tiles[span[0] : span[1]]
        if tiles.size < self._count:
            used, tiles = np.unique(tiles, return_inverse=True)
            starts = starts[used]
        values = self._generator.mixed(self._tables(rows), lambda part: plan.expand(part, starts))
        values = values.reshape(-1, self._generator.taps, starts.size, plan.degree + 1)
        kernel = kernels.polynomial.evaluate_at(plan.real)
        kernel(values, tiles, self._arguments[span[0] :], out.reshape(-1), strides)

    def share_out(
        self, work: Callable[[Span, Span], None], per_gain: float = 0.0, pairs: int = 1
    ) -> None:
        """Call `work(rows, span)` for whole runs of `pairs`; a gain costs `per_gain` ns to use."""
        plan, generator = self._plan, self._generator
        per_gain += costs.POINT_TERM * (plan.degree + 1)
        per_gain += plan.per_line * self._starts.size / self._count
        generator.share_out(work, (0, self._count), per_gain, 0, together=pairs * generator.taps)

    def respond(
        self,
        per_gain: float,
        out: AnyArray,
        fill: Callable[[Span, Span, AnyArray], None],
        pairs: int = 1,
    ) -> None:
        """Fill out (pairs, samples, columns) by `fill(rows, span, that part of it)`."""
        taps = self._generator.taps

        def work(rows: Span, span: Span) -> None:
            part = out[rows[0] // taps : rows[1] // taps, span[0] : span[1]]
            whole = part if part.flags.c_contiguous else np.empty_like(part)
            fill(rows, span, whole)
            if whole is not part:
                part[...] = whole

        self.share_out(work, per_gain, pairs)


def cost_of_run(generator: GainGenerator, count: int) -> float:
    """Estimate the nanoseconds that `gains_at` takes for so many consecutive samples of a row."""
    plan = _for_samples(generator)
    return plan.per_line * -(-count // plan.tile) + costs.POINT_TERM * (plan.degree + 1) * count


def gains_at(generator: GainGenerator, indices: AnyArray, out: AnyArray) -> None:
    """Write the gains to out (rows, samples)."""
    samples = _Samples(generator, indices)
    strides = generator.taps * indices.size, indices.size, 1

    def work(rows: Span, span: Span) -> None:
        samples.write(rows, span, out.reshape(-1)[rows[0] * indices.size + span[0] :], strides)

    samples.share_out(work)


def _weighted(
    generator: GainGenerator,
    indices: AnyArray,
    distinct: int,
    responses_of: Callable[[AnyArray], AnyArray],
    out: AnyArray,
) -> None:
    """Do `weighted`, where `responses_of` gives any of the `distinct` links' responses."""
    samples, taps = _Samples(generator, indices), generator.taps
    shared = responses_of(np.zeros(1, int)) if distinct == 1 else None
    pairs = 1 if distinct == 1 else generator.receivers * generator.transmitters

    def fill(rows: Span, span: Span, part: AnyArray) -> None:
        if (responses := shared) is None:
            links = np.arange(rows[0] // (pairs * taps), rows[1] // (pairs * taps))
            responses = responses_of(links % distinct)
            counts = generator.tap_counts.take(links, mode="wrap")
        else:
            counts = generator.tap_counts.max(keepdims=True)
        gains: AnyArray = np.empty(
            (len(counts), 1, part[..., 0].size // len(counts), taps), part.dtype
        )
        samples.write(rows, span, gains, (taps * (span[1] - span[0]), 1, taps))
        lines = part.reshape(len(counts), -1, 1, 1, part.shape[2])
        kernels.mixing.mix(generator.real)(gains, responses[:, :, None, None], counts, lines)

    samples.respond(costs.RESPONSE_PRODUCT * out.shape[2], out, fill, pairs)


def weighted(
    generator: GainGenerator, indices: AnyArray, responses: AnyArray, out: AnyArray
) -> None:
    """Add up gain times responses (any link, tap, column) over the taps, at each sample."""

    def of_links(links: AnyArray) -> AnyArray:
        return np.ascontiguousarray(responses[links], generator.dtype)

    _weighted(generator, indices, len(responses), of_links, out)


def over_frequency(
    generator: GainGenerator, indices: AnyArray, delays: Floats, hertz: Floats, out: AnyArray
) -> None:
    """Do `weighted` for the responses exp(-2j pi f delay), with delays (any link, tap)."""
    taps, width = generator.taps, hertz.size
    if taps <= _MOST_GRID_TAPS and _SHORTEST_GRID <= width <= _LARGEST_TABLE // taps:
        spacing = (hertz[-1] - hertz[0]) / (width - 1)
        uneven = np.abs(hertz - (hertz[0] + spacing * np.arange(width))).max()
        if 2 * np.pi * uneven * delays.max() < TOLERANCE[generator.real]:
            _over_grid(generator, indices, (-delays * hertz[0], -delays * spacing), out)
            return

    def phasors(links: AnyArray) -> AnyArray:
        responses: AnyArray = np.empty((links.size * taps, width), generator.dtype)
        kernels.phasor.outer_phasors(generator.real)(
            -delays[links].ravel(), np.array(hertz), responses
        )
        return responses.reshape(links.size, taps, -1)

    _weighted(generator, indices, len(delays), phasors, out)


def _over_grid(
    generator: GainGenerator, indices: AnyArray, cycles: tuple[Floats, Floats], out: AnyArray
) -> None:
    """Over even steps of frequency the taps are cisoids, whose kernel needs half the products.

    `cycles` are each tap's phase at the first frequency, and its change from one to the next.
    """
    real, taps, width = generator.real, generator.taps, out.shape[2]
    phases, steps = map(to_phase, cycles)
    half, block = (width + 1) // 2, kernels.grid.block_of(real)
    per_sum = width * (costs.DIRECT_SAMPLE / taps + costs.DIRECT_CISOID)

    def respond(
        gains: AnyArray, row: int, arguments: AnyArray, mirrored: bool, part: AnyArray
    ) -> None:
        table = aligned((half + -half % block, taps, 2), real)
        pairs = generator.rows_per_link // taps
        given = (
            gains.reshape(len(part), taps, -1),
            GridTaps(phases, steps, generator.tap_counts, pairs, row // taps),
        )
        kernels.grid.respond(real)(*given, arguments, mirrored, table, part)

    earliest = int(indices.min())
    slot = plans.for_span(
        real, generator.cisoids, generator.bandwidth, int(indices.max()) - earliest + 1
    )
    if slot is None or slot.degree + 1 >= 0.7 * indices.size:
        samples = _Samples(generator, indices)

        def by_samples(rows: Span, span: Span, part: AnyArray) -> None:
            count = span[1] - span[0]
            gains: AnyArray = np.empty((rows[1] - rows[0], count), generator.dtype)
            samples.write(rows, span, gains, (taps * count, count, 1))
            respond(gains, rows[0], np.empty(0, real), False, part)

        samples.respond(per_sum, out, by_samples)
        return

    arguments = ((2 * (indices - earliest) + (1 - slot.tile)) / slot.tile).astype(real)
    mirrored, start = np.array_equal(arguments, -arguments[::-1]), np.array([earliest])
    tables = generator.tables(slot, indices)

    def by_terms(rows: Span, _: Span) -> None:
        terms = generator.mixed(tables(rows), lambda part: slot.expand(part, start))
        respond(terms, rows[0], arguments, mirrored, out[rows[0] // taps : rows[1] // taps])

    per_term = per_sum + costs.EVALUATE_DEGREE * indices.size * width / taps
    generator.share_out(
        by_terms,
        (0, 1),
        (slot.degree + 1) * per_term + generator.costed(slot).per_line,
        0,
        together=taps,
    )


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
