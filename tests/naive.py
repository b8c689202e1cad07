"""Slow, obvious versions of what the kernels do, and quadrature to hold the theory to."""

import tracemalloc

import numpy as np
from scipy import integrate

TOLERANCE = {np.complex64: 5e-6, np.complex128: 1e-11}
DTYPES = list(TOLERANCE)


def direct_sum(cisoids, start, count):
    """Sum every cisoid at every sample, with the phase reduced exactly in integers."""
    steps = (cisoids.frequencies * 2.0**64).astype(np.int64)
    out = np.zeros((*cisoids.shape[:-1], count), complex)
    indices = start + np.arange(count)
    for n in range(cisoids.shape[-1]):
        cycles = (steps[..., n, None] * indices) * 2.0**-64
        out += cisoids.weights[..., n, None] * np.exp(2j * np.pi * cycles)
    return out


def convolve(response, lags, x):
    """y[rx, k] = sum over tx and l of response[rx, tx, k, l] * x[tx, k - lags[l]]."""
    receivers, transmitters, count, _ = response.shape
    y = np.zeros((receivers, count), complex)
    for tx in range(transmitters):
        for index, lag in enumerate(lags):
            k = np.arange(max(lag, 0), min(count + lag, count))
            y[:, k] += response[:, tx, k, index] * x[tx, k - lag]
    return y


def expectation(scattering, function, kinks=()):
    """Integrate function(angle) against the density with QUADPACK."""
    points = np.union1d(
        np.linspace(-np.pi, np.pi, 25), (np.array(kinks) + np.pi) % (2 * np.pi) - np.pi
    )
    return integrate.quad_vec(
        lambda angle: scattering.pdf(angle) * function(angle),
        -np.pi,
        np.pi,
        points=points[1:-1],
        epsabs=1e-11,
        epsrel=1e-11,
    )[0]


def noise(seed, *shape):
    rng = np.random.default_rng(seed)
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def assert_mean(samples, expected, sigmas=4.5, bias=1e-12):
    """Hold the mean of independent samples (axis 0) to its standard error, plus a known bias."""
    error = np.std(samples, axis=0, ddof=1) / np.sqrt(len(samples))
    np.testing.assert_array_less(np.abs(np.mean(samples, axis=0) - expected), sigmas * error + bias)


def peak_memory(function, *arguments):
    tracemalloc.start()
    try:
        function(*arguments)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
