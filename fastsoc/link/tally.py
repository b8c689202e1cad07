"""The sums of one Eb/N0 point, the confidence interval they give, and when to stop."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy

from ..guards import checks
from ..guards.checks import AnyArray

FEWEST_TRIALS = 32
FEWEST_TRIALS_WITH_ERRORS = 50
_SLACK = 1 + 1e-4  # the screen must pass whatever the exact rule would
# A burst stands out if it holds this share of all errors, and those of this many mean trials.
# Both come from measured coverage: see tests/link/test_coverage.py.
_LARGE_SHARE, _LARGE_IN_TRIALS = 0.05, 5
_ROUNDING = 1e-4  # of an expectation in single precision, as a standard error


class Tally(NamedTuple):
    """Sums over trials, which are the same however the trials were grouped.

    Whole counts are summed as exact integers. From the first fraction on, the sums of errors are
    floats, added one trial at a time and in order, so that they always round alike.

    Attributes:
        blocks: The same sums for block errors and blocks, if the link reports them.
    """

    trials: int = 0
    errors: float = 0
    bits: int = 0
    squared_errors: float = 0
    errors_by_bits: float = 0
    squared_bits: int = 0
    trials_with_errors: int = 0
    largest_burst: float = 0
    blocks: Tally | None = None

    @property
    def fractional(self) -> bool:
        return isinstance(self.errors, float)

    @property
    def rates(self) -> tuple[Tally, ...]:
        """The sums of bits, and those of blocks if there are any."""
        return (self,) if self.blocks is None else (self, self.blocks)

    def plus(self, errors: AnyArray, bits: AnyArray, *blocks: AnyArray) -> Tally:
        """Add some trials; `blocks` is their block errors and blocks, or nothing."""
        whole = 0 if self.fractional else _leading_whole(errors)
        total, bits = self, bits.astype(np.int64, copy=False)
        if whole:
            total = total.added(errors[:whole].astype(np.int64, copy=False), bits[:whole])
        if whole < errors.size:
            total = total.added(errors[whole:].astype(np.float64, copy=False), bits[whole:])
        return total._replace(blocks=(self.blocks or Tally()).plus(*blocks)) if blocks else total

    def added(self, errors: AnyArray, bits: AnyArray) -> Tally:
        """Add trials whose errors are all integers or all floats, and leave out the blocks."""
        large = bits.size * int(bits.max()) ** 2 >= 2**63
        exact = bits.astype(object) if large else bits
        before = self.errors, self.squared_errors, self.errors_by_bits
        if errors.dtype.kind == "f":
            terms = np.array([errors, errors * errors, errors * bits])
            terms[:, 0] += np.array(before, np.float64)
            after = np.cumsum(terms, axis=1)[:, -1].tolist()  # a sum would add in pairs
        else:
            counts = errors.astype(exact.dtype, copy=False)
            sums = counts.sum(), counts @ counts, counts @ exact
            after = [old + int(new) for old, new in zip(before, sums, strict=True)]
        return Tally(
            trials=self.trials + errors.size,
            errors=after[0],
            bits=self.bits + int(exact.sum()),
            squared_errors=after[1],
            errors_by_bits=after[2],
            squared_bits=self.squared_bits + int(exact @ exact),
            trials_with_errors=self.trials_with_errors + int(np.count_nonzero(errors)),
            largest_burst=max(self.largest_burst, errors.max().item()),
        )

    @property
    def bursts(self) -> float:
        """How many trials the errors rest on.

        Every trial has some fraction of an error, so fractions count in units of the largest.
        """
        if not self.fractional:
            return self.trials_with_errors
        return round(self.errors / self.largest_burst, 3)

    @property
    def variance(self) -> float:
        """Of the sum of errors, from how the trials differ.

        That of whole counts is never below that of independent bits; expectations may well be.
        """
        scatter = (
            self.squared_errors * self.bits**2
            - 2 * self.errors_by_bits * self.errors * self.bits
            + self.squared_bits * self.errors**2
        ) / self.bits**2
        scatter = scatter * self.trials / (self.trials - 1)
        if self.fractional:
            return max(scatter, 0.0)
        return max(scatter, self.errors * (1 - self.errors / self.bits), 1e-9)

    @property
    def half_width(self) -> float:
        """1.96 standard errors, as a fraction of the rate."""
        return 1.96 * math.sqrt(self.variance) / self.errors

    @property
    def _deviation(self) -> float:
        """The standard error of the sum, widened as Student's t for being an estimate."""
        return (
            math.sqrt(self.variance) * float(scipy.special.stdtrit(self.trials - 1, 0.975)) / 1.96
        )

    def interval(self, bits_in_a_fade: float | None = None) -> tuple[float, float]:
        """Return the 95 % interval of the error rate.

        A sum made of bursts is skewed, so it is taken as gamma distributed with the measured
        variance. The upper end allows for one more burst, as large as any seen. Where one trial
        holds much of a count the tail is not explored yet, and that burst is up to twice as
        large. While few have been seen it is up to half the bits of a fade.

        Args:
            bits_in_a_fade: How many bits one fade can reach; by default a whole trial's.
        """
        deviation = self._deviation
        reach = self.bits / self.trials if bits_in_a_fade is None else bits_in_a_fade
        unseen = reach / 2 / (1 + self.bursts)
        if self.fractional:
            deviation = max(deviation, _ROUNDING * self.errors)
            burst = self.largest_burst - self.errors / self.trials
            if self.bursts < min(FEWEST_TRIALS_WITH_ERRORS, self.trials / 2):
                burst = max(burst, unseen)
        else:
            largest = self.largest_burst
            large = max(self.errors, 1) * max(_LARGE_SHARE, _LARGE_IN_TRIALS / self.trials)
            growth = min(max(largest / large - 1, 0), 1)
            burst = max(largest + growth * (largest - 1), unseen, 1)
        low = _gamma_quantile(0.025, self.errors, deviation) if self.errors else 0.0
        high = _gamma_quantile(0.975, self.errors + burst, math.hypot(deviation, burst))
        return low / self.bits, min(high / self.bits, 1.0)

    def block_interval(self) -> tuple[float, float]:
        """Return the 95 % interval of a rate of blocks.

        A fade spoils half of its bits at most, but all of its blocks. So the rate can be near 1,
        and then the lower end allows for one more trial without errors.
        """
        in_a_trial = self.bits / self.trials
        low, high = self.interval(2 * in_a_trial)
        if 2 * self.errors > self.bits:
            right = self.bits - self.errors + in_a_trial
            most_right = _gamma_quantile(0.975, right, math.hypot(self._deviation, in_a_trial))
            low = max(min(low, 1 - most_right / self.bits), 0.0)
        return low, high


