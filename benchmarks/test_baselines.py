"""A ratio means something only if the baseline gives the right answer."""

import numpy as np
import pytest

import fastsoc

from . import baselines, study_scripts
from .peers import python_packages

CHANNEL = fastsoc.Rayleigh(1e-2).realize(1.0, seed=1)


def assert_rayleigh_rates(rates, ebn0_db, fades):
    """A trial's rate lies in [0, 1/2], but for noise, so its variance is below half its mean."""
    ratio = 10 ** (np.asarray(ebn0_db) / 10)
    expected = (1 - np.sqrt(ratio / (1 + ratio))) / 2
    assert np.all(abs(rates - expected) < 4 * np.sqrt(expected / 2 / fades))


@pytest.mark.parametrize(
    ("job", "start"),
    [
        (lambda: baselines.matrix_product(CHANNEL, 1 << 21), 0),
        (lambda: baselines.direct_sum(CHANNEL, 1024, 5), 0),
        (lambda: baselines.product_reads(CHANNEL, 1024, 100), 99 * 1024),
    ],
)
def test_the_sums_give_fastsocs_gains(job, start):
    gains = job().call().ravel()
    np.testing.assert_allclose(gains, CHANNEL.gains(gains.size, start), atol=1e-5)


def test_the_ensemble_gives_fastsocs_gains():
    model = fastsoc.MobileToMobile(0.005, 0.005, method="stochastic", num_cisoids=(10, 10))
    channel = model.realize(1.0, seed=1, trials=40)
    gains = baselines.product_trials(channel, 1000).call()
    np.testing.assert_allclose(gains, channel.gains(1000), atol=1e-5)


def test_the_script_gives_rayleighs_error_rates():
    job = baselines.qpsk_ber(7, batches=512)
    assert_rayleigh_rates(job.call(), np.linspace(0, 30, 7), job.items / (7 * 2048))


@pytest.mark.parametrize(
    ("antennas", "modulation", "ebn0_db"),
    [((1, 1), "qpsk", 30), ((4, 1), "16qam", 10), ((4, 4), "16qam", 25)],
)
def test_the_conditional_script_gives_fastsocs_error_rate(antennas, modulation, ebn0_db):
    bits = {"qpsk": 2, "16qam": 4}[modulation]
    theirs = study_scripts.conditional_ber(antennas, bits, ebn0_db, seed=1, precision=0.02)
    model = fastsoc.Rayleigh(100.0, antennas=antennas, num_cisoids=512)  # all but Gaussian
    options = {"modulation": modulation, "estimator": "conditional", "precision": 0.02, "seed": 1}
    ours = fastsoc.simulate_ber(model, [ebn0_db], sample_rate=1e6, **options).ber[0]
    assert theirs == pytest.approx(ours, rel=4 * np.sqrt(2) * 0.02 / 1.96)


def test_sionnas_link_gives_rayleighs_error_rate():
    pytest.importorskip("sionna.phy").config.seed = 1
    job = python_packages.sionna_ber()
    assert_rayleigh_rates(np.mean([job.call() for _ in range(100)]), 0, 100 * job.items / 2048)


def test_quadriga_gives_fastsocs_response():
    pytest.importorskip("quadriga_lib")
    channel = fastsoc.TDL("EVA", 300.0, antennas=(2, 3)).realize(28e3, seed=1)
    theirs = python_packages.quadriga_response(channel.gains(4), channel.delays, 600, 30e3).call()
    ours = channel.frequency_response(30e3 * np.arange(-300, 300), at=range(4))
    np.testing.assert_allclose(theirs.swapaxes(2, 3), ours, atol=1e-4)
