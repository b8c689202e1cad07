"""Everything that averages over trials starts them as `simulate_ber` does."""

import functools

import numpy as np
import pytest

import fastsoc as fs

pytestmark = pytest.mark.filterwarnings("error::fastsoc.FadingWarning")

PATHS = fs.Paths([0.72, -0.69], [0, 0], [30, -20])
POWER, DEVIATION = 0.72**2 + 0.69**2, 0.72 * 0.69 * np.sqrt(2)
RAMP = fs.Paths([1], [0], doppler_shift=fs.DopplerCurve([0, 10], [400, 0]))
FIXED = fs.design.Drawn("gmea", phases=False)
ensemble = functools.partial(fs.measure.ensemble, sample_rate=1e4, samples=2, trials=2000, seed=1)


def received_power(h):
    return np.abs(h[..., 0].sum(axis=-1)) ** 2


def shift(h):
    return np.angle(h[..., 1] / h[..., 0]).ravel() * 1e4 / (2 * np.pi)


@pytest.fixture
def adapter():
    pytest.importorskip("sionna.phy")
    from fastsoc.adapters.sionna import SionnaChannel

    return SionnaChannel


def test_an_ensemble_of_paths_has_the_power_of_a_long_run():
    estimate = ensemble(received_power, PATHS)
    assert estimate.mean == pytest.approx(POWER, abs=4 * DEVIATION / np.sqrt(2000))
    with pytest.warns(fs.FadingWarning, match="repeat one waveform"):
        at_zero = ensemble(received_power, PATHS, random_starts=False)
    assert at_zero.mean == pytest.approx(0.03**2, rel=1e-3)


def test_an_ensemble_covers_a_changing_shift():
    assert ensemble(shift, RAMP).mean == pytest.approx(200, abs=4 * 400 / np.sqrt(12 * 2000))


def test_an_ensemble_of_fixed_phases_is_that_of_its_long_run():
    with pytest.warns(fs.FadingWarning, match="each from a random start"):
        estimate = ensemble(fs.measure.power, fs.Rayleigh(91.0, method=FIXED))
    assert estimate.mean == pytest.approx(1, abs=4 / np.sqrt(2000))


@pytest.mark.parametrize("continuous", [False, True])
def test_sionnas_examples_cover_the_run(adapter, continuous):
    gains = adapter(PATHS, 1, continuous=continuous)(2000, 2, 1e4)[0].numpy()
    assert received_power(gains).mean() == pytest.approx(POWER, abs=4 * DEVIATION / np.sqrt(2000))
    gains = adapter(RAMP, 1, continuous=continuous)(2000, 2, 1e4)[0].numpy()
    assert shift(gains).mean() == pytest.approx(200, abs=4 * 400 / np.sqrt(12 * 2000))


@pytest.mark.parametrize("model", [PATHS, RAMP, fs.Rayleigh(9.0, doppler_shift=RAMP.doppler_shift)])
def test_sionnas_examples_are_the_trials_of_a_study(adapter, model):
    seen = []

    def link(channel, rng, ebn0_db):
        seen.append(channel.gains(600))
        return 0, 1

    fs.monte_carlo(link, model, 0, sample_rate=1e4, seed=1, max_bits=1, workers=1)
    expected = np.reshape(seen[:6], (6, -1, 600))
    fresh, going_on = adapter(model, 1), adapter(model, 1, continuous=True)
    batches = np.concatenate([fresh(size, 600, 1e4)[0] for size in (2, 4)])
    slots = np.concatenate([going_on(6, steps, 1e4)[0] for steps in (3, 597)], axis=-1)
    for gains in (batches, slots):
        np.testing.assert_allclose(gains.reshape(expected.shape), expected, atol=2e-5)
    at_zero = adapter(model, 1, random_starts=False)(6, 5, 1e4)[0].numpy().ravel()
    np.testing.assert_allclose(at_zero, model.realize(1e4, 1, trials=6).gains(5).ravel(), atol=2e-5)


def test_a_report_does_not_average_one_replayed_run():
    pytest.importorskip("matplotlib")
    from fastsoc.plot.plot_data import PlotData

    model = fs.TwoRing(91.0, tx=fs.ULA(1), rx=fs.ULA(1), method=FIXED)
    runs = PlotData.of(channel := model.realize(9100.0, seed=1, trials=20)).runs
    np.testing.assert_allclose(runs[0, :50], channel.gains(50)[0].ravel(), atol=1e-4)
    assert len(runs) == 20 and np.abs(runs[:, 0]).std() > 0.1


def test_the_page_of_paths_shows_their_beat():
    pytest.importorskip("matplotlib")
    import fastsoc.plot

    figure = fastsoc.plot.report(fs.Paths([0.72, -0.69], [0, 0], [1000, 1010]).realize(1e6))
    (image,) = (image for ax in figure.axes for image in ax.images)
    assert image.get_array().max() == pytest.approx(20 * np.log10(0.72 + 0.69), abs=0.01)
