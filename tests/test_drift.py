"""A drifting delay reads the input where its formula says, for ever, and in any blocks."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastsoc as fs
from tests.naive import noise

TOLERANCE = 4e-4  # of the default delay filter, up to 0.4 of the sample rate
PASS = fs.DopplerCurve([0, 0.02, 0.020001, 0.1], [4e4, 1e4, -3e4, 2e4])
DRIFTS = {
    "none": fs.DelayDrift(1e6),
    "slow clock": fs.DelayDrift(1e6, clock_ppm=-10_000),
    "both": fs.DelayDrift(1e6, clock_ppm=20, doppler_shift=40e3, carrier=2e9),
    "curve": fs.DelayDrift(1e6, doppler_shift=PASS, carrier=4e6),
    "train": fs.DelayDrift(2e4, clock_ppm=100, doppler_shift="TS 36.101", carrier=1e5),
    "long filter": fs.DelayDrift(1e6, clock_ppm=500, filter_length=64),
}


def places(drift, outputs):
    shift, t = drift.doppler_shift, outputs / drift.sample_rate
    cycles = shift * t if isinstance(shift, float) else shift.cycles(t)
    return outputs * (1 + drift.clock_ppm / 1e6) + drift.sample_rate * cycles / (drift.carrier or 1)


@pytest.mark.parametrize("dtype", ["c8", "c16"])
@pytest.mark.parametrize("name", DRIFTS)
def test_a_tone_is_read_at_the_formulas_places(name, dtype):
    drift, count, tones = DRIFTS[name], 100_000, np.array([[-0.4], [0.01], [0.33]])
    y = drift.apply(np.exp(2j * np.pi * tones * np.arange(count)).astype(dtype))
    at = places(drift, np.arange(y.shape[1] + 1))
    assert y.dtype == dtype and at[-2] < count <= at[-1] + 1e-6
    assert np.abs(y - np.exp(2j * np.pi * tones * at[:-1]))[:, 40:-40].max() < TOLERANCE


def test_a_pulse_arrives_twenty_samples_early_after_a_second():
    x = np.zeros(1_000_100, np.complex64)
    x[1_000_000] = 1
    assert np.abs(fs.DelayDrift(1e6, doppler_shift=40e3, carrier=2e9).apply(x)).argmax() == 999_980


@pytest.mark.parametrize("start", [10**6, 10**12, 10**17])
def test_no_error_builds_up(start):
    drift, pace = DRIFTS["both"], 1 + Fraction(20, 10**6) + Fraction(40_000, 2 * 10**9)
    first = math.ceil(start / pace)
    assert drift.stream(start).position == first
    y = drift.apply(np.exp(0.7j * np.pi * np.arange(3000)), start)
    at = float(first * pace - start) + float(pace) * np.arange(y.size)
    assert np.abs(y - np.exp(0.7j * np.pi * at))[20:-20].max() < TOLERANCE


@given(
    st.sampled_from(list(DRIFTS)),
    st.lists(st.integers(0, 9000), max_size=8),
    st.sampled_from([0, 1, 19_000, 10**12]),
)
def test_a_stream_gives_what_is_due_with_the_same_bits(name, cuts, start):
    drift, x = DRIFTS[name], noise(1, 2, 9000).astype("c8")
    stream, blocks, received = drift.stream(start), [], start
    for part in np.split(x, sorted([*cuts, *(cut + 1 for cut in cuts)]), axis=1):
        blocks.append(stream.apply(part))
        received += part.shape[1]
        assert places(drift, np.array(stream.position)) >= received - stream.latency - 1e-3
        stream = pickle.loads(pickle.dumps(stream))
    assert np.array_equal(np.hstack([*blocks, stream.flush()]), drift.apply(x, start))


def test_threads_give_the_same_bits_and_real_signals_stay_real():
    x = noise(2, 400_000).real.astype(np.float32)
    y = fs.DelayDrift(48e3, clock_ppm=80, workers=2).apply(x)
    assert y.dtype == np.float32
    assert np.array_equal(y, fs.DelayDrift(48e3, clock_ppm=80, workers=1).apply(x + 0j).real)


@pytest.mark.parametrize("ppm", [-250_000, 250_000])
def test_the_largest_stretch_is_right_too(ppm):
    with pytest.warns(fs.FadingWarning):
        drift = fs.DelayDrift(1e3, clock_ppm=ppm, doppler_shift=ppm / 1e3, carrier=1e3)
    y = drift.apply(np.exp(0.5j * np.arange(10_000)))
    assert np.abs(y - np.exp(0.5j * places(drift, np.arange(y.size))))[30:-30].max() < TOLERANCE


def test_a_refused_block_changes_nothing():
    drift, x = DRIFTS["both"], noise(3, 200)
    stream = drift.stream()
    first = stream.apply(x[:100])
    for block, message in (([np.nan], "must be finite"), (np.ones((2, 50)), "earlier blocks")):
        with pytest.raises(ValueError, match=message):
            stream.apply(block)
    assert np.array_equal(np.hstack([first, stream.apply(x[100:]), stream.flush()]), drift.apply(x))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"doppler_shift": 40e3}, "needs one; give carrier="),
        ({"doppler_shift": "TS 36.101"}, "needs one; give carrier="),
        ({"doppler_shift": 40e3, "carrier": 2.0}, "write 2 GHz as 2e9"),
        ({"clock_ppm": math.nan}, "clock_ppm"),
        ({"filter_length": 25}, "must be even"),
    ],
)
def test_bad_input_is_refused_with_the_remedy(options, message):
    with pytest.raises(ValueError, match=message):
        fs.DelayDrift(1e6, **options)


@pytest.mark.parametrize(
    ("ppm", "message"),
    [(20e-6, "write 20$"), (-5e-6, "write -5$"), (1.00002, "write 20$"), (10_001, "over 10,000")],
)
def test_a_doubtful_clock_offset_warns(ppm, message):
    with pytest.warns(fs.FadingWarning, match=message):
        fs.DelayDrift(1e6, clock_ppm=ppm)
