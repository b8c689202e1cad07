"""The stretching of a signal by a clock offset, or by the motion behind a Doppler shift."""

from __future__ import annotations

import dataclasses
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import shifts
from .engine.drift.progress import Progress
from .engine.drift.resampler import Resampler
from .engine.drift.timing import Timing
from .guards import checks
from .guards.checks import AnyArray
from .warning import warn

_MOST_STRETCH = 0.25  # by the clock, and again by the motion


@dataclass(frozen=True)
class DelayDrift:
    """A delay that changes in time. Output sample k is the input at the place

        k (1 + clock_ppm / 10^6) + sample_rate * phi(k) / carrier

    in samples, where phi is the integral of the shift: its phase in cycles. It changes the timing
    only, so put it after a channel with the same `doppler_shift`. It has the accuracy of a delay
    line's filter, up to 0.4 of the sample rate, and no error builds up.

    Args:
        sample_rate: In hertz.
        clock_ppm: By how many parts per million the sender's clock is faster than the receiver's.
        doppler_shift: As for a model: hertz, a `HighSpeedTrain` or a `DopplerCurve`. While it is
            positive the two ends approach, and the signal arrives ever earlier.
        carrier: In hertz; a shift needs it.
        filter_length: An even number of samples; as for `TDL`.
        workers: The most threads that one call may use; None for one on each core.

    Example:
        >>> pulse = np.zeros(1_000_100, np.complex64)
        >>> pulse[1_000_000] = 1
        >>> y = DelayDrift(1e6, doppler_shift=40e3, carrier=2e9).apply(pulse)
        >>> int(abs(y).argmax()), len(y)
        (999980, 1000080)
    """

    sample_rate: float
    _: KW_ONLY
    clock_ppm: float = 0.0
    doppler_shift: shifts.Shift | str = 0.0
    carrier: float | None = None
    filter_length: int = 24
    workers: int | None = None

    def __post_init__(self) -> None:
        most, shift = 1e6 * _MOST_STRETCH, shifts.checked_shift(self.doppler_shift)
        checks.set_fields(
            self,
            sample_rate=checks.positive("sample_rate", self.sample_rate),
            clock_ppm=checks.number("clock_ppm", self.clock_ppm, -most, most),
            doppler_shift=shift,
            carrier=None if self.carrier is None else checks.positive("carrier", self.carrier),
            filter_length=checks.count("filter_length", self.filter_length, 2, 128),
            workers=None if self.workers is None else checks.count("workers", self.workers, 1),
        )
        if self.filter_length % 2:
            raise ValueError(f"filter_length must be even, not {self.filter_length}; add 1")
        _check_motion(shift, self.carrier)
        _check_clock(self.clock_ppm)

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in dataclasses.fields(self)}

    def apply(self, x: ArrayLike, start: int = 0) -> AnyArray:
        """Stretch whole signals of the shape (..., time), which count as zero before and after.

        Args:
            x: Complex baseband, or real. The result is of the same kind and precision.
            start: The index of x[..., 0] in the input.

        Returns:
            Every output whose place lies within `x`, so a few more or fewer samples than it has.
        """
        resampler = _resampler_of(self)
        return Progress.at(resampler, start).push(resampler, x, last=True)

    def stream(self, start: int = 0) -> DriftStream:
        """Start stretching block by block, at sample `start` of the input."""
        return DriftStream(self, start)


def _resampler_of(drift: DelayDrift) -> Resampler:
    """Return a drift's resampler, which it keeps from the first call on."""
    if (resampler := vars(drift).get("_resampler")) is None:
        shift, length = shifts.checked_shift(drift.doppler_shift), drift.filter_length
        timing = Timing(drift.sample_rate, drift.clock_ppm, shift, drift.carrier or 1.0, length)
        resampler = vars(drift).setdefault("_resampler", Resampler(timing, length, drift.workers))
    return resampler


class DriftStream:
    """A `DelayDrift` that keeps its place. It has state, so give each thread its own.

    Args:
        drift: The drift to apply. `DelayDrift.stream` is the usual way to make this.
        start: The index of the first input sample.

    Example:
        >>> drift, x = DelayDrift(1e6, clock_ppm=-500), np.ones(10_000, np.complex64)
        >>> stream = drift.stream()
        >>> blocks = [stream.apply(x[:4000]), stream.apply(x[4000:]), stream.flush()]
        >>> [len(each) for each in blocks], np.array_equal(np.concatenate(blocks), drift.apply(x))
        ([3989, 6003, 14], True)
    """

    def __init__(self, drift: DelayDrift, start: int = 0) -> None:
        checks.instance("drift", drift, DelayDrift, "a DelayDrift")
        self._drift, self._resampler = drift, _resampler_of(drift)
        self._progress = Progress.at(self._resampler, start)

    def __repr__(self) -> str:
        return f"<DriftStream at output {self.position:,}, from {self._drift!r}>"

    def __getstate__(self) -> dict[str, Any]:
        return {"drift": self._drift, "progress": dict(vars(self._progress))}

    def __setstate__(self, state: dict[str, Any]) -> None:
        DriftStream.__init__(self, state["drift"])
        self._progress = Progress(**state["progress"])

    @property
    def position(self) -> int:
        """The index of the next output sample."""
        return self._progress.position

    @property
    def latency(self) -> int:
        """How many more input samples an output waits for, after its place."""
        return self._resampler.latency

    def apply(self, x: ArrayLike) -> AnyArray:
        """Take the next block, (..., time), and return the outputs that are now due.

        With `flush`, the blocks join to one `DelayDrift.apply`, to the bit. All have the shape,
        the kind and the precision of the first.
        """
        return self._progress.push(self._resampler, x, last=False)

    def flush(self) -> AnyArray:
        """Return the outputs that still wait for input, as if zeros followed; forget the input."""
        if (past := self._progress.past) is None:
            return np.empty(0, np.complex64)
        none = (past.real if self._progress.real else past)[..., :0]
        return self._progress.push(self._resampler, none, last=True)


def _check_motion(shift: shifts.Shift, carrier: float | None) -> None:
    if not (hertz := shifts.largest(shift)):
        return
    if carrier is None:
        raise ValueError(
            "a doppler_shift stretches time by its ratio to the carrier, so it needs one; "
            "give carrier= in hertz, such as 2e9"
        )
    if hertz > _MOST_STRETCH * carrier:
        raise ValueError(
            f"doppler_shift reaches {hertz:g} Hz, which is over a quarter of carrier={carrier:g}; "
            "both are in hertz, so write 2 GHz as 2e9"
        )
    if hertz > 0.01 * carrier:
        warn(
            f"doppler_shift reaches {hertz:g} Hz, which is {hertz / carrier:.1%} of "
            f"carrier={carrier:g}, as only sound would give; both are in hertz, so write 2 GHz as "
            "2e9"
        )


def _check_clock(ppm: float) -> None:
    if 0 < abs(ppm) < 1e-3 or 0 < abs(ppm - 1) < 1e-3:
        meant = 1e6 * (ppm if abs(ppm) < 1e-3 else ppm - 1)
        warn(
            f"clock_ppm={ppm!r} looks like a plain ratio, but it is in parts per million; "
            f"if so, write {meant:.6g}"
        )
    elif abs(ppm) > 1e4:
        warn(
            f"clock_ppm={ppm:g} is over 10,000 parts per million, far more than any clock is off, "
            "and nothing filters the signal for the new rate; to change rates, use a resampler"
        )
