"""Tell whether a model's waveform was corrected, so that counts of the two forms never mix."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..design import Drawn
from ..models.base import Model
from ..models.cdl import CDL
from ..models.flat import FlatModel, flat_scene_of
from ..models.tdl import TDL


def _with_cisoids_on_the_line(model: Any) -> Any:
    if model.method == "auto":
        return model
    method = model.method if isinstance(model.method, Drawn) else Drawn(model.method)
    return replace(model, method=replace(method, avoid_line_of_sight=False))


def _uncorrected(model: Model) -> Model:
    """Return the model that draws what this one drew in release 0.2.0."""
    if isinstance(model, CDL):
        return replace(model, scaled_zeniths="mirrored")
    if isinstance(model, TDL):
        if isinstance(model.fading, tuple):
            return replace(model, fading=tuple(map(_uncorrected, model.fading)))  # type: ignore[arg-type]
        if isinstance(model.fading, FlatModel):
            model = replace(model, fading=_uncorrected(model.fading))  # type: ignore[arg-type]
        if isinstance(model.profile, str) and model.taps.los_matrix == "static":
            profile = replace(model.taps, los_matrix="ones")
            model = replace(model, profile=profile, delay_spread=None, k_factor=None)
        return _with_cisoids_on_the_line(model) if any(model.taps.k_factors or ()) else model
    if isinstance(model, FlatModel) and flat_scene_of(model).line_of_sight:
        return _with_cisoids_on_the_line(model)
    return model


def is_corrected(model: Model, sample_rate: float) -> bool:
    """Say whether a seed gave this model another waveform in release 0.2.0."""
    if (earlier := _uncorrected(model)) is model:
        return False
    new, old = (each.realize(sample_rate, 0, workers=1).gains(2) for each in (model, earlier))
    return not np.array_equal(new, old)