def _leading_whole(errors: AnyArray) -> int:
    """Count the trials before the first fraction."""
    if errors.dtype.kind != "f":
        return errors.size
    fractions = errors != np.floor(errors)
    return int(fractions.argmax()) if fractions.any() else errors.size


def _gamma_quantile(probability: float, mean: float, deviation: float) -> float:
    shape = (mean / deviation) ** 2 if deviation else 1.0
    return float(scipy.special.gammaincinv(shape, probability)) * mean / shape


@dataclass(frozen=True)
class StoppingRule:
    """Stop at whichever comes first, but never on a handful of trials.

    Attributes:
        steady: The errors are expectations and the channel does not fade, so if the first trials
            expect none, neither will the rest.
    """

    min_errors: int | None
    precision: float | None
    max_bits: int
    min_block_errors: int | None = None
    steady: bool = False

    def __post_init__(self) -> None:
        if self.min_block_errors is not None:
            goal = checks.count("min_block_errors", self.min_block_errors, 1)
            checks.set_fields(self, min_block_errors=goal)
        if self.min_errors is not None:
            checks.set_fields(self, min_errors=checks.count("min_errors", self.min_errors, 1))
        elif self.precision is None and self.min_block_errors is None:
            checks.set_fields(self, min_errors=1000)
        if self.precision is not None:
            checks.set_fields(self, precision=checks.positive("precision", self.precision, 1))
        checks.set_fields(self, max_bits=checks.count("max_bits", self.max_bits, 1))

    def settings(self) -> dict[str, Any]:
        """Describe the goals as plain data."""
        goals = dict(vars(self))
        del goals["steady"]
        if self.min_block_errors is None:
            del goals["min_block_errors"]
        return goals

    @property
    def _error_goals(self) -> tuple[int | None, int | None]:
        """In the order of `Tally.rates`."""
        return self.min_errors, self.min_block_errors

    def satisfied(self, tally: Tally) -> bool:
        futile = self.steady and not tally.errors
        if (futile or tally.bits >= self.max_bits) and tally.trials >= FEWEST_TRIALS:
            return True
        for rate, goal in zip(tally.rates, self._error_goals, strict=False):
            if goal and rate.errors >= goal and rate.bursts >= FEWEST_TRIALS_WITH_ERRORS:
                return True
        return self.precision is not None and all(
            rate.bursts >= FEWEST_TRIALS_WITH_ERRORS and rate.half_width <= self.precision
            for rate in tally.rates
        )

    def advance(self, tally: Tally, *counts: AnyArray) -> Tally:
        """Add trials in order, up to the first one that satisfies the rule.

        `counts` are each trial's errors and bits, and perhaps its block errors and blocks.
        """
        whole = tally.plus(*counts)
        counted = not any(rate.fractional for rate in whole.rates)
        if counted and self.precision is None and not (self.steady or self.satisfied(whole)):
            return whole  # goals for whole counts, once met, stay met
        for end in self._candidates(tally, counts):
            if self.satisfied(stopped := tally.plus(*(each[:end] for each in counts))):
                return stopped
        return whole

    def _candidates(self, tally: Tally, counts: tuple[AnyArray, ...]) -> AnyArray:
        """Screen in bulk for the numbers of trials after which the exact rule may be met."""
        enough, precise = self._screen(tally, self.min_errors, *counts[:2])
        if len(counts) > 2:
            blocks = self._screen(tally.blocks or Tally(), self.min_block_errors, *counts[2:])
            enough, precise = enough | blocks[0], precise & blocks[1]
        spent = np.cumsum(counts[1], dtype=np.float64) * (1 + 1e-9) >= self.max_bits - tally.bits
        if self.steady and not tally.errors:
            spent |= np.cumsum(counts[0]) == 0
        spent[: max(FEWEST_TRIALS - 1 - tally.trials, 0)] = False
        return 1 + np.flatnonzero(enough | precise | spent)

    def _screen(
        self, tally: Tally, goal: int | None, errors: AnyArray, bits: AnyArray
    ) -> tuple[AnyArray, AnyArray]:
        """Say after which trials one rate may have enough errors, and may be precise enough."""
        whole = 0 if tally.fractional else _leading_whole(errors)
        e, b = errors.astype(np.float64), bits.astype(np.float64)
        largest = np.maximum(np.maximum.accumulate(e), tally.largest_burst)
        added = np.cumsum([np.ones_like(e), e, b, e * e, e * b, b * b, e > 0], axis=1)
        trials, e, b, ee, eb, bb, bursts = added + np.array(tally[:7], np.float64)[:, None]
        bursts[whole:] = e[whole:] / largest[whole:]
        settled = bursts * _SLACK >= FEWEST_TRIALS_WITH_ERRORS
        enough = settled & (e * (1 + 1e-9) >= (goal or np.inf))
        if self.precision is None:
            return enough, np.zeros_like(enough)
        variance = (ee - 2 * eb * e / b + bb * (e / b) ** 2) * trials / np.maximum(trials - 1, 1)
        variance[:whole] = np.maximum(variance, e * (1 - e / b))[:whole]
        return enough, settled & (1.96**2 * variance <= _SLACK * (self.precision * e) ** 2)

    def progress(self, tally: Tally) -> float:
        """Estimate the share of the point's work that is done."""
        if self.satisfied(tally):
            return 1.0
        shares, precise = [tally.bits / self.max_bits], []
        for rate, goal in zip(tally.rates, self._error_goals, strict=False):
            settled = rate.bursts / FEWEST_TRIALS_WITH_ERRORS
            shares.append(min(rate.errors / goal, settled) if goal else 0.0)
            if self.precision is not None and rate.errors and rate.trials > 1:
                precise.append(min((self.precision / max(rate.half_width, 1e-9)) ** 2, settled))
            else:
                precise.append(0.0)
        return min(max(*shares, min(precise)), 0.999)
