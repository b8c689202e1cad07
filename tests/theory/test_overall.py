"""The Doppler spread, coherence time and coherence bandwidth of all taps together."""

import math

import numpy as np
import pytest
import scipy

import fastsoc as fs


def views(model, rate=1e7):
    return model.reference, model.realize(rate, seed=1).statistics


def first_fall(powers, values, level):
    """Search a dense grid for where the characteristic function of `values` falls to `level`."""
    shares = powers / powers.sum()
    grid = np.linspace(0, 1, 4001) / math.sqrt(shares @ (values - shares @ values) ** 2)
    sizes = np.abs(np.exp(2j * np.pi * np.outer(grid, values)) @ shares)
    at = int(np.argmax(sizes < level))
    return np.interp(level, sizes[[at, at - 1]], grid[[at, at - 1]])


@pytest.mark.parametrize("shift", [0, 500.0, fs.DopplerCurve([0, 1], [0, 300])], ids=str)
@pytest.mark.parametrize("level", [0.5, 0.9])
def test_two_paths_follow_a_cosine(level, shift):
    for view in views(fs.Paths([1, 1j], [1e-6, 3e-6], [150, -150], doppler_shift=shift)):
        assert view.doppler_spread.tolist() == [0, 0]
        assert view.overall_doppler_spread == pytest.approx(150)
        assert view.overall_coherence_time(level) == pytest.approx(math.acos(level) / (300 * np.pi))
        assert view.coherence_bandwidth(level) == pytest.approx(math.acos(level) / (2e-6 * np.pi))


def test_paths_of_one_delay_and_one_shift_add_as_amplitudes():
    split = fs.Paths([2, -1.5, 0.5j], [0, 0, 1e-6], [150, 150, -150])
    for view in views(split):
        assert view.fcf([0, 5e5]) == pytest.approx([0.5, 0])
        assert view.overall_doppler_spread == pytest.approx(150)
        assert view.overall_coherence_time() == pytest.approx(1 / 900)
        assert view.coherence_bandwidth() == pytest.approx(1e6 / 3)


@pytest.mark.parametrize(
    "model",
    [
        fs.Paths([1], [1e-6], 70),
        fs.Paths([1, -1], [0, 0], 70),
        fs.Paths([1, 0.1], [0, 1e-6], 70),
        fs.Rayleigh(0.0),
    ],
)
def test_a_correlation_that_cannot_fall_gives_infinity(model):
    for view in views(model):
        assert view.overall_doppler_spread == 0
        assert view.overall_coherence_time() == view.coherence_bandwidth() == math.inf
        with pytest.raises(ValueError, match="level"):
            view.coherence_bandwidth(50)


def test_a_search_that_finds_nothing_says_so():
    model = fs.TDL(fs.Profile([0, 1e-6, 2e-6], 10 * np.log10([0.7, 0.2, 0.1]) - 3), 5.0)
    with pytest.warns(fs.FadingWarning, match="coherence bandwidth is given as infinite"):
        assert model.reference.coherence_bandwidth(0.45) == math.inf


def test_a_standard_profile_has_the_clarke_spectrum():
    model = fs.TDL("EVA", 70.0)
    lag = scipy.optimize.brentq(lambda x: scipy.special.j0(x) - 0.5, 1, 2) / (140 * np.pi)
    hertz = first_fall(model.taps.powers, np.array(model.taps.delays), 0.5)
    for view in views(model):
        assert view.overall_doppler_spread == pytest.approx(70 / math.sqrt(2))
        assert view.overall_coherence_time() == pytest.approx(lag)
        assert view.coherence_bandwidth() == pytest.approx(hertz, rel=1e-5)


def test_an_exponential_profile_has_the_textbook_bandwidth():
    profile = fs.ExponentialProfile(decay=100e-9, max_delay=2e-6).sample(bandwidth=100e6)
    # Taps a twentieth of the decay apart raise it by about (1 + 3) / 20^2 / 18, or 6e-4.
    wanted = math.sqrt(3) / (2 * np.pi * 100e-9)
    assert fs.TDL(profile, 5.0).reference.coherence_bandwidth() == pytest.approx(wanted, rel=1e-3)


def test_shifted_shortwave_paths_add_their_variances():
    model = fs.TDL(fs.Profile.watterson([0, 2e-3], spreads=1.0, shifts=[-1.2, 1.2]))
    lag = scipy.optimize.brentq(
        lambda t: math.exp(-2 * (np.pi * 0.5 * t) ** 2) * math.cos(2.4 * np.pi * t) - 0.5, 0, 0.2
    )
    for view in views(model, 8e3):  # "matched" promises 0.1 %
        assert view.overall_doppler_spread == pytest.approx(1.3, rel=1e-3)
        assert view.overall_coherence_time() == pytest.approx(lag, rel=1e-3)
        assert view.coherence_bandwidth() == pytest.approx(1 / 6e-3, rel=1e-3)


def test_each_antenna_pair_of_given_paths_has_its_own():
    for view in views(fs.Paths([[[1, 1]], [[1, 2]]], [0, 1e-6], [150, -150])):
        assert view.overall_doppler_spread == pytest.approx(np.array([[150], [120]]))
        assert view.coherence_bandwidth() == pytest.approx(np.array([[1e6 / 3], [np.inf]]))


@pytest.mark.parametrize("name", ["CDL-A", "CDL-D"])
def test_clusters_follow_their_rays(name):
    model = fs.CDL(name, 100.0, delay_spread=300e-9)
    channel, level = model.realize(1e7, seed=1, trials=2), 0.95
    statistics, reference = channel.statistics, model.reference
    powers = np.abs(channel.cisoids.weights[1, 0, 0]) ** 2
    hertz, shares = 1e7 * channel.cisoids.frequencies[1, 0, 0].ravel(), powers.ravel()
    spread = math.sqrt(np.cov(hertz, aweights=shares, ddof=0))
    assert statistics.overall_doppler_spread.shape == (2, 1, 1)
    assert statistics.overall_doppler_spread[1] == pytest.approx(spread)
    lag, width = first_fall(shares, hertz, level), first_fall(powers.sum(1), channel.delays, level)
    assert statistics.overall_coherence_time(level)[1] == pytest.approx(lag, rel=1e-4)
    assert statistics.coherence_bandwidth(level)[1] == pytest.approx(width, rel=1e-4)

    # The curvature of |acf| at 0 is the spread.
    power, step = reference.power.sum(), 1e-6
    fall = 1 - abs(reference.acf(step).sum()) / power
    assert reference.overall_doppler_spread == pytest.approx(
        math.sqrt(2 * fall) / (2 * np.pi * step), rel=1e-4
    )
    lag, width = reference.overall_coherence_time(level), reference.coherence_bandwidth(level)
    assert abs(reference.acf(lag.item()).sum()) == pytest.approx(level * power)
    assert abs(reference.fcf(width.item())) == pytest.approx(level * power)
