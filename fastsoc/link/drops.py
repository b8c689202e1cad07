"""What a study does for a `SystemLevel` model, in which each trial is a new drop."""

import copy
from typing import cast

from ..guards import checks
from ..models.base import Model, scene_of
from ..models.system_level.model import SystemLevel
from ..models.system_level.scene import SystemScene
from ..warning import warn


def has_drops(model: Model) -> bool:
    """Say whether each trial draws its own delays and powers."""
    return isinstance(model, SystemLevel)


def power_controlled(model: Model) -> Model:
    """Take out each link's path loss, walls and shadow fading. All else of a drop stays."""
    if not (isinstance(model, SystemLevel) and model.path_loss):
        return model
    lossless = copy.copy(model)  # `replace` would repeat the constructor's warnings
    checks.set_fields(lossless, path_loss=False)
    return lossless


def check_bases(model: Model) -> None:
    """Warn that the error rate of all links is not that of a network."""
    if has_drops(model) and (bases := cast(SystemScene, scene_of(model)).geometry.bases) > 1:
        warn(
            f"the study counts each terminal's links to all {bases} bases alike, serving or not, "
            "without path loss or interference; for the error rate of served terminals use one "
            "base, as Deployment.sector does, and for a network give monte_carlo your own link"
        )
