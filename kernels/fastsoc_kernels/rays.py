"""Rays between two panels, which all antenna pairs share.

A ray's weight at a pair is a product: its polarised amplitude, and at each end the phasor of the
element's column times that of its row. Over a tile, a ray is its weight times a polynomial that is
the same for all pairs, with real even and imaginary odd terms. So a tap's coefficients are one
product of a complex by a real matrix, and its weights never leave the first cache.
"""

from typing import Any

import numpy as np

from .arguments import AnyArray, ElementGrid, PairRange, RayEnds, RayRows, RayTiles, TablePlace
from .compiler import Kernel, compiled, inlined, specialised, specialised_step
from .phasor import cosine_sine
from .simd.edges import store_within
from .simd.loads import load, load_pairs, store
from .simd.scratch import empty, zeros
from .simd.shuffles import (
    add_turned,
    deinterleave,
    imaginary_parts,
    interleave,
    join,
    real_parts,
    repeat,
    swap_parts,
)
from .simd.vectors import fma, splat, to_phase
from .simd.width import CISOID_LANES, time_lanes

TERMS = 8  # of a polynomial, in one pass
_PAIRS = 2 * CISOID_LANES  # the scalars in a vector of rays, and in one of terms
_WHOLE = 1.5 * 2.0**52  # adding this rounds to a whole number


@compiled
def polarise(matrices: AnyArray, terminal: AnyArray, base: AnyArray, out: AnyArray) -> None:
    """Write out[line, ray] = terminal[line, ray] @ matrices[line, :, :, ray] @ base[line, ray].T.

    The fields terminal and base are real, (line, ray, slant, 2).
    """
    lines, rays, terminal_slants, base_slants = out.shape
    for line in range(lines):
        for ray in range(rays):
            first = 2 * (4 * line * rays + ray)
            m_00, m_01 = load(matrices, first, 2), load(matrices, first + 2 * rays, 2)
            m_10, m_11 = load(matrices, first + 4 * rays, 2), load(matrices, first + 6 * rays, 2)
            for a in range(terminal_slants):
                down = splat(terminal[line, ray, a, 0], 2)
                across = splat(terminal[line, ray, a, 1], 2)
                left, right = down * m_00 + across * m_10, down * m_01 + across * m_11
                for b in range(base_slants):
                    value = left * splat(base[line, ray, b, 0], 2) + right * splat(
                        base[line, ray, b, 1], 2
                    )
                    store(
                        out,
                        2 * (((line * rays + ray) * terminal_slants + a) * base_slants + b),
                        value,
                    )


@inlined
def _times(first: Any, second: Any) -> Any:
    return add_turned(first * real_parts(second), first * imaginary_parts(second))


@inlined
def _gather(
    rays: RayRows, trial: int, line: int, first: int, polarised: AnyArray, angles: AnyArray
) -> None:
    """Copy one line's rays from column `first` on: their amplitudes, four cosines and frequency."""
    row = trial * rays.lines + line
    for ray in range(rays.frequencies.shape[1]):
        for slants in range(len(polarised)):
            polarised[slants, first + ray] = rays.polarised[row, ray, slants]
        for axis in range(2):
            angles[axis, first + ray] = rays.terminal_cosines[row, ray, axis]
            angles[2 + axis, first + ray] = rays.base_cosines[row, ray, axis]
        angles[4, first + ray] = rays.frequencies[row, ray]


@specialised_step
def _steer(real: Any) -> Kernel:
    """Write steering[place, ray], from the cosines angles[axis] and angles[axis + 1]."""

    def step(
        grid: ElementGrid, angles: AnyArray, axis: int, lines: AnyArray, steering: AnyArray
    ) -> None:
        columns, rows, size = grid.columns.size, grid.rows.size, angles.shape[1]
        whole = splat(_WHOLE, CISOID_LANES)
        for line in range(columns + rows):
            across = line < columns
            position = grid.columns[line] if across else grid.rows[line - columns]
            for ray in range(0, size, CISOID_LANES):
                cycles = load(angles, (axis + (not across)) * size + ray, CISOID_LANES)
                cycles = cycles * splat(position, CISOID_LANES)
                cosine, sine = cosine_sine(to_phase(cycles - (cycles + whole - whole)), real)
                store(lines, 2 * (line * size + ray), interleave(cosine, sine))
        for column in range(columns):
            for at in range(0, 2 * size, _PAIRS):
                phasors = load(lines, 2 * column * size + at, _PAIRS)
                for row in range(rows):
                    value = _times(load(lines, 2 * (columns + row) * size + at, _PAIRS), phasors)
                    store(steering, 2 * (column * rows + row) * size + at, value)

    return step


