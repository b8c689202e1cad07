"""Tables of clusters: the standard's, or your own."""

from __future__ import annotations

import functools
import importlib.resources
import math
import tomllib
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from ..guards import checks
from ..guards.checks import Floats
from ..warning import warn
from .keywords import CheckedKeywords
from .profile import Profile

# TR 38.901, table 7.5-3: the twenty rays of a cluster, in units of its spread.
_OFFSETS = (0.0447, 0.1413, 0.2492, 0.3715, 0.5129, 0.6797, 0.8844, 1.1481, 1.5195, 2.1551)
RAY_OFFSETS = np.outer(_OFFSETS, [1, -1]).ravel()
ANGLES = ("base_azimuth", "base_zenith", "terminal_azimuth", "terminal_zenith")

_MOST = 256
# Exactly at the pole a direction loses its azimuth, on which an element's field depends. The
# float nearest to pi misses the other pole by about as much.
_LEAST_ZENITH = 1e-16

Values = Sequence[float] | Floats


@functools.cache
def standard_clusters() -> dict[str, dict[str, Any]]:
    text = importlib.resources.files(__package__).joinpath("clusters.toml").read_text("utf-8")
    return tomllib.loads(text)


def checked_delay_spread(value: float) -> float:
    if (seconds := checks.number("delay_spread", value, 0)) > 1e-2:
        raise ValueError(
            f"delay_spread={seconds:g} is in seconds, far beyond any cellular channel's; if you "
            f"meant nanoseconds, write {seconds:g}e-9"
        )
    return seconds


@dataclass(frozen=True)
class Clusters(CheckedKeywords):
    """The table of a `CDL`: one value for each cluster. Angles are in radians.

    The base station's angles are the standard's angles of departure, and the terminal's are its
    angles of arrival. Each points from that end towards the cluster.

    Args:
        delays: In seconds.
        powers_db: Without any line of sight. Only their ratios matter.
        base_azimuths, base_zeniths, terminal_azimuths, terminal_zeniths: Of each cluster's centre.
        ray_spreads: The rms spread of the rays within a cluster, for those four angles in turn.
        xpr_db: The cross-polarisation ratio: a ray's co-polar power over its cross-polar power.
        line_of_sight_db: Adds a direct ray of this power, on the scale of `powers_db`, with the
            first cluster's delay and central angles.

    Example:
        >>> table = Clusters.named("CDL-D", delay_spread=100e-9)
        >>> len(table.delays), table.line_of_sight_db
        (13, -0.2)
    """

    delays: Values
    powers_db: Values
    _: KW_ONLY
    base_azimuths: Values
    base_zeniths: Values
    terminal_azimuths: Values
    terminal_zeniths: Values
    ray_spreads: Values
    xpr_db: float
    line_of_sight_db: float | None = None

    def __post_init__(self) -> None:
        taps = Profile(checks.series("delays", self.delays, _MOST), self.powers_db)
        checks.set_fields(self, delays=taps.delays, powers_db=taps.powers_db)
        for name in (*(f"{angle}s" for angle in ANGLES), "ray_spreads"):
            values = checks.series(name, getattr(self, name), _MOST)
            low, high = (-2 * math.pi, 2 * math.pi) if "azimuth" in name else (0, math.pi)
            if name == "ray_spreads":
                high = math.pi / 2
                checks.same_length(ray_spreads=values, **{"the list of angles": ANGLES})
            else:
                checks.same_length(delays=taps.delays, **{name: values})
            if outside := [value for value in values if not low - 1e-9 <= value <= high + 1e-9]:
                raise ValueError(
                    f"{name} must be from {low:.3g} to {high:.3g} radians, but holds "
                    f"{outside[0]:g}; convert degrees with np.radians"
                )
            checks.set_fields(self, **{name: values})
        checks.set_fields(self, xpr_db=checks.number("xpr_db", self.xpr_db, -100, 300))
        if self.line_of_sight_db is not None:
            above = max(self.powers_db)
            level = checks.number(
                "line_of_sight_db", self.line_of_sight_db, above - 300, above + 300
            )
            checks.set_fields(self, line_of_sight_db=level)

    @classmethod
    def named(cls, name: str, *, delay_spread: float) -> Clusters:
        """Look up CDL-A to CDL-E. Its delays are multiplied by `delay_spread`, in seconds."""
        table = standard_clusters()[checks.choice("profile", name, standard_clusters())]
        return cls(
            np.multiply(table["delays"], checked_delay_spread(delay_spread)),
            table["powers_db"],
            ray_spreads=np.radians(table["spreads"]),
            xpr_db=table["xpr_db"],
            line_of_sight_db=table.get("line_of_sight_db"),
            **{f"{angle}s": np.radians(table[f"{angle}s"]) for angle in ANGLES},
        )


