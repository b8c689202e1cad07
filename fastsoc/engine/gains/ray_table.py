"""Rays that go to their own kernel as they are, in place of a table of every pair's weights."""

from typing import NamedTuple

import numpy as np

import fastsoc_kernels as kernels
from fastsoc_kernels.arguments import PairRange, RayEnds, RayRows, RayTiles, TablePlace

from ...guards.checks import AnyArray
from ...guards.memory import aligned
from ...realization.ray_form import RayCisoids
from ...realization.taps import Realization
from ..precision import COMPLEX, Real

_Group = tuple[tuple[RayRows, RayRows], RayEnds, TablePlace]


class RayTable(NamedTuple):
    """The rows of the antenna pairs from `first` up to `end`."""

    groups: list[_Group]
    counts: AnyArray
    taps: int
    first: int
    end: int

    @property
    def rows(self) -> int:
        return (self.end - self.first) * self.taps

    def of_rows(self, first: int, end: int) -> "RayTable":
        """Keep some rows, which must be those of whole pairs."""
        return self._replace(
            first=self.first + first // self.taps, end=self.first + end // self.taps
        )

    def expand(self, real: Real, tiles: RayTiles, terms: int) -> AnyArray:
        """Do `Polynomial.expand`."""
        shape = self.end - self.first, self.taps, tiles.starts.size, terms
        out = aligned(shape, COMPLEX[real])
        if self.counts.min() < self.taps:
            pairs = self.groups[0][2].receivers * self.groups[0][2].transmitters
            counts = self.counts.take(np.arange(self.first, self.end) // pairs, mode="wrap")
            out[np.arange(self.taps) >= counts[:, None]] = 0
        for group in self.groups:
            kernels.rays.expand(real)(*group, PairRange(self.first, self.counts), tiles, out)
        return out.reshape(self.rows, -1)


def ray_table(realization: Realization) -> RayTable | None:
    """Return the table of all rows; None unless they hold nothing but rays."""
    (trials, links, rx, tx, taps), groups, tap = realization.grid, [], 0
    for group in realization.groups:
        forms = [
            each
            for each in (group.tap.diffuse, group.tap.line_of_sight)
            if each and not each.silent
        ]
        rays = [each for each in forms if isinstance(each, RayCisoids)]
        if not rays or len(rays) < len(forms) or group.tap.mixing or realization.beams:
            return None
        parts = rays[0].rows, rays[1].rows if rays[1:] else rays[0].no_rows
        groups.append((parts, rays[0].ends, TablePlace(group.size, links, rx, tx, tap, 0)))
        tap += group.size
    return RayTable(groups, realization.counts_by_link, taps, 0, trials * links * rx * tx)
