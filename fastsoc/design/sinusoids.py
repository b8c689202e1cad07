"""Many uncorrelated waveforms, each as two real sums of sinusoids, for isotropic scattering.

For these methods a model's `num_cisoids` counts the sinusoids in one quadrature.
"""

from __future__ import annotations

import abc
import functools
import math
from dataclasses import dataclass

import numpy as np
import scipy

from ..guards import checks
from ..guards.checks import Floats
from ..warning import warn
from .base import (
    Baselines,
    Designer,
    GainsAndAngles,
    Kind,
    Limits,
    Method,
    Request,
    Waves,
    designer_of,
    real_sinusoids,
)
from .norms import mean_grid, minimise, norm
from .staggering import clear_of

_MOST_WAVEFORMS = 128
_DEFAULT_COUNT = 16
_MOST_SINUSOIDS, _MOST_FITTED = 4096, 1024


class SinusoidDesigner(Designer):
    """A method that gives each quadrature real sinusoids of equal gain."""

    def limits(self, baselines: Baselines | None = None) -> Limits:
        return Limits(default=_DEFAULT_COUNT, most=_MOST_SINUSOIDS)

    def serves(self, kind: Kind, isotropic: bool) -> bool:
        return kind == "flat" and isotropic

    def rays(self, request: Request) -> GainsAndAngles:
        raise NotImplementedError("real sinusoids have no angles of arrival")

    @abc.abstractmethod
    def shifts(self, request: Request) -> list[Floats]:
        """List the Doppler shifts of I, then Q, for each of the request's slots."""

    def quadratures(self, request: Request) -> tuple[Floats, Floats]:
        """Return gains and shifts (1, slot, 2, N); shorter quadratures end in gains of 0."""
        lists = self.shifts(request)
        if request.lines_of_sight:
            lists = clear_of(lists, request.lines_of_sight)
        gains, shifts = np.zeros((2, len(lists), max(map(len, lists))))
        for row, values in enumerate(lists):
            gains[row, : len(values)], shifts[row, : len(values)] = len(values) ** -0.5, values
        shape = (1, request.slots.count, 2, -1)
        return gains.reshape(shape), shifts.reshape(shape)

    def waves(self, request: Request) -> Waves:
        gains, shifts = self.quadratures(request)
        return real_sinusoids(gains, shifts, self.phases(request.draws, *gains.shape[1:]))

    def size(self, count: int | None, slots: int) -> int:
        return 4 * (count or self.limits().default)


@dataclass(frozen=True)
class GMEDS1(SinusoidDesigner):
    """Paetzold, Wang and Hogstad (2009): each waveform turns the angles of MEDS a little."""

    def shifts(self, request: Request) -> list[Floats]:
        count, slots = request.count or self.limits().default, request.slots
        angles = np.pi * (np.arange(count) + 0.5) / (2 * count)
        turn = np.pi / (4 * count * (slots.total + 2))
        waveforms = range(slots.first + 1, slots.first + slots.count + 1)
        return [np.cos(angles + sign * k * turn) for k in waveforms for sign in (1, -1)]


def _shared(first: int, second: int) -> int:
    """Count the frequencies that two quadratures share: none unless their ratio is odd / odd."""
    return math.gcd(first, second) if first & -first == second & -second else 0


def _correlation(first: int, second: int) -> float:
    return _shared(first, second) / math.sqrt(first * second)


@functools.lru_cache(maxsize=16)
def _automatic_counts(smallest: int, needed: int) -> tuple[int, ...]:
    """Take the smallest counts that share nothing; they double, so past eight allow a little."""
    allowed = 0.0 if needed <= 8 else 0.1
    counts, candidate = [smallest], smallest
    while len(counts) < needed:
        candidate += 1
        if all(_correlation(candidate, count) <= allowed for count in counts):
            counts.append(candidate)
    return tuple(counts)


def _meds_shifts(count: int) -> Floats:
    return np.sin(np.pi * (np.arange(count) + 0.5) / (2 * count))


