"""Slow log-normal fading, which multiplies a whole link."""

import math
from dataclasses import dataclass

from .guards import checks

NEPERS_PER_DB = math.log(10) / 20  # of an amplitude
_MOST_DEVIATION = 30.0  # dB; six deviations then still fit a power in float32


@dataclass(frozen=True)
class Shadowing:
    """A log-normal gain on each link, for the `shadowing` of a model; Gudmundson (1991).

        h(t) = 10^(s(t) / 20) fading(t),  E{s(t) s(t + tau)} = deviation_db^2 exp(-|tau| / T)

    s is a Gaussian sum of sinusoids with the mean 0. One serves all antennas and taps of a link.
    The median gain is 0 dB, so the mean power rises by `mean_power`. A model's `power`, and the
    Eb/N0 of an error rate, are those at the median. On `Rayleigh` it is Suzuki's (1977) model.

    Args:
        deviation_db: The standard deviation of s, from 0 to 30; 4 to 12 is usual.
        correlation_time: T, in seconds: the decorrelation distance over the speed. With infinity,
            each link of each trial has one constant gain.

    Example:
        >>> import fastsoc
        >>> model = fastsoc.Rayleigh(91.0, shadowing=Shadowing(8.0, correlation_time=2.0))
        >>> round(model.shadowing.mean_power, 2)
        5.46
    """

    deviation_db: float
    correlation_time: float

    def __post_init__(self) -> None:
        deviation, time = checks.number("deviation_db", self.deviation_db), self.correlation_time
        if not 0 <= deviation <= _MOST_DEVIATION:
            raise ValueError(
                f"deviation_db must be from 0 to {_MOST_DEVIATION:g}, not {deviation:g}; give the "
                "standard deviation in decibels, such as 8, and any mean loss as the model's power"
            )
        endless = isinstance(time, float) and time == math.inf
        if not endless and (time := checks.number("correlation_time", time)) < 1e-12:
            raise ValueError(
                f"correlation_time must be above 0 seconds, not {time:g}; give the decorrelation "
                "distance over the speed, or math.inf for a gain that never changes"
            )
        checks.set_fields(self, deviation_db=deviation, correlation_time=float(time))

    @property
    def mean_power(self) -> float:
        """The factor on the mean power: exp((deviation_db ln 10 / 10)^2 / 2)."""
        return math.exp(2 * (NEPERS_PER_DB * self.deviation_db) ** 2)
