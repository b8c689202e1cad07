"""What follows in the same way for a reference process and for a finite sum."""

from __future__ import annotations

import abc
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..guards import checks
from ..guards.checks import Complexes, Floats
from ..realization.distributions import Pair
from ..warning import warn
from .coherence import checked_level, first_fall, warn_of_no_fall
from .rice import Rice


def checked_pair(name: str, pair: Any, antennas: Pair) -> Pair:
    """Check the indices (rx, tx) of one antenna pair."""
    if not (isinstance(pair, tuple | list) or getattr(pair, "ndim", 0) == 1) or len(pair) != 2:
        raise TypeError(f"{name} must be a pair of indices (rx, tx), not {checks.shown(pair)}")
    rx = checks.count(f"the rx index of {name}", pair[0], 0, antennas[0] - 1)
    return rx, checks.count(f"the tx index of {name}", pair[1], 0, antennas[1] - 1)


def checked_levels(name: str, values: ArrayLike) -> Floats:
    """Check values of the envelope. A negative one was almost surely meant in decibels."""
    levels = checks.floats(name, values)
    if (levels < 0).any():
        warn(
            f"{name} holds {levels.min():g}, but an envelope is never negative; it is linear, so "
            "for decibels from the rms value pass sqrt(power) * 10 ** (level_db / 20)"
        )
    return levels


def line_sum(amplitudes: Complexes | Floats, frequencies: Floats, at: Floats) -> Complexes:
    """Return sum_n amplitudes[n] exp(2j pi frequencies[n] at), in bounded memory."""
    out, step = np.empty(at.size, np.complex128), max(1, 2**20 // max(frequencies.size, 1))
    for first in range(0, at.size, step):
        waves = np.exp(2j * np.pi * np.outer(at.flat[first : first + step], frequencies))
        out[first : first + step] = np.einsum("tn,n->t", waves, amplitudes)
    return out.reshape(at.shape)[()]


def quadrature_matrix(acf: Complexes, pseudo: Complexes | complex) -> Floats:
    """Split E{conj(h) h'} and E{h h'} into the correlations [[II, IQ], [QI, QQ]]."""
    plus, minus = (pseudo + acf) / 2, (pseudo - acf) / 2
    return np.array([[plus.real, plus.imag], [minus.imag, -minus.real]])


class Process(abc.ABC):
    """One fading process. Equation numbers are those of Gutierrez (2009)."""

    _rice: Rice
    _diffuse_mean: float

    @abc.abstractmethod
    def acf(self, tau: ArrayLike) -> Complexes: ...

    @property
    def power(self) -> float:
        """The mean of |h|^2."""
        return self._rice.diffuse + self._rice.direct

    @property
    def _direct_share(self) -> float:
        return self._rice.direct / self.power if self._rice.direct else 0.0

    @property
    def mean_doppler(self) -> float:
        """The first moment of the spectrum in hertz, line of sight included; (2.16)."""
        return float(self._diffuse_mean + self._direct_share * self._rice.offset)

    @property
    def doppler_spread(self) -> float:
        """The standard deviation of the spectrum in hertz, line of sight included; (2.17)."""
        rice, share = self._rice, self._direct_share
        return math.sqrt((1 - share) * (rice.spread**2 + share * rice.offset**2))

    def lcr(self, level: ArrayLike) -> Floats:
        """Return how often a second the envelope |h| rises through `level`; (2.30)."""
        return self._rice.lcr(checked_levels("level", level))

    def adf(self, level: ArrayLike) -> Floats:
        """Return the mean time in seconds that the envelope stays below `level`; (2.35)."""
        return self._rice.adf(checked_levels("level", level))

    def coherence_time(self, level: float = 0.5) -> float:
        """Return the first lag, in seconds, at which |acf| falls to `level` times the power.

        It is infinite if that never happens. The search ends at 50 / doppler_spread, with a warning
        unless a line of sight holds the correlation up.
        """
        level, spread = checked_level(level), self.doppler_spread
        target = level * self.power
        if spread == 0 or self._rice.direct - self._rice.diffuse > target:
            return math.inf
        fall = first_fall(lambda tau: np.abs(self.acf(tau)) / self.power, spread, level)
        if fall == math.inf and self._rice.direct < target:
            warn_of_no_fall("coherence time", "s", spread, level)
        return fall