def _checked_counts(counts: tuple[int, ...] | None, most: int) -> tuple[int, ...] | None:
    if counts is None:
        return None
    given = checks.series(
        "counts", checks.array("counts", counts, "iuf").ravel(), 2 * _MOST_WAVEFORMS
    )
    return tuple(checks.count("counts", each, 1, most) for each in given)


class _Counted(SinusoidDesigner):
    """A method that keeps its quadratures apart by their counts."""

    most = _MOST_SINUSOIDS

    def __init__(self, counts: tuple[int, ...] | None) -> None:
        self.counts = counts

    def limits(self, baselines: Baselines | None = None) -> Limits:
        return Limits(default=min(self.counts or (_DEFAULT_COUNT,)), most=self.most)

    def unused(self, kind: Kind, num_cisoids: object) -> str | None:
        if self.counts and num_cisoids is not None:
            return "the method's counts replace num_cisoids; leave out one of the two"
        return None

    def _all_counts(self, smallest: int | None, waveforms: int) -> tuple[int, ...]:
        if waveforms > _MOST_WAVEFORMS:
            raise ValueError(
                f"MEDS serves at most {_MOST_WAVEFORMS} waveforms, not {waveforms}, because its "
                'counts keep growing; use "gmeds1" or "auto"'
            )
        if self.counts is None:
            return _automatic_counts(smallest or self.limits().default, 2 * waveforms)
        if len(self.counts) != 2 * waveforms:
            raise ValueError(
                f"counts has {len(self.counts)} values, but {waveforms} waveforms need "
                f"{2 * waveforms}: one for I and one for Q of each"
            )
        return self.counts

    def size(self, count: int | None, slots: int) -> int:
        return 4 * max(self._all_counts(count, slots))

    def _counts(self, request: Request) -> tuple[tuple[int, ...], range]:
        """Return the counts of every quadrature, and which of them this request is for."""
        slots = request.slots
        counts = self._all_counts(request.count, slots.total)
        pairs = [(one, other) for i, one in enumerate(counts) for other in counts[i + 1 :]]
        worst = max(pairs, key=lambda pair: _correlation(*pair))
        if slots.first == 0 and _shared(*worst):
            warn(
                f"the counts {worst[0]} and {worst[1]} share {_shared(*worst)} frequencies, so "
                f"those quadratures are correlated by up to {_correlation(*worst):.3f} (an epsilon "
                'removes that only over runs far longer than 1 / epsilon); "gmeds1" shares none'
            )
        return counts, range(2 * slots.first, 2 * (slots.first + slots.count))


@dataclass(frozen=True)
class MEDS(Method):
    """The method of exact Doppler spread; Wang, Paetzold and Yuan (2007), (21) to (24).

    A quadrature of N sinusoids has the frequencies max_doppler * sin(pi (n - 1/2) / (2 N)). Two
    share none unless the ratio of their counts is one of two odd numbers; counts that do share
    give a warning.

    Args:
        counts: For I and Q of each waveform in turn. By default they start at `num_cisoids` and
            share nothing for up to 4 waveforms; for more, they correlate by at most 0.1.
        epsilon: Hertz by which a frequency moves each time it would be used again.

    Example:
        >>> import fastsoc
        >>> model = fastsoc.Rayleigh(91.0, links=2, method=MEDS(counts=(9, 10, 8, 12)))
        >>> model.realize(1e4, seed=1).gains(5).shape
        (2, 5)
    """

    counts: tuple[int, ...] | None = None
    epsilon: float = 0.0

    def __post_init__(self) -> None:
        checks.set_fields(self, counts=_checked_counts(self.counts, _MOST_SINUSOIDS))
        checks.set_fields(self, epsilon=checks.number("epsilon", self.epsilon, 0))


