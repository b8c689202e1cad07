"""Step 1: the positions, orientations and velocities of each trial."""

import math
from typing import NamedTuple

import numpy as np

from ...design.draws import Draws
from ...guards.checks import AnyArray, Floats
from .deployment import Deployment, counts_of
from .scenarios import Environment

_BEARINGS = np.radians([30, 150, 270])
_TRIES = 16  # places for a terminal, of which the first that is far enough from the sites serves
_MOST_ALONG_A_HALL = 100  # sites
_WALKING = 3 / 3.6  # m/s


class Terminals(NamedTuple):
    """Arrays of the shape (trial, terminal, 3), and `indoor` of (trial, terminal)."""

    positions: Floats
    orientations: Floats
    velocities: Floats
    indoor: AnyArray


def by_terminal(draws: Draws, terminals: int) -> Draws:
    """Return draws in which each terminal of each trial counts as a trial."""
    trials = range(draws.trials.start * terminals, draws.trials.stop * terminals)
    return Draws(draws.seed, trials, draws.path)


def _towards(angles: Floats | float) -> Floats:
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


class Geometry:
    """A deployment, with its scenario's usual sizes filled in.

    Attributes:
        sites: (site, 3).
        site_of_base: (base,).
        base_orientations: (base, 3).
        wraps: The offsets (any, 2) of each site's copies, itself first.
        fastest: The highest speed of a terminal, in m/s.
    """

    def __init__(self, deployment: Deployment, environment: Environment) -> None:
        self.deployment, self._environment = deployment, environment
        self.hall = deployment.hall_size or environment.hall
        self.terminals, self.wraps = counts_of(deployment)[1], np.zeros((1, 2))
        self.layout = deployment.bases if isinstance(deployment.bases, str) else None
        self.site_distance = self._usual("site_distance")
        self.min_distance = self._usual("min_distance")
        self._refuse_misfits()
        if self.layout is None:
            self._given()
        else:
            self._regular()
        self.bases = len(self.site_of_base)

    def _usual(self, name: str) -> float:
        value = getattr(self.deployment, name)
        return float(getattr(self._environment, name) if value is None else value)

    def _refuse_misfits(self) -> None:
        family, in_hall = self._environment.family, self._environment.hall is not None
        if self.layout == ("hexagonal" if in_hall else "hall"):
            remedy = "Deployment.hall" if in_hall else "Deployment.hexagonal or sector"
            raise ValueError(f"a {self.layout} layout does not suit {family}; use {remedy}")
        if self.hall and not in_hall:
            raise ValueError(f"hall_size={self.hall} serves only InH and InF; leave it out")
        room = {"site_distance": self.site_distance}
        if self.layout == "hall" and self.hall:
            room["the shorter side of hall_size"] = min(self.hall[:2])
            if max(self.hall[:2]) // self.site_distance > _MOST_ALONG_A_HALL:
                raise ValueError(
                    f"site_distance={self.site_distance:g} m puts more than {_MOST_ALONG_A_HALL} "
                    f"sites along a hall of {max(self.hall[:2]):g} m; make it larger"
                )
        for name, length in room.items():
            if self.min_distance > length / 4:
                raise ValueError(
                    f"min_distance={self.min_distance:g} m leaves little room; make it at most a "
                    f"quarter of {name}, {length:g} m. Lengths are in metres, not kilometres"
                )

    def _given(self) -> None:
        deployment, numbers = self.deployment, dict[tuple[float, ...], int]()
        bases = np.array(deployment.bases)
        sites = [numbers.setdefault(tuple(each), len(numbers)) for each in bases]
        self.sites, self.site_of_base = np.array(list(numbers)), np.array(sites)
        self.base_orientations = np.zeros(bases.shape) + np.array(deployment.base_orientations)
        velocities = np.zeros(3) + np.array(deployment.velocities)
        self.fastest = float(np.linalg.norm(velocities, axis=-1).max())

    def _regular(self) -> None:
        deployment, distance = self.deployment, self.site_distance
        places, bearings = np.zeros((1, 2)), np.zeros(1)
        if self.layout == "hexagonal":
            rings = deployment.rings or 0
            steps = distance * _towards(np.radians(30 + 60 * np.arange(8)))
            around = [
                ring * steps[side] + along * steps[side + 2]
                for ring in range(1, rings + 1)
                for side in range(6)
                for along in range(ring)
            ]
            places, bearings = np.array([np.zeros(2), *around]), _BEARINGS
            self.wraps = np.vstack([self.wraps, (rings + 1) * steps[:6] + rings * steps[1:7]])
        elif self.layout == "hall" and self.hall:
            counts = (max(int(side // distance), 1) for side in self.hall[:2])
            lines = [distance * (np.arange(n) - (n - 1) / 2) for n in counts]
            places = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)
            bearings = _BEARINGS if deployment.sectors == 3 else bearings
        self.sites = np.column_stack([places, np.full(len(places), self._usual("base_height"))])
        self.site_of_base = np.arange(len(places)).repeat(bearings.size)
        self._bearings = np.tile(bearings, len(places))
        turns = np.outer(self._bearings, [1, 0, 0])
        self.base_orientations = turns + np.array(deployment.base_orientations)
        self.fastest = _WALKING if deployment.speed is None else deployment.speed

    def place(self, draws: Draws) -> Terminals:
        """Place the terminals of each trial."""
        deployment, shape = self.deployment, (len(draws.trials), self.terminals, 3)
        in_hall = self._environment.hall is not None
        if self.layout is None:
            given = deployment.terminals, deployment.terminal_orientations, deployment.velocities
            positions, orientations, velocities = (
                np.broadcast_to(np.array(each, float), shape) for each in given
            )
            indoor = np.broadcast_to(np.array(deployment.indoor) & (not in_hall), shape[:2])
            return Terminals(positions, orientations, velocities, indoor)
        uniform = draws.uniform("terminals", 5, self.terminals)
        bearing, heading, inside, storeys, storey = uniform.swapaxes(0, 1)
        indoor = inside < self._usual("indoor_share") * (not in_hall)
        heights = np.full(shape[:2], self._usual("terminal_height"))
        if deployment.terminal_height is None and self._environment.family in ("UMa", "UMi"):
            heights += 3 * indoor * np.floor(storey * np.floor(4 + 5 * storeys))  # of 4 to 8 floors
        turns = (2 * np.pi * bearing - np.pi)[..., None] * [1, 0, 0]
        return Terminals(
            np.dstack([self._places(draws), heights]),
            turns + deployment.terminal_orientations,
            self.fastest * np.dstack([_towards(2 * np.pi * heading), np.zeros(shape[:2])]),
            indoor,
        )

    def _places(self, draws: Draws) -> Floats:
        uniform = draws.uniform("places", self.terminals, _TRIES, 2)
        if self.layout == "hall" and self.hall:
            places = (uniform - 0.5) * self.hall[:2]
            first, last = self.sites[0, :2], self.sites[-1, :2]
            steps = np.rint((places.clip(first, last) - first) / self.site_distance)
            away = places - (first + self.site_distance * steps)  # from the nearest site
        else:
            # A sector is four equal triangles, about the directions of three neighbouring sites.
            base = np.arange(self.terminals) * len(self._bearings) // self.terminals
            sideways = 4 * uniform[..., 1] - 2
            side = np.rint(sideways / 2)
            axis = self._bearings[base, None] + side * np.pi / 3
            ahead = self.site_distance / 2 * np.sqrt(uniform[..., :1])
            across = (sideways - 2 * side)[..., None] * math.tan(np.pi / 6)
            away = ahead * (_towards(axis) + across * _towards(axis + np.pi / 2))
            places = self.sites[self.site_of_base[base], None, :2] + away
        chosen = (np.hypot(away[..., 0], away[..., 1]) >= self.min_distance).argmax(axis=-1)
        return np.take_along_axis(places, chosen[..., None, None], axis=2)[:, :, 0]

    def offsets(self, positions: Floats) -> Floats:
        """Return the way from each site's nearest copy to each terminal: (..., site, 3)."""
        direct = positions[..., None, :] - self.sites
        best = direct.copy()
        for wrap in self.wraps[1:]:
            other = direct[..., :2] - wrap
            nearer = (other**2).sum(axis=-1) < (best[..., :2] ** 2).sum(axis=-1)
            best[nearer, :2] = other[nearer]
        return best
