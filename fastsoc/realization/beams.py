"""Weights across the antennas: h becomes rx^H h tx.

A matrix here is (trial, link, port, element), already conjugated for the receiver, and None leaves
an end as it is. Products keep to real arithmetic or to one shape for each line, since NumPy's
rounding otherwise depends on how many trials there are.
"""

import math
from typing import NamedTuple

import numpy as np

from fastsoc_kernels.arguments import ElementGrid

from ..cisoids import Cisoids, compact
from ..guards import memory
from ..guards.checks import AnyArray, Complexes, Floats
from .forms import Change, CisoidForm, ListedCisoids
from .ray_form import RayCisoids

_VALUES_AT_ONCE = 1 << 17


class Beams(NamedTuple):
    rx: Complexes | None
    tx: Complexes | None

    def mapped(self, change: Change) -> "Beams":
        return Beams._make(None if each is None else change(each) for each in self)

    def ports(self, rx: int, tx: int) -> tuple[int, int]:
        """Count the ports that so many elements become."""
        return rx if self.rx is None else self.rx.shape[
            2
        ], tx if self.tx is None else self.tx.shape[2]

    def after(self, earlier: "Beams") -> "Beams":
        """Join these weights to those that come between them and the elements."""
        return Beams._make(
            old
            if new is None
            else new
            if old is None
            else np.broadcast_to(_once(new) @ _once(old), (*new.shape[:3], old.shape[3]))
            for new, old in zip(self, earlier, strict=True)
        )


def _once(array: AnyArray) -> AnyArray:
    """Undo the broadcasting of the first two axes."""
    trials, lines, *_ = compact(array).shape
    return array[:trials, :lines]


def _times(a: Complexes, b: Complexes) -> Complexes:
    return a.real * b.real - a.imag * b.imag + 1j * (a.real * b.imag + a.imag * b.real)


def _by_line(matrix: Complexes, lines: int) -> Complexes:
    """Repeat each link's matrix for every tap."""
    distinct = _once(matrix)
    return (
        distinct
        if distinct.shape[1] == 1
        else np.tile(distinct, (1, lines // matrix.shape[1], 1, 1))
    )


def _steered(grid: ElementGrid, cosines: Floats, matrix: Complexes | None) -> Complexes:
    """Add up each port's elements: (line, port, slant, ray), for cosines (line, ray, 2)."""
    columns, rows = (
        np.exp(2j * np.pi * (positions[:, None] * cosines[:, None, :, axis] % 1))
        for axis, positions in enumerate((grid.columns, grid.rows))
    )
    places = _times(columns[:, :, None], rows[:, None]).reshape(len(cosines), -1, cosines.shape[1])
    if matrix is None:
        return places[:, grid.places, None] * np.eye(grid.slant_count)[grid.slants, :, None]
    by_slant = np.zeros((*matrix.shape[:2], grid.slant_count, places.shape[1]), complex)
    by_slant[:, :, grid.slants, grid.places] = matrix
    summed = by_slant.reshape(len(matrix), -1, places.shape[1]) @ places
    return summed.reshape(len(places), matrix.shape[1], grid.slant_count, -1)


def _folded_rays(rays: RayCisoids, beams: Beams) -> Complexes:
    trials, lines, rx, tx, count = rays.shape
    weights = np.empty((trials, lines, *beams.ports(rx, tx), count), complex)
    ends = (beams.tx, beams.rx) if rays.uplink else beams
    downlink = weights.swapaxes(2, 3) if rays.uplink else weights
    size = max(_VALUES_AT_ONCE // (count * (rx + tx + weights[0, 0, ..., 0].size)), 1)
    for first in range(0, trials * lines, size):
        trial, line = np.divmod(np.arange(first, min(first + size, trials * lines)), lines)
        terminal, base = (
            _steered(
                grid,
                cosines[trial, line],
                None if each is None else each[trial, line % each.shape[1]],
            )
            for grid, cosines, each in zip(
                rays.ends.grids, (rays.terminal_cosines, rays.base_cosines), ends, strict=True
            )
        )
        polarised = np.moveaxis(rays.polarised[trial, line], 1, -1)
        half = sum(
            _times(terminal[:, :, a, None], polarised[:, None, a]) for a in range(terminal.shape[2])
        )
        downlink[trial, line] = sum(
            _times(np.asarray(half)[:, :, None, b], base[:, None, :, b])
            for b in range(base.shape[2])
        )
    return weights


def _weighed(weights: Complexes, beams: Beams) -> Complexes:
    """Apply the beams to weights (trial, line, rx, tx, N)."""
    lines, weights = weights.shape[1], _once(weights)
    if beams.tx is not None:
        weights = _by_line(beams.tx, lines)[:, :, None] @ np.ascontiguousarray(weights)
    if beams.rx is not None:
        flat = _by_line(beams.rx, lines) @ np.ascontiguousarray(weights).reshape(
            *weights.shape[:3], -1
        )
        weights = flat.reshape(*flat.shape[:3], *weights.shape[3:])
    return weights


def folded(form: CisoidForm, beams: Beams) -> ListedCisoids:
    """Fold the beams into the weights of cisoids whose frequencies all antenna pairs share."""
    trials, lines, rx, tx, count = form.shape
    shape = trials, lines, *beams.ports(rx, tx), count
    if form.silent:
        return ListedCisoids(np.broadcast_to(0j, shape), np.broadcast_to(0.0, shape))
    memory.require(32 * math.prod(shape), "the cisoids of these beams", "use fewer ports or trials")
    if isinstance(form, RayCisoids):
        weights, frequencies = _folded_rays(form, beams), form.frequencies[:, :, None, None]
    else:
        listed = form.cisoids()
        weights, frequencies = _weighed(listed.weights, beams), listed.frequencies[:, :, :1, :1]
    return ListedCisoids(np.broadcast_to(weights, shape), np.broadcast_to(frequencies, shape))


def side_by_side(cisoids: Cisoids) -> ListedCisoids:
    """Give each antenna pair the frequencies of all pairs, with no weight on the others'."""
    trials, lines, rx, tx, count = cisoids.shape
    shape = trials, lines, rx, tx, rx * tx * count
    remedy = "use fewer trials or antennas, or measure the gains instead"
    memory.require(32 * math.prod(shape), "listing the cisoids of every beam", remedy)
    weights = np.eye(rx * tx).reshape(rx, tx, -1, 1) * cisoids.weights.reshape(
        trials, lines, 1, 1, -1, count
    )
    frequencies = cisoids.frequencies.reshape(trials, lines, 1, 1, -1)
    return ListedCisoids(weights.reshape(shape), np.broadcast_to(frequencies, shape))
