"""Continuous power delay profiles, and how they are sampled into taps."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..guards import checks
from ..guards.checks import Complexes, Floats
from ..realization.taps import MOST_TAPS
from ..scattering.density import gauss_legendre
from ..theory.reference import frequency_correlation
from ..warning import warn
from .profile import Profile

_SPREAD_TOLERANCE = 0.15  # the thesis's own T-spaced lines are off by up to 0.11


class _Continuous:
    max_delay: float

    def _values(self, delays: Floats) -> Floats:
        raise NotImplementedError

    def sample(self, bandwidth: float, oversampling: int = 2) -> Profile:
        """Put taps 1 / (oversampling * bandwidth) apart; Gutierrez (2009), (6.7).

        With T = 1 / bandwidth, `oversampling` 1 gives a T-spaced line. Its frequency correlation
        repeats within the band, which is why the default is T/2 (section 6.5). Taps so far apart
        that their delay spread is off by more than 15 % give a warning.
        """
        rate = checks.positive("bandwidth", bandwidth) * checks.count(
            "oversampling", oversampling, 1
        )
        if self.max_delay * rate >= MOST_TAPS:
            raise ValueError(
                f"max_delay={self.max_delay:g} s at {rate:g} taps a second needs more than "
                f"{MOST_TAPS} taps; were nanoseconds given as seconds?"
            )
        taps = self._taps(rate)
        self._check_spread(taps, float(bandwidth), rate)
        return taps

    def _taps(self, rate: float) -> Profile:
        delays = np.minimum(
            np.arange(math.floor(self.max_delay * rate + 1e-9) + 1) / rate, self.max_delay
        )
        powers = self._values(delays)
        return Profile(delays[powers > 0], 10 * np.log10(powers[powers > 0]))

    def _delay_spread(self) -> float:
        edges = np.union1d(np.linspace(0, 1, 129), 2.0 ** -np.arange(8, 40))  # for a fast decay
        places, weights = gauss_legendre(edges)
        powers = weights * self._values(places * self.max_delay)
        deviations = places - np.average(places, weights=powers)
        return self.max_delay * math.sqrt(np.average(deviations**2, weights=powers))

    def _check_spread(self, taps: Profile, bandwidth: float, rate: float) -> None:
        try:
            wanted = self._delay_spread()
        except (ValueError, ArithmeticError, LookupError):  # a density known only at the taps
            return

        def serves(profile: Profile) -> bool:
            return abs(profile.delay_spread - wanted) <= _SPREAD_TOLERANCE * wanted

        if serves(taps):
            return
        finer = (rate * 2**k for k in range(1, 7) if self.max_delay * rate * 2**k < MOST_TAPS)
        enough = next((each for each in finer if serves(self._taps(each))), None)
        remedy = "bandwidth is in hertz, so write 20 MHz as 20e6, or else raise oversampling"
        if enough is not None:
            remedy = f"use oversampling={round(enough / bandwidth)}"
        warn(
            f"taps {1 / rate:.3g} s apart have a delay spread of {taps.delay_spread:.3g} s, where "
            f"the profile has {wanted:.3g} s; {remedy}"
        )


@dataclass(frozen=True)
class ContinuousProfile(_Continuous):
    """Any power delay profile: `density(delay)` on [0, max_delay], in seconds, at any scale.

    Example:
        >>> profile = ContinuousProfile(lambda delay: 1.0, max_delay=400e-9)
        >>> len(profile.sample(bandwidth=20e6).delays)
        17
    """

    density: Callable[[float], float]
    max_delay: float

    def __post_init__(self) -> None:
        if not callable(self.density):
            raise TypeError(
                f"density must be a function of delay, not {checks.shown(self.density)}"
            )
        checks.set_fields(self, max_delay=checks.positive("max_delay", self.max_delay))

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
    """A continuous delay profile whose power decays exponentially.

    S(delay) ~ exp(-delay / decay) on [0, max_delay], in seconds; Gutierrez (2009), (6.17).

    Example:
        >>> len(ExponentialProfile(decay=30e-9, max_delay=800e-9).sample(bandwidth=20e6).delays)
        33
    """

    decay: float
    max_delay: float

    def __post_init__(self) -> None:
        for name in ("decay", "max_delay"):
            checks.set_fields(self, **{name: checks.positive(name, getattr(self, name))})

    def _values(self, delays: Floats) -> Floats:
        return np.exp(-delays / self.decay)

    def fcf(self, df: ArrayLike) -> Complexes:
        """Return E{conj(H(f)) H(f + df)} for `df` in hertz: (6.18), with the sign of (6.16)."""
        pole = 1 + 2j * np.pi * checks.floats("df", df) * self.decay
        length = self.max_delay / self.decay
        return np.expm1(-length * pole) / (pole * math.expm1(-length))
