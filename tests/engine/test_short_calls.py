"""The shortcuts for repeated calls, slots and fresh channels change no result."""

import dataclasses
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fastsoc as fs
from fastsoc.models import bulk
from tests.naive import DTYPES, TOLERANCE, direct_sum, noise
from tests.scenes import MODELS

RATE = 30.72e6
LINE = fs.TDL("TDL-C", 300.0, delay_spread=300e-9)


@pytest.mark.parametrize(
    ("model", "block", "blocks"),
    [
        (fs.Rayleigh(300.0), 64, 1500),
        (LINE, 1096, 100),
        (LINE, 15_360, 6),
        (fs.TDL("EVA", 300.0, antennas=(2, 2), links=3), 700, 60),
        (fs.TDL("EVA", 3e6, antennas=(2, 2)), 50, 100),
    ],
)
@pytest.mark.parametrize("given", ["ready", "converted", "in place"])
def test_repeated_blocks_give_the_bits_of_one_call(model, block, blocks, given):
    channel = model.realize(RATE, 1, workers=2)
    x = noise(1, *channel.shape[:-3], *(model.antennas or ())[1:], block * blocks).astype("c8")
    stream, parts = channel.stream(77), []
    for part in np.split(x, blocks, axis=-1):
        part = np.array(part, complex if given == "converted" else "c8")
        parts.append(stream.apply(part, out=part if given == "in place" else None))
    joined = np.concatenate([*parts, stream.flush()], axis=-1)
    assert np.array_equal(joined[..., stream.latency :], channel.apply(x, 77))


@pytest.mark.parametrize("block", [100, 15_360])
def test_a_refused_block_leaves_the_stream_and_out_as_they_were(block):
    channel, x = LINE.realize(RATE, 1, workers=2), noise(2, 4, block).astype("c8")
    stream, twin, out = channel.stream(), channel.stream(), np.zeros(block, "c8")
    for part in x[:3]:
        stream.apply(part), twin.apply(part)
    with pytest.raises(ValueError, match="x must be finite"):
        stream.apply(np.append(x[3, :-1], np.complex64(np.nan)), out=out)
    with pytest.raises(ValueError, match="out has shape"):
        stream.apply(x[3], out=out[1:])
    assert not out.any()
    copy, expected = pickle.loads(pickle.dumps(stream)), twin.apply(x[3])
    assert np.array_equal(stream.apply(x[3]), expected) and np.array_equal(
        copy.apply(x[3]), expected
    )


def test_reading_between_repeated_blocks_counts_as_silence():
    channel, x = LINE.realize(RATE, 1), noise(3, 500).astype("c8")
    x[300:340] = 0
    stream = channel.stream()
    for part in np.split(x[:300], 3):
        stream.apply(part)
    stream.read(40)
    assert np.array_equal(stream.apply(x[340:440]), channel.stream().apply(x)[340:440])


@pytest.mark.parametrize("name", MODELS)
def test_trials_designed_in_stretches_are_those_designed_at_once(name, monkeypatch):
    trials = range(3, 14)
    expected = MODELS[name].realize(1e4, 5, trials=trials)
    monkeypatch.setattr(bulk, "_CISOIDS_IN_A_BATCH", 1)
    channel = MODELS[name].realize(1e4, 5, trials=trials, workers=3)
    assert channel.cisoids == expected.cisoids
    assert np.array_equal(channel.statistics.power, expected.statistics.power)