def shares_of(table: Clusters) -> tuple[Floats, float]:
    """Return the power of each cluster and of the line of sight, which together add up to 1."""
    direct = -np.inf if table.line_of_sight_db is None else table.line_of_sight_db
    powers = 10 ** ((np.append(table.powers_db, direct) - max(table.powers_db)) / 10)
    powers /= powers.sum()
    return powers[:-1], float(powers[-1])


def profile_of(table: Clusters) -> Profile:
    """Describe the taps, with the line of sight in the first."""
    if table.line_of_sight_db is None:
        return Profile(table.delays, table.powers_db)
    k_factor = 10 ** ((table.line_of_sight_db - table.powers_db[0]) / 10)
    levels = np.array(table.powers_db)
    levels[0] += 10 * math.log10(1 + k_factor)
    return Profile(table.delays, levels, k_factors=[k_factor] + [0.0] * (len(levels) - 1))


def with_k_factor(table: Clusters, k_factor: float) -> Clusters:
    """Set the line of sight's power over that of all the clusters; TR 38.901, 7.7.6."""
    if table.line_of_sight_db is None:
        raise ValueError("the profile has no line of sight to scale; leave out k_factor")
    _, direct = shares_of(table)
    change = checks.positive("k_factor", k_factor, 1e12) * (1 - direct) / direct
    return replace(table, line_of_sight_db=table.line_of_sight_db + 10 * math.log10(change))


def with_delay_spread(table: Clusters, delay_spread: float) -> Clusters:
    """Scale the delays to this rms spread, line of sight included."""
    own = profile_of(table).delay_spread
    if not own and delay_spread:
        raise ValueError(
            "the clusters all have one delay, so none can be scaled; leave out delay_spread"
        )
    return replace(table, delays=np.multiply(table.delays, delay_spread / (own or 1)))


def ray_angles(
    table: Clusters, angle: str, mean: float | None, spread: float | None, clipped: bool
) -> tuple[Floats, float]:
    """Return one of the `ANGLES` for each ray, (cluster, ray), and for the line of sight.

    Each becomes mean + (spread / the table's) * (its distance from the table's mean); TR 38.901
    V18.0.0, 7.7.5.1. That distance is wrapped to +-pi first. A zenith that is scaled or moved past
    a pole is `clipped` to it; any other is mirrored, as in section 7.5, step 7.
    """
    centres = np.array(getattr(table, f"{angle}s"))
    rays = centres[:, None] + table.ray_spreads[ANGLES.index(angle)] * RAY_OFFSETS
    clusters, direct = shares_of(table)
    powers = np.append(np.repeat(clusters / RAY_OFFSETS.size, RAY_OFFSETS.size), direct)

    def moments(angles: Floats) -> tuple[float, float]:
        resultant = powers @ np.exp(1j * angles)
        return np.angle(resultant), math.sqrt(max(-2 * math.log(max(abs(resultant), 1e-300)), 0))

    angles = np.append(rays, centres[0])
    if mean is not None or spread is not None:
        own_mean, own_spread = moments(angles)
        if spread and own_spread < 1e-7:
            raise ValueError(
                f"the table's {angle}s have no spread to scale; leave out {angle}_spread"
            )
        distances = np.angle(np.exp(1j * (angles - own_mean)))
        scale = 1.0 if spread is None else spread / max(own_spread, 1e-7)
        angles = (own_mean if mean is None else mean) + scale * distances
        if clipped and angle.endswith("zenith"):
            angles = np.clip(angles, _LEAST_ZENITH, np.pi)
    if angle.endswith("zenith"):
        angles = np.abs(np.angle(np.exp(1j * angles)))
    if spread and abs((reached := moments(angles)[1]) / spread - 1) > 0.1:
        warn(
            f"the standard's scaling gives a {angle}_spread of {reached:.3g} rad, not the "
            f"{spread:.3g} that was asked; that is as specified, so for another spread change the "
            "value until this one suits, or give your own Clusters"
        )
    return angles[:-1].reshape(rays.shape), float(angles[-1])
