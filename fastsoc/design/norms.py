"""The error norms of the Lp-norm methods, each with its analytic gradient."""

import math
from collections.abc import Callable

import numpy as np
import scipy

from ..guards.checks import AnyArray, Floats
from ..scattering.density import gauss_legendre
from ..scattering.ring import Ring
from .envelope import EnvelopeSeries

Cost = Callable[[Floats], tuple[float, Floats]]


def mean_grid(periods: float) -> tuple[Floats, Floats]:
    """Return points on [0, 2 pi periods], and weights that average a squared error over them."""
    points, weights = gauss_legendre(np.linspace(0, 1, 2 + math.ceil(periods / 2)))
    return 2 * np.pi * periods * points, weights


def norm(error: AnyArray, weights: Floats, p: float) -> tuple[float, AnyArray]:
    """Return (sum weights |error|^p)^(1/p), and g such that its change is Re sum(g * d error)."""
    size = np.abs(error)
    largest = size.max()
    if largest == 0:
        return 0.0, np.zeros_like(error)
    value = largest * (weights * (size / largest) ** p).sum() ** (1 / p)
    direction = error.conj() / np.maximum(size, 1e-300)
    return float(value), weights * (size / value) ** (p - 1) * direction


class CorrelationNorm:
    """The error of sum_n gain_n^2 exp(j (x cos a_n + y sin a_n)) over weighted points (x, y).

    With y = 0 it is (4.3) of Gutierrez (2009); otherwise (37) and (38) of Paetzold and Hogstad
    (2005).
    """

    def __init__(self, ring: Ring, x: Floats, y: Floats, weights: Floats, p: float) -> None:
        self._x, self._y, self._weights, self._p = x, y, weights, p
        self._target = ring.characteristic(x, y)

    def __call__(self, gains: Floats, angles: Floats) -> tuple[float, Floats, Floats]:
        """Return the norm and its gradients by the gains and by the angles."""
        cosines, sines = np.cos(angles), np.sin(angles)
        waves = np.exp(1j * (np.outer(self._x, cosines) + np.outer(self._y, sines)))
        # einsum, unlike BLAS, rounds the same way on any number of threads.
        error = np.einsum("pn,n->p", waves, gains**2 + 0j) - self._target
        value, slope = norm(error, self._weights, self._p)
        plain, by_x, by_y = np.einsum("kp,pn->kn", [slope, slope * self._x, slope * self._y], waves)
        return value, 2 * gains * plain.real, gains**2 * (by_x * sines - by_y * cosines).imag


class EnvelopeNorm:
    """The error of the envelope's density from Rayleigh's; Gutierrez (2009), (4.5)."""

    def __init__(self, p: float) -> None:
        series = EnvelopeSeries(6.0, 160)
        points, self._weights = gauss_legendre(np.linspace(0, 5, 11))
        self._wavenumbers, self._terms, self._p = series.wavenumbers, series.pdf_terms(points), p
        self._target = 2 * points * np.exp(-(points**2))

    def __call__(self, gains: Floats) -> tuple[float, Floats]:
        """Return the norm and its gradient by the gains."""
        arguments = np.outer(gains, self._wavenumbers)
        factors = np.pad(scipy.special.j0(arguments), ((1, 1), (0, 0)), constant_values=1)
        before, after = np.cumprod(factors, axis=0), np.cumprod(factors[::-1], axis=0)[::-1]
        error = np.einsum("zk,k->z", self._terms, before[-1]) - self._target
        value, slope = norm(error, self._weights, self._p)
        by_factor = -before[:-2] * after[2:] * scipy.special.j1(arguments) * self._wavenumbers
        return value, np.einsum("nk,k->n", by_factor, np.einsum("z,zk->k", slope, self._terms))


def minimise(cost: Cost, start: Floats, step: float, iterations: int) -> Floats:
    """Descend with L-BFGS, whose first move has length `step`; never return worse than `start`."""
    first, _ = cost(start)
    if first < 1e-13:
        return start

    def scaled(moves: Floats) -> tuple[float, Floats]:
        value, gradient = cost(start + step * moves)
        return value / first, gradient * (step / first)

    options = {"maxiter": iterations, "maxcor": 30, "ftol": 1e-13, "gtol": 1e-10}
    found = scipy.optimize.minimize(
        scaled, np.zeros_like(start), jac=True, method="L-BFGS-B", options=options
    )
    return start + step * found.x if found.fun < 1 else start
