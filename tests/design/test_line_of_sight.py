"""No fixed design leaves a cisoid on the line of sight, where one run would depend on its phase."""

import dataclasses
import warnings

import numpy as np
import pytest

import fastsoc as fs
from fastsoc.design import Drawn

FIXED = ("emeds", "gmea", "rsm", "brsm", "rsam", "gauss", "meds", "gmeds1")
ANGLES = np.radians([0, 30, 45, 60, 90, 135, 180])


def drawn(model):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the counts", fs.FadingWarning)
        return model.realize(1e3, seed=1, dtype=np.complex128)


def unmoved(model):
    return dataclasses.replace(model, method=Drawn(model.method, avoid_line_of_sight=False))


def clearance(channel):
    """The least distance in hertz from the line of sight, which is last, to a cisoid in use."""
    weights, cycles = channel.cisoids.weights, channel.cisoids.frequencies
    distances = np.where(weights != 0, np.abs(cycles - cycles[..., -1:]), np.inf)
    return 1e3 * distances[..., :-1].min(axis=-1)


@pytest.mark.parametrize("axes", [{}, {"links": 3}, {"antennas": (2, 2)}], ids=str)
@pytest.mark.parametrize("method", FIXED)
def test_only_waveforms_with_a_cisoid_on_the_line_of_sight_change(method, axes):
    for count in (None, 8, 9, 10, 15):
        for angle in ANGLES:
            model = fs.Rician(40.0, 2, method=method, num_cisoids=count, los_angle=angle, **axes)
            channel, earlier = drawn(model), drawn(unmoved(model))
            assert np.allclose(channel.statistics.acf(0, time_average=True), 1, 0, 1e-12)
            wrong = clearance(earlier) < 1e-6
            assert np.array_equal((channel.gains(9) != earlier.gains(9)).any(axis=-1), wrong)
            assert np.all(clearance(channel)[wrong] > 0.05)


@pytest.mark.parametrize("method", ["lpnm1", "lpnm2", "lpnm3"])
def test_an_optimised_cisoid_all_but_on_the_line_of_sight_moves(method):
    model = fs.Rician(40.0, 2, method=method, num_cisoids=9, los_angle=np.pi / 2)
    assert clearance(drawn(unmoved(model))) < 1e-4
    assert clearance(drawn(model)) > 1


def test_meds_has_the_power_and_the_crossings_of_its_closed_forms():
    channel = fs.Rician(40.0, 2, method="meds").realize(1e3, seed=1)
    h, levels = channel.gains(1_000_000), np.array([0.5, 1.0])
    assert fs.measure.power(h) == pytest.approx(1, abs=1e-3)
    exact = channel.statistics.lcr(levels, exact=True)
    # Over 10,000 crossings: three deviations of a Poisson count.
    assert fs.measure.lcr(h, levels, 1e3) == pytest.approx(exact, rel=0.03)
    assert channel.statistics.doppler_spread_error < 1e-12
    lags = np.linspace(0, 4 / 40, 99)
    assert np.allclose(channel.statistics.acf(lags), channel.model.reference.acf(lags), 0, 1e-3)


@pytest.mark.parametrize(
    "model",
    [
        fs.TDL(fs.Profile([0, 1e-3], [0, -3]), fading=fs.Rician(40.0, 2, method="meds")),
        fs.TDL(
            fs.Profile([0, 1e-3], [0, -3], k_factors=[2, 1], los_doppler=0),
            40.0,
            method="gmea",
            num_cisoids=15,
        ),
        fs.Rician(40.0, 2, method="meds", antennas=(2, 2), correlation="high"),
        fs.Rician(40.0, 2, method=Drawn("meds", phases=False), heading=1, los_angle=1 + np.pi / 4),
        fs.OneRing(
            40.0,
            tx=fs.ULA(2),
            rx=fs.ULA(2),
            heading=np.pi / 2,
            k_factor=2,
            method="emeds",
            num_cisoids=21,
        ),
    ],
)
def test_taps_arrays_and_wrapped_methods_avoid_it_too(model):
    assert drawn(model).statistics.ergodicity.distinct_line_of_sight


def test_a_moved_link_shares_no_frequency_with_another():
    model = fs.Rician(40.0, 2, method="gmea", num_cisoids=15, los_angle=np.pi / 2, links=8)
    hertz = 1e3 * drawn(model).cisoids.frequencies[:, :-1]
    assert np.diff(np.sort(hertz.ravel())).min() > 1e-3


def test_the_statistics_of_a_coincidence_say_so():
    earlier = drawn(unmoved(fs.Rician(40.0, 2, method="meds")))
    statistics, h = earlier.statistics, earlier.gains(1_000_000)
    power = statistics.acf(0, time_average=True).real
    assert fs.measure.power(h) == pytest.approx(power, abs=1e-3)
    assert abs(power - 1) > 0.05
    with pytest.warns(fs.FadingWarning, match=f"this run has the power {power:.3g}"):
        assert statistics.power == pytest.approx(1)
    with pytest.warns(fs.FadingWarning, match="time_average=True"):
        statistics.lcr([0.5, 1.0], exact=True)
    exact = statistics.lcr([0.5, 1.0], exact=True, time_average=True)
    assert fs.measure.lcr(h, [0.5, 1.0], 1e3) == pytest.approx(exact, rel=0.03)


def test_given_cisoids_of_one_frequency_warn():
    channel = fs.Channel(fs.Cisoids([1, 1, 1], [0.01, 0.01, 0.03]), sample_rate=1e3)
    with pytest.warns(fs.FadingWarning, match="the power 5 where .* has 3"):
        _ = channel.statistics.doppler_spread