@specialised_step
def _find_basis(real: Any) -> Kernel:
    """Write basis[block, ray], the terms of a ray of weight 1, each twice and without the j."""

    def step(frequencies: AnyArray, tiles: RayTiles, odd: Any, basis: AnyArray) -> None:
        series, (blocks, rays, _) = tiles.series, basis.shape
        for block in range(blocks):
            for ray in range(rays):
                angle = splat(real(np.pi * tiles.tile * frequencies[ray]), _PAIRS)
                value = splat(real(0), _PAIRS)
                for power in range(series.shape[1] - 1, -1, -1):
                    term = load(series, (block * series.shape[1] + power) * _PAIRS, _PAIRS)
                    value = fma(value, angle * angle, term)
                value = value * fma(odd, angle, splat(real(1), _PAIRS) - odd)
                store(basis, (block * rays + ray) * _PAIRS, value)

    return step


@specialised_step
def _find_turns(real: Any) -> Kernel:
    """Write each ray's phasor at the centre of the tile that begins at `start`."""

    def step(frequencies: AnyArray, start: int, tile: int, turns: AnyArray) -> None:
        for ray in range(0, turns.size, CISOID_LANES):
            steps = to_phase(load(frequencies, ray, CISOID_LANES))
            sign = steps & splat(np.int64(-(1 << 63)), CISOID_LANES)
            halves = (steps >> splat(np.int64(1), CISOID_LANES)) ^ sign
            phases = steps * splat(start, CISOID_LANES) + halves * splat(tile - 1, CISOID_LANES)
            cosine, sine = cosine_sine(phases, real)
            store(turns, 2 * ray, interleave(cosine, sine))

    return step


@inlined
def _terminal_factors(
    polarised: AnyArray,
    first: int,
    steering: AnyArray,
    place: int,
    turns: AnyArray,
    factors: AnyArray,
) -> None:
    """Write all of a weight but the base's phasor, for one terminal element and each base slant.

    factors (slant, 2, ray) are laid as (cosine, cosine) and (-sine, sine).
    """
    size = 2 * turns.size
    for at in range(0, size, _PAIRS):
        turned = _times(load(steering, place * size + at, _PAIRS), load(turns, at, _PAIRS))
        for slant in range(len(factors)):
            a, b = deinterleave(
                _times(load(polarised, (first + slant) * size + at, _PAIRS), turned)
            )
            store(factors, 2 * slant * size + at, interleave(a, a))
            store(factors, (2 * slant + 1) * size + at, interleave(-b, b))


@inlined
def _weigh(
    factors: AnyArray, slant: int, steering: AnyArray, place: int, weights: AnyArray, row: int
) -> None:
    size = 2 * weights.shape[1]
    for at in range(0, size, _PAIRS):
        phasors = load(steering, place * size + at, _PAIRS)
        value = phasors * load(factors, 2 * slant * size + at, _PAIRS)
        value = fma(swap_parts(phasors), load(factors, (2 * slant + 1) * size + at, _PAIRS), value)
        store(weights, row * size + at, value)


def _together(real: Any) -> int:
    """Count the pairs whose sums fill eight registers."""
    return 8 * time_lanes(real) // _PAIRS


@specialised_step
def _write_terms(real: Any) -> Kernel:
    """Write weights @ basis for `count` pairs, each from its scalar in `targets` on."""
    together = _together(real)

    def step(
        weights: AnyArray,
        basis: AnyArray,
        odd: Any,
        spare: AnyArray,
        out: AnyArray,
        targets: AnyArray,
        count: int,
    ) -> None:
        terms, (blocks, rays, _) = out.shape[3], basis.shape
        signs = interleave(splat(real(-1), CISOID_LANES), splat(real(1), CISOID_LANES)) * odd
        for block in range(blocks):
            sums = repeat(splat(real(0), _PAIRS), together)
            for ray in range(rays):
                row = repeat(load(basis, (block * rays + ray) * _PAIRS, _PAIRS), together)
                sums = fma(
                    join(load_pairs(weights, 2 * ray, 2 * weights.shape[1], together, _PAIRS)),
                    row,
                    sums,
                )
            even = repeat(splat(real(1), _PAIRS) - odd, together)
            store(spare, 0, fma(swap_parts(sums), repeat(signs, together), sums * even))
            for pair in range(count):
                at, value = targets[np.uintp(pair)], load(spare, pair * _PAIRS, _PAIRS)
                store_within(out, at + block * _PAIRS, value, at + block * _PAIRS, at + 2 * terms)

    return step


