"""Reference, finite sum and measured waveform, side by side.

Trials are independent, so each measured mean is held to its own standard error. Against the
reference, N equal cisoids also have a bias: their fourth moment is low by 1 / N, thesis (3.30).
"""

import numpy as np
import pytest

import fastsoc as fs
from fastsoc import design, measure
from tests.naive import assert_mean

RATE, SAMPLES, COUNT = 4000.0, 60_000, 255
LAGS = np.arange(0, 100, 9)
LEVELS = np.array([0.3, 0.7, 1.2])
ASYMMETRIC = {"scattering": fs.VonMises(0.6, 3), "heading": -0.2, "num_cisoids": COUNT}
SCENES = {
    "clarke": fs.Rayleigh(50.0, num_cisoids=COUNT),
    "asymmetric": fs.Rayleigh(50.0, **ASYMMETRIC),
    "moving line of sight": fs.Rician(50.0, 2.0, los_angle=2.2, los_phase=0.4, **ASYMMETRIC),
    "sinusoids": fs.Rician(50.0, 1.0, los_phase=0.4, method="gmeds1", num_cisoids=COUNT),
}


@pytest.fixture(scope="module", params=SCENES)
def scene(request):
    channel = SCENES[request.param].realize(RATE, seed=7, trials=40, dtype=np.complex128)
    return channel.model.reference, channel.statistics, channel.gains(SAMPLES)


def agree(measured, finite, ideal, bias):
    assert_mean(measured - finite, 0, bias=1e-9)
    assert_mean(finite, ideal, bias=bias + 1e-9)


def test_power_and_autocorrelation(scene):
    reference, statistics, h = scene
    agree(measure.power(h), statistics.power, reference.power, 0)
    tau = LAGS / RATE
    agree(measure.acf(h, 99)[:, LAGS], statistics.acf(tau), reference.acf(tau), 0.1 / COUNT)


def test_quadrature_correlations(scene):
    reference, statistics, h = scene
    parts, tau = (h.real, h.imag), LAGS / RATE
    measured = np.array([[measure.ccf(a, b, 99)[:, LAGS].real for b in parts] for a in parts])
    finite = statistics.iq_correlation(tau)
    agree(np.moveaxis(measured, 2, 0), finite, reference.iq_correlation(tau), 0.5 / COUNT)


def test_squared_envelope(scene):
    reference, statistics, h = scene
    measured, tau = measure.squared_envelope_acf(h, 99)[:, LAGS], LAGS / RATE
    agree(
        measured,
        statistics.squared_envelope_acf(tau),
        reference.squared_envelope_acf(tau),
        1.1 / COUNT,
    )


def test_doppler_moments_and_coherence_time(scene):
    reference, statistics, h = scene
    spectrum, bias = measure.doppler_spectrum(h, RATE), reference.doppler_spread / COUNT
    agree(spectrum.mean, statistics.mean_doppler, reference.mean_doppler, bias)
    agree(spectrum.spread, statistics.doppler_spread, reference.doppler_spread, bias)
    assert_mean(statistics.coherence_time(0.8), reference.coherence_time(0.8), bias=1e-5)


def test_envelope_density_and_distribution(scene):
    reference, statistics, h = scene
    edges = np.linspace(0, 2.2, 12)
    finite, ideal = (np.diff(each.envelope_cdf(edges)) / 0.2 for each in (statistics, reference))
    agree(measure.envelope_pdf(h, edges), finite, ideal, 1 / COUNT)
    assert np.abs(statistics.envelope_pdf(edges) - reference.envelope_pdf(edges)).max() < 1 / COUNT


def test_crossing_rate_and_fade_duration(scene):
    reference, statistics, h = scene
    for name in ("lcr", "adf"):
        ideal = getattr(reference, name)(LEVELS)
        assert_mean(getattr(statistics, name)(LEVELS) / ideal, 1, bias=1 / COUNT)
        # The formula is the Gaussian one, so here the finite sum's bias shows in the waveform.
        assert_mean(getattr(measure, name)(h, LEVELS, RATE) / ideal, 1, bias=1 / COUNT)


def test_spectrum():
    model = fs.Rayleigh(50.0, scattering=fs.GaussianSpectrum(0.2, 0.3), method="random")
    spectrum = measure.doppler_spectrum(model.realize(200.0, 1, trials=200).gains(8192), 200.0, 256)
    # Hann's window has a variance of 1/3 bin^2, which lowers a peak of variance 100 Hz^2 by this.
    broadening = (200 / 256) ** 2 / 3 / 100 / 2 * model.reference.doppler_psd(15)
    near = np.abs(spectrum.frequencies - 15) < 25
    expected = model.reference.doppler_psd(spectrum.frequencies[near])
    assert_mean(spectrum.density[:, near], expected, bias=broadening)


@pytest.mark.parametrize("method", ["gmea", "rsm", "meds"])
@pytest.mark.long
def test_phase_density_at_a_moment(method):
    scattering = fs.Isotropic() if method == "meds" else fs.VonMises(0, 5)
    model = fs.Rician(50.0, 2.0, los_phase=0.4, scattering=scattering, method=method, num_cisoids=8)
    h = model.realize(RATE, seed=1, trials=40_000).gains(1, start=30)[:, 0]
    edges, theta = np.linspace(-np.pi, np.pi, 13), (np.arange(240) + 0.5) / 120 * np.pi - np.pi
    finite = model.realize(RATE, seed=1).statistics.phase_pdf(theta, 30 / RATE)
    assert finite.mean() * 2 * np.pi == pytest.approx(1, abs=1e-4)
    measured = measure.phase_pdf(h.reshape(100, -1), edges)
    assert_mean(measured, finite.reshape(12, -1).mean(axis=1), bias=2e-4)  # the midpoint rule's
    many = fs.Rician(50.0, 2.0, los_phase=0.4, num_cisoids=COUNT).realize(RATE, seed=1).statistics
    assert (
        np.abs(many.phase_pdf(theta, 0.1) - model.reference.phase_pdf(theta, 0.1)).max() < 1 / COUNT
    )


@pytest.mark.parametrize("method", ["rsm", design.MEDS((3, 4))])
def test_the_envelope_of_a_short_sum_is_its_own_not_rayleighs(method):
    scattering = fs.VonMises(0, 10) if method == "rsm" else fs.Isotropic()
    model = fs.Rayleigh(50.0, scattering=scattering, method=method, num_cisoids=8)
    edges = np.arange(12) / 5
    measured = measure.envelope_pdf(
        model.realize(RATE, 1, trials=100_000).gains(1).reshape(100, -1), edges
    )
    assert_mean(
        measured, np.diff(model.realize(RATE, 1).statistics.envelope_cdf(edges)) * 5, bias=1e-4
    )
    with pytest.raises(AssertionError):
        assert_mean(measured, np.diff(model.reference.envelope_cdf(edges)) * 5, bias=1e-4)
