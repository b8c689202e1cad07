"""Doppler shifts that all paths share and that change in time."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .double_double import DoubleDouble
from .guards import checks
from .guards.caching import cached
from .guards.checks import AnyArray, Floats

_MOST_POINTS = 100_000

# (max_doppler in hertz, speed in km/h, site_distance and track_distance in metres)
_TRAINS = {
    "TS 36.101": (750, 300, 300, 2),
    "TS 36.104 scenario 1": (1340, 350, 1000, 50),
    "TS 36.104 scenario 3": (1150, 300, 300, 2),
    "TS 36.104 scenario 1-LTE500a": (1944, 500, 1000, 50),
    "TS 36.104 scenario 1-LTE500b": (1750, 500, 1000, 50),
    "TS 36.104 scenario 3-LTE500a": (1944, 500, 300, 2),
    "TS 36.104 scenario 3-LTE500b": (1750, 500, 300, 2),
}


@dataclass(frozen=True)
class HighSpeedTrain:
    """The Doppler shift on a train that passes base stations; 3GPP TS 36.104, annex B.3.

        shift(t) = max_doppler * x / sqrt(track_distance^2 + x^2)

    x falls from site_distance / 2 to -site_distance / 2 at `speed`, rises back, and so on.

    Args:
        max_doppler: In hertz.
        speed: In metres a second.
        site_distance: Between base stations, in metres.
        track_distance: From a base station to the track, in metres.

    Example:
        >>> train = HighSpeedTrain.named("TS 36.101")
        >>> train.shift([0, 1.79]).round(2).tolist(), round(float(train.cycles(1.8)), 2)
        ([749.93, 288.46], 1332.12)
    """

    max_doppler: float
    _: KW_ONLY
    speed: float
    site_distance: float
    track_distance: float

    def __post_init__(self) -> None:
        checks.set_fields(
            self,
            max_doppler=checks.number("max_doppler", self.max_doppler, 0, 1e15),
            speed=checks.number("speed", self.speed, 1e-3, 1e5),
            site_distance=checks.number("site_distance", self.site_distance, 1e-3, 1e8),
            track_distance=checks.number("track_distance", self.track_distance, 1e-3, 1e8),
        )

    @classmethod
    def named(cls, name: str) -> HighSpeedTrain:
        """Look up "TS 36.101", "TS 36.104 scenario 1" or "TS 36.104 scenario 3".

        The last two also take the ending "-LTE500a" or "-LTE500b", for 500 km/h.
        """
        hertz, kmh, site, track = _TRAINS[checks.choice("train", name, _TRAINS)]
        return cls(hertz, speed=kmh / 3.6, site_distance=site, track_distance=track)

    def _place(self, t: ArrayLike) -> tuple[Floats, Floats]:
        """Return the distance ahead of the nearest site, and the sign that each pass flips."""
        passes, along = np.divmod(checks.floats("t", t) * self.speed, self.site_distance)
        return self.site_distance / 2 - along, 1 - 2 * (passes % 2)

    def shift(self, t: ArrayLike) -> Floats:
        """Return the shift in hertz at the times `t`, in seconds."""
        ahead, sign = self._place(t)
        return sign * self.max_doppler * ahead / np.hypot(self.track_distance, ahead)

    def cycles(self, t: ArrayLike) -> Floats:
        """Return the integral of the shift from 0 to `t`: the phase, in cycles."""
        ahead, sign = self._place(t)
        closer = math.hypot(self.track_distance, self.site_distance / 2) - np.hypot(
            self.track_distance, ahead
        )
        return sign * self.max_doppler / self.speed * closer


@dataclass(frozen=True, init=False)
class DopplerCurve:
    """A Doppler shift given at some times, such as a satellite's pass.

    It is linear between them, and keeps its first and last values before and after.

    Args:
        times: In seconds, rising; sample 0 is at time 0.
        hertz: The shift at each.

    Example:
        >>> curve = DopplerCurve([0, 10], [100, -100])
        >>> curve.shift([2.5, 20]).tolist(), float(curve.cycles(5))
        ([50.0, -100.0], 250.0)
    """

    times: tuple[float, ...]
    hertz: tuple[float, ...]

    def __init__(self, times: ArrayLike, hertz: ArrayLike) -> None:
        seconds = checks.series("times", times, _MOST_POINTS)
        shifts = checks.series("hertz", hertz, _MOST_POINTS)
        checks.same_length(times=seconds, hertz=shifts)
        if (falls := np.flatnonzero(np.diff(seconds) <= 0)).size:
            raise ValueError(
                f"times must rise, but {seconds[falls[0] + 1]:g} follows {seconds[falls[0]]:g}; "
                "sort both lists by time, and give each time once"
            )
        if not -1e8 < seconds[0] <= seconds[-1] < 1e8:
            raise ValueError(
                f"times are seconds from sample 0, but reach {max(seconds, key=abs):g}; subtract "
                "the time at which the signal starts"
            )
        checks.set_fields(self, times=seconds, hertz=shifts)

    def __repr__(self) -> str:
        first, last = self.times[0], self.times[-1]
        return f"<DopplerCurve of {len(self.times):,} points from {first:g} to {last:g} s>"

    def __getstate__(self) -> dict[str, Any]:
        return {"times": self.times, "hertz": self.hertz}

    @cached
    def _integral(self) -> CurveIntegral:
        return CurveIntegral(self.times, self.hertz)

    def shift(self, t: ArrayLike) -> Floats:
        """Return the shift in hertz at the times `t`, in seconds."""
        return np.interp(checks.floats("t", t), self._integral.times, self._integral.hertz)

    def cycles(self, t: ArrayLike) -> Floats:
        """Return the integral of the shift from 0 to `t`: the phase, in cycles."""
        seconds = checks.floats("t", t)
        cycles = self._integral.at(DoubleDouble.of(seconds))[0]
        return cycles.high.reshape(seconds.shape)[()]


class CurveIntegral:
    """The phase of a piecewise linear shift, to about 2^-64 of a cycle for each of its points.

    Segment 0 lies before the first point, and segment i begins at point i - 1.
    """

    def __init__(self, times: tuple[float, ...], hertz: tuple[float, ...]) -> None:
        self.times, self.hertz = np.array(times), np.array(hertz)
        starts, shifts = (DoubleDouble.of((each[0], *each)) for each in (times, hertz))
        lengths = starts[1:] - starts[:-1]
        areas = lengths * (shifts[1:] + shifts[:-1]).halved()
        slopes = (shifts[2:] - shifts[1:-1]) / lengths[1:]
        # The fractions add up exactly as integers, and a rough sum settles the whole cycles.
        phases = np.append(0, np.cumsum(areas.phase()))
        fractions = DoubleDouble.of(phases >> 1) * DoubleDouble.of(2.0**-63)
        whole = np.rint(np.append(0, np.cumsum(areas.high)) - fractions.high)
        self._starts, self._shifts = starts, shifts
        self.slopes = DoubleDouble(np.pad(slopes.high, 1), np.pad(slopes.low, 1))
        self._cycles = DoubleDouble.of(whole) + fractions
        self._cycles -= self.at(DoubleDouble.of(0.0))[0]

    def at(
        self, t: DoubleDouble, segment: AnyArray | None = None
    ) -> tuple[DoubleDouble, DoubleDouble]:
        """Return the phase in cycles and the shift in hertz, at times in seconds."""
        if segment is None:
            segment = np.searchsorted(self.times, t.high, "right")
        elapsed, first = t - self._starts[segment], self._shifts[segment]
        hertz = first + self.slopes[segment] * elapsed
        return self._cycles[segment] + elapsed * (first + hertz).halved(), hertz


def integral_of(curve: DopplerCurve) -> CurveIntegral:
    return curve._integral  # noqa: SLF001 (the way to the inner object)


Shift = float | HighSpeedTrain | DopplerCurve


def checked_shift(given: Shift | str) -> Shift:
    """Check a model's `doppler_shift`; a name is that of a train."""
    if isinstance(given, str):
        return HighSpeedTrain.named(given)
    if isinstance(given, HighSpeedTrain | DopplerCurve):
        return given
    try:
        return checks.number("doppler_shift", given)
    except TypeError:
        raise TypeError(
            "doppler_shift must be a number of hertz, a HighSpeedTrain or a DopplerCurve(times, "
            f"hertz), not {checks.shown(given)}"
        ) from None


