"""The method "matched": each link has the reference's statistics within its own run.

Every angle is drawn on its own inside its stratum, so that no two links have related frequencies.
It takes the power of the angles nearest to it, which is a rule of quadrature in time and in space.
The powers are then nudged until the link's own correlation, mean Doppler shift and Doppler spread
are the reference's. Seeds must keep their waveforms: nothing here may change.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..guards.checks import Complexes, Floats
from ..scattering.ring import Ring
from .base import Baselines, Designer, GainsAndAngles, Kind, Limits, Request
from .moments import with_harmonics, with_mean_and_spread
from .strata import reaching

_PERIODS = 5
# The autocorrelation is matched at lags this many Doppler periods apart. That is closer than the
# half period which the sampling theorem asks for, so it holds between them too.
_LAG_STEP = 1 / 3
_LAGS = 18
_MOST_BY_DEFAULT = 8192
_WAVES_FOR_A_PERIOD = 80  # on the full circle, for each period of lag or wavelength of spacing


@dataclass(frozen=True)
class Matched(Designer):
    """See the module."""

    def serves(self, kind: Kind, isotropic: bool) -> bool:
        return kind != "two rings"

    def limits(self, baselines: Baselines | None = None) -> Limits:
        if baselines is None:
            return Limits(default=255, fewest=255)
        width = max((length for _, length in baselines), default=0.0)
        needed = round(_WAVES_FOR_A_PERIOD * (_PERIODS + width))
        return Limits(default=min(needed, _MOST_BY_DEFAULT), fewest=needed)

    def rays(self, request: Request) -> GainsAndAngles:
        gains, angles = jittered(request)
        return GainsAndAngles(matched_in_time(gains, np.cos(angles), [(request.ring, 1.0)]), angles)


def jittered(request: Request) -> GainsAndAngles:
    """Draw one angle in each stratum: shape (trial, slot, N)."""
    count = request.count or Matched().limits(request.baselines).default
    strata = np.arange(count) + request.draws.uniform("angles", request.slots.count, count)
    return reaching(request.ring, strata / count, folded=request.baselines is None)


def matched_in_time(gains: Floats, shifts: Floats, rings: Sequence[tuple[Ring, float]]) -> Floats:
    """Nudge the gains of waves whose `shifts` are fractions of the highest Doppler frequency.

    `rings` are those whose shifts add up to them, each with its own largest fraction.
    """
    count = shifts.shape[-1]
    powers, rows = gains.reshape(-1, count) ** 2, shifts.reshape(-1, count)
    targets = _autocorrelation(tuple(rings))[: 1 + count // 4]
    powers = with_harmonics(powers, 2 * np.pi * _LAG_STEP * rows, targets)
    mean = sum(share * ring.moments[0] for ring, share in rings)
    spread = math.hypot(*(share * ring.moments[1] for ring, share in rings))
    return np.sqrt(with_mean_and_spread(powers, (rows - mean) / spread)).reshape(shifts.shape)


@functools.lru_cache(maxsize=64)
def _autocorrelation(rings: tuple[tuple[Ring, float], ...]) -> Complexes:
    turns = 2 * np.pi * _LAG_STEP * np.arange(_LAGS)
    return np.prod([ring.characteristic(share * turns, 0 * turns) for ring, share in rings], axis=0)
