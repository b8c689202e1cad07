"""Continuous power delay profiles, and how they are sampled into taps."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Complexes, Floats
from ..scattering.density import gauss_legendre
from ..theory.reference import frequency_correlation
from .profile import MOST_TAPS, Profile


class _Continuous:
    max_delay: float

    def _values(self, delays: Floats) -> Floats:
        raise NotImplementedError

    def sample(self, bandwidth: float, oversampling: int = 2) -> Profile:
        """Put taps 1 / (oversampling * bandwidth) apart; Gutierrez (2009), (6.7).

        With T = 1 / bandwidth, `oversampling` 1 gives a T-spaced line. Its frequency correlation
        repeats within the band, which is why the default is T/2 (section 6.5).
        """
        rate = checks.positive("bandwidth", bandwidth) * checks.count(
            "oversampling", oversampling, 1
        )
        if self.max_delay * rate >= MOST_TAPS:
            raise ValueError(
                f"max_delay={self.max_delay:g} s at {rate:g} taps a second needs more than "
                f"{MOST_TAPS} taps; were nanoseconds given as seconds?"
            )
        delays = np.minimum(
            np.arange(math.floor(self.max_delay * rate + 1e-9) + 1) / rate, self.max_delay
        )
        powers = self._values(delays)
        return Profile(delays[powers > 0], 10 * np.log10(powers[powers > 0]))


@dataclass(frozen=True)
class ContinuousProfile(_Continuous):
    """Any power delay profile: `density(delay)` on [0, max_delay], in seconds, at any scale.

    Example:
        >>> profile = ContinuousProfile(lambda delay: 1.0, max_delay=100e-9)
        >>> len(profile.sample(bandwidth=20e6).delays)
        5
    """

    density: Callable[[float], float]
    max_delay: float

    def __post_init__(self) -> None:
        if not callable(self.density):
            raise TypeError(
                f"density must be a function of delay, not {checks.shown(self.density)}"
            )
        checks.settle(self, max_delay=checks.positive("max_delay", self.max_delay))

    def _values(self, delays: Floats) -> Floats:
        return np.array(checks.weights("density", list(map(self.density, delays)), delays.size))

    def fcf(self, df: ArrayLike) -> Complexes:
        """Return E{conj(H(f)) H(f + df)} for `df` in hertz, by quadrature."""
        turns = np.max(np.abs(checks.floats("df", df)), initial=0) * self.max_delay
        panels = 256 + math.ceil(checks.number("df * max_delay", turns, high=1e4))
        delays, weights = gauss_legendre(np.linspace(0, self.max_delay, panels + 1))
        powers = weights * self._values(delays)
        return frequency_correlation(powers / powers.sum(), delays, df)


@dataclass(frozen=True)
class ExponentialProfile(_Continuous):
    """S(delay) ~ exp(-delay / decay) on [0, max_delay], in seconds; Gutierrez (2009), (6.17).

    Example:
        >>> len(ExponentialProfile(decay=30e-9, max_delay=800e-9).sample(bandwidth=20e6).delays)
        33
    """

    decay: float
    max_delay: float

    def __post_init__(self) -> None:
        for name in ("decay", "max_delay"):
            checks.settle(self, **{name: checks.positive(name, getattr(self, name))})

    def _values(self, delays: Floats) -> Floats:
        return np.exp(-delays / self.decay)

    def fcf(self, df: ArrayLike) -> Complexes:
        """Return E{conj(H(f)) H(f + df)} for `df` in hertz: (6.18), with the sign of (6.16)."""
        pole = 1 + 2j * np.pi * checks.floats("df", df) * self.decay
        length = self.max_delay / self.decay
        return np.expm1(-length * pole) / (pole * math.expm1(-length))
