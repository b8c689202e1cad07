"""Where the bases and the terminals of a `SystemLevel` model are."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...guards import checks
from ...guards.checks import AnyArray
from ...warning import warn
from ..keywords import CheckedKeywords
from ..panel import checked_angle

LAYOUTS = ("sector", "hexagonal", "hall")
_MOST_POSITIONS = 1 << 20
_ONLY_DRAWN = {  # with the lowest and the highest value of each
    "site_distance": (1e-3, 1e6),
    "base_height": (1e-3, 1e6),
    "terminal_height": (1e-3, 1e6),
    "min_distance": (0, 1e6),
    "indoor_share": (0, 1),
    "speed": (0, 1e6),
}


@dataclass(frozen=True)
class Deployment(CheckedKeywords):
    """Positions of bases and terminals: your own, or from `sector`, `hexagonal` or `hall`.

    Lengths are in metres, with z as the height. Each sector counts as a base, and bases at one
    position form a site, whose sectors share their states, losses and clusters.

    Args:
        bases, terminals: Positions, (n, 3). The three constructors put their name and a count here.
        base_orientations, terminal_orientations: (bearing, downtilt, slant) in radians, which
            broadcast to (n, 3). They turn the model's panels, after any orientation of their own.
            With a constructor they add to its bearings, so (0, 0.2, 0) tilts every sector down.
        velocities: Of the terminals, in metres a second; they broadcast to (n, 3).
        indoor: Whether each terminal is behind a wall. It has no effect in an office or a factory.
        hall_size: (length, width, height) of an office or a factory; by default the scenario's.
        rings: See `hexagonal`.
        sectors: Of each site in a `hall`: 1 or 3.
        site_distance, base_height, terminal_height: For the constructors. None takes the scenario's
            usual value, and puts the indoor terminals of UMa and UMi on random floors.
        min_distance: From a drawn terminal to any site, horizontally; by default the scenario's.
        indoor_share: The chance that a drawn terminal is indoors; by default the scenario's.
        speed: Of drawn terminals, each in a random horizontal direction; by default 3 km/h.

    Example:
        >>> Deployment([0, 0, 25], [[100, 0, 1.5], [0, 200, 1.5]], velocities=[1, 0, 0])
        <Deployment of 1 base and 2 terminals>
        >>> Deployment.hexagonal(1, 10)
        <Deployment, drawn as hexagonal, of 21 bases and 210 terminals>
    """

    bases: ArrayLike | str
    terminals: ArrayLike | int
    _: KW_ONLY
    base_orientations: ArrayLike = 0
    terminal_orientations: ArrayLike = 0
    velocities: ArrayLike = 0
    indoor: ArrayLike = False
    hall_size: tuple[float, float, float] | None = None
    rings: int | None = None
    sectors: int | None = None
    site_distance: float | None = None
    base_height: float | None = None
    terminal_height: float | None = None
    min_distance: float | None = None
    indoor_share: float | None = None
    speed: float | None = None

    def __post_init__(self) -> None:
        if self.hall_size is not None:
            size = checks.series("hall_size", self.hall_size, 3)
            checks.same_length(hall_size=size, **{"(length, width, height)": (0, 0, 0)})
            checks.set_fields(
                self, hall_size=tuple(checks.positive("hall_size", each, 1e5) for each in size)
            )
        if isinstance(self.bases, str):
            _check_drawn(self)
        else:
            _check_given(self)
        for name in ("base_orientations", "terminal_orientations"):
            for angle in np.unique(getattr(self, name))[[0, -1]]:
                checked_angle(name, float(angle), 2 * math.pi)

    def __repr__(self) -> str:
        bases, terminals = counts_of(self)
        drawn = f", drawn as {self.bases}," if isinstance(self.bases, str) else ""
        some = "the scenario's" if bases is None else f"{bases:,}"
        return (
            f"<Deployment{drawn} of {some} base{'s' * (bases != 1)} and {terminals:,} "
            f"terminal{'s' * (terminals != 1)}>"
        )

    @classmethod
    def sector(cls, terminals: int, **options: Any) -> Deployment:
        """Draw terminals anew for each trial, evenly over one sector of a hexagonal cell.

        The base stands at the origin and faces +x. The options are the keywords of the class.

        Example:
            >>> Deployment.sector(4, indoor_share=0, speed=30 / 3.6)
            <Deployment, drawn as sector, of 1 base and 4 terminals>
        """
        return cls("sector", terminals, **options)

    @classmethod
    def hexagonal(cls, rings: int, terminals_per_sector: int, **options: Any) -> Deployment:
        """Draw terminals anew for each trial, in every sector of `rings` of sites around one.

        Each site has three sectors, which face its neighbours at 30, 150 and 270 degrees. The grid
        wraps around: a terminal meets the nearest copy of each site, so no cell lies at an edge.
        Terminal i is placed in sector i // terminals_per_sector, which need not serve it best.

        Example:
            >>> Deployment.hexagonal(2, 10)
            <Deployment, drawn as hexagonal, of 57 bases and 570 terminals>
        """
        return cls("hexagonal", terminals_per_sector, rings=rings, **options)

    @classmethod
    def hall(cls, terminals: int, **options: Any) -> Deployment:
        """Draw terminals anew for each trial, evenly over an office or a factory about the origin.

        The bases stand on a centred square grid: 2 by 6 in the usual office, 3 by 6 in a factory.

        Example:
            >>> Deployment.hall(20)
            <Deployment, drawn as hall, of the scenario's bases and 20 terminals>
        """
        return cls("hall", terminals, **options)


def counts_of(deployment: Deployment) -> tuple[int | None, int]:
    """Count the bases and the terminals. Those of a hall's bases depend on the scenario."""
    bases, terminals, rings = deployment.bases, deployment.terminals, deployment.rings or 0
    if not isinstance(bases, str):
        return len(np.asarray(bases)), len(np.asarray(terminals))
    assert isinstance(terminals, int)
    sectors = 3 * (3 * rings * (rings + 1) + 1)
    if bases == "hexagonal":
        return sectors, sectors * terminals
    return (1 if bases == "sector" else None), terminals


