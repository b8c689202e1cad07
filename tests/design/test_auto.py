import numpy as np
import pytest
from scipy import special, stats

import fastsoc as fs
from fastsoc import measure
from tests.naive import assert_mean
from tests.scenes import SCATTERINGS


@pytest.mark.parametrize("seed", range(8))
def test_one_run_of_sixteen_isotropic_links(seed):
    channel = fs.Rayleigh(1.0, links=16).realize(10.0, seed, dtype=np.complex128)
    h = channel.gains(10**5)
    assert np.abs(measure.power(h) - 1).max() < 0.01
    assert np.abs(measure.acf(h, 50) - special.j0(2 * np.pi * np.arange(51) / 10)).max() < 0.01
    assert np.abs(np.mean(h**2, axis=-1)).max() < 0.02
    assert np.abs(h.conj() @ h.T / 10**5 - np.eye(16)).max() < 0.05


@pytest.mark.parametrize("count", [None, 8, 9, 64])
@pytest.mark.parametrize(
    "scattering", [fs.Isotropic(), fs.VonMises(0, 5), fs.VonMises(np.pi / 2, 5)]
)
def test_no_frequency_repeats_vanishes_or_meets_its_negative(scattering, count):
    model = fs.Rayleigh(1.0, scattering=scattering, links=4, antennas=(2, 2), num_cisoids=count)
    cisoids = model.realize(10.0, seed=1, trials=20).cisoids
    sizes = np.sort(np.abs(cisoids.frequencies).reshape(20, -1))
    assert np.diff(sizes, prepend=0).min() > 1e-14
    np.testing.assert_allclose(np.abs(cisoids.weights), (count or 63) ** -0.5)


def mean_acf(channel, lags):
    """Each trial has equal gains, so its frequencies alone give the average over phases."""
    frequencies = channel.cisoids.frequencies * channel.sample_rate
    return np.array([np.exp(2j * np.pi * frequencies * lag).mean() for lag in lags])


@pytest.mark.parametrize("kappa", [0, 0.5, 3, 30, 1e4])
@pytest.mark.parametrize("mean", [0, 0.6, np.pi / 2, np.pi])
def test_the_average_over_trials_follows_any_von_mises(mean, kappa):
    model, lags = fs.Rayleigh(1.0, scattering=fs.VonMises(mean, kappa)), np.linspace(0, 10, 21)
    error = mean_acf(model.realize(10.0, seed=2, trials=2000), lags) - model.reference.acf(lags)
    assert np.abs(error).max() < 0.01


@pytest.mark.parametrize("heading", [0.0, 2.0])
@pytest.mark.parametrize("name", SCATTERINGS)
def test_every_spectrum_keeps_its_mean_and_spread(name, heading):
    model = fs.Rayleigh(1.0, scattering=SCATTERINGS[name], heading=heading)
    hertz = 10 * model.realize(10.0, seed=3, trials=20_000).cisoids.frequencies
    spread = model.reference.doppler_spread
    assert abs(hertz.mean() - model.reference.mean_doppler) < 0.02 * spread
    assert abs(hertz.std() - spread) < 0.02 * spread


def test_zero_doppler_is_constant_and_rayleigh_over_trials():
    h = fs.Rayleigh(0.0, power=2).realize(1e3, seed=4, trials=4000).gains(50, 10**9)
    assert np.all(h == h[:, :1])
    assert stats.kstest(np.abs(h[:, 0]), "rayleigh").pvalue > 0.001
    assert_mean(h[:, 0], 0)


def test_an_infinite_k_factor_leaves_the_line_of_sight():
    model = fs.Rician(100.0, np.inf, los_angle=1.3, heading=0.3, los_phase=0.5)
    expected = np.exp(1j * (2 * np.pi * 100 * np.cos(1.0) * np.arange(999) / 1e4 + 0.5))
    np.testing.assert_allclose(model.realize(1e4, seed=1).gains(999), expected, 0, 1e-6)


@pytest.mark.parametrize("k_factor", [1.0, 5.0, 100.0])
def test_the_measured_k_factor_is_the_one_asked_for(k_factor):
    model = fs.Rician(100.0, k_factor, los_phase=0.0)
    h = model.realize(1e3, seed=5, trials=40, dtype=np.complex128).gains(50_000)
    direct = (
        np.abs(np.mean(h * np.exp(-0.2j * np.pi * np.cos(np.pi / 4) * np.arange(50_000)), -1)) ** 2
    )
    assert_mean(direct / measure.power(h), k_factor / (1 + k_factor))
    # By moments, 63 equal cisoids read as a little more line of sight: thesis (3.30).
    share = np.sqrt(k_factor**2 + 1 / 63) / (1 + k_factor)
    assert_mean(measure.k_factor(h), share / (1 - share))
