import numpy as np
import pytest

import fastsoc as fs
from fastsoc import measure

TAU = np.linspace(0, 0.05, 11)


def realized(method, scattering, count=12):
    model = fs.Rayleigh(91.0, scattering=scattering, method=method, num_cisoids=count)
    return model.realize(1e3, seed=1, dtype=np.complex128)


def test_the_time_average_is_3_41_without_coincidences():
    statistics = realized("gmea", fs.VonMises(0.5, 10)).statistics
    expected = 1 + np.abs(statistics.acf(TAU)) ** 2 - 1 / 12
    np.testing.assert_allclose(statistics.squared_envelope_acf(TAU, time_average=True), expected)
    np.testing.assert_allclose(statistics.squared_envelope_acf(TAU), expected)
    assert statistics.ergodicity.squared_envelope and not statistics.ergodicity.paired_frequencies


def test_the_time_average_is_3_42_for_a_symmetric_spectrum():
    channel = realized("gmea", fs.VonMises(np.pi / 2, 3))
    weights, hertz = channel.cisoids.weights, channel.cisoids.frequencies * 1e3
    terms = np.cos(2 * np.pi * np.outer(TAU, hertz[:6])) * weights[:6] * weights[:5:-1]
    extra = 4 * (np.abs(terms.sum(axis=1)) ** 2 - (np.abs(terms) ** 2).sum(axis=1))
    statistics = channel.statistics
    expected = statistics.squared_envelope_acf(TAU) + extra
    np.testing.assert_allclose(statistics.squared_envelope_acf(TAU, time_average=True), expected)
    assert statistics.ergodicity.paired_frequencies and not statistics.ergodicity.squared_envelope


def test_time_averages_equal_one_period_of_a_periodic_sum():
    weights = np.exp(1j * np.arange(7)) * np.arange(1, 8)
    cisoids = fs.Cisoids(weights, np.array([3, 3, -3, 0, 5, 7, 9]) / 64)
    channel = fs.Channel(cisoids, sample_rate=64, dtype=np.complex128)
    h, tau, statistics = channel.gains(64), np.arange(9) / 64, channel.statistics

    def correlation(first, second):
        return [np.mean(first.conj() * np.roll(second, -lag)) for lag in range(9)]

    np.testing.assert_allclose(statistics.acf(tau, time_average=True), correlation(h, h))
    squares = correlation(np.abs(h) ** 2, np.abs(h) ** 2)
    np.testing.assert_allclose(statistics.squared_envelope_acf(tau, time_average=True), squares)
    quadratures = [[correlation(a, b) for b in (h.real, h.imag)] for a in (h.real, h.imag)]
    np.testing.assert_allclose(
        statistics.iq_correlation(tau, time_average=True), quadratures, atol=1e-9
    )
    assert not statistics.ergodicity.mean and not statistics.ergodicity.autocorrelation
    with pytest.raises(ValueError, match="no model"):
        statistics.acf_error()


def test_the_conditions_for_ergodicity():
    assert not realized("emeds", fs.Isotropic(), 7).statistics.ergodicity.nonzero_frequencies
    assert realized("auto", fs.Isotropic(), None).statistics.ergodicity.autocorrelation
    unmoved = fs.design.Drawn("emeds", avoid_line_of_sight=False)
    on_a_cisoid = fs.Rician(91.0, 1, method=unmoved, num_cisoids=2, los_angle=np.pi / 4)
    assert not on_a_cisoid.realize(1e3, 1).statistics.ergodicity.distinct_line_of_sight
    sinusoids = realized(fs.design.MEDS((4, 7)), fs.Isotropic(), None).statistics
    same = np.allclose(
        sinusoids.squared_envelope_acf(TAU, time_average=True), sinusoids.squared_envelope_acf(TAU)
    )
    assert same == sinusoids.ergodicity.squared_envelope


def test_the_correlation_left_after_a_run_is_what_the_run_measures():
    channel = fs.Rician(91.0, 0.2, links=2, antennas=(1, 2)).realize(
        1e3, 1, dtype=np.complex128, trials=2
    )
    h = channel.gains(2500).reshape(2, 4, -1)
    measured = h.conj() @ h.swapaxes(1, 2) / 2500
    np.testing.assert_allclose(channel.statistics.link_correlation(2.5), measured, 0, 1e-10)


def test_the_errors_of_the_spectral_moments():
    channel = realized("gmea", fs.VonMises(0, 10))
    hertz, statistics = channel.cisoids.frequencies * 1e3, channel.statistics
    assert statistics.mean_doppler_error == pytest.approx(abs(hertz.mean() - 86.3226), abs=1e-3)
    assert statistics.doppler_spread_error == pytest.approx(1 - hertz.std() / 6.6239, abs=1e-4)
    assert measure.power(channel.blocks(10**6, 10**7)) == pytest.approx(statistics.power, abs=1e-3)


@pytest.mark.parametrize(
    "model",
    [
        fs.Rayleigh(100.0, method="gmeds1", num_cisoids=16),
        fs.Rayleigh(100.0, num_cisoids=16, antennas=(2, 2), correlation="high"),
        fs.MobileToMobile(60.0, 40.0, method="deterministic", num_cisoids=(16, 16)),
    ],
)
def test_the_autocorrelation_error_spans_the_designs_own_count(model):
    statistics = model.realize(1e3, 1).statistics
    np.testing.assert_allclose(statistics.acf_error(), statistics.acf_error(16 / 400), atol=1e-12)
