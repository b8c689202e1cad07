"""All the taps of one antenna pair together: the statistics of the response H(f, t).

They are averages over time and frequency. So taps add in power, except that steady paths with
both the same delay and the same Doppler shift are one path, and add as amplitudes.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..guards import checks
from ..guards.checks import Complexes, Floats
from ..warning import warn
from .coherence import checked_level, first_fall, warn_of_no_fall
from .process import Process, line_sum


class SteadyPath(NamedTuple):
    """A tap's line of sight. Its phase is None if the statistics average over it."""

    power: float
    hertz: float
    phase: float | None

    @property
    def mean_doppler(self) -> float:
        return self.hertz

    @property
    def doppler_spread(self) -> float:
        return 0.0

    def acf(self, tau: ArrayLike) -> Complexes:
        return line_sum(np.array([self.power]), np.array([self.hertz]), np.asarray(tau))


def _moments(powers: Floats, values: Floats) -> tuple[float, float]:
    """Return the mean and the variance, exactly 0 for equal values."""
    deviations = values - values[powers.argmax()]
    mean = powers @ deviations / powers.sum()
    return values[powers.argmax()] + mean, powers @ (deviations - mean) ** 2 / powers.sum()


class Overall:
    """A delay line as a whole.

    Args:
        taps, delays, paths: For each tap: its process, its delay in seconds, its line of sight.
            A tap with nothing else may give that as its process.
    """

    def __init__(
        self, taps: Sequence[Process | SteadyPath], delays: ArrayLike, paths: Sequence[SteadyPath]
    ) -> None:
        self._taps, self._delays = taps, np.array(delays)
        self._direct = np.array([path.power for path in paths])
        self._hertz = np.array([path.hertz for path in paths])
        # Taps whose lines of sight have one Doppler shift share a label.
        order = np.argsort(self._hertz)
        steps = np.diff(self._hertz[order]) > 1e-12 * np.abs(self._hertz).max(initial=1)
        self._labels = np.append(0, np.cumsum(steps))[order.argsort()]
        alike: dict[tuple[int, float], list[int]] = {}
        for tap, path in enumerate(paths):
            if path.power and path.phase is not None:
                alike.setdefault((self._labels[tap], self._delays[tap]), []).append(tap)
        self._tied = len({label for label, _ in alike}) < len(alike)
        # The first of several like paths takes the power of their sum.
        self._lines = self._direct.copy()
        for group in (group for group in alike.values() if len(group) > 1):
            phases = np.array([paths[tap].phase for tap in group])
            self._lines[group] = 0
            self._lines[group[0]] = abs(np.sqrt(self._direct[group]) @ np.exp(1j * phases)) ** 2
        self._own = np.array([tap.power for tap in taps])
        self._powers = self._own - self._direct + self._lines
        self._power = float(self._powers.sum())
        self._cancelled = self._power <= 1e-14 * self._own.sum()

    @property
    def doppler_spread(self) -> float:
        """The standard deviation of the sum of the taps' spectra, in hertz."""
        if self._cancelled:
            return 0.0
        means, spreads = np.transpose([(t.mean_doppler, t.doppler_spread) for t in self._taps])
        # A tap without diffuse power is one line, so it can simply change its power.
        own = np.where(self._own == self._direct, self._powers, self._own)
        powers, hertz = np.append(own, self._powers - own), np.append(means, self._hertz)
        return math.sqrt(max(_moments(powers, hertz)[1] + own @ spreads**2 / self._power, 0))

    def _acf(self, tau: ArrayLike) -> Complexes:
        lags, changes = np.asarray(tau), self._lines - self._direct
        merged = line_sum(changes[changes != 0], self._hertz[changes != 0], lags)
        return sum((tap.acf(lags) for tap in self._taps), merged)

    def coherence_time(self, level: float) -> float:
        level, spread = checked_level(level), self.doppler_spread
        lines = np.bincount(self._labels, self._lines) / (self._power or 1)
        if spread == 0 or 2 * lines.max() - 1 > level:
            return math.inf
        fall = first_fall(lambda tau: np.abs(self._acf(tau)) / self._power, spread, level)
        if fall == math.inf and 2 * lines.max() - lines.sum() < level:
            warn_of_no_fall("coherence time", "s", spread, level)
        return fall

    def fcf(self, df: ArrayLike) -> Complexes:
        if self._tied:
            warn(
                "the lines of sight of several taps keep their relative phase, so the correlation "
                "depends on the frequency as well as on df, and fcf gives its average over those "
                "phases; for one frequency, correlate the channel's frequency_response"
            )
        return line_sum(self._powers, -self._delays, checks.floats("df", df))

    def coherence_bandwidth(self, level: float) -> float:
        level = checked_level(level)
        delays, places = np.unique(self._delays - self._delays.min(), return_inverse=True)
        shares = np.bincount(places, self._powers) / (self._power or 1)
        if self._cancelled or 2 * shares.max() - 1 > level:
            return math.inf
        spread = math.sqrt(_moments(shares, delays)[1])
        fall = first_fall(lambda df: np.abs(line_sum(shares, delays, np.array(df))), spread, level)
        if fall == math.inf:
            warn_of_no_fall("coherence bandwidth", "Hz", spread, level)
        return fall
