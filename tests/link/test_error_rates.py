"""Simulated links against closed forms.

A finite sum of N equal cisoids has too few deep fades: its error rate is low by up to about
0.6 / N for each order of diversity. That is the bias allowed; the rest is the study's own error.
"""

import numpy as np
import pytest
from scipy import integrate, special, stats

import fastsoc as fs
from fastsoc import theory
from fastsoc.link.chain import Chain, gaussian_noise
from tests.naive import assert_mean, noise

COUNT = 255
BIAS = 0.6 / 63  # with the default count
MODULATIONS = ["bpsk", "qpsk", "8psk", "16qam", "64qam", "256qam"]


def fast(k_factor=0.0, **options):
    return fs.Rician(300.0, k_factor, num_cisoids=COUNT, **options)


def simulated(model, ebn0_db, sample_rate=1e4, precision=0.01, **options):
    return fs.simulate_ber(
        model, ebn0_db, sample_rate=sample_rate, precision=precision, seed=1, **options
    )


def assert_rates(result, expected, bias=1 / COUNT):
    deviation = (result.high - result.low) / 2 / 1.96
    np.testing.assert_array_less(np.abs(result.ber - expected), 4.5 * deviation + bias * expected)


def assert_sharply(result, expected, bias):
    """Check the rates against a function, by a margin that a loss of 0.25 dB would exceed."""
    rates, deviation = expected(result.ebn0_db), (result.high - result.low) / 2 / 1.96
    assert_rates(result, rates, bias)
    np.testing.assert_array_less(
        6.5 * deviation + bias * rates, expected(result.ebn0_db - 0.25) - rates
    )


@pytest.mark.parametrize("modulation", ["qpsk", "8psk", "64qam"])
def test_the_fused_link_counts_what_its_stages_count(modulation, monkeypatch):
    model = fs.Rayleigh(30.0, antennas=(2, 1), links=2)
    options = {"modulation": modulation, "csi_delay": 1e-3, "symbols_per_trial": 100, "seed": 1}
    fused = fs.simulate_ber(model, [0, 9], sample_rate=1e4, **options)
    monkeypatch.setattr(Chain, "_fused", Chain._in_stages)
    assert str(fs.simulate_ber(model, [0, 9], sample_rate=1e4, **options)) == str(fused)


def test_the_noise_is_white_circular_and_gaussian():
    values = gaussian_noise(np.random.default_rng(1), np.empty(4_000_001, np.complex64))
    assert stats.kstest(np.abs(values) ** 2, "expon").pvalue > 0.001
    assert stats.kstest(np.angle(values), "uniform", (-np.pi, 2 * np.pi)).pvalue > 0.001
    assert_mean(np.column_stack([values[1:] ** 2, values[1:] * values[:-1].conj()]), 0)
    raw = np.random.default_rng(1).bit_generator.random_raw(values.size)
    exact = -np.log(((raw >> np.uint64(24)) + 0.5) / 2**40)
    np.testing.assert_allclose(np.abs(values) ** 2, exact, 1e-6, 2e-7)


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_every_modulation_in_awgn_rayleigh_and_rice(modulation):
    awgn = simulated(
        fs.Rician(300.0, np.inf), [0, 5], modulation=modulation, symbols_per_trial=1001
    )
    assert_rates(awgn, theory.awgn_ber([0, 5], modulation), bias=0)
    for k_factor in (0, 3):
        result = simulated(fast(k_factor), [3, 12], modulation=modulation)
        assert_rates(result, theory.fading_ber([3, 12], modulation, k_factor=k_factor))


@pytest.mark.parametrize("modulation", ["qpsk", "16qam"])
@pytest.mark.parametrize(
    ("receiver", "antennas", "branches", "loss_db"),
    [
        ("mrc", (3, 1), 3, 0),
        ("alamouti", (1, 2), 2, 3.0103),
        ("alamouti", (2, 2), 4, 3.0103),
        ("zf", (2, 2), 1, 0),
        ("zf", (4, 3), 2, 0),
        ("mmse", (2, 1), 2, 0),
    ],
)
def test_every_receiver(receiver, antennas, branches, loss_db, modulation):
    rate = 3e5 if receiver == "alamouti" else 1e4  # the code needs the same gain twice
    result = simulated(
        fast(antennas=antennas), [0, 6], rate, 0.02, receiver=receiver, modulation=modulation
    )
    expected = theory.fading_ber(np.array([0, 6]) - loss_db, modulation, branches=branches)
    assert_rates(result, expected, branches / COUNT)


