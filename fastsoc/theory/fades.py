"""Exact crossing rates and fade durations of a link, with a word wherever they are in doubt."""

import numpy as np

from ..guards.checks import Floats
from ..warning import warn
from .crossings import EnvelopeWaves, crossing_rate, over_phases, over_time, time_below
from .finite_sum import FiniteSum

_TOLERANCE = 0.02
_RARE = 1e-3  # crossings a second for each hertz of Doppler spread
_COUNT = "count the crossings of a long run with fastsoc.measure.lcr or adf"


class Fades:
    """One call of `Statistics.lcr` or `adf`. It gives each warning once, however many links."""

    def __init__(self, durations: bool, time_average: bool | None) -> None:
        self._durations, self._time_average = durations, time_average
        self._warned: set[str] = set()

    def __call__(self, link: FiniteSum, levels: Floats) -> Floats:
        waves = self._one_run(link) if self._time_average else over_phases(link)
        rate, change = crossing_rate(waves, levels)
        # A rate that is all but zero misleads nobody, until a duration is divided by it.
        floor = 0.0 if self._durations else _TOLERANCE * _RARE * link.doppler_spread
        doubtful = change > _TOLERANCE * rate + floor
        if self._durations and link.doppler_spread:
            doubtful |= waves.passes(levels) & (rate < 1e-8 * link.doppler_spread)
        if doubtful.any():
            self._warn(
                "level",
                f"the exact value at level {levels[doubtful][0]:.4g} may be off by over 2 %, as "
                "the envelope seldom gets there or a few cisoids hold nearly all the power; use "
                f"a level nearer the rms value, {link.power**0.5:.4g}, or {_COUNT}",
            )
        if self._time_average is None and "run" not in self._warned:
            self._compare(link, waves, levels, rate)
        if not self._durations:
            return rate[()]
        below = time_below(waves, levels)
        return np.divide(below, rate, out=np.where(below > 0, np.inf, 0.0), where=rate > 0)[()]

    def _warn(self, kind: str, message: str) -> None:
        if kind not in self._warned:
            self._warned.add(kind)
            warn(message)

    def _one_run(self, link: FiniteSum) -> EnvelopeWaves:
        waves, tied = over_time(link)
        if tied:
            self._warn(
                "run",
                "sums of these Doppler frequencies coincide, so one run may differ by over 2 % "
                "from the exact value; pass time_average=False for the average over the phases, "
                f"or {_COUNT}",
            )
        return waves

    def _compare(
        self, link: FiniteSum, average: EnvelopeWaves, levels: Floats, rate: Floats
    ) -> None:
        """Warn if this link's own run will not show the average over the phases."""
        waves, common = self._one_run(link), rate > 50 * _RARE * link.doppler_spread
        alike = len(waves.rates) == len(average.rates) and not link.repeats
        if alike or not common.any():
            return
        ratio = crossing_rate(waves, levels[common])[0] / rate[common]
        if (gap := np.abs(ratio - 1).max()) > _TOLERANCE:
            self._warn(
                "run",
                "Doppler frequencies repeat or mirror each other, so one run's crossing rate is "
                f"{100 * gap:.0f} % from the average over the phases; pass time_average=True for "
                "this run's value, or time_average=False for the average",
            )
