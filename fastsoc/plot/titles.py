"""Name a model and its settings in a line, for the title of a page."""

import math
from collections.abc import Iterator

import numpy as np

from ..models.base import Model, scene_of
from ..models.cdl import CDL
from ..models.profile import Profile
from ..models.system_level.model import SystemLevel
from ..models.tdl import TDL
from ..scattering import GaussianSpectrum
from . import style


def _amount(values: float | tuple[float, ...] | list[float], unit: str) -> str:
    """Write one value, or the range of several."""
    low, high = float(np.min(values)), float(np.max(values))
    factor, unit = style.prefixed(2 * high or 2, unit)
    ends = dict.fromkeys(f"{factor * each:.4g}" for each in (low, high))
    return f"{' to '.join(ends)} {unit}"


def watterson_spreads(model: Model) -> list[float]:
    """Return each path's spread as Watterson's model gives it, 2 sigma; none for other models."""
    if not isinstance(model, TDL):
        return []
    taps: Profile = model.taps
    if taps.spectra is None or taps.max_dopplers is None:
        return []
    steady = np.isinf(taps.k_factors or [0] * len(taps.delays))
    spreads = [
        2 * each.spread * reach if isinstance(each, GaussianSpectrum) else 0.0
        for each, reach in zip(taps.spectra, taps.max_dopplers, strict=True)
    ]
    return spreads if any(spreads) and np.all((np.array(spreads) > 0) | steady) else []


def _delay_line(model: TDL | CDL) -> Iterator[str]:
    named, count = isinstance(model.profile, str), len(model.taps.delays)
    if spreads := watterson_spreads(model):
        yield f"Watterson, {model.profile}" if named else "Watterson"
        yield f"delay {_amount(float(np.ptp(model.taps.delays)), 's')}"
        yield f"spread (2 sigma) {_amount(spreads, 'Hz')}"
        return
    own = f"{type(model).__name__} of {count} tap{'s' * (count != 1)}"
    yield str(model.profile) if named else own
    yield f"delay spread {_amount(model.delay_spread or model.taps.delay_spread, 's')}"


def _settings(model: Model) -> Iterator[str]:
    scene = scene_of(model)
    if isinstance(model, SystemLevel):
        yield f"{model.scenario} at {_amount(model.carrier, 'Hz')}, Release {model.release}"
    elif isinstance(model, TDL | CDL):
        yield from _delay_line(model)
    else:
        yield type(model).__name__
    if not watterson_spreads(model):
        drawn = isinstance(model, CDL) and not model.base_doppler
        hertz = model.max_doppler if isinstance(model, CDL) and drawn else scene.highest_doppler
        yield f"maximum Doppler {_amount(hertz, 'Hz')}"
    if k_factor := getattr(model, "k_factor", None):
        yield f"K factor {10 * math.log10(k_factor):z.3g} dB"
    if scene.envelope:
        yield f"m = {scene.envelope.m:g}"
    if model.shadowing:
        yield f"shadowing {model.shadowing.deviation_db:g} dB"
    if "rx" in scene.axes:
        yield f"{scene.axes['rx']} rx by {scene.axes['tx']} tx"
    if isinstance(level := getattr(model, "correlation", None), str):
        yield f"{level} correlation"
    if isinstance(model, CDL | SystemLevel):
        yield model.direction


def caption(model: Model) -> str:
    return ", ".join(_settings(model))
