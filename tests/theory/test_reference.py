import numpy as np
import pytest
from scipy import integrate, special, stats

import fastsoc as fs


@pytest.mark.parametrize(
    ("degrees", "kappa", "mean", "spread"),
    [
        (0, 0, "0.000", "64.346"),
        (0, 5, "81.297", "13.857"),
        (0, 20, "88.695", "3.2606"),
        (0, 10, "86.322", "6.6239"),
        (30, 10, "74.757", "15.142"),
        (90, 10, "0.000", "28.027"),
    ],
)
def test_thesis_table_2_1(degrees, kappa, mean, spread):
    reference = fs.Rayleigh(91.0, scattering=fs.VonMises(np.radians(degrees), kappa)).reference
    for value, printed in ((abs(reference.mean_doppler), mean), (reference.doppler_spread, spread)):
        digits = len(printed.partition(".")[2])
        # The table truncates its last digit, but for 6.6239, which is rounded.
        assert f"{value:.{digits if printed == '6.6239' else 9}f}".startswith(printed)


@pytest.mark.parametrize(
    ("sigma", "mean", "spread"),
    [(0.3, 87.0814, 8.138), (0.5, 80.9113, 18.8202), (1, 62.1108, 40.7789), (5, 16.1574, 62.9335)],
)
def test_thesis_table_2_2(sigma, mean, spread):
    reference = fs.Rayleigh(91.0, scattering=fs.Laplacian(0, sigma)).reference
    assert (round(reference.mean_doppler, 4), round(reference.doppler_spread, 4)) == (mean, spread)


def test_textbook_values_for_clarkes_model():
    reference, level = fs.Rayleigh(50.0).reference, np.array([0.1, 1, 2])
    rate = np.sqrt(2 * np.pi) * 50 * level * np.exp(-(level**2))
    np.testing.assert_allclose(reference.lcr(level), rate)
    np.testing.assert_allclose(reference.adf(level), -np.expm1(-(level**2)) / rate)
    np.testing.assert_allclose(reference.doppler_psd([30, 60]), [1 / (40 * np.pi), 0])
    assert special.j0(2 * np.pi * 50 * reference.coherence_time()) == pytest.approx(0.5)
    assert reference.coherence_time() < 0.3 / 50
    assert fs.Rician(50.0, 10).reference.coherence_time() == np.inf


@pytest.mark.parametrize("k_factor", [0, 2, 1e3, 1e8])
def test_the_envelope_is_rice(k_factor):
    reference, scale = fs.Rician(9.0, k_factor, power=2).reference, (1 + k_factor) ** -0.5
    z = np.sqrt(2 * k_factor) * scale + scale * np.array([0.1, 1, 2.5])
    assert np.allclose(
        reference.envelope_pdf(z), stats.rice.pdf(z, np.sqrt(2 * k_factor), 0, scale)
    )
    between = integrate.quad(reference.envelope_pdf, z[0], z[2])[0]
    assert np.diff(reference.envelope_cdf(z[::2])) == pytest.approx(between, rel=1e-6)
    assert np.all(np.isfinite(reference.lcr(z)) & (reference.lcr(z) > 0))


def test_the_crossing_rate_is_2_30_with_erf_for_its_last_exp():
    k, level, cluster = 3.0, 0.6, fs.VonMises(0.5, 4)
    diffuse = fs.Rayleigh(91.0, scattering=cluster).reference
    b0 = 2 * np.pi**2 * diffuse.doppler_spread**2 / (1 + k)
    a0 = np.sqrt(2 / b0) * np.pi * (91 * np.cos(2.0) - diffuse.mean_doppler)

    def integrand(y):
        x = np.sqrt(k / (1 + k)) * a0 * np.sin(y)
        bracket = np.exp(-(x**2)) + np.sqrt(np.pi) * x * special.erf(x)
        return np.cosh(2 * level * np.sqrt(k * (k + 1)) * np.cos(y)) * bracket

    front = level * (1 + k) * np.sqrt(8 * b0) / np.pi**1.5 * np.exp(-k - level**2 * (k + 1))
    rician = fs.Rician(91.0, k, scattering=cluster, los_angle=2.0).reference
    assert rician.lcr(level) == pytest.approx(front * integrate.quad(integrand, 0, np.pi / 2)[0])


def test_the_spectrum_of_two_moving_ends_is_akki_and_habers():
    f, ratio = np.array([0, 20, 90, 140]), 0.5
    modulus = (1 + ratio) / (2 * np.sqrt(ratio)) * np.sqrt(1 - (f / (1.5 * 100)) ** 2)
    integral = np.where(
        modulus < 1,
        special.ellipk(np.minimum(modulus, 1) ** 2),
        special.ellipk(np.maximum(modulus, 1) ** -2.0) / modulus,
    )
    expected = integral / (np.pi**2 * 100 * np.sqrt(ratio))
    np.testing.assert_allclose(
        fs.MobileToMobile(100.0, 50.0).reference.doppler_psd(f), expected, 1e-6
    )


def test_degenerate_processes_give_no_nan():
    still, steady = fs.Rayleigh(0.0).reference, fs.Rician(9.0, np.inf).reference
    assert (still.lcr(1), still.adf(1), still.adf(0), still.doppler_psd(0)) == (0, np.inf, 0, 0)
    assert (steady.lcr(1), steady.doppler_spread, steady.coherence_time()) == (0, 0, np.inf)
    with pytest.raises(ValueError, match="infinite k_factor"):
        steady.envelope_pdf(1)


def test_a_deep_fade_below_a_strong_line_of_sight_has_a_duration():
    reference = fs.Rician(100.0, 300).reference
    below = integrate.quad(reference.envelope_pdf, 0, 0.1, epsabs=0)[0]
    assert reference.adf(0.1) == pytest.approx(below / reference.lcr(0.1), rel=1e-6)
