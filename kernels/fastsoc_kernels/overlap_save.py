"""The delay line by overlap-save. Over a tile of time each gain is a polynomial in t, so

    y[rx](t) = sum over j of t^j * sum over tx of (g[j, rx, tx] * x[tx])(t)

where the fixed filter g[j] is made of every tap's j-th coefficient. A tile has one block for each
lane of a vector, `hop` samples apart. A filter's transform has other lanes: `TERMS` values of j,
for as many transmitters as then fit.
"""

from typing import Any

import numpy as np

from . import fourier
from .arguments import (
    AnyArray,
    FftPlan,
    Signals,
    SpannedTaps,
    TapGains,
    Target,
)
from .compiler import Kernel, inlined, specialised, specialised_step
from .signals import read_pairs
from .simd.edges import store_within
from .simd.loads import load, load_across, load_pair, load_spread, store, store_across
from .simd.scratch import empty, zeros
from .simd.shuffles import deinterleave, times_j
from .simd.vectors import fma, splat
from .simd.width import time_lanes

TERMS = 4  # taken together
TRANSMITTERS = 4  # in one pass; their filters stay in the second cache


def _few(real: Any) -> int:
    """Count the samples that `load_across` takes from each block."""
    return 8 // np.dtype(real).itemsize


@inlined
def _narrow(
    economy: AnyArray, centre: float, scale: float, powers: AnyArray, matrix: AnyArray
) -> None:
    """Write the matrix from a long polynomial in u to a tile's in t, for u = centre + scale * t.

    economy (terms, long terms) cuts each power of t to a shorter Chebyshev series.
    matrix (long terms, padded terms, 2) holds each entry twice, to scale a pair.
    """
    terms, long_terms = economy.shape
    for power in range(long_terms):
        powers[power] = 0 if power else 1  # of t in u^power
        for k in range(power, -1, -1):
            if power:
                powers[k] = centre * powers[k] + (scale * powers[k - 1] if k else 0.0)
        for term in range(terms):
            entry = 0.0
            for k in range(term, power + 1):
                entry += economy[term, k] * powers[k]
            matrix[power, term, 0] = matrix[power, term, 1] = entry


