"""The standard's tables for one scenario, release and carrier, as arrays over a link's state."""

import functools
import math
import tomllib
from importlib import resources
from typing import Any

import numpy as np

from ...guards.checks import AnyArray, Floats
from .scenarios import Environment

LOS, NLOS, O2I = range(3)  # line of sight, none, and outdoor to indoor
LARGE_SCALE = ("SF", "K", "DS", "ASD", "ASA", "ZSD", "ZSA")
RELEASES = (16, 19)
_FREQUENCY_FLOORS = {"UMa": 6, "UMi": 2, "InH": 6}  # GHz


@functools.cache
def _tables() -> dict[str, Any]:
    return tomllib.loads(resources.files(__package__).joinpath("tables.toml").read_text("utf-8"))


def table(release: int, *names: str) -> dict[str, Any]:
    """Look a table up; a release takes what it does not list from Release 19."""
    newest, own = _tables()["19"], _tables()[str(release)]
    for name in names:
        newest, own = newest[name], own.get(name, {})
    return {**newest, **own}


class Parameters:
    """Table 7.5-6 and those of the zenith of departure.

    Attributes:
        factors: (state, 7, 7): the lower Cholesky factors of the correlations of `LARGE_SCALE`.
        distances: (state, 7): their correlation distances.
    """

    def __init__(
        self, environment: Environment, release: int, carrier: float, hall: tuple[float, ...] | None
    ) -> None:
        family, self._hall = environment.family, hall
        self._gigahertz = max(carrier / 1e9, _FREQUENCY_FLOORS.get(family, 0))
        self._kind = environment.kind
        states = [name for name in ("LOS", "NLOS", "O2I") if name in table(19, family)]
        self._entries = [table(release, family, state) for state in states]
        self._columns: dict[str, Floats] = {}
        self.factors, self.distances = np.zeros((len(states), 7, 7)), np.ones((len(states), 7))
        for state, entry in enumerate(self._entries):
            order = [LARGE_SCALE.index(name) for name in entry["correlation_distance_m"]]
            self.factors[state][np.ix_(order, order)] = np.linalg.cholesky(
                entry["cross_correlation"]
            )
            self.distances[state, order] = list(entry["correlation_distance_m"].values())

    def _number(self, value: Any) -> float:
        if not isinstance(value, dict):
            return float(value)
        if "hall" in value:
            (length, width, height), (p, q, r) = self._hall or (), value["hall"]
            surface = 2 * (length * width + length * height + width * height)
            return math.log10(p * length * width * height / surface + q) + r
        if "f0" in value:
            found = value["a"] + value["b"] * math.log10(value["f0"] + self._gigahertz)
            return max(found, value.get("min", -math.inf))
        return float(value.get(self._kind) or value.get("before_breakpoint", 0))

    def __getitem__(self, name: str) -> Floats:
        """Return one row of the table: a number for each state, and 0 where it has none."""
        if name not in self._columns:
            self._columns[name] = np.array(
                [self._number(each.get(name, 0)) for each in self._entries]
            )
        return self._columns[name]

    def shadow_deviations(self, state: AnyArray, beyond_breakpoint: AnyArray) -> Floats:
        direct = self._entries[LOS]["sigma_SF"]
        far = direct["after_breakpoint"] if isinstance(direct, dict) else direct
        return np.where((state == LOS) & beyond_breakpoint, far, self["sigma_SF"][state])

    def departure_zeniths(
        self, state: AnyArray, visible: AnyArray, distance: Floats, base: Floats, terminal: Floats
    ) -> Floats:
        """Return the mean and the deviation of log10(ZSD), and the ZOD offset in degrees.

        `visible` is the line of sight outside any building. The last three are in metres.
        """
        if self._entries[-1]["mu_lgZSD"] == "outdoor":
            state = np.where(visible, LOS, NLOS)
        out = np.zeros((3, *state.shape))
        for index, entry in enumerate(self._entries):
            if (own := state == index).any():
                geometry = distance[own], base[own], terminal[own]
                out[0, own] = self._zenith_spread(entry["mu_lgZSD"], *geometry)
                out[1, own] = self._number(entry["sigma_lgZSD"])
                out[2, own] = self._offset(entry["zod_offset"], geometry[0], geometry[2])
        return out

    def _zenith_spread(self, row: Any, distance: Floats, base: Floats, terminal: Floats) -> Any:
        if not isinstance(row, dict) or "const" not in row:
            return self._number(row)
        heights = (
            row["per_ut_height"] * (terminal - 1.5)
            + row["per_abs_height_gap"] * np.abs(terminal - base)
            + row["per_ut_above_bs"] * np.maximum(terminal - base, 0)
        )
        return np.maximum(row["min"], row["const"] + row["per_km"] * distance / 1000 + heights)

    def _offset(self, row: Any, distance: Floats, terminal: Floats) -> Any:
        if not row:
            return 0.0
        if row["form"] == "RMa":
            return np.degrees(np.arctan2(row["h1"], distance) - np.arctan2(row["h2"], distance))
        a, b, c, e, slope = (self._number(row.get(name, 0)) for name in (*"abce", "per_ut_height"))
        return e - 10 ** (a * np.log10(np.maximum(b, distance)) + c + slope * (terminal - 1.5))
