"""Gains at samples that lie far apart, so that neighbours share no work but their table."""

import math

import numpy as np

import fastsoc_kernels as kernels
from fastsoc_kernels.arguments import Points, Target
from fastsoc_kernels.simd.width import time_lanes

from ...guards.checks import AnyArray
from . import plans
from .generator import GainGenerator

_PERIODS = 2048  # of the highest Doppler frequency; so far apart, even a narrow spectrum has faded
_LAST_SAMPLE = 2**48  # up to here, frequencies in a whole ratio keep their phases in step
_ROUND = 2 * 3 * 5 * 7 * 11 * 13


def far_stride(generator: GainGenerator, count: int, rng: np.random.Generator) -> int:
    """Draw a stride for `count` samples, over which the fading forgets itself.

    A round stride would meet a round Doppler frequency at a few phases only, so this one has no
    small factor. Any one stride nearly does so for some frequency, so it is drawn at random.
    """
    longest = _PERIODS / max(generator.bandwidth, _PERIODS * count / _LAST_SAMPLE)
    stride = int(longest * (0.5 + rng.bit_generator.random_raw() / 2**65))
    while math.gcd(stride, _ROUND) > 1:
        stride += 1
    return stride


def gains_apart(
    generator: GainGenerator, start: int, stride: int, output_stride: int, out: AnyArray
) -> AnyArray:
    """Return the gains at the samples start + stride * m, as (rows, count), on this thread.

    `out` has that shape. It holds the result unless antennas are mixed. The output stage is taken
    at start + output_stride * m, since its factors need not be stationary.
    """
    count, unused = out.shape[1], [out]
    # A longer tile has a larger table to fill, and fewer phasors to turn.
    points = Points(start, stride, 128 if count >= 4096 else 64, 0)

    def analyse(table: plans.Table) -> AnyArray:
        fits = unused and table.rows == len(out)
        sums = unused.pop() if fits else np.empty((table.rows, count), out.dtype)
        kernels.direct.sum_cisoids(generator.real, time_lanes(generator.real))(
            table, points, Target(sums, 0, count)
        )
        return sums

    gains = generator.mixed(
        generator.tables(plans.Direct(generator.real, generator.cisoids))((0, generator.rows)),
        analyse,
    )
    if generator.mapper:
        generator.mapper.in_place(gains)
    if generator.output:
        generator.output.apply_at(start + output_stride * np.arange(count), gains[..., None])
    return gains