@designer_of.register(MEDS)
class ExactSpread(_Counted):
    def __init__(self, options: MEDS) -> None:
        super().__init__(options.counts)
        self.epsilon = options.epsilon

    def shifts(self, request: Request) -> list[Floats]:
        counts, wanted = self._counts(request)
        lists = []
        for index in wanted:
            count, shifts = counts[index], _meds_shifts(counts[index])
            if self.epsilon and request.max_doppler:
                odd = 2 * np.arange(count) + 1
                uses = sum(odd * other % (2 * count) == count for other in counts[:index])
                shifts += uses * self.epsilon / request.max_doppler
                if shifts.max() > 1:
                    raise ValueError(
                        f"epsilon {self.epsilon:g} Hz moves a frequency past max_doppler; lower it"
                    )
            lists.append(shifts)
        return lists


@dataclass(frozen=True)
class SinusoidLPNM(Method):
    """The Lp-norm method of Wang, Paetzold and Yuan (2007), (25); its name is "meds-lpnm".

    From MEDS, it moves the frequencies to minimise the sum of three errors: of the
    autocorrelations of I and of Q, and of that of the squared envelope.

    Args:
        counts: As for `MEDS`.
        p: The norms' order, at least 1.
        weights: Of the three errors.

    Example:
        >>> import fastsoc
        >>> model = fastsoc.Rayleigh(91.0, method=SinusoidLPNM(counts=(9, 10)))
        >>> model.realize(1e4, seed=1).gains(5).shape
        (5,)
    """

    counts: tuple[int, ...] | None = None
    p: float = 2.0
    weights: tuple[float, float, float] = (1.0, 1.0, 1.0)

    def __post_init__(self) -> None:
        checks.set_fields(self, counts=_checked_counts(self.counts, _MOST_FITTED))
        weights = checks.weights("weights", self.weights, 3)
        checks.same_length(weights=weights, errors=("I", "Q", "squared envelope"))
        checks.set_fields(self, p=checks.number("p", self.p, 1, 1000), weights=weights)


@designer_of.register(SinusoidLPNM)
class FittedSpread(_Counted):
    most = _MOST_FITTED

    def __init__(self, options: SinusoidLPNM) -> None:
        super().__init__(options.counts)
        self.p, self.weights = options.p, options.weights

    def shifts(self, request: Request) -> list[Floats]:
        counts, wanted = self._counts(request)
        fits = (_fitted(counts[i], counts[i + 1], self.p, self.weights) for i in wanted[::2])
        return [shifts for fit in fits for shifts in fit]


def three_term_norm(
    shifts: list[Floats], p: float, weights: tuple[float, ...]
) -> tuple[float, Floats]:
    """Return the norm (25) for quadratures of variance 1, and its gradient by the shifts."""
    value, gradients = 0.0, []
    for own, weight in zip(shifts, weights, strict=False):
        lags, means = mean_grid(len(own) / 2)
        phases = np.outer(lags, own)
        term, slope = norm(np.cos(phases).mean(axis=1) - scipy.special.j0(lags), weight * means, p)
        value += term
        gradients.append(-np.einsum("t,tn->n", slope * lags, np.sin(phases)) / len(own))
    # The third term, from (18), has the lags of the second.
    error, changes = -4 * scipy.special.j0(lags) ** 2, []
    for own in shifts:
        phases, count = np.outer(lags, own), len(own)
        correlation = np.cos(phases).mean(axis=1)
        error += 2 * correlation**2 - (1 + np.cos(2 * phases).mean(axis=1) / 2) / count
        changes.append(
            np.sin(2 * phases) / count**2 - 4 * correlation[:, None] * np.sin(phases) / count
        )
    term, slope = norm(error, weights[2] * means, p)
    third = np.einsum("t,tn->n", slope * lags, np.concatenate(changes, axis=1))
    return value + term, np.concatenate(gradients) + third


@functools.lru_cache(maxsize=256)
def _fitted(first: int, second: int, p: float, weights: tuple[float, ...]) -> list[Floats]:
    def cost(angles: Floats) -> tuple[float, Floats]:
        value, gradient = three_term_norm(np.split(np.sin(angles), [first]), p, weights)
        return value, gradient * np.cos(angles)

    start = np.arcsin(np.concatenate([_meds_shifts(first), _meds_shifts(second)]))
    return np.split(np.abs(np.sin(minimise(cost, start, 0.1 / max(first, second), 100))), [first])