def _frozen(values: AnyArray) -> Any:
    listed = values.tolist()
    if values.ndim == 2:
        return tuple(map(tuple, listed))
    return tuple(listed) if values.ndim else listed


def _triples(name: str, given: ArrayLike, count: int | None, meaning: str) -> Any:
    """Check what broadcasts to (count, 3). Without a count, all must have the same."""
    values = checks.floats(name, given)
    if values.shape not in ((), (3,), (1, 3), (count, 3), (count, 1), (1,)):
        each = f", or ({count}, 3) for one each" if count else ""
        raise ValueError(f"{name} has shape {values.shape}; give {meaning} as shape (3,){each}")
    checks.number(f"the largest of {name}", np.abs(values).max(), high=1e6)
    if values.shape[-1:] != (3,) and values.any():
        warn(
            f"{name}={checks.shown(given)} puts one number in all three of {meaning}; "
            "if you meant only the first, write the other two as 0"
        )
    return _frozen(values)


def _positions(name: str, given: ArrayLike) -> Any:
    values = np.atleast_2d(checks.floats(name, given))
    if values.ndim != 2 or values.shape[1] != 3 or not 0 < len(values) <= _MOST_POSITIONS:
        raise ValueError(
            f"{name} must be 1 to {_MOST_POSITIONS:,} positions of shape (n, 3), not "
            f"{values.shape}; give x, y and the height in metres, or use Deployment.sector, "
            "hexagonal or hall"
        )
    checks.number(f"the largest of {name}", np.abs(values).max(), high=1e8)
    return _frozen(values)


def _refuse(deployment: Deployment, names: tuple[str, ...], reason: str) -> None:
    for name in names:
        value = getattr(deployment, name)
        if np.any(value) if name in ("velocities", "indoor") else value is not None:
            raise ValueError(f"{name}={checks.shown(value)} {reason}")


def _check_turns(deployment: Deployment, bases: int | None, terminals: int | None) -> None:
    for name, count in (("base_orientations", bases), ("terminal_orientations", terminals)):
        turns = _triples(name, getattr(deployment, name), count, "(bearing, downtilt, slant)")
        checks.set_fields(deployment, **{name: turns})


def _check_given(deployment: Deployment) -> None:
    reason = "has no effect on given positions; leave it out, or use sector, hexagonal or hall"
    _refuse(deployment, (*_ONLY_DRAWN, "rings", "sectors"), reason)
    bases = _positions("bases", deployment.bases)
    terminals = _positions("terminals", deployment.terminals)
    _check_turns(deployment, len(bases), len(terminals))
    indoor = checks.array("indoor", deployment.indoor, "biu")
    if indoor.shape not in ((), (len(terminals),)) or not np.isin(indoor, (0, 1)).all():
        raise ValueError(
            f"indoor must be True or False, for all or for each of the {len(terminals):,} "
            f"terminals, not {checks.shown(deployment.indoor)}"
        )
    velocities = _triples("velocities", deployment.velocities, len(terminals), "(x, y, z) in m/s")
    if same := set(bases) & set(terminals):
        place = min(same)
        raise ValueError(
            f"terminal {terminals.index(place)} stands on a base, at {place}; move it, or give "
            "the two their heights as z"
        )
    checks.set_fields(
        deployment,
        bases=bases,
        terminals=terminals,
        velocities=velocities,
        indoor=_frozen(indoor.astype(bool)),
    )


def _check_drawn(deployment: Deployment) -> None:
    layout = checks.choice("layout", deployment.bases, LAYOUTS)
    _refuse(deployment, ("velocities",), "cannot go with drawn terminals; give speed=")
    _refuse(deployment, ("indoor",), "cannot go with drawn terminals; give indoor_share=")
    others = {"sector": ("rings", "sectors"), "hexagonal": ("sectors",), "hall": ("rings",)}[layout]
    _refuse(deployment, others, f"has no effect on a {layout} layout; leave it out")
    checks.set_fields(
        deployment,
        bases=layout,
        terminals=checks.count("terminals", deployment.terminals, 1, _MOST_POSITIONS),
        velocities=0,
        indoor=False,
    )
    if layout == "hexagonal":
        checks.set_fields(deployment, rings=checks.count("rings", deployment.rings, 0, 10))
    if deployment.sectors is not None:
        checks.set_fields(deployment, sectors=checks.count("sectors", deployment.sectors))
        if deployment.sectors not in (1, 3):
            raise ValueError(f"sectors must be 1 or 3, not {deployment.sectors}")
    _check_turns(deployment, None, None)
    for name, (low, high) in _ONLY_DRAWN.items():
        if (value := getattr(deployment, name)) is not None:
            checks.set_fields(deployment, **{name: checks.number(name, value, low, high)})
