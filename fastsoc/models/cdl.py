"""The clustered delay line of 3GPP TR 38.901: its arguments."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, field
from typing import cast

from ..guards import checks
from ..scattering.sphere import checked_zenith
from ..theory.rays import Motion, PairReference
from . import clusters
from .base import Model, build_scene, reference_of, refuse_design, scene_of
from .cluster_scene import ClusterScene, Station
from .clusters import ANGLES, Clusters
from .panel import Panel, checked_angle
from .profile import Profile

_HORIZON = math.pi / 2


@dataclass(frozen=True)
class CDL(Model):
    """Clusters of twenty rays between two polarised panels; 3GPP TR 38.901, section 7.7.1.

        h[u, s, n](t) = sqrt(P_n / 20) sum over rays of F_u^T M F_s
                        exp(2j pi (r_u . d_u + r_s . d_s)) exp(2j pi nu t)

    u and s are the elements at d_u and d_s, with the fields F; n is the cluster, r a ray's
    directions, M its random polarisation matrix and nu its Doppler shift. The powers P add up to
    `power`. Element gain and polarisation then change each pair's, and `reference.power` gives it.

    Args:
        profile: "CDL-A" to "CDL-E", or your own `Clusters`.
        max_doppler: The terminal's speed over the wavelength, in hertz. A pair (low, high) draws
            it uniformly for each link and trial.
        delay_spread: In seconds. A named profile needs it; your own table is scaled to it.
        base, terminal: The panels.
        direction: "downlink" or "uplink". For one seed, each is the other's transpose.
        heading, heading_zenith: The terminal's direction of motion, in radians. A heading of None
            draws an azimuth for each link and trial; with both None, a direction on the sphere.
        base_doppler, base_heading, base_heading_zenith: The same for the base station.
        k_factor: The power of the line of sight over that of all the rest; linear.
        base_azimuth_spread, base_zenith_spread: Scale the angles of all the rays at the base
            station to these spreads, in radians, as in section 7.7.5.1. None keeps the table's.
        base_azimuth_mean, base_zenith_mean: Move those angles to these means, in radians.
        terminal_azimuth_spread, terminal_zenith_spread: The spreads at the terminal, likewise.
        terminal_azimuth_mean, terminal_zenith_mean: The means at the terminal, likewise.
        scaled_zeniths: A zenith that those take past a pole is "clipped" to the pole, as the
            standard says, or "mirrored" in it.
        filter_length: As for `TDL`.

    `power`, `links`, `doppler_shift` and `shadowing` are as for any `Model`; links are independent
    draws. The standard fixes the rays, so `method` and `num_cisoids` do not apply.

    Example:
        >>> import fastsoc, numpy as np
        >>> base = fastsoc.Panel(2, 8, slants=np.radians([-45, 45]), pattern="38.901")
        >>> terminal = fastsoc.Panel(1, 4)
        >>> model = CDL("CDL-C", 300.0, delay_spread=300e-9, base=base, terminal=terminal)
        >>> model.realize(30.72e6, seed=1).shape
        (4, 32, 24)
    """

    profile: str | Clusters
    max_doppler: float | tuple[float, float]
    _: KW_ONLY
    delay_spread: float | None = None
    base: Panel = field(default=Panel())
    terminal: Panel = field(default=Panel())
    direction: str = "downlink"
    heading: float | None = 0.0
    heading_zenith: float | None = _HORIZON
    base_doppler: float | tuple[float, float] = 0.0
    base_heading: float | None = 0.0
    base_heading_zenith: float | None = _HORIZON
    k_factor: float | None = None
    base_azimuth_spread: float | None = None
    base_zenith_spread: float | None = None
    terminal_azimuth_spread: float | None = None
    terminal_zenith_spread: float | None = None
    base_azimuth_mean: float | None = None
    base_zenith_mean: float | None = None
    terminal_azimuth_mean: float | None = None
    terminal_zenith_mean: float | None = None
    filter_length: int = 24
    scaled_zeniths: str = "clipped"

    def __post_init__(self) -> None:
        super().__post_init__()
        refuse_design(self, "a CDL has the standard's twenty rays in each cluster")
        for name in ("base", "terminal"):
            if not isinstance(panel := getattr(self, name), Panel):
                raise TypeError(
                    f"{name} must be a Panel, which has a pattern and a polarisation, not "
                    f"{checks.shown(panel)}; a line of n elements is Panel(1, n)"
                )
        checks.set_fields(
            self,
            profile=_checked_profile(self.profile, self.delay_spread),
            direction=checks.choice("direction", self.direction, ("downlink", "uplink")),
            scaled_zeniths=checks.choice(
                "scaled_zeniths", self.scaled_zeniths, ("clipped", "mirrored")
            ),
            filter_length=checks.count("filter_length", self.filter_length, 2, 128),
        )
        if self.delay_spread is not None:
            checks.set_fields(self, delay_spread=clusters.checked_delay_spread(self.delay_spread))
        if self.k_factor is not None:
            checks.set_fields(self, k_factor=checks.k_factor(self.k_factor))
        _check_motion(self, "max_doppler", "heading")
        _check_motion(self, "base_doppler", "base_heading")
        for angle in ANGLES:
            _check_scaling(self, angle)
        scene_of(self)

    @property
    def taps(self) -> Profile:
        """The delays and powers of the clusters, after any scaling and before the antennas."""
        return cast(ClusterScene, scene_of(self)).profile

    @property
    def reference(self) -> PairReference:
        """The exact means over all draws. Results begin with the axes (rx, tx, tap)."""
        return reference_of(self, cast(ClusterScene, scene_of(self)).reference())


def _checked_profile(profile: str | Clusters, delay_spread: float | None) -> str | Clusters:
    if isinstance(profile, Clusters):
        return profile
    checks.instance(
        "profile", profile, str, "a name such as 'CDL-C', or Clusters with their angles"
    )
    if checks.among(profile, Profile.names()):
        raise ValueError(f"{profile!r} has no angles; give it to TDL, or use 'CDL-A' to 'CDL-E'")
    name = checks.choice("profile", profile, clusters.standard_clusters())
    if delay_spread is None:
        raise ValueError(
            f"{name} needs delay_spread; give, for example, delay_spread=100e-9 in Python, "
            "delay_spread_ns = 100 in a scenario, or --delay-spread-ns 100"
        )
    return name


def _check_motion(model: CDL, doppler: str, heading: str) -> None:
    speeds = [
        checks.number(doppler, each, 0, 1e15)
        for each in checks.series(doppler, getattr(model, doppler), 2)
    ]
    if speeds != sorted(speeds):
        raise ValueError(f"{doppler} must be one number or (low, high), not {tuple(speeds)}")
    checks.set_fields(model, **{doppler: speeds[0] if len(speeds) == 1 else tuple(speeds)})
    azimuth, zenith = getattr(model, heading), getattr(model, name := f"{heading}_zenith")
    if azimuth is not None:
        checks.set_fields(model, **{heading: checked_angle(heading, azimuth)})
        if zenith is None:
            raise ValueError(
                f"{name}=None draws a direction on the sphere; pass {heading}=None too"
            )
    if zenith is not None:
        checks.set_fields(model, **{name: checked_zenith(name, zenith)})


def _check_scaling(model: CDL, angle: str) -> None:
    if (mean := getattr(model, name := f"{angle}_mean")) is not None:
        check = checked_zenith if angle.endswith("zenith") else checked_angle
        checks.set_fields(model, **{name: check(name, mean)})
    if (spread := getattr(model, name := f"{angle}_spread")) is not None:
        widest = 0.9 if angle.endswith("zenith") else 1.9  # radians; wider than any measured
        if checks.number(name, spread, 0) > widest:
            raise ValueError(
                f"{name} must be at most {widest} radians, not {spread:g}; for degrees write "
                f"math.radians({spread:g})"
            )
        checks.set_fields(model, **{name: float(spread)})


@build_scene.register
def _scene(model: CDL) -> ClusterScene:
    table, spread = model.profile, model.delay_spread
    rescaled = spread is not None and (isinstance(table, Clusters) or model.k_factor is not None)
    if isinstance(table, str):
        table = Clusters.named(table, delay_spread=spread or 0.0)
    if model.k_factor is not None:
        table = clusters.with_k_factor(table, model.k_factor)
    if rescaled:
        table = clusters.with_delay_spread(table, spread or 0.0)

    def station(
        name: str, doppler: float | tuple[float, float], heading: float | None, zenith: float | None
    ) -> Station:
        azimuths, zeniths = (
            clusters.ray_angles(
                table,
                angle,
                getattr(model, f"{angle}_mean"),
                getattr(model, f"{angle}_spread"),
                model.scaled_zeniths == "clipped",
            )
            for angle in (f"{name}_azimuth", f"{name}_zenith")
        )
        speeds = doppler if isinstance(doppler, tuple) else (doppler, doppler)
        return Station(getattr(model, name), azimuths, zeniths, Motion(speeds, heading, zenith))

    terminal = station("terminal", model.max_doppler, model.heading, model.heading_zenith)
    base = station("base", model.base_doppler, model.base_heading, model.base_heading_zenith)
    return ClusterScene(
        table,
        terminal,
        base,
        model.direction == "uplink",
        model.power,
        model.links,
        model.filter_length,
        spread is not None,
    )
