"""The one place where a type gets its name in files, and its arguments their units.

Scenario files, saved channels, recordings and checkpoints all read `ENTRIES`. Names and keys are
stored in users' files, so a released one never changes.
"""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field

from .. import design, scattering
from ..models import arrays
from ..models.cdl import CDL
from ..models.clusters import ANGLES, Clusters
from ..models.continuous import ExponentialProfile
from ..models.correlation import Kronecker
from ..models.mobile_to_mobile import MobileToMobile
from ..models.nakagami import Nakagami
from ..models.one_ring import OneRing
from ..models.panel import Panel
from ..models.paths import Paths
from ..models.profile import Profile
from ..models.rayleigh import Rayleigh, Rician
from ..models.system_level.deployment import Deployment
from ..models.system_level.model import SystemLevel
from ..models.tdl import TDL
from ..models.two_ring import TwoRing
from ..shadowing import Shadowing
from ..shifts import DopplerCurve, HighSpeedTrain
from .tables import measured
from .units import ANGLE, DISTANCE, FREQUENCY, LENGTH, SPEED, TIME


@dataclass(frozen=True)
class Entry:
    """A type that files can hold.

    Attributes:
        name: The value of the key `type`.
        make: A dataclass. A function can be read from a file, but is never written.
        units: Of each argument that has one. Its keys end in the unit, as `heading_deg` does.
        decibels: The ratios that a key ending in `_db` may give.
        speeds: For each Doppler frequency, the speed that may give it, with a carrier.
        dopplers: The Doppler frequency that scales an argument's spectrum, if not `max_doppler`.
        unitless: For an argument that may be no quantity, the key that then gives it, and its type.
        padded: Whether its arrays may hold NaN, which `make` then judges.
        read: Serves the key `file`. Its other arguments are the keys that may stand beside that;
            a `max_doppler` is the enclosing model's.
    """

    name: str
    make: Callable[..., object]
    units: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    _: KW_ONLY
    decibels: tuple[str, ...] = ()
    speeds: Mapping[str, str] = field(default_factory=dict)
    dopplers: Mapping[str, str] = field(default_factory=dict)
    unitless: Mapping[str, tuple[str, type]] = field(default_factory=dict)
    padded: bool = False
    read: Callable[..., object] | None = None

    def keys(self, argument: str) -> dict[str, float | None]:
        """List the keys that can give an argument, with each unit's factor; the first is SI."""
        if argument in self.decibels:
            return {argument: None, f"{argument}_db": None}
        if argument == "doppler_shift":  # a number has a unit, and a train or a curve has none
            return {f"{argument}_{unit}": factor for unit, factor in FREQUENCY.items()} | {
                argument: None
            }
        units = self.units.get(argument)
        if argument in self.speeds.values():
            units = SPEED
        elif argument == "carrier" and self.speeds:
            units = FREQUENCY
        if units is None:
            return {argument: None}
        keys = {f"{argument}_{unit}": factor for unit, factor in units.items()}
        return keys | dict.fromkeys(self.unitless.get(argument, ())[:1])

    def key_of(self, argument: str, value: object) -> str:
        """Choose the key that writes this value."""
        if argument == "doppler_shift" and not isinstance(value, float):
            return argument
        if argument in self.unitless and isinstance(value, self.unitless[argument][1]):
            return self.unitless[argument][0]
        return next(iter(self.keys(argument)))


def _exponential(
    decay: float, max_delay: float, bandwidth: float, oversampling: int = 2
) -> Profile:
    return ExponentialProfile(decay, max_delay).sample(bandwidth, oversampling)


_MOVING = {"max_doppler": FREQUENCY, "heading": ANGLE}
_SPEED = {"max_doppler": "speed"}
_K_FACTOR = ("k_factor",)

