import dataclasses
import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastsoc as fs
from fastsoc.engine.evaluator import evaluator_of
from fastsoc.engine.gains import plans
from tests.naive import DTYPES, TOLERANCE, direct_sum
from tests.scenes import MODELS

DOPPLERS = [0, 1e-7, 1e-5, 1e-4, 1e-3, 1e-2, 0.03, 0.07, 0.2, 0.499]
ONE_FOR_EACH_PLAN = [1e-5, 5e-4, 1e-2, 0.06, 0.3]


def own_channel(count, doppler, dtype=np.complex64, links=(), workers=None):
    rng = np.random.default_rng(count)
    weights = np.exp(2j * np.pi * rng.random((*links, count))) * rng.rayleigh(size=count)
    frequencies = doppler * np.cos(np.append(0, np.pi * rng.random(count - 1)))
    return fs.Channel(fs.Cisoids(weights, frequencies), sample_rate=1, dtype=dtype, workers=workers)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("count", [1, 2, 9, 64, 65, 400, 2000])
def test_accuracy_against_the_exact_sum(count, dtype):
    for doppler, start in itertools.product(DOPPLERS, [0, 16384 * 10**5 - 200, 10**15]):
        channel, samples = own_channel(count, doppler, dtype), min(3000, 300_000 // count + 100)
        error = np.abs(channel.gains(samples, start) - direct_sum(channel.cisoids, start, samples))
        assert error.max() < TOLERANCE[dtype] * np.linalg.norm(channel.cisoids.weights)


@given(st.integers(1, 150), st.floats(-8, -0.31), st.integers(0, 10**15), st.sampled_from(DTYPES))
def test_accuracy_anywhere(count, exponent, start, dtype):
    channel = own_channel(count, 10**exponent, dtype)
    error = np.abs(channel.gains(700, start) - direct_sum(channel.cisoids, start, 700))
    assert error.max() < TOLERANCE[dtype] * np.linalg.norm(channel.cisoids.weights)


def test_the_naive_sum_has_exact_phases():
    cisoids, start = fs.Cisoids([1], [0.123456789]), 10**15 + 7
    numerator, denominator = cisoids.frequencies[0].as_integer_ratio()
    expected = np.exp(2j * np.pi * (numerator * start % denominator / denominator))
    assert abs(direct_sum(cisoids, start, 1)[0] - expected) < 1e-15


def test_the_doppler_picks_the_kernel():
    kinds = [
        type(evaluator_of(own_channel(64, doppler)).generator.plan) for doppler in (1e-5, 1e-2, 0.3)
    ]
    assert kinds == [plans.Polynomial, plans.Interpolated, plans.Direct]


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("doppler", ONE_FOR_EACH_PLAN)
def test_every_short_length_on_both_sides_of_tile_edges(doppler, dtype):
    channel = own_channel(70, doppler, dtype, links=(2,))
    period = evaluator_of(channel).generator.plan.period
    for edge in (period * 64, period * 65, period * 64 + period // 2):
        whole = channel.gains(3 * period + 200, edge - period - 80)
        for offset, count in itertools.product([-70, -33, -5, -1, 0, 1, 3, 17], range(71)):
            padded = np.full(2 * count + 80, 7 + 7j, dtype)
            out = padded[40 : 40 + 2 * count].reshape(2, count)
            channel.gains(count, edge + offset, out)
            assert np.array_equal(out, whole[:, period + 80 + offset :][:, :count])
            assert np.all(padded[:40] == 7 + 7j) and np.all(padded[-40:] == 7 + 7j)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("doppler", ONE_FOR_EACH_PLAN)
@pytest.mark.parametrize(("links", "count"), [((), 700_001), ((301,), 2003)])
def test_same_bits_for_any_threads_and_blocks(doppler, dtype, links, count):
    expected = own_channel(70, doppler, dtype, links, workers=1).gains(count, 12345)
    for workers in (2, 7):
        channel = own_channel(70, doppler, dtype, links, workers)
        assert np.array_equal(channel.gains(count, 12345), expected)
    blocks = list(channel.blocks(count // 7, total=count, start=12345))
    assert np.array_equal(np.concatenate(blocks, axis=-1), expected)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("sample_rate", [400.0, 1e4, 1e7])
@pytest.mark.parametrize("name", MODELS)
def test_every_model_evaluates_its_cisoids(name, sample_rate, dtype):
    channel = MODELS[name].realize(sample_rate, seed=1, dtype=dtype, trials=2)
    whole = channel.gains(100, 10**12)
    assert whole.shape == (*channel.shape, 100) and whole.ndim == len(channel.axes)
    rms = np.linalg.norm(channel.cisoids.weights, axis=-1, keepdims=True)
    # A shift is exact, and `cisoids` would round it, so it is applied here in whole numbers.
    plain = dataclasses.replace(channel.model, doppler_shift=0).realize(sample_rate, 1, trials=2)
    cycles = int(channel.model.doppler_shift) * (10**12 + np.arange(100)) % int(sample_rate)
    expected = direct_sum(plain.cisoids, 10**12, 100) * np.exp(2j * np.pi * cycles / sample_rate)
    assert np.all(np.abs(whole - expected) <= TOLERANCE[dtype] * rms)
    assert np.array_equal(channel.gains(33, 10**12 + 41), whole[..., 41:74])
    assert np.array_equal(pickle.loads(pickle.dumps(channel)).gains(100, 10**12), whole)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("doppler", [1e-5, 1e-3, 0.04])
def test_a_result_too_large_for_the_caches_has_the_same_bits(doppler, dtype):
    channel, count = own_channel(70, doppler, dtype, links=(3,)), 1_100_001  # rows of any alignment
    expected = np.concatenate(list(channel.blocks(100_000, count, start=7)), axis=-1)
    assert np.array_equal(channel.gains(count, 7), expected)


@given(st.lists(st.sampled_from([0, 1, 5, 300, 2000, 9000]), min_size=1, max_size=30))
def test_a_stream_reads_the_same_bits_in_any_blocks(sizes):
    channel = own_channel(9, 1e-3, links=(2,))
    stream, blocks = channel.stream(11), []
    for size in sizes:
        block = stream.read(size)
        blocks.append(block.copy())
        block[...] = 0  # the caller owns it
    assert np.array_equal(np.concatenate(blocks, axis=-1), channel.gains(sum(sizes), 11))


def test_blocks_can_reuse_one_buffer_and_need_not_end():
    channel = MODELS["rayleigh"].realize(1e4, seed=1)
    out = np.empty((2, 100), np.complex64)
    blocks = [(np.shares_memory(b, out), b.copy()) for b in channel.blocks(100, 250, out=out)]
    assert all(shared for shared, _ in blocks)
    assert np.array_equal(np.concatenate([block for _, block in blocks], -1), channel.gains(250))
    assert np.array_equal(
        next(itertools.islice(channel.blocks(10), 7, None)), channel.gains(10, 70)
    )


def test_a_pickle_does_not_spell_out_shared_frequencies():
    channel = fs.Rayleigh(9.0, method="gmea").realize(1e3, seed=1, trials=1000)
    assert len(pickle.dumps(channel)) < 1.1 * 16 * 1000 * 64


def test_a_fresh_seed_is_reported():
    first, second = (fs.Rayleigh(9.0).realize(1e3) for _ in range(2))
    assert first.seed != second.seed
    assert np.array_equal(fs.Rayleigh(9.0).realize(1e3, first.seed).gains(9), first.gains(9))
