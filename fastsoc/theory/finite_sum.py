"""The statistics of one finite sum of cisoids. Equation numbers are Gutierrez's (2009)."""

import math
from collections.abc import Callable

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..design.envelope import EnvelopeSeries
from ..guards import memory
from ..guards.caching import cached
from ..guards.checks import AnyArray, Complexes, Floats
from ..scattering.density import gauss_legendre
from .process import Process, line_sum, quadrature_matrix
from .rice import Rice


def merge_lines(
    amplitudes: AnyArray, frequencies: Floats, tolerance: float
) -> tuple[AnyArray, Floats]:
    """Add up the lines that have the same frequency."""
    order = np.argsort(frequencies)
    starts = np.flatnonzero(np.diff(frequencies[order], prepend=-np.inf) > tolerance)
    if not starts.size:
        return amplitudes, frequencies
    return np.add.reduceat(amplitudes[order], starts), frequencies[order][starts]


class FiniteSum(Process):
    """One link, averaged over the phases of its cisoids, or over one endless run.

    Args:
        weights, frequencies: The diffuse cisoids; frequencies are in hertz.
        sinusoids: Whether cisoids 2i and 2i + 1 share one phase.
        direct: The line of sight's weight and frequency.
        powers: Of the diffuse cisoids on average, where that is not |weights|^2.
        resolution: Frequencies closer than this are the same.
        concentration: Where each weight is a sum of waves, the sum of their squared shares.
    """

    def __init__(
        self,
        weights: Complexes,
        frequencies: Floats,
        sinusoids: bool,
        direct: tuple[complex, float],
        powers: Floats | None,
        resolution: float,
        concentration: Floats | float = 1.0,
    ) -> None:
        used = np.repeat(weights[::2] != 0, 2) if sinusoids else weights != 0
        self.weights, self.frequencies, self.direct = weights[used], frequencies[used], direct
        self.sinusoids, self.resolution, self.collapsed = sinusoids, resolution, powers is not None
        self.powers = np.abs(self.weights) ** 2 if powers is None else powers[used]
        self._concentration = np.broadcast_to(concentration, used.shape)[used]
        diffuse = float(self.powers.sum())
        shares = self.powers / (diffuse or 1)
        self._diffuse_mean = float((shares * self.frequencies).sum())
        spread = math.sqrt((shares * (self.frequencies - self._diffuse_mean) ** 2).sum())
        self._rice = Rice(diffuse, abs(direct[0]) ** 2, spread, direct[1] - self._diffuse_mean)

    @cached
    def lines(self) -> tuple[Complexes, Floats]:
        """The spectral lines of one run: line of sight included, repeats added up."""
        weights, frequencies = self.weights, self.frequencies
        if self.direct[0]:
            weights = np.append(weights, self.direct[0])
            frequencies = np.append(frequencies, self.direct[1])
        return merge_lines(weights, frequencies, self.resolution)

    @property
    def ergodic(self) -> bool:
        """Whether one run shows the mean over the phases: each frequency has just one wave."""
        return not self.collapsed and not self.repeats

    @property
    def repeats(self) -> bool:
        """Whether two waves, of which one may be the line of sight, have the same frequency."""
        return self.lines[0].size < self.weights.size + bool(self.direct[0])

    @property
    def on_line_of_sight(self) -> bool:
        """Whether a diffuse cisoid has the line of sight's frequency."""
        distances = np.abs(self.frequencies - self.direct[1])
        return bool(self.direct[0] and (distances <= self.resolution).any())

    def acf(self, tau: ArrayLike) -> Complexes:
        powers = np.append(self.powers, self._rice.direct)
        return line_sum(powers, np.append(self.frequencies, self.direct[1]), np.asarray(tau))

    def time_ccf(self, other: tuple[Complexes, Floats], tau: Floats) -> Complexes:
        """Average conj(h(t)) * other(t + tau) over time: only equal frequencies remain."""
        (weights, frequencies), (later, at) = self.lines, other
        if not weights.size:
            return 0j * tau
        nearest = np.minimum(np.searchsorted(frequencies, at - self.resolution), len(weights) - 1)
        shared = np.abs(frequencies[nearest] - at) <= self.resolution
        return line_sum((weights[nearest].conj() * later)[shared], at[shared], tau)

    def _pseudo_acf(self, tau: Floats) -> Complexes | float:
        """Return E{h(t) h(t + tau)}, which only real sinusoids have."""
        if not self.sinusoids:
            return 0.0
        return line_sum(np.repeat(self.weights[::2] * self.weights[1::2], 2), self.frequencies, tau)

    def iq_correlation(self, tau: Floats, time_average: bool) -> Floats:
        if not time_average:
            return quadrature_matrix(self.acf(tau), self._pseudo_acf(tau))
        weights, frequencies = self.lines
        pseudo = self.time_ccf((weights.conj(), -frequencies), tau).conj()
        return quadrature_matrix(self.time_ccf(self.lines, tau), pseudo)

    def squared_envelope_acf(self, tau: Floats) -> Floats:
        """Return the Gaussian terms plus each component's fourth cumulant.

        That is (3.29) and (3.30) for cisoids, and (18) of Wang et al. (2007) for sinusoids.
        """
        value = self.power**2 + np.abs(self.acf(tau)) ** 2 + np.abs(self._pseudo_acf(tau)) ** 2
        squares = self.powers**2
        if self.sinusoids:
            value -= 2 * squares.sum() + line_sum(squares, 2 * self.frequencies, tau).real
        else:
            value -= (self._concentration * squares).sum()
        return value - self._rice.direct**2

    def beats(self) -> tuple[Complexes, Floats]:
        """Return the spectral lines of |h|^2."""
        weights, frequencies = self.lines
        memory.require(80 * weights.size**2, f"pairing {weights.size:,} cisoids", "use fewer")
        differences = np.subtract.outer(frequencies, frequencies).ravel()
        return merge_lines(np.outer(weights, weights.conj()).ravel(), differences, self.resolution)

    def time_squared_envelope_acf(self, tau: Floats) -> Floats:
        """Return the time average for any frequencies; (3.40) to (3.42) are its special cases."""
        amplitudes, differences = self.beats()
        return line_sum(np.abs(amplitudes) ** 2, differences, tau).real

    def _characteristic(self, wavenumbers: Complexes) -> Floats:
        """Return E{exp(j Re(conj(wavenumber) * diffuse part))}: one J0 for each component."""
        value = np.ones(wavenumbers.shape)
        if self.sinusoids:
            amplitudes = 2 * np.sqrt(self.weights[::2] * self.weights[1::2])
        else:
            amplitudes, wavenumbers = np.abs(self.weights), np.abs(wavenumbers)
        scale = np.abs(amplitudes).max()
        _, firsts, counts = np.unique((amplitudes**2 / scale**2).round(13), True, False, True)
        for amplitude, count in zip(amplitudes[firsts], counts, strict=True):
            value *= scipy.special.j0((wavenumbers.conj() * amplitude).real) ** count
        return value

    @property
    def _reach(self) -> float:
        """A size that the diffuse part exceeds with a probability under 1e-15."""
        sizes = np.abs(self.weights)
        return min(sizes.sum(), (9 if self.sinusoids else 6) * math.hypot(*sizes))

    @cached
    def _envelope_series(self) -> tuple[EnvelopeSeries, Floats]:
        self._rice.require_fading()
        rho = abs(self.direct[0])
        radius = 1.02 * (rho + self._reach)
        needed = max(512, 60 * radius / self._reach)
        if needed > 2**16:
            raise ValueError(
                "k_factor is too large for the finite sum's density; keep it under 1e7"
            )
        series = EnvelopeSeries(radius, 2 ** math.ceil(math.log2(needed)))
        turns = np.exp(1j * np.pi * (np.arange(64) + 0.5) / 64) if self.sinusoids else np.ones(1)
        diffuse = self._characteristic(np.outer(series.wavenumbers, turns)).mean(axis=1)
        return series, diffuse * scipy.special.j0(series.wavenumbers * rho)

    def _envelope(self, terms: Callable[[Floats], Floats], z: Floats) -> Floats:
        coefficients = self._envelope_series[1]
        parts = np.array_split(z.ravel(), 1 + z.size * coefficients.size // 2**22)
        return np.concatenate([terms(part) @ coefficients for part in parts]).reshape(z.shape)

    def envelope_pdf(self, z: Floats) -> Floats:
        """Return (3.20), or for sinusoids (11) of Wang et al. (2007)."""
        if not self.power:
            return np.zeros(z.shape)
        return np.maximum(self._envelope(self._envelope_series[0].pdf_terms, z), 0)

    def envelope_cdf(self, z: Floats) -> Floats:
        if not self.power:
            return (z >= 0) * 1.0
        return np.clip(self._envelope(self._envelope_series[0].cdf_terms, z), 0, 1)

    def phase_pdf(self, theta: Floats, t: float) -> Floats:
        """Return (3.22): the plane density, as a Fourier series, integrated along each ray."""
        if not self.power:
            return np.zeros(theta.shape)
        self._rice.require_fading()
        direct, reach = self.direct[0] * np.exp(2j * np.pi * self.direct[1] * t), self._reach
        if not (direct or self.sinusoids):
            return np.full(theta.shape, 1 / (2 * np.pi))
        orders = np.arange(-64, 65)
        wavenumbers, taper = np.pi * orders / reach, np.exp(-36 * (orders / 65) ** 12)
        series = self._characteristic(wavenumbers[:, None] + 1j * wavenumbers) * np.outer(
            taper, taper
        )
        ends = np.linspace(max(abs(direct) - reach, 0), abs(direct) + reach, 9)
        radii, weights = gauss_legendre(ends)
        out = np.empty(theta.shape)
        for index, angle in np.ndenumerate(theta):
            points = radii * np.exp(1j * angle) - direct
            x, y = (np.exp(1j * np.outer(part, wavenumbers)) for part in (points.real, points.imag))
            density = (
                ((x @ series) * y).sum(axis=1).real * (np.abs(points) < reach) / (2 * reach) ** 2
            )
            out[index] = max((weights * radii * density).sum(), 0)
        return out
