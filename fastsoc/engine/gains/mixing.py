"""Matrices across the antennas, which act on a plan's few coefficients and not on samples."""

import numpy as np

import fastsoc_kernels as kernels

from ...guards.checks import AnyArray
from ...realization.taps import Realization, by_link
from ..precision import COMPLEX, Real


class Mixing:
    """What correlates the antennas, and then what forms any beams. Values are (rows, any)."""

    def __init__(self, realization: Realization, real: Real) -> None:
        groups, (_, _, rx, tx, self._taps) = realization.groups, realization.drawn_grid
        self._real, self._elements = real, (rx, tx)
        # The matrices (1, tap, P, P), and the rows between their inputs.
        self._correlations: list[tuple[AnyArray, int]] = []
        mixed = {axis for group in groups for axis in group.tap.mixing or ()}
        for axis, size, middle in (("rx", rx, tx), ("tx", tx, 1), ("pairs", rx * tx, 1)):
            if axis in mixed:
                each = [(group.tap.mixing or {}).get(axis, np.eye(size)) for group in groups]
                matrices = np.repeat(each, [group.size for group in groups], axis=0)
                self._correlations.append(
                    (np.array(matrices[None], COMPLEX[real], order="C"), middle)
                )
        self._beams: list[AnyArray | None] = [
            None if each is None else by_link(each).astype(COMPLEX[real], order="C")[:, None]
            for each in realization.beams or (None, None)
        ]
        self.correlates, self.forms_beams = bool(self._correlations), realization.beams is not None

    def _product(self, matrices: AnyArray, values: AnyArray) -> AnyArray:
        out = np.empty((len(values), matrices.shape[2], *values.shape[2:]), values.dtype)
        kernels.mixing.mix(self._real)(matrices, values, np.array(matrices.shape[3:]), out)
        return out

    def correlated(self, values: AnyArray) -> AnyArray:
        for matrices, middle in self._correlations:
            before = values.reshape(-1, matrices.shape[3], middle, self._taps, values.shape[1])
            values = self._product(matrices, before).reshape(values.shape)
        return values

    def beamformed(self, values: AnyArray, first_link: int) -> AnyArray:
        """Turn the rows of whole links, from `first_link` on, into those of their ports."""
        (rx, tx), columns = self._elements, values.shape[1]
        links = np.arange(first_link, first_link + len(values) // (rx * tx * self._taps))
        rx_beams, tx_beams = self._beams
        for beams, outer, elements in ((tx_beams, rx, tx), (rx_beams, 1, rx)):
            if beams is not None:
                matrices = beams if len(beams) == 1 else beams.take(links, axis=0, mode="wrap")
                values = self._product(
                    matrices, values.reshape(links.size * outer, elements, 1, 1, -1)
                )
        return values.reshape(-1, columns)
