import numpy as np
import pytest
from scipy import special

import fastsoc as fs
from fastsoc import design, measure
from fastsoc.design.draws import Draws
from tests.naive import assert_mean, expectation
from tests.scenes import MODELS

T = np.arange(200) / 1e3
ONE_RING_SCENES = [(0, 0, 0), (5, 0, 0), (20, 0, 0), (10, 0, 0), (10, 20, -10), (10, 40, -50)]


def phases(*shape):
    return 2 * np.pi * Draws(1, range(1)).uniform("phases", *shape)[0]


def test_one_ring_is_the_literal_sum_5_16():
    tx, rx = fs.ULA(2, 7.0, tilt=1.1), fs.ULA(2, 0.6, tilt=0.4)
    model = fs.OneRing(91.0, tx=tx, rx=rx, heading=0.9, method="gmea", num_cisoids=10)
    angles = 0.9 - np.pi + 2 * np.pi * (np.arange(1, 11) - 0.25) / 10
    expected = np.zeros((2, 2, 200), complex)
    for k, m, n in np.ndindex(2, 2, 10):
        a = np.exp(
            1j
            * np.pi
            * (-1) ** m
            * 7.0
            * (np.cos(1.1) + np.radians(2) * np.sin(1.1) * np.sin(angles[n]))
        )
        b = np.exp(1j * np.pi * (-1) ** k * 0.6 * np.cos(angles[n] - 0.4))
        doppler = 2 * np.pi * 91 * np.cos(angles[n] - 0.9) * T
        expected[k, m] += a * b * np.exp(1j * (doppler + phases(10)[n])) / np.sqrt(10)
    np.testing.assert_allclose(
        model.realize(1e3, 1, dtype=np.complex128).gains(200), expected, 0, 1e-10
    )


def test_two_rings_are_the_literal_double_sum_21():
    model = fs.TwoRing(
        91.0,
        tx=fs.ULA(2, 1.5, 1.1),
        rx=fs.ULA(2, 0.6, 0.4),
        heading=2.0,
        method="emeds",
        num_cisoids=(5, 8),
        tx_radius=66.7,
        rx_radius=41.3,
    )
    theta, expected = phases(5, 8), np.zeros((2, 2, 200), complex)
    for i, j, m, n in np.ndindex(2, 2, 5, 8):
        departure, arrival = np.pi / 5 * (m + 0.5) + 1.1, 2 * np.pi / 8 * (n + 0.5) + 0.4
        a = np.exp(1j * np.pi * (-1) ** j * 1.5 * np.cos(departure - 1.1))
        b = np.exp(1j * np.pi * (-1) ** i * 0.6 * np.cos(arrival - 0.4))
        c = np.exp(2j * np.pi * (66.7 * np.cos(departure) - 41.3 * np.cos(arrival)))
        doppler = 2 * np.pi * 91 * np.cos(arrival - 2.0) * T
        expected[i, j] += a * b * c * np.exp(1j * (doppler + theta[m, n])) / np.sqrt(40)
    channel = model.realize(1e3, 1, dtype=np.complex128)
    assert channel.cisoids.shape == (2, 2, 8)
    np.testing.assert_allclose(channel.gains(200), expected, 0, 1e-10)


@pytest.mark.parametrize(("method", "bound"), [("gmea", 8e-2), ("rsam", 6e-4)])
@pytest.mark.parametrize(("kappa", "mean", "heading"), ONE_RING_SCENES)
def test_the_error_bounds_of_thesis_5_5_3(kappa, mean, heading, method, bound):
    # Longer arrays hold every pair of spacings up to 20 and 3 wavelengths.
    model = fs.OneRing(
        91.0,
        tx=fs.ULA(11, 2.0),
        rx=fs.ULA(31, 0.1),
        method=method,
        num_cisoids=24,
        scattering=fs.VonMises(np.radians(mean), kappa),
        heading=np.radians(heading),
    )
    statistics, reference = model.realize(1e3, 1).statistics, model.reference
    errors = [
        abs(statistics.ccf((0, 0), pair) - reference.ccf((0, 0), pair))
        for pair in np.ndindex(31, 11)
    ]
    assert max(errors) < (bound if kappa else 6e-5)


@pytest.mark.parametrize("scattering", [fs.VonMises(0.7, 4), fs.Laplacian(-2.0, 0.4)])
def test_the_one_ring_reference_is_the_integral_5_14(scattering):
    tx, rx = fs.Array([[0.3, 4.0], [-1.0, 0.0]]), fs.UCA(3, 0.4)
    model = fs.OneRing(
        91.0, tx=tx, rx=rx, scattering=scattering, heading=0.5, max_departure_angle=0.1
    )

    def product(angle):
        direction = np.array([np.cos(angle), np.sin(angle)])
        cycles = (
            np.subtract(rx.positions[2], rx.positions[0]) @ direction + 1.3 + 0.4 * direction[1]
        )
        return np.exp(2j * np.pi * (cycles + 91 * 0.004 * np.cos(angle - 0.5)))

    expected = expectation(scattering, product, [-2.0])
    assert model.reference.ccf((0, 1), (2, 0), 0.004) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    "name", ["rician", "sinusoids", "one ring", "two rings", "mobile", "mixed taps"]
)
def test_reference_finite_sum_and_waveform_have_one_cross_correlation(name):
    channel = MODELS[name].realize(1e3, seed=2, trials=300)
    h, last = channel.gains(400), (channel.shape[channel.axes.index("rx")] - 1, 0)
    first, tau = (0, channel.shape[channel.axes.index("tx")] - 1), np.arange(5) / 1e3
    pairs = np.moveaxis(h, [channel.axes.index("rx"), channel.axes.index("tx")], [0, 1])
    finite = channel.statistics.ccf(first, last, tau)
    assert_mean(measure.ccf(pairs[first], pairs[last], 4) - finite, 0)
    assert_mean(finite, channel.model.reference.ccf(first, last, tau), bias=0.01)


