"""Gains at samples that lie far apart, so that neighbours share no work but their table."""

import numpy as np

import fastsoc_kernels as kernels
from fastsoc_kernels.arguments import CisoidTable, Points, Target

from ...guards.checks import AnyArray
from .generator import GainGenerator


def gains_apart(generator: GainGenerator, start: int, stride: int, out: AnyArray) -> AnyArray:
    """Return the gains at the samples start + stride * m, as (rows, count), on this thread.

    `out` has that shape. It holds the result unless antennas are mixed.
    """
    count, unused = out.shape[1], [out]
    # A longer tile has a larger table to fill, and fewer phasors to turn.
    points = Points(start, stride, 128 if count >= 1024 else 64, 0)

    def analyse(table: CisoidTable) -> AnyArray:
        sums = unused.pop() if unused else np.empty_like(out)
        kernels.direct.sum_cisoids(generator.real)(table, points, Target(sums, 0, count))
        return sums

    gains = generator.mixed(generator.tables()((0, generator.rows)), analyse)
    if generator.output:
        generator.output.apply_at(start + stride * np.arange(count), gains[..., None])
    return gains
