"""The form of rays between two panels, in which a large array's weights are never stored."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

import fastsoc_kernels as kernels
from fastsoc_kernels.arguments import (
    ElementGrid,
    Emphasis,
    PairRange,
    RayEnds,
    RayRows,
    RayTiles,
    TablePlace,
    TableRoom,
)

from ..cisoids import Cisoids
from ..guards import memory
from ..guards.caching import cached
from ..guards.checks import AnyArray, Complexes, Floats
from .forms import Change, CisoidForm, ListedCisoids, rows_of

_ARRAYS = ("polarised", "terminal_cosines", "base_cosines", "frequencies")


def _steering(grid: ElementGrid, cosines: Floats) -> Floats:
    """Return each element's phase in cycles, (..., element, ray), for cosines (..., ray, 2)."""
    column, row = np.divmod(grid.places, grid.rows.size)
    across, upward = cosines[..., None, :, 0], cosines[..., None, :, 1]
    return grid.columns[column, None] * across + grid.rows[row, None] * upward


@dataclass(frozen=True, eq=False)
class RayCisoids(CisoidForm):
    """Rays that all antenna pairs share. At elements u and s, placed at d, a weight is

        polarised[slant of u, slant of s] * exp(2j pi (d_u . terminal_cosines + d_s . base_cosines))

    Attributes:
        polarised: (trial, line, ray, terminal slant, base slant).
        terminal_cosines, base_cosines: With a panel's own y and z axes: (trial, line, ray, 2).
        frequencies: (trial, line, ray), as `Cisoids` holds them.
        terminal, base: The elements.
        uplink: Whether the base receives, so that the antenna axes are (base, terminal).
    """

    polarised: Complexes
    terminal_cosines: Floats
    base_cosines: Floats
    frequencies: Floats
    terminal: ElementGrid
    base: ElementGrid
    uplink: bool

    @property
    def ends(self) -> RayEnds:
        return RayEnds((self.terminal, self.base), self.uplink)

    @property
    def shape(self) -> tuple[int, ...]:
        trials, lines, rays = self.frequencies.shape
        elements = self.terminal.places.size, self.base.places.size
        return trials, lines, *(elements[::-1] if self.uplink else elements), rays

    @property
    def varies(self) -> tuple[bool, ...]:
        return *(stride != 0 for stride in self.frequencies.strides[:2]), False, False

    def mapped(self, change: Change) -> Self:
        polarised, terminal, base, frequencies = (change(getattr(self, name)) for name in _ARRAYS)
        return type(self)(
            polarised, terminal, base, frequencies, self.terminal, self.base, self.uplink
        )

    def arrays(self) -> dict[str, AnyArray]:
        arrays = {name: getattr(self, name) for name in _ARRAYS} | {
            "uplink": np.array([self.uplink], np.uint8)
        }
        for end, grid in (("terminal", self.terminal), ("base", self.base)):
            arrays |= {f"{end}_columns": grid.columns, f"{end}_rows": grid.rows}
            arrays |= {
                f"{end}_{name}": getattr(grid, name).astype(np.uint16)
                for name in ("places", "slants")
            }
        return arrays

    def cisoids(self) -> Cisoids:
        memory.require(64 * math.prod(self.shape), "listing these cisoids", "use fewer trials")
        polarised = np.moveaxis(self.polarised, 2, -1)[
            :, :, self.terminal.slants[:, None], self.base.slants
        ]
        cycles = (
            _steering(self.terminal, self.terminal_cosines)[:, :, :, None]
            + _steering(self.base, self.base_cosines)[:, :, None]
        )
        # NumPy's complex product can round differently for different shapes.
        angles = 2 * np.pi * (cycles - np.rint(cycles))
        weights = polarised * np.cos(angles) + 1j * (polarised * np.sin(angles))
        return Cisoids(
            weights.swapaxes(2, 3) if self.uplink else weights, self.frequencies[:, :, None, None]
        )

    @cached
    def rows(self) -> RayRows:
        """The rays as the kernel reads them."""
        arrays = [getattr(self, name) for name in _ARRAYS]
        alike = not any(each.strides[0] for each in arrays)
        (trials, lines, rays), own = self.frequencies.shape, slice(1 if alike else None)
        count = lines * (1 if alike else trials)
        polarised, terminal, base, frequencies = (
            rows_of(each[own]).reshape(count, rays, -1) for each in arrays
        )
        return RayRows(
            polarised, terminal, base, frequencies.reshape(count, rays), 0 if alike else lines
        )

    @cached
    def no_rows(self) -> RayRows:
        """Rows like `rows`, but of no ray."""
        polarised, terminal, base, frequencies = (
            rows_of(each[:1, :1])[:0] for each in self.rows[:4]
        )
        return RayRows(polarised[None], terminal[None], base[None], frequencies.reshape(1, 0), 0)

    def lay_out(self, room: TableRoom, place: TablePlace, emphasis: Emphasis, exact: bool) -> None:
        """Lay out weights of 1, which brings the emphasis, and multiply by the real ones."""
        real, (*_, rays) = room.weights.dtype.type, self.shape
        frequencies = np.broadcast_to(self.frequencies[:, :, None, None], self.shape)
        ListedCisoids(np.broadcast_to(1 + 0j, self.shape), frequencies).lay_out(
            room, place, emphasis, exact
        )
        weights = np.empty(
            (len(room.weights), place.taps, 1, rays), np.result_type(real, np.complex64)
        )
        pairs = PairRange(room.first_pair, np.array([place.taps]))
        given = (self.rows, self.no_rows), self.ends, place._replace(first_tap=0), pairs
        kernels.rays.expand(real)(
            *given, RayTiles.of(np.zeros(1, np.int64), 1, np.empty((0, 0, 0), real)), weights
        )
        own = room.weights[
            :, place.first_tap : place.first_tap + place.taps, :, place.column : place.column + rays
        ]
        np.multiply(own[:, :, :1], weights.imag, out=own[:, :, 1:])
        own[:, :, :1] *= weights.real
