import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastsoc as fs
from tests import naive
from tests.naive import DTYPES, TOLERANCE, direct_sum, noise

RATE = 1e6


def line(delays, doppler=10.0, dtype=np.complex64, trials=None, workers=None, **options):
    profile = fs.Profile(np.array(delays) / RATE, -np.arange(len(delays)))
    return fs.TDL(profile, doppler, **options).realize(
        RATE, 3, dtype=dtype, trials=trials, workers=workers
    )


def tap_filter(delay, length=24):
    channel = line([delay], 0.0, np.complex128, filter_length=length)
    return channel.lags, (channel.impulse_response()[0] / channel.gains(1)[0, 0]).real


@pytest.mark.parametrize("dtype", DTYPES)
def test_flat_fading_is_a_product(dtype):
    x = noise(1, 3, 1001)
    channel = fs.Rician(500.0, 2, antennas=(2, 3)).realize(RATE, 1, dtype=dtype)
    expected = np.einsum("rtk,tk->rk", channel.gains(1001, 77), x)
    np.testing.assert_allclose(channel.apply(x, 77), expected, 0, 50 * np.finfo(dtype).eps)
    single = line([0], dtype=dtype)
    np.testing.assert_allclose(
        single.apply(x[0]), single.gains(1001)[0] * x[0], 8 * np.finfo(dtype).eps
    )


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("doppler", [0.0, 10.0, 150.0, 1e4, 3e5])
@pytest.mark.parametrize("delays", [[0, 3, 3, 1], [2.3, 0.0, 40.5, 0.7, 7]])
def test_the_kernel_equals_a_naive_convolution(delays, doppler, dtype):
    channel = line(delays, doppler, dtype, antennas=(3, 2), num_cisoids=15)
    x, start = noise(2, 2, 4500), 10**9 + 13
    gains, expected = direct_sum(channel.cisoids, start, 4500), np.zeros((3, 4500), complex)
    for tap, delay in enumerate(delays):
        lags, taps = tap_filter(delay)
        expected += naive.convolve(gains[:, :, tap, :, None] * taps, lags, x)
    # Each product has the gains' accuracy, times a signal that peaks near 3.
    assert np.abs(channel.apply(x, start) - expected).max() < 3 * TOLERANCE[dtype]
    response = channel.impulse_response(start + np.arange(4500))
    assert np.abs(naive.convolve(response, channel.lags, x) - expected).max() < 3 * TOLERANCE[dtype]


@pytest.mark.parametrize(("receivers", "doppler"), [(6, 10.0), (8, 10.0), (8, 3e5)])
def test_receivers_that_are_filtered_together(receivers, doppler):
    channel, x = line([2.3, 0.0, 7], doppler, antennas=(receivers, 2)), noise(2, 2, 301)
    expected = naive.convolve(channel.impulse_response(5 + np.arange(301)), channel.lags, x)
    assert np.abs(channel.apply(x, 5) - expected).max() < 3 * TOLERANCE[np.complex64]


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize(
    "grid", [np.arange(-300, 701), -np.arange(600), np.arange(600) ** 1.1, [3]]
)
def test_the_frequency_response_on_any_grid(grid, dtype):
    channel = line([0, 50, 2.3, 177.7], 300.0, dtype, trials=2, antennas=(2, 1))
    frequencies = RATE / 100 * np.array(grid)
    turns = np.exp(-2j * np.pi * np.outer(channel.delays, frequencies))
    expected = np.einsum("...lk,lf->...kf", direct_sum(channel.cisoids, 9, 3), turns)
    response = channel.frequency_response(frequencies, [9, 10, 11])
    assert np.abs(response - expected).max() < TOLERANCE[dtype]
    assert np.array_equal(
        channel.trial(1).frequency_response(frequencies, 10), response[1, ..., 1:2, :]
    )
    assert channel.frequency_response(frequencies, []).shape == (2, 2, 1, 0, len(grid))


@pytest.mark.parametrize(("length", "bound"), [(24, 1e-3), (25, 1e-3), (16, 1e-2), (48, 1e-5)])
def test_the_filter_delays_by_any_fraction(length, bound):
    frequencies = np.linspace(-0.4, 0.4, 401)
    for delay in np.linspace(0, 1, 41):
        lags, taps = tap_filter(delay, length)
        response = np.exp(-2j * np.pi * np.outer(frequencies, lags - delay)) @ taps
        assert np.abs(response - 1).max() < bound


@pytest.mark.parametrize("length", [2, 7, 48, 128])
def test_the_kernel_applies_filters_of_any_length(length):
    channel, x = line([0.4, 5.5], antennas=(1, 1), filter_length=length), noise(5, 1, 600)
    expected = naive.convolve(channel.impulse_response(range(600)), channel.lags, x)
    assert np.abs(channel.apply(x) - expected).max() < 3 * TOLERANCE[np.complex64]


