"""A channel of given paths, for one link or for many."""

from __future__ import annotations

import copy
import dataclasses
from dataclasses import KW_ONLY, dataclass
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ..guards import checks
from ..guards.checks import AnyArray
from ..theory.reference import DelayLineReference
from .base import Model, build_scene, reference_of, refuse_design, scene_of
from .panel import Panel
from .path_angles import PathAngles, checked_angles, still_rays
from .path_arrays import PathArrays, checked_paths, has_links
from .path_scene import GainScene, PathScene, RayScene
from .profile import Profile

_HASHED_VALUES = 256  # of each array


@dataclass(frozen=True, eq=False)
class Paths(Model):
    """Paths that you give: a ray tracer's output, or a channel in the delay-Doppler domain.

        y[rx](t) = sum_{tx, p} gains[rx, tx, p] exp(2j pi dopplers[p] t) x[tx](t - delays[p])

    Each path is a tap. No path is drawn, so all seeds and trials have the same, and nothing is
    normalised: `power` multiplies the paths' own.

    With angles, a path has one gain, and the panels turn it into that of elements u and s, which
    lie at d and have the fields F in the path's directions r; TR 38.901, (7.5-22):

        gains[p] F_u^T polarisation[p] F_s exp(2j pi (r_arrival . d_u + r_departure . d_s))

    A gain of 0 with a delay of -1 or NaN is padding, and its delay and Doppler shift become 0. A
    link with nothing else is blocked, and its output is 0. The attributes are tuples for one link,
    and read-only arrays if the gains have a link axis.

    Args:
        gains: Complex amplitudes at baseband and at time 0, of shape (path,) or (rx, tx, path);
            for many links, (link, path) or (link, rx, tx, path). They are linear, and include the
            carrier's phase, exp(-2j pi carrier delay).
        delays: In seconds: (path,), or (link, path) if each link has its own.
        dopplers: In hertz: (path,), (link, path), or one number for all.
        filter_length: As for `TDL`.
        tx, rx: A `Panel`, which needs the angles at its end. With any angles or a polarisation,
            the channel has both antenna axes, and None is one vertical isotropic element.
        departures, arrivals: (zeniths, azimuths) in radians, each shaped like `dopplers`. Both
            point away from their own panel. They are not read where a gain is 0.
        polarisation: Complex matrices (2, 2), (path, 2, 2) or (link, path, 2, 2). Columns are the
            field along increasing zenith and azimuth at departure, and rows that at arrival. The
            default, diag(1, -1), is free space: the wave keeps its polarisation.

    `doppler_shift` and `shadowing` are as for any `Model`. The gains give the `links`, and `method`
    and `num_cisoids` do not apply.

    Example:
        >>> channel = Paths([1, 0.5j], [0, 2e-6], [0, 100]).realize(1e6)
        >>> channel.apply([1, 0, 0]).round(2).tolist()
        [(1+0j), 0j, (-0+0.5j)]
        >>> users = Paths([[1, 0.5j], [0.7, 0]], [[0, 2e-6], [1e-6, -1]]).realize(1e6)
        >>> abs(users.apply([1, 0, 0])).astype(float).round(2).tolist()
        [[1.0, 0.0, 0.5], [0.0, 0.7, 0.0]]
        >>> traced = Paths([1], [0], tx=Panel(1, 2), departures=(np.pi / 2, [np.pi / 6]))
        >>> np.angle(traced.realize(1e6).gains(1), deg=True).round().ravel().tolist()
        [-45.0, 45.0]
    """

    gains: ArrayLike
    delays: ArrayLike
    dopplers: ArrayLike = 0.0
    _: KW_ONLY
    filter_length: int = 24
    tx: Panel | None = None
    rx: Panel | None = None
    departures: tuple[ArrayLike, ArrayLike] | AnyArray | None = None
    arrivals: tuple[ArrayLike, ArrayLike] | AnyArray | None = None
    polarisation: ArrayLike | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        refuse_design(self, "Paths draws nothing")
        arrays = checked_paths(self.gains, self.delays, self.dopplers)
        if self.links is not None and not (
            has_links(arrays.gains) and self.links == len(arrays.gains)
        ):
            raise ValueError(
                f"links={self.links} does not fit gains of shape {arrays.gains.shape}; leave it "
                "out, and give gains the axes (link, path) or (link, rx, tx, path)"
            )
        length = checks.count("filter_length", self.filter_length, 2, 128)
        given = PathAngles._make(getattr(self, name) for name in PathAngles._fields)
        angles = checked_angles(arrays.gains, given, self.tx, self.rx)
        checks.set_fields(self, **_frozen(arrays, angles), links=None, filter_length=length)
        scene_of(self)

    def __repr__(self) -> str:
        scene = scene_of(self)
        return f"<Paths of shape {tuple(scene.axes.values())}, mean power {scene.power:.3g}>"

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return self is other or all(map(_equal, _fields(self), _fields(cast(Paths, other))))

    def __hash__(self) -> int:
        return hash(tuple(map(_hashable, _fields(self))))

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    @property
    def taps(self) -> Profile:
        """The delays, and each path's power averaged over the antenna pairs and any links.

        Links with their own delays have no profile in common, so this refuses them.
        """
        scene = cast(PathScene, scene_of(self))
        if scene.delays.ndim > 1:
            raise ValueError(
                "each link of these Paths has its own delays, so they have no taps in common; for "
                "link i, take Paths(gains[i], delays[i]).taps"
            )
        return scene.profile

    @property
    def reference(self) -> DelayLineReference:
        """The statistics of each path, which has the same axes as the gains."""
        return reference_of(self, cast(PathScene, scene_of(self)).reference())


