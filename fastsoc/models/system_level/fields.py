"""Gaussian fields over the plane with the correlation exp(-distance), as sums of sinusoids.

Their wave numbers k follow its spectrum, whose distribution is 1 - 1 / sqrt(1 + k^2).
So a field costs the same at each terminal, where a Cholesky factor grows with their square.
"""

import numpy as np

from ...design.draws import Draws
from ...guards.checks import AnyArray, Floats

_WAVES = 64
_POINTS_AT_ONCE = 256


def field_values(draws: Draws, places: Floats, distances: Floats, layers: AnyArray) -> Floats:
    """Evaluate each site's fields, of variance 1: (trial, terminal, site, field).

    Args:
        places: (trial, terminal, site, 2), in metres.
        distances: The correlation distances, (trial, terminal, site, field).
        layers: Whole numbers, (trial, terminal, site). Different layers are uncorrelated.
    """
    sites, fields = distances.shape[2:]
    share, turn, phase, step = draws.uniform("fields", 4, sites, fields, _WAVES).swapaxes(0, 1)
    numbers = np.sqrt((_WAVES / (np.arange(_WAVES) + share)) ** 2 - 1) / (2 * np.pi)
    east, north = numbers * np.cos(2 * np.pi * turn), numbers * np.sin(2 * np.pi * turn)
    out, points = np.empty(distances.shape), np.indices(layers.shape).reshape(3, -1)
    for first in range(0, layers.size, _POINTS_AT_ONCE):
        trial, _, site = at = tuple(points[:, first : first + _POINTS_AT_ONCE])
        x, y = (places[..., axis][at][:, None] / distances[at] for axis in (0, 1))
        cycles = east[trial, site] * x[..., None] + north[trial, site] * y[..., None]
        cycles += phase[trial, site] + step[trial, site] * layers[at][:, None, None]
        cycles -= np.rint(cycles)
        out[at] = np.cos(2 * np.pi * cycles).sum(axis=-1)
    return out * np.sqrt(2 / _WAVES)