@pytest.mark.parametrize("frequency", [-0.39, 0.0, 0.123])
def test_a_tone_comes_out_as_the_frequency_response_says(frequency):
    channel = fs.TDL("TDL-C", 3000.0, delay_spread=300e-9, antennas=(2, 1)).realize(30.72e6, 1)
    k = np.arange(20_000)
    tone = np.exp(2j * np.pi * frequency * k)
    response = channel.frequency_response([frequency * 30.72e6], at=k)[:, 0, :, 0]
    bound = 1e-3 * np.abs(channel.gains(20_000)[:, 0]).sum(axis=1)  # the filter's, on each tap
    assert np.all((np.abs(channel.apply(tone) - response * tone) < bound)[:, 200:-20])


@pytest.mark.parametrize("dtype", DTYPES)
def test_the_frequency_response_is_its_definition(dtype):
    channel = line([0, 2.5, 9], 300.0, dtype, trials=2, antennas=(2, 2), correlation="high")
    frequencies, at = np.linspace(-4e5, 4e5, 37), [0, 10**12, 5]
    gains = np.concatenate([direct_sum(channel.cisoids, k, 1) for k in at], axis=-1)
    expected = gains.swapaxes(-1, -2) @ np.exp(-2j * np.pi * np.outer(channel.delays, frequencies))
    assert np.abs(channel.frequency_response(frequencies, at) - expected).max() < TOLERANCE[dtype]
    assert channel.frequency_response([], []).shape == (2, 2, 2, 0, 0)


@given(
    st.lists(st.sampled_from([0, 1, 1, 2, 31, 32, 33, 500, 3000]), max_size=9),
    st.sampled_from([[0], [0, 4, 1], [0.5], [12.2, 30], [0, 0.3, 70.7]]),
    st.sampled_from([10.0, 150.0, 1e4, 3e5]),
    st.sampled_from([0, 5, 10**14]),
)
def test_a_stream_gives_the_same_bits_later(sizes, delays, doppler, start):
    channel, x = line(delays, doppler, antennas=(2, 2)), noise(3, 2, sum(sizes))
    stream = channel.stream(start)
    edges = np.cumsum([0, *sizes])
    blocks = [stream.apply(x[:, a:b]) for a, b in itertools.pairwise(edges)]
    assert [block.shape[-1] for block in blocks] == sizes and stream.position == start + sum(sizes)
    joined = np.concatenate([*blocks, stream.flush()], axis=-1)
    assert np.array_equal(joined[:, stream.latency :], channel.apply(x, start))


def test_latency_is_only_what_the_filter_needs():
    latencies = [line(delays).stream().latency for delays in ([0, 3, 7], [0.5], [4.5], [30.5])]
    assert latencies == [0, 11, 7, 0]


def test_reading_gains_counts_as_silence():
    channel, x = line([0, 6]), noise(4, 30)
    stream = channel.stream()
    stream.apply(x[:10])
    assert np.array_equal(stream.read(3), channel.gains(3, 10))
    x[10:13] = 0
    assert np.array_equal(stream.apply(x[13:]), channel.apply(x)[13:])


@pytest.mark.parametrize("doppler", [10.0, 1e4])
def test_same_bits_on_any_threads_and_in_place(doppler):
    x = noise(5, 300_000).astype(np.complex64)
    expected = line([0, 1.5, 9.2], doppler, workers=1).apply(x)
    assert line([0, 1.5, 9.2], doppler, workers=5).apply(x, out=x) is x
    assert np.array_equal(x, expected)


def test_one_signal_or_a_batch():
    channel = line([0, 1.5], trials=3, links=2, antennas=(1, 2))
    x = noise(6, 3, 2, 2, 200)
    batch = channel.apply(x)
    for trial, link in np.ndindex(3, 2):
        assert np.array_equal(batch[trial, link], channel.apply(x[trial, link])[trial, link])
        assert np.array_equal(batch[trial, link], channel.apply(x[trial])[trial, link])
        assert np.array_equal(batch[trial], channel.trial(trial).apply(x[trial]))


@pytest.mark.parametrize("doppler", [300.0, 3e5])
def test_the_gains_are_never_stored_in_full(doppler):
    channel = fs.TDL("EVA", doppler, antennas=(2, 2)).realize(30.72e6, 1, workers=1)
    x, out = np.ones((2, 10**6), np.complex64), np.empty((2, 10**6), np.complex64)
    channel.apply(x[:, :99])
    assert naive.peak_memory(channel.apply, x, 0, out) < 0.05 * 36 * 8 * 10**6


@pytest.mark.parametrize("convolution", ["direct", "fft"])
@pytest.mark.parametrize("model", [fs.Rayleigh(300.0), fs.TDL("EVA", 300.0, antennas=(2, 1))])
def test_the_kernels_stay_within_their_scratch(model, convolution, monkeypatch):
    fences = []

    def fenced(shape, dtype):
        whole = np.full(np.prod(shape) + 256, 7, dtype)
        fences.append(whole[-256:])
        return whole[:-256].reshape(shape)

    for module in ("direct_convolution", "fft_convolution"):
        monkeypatch.setattr(f"fastsoc.engine.filtering.{module}.aligned", fenced)
    channel = model.realize(30.72e6, 1, convolution=convolution)
    for count in (*range(1, 130, 3), 1096, 40_000):
        channel.apply(np.ones((1, count), np.complex64), start=count)
    assert fences and all((fence == 7).all() for fence in fences)
