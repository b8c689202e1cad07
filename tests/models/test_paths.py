"""Given paths are their plain sum."""

import numpy as np
import pytest

import fastsoc as fs
from tests.naive import DTYPES, TOLERANCE, noise
from tests.scenes import PATHS

GAINS, DELAYS, DOPPLERS = (
    noise(1, 2, 3, 4) / 3,
    np.array([0, 7, 3, 3]) / 1e6,
    np.array([0, 90, -40, 15]),
)


@pytest.mark.parametrize("convolution", ["direct", "fft"])
@pytest.mark.parametrize("dtype", DTYPES)
def test_the_output_is_the_plain_sum(dtype, convolution):
    channel = fs.Paths(GAINS, DELAYS, DOPPLERS).realize(1e6, dtype=dtype, convolution=convolution)
    x, t = noise(2, 3, 3000), (500 + np.arange(3000)) / 1e6
    gains = GAINS[..., None] * np.exp(2j * np.pi * np.outer(DOPPLERS, t))
    delayed = np.array([np.pad(x, ((0, 0), (round(1e6 * d), 0)))[:, :3000] for d in DELAYS])
    np.testing.assert_allclose(channel.gains(3000, 500), gains, 0, TOLERANCE[dtype])
    np.testing.assert_allclose(
        channel.apply(x, 500), np.einsum("rtpk,ptk->rk", gains, delayed), 0, TOLERANCE[dtype]
    )
    response = gains[..., 9] @ np.exp(-2j * np.pi * DELAYS * 2e5)
    np.testing.assert_allclose(
        channel.frequency_response(2e5, 509)[..., 0, 0], response, 0, TOLERANCE[dtype]
    )


@pytest.mark.parametrize("gains", [GAINS, GAINS[0, 0]])
def test_reference_and_statistics_are_the_paths_own(gains):
    model = fs.Paths(gains, DELAYS, DOPPLERS, power=4.0)
    expected = 4 * np.abs(gains) ** 2 * np.exp(2j * np.pi * DOPPLERS * 1e-3)
    for theory in (model.reference, model.realize(1e6).statistics):
        np.testing.assert_allclose(theory.acf(1e-3), expected, atol=1e-12)
        np.testing.assert_allclose(
            theory.mean_doppler, np.broadcast_to(DOPPLERS, gains.shape), atol=1e-9
        )
        np.testing.assert_allclose(
            theory.fcf(1e5), np.abs(expected) @ np.exp(-2j * np.pi * DELAYS * 1e5)
        )


def test_it_is_saved_and_reported(tmp_path):
    channel = PATHS.realize(1e4, trials=2)
    fs.io.save_channel(tmp_path / "a.npz", channel)
    loaded = fs.io.load_channel(tmp_path / "a.npz")
    assert loaded.model == PATHS and np.array_equal(loaded.gains(9), channel.gains(9))
    pytest.importorskip("matplotlib")
    assert len(fs.plot.report(channel).axes) == 6


def test_the_error_rate_averages_over_time():
    model = fs.Paths([0.8, 0.6], [0, 0], [0, 2.0])
    options = {"sample_rate": 1e6, "waveform": fs.OFDM(16, 0), "symbols_per_trial": 64, "seed": 1}
    result = fs.simulate_ber(model, 8, precision=0.03, **options)
    powers = np.abs(0.8 + 0.6 * np.exp(2j * np.pi * np.arange(500) / 500)) ** 2
    assert (
        abs(result.ber - fs.theory.awgn_ber(8 + 10 * np.log10(powers)).mean())
        < result.high - result.low
    )
    with pytest.warns(fs.FadingWarning, match=r"pass power=1e\+08"):
        fs.simulate_ber(fs.Paths([1e-4], [0]), 8, max_bits=1, **options)


def test_a_long_common_delay_works_or_is_named():
    model, x = fs.Paths([1, 0.5], [4e-3, 4.001e-3], 30.0), noise(3, 5000)
    expected = (x[1:1000] + 0.5 * x[:999]) * np.exp(2j * np.pi * 30e-6 * np.arange(4001, 5000))
    np.testing.assert_allclose(model.realize(1e6).apply(x)[4001:], expected, 0, 5e-6)
    with pytest.raises(ValueError, match=r"delay of 0.004 s that all paths share.*122,880"):
        model.realize(30.72e6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.ones((1,) * 5), [0]), r"\(path,\), \(rx, tx, path\)"),
        (([1, 1], [0]), r"delays has the shape \(1,\).*gains of shape \(2,\)"),
        (([1, 1], [0, 0], [1, 2, 3]), r"dopplers has the shape \(3,\)"),
        (([1, np.nan], [0, 0]), "gains must be finite"),
        (([0], [0]), "above 0"),
        (([1], [-1e-6]), "must not be negative"),
    ],
)
def test_bad_paths(arguments, message):
    with pytest.raises(ValueError, match=message):
        fs.Paths(*arguments)
