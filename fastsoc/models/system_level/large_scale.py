"""Steps 2 to 4: each link's state, losses and large-scale parameters."""

from typing import NamedTuple

import numpy as np
import scipy

from ...design.draws import Draws
from ...guards.checks import AnyArray, Floats
from . import losses
from .fields import field_values
from .geometry import Geometry, Terminals
from .losses import Surroundings
from .parameters import LOS, NLOS, O2I, Parameters

CARS = {"plain": 9.0, "metallised": 20.0}  # the mean loss of the windows, in decibels
_CAR_DEVIATION = 5.0
_WIDEST = np.array([104, 104, 52, 52])  # degrees


class Conditions(NamedTuple):
    """The user's choices that these steps need.

    Attributes:
        high_loss_share: Of the walls; None for the older wall.
    """

    around: Surroundings
    release: int
    line_of_sight: AnyArray | None  # (terminal, site), or None to draw it
    high_loss_share: float | None
    car: str | None
    path_loss: bool


class LargeScale(NamedTuple):
    """Arrays that begin with the axes (trial, terminal, site). Angles are in degrees."""

    offsets: Floats  # (..., 3): from the site to the terminal
    state: AnyArray
    visible: AnyArray  # the line of sight outside any building
    path_loss_db: Floats
    penetration_loss_db: Floats
    shadow_fading_db: Floats
    k_factor_db: Floats  # it counts only in the state LOS
    delay_spread: Floats
    angle_spreads: Floats  # (..., 4): ASD, ASA, ZSD and ZSA
    mean_departure_spread: Floats  # 10 to the mean of log10(ZSD)
    departure_offset: Floats

    @property
    def gain_db(self) -> Floats:
        return self.shadow_fading_db - self.path_loss_db - self.penetration_loss_db


def _penetration(
    conditions: Conditions, indoor: AnyArray, distance: Floats, draws: Draws
) -> tuple[Floats, Floats]:
    """Return the way inside a building, and the loss there or in a car; section 7.4.3."""
    around, share = conditions.around, conditions.high_loss_share
    _, terminals, sites = distance.shape
    first, second, kind, scatter = draws.uniform("walls", 4, terminals, 1).swapaxes(0, 1)
    if share is None:
        depths = draws.uniform("depths", terminals, sites)
    else:
        depths = np.minimum(first, second)
    depths = np.minimum(depths * (10 if around.environment.family == "RMa" else 25), distance)
    low, high = (
        losses.wall_loss("older" if share is None else wall, conditions.release, around.carrier)
        for wall in ("low", "high")
    )
    mean, deviation = (np.where(kind < (share or 0), *each) for each in zip(high, low, strict=True))
    normal = scipy.special.ndtri(scatter)
    outside = CARS[conditions.car] + _CAR_DEVIATION * normal if conditions.car else 0.0
    return depths * indoor, np.where(indoor, mean + deviation * normal + 0.5 * depths, outside)


def draw_large_scale(
    conditions: Conditions,
    parameters: Parameters,
    geometry: Geometry,
    terminals: Terminals,
    draws: Draws,
) -> LargeScale:
    around, offsets = conditions.around, geometry.offsets(terminals.positions)
    distance, indoor = np.hypot(offsets[..., 0], offsets[..., 1]), terminals.indoor[..., None]
    base, terminal = (
        np.broadcast_to(each, distance.shape)
        for each in (geometry.sites[:, 2], terminals.positions[..., 2:])
    )
    depths, penetration = _penetration(conditions, indoor, distance, draws)

    # Step 2. An indoor terminal still has a line of sight to its building, or none.
    uniform = draws.uniform("states", *distance.shape[1:], 3)
    if conditions.line_of_sight is None:
        chance = losses.line_of_sight_chance(around, distance - depths, base, terminal)
        visible = uniform[..., 0] < chance
    else:
        visible = np.broadcast_to(conditions.line_of_sight, distance.shape)
    state = np.where(indoor, O2I, np.where(visible, LOS, NLOS))

    # Step 3.
    height: Floats | float = 1.0
    if around.environment.family == "UMa":
        height = losses.environment_heights(distance, terminal, uniform[..., 1:])
    direct, obstructed, beyond = losses.path_losses(around, distance, base, terminal, height)

    # Step 4. The fields are correlated in space first, and then with each other.
    floors = np.where(indoor, np.maximum(np.rint((terminal - 1.5) / 3), 0), 0)
    fields = field_values(draws, offsets[..., :2], parameters.distances[state], state + 3 * floors)
    shadow, k_factor, delay, *angles = np.moveaxis(
        (parameters.factors[state] * fields[..., None, :]).sum(axis=-1), -1, 0
    )
    zenith_mean, zenith_deviation, offset = parameters.departure_zeniths(
        state, visible, distance, base, terminal
    )

    def scaled(name: str, normal: Floats) -> Floats:
        if name == "lgZSD":
            return zenith_mean + zenith_deviation * normal
        return parameters[f"mu_{name}"][state] + parameters[f"sigma_{name}"][state] * normal

    spreads = [
        scaled(name, each)
        for name, each in zip(("lgASD", "lgASA", "lgZSD", "lgZSA"), angles, strict=True)
    ]
    counted = float(conditions.path_loss)
    return LargeScale(
        offsets,
        state,
        visible,
        counted * np.where(visible, direct, obstructed),
        counted * penetration,
        counted * parameters.shadow_deviations(state, beyond) * shadow + 0.0,
        scaled("K", k_factor),
        10 ** scaled("lgDS", delay),
        np.minimum(10 ** np.stack(spreads, axis=-1), _WIDEST),
        10**zenith_mean,
        offset,
    )
