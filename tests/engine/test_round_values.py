"""Each fast path against the defining sum, on the round values that random ones never hit."""

import numpy as np
import pytest

import fastsoc as fs
from tests.naive import DTYPES, TOLERANCE, convolve, direct_sum, noise

SLOT = 1096 * np.arange(14)
# By the path that each takes: a table of phasors, a polynomial's terms, and sample by sample.
GRIDS = [(12, SLOT), (64, SLOT), (65, SLOT), (600, SLOT), (512, [0]), (513, [0, 10**7])]


def defined_response(channel, hertz, at):
    gains = np.concatenate([direct_sum(channel.cisoids, int(k), 1) for k in at], axis=-1)
    turns = np.exp(-2j * np.pi * (np.outer(channel.delays, hertz) % 1))
    return np.swapaxes(gains, -1, -2) @ turns


def test_a_tap_half_a_cycle_from_subcarrier_to_subcarrier_keeps_its_sign():
    channel = fs.Paths([1, 0.5], [0, 15e-6]).realize(30.72e6)
    response = channel.frequency_response(100e3 * np.arange(64), SLOT)
    np.testing.assert_allclose(response, np.tile([1.5, 0.5], (14, 32)), atol=5e-6)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("direction", [1, -1, 0])
@pytest.mark.parametrize(("width", "at"), GRIDS)
def test_grids_on_quarters_and_halves_of_a_cycle(width, at, direction, dtype):
    spacing = 2.0**17
    delays = np.arange(11) / 4 / spacing
    model = fs.Paths(noise(1, 11) / np.sqrt(11), delays, 10.0 * np.arange(-5, 6))
    channel = model.realize(30.72e6, dtype=dtype)
    for first in (0, -(width // 2), 0.5):
        hertz = direction * spacing * (first + np.arange(width))
        error = channel.frequency_response(hertz, at) - defined_response(channel, hertz, at)
        assert np.abs(error).max() < TOLERANCE[dtype]


@pytest.mark.parametrize("name", fs.Profile.names())
def test_every_profile_on_round_grids(name):
    scaled = {"delay_spread": 1e-6} if "TDL-" in name else {}
    profile = fs.Profile.named(name, **scaled)
    shortwave = max(profile.delays) > 2e-4
    model = fs.TDL(profile, None if profile.max_dopplers else 10.0, num_cisoids=9)
    channel = model.realize(48e3 if shortwave else 30.72e6, seed=1)
    for spacing in (250, -500, 1000) if shortwave else (100e3, 250e3, -500e3, 1e6, 5e6):
        hertz, at = spacing * np.arange(64.0), np.arange(14) * (1 if shortwave else 1096)
        error = channel.frequency_response(hertz, at) - defined_response(channel, hertz, at)
        assert np.abs(error).max() < TOLERANCE[np.complex64]


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("highest", [0, 2**-20, 2**-14, 2**-8, 0.05, 0.1, 0.125, 0.25, 0.375])
def test_every_plan_on_round_frequencies_and_starts(highest, dtype):
    cisoids = fs.Cisoids(noise(2, 9) / 3, highest * np.linspace(-1, 1, 9))
    channel = fs.Channel(cisoids, sample_rate=1.0, dtype=dtype)
    for start in (0, 255, 256, 2**14, 2**32):
        exact = direct_sum(cisoids, start, 1024)
        assert np.abs(channel.gains(1024, start) - exact).max() < TOLERANCE[dtype]
        at = channel.frequency_response(0.0, start + np.arange(0, 1024, 64))[:, 0]
        assert np.abs(at - exact[::64]).max() < TOLERANCE[dtype]


@pytest.mark.parametrize("shift", [0.25, -0.25, 0.125, 1 / 3, 2.0**-16])
def test_round_shifts(shift):
    channel = fs.Paths([1], [0], doppler_shift=shift).realize(1.0)
    exact = np.exp(2j * np.pi * shift * np.arange(70_000))
    assert np.abs(channel.gains(70_000)[0] - exact).max() < TOLERANCE[np.complex64]


@pytest.mark.parametrize("convolution", ["direct", "fft"])
@pytest.mark.parametrize("length", [24, 25])
@pytest.mark.parametrize("delays", [[0, 1, 64], [0.5, 1.5, 32.5], [0, 0.5, 12, 12.5], [32, 32]])
def test_filters_on_whole_and_half_samples(delays, length, convolution):
    gains, rate = noise(3, 1, 1, len(delays)) / 2, 2.0**20
    model = fs.Paths(gains, np.array(delays) / rate, 32.0, filter_length=length)
    channel = model.realize(rate, convolution=convolution)
    k, x = np.arange(2048), noise(4, 1, 2048)
    exact = convolve(channel.impulse_response(k), channel.lags, x)
    assert np.abs(channel.apply(x) - exact).max() < TOLERANCE[np.complex64]
    tone = gains[0, 0] @ np.exp(0.5j * np.pi * (k - np.array(delays)[:, None]))
    error = channel.apply(1j**k)[0] - tone * np.exp(2j * np.pi * 32 / rate * k)
    assert np.abs(error[100:-100]).max() < 3e-4 * np.abs(gains).sum()  # the delay filter's error