@build_scene.register
def _scene(model: Paths) -> PathScene:
    arrays, angles = _arrays(model), _angles(model)
    if not angles.given:
        return GainScene(arrays, model.power, model.filter_length)
    rays = still_rays(np.sqrt(model.power) * arrays.gains, angles, model.tx, model.rx)
    return RayScene(arrays, rays, model.filter_length)


def one_link(model: Model, index: int) -> Model | None:
    """Return the model of one link, without the link axis; None if that link is blocked.

    `Paths` keep their padding, as paths without power. Other models' links are statistically alike.
    """
    links = scene_of(model).axes.get("link")
    index = checks.count("link", index, 0, (links or 1) - 1)
    if links is None:
        return model
    if not isinstance(model, Paths):
        return dataclasses.replace(model, links=None)
    if not cast(PathScene, scene_of(model)).path_powers[index].any():
        return None
    own = PathArrays._make(each[index] if each.ndim > 1 else each for each in _arrays(model))
    return _with(model, own, _angles(model).chosen(index))


def without_padding(model: Paths) -> Paths:
    """Leave out the paths of one link that have no power."""
    kept = cast(PathScene, scene_of(model)).path_powers[0] > 0
    arrays = PathArrays._make(each[..., kept] for each in _arrays(model))
    return _with(model, arrays, _angles(model).chosen(kept))


def _with(model: Paths, arrays: PathArrays, angles: PathAngles) -> Paths:
    other = copy.copy(model)  # the constructor would repeat its warnings
    checks.set_fields(other, **_frozen(arrays, angles))
    return other


def _angles(model: Paths) -> PathAngles:
    given = (getattr(model, name) for name in PathAngles._fields)
    return PathAngles._make(None if each is None else np.asarray(each) for each in given)


def _arrays(model: Paths) -> PathArrays:
    return PathArrays(*(np.asarray(getattr(model, name)) for name in PathArrays._fields))


def _frozen(arrays: PathArrays, angles: PathAngles) -> dict[str, object]:
    """Give the fields their lasting form. Tuples of many links' numbers would be slow and large."""
    fields = arrays._asdict() | angles._asdict()
    given = {name: each for name, each in fields.items() if each is not None}
    for each in given.values():
        each.flags.writeable = False
    form = np.asarray if has_links(arrays.gains) else _nested
    return {name: form(each) for name, each in given.items()}


def _nested(values: AnyArray) -> tuple[object, ...]:
    return tuple(values.tolist()) if values.ndim == 1 else tuple(map(_nested, values))


def _fields(model: Paths) -> list[Any]:
    return [getattr(model, each.name) for each in dataclasses.fields(model)]


def _equal(one: Any, other: Any) -> bool:
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return type(one) is type(other) and np.array_equal(one, other)
    return bool(one == other)


def _hashable(value: object) -> object:
    if not isinstance(value, np.ndarray):
        return value
    places = np.linspace(0, value.size - 1, _HASHED_VALUES).astype(int)
    return value.shape, *value[np.unravel_index(places, value.shape)].tolist()