def test_mmse_equals_a_plain_numpy_receiver():
    gains, variance = noise(1, 400_000, 2, 3), 1 / (4 * 10)
    levels = np.random.default_rng(2).integers(4, size=(400_000, 3, 2))
    symbols = (2 * levels - 3) @ [1, 1j] / np.sqrt(10)
    received = gains @ symbols[..., None] + np.sqrt(variance) * noise(3, 400_000, 2, 1)
    adjoint = gains.conj().swapaxes(1, 2)
    weights = np.linalg.solve(adjoint @ gains + variance * np.eye(3), adjoint)
    estimate = (weights @ received)[..., 0] / np.einsum("kii->ki", weights @ gains).real
    decided = np.digitize(np.stack([estimate.real, estimate.imag], -1) * np.sqrt(10), [-2, 0, 2])
    wrong = np.array([0, 1, 2, 1])[np.abs(decided - levels)].mean(axis=(1, 2)) / 2
    result = simulated(fast(antennas=(2, 3)), [10], modulation="16qam", precision=0.003)
    assert_rates(result, wrong.mean(), 4.5 * stats.sem(wrong) / wrong.mean() + 1 / COUNT)


def test_correlated_branches_with_a_line_of_sight_and_several_links():
    matrix = np.array([[1, 0.8j], [-0.8j, 1]])
    result = simulated(fast(1.0, antennas=(2, 1), correlation=matrix, links=3), [0, 8])
    assert_rates(result, theory.fading_ber([0, 8], k_factor=1, correlation=matrix), 2 / COUNT)


def test_a_singular_channel_is_no_crash():
    model = fs.Rayleigh(300.0, antennas=(2, 2), correlation=np.ones((4, 4)))
    assert 0.2 < simulated(model, [30], receiver="zf").ber[0] <= 0.51


def test_old_channel_knowledge():
    snr, correlation = np.array([10.0, 1e4]), special.j0(2 * np.pi * 300 * 2e-4)
    result = simulated(fast(), [10, 40], modulation="bpsk", csi_delay=2e-4)
    assert_rates(result, (1 - correlation * np.sqrt(snr / (1 + snr))) / 2)


@pytest.mark.parametrize(
    ("model", "options", "order"),
    [
        (fs.Rayleigh(300.0), {"modulation": "bpsk"}, 1),
        (fs.Rician(300.0, 3.0), {"modulation": "16qam"}, 1),
        (fs.Rayleigh(300.0, antennas=(2, 1)), {}, 2),
        (fs.Rayleigh(300.0, antennas=(3, 2)), {"receiver": "zf"}, 2),
    ],
)
@pytest.mark.long
def test_the_default_count_of_cisoids(model, options, order):
    def expected(ebn0_db):
        k_factor, modulation = getattr(model, "k_factor", 0), options.get("modulation", "qpsk")
        return theory.fading_ber(ebn0_db, modulation, k_factor=k_factor, branches=order)

    assert_sharply(simulated(model, [8], precision=0.005, **options), expected, order * BIAS)


@pytest.mark.parametrize(
    ("receiver", "antennas", "branches", "loss_db", "precision"),
    [
        ("mrc", None, 1, 0, 0.011),
        ("alamouti", (1, 2), 2, 3.0103, 0.015),
        ("zf", (3, 2), 2, 0, 0.015),
    ],
)
def test_ofdm_with_a_long_prefix_is_flat_fading(receiver, antennas, branches, loss_db, precision):
    model = fs.TDL("ETU", 5.0, antennas=antennas)
    options = {"waveform": fs.OFDM(256, 64), "receiver": receiver, "symbols_per_trial": 1}
    result = simulated(model, [3 + loss_db if branches > 1 else 6], 7.68e6, precision, **options)
    assert_sharply(result, lambda db: theory.fading_ber(db - loss_db, branches=branches), 0.005)


