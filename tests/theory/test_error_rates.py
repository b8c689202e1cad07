import numpy as np
import pytest
from scipy import integrate, special, stats

import fastsoc as fs
from fastsoc import theory

EBN0_DB = np.array([-5.0, 0, 8, 14])
SNR = 10 ** (EBN0_DB / 10)
Q = stats.norm.sf


def test_awgn_against_textbook_forms():
    for name in ("bpsk", "qpsk"):
        np.testing.assert_allclose(theory.awgn_ber(EBN0_DB, name), Q(np.sqrt(2 * SNR)), 1e-8)
    x = np.sqrt(0.8 * SNR)
    expected = (3 * Q(x) + 2 * Q(3 * x) - Q(5 * x)) / 4
    np.testing.assert_allclose(theory.awgn_ber(EBN0_DB, "16-QAM"), expected, 1e-8)


def test_8psk_against_the_density_of_the_phase():
    for ebn0_db, snr in zip(EBN0_DB, SNR, strict=True):
        phase = fs.Rician(0.0, 3 * snr, los_phase=0.0).reference.phase_pdf
        sectors = [
            integrate.quad(phase, (k - 0.5) * np.pi / 4, (k + 0.5) * np.pi / 4, epsabs=1e-15)[0]
            for k in range(8)
        ]
        expected = np.dot(sectors, [0, 1, 2, 1, 2, 3, 2, 1]) / 3
        assert theory.awgn_ber(ebn0_db, "8psk") == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("branches", [1, 2, 4])
def test_mrc_against_its_closed_form(branches):
    mu, k = np.sqrt(SNR / (1 + SNR))[:, None], np.arange(branches)
    terms = ((1 - mu) / 2) ** branches * special.comb(branches - 1 + k, k) * ((1 + mu) / 2) ** k
    np.testing.assert_allclose(theory.fading_ber(EBN0_DB, branches=branches), terms.sum(1), 1e-8)


@pytest.mark.parametrize("modulation", ["8psk", "64qam"])
def test_rician_is_awgn_averaged_over_the_envelope(modulation):
    density = fs.Rician(0.0, 4).reference.envelope_pdf
    expected = integrate.quad(
        lambda z: density(z) * theory.awgn_ber(15 + 20 * np.log10(z), modulation), 0, 4
    )[0]
    assert theory.fading_ber(15, modulation, k_factor=4) == pytest.approx(expected, rel=1e-6)


def test_two_correlated_branches_by_partial_fractions():
    strong, weak = 1.6 * SNR, 0.4 * SNR
    expected = (
        strong * (1 - np.sqrt(strong / (1 + strong))) - weak * (1 - np.sqrt(weak / (1 + weak)))
    ) / (2 * (strong - weak))
    np.testing.assert_allclose(
        theory.fading_ber(EBN0_DB, correlation=[[1, 0.6j], [-0.6j, 1]]), expected, 1e-8
    )


@pytest.mark.parametrize(
    ("factor", "expected"),
    [
        (1, ["2.3269e-02", "2.3269e-02", "2.3269e-02"]),
        (16, ["1.2940e-02", "1.4266e-02", "1.3275e-02"]),
        (64, ["2.9364e-03", "5.9508e-03", "3.3517e-03"]),
    ],
)
def test_mc_cdma_values(factor, expected):
    continuous = fs.ExponentialProfile(30e-9, 800e-9)
    profiles = continuous, continuous.sample(20e6, oversampling=1), continuous.sample(20e6)
    rates = [
        theory.mc_cdma_ber(10, each, spreading_factor=factor, spacing=312.5e3) for each in profiles
    ]
    assert [f"{rate:.4e}" for rate in rates] == expected
