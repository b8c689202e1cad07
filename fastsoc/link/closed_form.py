"""The closed form that describes a study, found from its settings."""

import functools
import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..guards.checks import Complexes, Floats
from ..io.schema import build
from ..models.base import Model, scene_of
from ..models.flat import flat_scene_of
from ..models.rayleigh import Rayleigh, Rician
from ..models.taps import ModelTap, taps_of
from ..theory import fading_ber
from ..theory.modulation import modulation_named
from ..theory.shadowed import shadowed_ber
from .arrivals import has_own_delays
from .interference import MATTERS, Point, motion, rough_rate
from .leakage import NO_LEAKAGE
from .timing import window_leakage
from .waveforms import OFDM

_MOST_BRANCHES = 512


class NoClosedFormError(ValueError):
    """The message says what in the link has none."""


class ClosedForm(NamedTuple):
    """`rate` takes Eb/N0 in decibels. It is `complete` if no interference that it omits matters."""

    rate: Callable[[Floats], Floats]
    complete: bool


def closed_form(settings: dict[str, Any]) -> ClosedForm:
    """Find the error rate of the ideal process for a `BerResult`'s settings."""
    link = settings["link"]
    if not isinstance(link, dict):
        raise NoClosedFormError("it comes from your own link")
    if link["csi_delay_samples"]:
        raise NoClosedFormError("the receiver's channel knowledge is delayed")
    if "power_control" in settings:
        raise NoClosedFormError("each of its drops has other delays, powers and K factors")
    if settings["model"]["type"] in ("cdl", "paths"):
        raise NoClosedFormError("its model is not made of Gaussian taps")
    model = build(settings["model"], "model")
    if has_own_delays(model):
        raise NoClosedFormError("its links have their own delays")
    taps, waveform = taps_of(model), link["waveform"]
    axes = scene_of(model).axes
    antennas, chips = (axes.get("rx", 1), axes.get("tx", 1)), waveform.get("spreading_factor", 1)
    gain = model.power / chips
    options: dict[str, Any]
    envelope = scene_of(model).envelope
    combining = antennas[1] == 1 or link["receiver"] == "alamouti"
    if envelope and combining:  # it is flat, so all chips of a symbol fade alike
        options = {"m": envelope.m, "branches": math.prod(antennas)}
        gain = model.power / antennas[1]
    elif combining:
        spacing = settings["sample_rate_hz"] / waveform.get("subcarriers", 1)
        options = _combined(taps, antennas, spacing * np.arange(chips))
        gain /= antennas[1]
    elif link["receiver"] == "mmse":
        raise NoClosedFormError("an MMSE receiver separates several streams")
    elif chips == 1 and all(tap.direct is None and _independent(tap.model) for tap in taps):
        options = {"branches": antennas[0] - antennas[1] + 1}
    else:
        raise NoClosedFormError("zero forcing has one only for independent Rayleigh branches")
    modulation = modulation_named(link["modulation"])
    point = Point(model, modulation, link["receiver"], antennas, max(settings["ebn0_db"]))

    def rate(levels: Floats) -> Floats:
        return fading_ber(levels + 10 * math.log10(gain), modulation.name, **options)

    deviation = model.shadowing.deviation_db if model.shadowing else 0
    return ClosedForm(
        functools.partial(shadowed_ber, rate, deviation) if deviation else rate,
        _interference(point, link, settings["sample_rate_hz"]) < MATTERS,
    )


def _interference(point: Point, link: dict[str, Any], sample_rate: float) -> float:
    """Estimate the factor by which interference raises the error rate."""
    waveform, removed = link["waveform"], link.get("removed_delay_s", 0.0)
    size, window, leakage = waveform.get("subcarriers", 1), 0.0, NO_LEAKAGE
    if waveform["type"] == "OFDM":
        ofdm = OFDM(**{name: value for name, value in waveform.items() if name != "type"})
        window = size / sample_rate
        leakage = window_leakage(ofdm, point.model, sample_rate, removed)
    floor = motion(point, window, (size + waveform.get("prefix", 0)) / sample_rate)
    return rough_rate(point, leakage, floor) / rough_rate(point, NO_LEAKAGE)


def _independent(model: Model) -> bool:
    return isinstance(model, Rayleigh | Rician) and model.correlation in (None, "low")


def _steering(tap: ModelTap, antennas: tuple[int, int]) -> Complexes:
    cycles = 0.0 if tap.direct is None else tap.direct.steering
    return np.exp(2j * np.pi * np.broadcast_to(cycles, antennas).ravel())


def _diffuse(tap: ModelTap, antennas: tuple[int, int]) -> Complexes:
    """Return E{h_a conj(h_b)} of the diffuse part, over the antenna pairs of a tap of power 1."""
    flat = tap.model
    direct = 0.0 if tap.direct is None else tap.direct.share
    if _independent(flat):
        return np.diag(np.full(math.prod(antennas), 1 - direct, np.complex128))
    pairs = list(itertools.product(range(antennas[0]), range(antennas[1])))
    reference = flat_scene_of(flat).reference()  # without any shadowing
    whole = np.array([[reference.ccf(b, a) for b in pairs] for a in pairs]) / flat.power
    steering = _steering(tap, antennas)
    return whole - direct * np.outer(steering, steering.conj())


def _combined(taps: list[ModelTap], antennas: tuple[int, int], hertz: Floats) -> dict[str, Any]:
    """Return the keywords of `fading_ber` for combining all antenna pairs at these frequencies."""
    lit = [(tap, tap.share * tap.direct.share) for tap in taps if tap.direct is not None]
    if len(lit) > 1:
        raise NoClosedFormError("several taps have a line of sight")
    direct, branches = sum(share for _, share in lit), math.prod(antennas) * hertz.size
    k_factor = direct / (1 - direct) if direct < 1 - 1e-9 else math.inf
    if k_factor == math.inf or (hertz.size == 1 and all(_independent(tap.model) for tap in taps)):
        return {"k_factor": k_factor, "branches": branches}
    if branches > _MOST_BRANCHES:
        raise NoClosedFormError(f"it combines more than {_MOST_BRANCHES} correlated branches")
    spatial = {tap.model: tap for tap in taps}
    matrices = {flat: _diffuse(tap, antennas) for flat, tap in spatial.items()}
    matrix = np.zeros((branches, branches), complex)
    for tap in taps:
        turns = np.exp(-2j * np.pi * hertz * tap.delay)
        matrix += tap.share * np.kron(matrices[tap.model], np.outer(turns, turns.conj()))
    for tap, _ in lit:  # turn each branch so that all share the line of sight's phase
        turns = np.kron(_steering(tap, antennas), np.exp(-2j * np.pi * hertz * tap.delay))
        matrix *= np.outer(turns.conj(), turns)
    return {"k_factor": k_factor, "correlation": matrix / (1 - direct)}
