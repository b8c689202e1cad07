"""Fixed methods that serve several taps keep each tap's spectrum, and keep the taps apart."""

import numpy as np
import pytest

import fastsoc as fs
from fastsoc.design import Drawn

PROFILE = fs.Profile(1e-6 * np.arange(7), np.zeros(7))
ARRAYS = {"tx": fs.ULA(2), "rx": fs.ULA(2, tilt=0)}
NARROW = {"tx_scattering": fs.VonMises(0, 100), "rx_scattering": fs.VonMises(1, 100)}

FADING = {
    "mirrored angles": fs.MobileToMobile(100.0, 50.0, method="deterministic", **NARROW),
    "equal speeds": fs.MobileToMobile(100.0, 100.0, method="deterministic", num_cisoids=(10, 10)),
    "lpnm": fs.Rayleigh(100.0, scattering=fs.VonMises(0, 10), method="lpnm1", num_cisoids=20),
    "lpnm with arrays": fs.OneRing(
        100.0, scattering=fs.Laplacian(0, 0.3), method="lpnm1", num_cisoids=20, **ARRAYS
    ),
    "a line of sight": fs.Rician(100.0, 5.0, los_phase=0.0),
}


@pytest.mark.parametrize("name", FADING)
def test_taps_are_uncorrelated_in_one_run(name):
    channel = fs.TDL(PROFILE, fading=FADING[name]).realize(1e3, seed=1)
    left = channel.statistics.link_correlation(1e6)[:7, :7]
    # Beats of a millihertz or more leave about 1 / (1e-3 * 1e6).
    assert np.abs(left - np.diag(left.diagonal())).max() < 1e-3


@pytest.mark.parametrize("name", ["mirrored angles", "lpnm", "lpnm with arrays"])
def test_each_tap_keeps_its_spread(name):
    spreads = fs.TDL(PROFILE, fading=FADING[name]).realize(1e3, seed=1).statistics.doppler_spread
    # The outermost angle may move by a fifth of its gap, which is under a tenth of its size.
    np.testing.assert_allclose(spreads, spreads.flat[0], 0.1)


@pytest.mark.parametrize("method", ["lpnm1", "lpnm2", "lpnm3"])
def test_lpnm_has_its_power_in_one_run(method):
    model = fs.Rayleigh(100.0, scattering=fs.Laplacian(0, 0.3), method=method, num_cisoids=20)
    statistics = model.realize(1e3, seed=1, trials=5).statistics
    assert np.abs(statistics.link_correlation(1e5) - 1).max() < 0.01


def test_drawing_keeps_the_automatic_paths_distinct():
    for method in (Drawn("auto", frequencies=True), Drawn("auto", gains=True)):
        cisoids = fs.MobileToMobile(0.0, 100.0, method=method).realize(1e3, 1, trials=2).cisoids
        assert np.unique(cisoids.frequencies[0]).size == 19 * 21
        assert np.array_equal(*cisoids.frequencies) != method.frequencies
        assert (np.ptp(np.abs(cisoids.weights)) > 1e-9) == method.gains