def test_ofdm_has_the_floor_that_the_interference_between_carriers_predicts():
    size, shift = 64, 0.05  # Doppler over the subcarrier spacing
    # With many taps the interference is Gaussian, and independent of the wanted gain.
    model = fs.TDL(fs.Profile(np.arange(16) / size, np.zeros(16)), shift)
    lags = np.arange(1 - size, size)
    wanted = np.sum((size - np.abs(lags)) * special.j0(2 * np.pi * shift * lags / size)) / size**2

    def expected(ebn0_db):
        unwanted = 2 * (1 - wanted) + 10 ** (-ebn0_db / 10)
        return theory.fading_ber(10 * np.log10(wanted / unwanted))

    waveform = fs.OFDM(size, 16, used=size)
    result = simulated(model, [60], size, 0.02, waveform=waveform)
    # Its power varies with the 16 taps' slopes, and it is bounded: second order in 1 / 16.
    assert_rates(result, expected(60), 1 / 16)
    assert result.low[0] > 1000 * theory.fading_ber(60)
    # At 10 dB that interference is under a tenth of the noise, and so is its bias.
    assert_sharply(simulated(model, [10], size, 0.01, waveform=waveform), expected, 1 / 160)


def test_a_short_prefix_warns_and_interferes():
    model = fs.TDL(fs.Profile([0, 12e-6], [0, 0]), 1.0)
    with pytest.warns(UserWarning, match="prefix of 4 samples.*12.0") as caught:
        short = simulated(model, [50], 1e6, 0.1, waveform=fs.OFDM(64, 4))
    assert caught[0].filename == __file__
    enough = simulated(model, [50], 1e6, waveform=fs.OFDM(64, 12), max_bits=10**7)
    assert short.low[0] > 0.01 and enough.ber[0] < 1e-4
    noisy = simulated(model, [6], 1e6, 0.01, waveform=fs.OFDM(64, 12), symbols_per_trial=1)
    assert_sharply(noisy, theory.fading_ber, BIAS / 2)


@pytest.mark.long
def test_mc_cdma_shows_the_gap_between_the_two_spacings():
    waveform, results = fs.MCCDMA(64, 16, spreading_factor=64), []
    options = {"modulation": "bpsk", "waveform": waveform, "symbols_per_trial": 256}
    for oversampling, expected in ((1, 5.9508e-3), (2, 3.3517e-3)):
        model = fs.TDL(fs.ExponentialProfile(30e-9, 800e-9).sample(20e6, oversampling), 1e5)
        results.append(simulated(model, [10], 20e6, 0.06, **options))
        assert_rates(results[-1], expected, 1 / 63)
    assert results[1].high < results[0].low
    # A sharper check. Over 4 chips two such taps are orthogonal branches of half the power.
    model = fs.TDL(fs.Profile([0, 4e-6], [0, 0]), 1e4)
    result = simulated(model, [6], 1e6, 0.01, waveform=fs.MCCDMA(16, 4, spreading_factor=4))
    assert_sharply(result, lambda db: theory.fading_ber(db - 3.0103, branches=2), BIAS)


@pytest.mark.parametrize("goal", [{"min_errors": 100}, {"max_bits": 25_600}])
@pytest.mark.long
def test_the_interval_covers_the_truth_in_slow_fading(goal):
    model = fs.Rayleigh(1.0)
    density = model.realize(1e6, 0).statistics.envelope_pdf
    truth = integrate.quad(lambda z: density(z) * stats.norm.sf(z * np.sqrt(2 * 10**1.5)), 0, 2)[0]
    results = [
        fs.simulate_ber(
            model, [15], sample_rate=1e6, seed=seed, symbols_per_trial=128, workers=1, **goal
        )
        for seed in range(200)
    ]
    assert np.mean([each.low[0] <= truth <= each.high[0] for each in results]) >= 0.9
    binomial = [abs(each.ber[0] - truth) < 1.96 * np.sqrt(truth / each.bits[0]) for each in results]
    assert np.mean(binomial) < 0.6