ENTRIES = (
    # Models
    Entry("rayleigh", Rayleigh, _MOVING, speeds=_SPEED),
    Entry(
        "rician",
        Rician,
        _MOVING | {"los_angle": ANGLE, "los_phase": ANGLE},
        decibels=_K_FACTOR,
        speeds=_SPEED,
    ),
    Entry(
        "one_ring",
        OneRing,
        _MOVING | {"max_departure_angle": ANGLE},
        decibels=_K_FACTOR,
        speeds=_SPEED,
    ),
    Entry("two_ring", TwoRing, _MOVING | {"tx_radius": LENGTH, "rx_radius": LENGTH}, speeds=_SPEED),
    Entry(
        "mobile_to_mobile",
        MobileToMobile,
        {
            "tx_doppler": FREQUENCY,
            "rx_doppler": FREQUENCY,
            "tx_heading": ANGLE,
            "rx_heading": ANGLE,
        },
        decibels=_K_FACTOR,
        speeds={"tx_doppler": "tx_speed", "rx_doppler": "rx_speed"},
        dopplers={"tx_scattering": "tx_doppler", "rx_scattering": "rx_doppler"},
    ),
    Entry(
        "tdl",
        TDL,
        {"max_doppler": FREQUENCY, "delay_spread": TIME},
        decibels=_K_FACTOR,
        speeds=_SPEED,
    ),
    Entry(
        "cdl",
        CDL,
        _MOVING
        | {"base_doppler": FREQUENCY, "delay_spread": TIME}
        | dict.fromkeys(("heading_zenith", "base_heading", "base_heading_zenith"), ANGLE)
        | {f"{angle}_{moment}": ANGLE for angle in ANGLES for moment in ("mean", "spread")},
        decibels=_K_FACTOR,
        speeds=_SPEED | {"base_doppler": "base_speed"},
    ),
    Entry(
        "paths",
        Paths,
        {"delays": TIME, "dopplers": FREQUENCY, "departures": ANGLE, "arrivals": ANGLE},
        padded=True,
    ),
    Entry(
        "system_level",
        SystemLevel,
        {"carrier": FREQUENCY, "building_height": DISTANCE, "street_width": DISTANCE},
    ),
    Entry(
        "deployment",
        Deployment,
        dict.fromkeys(("base_orientations", "terminal_orientations"), ANGLE)
        | dict.fromkeys(("velocities", "speed"), SPEED)
        | dict.fromkeys(("bases", "terminals", "hall_size", "site_distance"), DISTANCE)
        | dict.fromkeys(("base_height", "terminal_height", "min_distance"), DISTANCE),
        unitless={"bases": ("layout", str), "terminals": ("terminals", int)},
    ),
    Entry("nakagami", Nakagami, _MOVING, speeds=_SPEED),
    Entry("shadowing", Shadowing, {"correlation_time": TIME}),
    # Scatterings
    Entry("isotropic", scattering.Isotropic),
    Entry("von_mises", scattering.VonMises, {"mean": ANGLE}),
    Entry("von_mises_fisher", scattering.VonMisesFisher, {"azimuth": ANGLE, "zenith": ANGLE}),
    Entry("laplacian", scattering.Laplacian, {"mean": ANGLE, "spread": ANGLE}),
    Entry("gaussian", scattering.Gaussian, {"mean": ANGLE, "spread": ANGLE}),
    Entry("sector", scattering.Sector, {"mean": ANGLE, "width": ANGLE}),
    Entry("mixture", scattering.Mixture),
    Entry(
        "tabulated",
        scattering.Tabulated,
        {"angles": ANGLE},
        read=measured.read_angle_spectrum,
    ),
    Entry("flat_spectrum", scattering.FlatSpectrum),
    Entry("gaussian_spectrum", scattering.GaussianSpectrum),  # its arguments are fractions
    Entry("cost207_gauss1", scattering.Cost207GaussI),
    Entry("cost207_gauss2", scattering.Cost207GaussII),
    Entry("tabulated_spectrum", scattering.TabulatedSpectrum, read=measured.read_doppler_spectrum),
    Entry("asymmetric_jakes", scattering.AsymmetricJakes),
    Entry("restricted_jakes", scattering.RestrictedJakes),
    Entry("rounded_spectrum", scattering.RoundedSpectrum),
    Entry("bell_spectrum", scattering.BellSpectrum),
    Entry("bi_gaussian_spectrum", scattering.BiGaussianSpectrum),
    # Doppler shifts
    Entry(
        "high_speed_train",
        HighSpeedTrain,
        {
            "max_doppler": FREQUENCY,
            "speed": SPEED,
            "site_distance": DISTANCE,
            "track_distance": DISTANCE,
        },
    ),
    Entry(
        "doppler_curve",
        DopplerCurve,
        {"times": TIME},
        read=measured.read_doppler_curve,
    ),
    # Antennas
    Entry("ula", arrays.ULA, {"spacing": LENGTH, "tilt": ANGLE}),
    Entry("uca", arrays.UCA, {"radius": LENGTH}),
    Entry("array", arrays.Array, {"positions": LENGTH}),
    Entry(
        "panel",
        Panel,
        {"slants": ANGLE, "orientation": ANGLE, "spacing": LENGTH, "panel_spacing": LENGTH},
    ),
    Entry("kronecker", Kronecker),
    # Delay profiles
    Entry(
        "profile",
        Profile,
        {"delays": TIME, "max_dopplers": FREQUENCY, "delay_spread": TIME},
        read=measured.read_profile,
    ),
    Entry(
        "watterson", Profile.watterson, {"delays": TIME, "spreads": FREQUENCY, "shifts": FREQUENCY}
    ),
    Entry("exponential", _exponential, {"decay": TIME, "max_delay": TIME, "bandwidth": FREQUENCY}),
    Entry(
        "clusters",
        Clusters,
        {"delays": TIME, "ray_spreads": ANGLE} | {f"{angle}s": ANGLE for angle in ANGLES},
    ),
    # Methods
    Entry("rsm", design.RSM),
    Entry("rsam", design.RSAM),
    Entry("gauss", design.Gauss),
    Entry("lpnm", design.LPNM, {"max_spacing": LENGTH}),
    Entry("meds", design.MEDS, {"epsilon": FREQUENCY}),
    Entry("meds_lpnm", design.SinusoidLPNM),
    Entry("deterministic", design.Deterministic),
    Entry("stochastic", design.Stochastic),
    Entry("drawn", design.Drawn),
)
BY_NAME = {entry.name: entry for entry in ENTRIES}
BY_CLASS = {entry.make: entry for entry in ENTRIES}
