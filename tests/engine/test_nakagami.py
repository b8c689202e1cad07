"""Nakagami gains are the exact map of Rayleigh's, on every way out of a channel."""

import pickle

import numpy as np
import pytest
import scipy

import fastsoc as fs
from tests.naive import noise


@pytest.mark.parametrize(("dtype", "tolerance"), [("c8", 1e-6), ("c16", 1e-12)])
@pytest.mark.parametrize("m", [0.5, 0.75, 1, 2, 4.5, 100, 10_000])
def test_the_gain_keeps_the_phase_and_the_quantile_of_rayleighs(m, dtype, tolerance):
    options = {"power": 1e-9, "antennas": (2, 1), "scattering": fs.VonMises(0.5, 3), "links": 2}
    h, g = (
        model.realize(1e3, 1, dtype=dtype).gains(5001).astype(complex)
        for model in (fs.Nakagami(90.0, m, **options), fs.Rayleigh(90.0, **options))
    )
    power, envelope = np.abs(g) ** 2 / 1e-9, scipy.stats.nakagami(m, scale=1e-9**0.5)
    size = np.where(power < 1, envelope.ppf(-np.expm1(-power)), envelope.isf(np.exp(-power)))
    assert np.abs(h / (size * g / np.abs(g)) - 1).max() < tolerance


@pytest.mark.parametrize("m", [0.5, 2, 10])
def test_the_default_envelope_is_within_half_a_percent_of_nakagamis(m):
    sizes = np.abs(fs.Nakagami(400.0, m).realize(1e3, 1, trials=2000).gains(1000)).ravel()
    levels = scipy.stats.nakagami(m).ppf(shares := np.linspace(0.02, 0.98, 25))
    assert np.abs([(sizes < level).mean() for level in levels] - shares).max() < 0.005


@pytest.mark.parametrize("doppler", [1.0, 300.0, 3e4])
def test_filters_responses_and_streams_meet_the_mapped_gains(doppler):
    channel = fs.Nakagami(doppler, 0.6, antennas=(2, 2), doppler_shift=7.0).realize(1e5, 1)
    h, x, at = channel.gains(3000, 50), noise(1, 2, 3000).astype("c8"), np.arange(0, 3000, 200)
    y, stream = channel.apply(x, 50), channel.stream(50)
    assert np.allclose(y, np.einsum("rtk,tk->rk", h, x), atol=1e-5)
    assert np.array_equal(np.hstack([stream.apply(each) for each in np.split(x, 30, 1)]), y)
    assert np.array_equal(np.concatenate([*channel.blocks(77, 3000, 50)], -1), h)
    response = channel.frequency_response(1e3 * np.arange(64), 50 + at)
    assert np.allclose(response, h[..., at, None], atol=3e-5)
    assert np.allclose(channel.impulse_response(50 + at)[..., 0], h[..., at], atol=3e-5)


def test_it_is_saved_and_pickled(tmp_path):
    channel = fs.Nakagami(90.0, 3, power=2).realize(1e4, 1, trials=3)
    fs.io.save_channel(tmp_path / "c.npz", channel)
    for copy in (fs.io.load_channel(tmp_path / "c.npz"), pickle.loads(pickle.dumps(channel))):
        assert copy.model == channel.model and np.array_equal(copy.gains(99), channel.gains(99))
    assert np.array_equal(channel.trial(2).gains(99), channel.gains(99)[2])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fs.Nakagami(9.0, 0.4), "from 0.5 to 10,000, not 0.4; 0.5 is the deepest"),
        (lambda: fs.Nakagami(9.0, 2, antennas=(2, 2), correlation="high"), "would change it"),
        (lambda: fs.TDL("EPA", fading=fs.Nakagami(9.0, 2)), "must be linear sums"),
        (lambda: fs.Nakagami(9.0, 2).realize(1e3).cisoids, "no sum of cisoids"),
        (
            lambda: fs.Nakagami(9.0, 2, antennas=(1, 2)).realize(1e3).beamform(tx=[1, 1]),
            "no sum of cisoids",
        ),
    ],
)
def test_what_needs_a_linear_sum_is_refused_with_the_cause(make, message):
    with pytest.raises(ValueError, match=message):
        make()
