"""The delay line by FFT gives what the direct one does, for any scene and any split."""

import itertools
import pickle

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastsoc as fs
import fastsoc_kernels as kernels
from fastsoc.engine.evaluator import evaluator_of
from fastsoc.engine.filtering.fft_convolution import FftConvolution
from fastsoc_kernels.simd.width import time_lanes
from tests import naive
from tests.naive import DTYPES, TOLERANCE, direct_sum, noise

RATE = 30.72e6
AHEAD = fs.VonMises(0, 1e4)  # every wave at the highest Doppler frequency: the worst case


def tdl(doppler=300.0, **options):
    return fs.TDL("TDL-C", doppler, delay_spread=300e-9, **options)


def uses_fft(channel, samples):
    return isinstance(evaluator_of(channel).delay_line.choose(samples), FftConvolution)


def exactly(channel, x, start, first, count):
    """Filter by the definition, from the cisoids, for `count` outputs from `first` on."""
    gains = direct_sum(channel.cisoids, start + first, count)
    filters = evaluator_of(channel).filters.responses()[0]
    padded = np.pad(x, ((0, 0), (channel.lags[-1], -channel.lags[0])))
    read = padded[:, first + channel.lags[-1] + np.arange(count)[:, None] - channel.lags]
    return np.einsum("rtpk,tkp->rk", gains, read @ filters.T)


@pytest.mark.parametrize("size", [32, 64, 128, 256, 1024, 2048])
@pytest.mark.parametrize("real", [np.float32, np.float64])
def test_the_transforms_convolve(real, size):
    lanes, epsilon = time_lanes(real), np.finfo(real).eps
    twiddles = np.exp(-2j * np.pi * np.arange(size) / size).astype(
        np.result_type(real, 1j * real(1))
    )
    a, b = noise(1, 2, size, lanes)

    def through(transform, values):
        points = np.stack([values.real, values.imag], axis=1).astype(real).reshape(1, -1)
        step = transform(real)
        numba.njit(lambda z, twiddles: step(z, 0, twiddles))(points, twiddles)
        return np.tensordot([1, 1j], points.reshape(size, 2, lanes), (0, 1))

    product = through(kernels.fourier.forward, a) * through(kernels.fourier.forward, b)
    expected = np.fft.ifft(np.fft.fft(a.T) * np.fft.fft(b.T)).T
    error = through(kernels.fourier.inverse, product) / size - expected
    assert np.abs(error).max() < 20 * epsilon * np.sqrt(size)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("doppler", [0, 5, 60, 300, 1000, 5000, 3e4])
def test_it_equals_the_definition_at_the_worst_spectrum(doppler, dtype):
    fading = fs.Rayleigh(doppler, scattering=AHEAD, antennas=(2, 3), num_cisoids=9)
    channel = tdl(None, fading=fading).realize(RATE, 1, dtype=dtype, convolution="fft")
    x, start = noise(2, 3, 70_000) / np.sqrt(3), 10**12 + 7
    assert uses_fft(channel, 70_000)
    y = channel.apply(x, start)
    for first in (0, 3000, 52_000, 69_600):
        expected = exactly(channel, x, start, first, 400)
        assert np.abs(y[:, first : first + 400] - expected).max() < TOLERANCE[dtype]


@pytest.mark.parametrize(
    ("antennas", "options", "trials"),
    [((4, 4), {}, None), ((4, 32), {}, None), ((4, 2), {"correlation": "high", "links": 2}, 3)],
)
def test_it_equals_the_direct_one_at_the_sizes_in_use(antennas, options, trials):
    model = tdl(antennas=antennas, **options)
    direct, fft = (model.realize(RATE, 1, trials=trials, convolution=c) for c in ("direct", "fft"))
    x = noise(3, *[trials, 1] * bool(trials) or (), antennas[1], 15_360) / np.sqrt(antennas[1])
    assert np.abs(fft.apply(x, 5) - direct.apply(x, 5)).max() < TOLERANCE[np.complex64]


@pytest.mark.parametrize("convolution", ["direct", "fft"])
def test_rounding_stays_within_the_accuracy_over_thousands_of_paths(convolution):
    channel = tdl(antennas=(4, 256)).realize(RATE, 1, convolution=convolution)
    x = noise(4, 256, 2000) / 16
    error = channel.apply(x, 5)[:, 1000:1032] - exactly(channel, x, 5, 1000, 32)
    assert np.abs(error).max() < TOLERANCE[np.complex64] / 2


