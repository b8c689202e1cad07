"""Any model as a list of taps; a flat model has one."""

from typing import NamedTuple

from ..theory.reference import LineOfSight
from .base import Model, scene_of
from .flat import FlatModel, flat_scene_of
from .tdl import TappedScene


class ModelTap(NamedTuple):
    """`share` is of the whole model's power, `delay` in seconds and `highest_doppler` in hertz."""

    model: FlatModel
    share: float
    delay: float
    direct: LineOfSight | None
    highest_doppler: float


def taps_of(model: Model) -> list[ModelTap]:
    """List the taps; there are none for a model that is not made of flat ones."""
    parts = [(model, 1.0, 0.0)] if isinstance(model, FlatModel) else []
    if isinstance(scene := scene_of(model), TappedScene):
        parts = list(zip(scene.models, scene.profile.powers, scene.delays, strict=True))
    return [_tap(*part) for part in parts]


def _tap(flat: FlatModel, share: float, delay: float) -> ModelTap:
    scene = flat_scene_of(flat)
    return ModelTap(flat, share, delay, scene.line_of_sight, scene.highest_doppler)