@inlined
def _write_weights(weights: AnyArray, out: AnyArray, targets: AnyArray, count: int) -> None:
    rays = out.shape[3]
    for row in range(count):
        for at in range(0, 2 * rays, _PAIRS):
            value, low = load(weights, 2 * row * weights.shape[1] + at, _PAIRS), targets[row]
            store_within(out, low + at, value, 0, low + 2 * rays)


@specialised
def expand(real: Any) -> Kernel:
    """Do `polynomial.expand` for a group of taps, into out (pairs, all taps, tiles, terms).

    The taps' rays come in two `parts`, such as the scattered ones and a line of sight. If the
    tiles have no series, the weights themselves are written in place of the terms.
    """
    steer, find_basis, find_turns = _steer(real), _find_basis(real), _find_turns(real)
    together, write_terms = _together(real), _write_terms(real)

    def kernel(
        parts: tuple[RayRows, RayRows],
        ends: RayEnds,
        place: TablePlace,
        pairs: PairRange,
        tiles: RayTiles,
        out: AnyArray,
    ) -> None:
        (terminal, base), (_, all_taps, count, terms) = ends.grids, out.shape
        transmitters, per_link = place.transmitters, place.receivers * place.transmitters
        steps = (1, transmitters) if ends.uplink else (transmitters, 1)
        targets = empty(together, np.int64)
        rays = parts[0].frequencies.shape[1] + parts[1].frequencies.shape[1]
        size, pitch = rays + -rays % CISOID_LANES, 2 * all_taps * count * terms
        polarised = zeros((terminal.slant_count * base.slant_count, size), out.dtype)
        angles = zeros((5, size), np.float64)
        lines = empty(
            (
                max(terminal.columns.size + terminal.rows.size, base.columns.size + base.rows.size),
                size,
            ),
            out.dtype,
        )
        terminal_steering = empty((terminal.columns.size * terminal.rows.size, size), out.dtype)
        base_steering = empty((base.columns.size * base.rows.size, size), out.dtype)
        turns, factors = empty(size, out.dtype), empty((base.slant_count, 2, size), out.dtype)
        weights = zeros((together, size), out.dtype)
        basis = empty((len(tiles.series), rays, _PAIRS), real)
        odd = load(tiles.odd, 0, _PAIRS)
        frequencies = angles[4]
        spare = empty(together * _PAIRS, real)
        some = 0
        for link in range(pairs.first // per_link, (pairs.first + len(out) - 1) // per_link + 1):
            low = max(link * per_link, pairs.first)
            high = min((link + 1) * per_link, pairs.first + len(out))
            trial, own = divmod(link, place.links)
            receivers = low % per_link // transmitters, (high - 1) % per_link // transmitters + 1
            us, ss = (
                ((0, transmitters), receivers) if ends.uplink else (receivers, (0, transmitters))
            )
            for tap in range(
                place.first_tap,
                min(place.first_tap + place.taps, pairs.counts[link % pairs.counts.size]),
            ):
                line, column = (tap - place.first_tap) * place.links + own, 0
                for part in parts:
                    _gather(part, trial, line, column, polarised, angles)
                    column += part.frequencies.shape[1]
                for end in range(2):
                    steer(
                        ends.grids[end],
                        angles,
                        2 * end,
                        lines,
                        base_steering if end else terminal_steering,
                    )
                find_basis(frequencies, tiles, odd, basis)
                for index in range(count):
                    find_turns(frequencies, tiles.starts[index], tiles.tile, turns)
                    u = us[0]
                    s = ss[0]
                    offset = 2 * (tap * count + index) * terms - pairs.first * pitch
                    while u < us[1]:
                        if s == ss[0]:
                            slant = terminal.slants[u] * base.slant_count
                            _terminal_factors(
                                polarised,
                                slant,
                                terminal_steering,
                                terminal.places[u],
                                turns,
                                factors,
                            )
                        for element in range(s, min(s + together - some, ss[1])):
                            pair = link * per_link + u * steps[0] + element * steps[1]
                            at = np.uintp(element)
                            _weigh(
                                factors,
                                base.slants[at],
                                base_steering,
                                base.places[at],
                                weights,
                                some,
                            )
                            targets[np.uintp(some)] = pair * pitch + offset
                            s, some = s + 1, some + (low <= pair) * (pair < high)
                        if s == ss[1]:
                            u, s = u + 1, ss[0]
                        if some == together or u == us[1]:
                            if len(basis):
                                write_terms(weights, basis, odd, spare, out, targets, some)
                            else:
                                _write_weights(weights, out, targets, some)
                            some = 0

    return kernel
