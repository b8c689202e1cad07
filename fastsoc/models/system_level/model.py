"""3GPP's geometric model for whole networks."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ...design.draws import Draws, checked_seed
from ...guards import checks, memory
from ...guards.checks import AnyArray
from ...warning import warn
from ..base import Model, build_scene, checked_trials, refuse_design, scene_of
from ..panel import Panel
from . import ranges
from .deployment import Deployment
from .drop import Drop, draw_drop
from .geometry import Geometry
from .large_scale import CARS, Conditions
from .losses import Surroundings
from .parameters import RELEASES
from .scenarios import SCENARIOS, checked_scenario
from .scene import SystemScene

_HIGH_LOSS_SHARES = {"older": None, "low": 0.0, "high": 1.0}
# At the peak of a drop.
_BYTES_FOR_A_LINK, _BYTES_FOR_A_TERMINAL, _BYTES_FOR_A_SITE = 1200, 2000, 40_000


@dataclass(frozen=True)
class SystemLevel(Model):
    """The links between bases and terminals, by 3GPP TR 38.901, sections 7.4 and 7.5.

    Each trial is a drop. It draws every link's state, losses and spreads, and then its clusters of
    rays, which stay as they are while time goes on. Each link has its own delays, of which the
    first is 0. Link terminal * bases + base joins those two. A link's gains are those of a `CDL`,

        h[u, s](t) = 10^((SF - PL) / 20) sum_rays sqrt(P) F_u^T M F_s exp(2j pi (r . d + nu t))

    with the shadow fading SF and all its losses PL in decibels; (7.5-22) to (7.5-30).

    Args:
        scenario: "UMa", "UMi" or "RMa", the urban macro, urban micro and rural macro cell;
            "InH-open" or "InH-mixed", an office; or a factory, "InF-SL", "InF-DL", "InF-SH",
            "InF-DH" or "InF-HH", with sparse or dense clutter and low or high bases.
        carrier: In hertz.
        deployment: A `Deployment`.
        base, terminal: The `Panel` of every base, and of every terminal.
        direction: "downlink", or "uplink" for its transpose.
        release: Of the tables: 19, or 16, which also serves Releases 17 and 18.
        line_of_sight: None draws it. Otherwise True or False, for all links or as (terminal, base).
        wall: For indoor terminals of UMa, UMi and RMa: "low" or "high" loss, the share of
            terminals with the high loss, or the "older" 20 dB. None takes the older wall for UMa
            and UMi below 6 GHz, and otherwise the low loss.
        car: Puts every outdoor terminal in a car with "plain" or "metallised" windows.
        path_loss: False leaves out path loss, walls, cars and shadow fading.
        building_height, street_width: For RMa, in metres.
        clutter: For a factory: its density from 0 to 1, and its size and height in metres. By
            default (0.2, 10, 2) if it is sparse and (0.6, 2, 6) if it is dense.
        filter_length: As for `TDL`.

    Of the keywords of `Model`, `power` scales every link and `doppler_shift` turns them.

    Example:
        >>> model = SystemLevel("UMi", 3.5e9, Deployment.sector(4), base=Panel(4, 4))
        >>> channel = model.realize(28e3, seed=1, trials=8)
        >>> channel.gains(14).shape, channel.delays.shape
        ((8, 4, 1, 16, 23, 14), (8, 4, 23))
    """

    scenario: str
    carrier: float
    deployment: Deployment
    _: KW_ONLY
    base: Panel = field(default=Panel())
    terminal: Panel = field(default=Panel())
    direction: str = "downlink"
    release: int = 19
    line_of_sight: ArrayLike | None = None
    wall: str | float | None = None
    car: str | None = None
    path_loss: bool = True
    building_height: float = 5.0
    street_width: float = 20.0
    clutter: tuple[float, float, float] | None = None
    filter_length: int = 24

    def __post_init__(self) -> None:
        super().__post_init__()
        refuse_design(self, "the standard sets the rays")
        if self.shadowing is not None:
            raise ValueError(
                "shadowing cannot go with SystemLevel, which draws the standard's own shadow "
                "fading; leave it out, and see that as drop.shadow_fading_db"
            )
        if self.links is not None:
            raise ValueError(
                f"links={self.links} has no effect: the deployment sets the links; leave it out"
            )
        checks.instance(
            "deployment", self.deployment, Deployment, "a Deployment, such as Deployment.sector(4)"
        )
        for end in ("base", "terminal"):
            checks.instance(end, getattr(self, end), Panel, "a Panel")
        if self.release not in RELEASES:
            raise ValueError(
                f"release must be 19, or 16 for Releases 16 to 18, not {checks.shown(self.release)}"
            )
        checks.set_fields(
            self,
            scenario=checked_scenario(self.scenario),
            carrier=checks.positive("carrier", self.carrier, 1e13),
            direction=checks.choice("direction", self.direction, ("downlink", "uplink")),
            release=int(self.release),
            line_of_sight=_checked_states(self.line_of_sight),
            wall=_checked_wall(self.wall),
            car=None if self.car is None else checks.choice("car", self.car, CARS),
            path_loss=checks.flag("path_loss", self.path_loss),
            building_height=checks.positive("building_height", self.building_height, 1e4),
            street_width=checks.positive("street_width", self.street_width, 1e4),
            clutter=_checked_clutter(self.clutter),
            filter_length=checks.count("filter_length", self.filter_length, 2, 128),
        )
        _refuse_unused(self)
        scene = cast(SystemScene, scene_of(self))
        for doubt in ranges.doubts(self.scenario, scene.conditions, scene.geometry):
            warn(doubt)

    def drop(self, seed: int | None = None, trials: int | range | None = None) -> Drop:
        """Draw each link's state, losses and spreads, without its rays.

        They are those of `realize` with the same `seed` and `trials`, at any sample rate.

        Example:
            >>> deployment = Deployment([0, 0, 25], [100, 0, 1.5])
            >>> drop = SystemLevel("UMa", 3.5e9, deployment, line_of_sight=True).drop(seed=1)
            >>> drop.path_loss_db.round(1).tolist()
            [83.1]
        """
        scene = cast(SystemScene, scene_of(self))
        draws = Draws(checked_seed(seed), range(1) if trials is None else checked_trials(trials))
        size = (
            _BYTES_FOR_A_LINK * scene.axes["link"]
            + _BYTES_FOR_A_TERMINAL * scene.geometry.terminals
            + _BYTES_FOR_A_SITE * len(scene.geometry.sites)
        )
        remedy = "use fewer terminals, or take the trials in turns with trials=range(i, j)"
        memory.require(len(draws.trials) * size, "these drops", remedy)
        return draw_drop(scene, draws, trials is not None)


def _checked_states(given: ArrayLike | None) -> Any:
    if given is None:
        return None
    states = checks.as_numpy("line_of_sight", given)
    if states.dtype != bool or states.ndim not in (0, 2):
        raise TypeError(
            "line_of_sight must be None, True, False, or those as an array (terminal, base), not "
            f"{checks.shown(given)}"
        )
    return tuple(map(tuple, states.tolist())) if states.ndim else bool(states)


def _checked_wall(wall: str | float | None) -> str | float | None:
    if isinstance(wall, str):
        return checks.choice("wall", wall, _HIGH_LOSS_SHARES)
    if wall is None:
        return None
    return checks.number("wall, as the share of high-loss walls,", wall, 0, 1)


def _checked_clutter(given: ArrayLike | None) -> tuple[float, ...] | None:
    if given is None:
        return None
    values = checks.series("clutter", given, 3)
    checks.same_length(clutter=values, **{"(density, size, height)": (0, 0, 0)})
    return (
        checks.number("the clutter's density", values[0], 0, 0.99),
        checks.positive("the clutter's size", values[1]),
        checks.positive("the clutter's height", values[2]),
    )


def _refuse_unused(model: SystemLevel) -> None:
    family = SCENARIOS[model.scenario].family
    outdoors = ("UMa", "UMi", "RMa")
    served = {
        "wall": outdoors,
        "car": outdoors,
        "clutter": ("InF",),
        "building_height": ("RMa",),
        "street_width": ("RMa",),
    }
    for name, families in served.items():
        if family not in families and (value := getattr(model, name)) != getattr(SystemLevel, name):
            raise ValueError(
                f"{name}={checks.shown(value)} serves only {', '.join(families)}; leave it out"
            )
    if family == "RMa" and model.wall not in (None, "low", 0):
        warn(
            f"TR 38.901 has only the low-loss wall for RMa, so wall={model.wall!r} goes beyond "
            'it; use "low"'
        )
    states = model.line_of_sight
    if model.scenario == "InF-HH" and states is not None and not np.all(states):
        raise ValueError("every link of InF-HH has a line of sight; leave line_of_sight out")


def _by_site(states: Any, geometry: Geometry) -> AnyArray | None:
    if not isinstance(states, tuple):
        return None if states is None else np.array(states)
    given, shape = np.array(states), (geometry.terminals, geometry.bases)
    if any(size not in (1, full) for size, full in zip(given.shape, shape, strict=True)):
        raise ValueError(
            f"line_of_sight has shape {given.shape}; give it (terminal, base), {shape}"
        )
    by_site = np.zeros((len(given), len(geometry.sites)), bool)
    by_site[:, geometry.site_of_base] = given
    if (by_site[:, geometry.site_of_base] != given).any():
        raise ValueError(
            "line_of_sight differs between the sectors of one site, which share it; make them equal"
        )
    return by_site


@build_scene.register
def _scene(model: SystemLevel) -> SystemScene:
    environment = SCENARIOS[model.scenario]
    geometry = Geometry(model.deployment, environment)
    given: Any = [] if geometry.layout else np.array(model.deployment.terminals)[:, 2]
    if environment.hall is None and (lowest := min([*geometry.sites[:, 2], *given])) <= 0:
        raise ValueError(
            f"a height of {lowest:g} m is not above the ground; give each position its height as z"
        )
    older = environment.family in ("UMa", "UMi") and model.carrier < 6e9
    wall = ("older" if older else "low") if model.wall is None else model.wall
    around = Surroundings(
        environment,
        model.carrier,
        model.building_height,
        model.street_width,
        model.clutter or environment.clutter,
    )
    share = _HIGH_LOSS_SHARES[wall] if isinstance(wall, str) else wall
    conditions = Conditions(
        around,
        model.release,
        _by_site(model.line_of_sight, geometry),
        share,
        model.car,
        model.path_loss,
    )
    return SystemScene(
        conditions,
        geometry,
        model.terminal,
        model.base,
        model.direction == "uplink",
        model.power,
        model.filter_length,
    )
