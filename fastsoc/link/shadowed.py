"""What a study does for a model with shadowing."""

import numpy as np

from ..guards.checks import Floats
from ..models.base import Model, scene_of

# Symbols or frames lie some 1,500 Doppler periods apart, so about 64 of them then share a gain.
_LASTING_PERIODS = 1e5


def is_shadowed(model: Model) -> bool:
    return model.shadowing is not None and model.shadowing.deviation_db > 0


def shadowing_lasts(model: Model) -> bool:
    """Say whether instants far apart share their shadowing, so that a long trial teaches little."""
    if model.shadowing is None or not is_shadowed(model):
        return False
    return model.shadowing.correlation_time * scene_of(model).highest_doppler > _LASTING_PERIODS


def shadowing_levels(model: Model) -> tuple[Floats, Floats]:
    """Return gains in decibels, and weights that average over the shadowing by quadrature."""
    if model.shadowing is None:
        return np.zeros(1), np.ones(1)
    nodes, weights = np.polynomial.hermite_e.hermegauss(15)
    return model.shadowing.deviation_db * nodes, weights / weights.sum()
