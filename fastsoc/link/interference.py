"""Whether interference changes a link's error rate, estimated before any trial is run."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from .. import shifts
from ..models.base import Model, scene_of
from ..models.taps import taps_of
from ..theory.modulation import Modulation
from .drops import has_drops
from .leakage import Leakage
from .shadowed import shadowing_levels

MATTERS = 1.1  # a factor on the error rate
_UNSEEN = 1e-15  # no study reaches a rate below this


class Point(NamedTuple):
    """One point of a link's curve; `age` is that of the channel knowledge, in seconds."""

    model: Model
    modulation: Modulation
    receiver: str
    antennas: tuple[int, int]
    ebn0_db: float
    age: float = 0.0


def change(model: Model, seconds: float) -> float:
    """Return the share of the power that a gain's earlier value does not predict."""
    if has_drops(model):  # they have no reference, so take Clarke's for the fastest terminal
        return (
            1
            - float(scipy.special.j0(2 * math.pi * scene_of(model).highest_doppler * seconds)) ** 2
        )
    if not (taps := taps_of(model)):
        now, later = (np.sum(scene_of(model).reference().acf(lag)) for lag in (0.0, seconds))
        return max(1 - abs(later / (now or 1)) ** 2, 0.0)
    acfs = {
        flat: scene_of(flat).reference().acf(seconds) / flat.power
        for flat in {tap.model for tap in taps}
    }
    return max(1 - abs(sum(tap.share * complex(acfs[tap.model]) for tap in taps)) ** 2, 0.0)


def motion(point: Point, window: float, period: float) -> float:
    """Estimate the interference from Doppler shifts, as a share of the power.

    A symbol is detected over `window` seconds, and the next comes `period` seconds later.
    """
    lags = [window / math.sqrt(12), point.age]
    lags += [period / math.sqrt(2)] * (point.receiver == "alamouti")
    turning = 2 * math.pi * shifts.largest(scene_of(point.model).shift)
    return sum(change(point.model, lag) + min(turning * lag, 1) ** 2 for lag in lags if lag)


def rough_rate(point: Point, leakage: Leakage, floor: float = 0.0) -> float:
    """Estimate the error rate up to a factor, for ratios; `floor` is further interference.

    The branches count as independent Rayleigh ones, and the interference as Gaussian.
    """
    return sum(
        float(weight) * _rate(point._replace(ebn0_db=point.ebn0_db + float(level)), leakage, floor)
        for level, weight in zip(*shadowing_levels(point.model), strict=True)
    )


def _rate(point: Point, leakage: Leakage, floor: float) -> float:
    """Do `rough_rate` without shadowing."""
    receivers, transmitters = point.antennas
    streams = 1 if point.receiver == "alamouti" else transmitters
    order = max(receivers * (transmitters // streams) - streams + 1, 1)
    gains = order * np.geomspace(1e-12, 40, 1500)
    logarithms = order * np.log(gains) - gains
    weights = np.exp(logarithms - logarithms.max())
    gains = gains[:, None] * streams / transmitters
    noise = (
        10 ** (-point.ebn0_db / 10) / point.modulation.bits / (scene_of(point.model).power or 1e-30)
    )
    noise += streams * floor + max(streams - receivers, 0)
    unwanted = noise + streams * leakage.steady + gains / order * leakage.fading
    distances = point.modulation.half_distance * np.sqrt(gains * leakage.wanted / unwanted)
    rates = scipy.special.erfc(distances) * leakage.shares * weights[:, None]
    return float(rates.sum() / weights.sum()) + _UNSEEN