@given(
    st.lists(st.sampled_from([0, 1, 2, 33, 500, 500, 7000, 7000]), max_size=8),
    st.sampled_from([[0], [0, 4, 1], [0.5], [12.2, 30], [0, 0.3, 70.7], [3000, 3011.5], [0, 2e4]]),
    st.sampled_from([10.0, 150.0, 1e4, 3e5]),
    st.sampled_from([0, 5, 10**14]),
    st.sampled_from(["fft", "auto"]),
)
def test_any_split_gives_the_direct_output_with_its_latency(sizes, delays, doppler, start, name):
    profile = fs.Profile(np.array(delays) / 1e6, -np.arange(len(delays)))
    model, x = fs.TDL(profile, doppler, antennas=(2, 2)), noise(3, 2, sum(sizes)) / np.sqrt(2)
    direct, stream = model.realize(1e6, 3), model.realize(1e6, 3, convolution=name).stream(start)
    assert stream.latency == direct.stream().latency
    blocks = [stream.apply(x[:, a:b]) for a, b in itertools.pairwise(np.cumsum([0, *sizes]))]
    assert [block.shape[-1] for block in blocks] == sizes
    joined = np.concatenate([*blocks, stream.flush()], axis=-1)[:, stream.latency :]
    np.testing.assert_allclose(joined, direct.apply(x, start), 0, TOLERANCE[np.complex64])


def test_auto_takes_the_fft_for_slots_and_not_for_a_few_samples():
    channel = tdl(antennas=(4, 4)).realize(RATE, 1, convolution="auto")
    assert uses_fft(channel, 15_360) and not uses_fft(channel, 16)
    assert not uses_fft(tdl(antennas=(4, 4)).realize(RATE, 1), 15_360)


def test_a_signal_near_the_largest_number_does_not_overflow():
    channel = tdl(power=1e-2).realize(RATE, 1, convolution="fft")
    y = channel.apply(np.full(5000, 1e37))
    np.testing.assert_allclose(y / 1e37, channel.apply(np.ones(5000)), 0, 5e-7)


def test_the_choice_is_kept_wherever_a_channel_is(tmp_path):
    channel = tdl().realize(RATE, 1, trials=2, convolution="fft")
    fs.io.save_channel(path := tmp_path / "channel.npz", channel)
    text = 'version = 1\nsample_rate_hz = 1e7\nconvolution = "fft"\n[model]\ntype = "tdl"\n'
    (tmp_path / "a.toml").write_text(text + 'profile = "EVA"\nmax_doppler_hz = 5')
    copies = [fs.io.load_channel(path), pickle.loads(pickle.dumps(channel)), channel.trial(1)]
    copies.append(fs.io.load_scenario(tmp_path / "a.toml").realize())
    assert [each.convolution for each in copies] == ["fft"] * 4
    assert fs.io.load_channel(path, convolution="direct").convolution == "direct"


@pytest.mark.parametrize("name", ["fast", None, 1])
def test_an_unknown_convolution_lists_the_three(name):
    with pytest.raises((ValueError, TypeError), match=r"convolution.*direct.*fft.*auto"):
        tdl().realize(RATE, convolution=name)


@pytest.mark.parametrize("convolution", ["direct", "fft"])
@pytest.mark.parametrize("case", ["ready", "converted", "in place", "stream"])
def test_memory_does_not_grow_with_the_signal(case, convolution):
    channel = fs.TDL("EVA", 300.0).realize(RATE, 1, workers=1, convolution=convolution)

    def peak(samples):
        x, out = np.ones(samples, complex if case == "converted" else "c8"), np.empty(samples, "c8")
        apply = channel.stream().apply if case == "stream" else channel.apply
        return naive.peak_memory(lambda: apply(x, out=x if case == "in place" else out))

    peak(10)
    assert peak(6_000_000) < peak(1_500_000) + 500_000  # a copy of the signal would add 36 MB


@pytest.mark.parametrize("streamed", [False, True])
def test_a_long_signal_is_converted_or_overwritten_in_parts_to_the_same_bits(streamed):
    channel, x = fs.TDL("EVA", 300.0, antennas=(2, 2)).realize(RATE, 1), noise(4, 2, 600_000)

    def filtered(signal, out=None):
        return (channel.stream().apply if streamed else channel.apply)(signal, out=out)

    expected = filtered(ready := x.astype(np.complex64))
    assert np.array_equal(filtered(x), expected)
    assert np.array_equal(filtered(ready, ready), expected)
    x[1, -1] = 1e39
    with pytest.raises(ValueError, match="too large for complex64"):
        filtered(x, ready)
    assert np.array_equal(ready, expected)
