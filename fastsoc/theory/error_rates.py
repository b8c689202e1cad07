"""Exact bit error rates with Gray mapping and perfect channel knowledge.

Craig's form writes an error probability as an integral of exp(-g snr / sin^2), so averaging over
fading only replaces the exponential by the moment generating function of the SNR.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..guards import checks
from ..guards.checks import AnyArray, Floats
from ..scattering.density import gauss_legendre
from ..warning import warn
from .modulation import Modulation, modulation_named
from .nakagami import checked_figure
from .reference import direct_paths


def _terms(modulation: Modulation) -> list[tuple[float, float, float]]:
    """List (weight, g, limit): the BER is sum weight / pi * int_0^limit exp(-g Es/N0 / sin^2)."""
    if modulation.bits == 3:
        # Crossing the boundaries at pi/8, 3 pi/8, ... changes the mean distance by 1, 1, 0, 0.
        return [
            (1 / 3, math.sin(angle) ** 2, math.pi - angle)
            for angle in (math.pi / 8, 3 * math.pi / 8)
        ]
    levels, weights = modulation.levels, np.zeros(modulation.levels)
    for sent in range(levels):
        wrong = [
            (sent ^ sent >> 1 ^ level ^ level >> 1).bit_count() for level in range(sent, levels)
        ]
        weights[: len(wrong) - 1] += 2 * np.diff(wrong) / (levels * math.log2(levels))
    distances = (2 * np.arange(levels) + 1) * modulation.half_distance
    return [
        (w, distance**2, math.pi / 2) for w, distance in zip(weights, distances, strict=True) if w
    ]


def _average(ebn0_db: ArrayLike, name: str, log_mgf: Callable[[Floats], Floats]) -> Floats:
    """Integrate; `log_mgf(s)` is log E{exp(-s * the combined power gain)}."""
    modulation = modulation_named(name)
    snr = modulation.bits * 10 ** (np.clip(checks.floats("ebn0_db", ebn0_db), -300, 300) / 10)
    points, weights = gauss_legendre(
        np.concatenate([[0], np.geomspace(1e-4, 0.1, 7), np.linspace(0.2, 1, 9)])
    )
    total = np.zeros(snr.shape)
    for weight, g, limit in _terms(modulation):
        values = np.exp(log_mgf(g * snr[..., None] / np.sin(limit * points) ** 2))
        total += weight * limit / np.pi * (values @ weights)
    return total[()]


def awgn_ber(ebn0_db: ArrayLike, modulation: str = "qpsk") -> Floats:
    """Return the bit error rate without fading: Q(sqrt(2 Eb/N0)) for BPSK and QPSK.

    Example:
        >>> print(f"{awgn_ber(9.6):.2e}")
        9.74e-06
    """
    return _average(ebn0_db, modulation, np.negative)


def fading_ber(
    ebn0_db: ArrayLike,
    modulation: str = "qpsk",
    *,
    k_factor: float = 0.0,
    branches: int | None = None,
    correlation: ArrayLike | None = None,
    m: float = 1.0,
) -> Floats:
    """Return the bit error rate in Rayleigh, Rician or Nakagami fading, combined at maximal ratio.

    For BPSK in Rayleigh fading it is (6.22) of Gutierrez (2009). A Nakagami branch of mean SNR s
    has the moment generating function (1 + s / m)^-m.

    Args:
        ebn0_db: For each branch.
        modulation: "bpsk", "qpsk", "8psk", "16qam", "64qam" or "256qam".
        k_factor: Linear. All branches share the line of sight, as in `Rician`.
        branches: How many independent ones are combined; 1 by default.
        correlation: In place of that, the matrix of the branches' diffuse parts. Its diagonal
            holds their powers, which should average 1; each branch has the same K factor.
        m: Nakagami's fading figure, from 0.5, for independent branches without a line of sight.

    Example:
        >>> print(f"{fading_ber(10, 'bpsk'):.4e}, {fading_ber(10, 'bpsk', branches=2):.4e}")
        2.3269e-02, 1.5991e-03
    """
    k_factor = checks.k_factor(k_factor)
    direct = 1.0 if k_factor == math.inf else k_factor / (1 + k_factor)
    repeats = 1 if branches is None else checks.count("branches", branches, 1)
    if (m := checked_figure(m)) != 1:
        if k_factor or correlation is not None:
            raise ValueError(
                f"m={m:g} cannot go with k_factor or correlation, since Nakagami branches are "
                "independent and have no line of sight; leave out one or the other"
            )
        return _average(ebn0_db, modulation, lambda s: -repeats * m * np.log1p(s / m))
    if correlation is None:
        matrix = np.ones((1, 1))
    else:
        matrix, repeats = _checked_correlation(correlation, branches), 1
    amplitudes = np.sqrt(direct * np.maximum(matrix.diagonal().real, 0))
    return _combined(ebn0_db, modulation, (1 - direct) * matrix, amplitudes, repeats)


def _checked_correlation(correlation: ArrayLike, branches: int | None) -> AnyArray:
    matrix = checks.numeric("correlation", correlation)
    if not matrix.size or matrix.shape != (branches or len(np.atleast_1d(matrix)),) * 2:
        raise ValueError(
            f"correlation has the wrong size, {matrix.shape}; give a row for each branch"
        )
    hermitian = np.allclose(matrix, matrix.conj().T, atol=2e-4)
    if not hermitian or np.linalg.eigvalsh(matrix)[0] < -1e-4 * len(matrix):
        raise ValueError("correlation is indefinite or not Hermitian; give a valid matrix")
    if abs((power := matrix.diagonal().real.mean()) - 1) > 1e-3:
        warn(
            f"the diagonal of correlation holds the branches' powers and averages {power:.4g}, so "
            "their mean Eb/N0 is not ebn0_db; divide the matrix by that number"
        )
    return matrix


def _combined(
    ebn0_db: ArrayLike, modulation: str, covariance: AnyArray, means: AnyArray, repeats: int = 1
) -> Floats:
    """Combine Gaussian branches, `repeats` independent sets of them, at maximal ratio."""
    values, vectors = np.linalg.eigh(covariance)
    values, projections = np.maximum(values, 0), np.abs(means.conj() @ vectors) ** 2

    def log_mgf(s: Floats) -> Floats:
        diffuse = s[..., None] * values
        each = np.log1p(diffuse) + s[..., None] * projections / (1 + diffuse)
        return -repeats * each.sum(axis=-1)

    return _average(ebn0_db, modulation, log_mgf)


def mc_cdma_ber(
    ebn0_db: ArrayLike,
    profile: Any,
    *,
    spreading_factor: int,
    spacing: float,
    modulation: str = "bpsk",
) -> Floats:
    """Return the error rate of one MC-CDMA user with MRC; Gutierrez (2009), (6.27).

    Args:
        profile: A `Profile` or a continuous profile. One tap may have a line of sight; any
            weaker ones count as Rayleigh, with a warning.
        spreading_factor: How many adjacent subcarriers carry each symbol.
        spacing: Of the subcarriers, in hertz.

    Example:
        >>> import fastsoc
        >>> profile = fastsoc.ExponentialProfile(decay=30e-9, max_delay=800e-9)
        >>> print(f"{mc_cdma_ber(10, profile, spreading_factor=64, spacing=312.5e3):.4e}")
        2.9364e-03
    """
    if not hasattr(profile, "fcf"):
        raise TypeError(
            f"profile must be a Profile or a continuous one, not {checks.shown(profile)}"
        )
    count = checks.count("spreading_factor", spreading_factor, 1, 2048)
    spacing = checks.positive("spacing", spacing)
    correlations = profile.fcf(spacing * np.arange(1 - count, count))
    matrix = correlations[np.subtract.outer(np.arange(count), np.arange(count)) + count - 1]
    per_carrier = checks.floats("ebn0_db", ebn0_db) - 10 * math.log10(count)
    delays, shares = direct_paths(profile)
    means = np.zeros(count, np.complex128)
    if shares.size:
        cycles = spacing * delays[shares.argmax()] * np.arange(count)
        means = math.sqrt(shares.max()) * np.exp(-2j * np.pi * cycles)
    if shares.size > 1:
        warn(
            f"profile has a line of sight on {shares.size} taps, and all but the strongest count "
            "as Rayleigh here; use simulate_ber for the true error rate"
        )
    covariance = matrix / correlations[count - 1].real - np.outer(means, means.conj())
    return _combined(per_carrier, modulation, covariance, means)
