"""The counts of one Eb/N0 point, the confidence interval they give, and when to stop."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from ..guards import checks
from ..guards.checks import AnyArray

FEWEST_TRIALS = 32
FEWEST_TRIALS_WITH_ERRORS = 50


class Tally(NamedTuple):
    """Sums over trials, in exact integers so that every executor gets the same."""

    trials: int = 0
    errors: int = 0
    bits: int = 0
    squared_errors: int = 0
    errors_by_bits: int = 0
    squared_bits: int = 0
    trials_with_errors: int = 0
    largest_burst: int = 0

    def plus(self, errors: AnyArray, bits: AnyArray) -> "Tally":
        """Add some trials."""
        if bits.size * int(bits.max()) ** 2 >= 2**63:
            errors, bits = errors.astype(object), bits.astype(object)
        sums = errors.sum(), bits.sum(), errors @ errors, errors @ bits, bits @ bits
        added = (errors.size, *sums, np.count_nonzero(errors))
        totals = [old + int(new) for old, new in zip(self, added, strict=False)]
        return Tally._make([*totals, max(self.largest_burst, int(errors.max()))])

    @property
    def variance(self) -> float:
        """Of the error count, from how the trials differ; never below that of independent bits."""
        scatter = (
            self.squared_errors * self.bits**2
            - 2 * self.errors_by_bits * self.errors * self.bits
            + self.squared_bits * self.errors**2
        ) / self.bits**2
        binomial = self.errors * (1 - self.errors / self.bits)
        return max(scatter * self.trials / (self.trials - 1), binomial, 1e-9)

    def interval(self) -> tuple[float, float]:
        """Return the 95 % interval of the error rate.

        A count made of bursts is skewed, so it is taken as gamma distributed with the measured
        variance. The upper end allows for one more burst, as large as any seen; while few have
        been seen it allows for a larger one, up to half a trial's bits when there were none.
        """
        widening = (scipy.special.stdtrit(self.trials - 1, 0.975) / 1.96) ** 2
        variance = self.variance * widening
        burst = max(
            self.largest_burst, self.bits / self.trials / 2 / (1 + self.trials_with_errors), 1
        )
        low = _gamma_quantile(0.025, self.errors, variance) if self.errors else 0.0
        high = _gamma_quantile(0.975, self.errors + burst, variance + burst**2)
        return low / self.bits, min(high / self.bits, 1.0)


def _gamma_quantile(probability: float, mean: float, variance: float) -> float:
    return float(scipy.special.gammaincinv(mean**2 / variance, probability)) * variance / mean


@dataclass(frozen=True)
class StoppingRule:
    """Stop at whichever comes first, but never on a handful of trials."""

    min_errors: int | None
    precision: float | None
    max_bits: int

    def __post_init__(self) -> None:
        if self.min_errors is not None:
            checks.set_fields(self, min_errors=checks.count("min_errors", self.min_errors, 1))
        elif self.precision is None:
            checks.set_fields(self, min_errors=1000)
        if self.precision is not None:
            checks.set_fields(self, precision=checks.positive("precision", self.precision, 1))
        checks.set_fields(self, max_bits=checks.count("max_bits", self.max_bits, 1))

    def satisfied(self, tally: Tally) -> bool:
        if tally.bits >= self.max_bits and tally.trials >= FEWEST_TRIALS:
            return True
        if tally.trials_with_errors < FEWEST_TRIALS_WITH_ERRORS:
            return False
        if self.min_errors is not None and tally.errors >= self.min_errors:
            return True
        return self.precision is not None and self._half_width(tally) <= self.precision

    def advance(self, tally: Tally, errors: AnyArray, bits: AnyArray) -> Tally:
        """Add trials in order, up to the first one that satisfies the rule."""
        if self.precision is None and not self.satisfied(whole := tally.plus(errors, bits)):
            return whole  # the other goals, once met, stay met
        for end in self._candidates(tally, errors, bits):
            if self.satisfied(stopped := tally.plus(errors[:end], bits[:end])):
                return stopped
        return tally.plus(errors, bits)

    def _candidates(self, tally: Tally, errors: AnyArray, bits: AnyArray) -> AnyArray:
        """Screen in bulk for the numbers of trials after which the exact rule may be met."""
        e, b = errors.astype(np.float64), bits.astype(np.float64)
        added = np.cumsum([np.ones_like(e), e, b, e * e, e * b, b * b, e > 0], axis=1)
        trials, e, b, ee, eb, bb, bursts = added + np.array(tally[:7], np.float64)[:, None]
        slack = 1 + 1e-6
        goal = e * slack >= (self.min_errors or np.inf)
        if self.precision is not None:
            scatter = (ee - 2 * eb * e / b + bb * (e / b) ** 2) * trials / np.maximum(trials - 1, 1)
            variance = np.maximum(scatter, e * (1 - e / b))
            goal |= 1.96**2 * variance <= slack * (self.precision * e) ** 2
        goal &= bursts >= FEWEST_TRIALS_WITH_ERRORS
        return 1 + np.flatnonzero(goal | ((b * slack >= self.max_bits) & (trials >= FEWEST_TRIALS)))

    @staticmethod
    def _half_width(tally: Tally) -> float:
        return 1.96 * math.sqrt(tally.variance) / tally.errors

    def progress(self, tally: Tally) -> float:
        """Estimate the share of the point's work that is done."""
        if self.satisfied(tally):
            return 1.0
        goal = tally.errors / self.min_errors if self.min_errors else 0.0
        if self.precision is not None and tally.errors and tally.trials > 1:
            goal = max(goal, (self.precision / self._half_width(tally)) ** 2)
        bursts = tally.trials_with_errors / FEWEST_TRIALS_WITH_ERRORS
        return min(max(min(goal, bursts), tally.bits / self.max_bits), 0.999)