def paper_scene(**arrays):
    return fs.TwoRing(1.0, heading=np.pi, method="emeds", num_cisoids=(20, 40), **arrays)


def test_two_ring_correlations_follow_bessel_functions():
    statistics = paper_scene(tx=fs.ULA(51, 0.1), rx=fs.ULA(51, 0.1)).realize(10.0, 1).statistics
    steps = np.arange(51)
    transmit = [statistics.ccf((0, 0), (0, step)) for step in steps]
    # A rule of 40 points on the circle first errs by the Bessel function of that order.
    bound = 2.001 * special.jv(40, 2 * np.pi * 5)
    assert np.abs(transmit - special.j0(0.2 * np.pi * steps)).max() < bound < 0.01
    radius = np.hypot(steps[:, None], steps) / 10
    receive = np.array([statistics.ccf((0, 0), (step, 0), steps / 10) for step in steps])
    assert np.abs(receive - special.j0(2 * np.pi * radius))[radius <= 5].max() < bound


def test_one_two_ring_trial_differs_and_the_average_converges():
    channel = paper_scene(tx=fs.ULA(2, 0.3), rx=fs.ULA(2, 0.2)).realize(
        10.0, 1, trials=1000, dtype=np.complex128
    )
    statistics, tau = channel.statistics, np.arange(4) / 10
    runs = statistics.ccf((0, 0), (1, 1), tau, time_average=True)
    ensemble = statistics.ccf((0, 0), (1, 1), tau)
    assert np.abs(runs - ensemble).std() > 0.05 and not statistics.ergodicity.autocorrelation
    assert np.unique(channel.cisoids.frequencies.round(12)).size == 20
    assert_mean(runs, ensemble[0])
    h = channel.trial(0).gains(2_000_000)
    # Lines 0.02 Hz apart leave a beat of at most 1 / (pi 0.02 T) each after T = 2e5 s.
    np.testing.assert_allclose(measure.ccf(h[0, 0], h[1, 1], 3), runs[0], 0, 1e-3)


@pytest.mark.parametrize("kind", [fs.OneRing, fs.TwoRing])
def test_lpnm_beats_its_start_on_the_space_time_correlation(kind):
    cluster, arrays = fs.VonMises(1.0, 5), {"tx": fs.ULA(5, 0.5), "rx": fs.ULA(5, 0.3)}
    options = {"scattering": cluster, "num_cisoids": 16}
    if kind is fs.TwoRing:
        options = {"tx_scattering": cluster, "rx_scattering": cluster, "num_cisoids": (10, 16)}

    def error(method):
        model, tau = kind(1.0, method=method, **arrays, **options), np.linspace(0, 2, 21)
        statistics = model.realize(10.0, 1).statistics
        return np.linalg.norm(
            [
                statistics.ccf((2, 2), pair, tau) - model.reference.ccf((2, 2), pair, tau)
                for pair in np.ndindex(5, 5)
            ]
        )

    assert error("lpnm1") < error("gmea")
    assert error("rsm") < error("gmea")


def test_rsam_keeps_a_cluster_behind_the_receiver_whole():
    arrays = {"tx": fs.ULA(2), "rx": fs.ULA(2, 1.0)}
    model = fs.OneRing(
        1.0, scattering=fs.VonMises(np.pi, 10), method="rsam", num_cisoids=24, **arrays
    )
    assert (
        abs(
            model.realize(10.0, 1).statistics.ccf((0, 0), (1, 1))
            - model.reference.ccf((0, 0), (1, 1))
        )
        < 6e-4
    )


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
@pytest.mark.parametrize("name", [*MODELS, "class VII"])
def test_a_trial_is_the_same_however_many_are_asked_for(name, dtype):
    model = MODELS.get(name) or fs.Rayleigh(90.0, method=design.Drawn("rsm", True, True, False))
    many = model.realize(1e4, 5, dtype=dtype, trials=37)
    whole = many.gains(70)
    assert np.array_equal(model.realize(1e4, 5, dtype=dtype).gains(70), whole[0])
    assert np.array_equal(many.trial(9).gains(70), whole[9])
    for trials in (range(3), range(20, 21), range(30, 37)):
        assert np.array_equal(
            model.realize(1e4, 5, dtype=dtype, trials=trials).gains(70), whole[trials]
        )
    assert not np.array_equal(whole[0], whole[1])


def test_bad_arrays():
    for make, message in [
        (lambda: fs.ULA(0), "n must be"),
        (lambda: fs.ULA(2, -0.5), "spacing"),
        (lambda: fs.Array([1, 2, 3]), r"\(n, 2\)"),
        (lambda: fs.OneRing(9.0, tx=2, rx=fs.ULA(2)), "tx must be an array"),
        (lambda: fs.TwoRing(9.0, tx=fs.ULA(2), rx=fs.ULA(2), num_cisoids=40), "pair"),
        (lambda: MODELS["one ring"].reference.ccf((0, 0), (3, 0)), "rx index of second"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            make()


def test_the_fourth_moment_of_few_scatterers_on_two_rings():
    model = fs.TwoRing(91.0, tx=fs.ULA(1), rx=fs.ULA(1), num_cisoids=(2, 4))
    assert model.realize(1e3, 1).statistics.squared_envelope_acf(0) == pytest.approx(2 - 1 / 8)
    assert_mean(np.abs(model.realize(1e3, 1, trials=10**5).gains(1).ravel()) ** 4, 2 - 1 / 8)