@specialised_step
def _deal_blocks(real: Any) -> Kernel:
    """Copy a tile of one signal to the lanes of `spectra`, scaled for the inverse transform."""
    lanes = time_lanes(real)
    point, few, pairs, read = 2 * lanes, _few(real), 4 * lanes, read_pairs(real, 2 * lanes)
    group = few * point

    def step(
        source: tuple[AnyArray, AnyArray, int, int],
        hop: int,
        size: int,
        stage: AnyArray,
        spectrum: AnyArray,
    ) -> None:
        past, signals, signal, first = source
        length, origin = (lanes - 1) * hop + size, 2 * (signal * signals.shape[1] + first)
        inside = 0 <= first <= signals.shape[1] - length
        if not inside:
            for at in range(0, length, pairs // 2):
                store(stage, 2 * at, read(past, signals, signal, first + at))
        scale = splat(real(1 / size), group)
        for n in range(0, size, few):
            if inside:
                values = load_across(signals, origin + 2 * n, 2 * hop, group)
            else:
                values = load_across(stage, 2 * n, 2 * hop, group)
            store(spectrum, n * point, scale * values)

    return step


@specialised_step
def _lay_filters(real: Any) -> Kernel:
    """Write the impulse responses g[j] of up to one vector's worth of antenna pairs."""
    lanes = time_lanes(real)
    point, pairs = 2 * lanes, 2 * TERMS

    def step(
        polynomials: AnyArray,
        place: tuple[int, int, int, int, int],
        matrix: AnyArray,
        taps: tuple[AnyArray, AnyArray],
        gains: AnyArray,
        response: AnyArray,
    ) -> None:
        (first_row, pitch, antennas, head, term), (lags, filters) = place, taps
        for antenna in range(antennas):
            for tap in range(lags.size):
                at = 2 * ((first_row + antenna * pitch + tap) * polynomials.shape[1] + head)
                gain = splat(real(0), pairs)
                for power in range(len(matrix)):
                    entries = load(matrix, 2 * (power * matrix.shape[1] + term), pairs)
                    gain = fma(entries, load_pair(polynomials, at + 2 * power, pairs), gain)
                real_part, imaginary_part = deinterleave(gain)
                store(gains, tap * point + antenna * TERMS, real_part)
                store(gains, tap * point + antenna * TERMS + lanes, imaginary_part)
        for at in range(0, response.size, point):
            store(response, at, splat(real(0), point))
        for tap in range(lags.size):
            wide_gain, origin = load(gains, tap * point, point), lags[tap] * point
            for k in range(filters.shape[1]):
                weight = load_spread(filters, tap * filters.shape[1] + k, point)
                at = origin + k * point
                store(response, at, fma(weight, wide_gain, load(response, at, point)))

    return step


@specialised_step
def _multiply(real: Any) -> Kernel:
    """Add filter times signal, over some transmitters, to the spectra of `TERMS` terms.

    Unless `folds` is empty, the last term is then shared out among the others: within one block,
    its power of t is almost a blend of theirs. That saves its inverse transform.
    """
    lanes = time_lanes(real)
    point, side_by_side = 2 * lanes, lanes // TERMS

    def step(
        signals: AnyArray,
        filters: AnyArray,
        fresh: bool,
        folds: AnyArray,
        terms: AnyArray,
        size: int,
    ) -> None:
        pitch = terms.shape[1]
        for at in range(0, size * point, point):
            y_0 = y_1 = y_2 = y_3 = splat(real(0), point)
            if not fresh:
                y_0, y_1 = load(terms, at, point), load(terms, at + pitch, point)
                y_2, y_3 = load(terms, at + 2 * pitch, point), load(terms, at + 3 * pitch, point)
            for tx in range(len(signals)):
                x = load(signals, tx * pitch + at, point)
                turned = times_j(x)
                a = tx // side_by_side * pitch + tx % side_by_side * TERMS + at
                b = a + lanes
                y_0 = fma(load_spread(filters, a, point), x, y_0)
                y_1 = fma(load_spread(filters, a + 1, point), x, y_1)
                y_2 = fma(load_spread(filters, a + 2, point), x, y_2)
                y_3 = fma(load_spread(filters, a + 3, point), x, y_3)
                y_0 = fma(load_spread(filters, b, point), turned, y_0)
                y_1 = fma(load_spread(filters, b + 1, point), turned, y_1)
                y_2 = fma(load_spread(filters, b + 2, point), turned, y_2)
                y_3 = fma(load_spread(filters, b + 3, point), turned, y_3)
            if len(folds):
                y_0 = fma(load(folds, 0, point), y_3, y_0)
                y_1 = fma(load(folds, point, point), y_3, y_1)
                y_2 = fma(load(folds, 2 * point, point), y_3, y_2)
            else:
                store(terms, at + 3 * pitch, y_3)
            store(terms, at, y_0)
            store(terms, at + pitch, y_1)
            store(terms, at + 2 * pitch, y_2)

    return step


@specialised_step
def _collect_blocks(real: Any) -> Kernel:
    """Add up t^j times term j, and join the valid part of each block into `count` outputs."""
    lanes = time_lanes(real)
    point, few, pairs = 2 * lanes, _few(real), 4 * lanes
    group = few * point

    def step(
        terms: AnyArray,
        overlap: int,
        hop: int,
        ramp: AnyArray,
        stage: AnyArray,
        out: AnyArray,
        count: int,
    ) -> None:
        pitch, pace = terms.shape[1], splat(real(2 / (lanes * hop)), group)
        target = out if count == lanes * hop else stage
        for n in range(0, hop, few):
            t = fma(splat(real(n), group), pace, load(ramp, 0, group))
            at = (len(terms) - 1) * pitch + (overlap + n) * point
            y = load(terms, at, group)
            while at >= pitch:
                at -= pitch
                y = fma(y, t, load(terms, at, group))
            store_across(target, 2 * n, 2 * hop, y)
        for at in range(0, 2 * count * (count < lanes * hop), pairs):
            store_within(out, at, load(stage, at, pairs), 0, 2 * count)

    return step


@inlined
def _lay_time(hop: int, ramp: AnyArray, folds: AnyArray) -> None:
    """Write t at the first points of each block, and the blend of 1, t and t^2 nearest to t^3."""
    points, _, lanes = ramp.shape
    for lane in range(lanes):
        centre, half = (2 * lane + 1) / lanes - 1, 1 / lanes
        slope = 0.75 * half * half
        for part in range(2):
            for n in range(points):
                ramp[n, part, lane] = (2 * (lane * hop + n) + 1) / (lanes * hop) - 1
            folds[0, part, lane] = centre * (centre * centre - slope)
            folds[1, part, lane] = slope - 3 * centre * centre
            folds[2, part, lane] = 3 * centre


@specialised
def convolve(real: Any) -> Kernel:
    """Write the output of some links, whose target is (links * rx, any).

    The gains are long polynomials, (links * rx * tx * taps, windows * long terms).
    spectra (tx + filters' rows + padded terms, size * point + padding) is scratch.
    """
    lanes, few = time_lanes(real), _few(real)
    point, side_by_side = 2 * lanes, lanes // TERMS
    forward, inverse = fourier.forward(real), fourier.inverse(real)
    deal_blocks, lay_filters = _deal_blocks(real), _lay_filters(real)
    multiply, collect_blocks = _multiply(real), _collect_blocks(real)

    def kernel(
        signals: Signals,
        tap_gains: TapGains,
        taps: SpannedTaps,
        plan: FftPlan,
        spectra: AnyArray,
        target: Target,
    ) -> None:
        (past, present, signal_rows, first), (polynomials, elapsed, first_link) = signals, tap_gains
        twiddles, hop, overlap, transmitters, window, stride, economy, transformed = plan
        out, column, count, _ = target
        size, tile, receivers = twiddles.size, lanes * hop, len(out) // signal_rows.size
        pitch, all_taps = spectra.shape[1], taps.lags.shape[1]
        padded = -(-len(economy) // TERMS) * TERMS
        responses, terms = spectra[transmitters:-padded], spectra[-padded:]
        powers = empty(economy.shape[1], np.float64)
        matrix = zeros((economy.shape[1], padded, 2), real)
        gains = zeros(all_taps * point, real)
        stage = empty(tile + size + 4 * point, out.dtype)
        ramp, folds = empty((few, 2, lanes), real), empty((3, 2, lanes), real)
        _lay_time(hop, ramp, folds)
        for start in range(0, count, tile):
            index, into = divmod(elapsed + start, stride)
            _narrow(economy, (2 * into + tile) / window - 1, tile / window, powers, matrix)
            signal = oldest = -1
            for line in range(len(out)):
                link, own = line // receivers, (first_link + line // receivers) % taps.counts.size
                filters = taps.lags[own, : taps.counts[own]], taps.filters[own]
                wanted = first + start - taps.earliest[own] - overlap
                if signal != signal_rows[link] or oldest != wanted:
                    signal, oldest = signal_rows[link], wanted
                    for tx in range(transmitters):
                        source = past, present, signal + tx, oldest
                        deal_blocks(source, hop, size, stage, spectra[tx])
                        forward(spectra, tx * pitch, twiddles)
                for term in range(0, padded, TERMS):
                    for head in range(0, transmitters, TRANSMITTERS):
                        end = min(head + TRANSMITTERS, transmitters)
                        for row, tx in enumerate(range(head, end, side_by_side)):
                            first_row = (line * transmitters + tx) * all_taps
                            antennas = min(side_by_side, end - tx)
                            place = first_row, all_taps, antennas, index * len(matrix), term
                            lay_filters(polynomials, place, matrix, filters, gains, responses[row])
                            forward(responses, row * pitch, twiddles)
                        folded = end == transmitters and term + TERMS == len(economy) > transformed
                        multiply(
                            spectra[head:end],
                            responses,
                            head == 0,
                            folds[: 3 * folded],
                            terms[term:],
                            size,
                        )
                for term in range(transformed):
                    inverse(terms, term * pitch, twiddles)
                rest = out[line, column + start :]
                collect_blocks(
                    terms[:transformed], overlap, hop, ramp, stage, rest, min(tile, count - start)
                )

    return kernel
