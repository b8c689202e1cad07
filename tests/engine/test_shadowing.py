"""Shadowing is log-normal with an exponential correlation, and meets every output alike."""

import dataclasses
import math
import pickle

import numpy as np
import pytest

import fastsoc as fs
from fastsoc.engine.evaluator import evaluator_of
from tests.naive import assert_mean, direct_sum, noise
from tests.scenes import MODELS, PATHS

SHADOWING = fs.Shadowing(8.0, 0.05)
SOME = {name: MODELS[name] for name in ("rayleigh", "shifted", "delay line", "clusters")}
SOME |= {"paths": PATHS, "nakagami": fs.Nakagami(90.0, 2, links=2, antennas=(2, 1))}


def shadowed(model, shadowing=SHADOWING):
    return dataclasses.replace(model, shadowing=shadowing)


def decibels(shadowing, rate, count, trials, links=None):
    model = fs.Rician(0.0, math.inf, links=links, shadowing=shadowing)
    return 20 * np.log10(np.abs(model.realize(rate, 1, trials=trials).gains(count)), dtype=float)


def naive_gain(channel, start, count):
    cisoids = evaluator_of(channel).realization.shadow.cisoids.cisoids()
    return np.exp(direct_sum(cisoids, start, count).real).reshape(-1, 1, count)


@pytest.mark.parametrize("rate", [0.5, 20.0, 200.0])
def test_the_level_is_gaussian_with_an_exponential_correlation(rate):
    levels = decibels(fs.Shadowing(8.0, 1.0), rate, 201, 20_000) / 8
    for power, moment in ((1, 0), (2, 1), (4, 3)):
        assert_mean(levels[:, 0] ** power, moment)
    for lag in (1, 5, 20, 200):
        assert_mean(levels[:, 0] * levels[:, lag], math.exp(-lag / rate), bias=0.012)


def test_an_endless_time_gives_each_link_and_trial_its_own_constant():
    levels = decibels(fs.Shadowing(6.0, math.inf), 1e3, 3, 20_000, links=2) / 6
    assert np.ptp(levels, axis=-1).max() < 1e-5
    assert_mean(levels[..., 0] ** 2, 1)
    assert_mean(levels[:, 0, 0] * levels[:, 1, 0], 0)
    assert_mean(10 ** (0.6 * levels[:, 0, 0]), fs.Shadowing(6.0, math.inf).mean_power)


@pytest.mark.parametrize(("dtype", "tolerance"), [("c8", 1e-5), ("c16", 2e-11)])
@pytest.mark.parametrize("name", SOME)
def test_one_gain_multiplies_all_of_a_links_unchanged_fading(name, dtype, tolerance):
    plain, channel = (
        model.realize(1e4, 3, dtype=dtype, trials=2) for model in (SOME[name], shadowed(SOME[name]))
    )
    start, count, at = 10**12, 300, np.array([7, 0, 299])
    gain = naive_gain(channel, start, count)
    x = noise(1, channel.shape[channel.axes.index("tx")] if "tx" in channel.axes else 1, count)
    x = x if "tx" in channel.axes else x[0]

    def check(result, unshadowed, factor):
        result, unshadowed = (each.reshape(len(gain), -1, count) for each in (result, unshadowed))
        assert np.abs(result / factor - unshadowed).max() < tolerance * np.abs(unshadowed).max()

    check(channel.gains(count, start), plain.gains(count, start), gain)
    check(channel.apply(x, start), plain.apply(x, start), gain)
    count = at.size
    responses = (each.frequency_response([1e3], start + at) for each in (channel, plain))
    check(*responses, gain[..., at])


@pytest.mark.parametrize(("dtype", "tolerance"), [("c8", 1e-5), ("c16", 2e-11)])
@pytest.mark.parametrize("time", [0.06, 0.065, 0.13, 1.1, 2.1, 35.0])
def test_slow_shadowing_is_filled_in_as_exactly_as_it_is_summed(time, dtype, tolerance):
    model = fs.Paths([1.0], [0.0], shadowing=fs.Shadowing(12.0, time))
    channel = model.realize(1e6, 1, dtype=dtype, trials=20)
    assert np.abs(channel.gains(3000, 777) / naive_gain(channel, 777, 3000) - 1).max() < tolerance


@pytest.mark.parametrize("time", [1e-4, 0.2, 30.0])
def test_any_split_and_any_trial_give_the_same_bits(time):
    model = fs.TDL("EPA", 90.0, links=2, shadowing=fs.Shadowing(8.0, time), doppler_shift=5.0)
    channel, x = model.realize(1e6, 1, trials=3), noise(2, 150_000).astype("c8")
    cuts, stream = [1, 2, 40, 1000, 1100, 70_000], channel.stream(5)
    blocks = [*(stream.apply(part) for part in np.split(x, cuts)), stream.flush()]
    assert np.array_equal(np.concatenate(blocks, -1)[..., stream.latency :], channel.apply(x, 5))
    whole = channel.gains(20_000)
    assert np.array_equal(np.concatenate([*channel.blocks(777, 20_000)], -1), whole)
    alone = model.realize(1e6, 1, trials=range(2, 3), workers=1)
    assert np.array_equal(alone.gains(20_000)[0], whole[2])
    assert np.array_equal(channel.trial(1).gains(20_000), whole[1])


def test_samples_far_apart_meet_the_same_shadow():
    channel, at = shadowed(fs.Rayleigh(90.0)).realize(1e4, 1), 5 + 101 * np.arange(200)
    expected = channel.gains(at[-1] + 1)[at]
    error = channel.frequency_response(0.0, at)[:, 0] - expected
    assert np.abs(error).max() < 1e-5 * np.abs(expected).max()


@pytest.mark.parametrize("time", [0.05, math.inf])
def test_it_is_saved_pickled_and_kept_through_beams(time, tmp_path):
    model = shadowed(MODELS["clusters"], fs.Shadowing(8.0, time))
    channel = model.realize(1e4, 1, trials=2)
    fs.io.save_channel(tmp_path / "c.npz", channel)
    for copy in (fs.io.load_channel(tmp_path / "c.npz"), pickle.loads(pickle.dumps(channel))):
        assert copy.model == model and np.array_equal(copy.gains(50, 9), channel.gains(50, 9))
    summed = channel.beamform(tx=[1, 1]).gains(50)[:, :, :, 0]
    assert np.allclose(summed, channel.gains(50).sum(axis=3), atol=1e-5 * np.abs(summed).max())
    with pytest.warns(fs.FadingWarning, match="leave out the shadowing"):
        assert channel.cisoids.shape[:-1] == channel.shape


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fs.Shadowing(-8, 1), "from 0 to 30, not -8; give the standard deviation"),
        (lambda: fs.Shadowing(8, 0), "correlation_time must be above 0 seconds, not 0"),
        (lambda: fs.Shadowing(8, math.nan), "correlation_time"),
        (lambda: fs.Rayleigh(9.0, shadowing=8), r"a Shadowing\(deviation_db"),
        (lambda: fs.TDL("EPA", fading=shadowed(fs.Rayleigh(9.0))), "give it to the TDL"),
        (
            lambda: fs.SystemLevel("UMi", 3.5e9, fs.Deployment.sector(1), shadowing=SHADOWING),
            "own shadow fading",
        ),
    ],
)
def test_bad_input_is_refused_with_the_remedy(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()
