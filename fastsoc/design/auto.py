"""The default method: equal gains, and stratified angles of its own for each link and trial.

Angles lie at the quantiles (n + offset) / N of the full circle. With N odd and the offset
+-v or 1/2 +- v, the Doppler shifts of a symmetric spectrum repeat only if v = 0, and meet their
own negatives only if v = 1/4. So v stays clear of both, and is spread evenly over the links.

Seeds must keep their waveforms: no value here may change.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from ..guards.checks import AnyArray, Floats
from ..realization.forms import FEWEST_STRATA
from ..scattering.ring import Ring
from .base import Baselines, Designer, GainsAndAngles, Limits, Request, Strata, equal_gains
from .strata import reaching

_MARGIN = 0.03
_EVEN_SHIFT = 0.025


@dataclass(frozen=True)
class Auto(Designer):
    """See the module."""

    def limits(self, baselines: Baselines | None = None) -> Limits:
        # With fewer than 9, the margins bias the mean autocorrelation by over 0.05.
        return Limits(default=63, fewest=9)

    def rays(self, request: Request) -> GainsAndAngles:
        count, ring = request.count or self.limits().default, request.ring
        offsets, lean = _offsets(request)
        if request.baselines is None:
            return GainsAndAngles(equal_gains(count), _folded_angles(ring, count, lean, offsets))
        places = _places(offsets, count, lean, 1)
        if request.large_array:
            return reaching(ring, places, folded=False)
        return GainsAndAngles(equal_gains(count), ring.centred.quantile(places))

    def strata(self, request: Request) -> Strata | None:
        count = request.count or self.limits().default
        if count % 2 == 0 or count < FEWEST_STRATA:
            return None
        angles = functools.partial(
            _folded_angles, request.ring, count, 0.0
        )  # odd counts need no lean
        return Strata(count, _offsets(request)[0], angles)


def _offsets(request: Request) -> tuple[Floats, Floats]:
    """Draw where each slot's waves lie in their strata, as `Strata` holds it; and the lean."""
    slots = request.slots
    turn, parity, lean = request.common.uniform("offsets", 3, 1, 1).swapaxes(0, 1)
    rank = (slots.ranks()[:, None] + turn * slots.total) % slots.total
    share = rank / slots.total
    # Slots of adjacent v take different halves, which doubles the distance between their shifts.
    half = ((rank.astype(np.intp) + (parity < 0.5)) & 1) / 2
    sign = np.where(request.draws.uniform("signs", slots.count, 1) < 0.5, -1.0, 1.0)
    v = _MARGIN + (0.25 - 2 * _MARGIN) * share
    # A wave next to either end of the spectrum has no mirror image to avoid. It takes no margin,
    # or the far tails, which set the spread of a peaked spectrum, would never be drawn.
    return np.concatenate([half, sign * v, sign * np.minimum(share / 4, v)], axis=-1), lean


def _places(offsets: Floats, count: int, lean: Floats | float, whole: int) -> Floats:
    """Return probabilities (..., count), times `whole`; the mean direction is half way."""
    half, inner, outer = offsets[..., :1], offsets[..., 1:2], offsets[..., 2:]
    places = np.add.outer([0, 0.5], np.arange(count)).take(half[..., 0] > 0, axis=0)
    places += inner
    for end in (0, count / 2):
        np.copyto(places[..., int(end), None], end + outer, where=half == end % 1)
    first = places[..., 0]  # the only one that can leave the circle
    first %= count
    if count % 2 == 0:  # opposite angles would pair up: lean them all towards one end
        places += np.where((places < count / 2) == (lean < 0.5), _EVEN_SHIFT, -_EVEN_SHIFT)
    places /= count / whole
    first -= whole * np.floor(first / whole)
    return places


def _folded_angles(ring: Ring, count: int, lean: Floats | float, offsets: Floats) -> Floats:
    places = _places(offsets, count, lean, 2)
    places -= 1
    return ring.folded.quantile(np.abs(places, out=places))


def paired(rays: GainsAndAngles, request: Request) -> GainsAndAngles:
    """Reorder one ring's rays (trial, slot, N), so that each meets its partner in the other.

    The drawn shift makes the two angles of a pair independent, and so the mean over trials right.
    """
    count = rays.angles.shape[-1]
    shift = (count * request.draws.uniform("pairing", request.slots.count, 1)).astype(np.intp)
    order = (_lattice(count) + shift) % count
    return GainsAndAngles(
        *(np.take_along_axis(each, order, axis=-1) for each in np.broadcast_arrays(*rays))
    )


@functools.lru_cache(maxsize=64)
def _lattice(count: int) -> AnyArray:
    """Pair the strata of two rings so that the pairs cover the torus of angles evenly.

    Stratum n of one ring meets stratum g n of the other. The correlation's first error comes from
    the harmonics (a, b) with a + g b = 0 modulo `count`, so g makes the smallest of them large.
    """
    candidates = [g for g in range(1, min(count // 2, 4096) + 1) if math.gcd(g, count) == 1] or [1]
    harmonics = np.arange(1, math.isqrt(count) + 2)
    partners = np.abs((np.outer(candidates, harmonics) + count // 2) % count - count // 2)
    best = candidates[int((partners**2 + harmonics**2).min(axis=1).argmax())]
    return np.arange(count) * best % count
