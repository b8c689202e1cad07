"""Lay cisoids out for the kernels: one row for each (trial, link, rx, tx, tap)."""

import functools
from collections.abc import Sequence

import numpy as np

from fastsoc_kernels.arguments import SILENT, CisoidTable, Emphasis, TablePlace, TableRoom
from fastsoc_kernels.simd.width import CISOID_LANES

from ...realization.forms import CisoidForm
from ...realization.taps import Realization
from .. import threads
from ..precision import Real
from ..threads import Span


class Packer:
    """Lays out any rows of a realization. Each group of taps gives some `parts`, side by side.

    Attributes:
        columns: The cisoids in each row, with the padding.
        has_quick_frequencies: Whether `pack` is quicker if they need not be `exact`.
    """

    def __init__(
        self, parts: Sequence[Sequence[CisoidForm]], realization: Realization, real: Real
    ) -> None:
        trials, links, rx, tx, self._taps = realization.drawn_grid
        self._real, self._pairs, self._counts = real, rx * tx, realization.counts_by_link
        self._has_silent_taps = realization.tap_counts is not None
        self._parts: list[tuple[CisoidForm, TablePlace]] = []
        longest, tap = 1, 0
        for forms, group in zip(parts, realization.groups, strict=True):
            column = 0
            for form in (each for each in forms if not each.silent):
                self._parts.append((form, TablePlace(group.size, links, rx, tx, tap, column)))
                column += form.shape[-1]
            longest, tap = max(longest, column), tap + group.size
        self.columns = -(-longest // CISOID_LANES) * CISOID_LANES
        self.has_quick_frequencies = any(form.has_quick_frequencies for form, _ in self._parts)
        self._sharing = 1  # consecutive antenna pairs that have the same frequencies
        varies = [form.varies for form, _ in self._parts]
        for axis, size in reversed(list(enumerate((trials, links, rx, tx)))):
            if size > 1 and any(each[axis] for each in varies):
                break
            self._sharing *= size

    def prepare(self, workers: int | None, exact: bool) -> None:
        """Get ready to `pack`, on all cores."""
        for form, _ in self._parts:
            if exact or not form.has_quick_frequencies:
                form.prepare(functools.partial(threads.spread, workers=workers))

    def pack(self, rows: Span, emphasis: Emphasis, exact: bool) -> CisoidTable:
        """Lay rows out. Unless `exact`, a frequency may be off by 1e-14 of the highest."""
        taps, columns, sharing = self._taps, self.columns, self._sharing
        first, end = rows[0] // taps, -(-rows[1] // taps)
        weights = np.zeros((end - first, taps, 2, columns), self._real)
        steps = np.zeros(((end - 1) // sharing - first // sharing + 1, taps, columns), np.int64)
        step_rows = np.full((end - first, taps), SILENT, np.int64)
        room = TableRoom(weights, steps, step_rows, first, sharing)
        for form, place in self._parts:
            form.lay_out(room, place, emphasis, exact)
        if self._has_silent_taps:
            counts = self._counts.take(np.arange(first, end) // self._pairs, mode="wrap")
            step_rows[np.arange(taps) >= counts[:, None]] = SILENT
        whole = weights.reshape(-1, 2, columns), steps.reshape(-1, columns), step_rows.ravel()
        return CisoidTable(*whole).of_rows(rows[0] - first * taps, rows[1] - first * taps)