def largest(shift: Shift) -> float:
    """Bound the size of a shift, in hertz."""
    if isinstance(shift, DopplerCurve):
        return max(map(abs, shift.hertz))
    return shift.max_doppler if isinstance(shift, HighSpeedTrain) else abs(shift)


def duration(shift: Shift) -> tuple[float, float]:
    """Give the span of time, in seconds, over which a shift takes all of its values."""
    if isinstance(shift, DopplerCurve):
        return max(shift.times[0], 0.0), max(shift.times[-1], 0.0)
    return 0.0, 2 * shift.site_distance / shift.speed if isinstance(shift, HighSpeedTrain) else 0.0


def cycles_at(shift: Shift, t: float) -> float:
    return shift * t if isinstance(shift, float) else float(shift.cycles(t))


class ChangingShiftError(ValueError):
    """A statistic was asked for that a changing shift leaves without one value."""


def steady(shift: Shift, statistic: str) -> float:
    """Return a shift that is constant, as `statistic` needs."""
    if not isinstance(shift, float):
        raise ChangingShiftError(
            f"{statistic} changes in time with this doppler_shift; ask the model without the "
            "shift, and apply doppler_shift.shift(t) or .cycles(t) yourself"
        )
    return shift


def to_saved(shift: Shift) -> Any:
    """Spell a shift out as data for JSON."""
    if isinstance(shift, DopplerCurve):
        return {"times": shift.times, "hertz": shift.hertz}
    return dict(vars(shift)) if isinstance(shift, HighSpeedTrain) else shift


def from_saved(data: Any) -> Shift:
    if isinstance(data, dict):
        return DopplerCurve(**data) if "times" in data else HighSpeedTrain(**data)
    return checked_shift(data)
