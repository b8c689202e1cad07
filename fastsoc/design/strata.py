"""Angles that reach into a density's tails, and the power that each then stands for.

Equal gains leave a weak tail with one wave or none, though it sets the Doppler spread of a peaked
spectrum and the weak modes of a large array. Here angles follow a flatter density instead, and
each takes the power of the angles that lie nearest to it.
"""

import functools

import numpy as np

from ..guards.checks import Floats
from ..scattering.density import Density
from ..scattering.ring import Ring, cosine_difference
from .base import GainsAndAngles

# The shares of the angles that follow the power, for a Rayleigh envelope; its square root, which
# gives the least error of correlation; and its part in the variance of the Doppler shift.
_SHARES = (0.4, 0.5, 0.1)


def reaching(ring: Ring, places: Floats, *, folded: bool) -> GainsAndAngles:
    """Turn probabilities (..., N) into rays in rising order, on [0, pi] if `folded`."""
    edges, power_below, angles_below = _tables(ring, folded)
    angles = np.interp(np.sort(places), angles_below, edges)
    borders = np.interp((angles[..., 1:] + angles[..., :-1]) / 2, edges, power_below)
    return GainsAndAngles(np.sqrt(np.maximum(np.diff(borders, prepend=0, append=1), 0)), angles)


@functools.lru_cache(maxsize=64)
def _tables(ring: Ring, folded: bool) -> tuple[Floats, Floats, Floats]:
    """Return the edges of fine cells, and the shares of the power and the angles below each."""
    density: Density = ring.folded if folded else ring.centred
    edges, power_below = density.distribution()
    masses, middles = np.diff(power_below), (edges[1:] + edges[:-1]) / 2
    shifts = cosine_difference(middles, middles[masses.argmax()])
    variances = masses * (shifts - (masses * shifts).sum()) ** 2
    parts = masses, np.sqrt(masses * np.diff(edges)), variances
    mixture = sum(share * part / part.sum() for share, part in zip(_SHARES, parts, strict=True))
    angles_below = np.append(0, np.cumsum(mixture))
    return edges, power_below, angles_below / angles_below[-1]