def test_a_large_channel_gives_the_same_bits_before_and_after_it_keeps_its_tables():
    channel = dataclasses.replace(LINE, antennas=(2, 2)).realize(28e3, 1, trials=40)
    first, second, third = (channel.gains(14) for _ in range(3))
    assert np.array_equal(first, second) and np.array_equal(first, third)
    assert np.array_equal(first[17], channel.trial(17).gains(14))


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("subcarriers", [76, 777, 3276])
@pytest.mark.parametrize(("rate", "step"), [(RATE, 1096), (28e3, 1), (1e3, 1)])
def test_a_slots_response_is_its_definition(rate, step, subcarriers, dtype):
    channel = dataclasses.replace(LINE, antennas=(2, 1)).realize(rate, 1, dtype=dtype)
    hertz, at = 30e3 * np.arange(-subcarriers // 2, subcarriers // 2), 10**9 + step * np.arange(29)
    gains = np.concatenate([direct_sum(channel.cisoids, k, 1) for k in at], axis=-1)
    expected = gains.swapaxes(-1, -2) @ np.exp(-2j * np.pi * np.outer(channel.delays, hertz))
    out = np.empty(expected.shape, dtype)
    assert channel.frequency_response(hertz, at, out=out) is out
    assert np.abs(out - expected).max() < TOLERANCE[dtype]
    for some in ([20, 3], np.arange(14)[::-1], [0, *range(2, 16)]):
        error = channel.frequency_response(hertz, at[some]) - expected[:, :, some]
        assert np.abs(error).max() < TOLERANCE[dtype]


NEW_DROPS = {
    "the fewest waves": fs.Rayleigh(300.0, num_cisoids=9, links=50),
    "many waves": fs.Rayleigh(300.0, num_cisoids=255, power=2.0),
    "no motion": fs.Rayleigh(0.0),
    "mixed, with a line of sight": fs.Rician(300.0, 3.0, antennas=(2, 2), correlation="high"),
    "links and taps": fs.TDL("TDL-D", 300.0, delay_spread=1e-7, antennas=(2, 3), links=2),
    "taps of each kind": fs.TDL(
        fs.Profile([0, 1e-7, 2e-7, 3e-7], [0, -1, -2, -3]),
        fading=[fs.Rayleigh(300.0, num_cisoids=count) for count in (9, 20, 63, 33)],
    ),
    "taps that are not all isotropic": fs.TDL(
        fs.Profile([0, 1e-7], [0, -3]),
        fading=[fs.Rayleigh(300.0), fs.Rayleigh(200.0, scattering=fs.VonMises(1.0, 5.0))],
    ),
}


@pytest.mark.parametrize("name", NEW_DROPS)
def test_early_responses_need_no_exact_frequencies_to_be_the_plain_sum(name):
    channel = NEW_DROPS[name].realize(28e3, 2, trials=3)
    copy, hertz = pickle.loads(pickle.dumps(channel)), np.array([0.0, 1e6])
    turns = np.exp(-2j * np.pi * np.outer(channel.delays, hertz))
    for start in (0, 919, 920, 10**12, 0):  # ten Doppler periods end at sample 933
        gains = direct_sum(channel.cisoids, start, 14)
        gains = gains if "tap" in channel.axes else gains[..., None, :]
        response = channel.frequency_response(hertz, range(start, start + 14))
        assert np.abs(response - gains.swapaxes(-1, -2) @ turns).max() < TOLERANCE[np.complex64]
        assert np.array_equal(response, copy.frequency_response(hertz, range(start, start + 14)))
    assert np.array_equal(response[2], channel.trial(2).frequency_response(hertz, range(14)))


def test_a_response_over_the_most_taps_keeps_its_accuracy():
    rng = np.random.default_rng(0)
    profile = fs.Profile(np.sort(rng.uniform(0, 2e-6, 4096)), np.zeros(4096))
    channel = fs.TDL(profile, 300.0, num_cisoids=21).realize(1e3, 1)
    hertz = np.sort(rng.uniform(0, 1e8, 500))
    turns = np.exp(-2j * np.pi * np.outer(channel.delays, hertz))
    error = (
        channel.frequency_response(hertz, range(40)) - direct_sum(channel.cisoids, 0, 40).T @ turns
    )
    assert np.abs(error).max() < TOLERANCE[np.complex64] / 2


def test_many_times_of_one_correlated_link_are_shared_among_threads():
    model, at = fs.TDL("EVA", 300.0, antennas=(2, 2), correlation="high"), range(0, 10**6, 500)
    alone, shared = (model.realize(RATE, 1, workers=n).impulse_response(at) for n in (1, 3))
    assert np.array_equal(alone, shared)


def test_out_is_checked_for_responses():
    channel = LINE.realize(RATE, 1)
    out = np.empty((2, len(channel.lags)), "c8")
    assert channel.impulse_response([0, 9], out=out) is out
    assert np.array_equal(out, channel.impulse_response([0, 9]))
    with pytest.raises(ValueError, match=r"allocate it with shape \(1, 2\)"):
        channel.frequency_response([0, 1e6], out=out)


def test_a_doubtful_rate_warns_each_time():
    for _ in range(2):
        with pytest.warns(fs.FadingWarning, match="MHz"):
            fs.TDL("EPA", 5.0).realize(30.72)


def test_an_ensemble_is_the_same_on_an_executor():
    options = {"sample_rate": 1e4, "samples": 50_000, "trials": range(5, 400), "seed": 1}
    alone = fs.measure.ensemble(fs.measure.power, fs.Rayleigh(100.0), **options)
    with ThreadPoolExecutor(3) as pool:
        shared = fs.measure.ensemble(fs.measure.power, fs.Rayleigh(100.0), executor=pool, **options)
    assert shared == alone
    with pytest.raises(TypeError, match="executor must be"):
        fs.measure.ensemble(fs.measure.power, fs.Rayleigh(100.0), executor=2, **options)
