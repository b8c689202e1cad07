"""The bounds of the manual's page on accuracy, in the cases that come nearest to them."""

import numpy as np
import pytest

import fastsoc as fs
from tests.engine.test_doppler_shift import phasors
from tests.naive import DTYPES, TOLERANCE, direct_sum, noise


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("doppler", [1e-5, 1e-2, 0.3])
def test_cisoids_in_phase_err_in_proportion_to_their_peak(doppler, dtype):
    cisoids = fs.Cisoids(np.full(2000, 2000**-0.5), doppler * np.cos(np.arange(2000)))
    exact = direct_sum(cisoids, 0, 600)
    error = fs.Channel(cisoids, sample_rate=1.0, dtype=dtype).gains(600) - exact
    assert np.abs(error).max() < TOLERANCE[dtype] * np.abs(exact).max() / 4


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("place", [0, 5000, 59_000])
def test_an_impulse_by_fft_errs_in_proportion_to_its_peak(place, dtype):
    model, x = fs.TDL("TDL-C", 300.0, delay_spread=300e-9), np.zeros(60_000)
    x[place] = 1
    direct, fft = (
        model.realize(30.72e6, seed=1, dtype=dtype, convolution=each).apply(x)
        for each in ("direct", "fft")
    )
    assert np.abs(fft - direct).max() < TOLERANCE[dtype] / 4


@pytest.mark.parametrize("dtype", DTYPES)
def test_blocks_of_real_signals_err_in_proportion_to_their_peak(dtype):
    channel = fs.TDL("CCIR Poor").realize(8e3, seed=1, dtype=dtype)
    impulse = np.zeros(20_000)
    impulse[7000] = 1
    for x, scale in ((noise(1, 20_000).real * np.sqrt(2), 1), (impulse, 1 / 4)):
        stream = channel.stream(real=True)
        blocks = [stream.apply(part) for part in np.split(x, [1, 160, 4096, 9000])]
        joined = np.concatenate([*blocks, stream.flush()])[stream.latency :]
        assert np.abs(joined - channel.apply(x, real=True)).max() < TOLERANCE[dtype] * scale


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("first", [-300.3, 0.0])
def test_a_satellite_pass_keeps_its_phase_to_the_end(first, dtype):
    times, rate = first + np.linspace(0, 1200, 301), 1e6 / 3
    curve = fs.DopplerCurve(times, -4e4 * np.tanh((times - 400) / 90))
    channel = fs.Paths([1], [0], doppler_shift=curve).realize(rate, dtype=dtype)
    for start in (0, round(399 * rate), round(850 * rate), 10**15):
        some = np.arange(0, 70_000, 13_107)
        exact = phasors(curve, start + some, rate)
        assert np.abs(channel.gains(70_000, start)[0, some] - exact).max() < TOLERANCE[dtype]
        response = channel.frequency_response(0.0, start + some)[:, 0]
        assert np.abs(response - exact).max() < TOLERANCE[dtype]


def test_a_shift_near_half_the_sample_rate_does_not_drift_within_a_piece():
    for shift in (0.4999, -0.3777, 1 / 3):
        channel = fs.Paths([1], [0], doppler_shift=shift * 7e3).realize(7e3, dtype=np.complex128)
        exact = phasors(shift * 7e3, [65_535], 7e3)
        assert abs(channel.gains(1, 65_535)[0] - exact) < TOLERANCE[np.complex128] / 10


@pytest.mark.parametrize(
    "train",
    [
        fs.HighSpeedTrain.named("TS 36.104 scenario 1-LTE500a"),
        fs.HighSpeedTrain(4e4, speed=7e3, site_distance=2e6, track_distance=6e5),
    ],
)
def test_a_train_errs_in_proportion_to_its_phase_swing(train):
    rate, passing = 1e5, train.site_distance / train.speed
    channel = fs.Paths([1], [0], doppler_shift=train).realize(rate, dtype=np.complex128)
    at = np.linspace(0, 2 * passing * rate, 300).astype(int)
    error = channel.frequency_response(0.0, at)[:, 0] - phasors(train, at, rate)
    bound = TOLERANCE[np.complex128] * max(train.cycles(passing / 2) / 2000, 1)
    assert np.abs(error).max() < bound
