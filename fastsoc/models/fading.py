"""The flat model of each tap of a delay line, from a profile and what the user gave."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

from ..guards import checks
from ..scattering import Isotropic
from ..scattering.ring import ring_of
from ..warning import warn
from .flat import FlatModel, flat_scene_of
from .profile import LOS_DOPPLER, Profile
from .rayleigh import Rayleigh, Rician
from .static_matrix import with_static_matrix


def from_profile(taps: Profile, max_doppler: float, **shared: Any) -> tuple[FlatModel, ...]:
    """Give each tap the profile's spectrum and line of sight; `shared` goes to `Rayleigh`."""
    spectra = taps.spectra or (Isotropic(),) * len(taps.delays)
    if taps.method and shared["method"] == "auto":
        shared["method"] = taps.method
    kinds = list(zip(spectra, taps.max_dopplers or (max_doppler,) * len(spectra), strict=True))
    distinct = {kind: Rayleigh(kind[1], scattering=kind[0], **shared) for kind in set(kinds)}
    return _with_lines_of_sight([distinct[kind] for kind in kinds], taps, listed=False)


def from_models(taps: Profile, fading: FlatModel | Sequence[FlatModel]) -> tuple[FlatModel, ...]:
    """Deal out the user's models: one for each tap, or one for all."""
    listed = isinstance(fading, tuple)
    given: tuple[Any, ...] = fading if isinstance(fading, tuple) else (fading,) * len(taps.delays)
    checks.same_length(fading=given, delays=taps.delays)
    for model in given:
        checks.instance("fading", model, FlatModel, "a flat model, or a list of them")
        if model.power != 1:
            raise ValueError(
                f"fading has power={model.power:g}, but the profile sets each tap's power; "
                "give power= to the TDL instead"
            )
        if model.doppler_shift:
            raise ValueError(
                "fading has a doppler_shift, but that turns all paths together; give it to the TDL"
            )
        if model.shadowing:
            raise ValueError("fading has shadowing, but all taps share that; give it to the TDL")
        if flat_scene_of(model).envelope:
            raise ValueError(
                "fading cannot be Nakagami: it maps the envelope of a sum, and a delay line's taps "
                "must be linear sums of cisoids; use Rician, with K = m - 1 + sqrt(m^2 - m)"
            )
    models = list(given)
    # On several taps, one model's line of sight would correlate them.
    if not listed and flat_scene_of(model := models[0]).line_of_sight is not None:
        changes: dict[str, Any] = {"k_factor": 0.0}
        if isinstance(model, Rician):  # its angle belongs to its own line of sight
            changes["los_angle"] = Rician.los_angle
        models = [dataclasses.replace(model, **changes)] * len(models)
        models[taps.delays.index(min(taps.delays))] = model
    return _with_lines_of_sight(models, taps, listed)


def _with_lines_of_sight(
    models: Sequence[FlatModel], taps: Profile, listed: bool
) -> tuple[FlatModel, ...]:
    lines = zip(models, taps.k_factors or (0.0,) * len(models), _los_dopplers(taps), strict=True)
    return tuple(_with_line_of_sight(*line, taps.los_matrix, listed) for line in lines)


def _los_dopplers(taps: Profile) -> tuple[float, ...]:
    given = taps.los_doppler
    return given if isinstance(given, tuple) else (given,) * len(taps.delays)


def _with_line_of_sight(
    model: FlatModel, k_factor: float, shift: float, matrix: str, listed: bool
) -> FlatModel:
    """Give a model the profile's line of sight, unless it has one of its own."""
    if k_factor == 0 or flat_scene_of(model).line_of_sight is not None:
        return model
    if isinstance(model, Rayleigh | Rician):
        fields = {field.name: getattr(model, field.name) for field in dataclasses.fields(model)}
        if fields.get("los_angle", Rician.los_angle) == Rician.los_angle:  # none was chosen
            fields["los_angle"] = model.heading + math.acos(shift)
        fields["k_factor"] = k_factor
        return with_static_matrix(**fields) if matrix == "static" else Rician(**fields)
    if not hasattr(model, "k_factor"):
        if listed:
            return model
        raise ValueError(
            f"the profile has a line of sight and {type(model).__name__} cannot; give fading= a "
            "list with one model for each tap"
        )
    changes: dict[str, Any] = {"k_factor": k_factor}
    return dataclasses.replace(model, **changes)


def check_lines_of_sight(taps: Profile, models: Sequence[FlatModel], given: bool) -> None:
    """Warn where `fading` overrides a K factor or a Doppler shift that was `given`."""
    wanted = taps.k_factors or (0.0,) * len(taps.delays)
    for tap, (model, k_factor, shift) in enumerate(
        zip(models, wanted, _los_dopplers(taps), strict=True)
    ):
        scene = flat_scene_of(model)
        direct, own = scene.line_of_sight, getattr(model, "k_factor", 0.0)
        if direct is None and k_factor:
            message = (
                f"the profile has a line of sight on tap {tap}, which a {type(model).__name__} "
                "cannot carry, so it is left out; give that tap a Rayleigh, OneRing or "
                "MobileToMobile"
            )
        elif given and k_factor and not math.isclose(own, k_factor, rel_tol=1e-3):
            message = (
                f"fading has k_factor={own:g} on tap {tap}, which replaces the {k_factor:.4g} "
                "that the profile or its k_factor gives that tap; leave out one of the two"
            )
        elif (
            direct is not None
            and shift != LOS_DOPPLER
            and abs(direct.frequency - shift * scene.highest_doppler) > 1e-3 * scene.highest_doppler
        ):
            message = (
                f"los_doppler={shift:g} is not used: fading puts the line of sight "
                f"of tap {tap} at {direct.frequency:.4g} Hz; set that model's los_angle or "
                "heading instead"
            )
        else:
            continue
        warn(message)
        return


def check_spectra(taps: Profile, models: Sequence[FlatModel], named: bool) -> None:
    """Warn where `fading` drops a spectrum; choosing another for a standard's is deliberate."""
    pairs = zip(models, taps.spectra or (), strict=False)
    for tap, (model, spectrum) in enumerate(pairs):
        own = getattr(model, "scattering" if hasattr(model, "scattering") else "rx_scattering")
        chosen = named and not ring_of(own, 0.0).isotropic
        if own != spectrum and not ring_of(spectrum, 0.0).isotropic and not chosen:
            warn(
                f"fading replaces the profile's Doppler spectra: tap {tap} has "
                f"{checks.shown(own)}, not {checks.shown(spectrum)}; to keep them, give "
                "max_doppler in place of fading, or list models with those scatterings; to "
                "drop them, use a Profile without spectra"
            )
            return
