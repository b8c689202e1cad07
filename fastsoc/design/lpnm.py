"""The Lp-norm methods for cisoids: start from a closed form, and minimise an error norm."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import scipy

from ..guards import checks
from ..guards.checks import Floats
from ..scattering.ring import Ring
from ..warning import warn
from .base import Baselines, FixedDesigner, GainsAndAngles, Kind, Limits, Method, designer_of
from .equal_areas import GMEA
from .norms import CorrelationNorm, EnvelopeNorm, mean_grid, minimise
from .riemann import RSAM, RiemannSum

_MOST_PERIODS = 1000


@dataclass(frozen=True)
class LPNM(Method):
    """The Lp-norm methods I, II and III; Gutierrez (2009), section 4.2.2.

    I keeps equal gains, starts from GMEA and minimises the autocorrelation's error (4.3). II
    starts from RSAM, frees the gains too and adds the envelope's error (4.4); as in the thesis,
    its power is near the model's but not exact. III is II with the power and the second moment of
    the spectrum held exact. With arrays, I minimises the error of the space-time correlation of
    each ring, (37) and (38) of Paetzold and Hogstad (2005). Unlike the papers, all keep the angles
    a little apart, so that no frequencies merge.

    Args:
        variant: 1, 2 or 3; the names are "lpnm1", "lpnm2" and "lpnm3".
        p: The norm's order, at least 1.
        periods: The longest lag that counts, in Doppler periods: N / 4, or N / 8 with arrays.
        max_spacing: The widest antenna spacing that counts, in wavelengths; by default the
            array's own.
        weights: Of the autocorrelation's and the envelope's error, for II and III.
        iterations: The most that the optimiser may take.

    Example:
        >>> import fastsoc
        >>> model = fastsoc.Rayleigh(91.0, method=LPNM(2, p=4), num_cisoids=10)
        >>> model.realize(1e4, seed=1).cisoids.shape
        (10,)
    """

    variant: int = 1
    p: float = 2.0
    periods: float | None = None
    max_spacing: float | None = None
    weights: tuple[float, float] = (0.25, 0.75)
    iterations: int = 100

    def __post_init__(self) -> None:
        weights = checks.weights("weights", self.weights, 2)
        checks.same_length(weights=weights, errors=("autocorrelation", "envelope"))
        checks.set_fields(
            self,
            variant=checks.count("variant", self.variant, 1, 3),
            p=checks.number("p", self.p, 1, 1000),
            weights=weights,
            iterations=checks.count("iterations", self.iterations, 1, 10**6),
        )
        for name in ("periods", "max_spacing"):
            if (value := getattr(self, name)) is not None:
                checks.set_fields(self, **{name: checks.positive(name, value, _MOST_PERIODS)})
        if self.variant == 1 and self.weights != (0.25, 0.75):
            warn("LPNM I has one error to minimise, so weights is not used; choose variant 2 or 3")


@designer_of.register(LPNM)
@dataclass(frozen=True)
class NormFit(FixedDesigner):
    options: LPNM

    def unused(self, kind: Kind, num_cisoids: object) -> str | None:
        if kind == "flat" and self.options.max_spacing:
            return "max_spacing is not used without arrays; leave it out, or use a ring model"
        return None

    def limits(self, baselines: Baselines | None = None) -> Limits:
        return Limits(most=1024, most_by_default=64)  # a fit grows as the cube of an array's width

    def serves(self, kind: Kind, isotropic: bool) -> bool:
        return kind == "flat" or self.options.variant == 1

    def for_doppler(self, ring: Ring, count: int) -> GainsAndAngles:
        lags, weights = mean_grid(self.options.periods or count / 4)
        correlation = CorrelationNorm(ring, lags, np.zeros_like(lags), weights, self.options.p)
        if self.options.variant == 1:
            return self._move_angles(correlation, GMEA().for_doppler(ring, count))
        mean, deviation = ring.moments
        second_moment = mean**2 + deviation**2 if self.options.variant == 3 else None
        return self._move_both(
            correlation, RiemannSum(RSAM()).for_doppler(ring, count), second_moment
        )

    def for_arrays(
        self, ring: Ring, count: int, baselines: Baselines, moving: bool
    ) -> GainsAndAngles:
        start = GMEA().for_arrays(ring, count, baselines, moving)
        lags, lag_weights = (
            mean_grid(self.options.periods or count / 8) if moving else (np.zeros(1), [1])
        )
        grids = []
        for direction, length in baselines or ((0.0, 0.0),):
            reach = (self.options.max_spacing or length) if length else 0.0
            spacings, weights = mean_grid(2 * reach) if reach else (np.zeros(1), np.ones(1))
            spacings = spacings[:, None] - 2 * np.pi * reach  # either antenna may be the later
            x, y = lags + spacings * math.cos(direction), spacings * math.sin(direction)
            grids.append(
                np.reshape(np.broadcast_arrays(x, y, np.outer(weights, lag_weights)), (3, -1))
            )
        x, y, weights = np.concatenate(grids, axis=1)
        if x.size * count > 2**25:
            raise ValueError(
                f"LPNM would fit {count} angles at {x.size:,} points, which is too many; "
                'lower periods or max_spacing, or use "auto"'
            )
        return self._move_angles(
            CorrelationNorm(ring, x, y, weights / len(grids), self.options.p), start
        )

    def _move_angles(self, correlation: CorrelationNorm, start: GainsAndAngles) -> GainsAndAngles:
        def cost(angles: Floats) -> tuple[float, Floats]:
            value, _, gradient = correlation(start.gains, angles)
            return value, gradient

        found = minimise(cost, start.angles, _step(start), self.options.iterations)
        best = min(_kept_apart(found, start.angles), start.angles, key=lambda each: cost(each)[0])
        return GainsAndAngles(start.gains, best)

    def _move_both(
        self, correlation: CorrelationNorm, start: GainsAndAngles, moment: float | None
    ) -> GainsAndAngles:
        envelope, (first, second) = EnvelopeNorm(self.options.p), self.options.weights

        def cost(vector: Floats) -> tuple[float, Floats]:
            free = GainsAndAngles(*vector.reshape(2, -1))
            rays = free if moment is None else _constrained(free, moment)
            one, by_gain, by_angle = correlation(*rays)
            other, by_gain_too = envelope(rays.gains)
            gradient = first * by_gain + second * by_gain_too, first * by_angle
            if moment is not None:
                gradient = _through_constraints(free, rays, *gradient)
            return first * one + second * other, np.concatenate(gradient)

        found = minimise(cost, np.concatenate(start), _step(start), self.options.iterations)
        gains, angles = found.reshape(2, -1)
        found = np.append(gains, _kept_apart(angles, start.angles))
        rays = GainsAndAngles(
            *min(found, np.concatenate(start), key=lambda each: cost(each)[0]).reshape(2, -1)
        )
        rays = rays if moment is None else _constrained(rays, moment)
        return GainsAndAngles(np.abs(rays.gains), rays.angles)


def _step(start: GainsAndAngles) -> float:
    """Suggest a first move: a fraction of the distance between neighbouring angles."""
    return 0.3 * (float(np.ptp(start.angles)) or 1.0) / len(start.angles)


def _kept_apart(angles: Floats, start: Floats) -> Floats:
    """Move angles as little as possible to give each a Doppler shift of its own.

    The norm gains from piling cisoids on one frequency, but their powers would then add up only
    over trials, not within one run.
    """
    folded, before = (np.arccos(np.cos(each)) for each in (angles, start))
    if len(angles) < 2:
        return angles
    least = 0.2 * np.median(np.diff(np.sort(before)))
    ramp = least * np.arange(len(angles))
    order = np.argsort(folded + ramp / len(angles))  # rounding must not order those that merged
    fit = scipy.optimize.isotonic_regression(folded[order] - ramp).x
    folded[order] = ramp + np.clip(fit, least / 2, np.pi - ramp[-1] - least / 2)
    return np.where(np.sin(angles) < 0, -folded, folded)


def _constrained(free: GainsAndAngles, moment: float) -> GainsAndAngles:
    """Meet both constraints of LPNM III by scaling the gains and the angles' tangents.

    The thesis solves (4.6) and (4.7) for the last cisoid instead, which can make its gain
    imaginary or push its frequency past the maximum.
    """
    gains = free.gains / math.hypot(*free.gains)
    cosines, sines = np.cos(free.angles), np.sin(free.angles)

    def excess(log_scale: float) -> float:
        squares = cosines**2 / (cosines**2 + (math.exp(log_scale) * sines) ** 2)
        return float((gains**2 * squares).sum() - moment)

    solvable = excess(-80) > 0 > excess(80)
    log_scale = scipy.optimize.brentq(excess, -80, 80, xtol=1e-14, maxiter=300) if solvable else 0
    return GainsAndAngles(gains, np.arctan2(math.exp(log_scale) * sines, cosines))


def _through_constraints(
    free: GainsAndAngles, rays: GainsAndAngles, by_gain: Floats, by_angle: Floats
) -> tuple[Floats, Floats]:
    """Apply the chain rule to `_constrained`."""
    gains, angles = rays
    by_scale = np.sin(2 * angles) / 2
    moment_by_angle = -2 * gains**2 * by_scale
    multiplier = (by_angle * by_scale).sum() / min((moment_by_angle * by_scale).sum(), -1e-300)
    by_gain = by_gain - multiplier * 2 * gains * np.cos(angles) ** 2
    by_angle = by_angle - multiplier * moment_by_angle
    before = np.sin(2 * free.angles) / 2
    scaling = np.divide(by_scale, before, out=np.ones_like(before), where=np.abs(before) > 1e-12)
    along = (by_gain * gains).sum()
    return (by_gain - along * gains) / math.hypot(*free.gains), by_angle * scaling
