"""All that a channel does, for links whose losses run from about 90 to over 200 dB."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import fastsoc as fs
from tests.naive import noise

RATE = 1e6
PLACES = fs.Deployment(
    [0, 0, 25], [[60, 0, 1.5], [3000, 5, 1.5]], indoor=[False, True], velocities=[1, 0.5, 0]
)
MODEL = fs.SystemLevel(
    "UMa",
    28e9,
    PLACES,
    base=fs.Panel(1, 2, slants=[-0.8, 0.8]),
    terminal=fs.Panel(1, 2),
    wall="high",
    line_of_sight=[[True], [False]],
)
ALONE = replace(MODEL, base=fs.Panel(), terminal=fs.Panel())


def assert_close(found, expected, share=2e-5, links=2):
    """Hold each link, on the first `links` axes, to its own size."""
    sizes = abs(expected).max(axis=tuple(range(links, expected.ndim)), keepdims=True)
    assert found.shape == expected.shape and sizes.all()
    assert (abs(found - expected) <= share * sizes).all()


def summed(channel, times):
    weights, frequencies = channel.cisoids.weights, channel.cisoids.frequencies
    return (weights[..., None] * np.exp(2j * np.pi * frequencies[..., None] * times)).sum(axis=-2)


@pytest.fixture(scope="module", params=["downlink", "uplink"])
def channel(request):
    return replace(MODEL, direction=request.param).realize(RATE, 1, trials=2)


def test_gains_blocks_and_responses_are_the_sum_of_the_cisoids(channel):
    gains, hertz = summed(channel, 10**9 + np.arange(9)), np.array([-3e5, 1e4])
    assert abs(gains[:, 1]).max() < 1e-8
    assert_close(channel.gains(9, 10**9), gains)
    assert np.array_equal(np.concatenate([*channel.blocks(4, 9)], axis=-1), channel.gains(9))
    turns = np.exp(-2j * np.pi * channel.delays[..., None] * hertz)
    response = np.einsum("klrtpn,klpf->klrtnf", gains, turns)
    assert_close(channel.frequency_response(hertz, 10**9 + np.arange(9)), response)


def test_both_convolutions_and_a_stream_apply_the_impulse_response(channel):
    x = noise(1, channel.shape[3], 300).astype(np.complex64)
    y, at = channel.apply(x), np.arange(150, 160)
    expected = np.einsum(
        "klrtnd,tnd->klrn", channel.impulse_response(at), x[:, at[:, None] - channel.lags]
    )
    assert_close(y[..., at], expected)
    assert_close(channel.model.realize(RATE, 1, trials=2, convolution="fft").apply(x), y, 1e-4)
    stream = channel.stream()
    pieces = np.concatenate([stream.apply(each) for each in np.split(x, [7, 130], axis=1)], axis=-1)
    assert np.array_equal(pieces[..., stream.latency :], y[..., : -stream.latency])
    assert np.array_equal(channel.trial(1).apply(x), y[1])


def test_each_link_has_its_own_beam(channel):
    rx, tx = (noise(end, 2, 2, channel.shape[end], 1) for end in (2, 3))
    expected = np.einsum("klra,klrtpn,kltb->klabpn", rx.conj(), channel.gains(5), tx)
    beams = channel.beamform(tx=tx, rx=rx)
    assert_close(beams.gains(5), expected)
    assert np.array_equal(beams.delays, channel.delays)


def test_power_and_a_doppler_shift(channel):
    other = replace(channel.model, power=4, doppler_shift=5e3).realize(RATE, 1, trials=2)
    assert_close(other.gains(50), 2 * channel.gains(50) * np.exp(0.01j * np.pi * np.arange(50)))


def test_pickles_and_files_keep_every_bit(channel, tmp_path):
    x = noise(1, channel.shape[3], 50)
    for index, kept in enumerate(
        [channel, channel.trial(1), channel.beamform(rx=np.ones(channel.shape[2]))]
    ):
        fs.io.save_channel(path := tmp_path / f"{index}.npz", kept)
        for copy in (fs.io.load_channel(path), pickle.loads(pickle.dumps(kept))):
            assert (copy.model, copy.seed, copy.axes) == (kept.model, kept.seed, kept.axes)
            assert copy.cisoids == kept.cisoids and np.array_equal(copy.delays, kept.delays)
            assert np.array_equal(copy.gains(9, 10**9), kept.gains(9, 10**9))
            assert np.array_equal(copy.apply(x), kept.apply(x))


@pytest.mark.parametrize(
    ("statistic", "order"),
    [
        (lambda c: c.statistics.power, 2),
        (lambda c: c.statistics.fcf([0, 1e5]), 2),
        (lambda c: c.statistics.squared_envelope_acf([0, 0.01]), 4),
        (lambda c: c.statistics.doppler_spread, 0),
        (lambda c: c.statistics.overall_doppler_spread, 0),
        (lambda c: fs.measure.power(c.gains(2000)), 2),
        (lambda c: fs.measure.acf(c.gains(2000), 3), 2),
        (lambda c: fs.measure.squared_envelope_acf(c.gains(2000), 3), 4),
        (lambda c: fs.measure.doppler_spread(c.gains(2000), 1e3), 0),
        (lambda c: fs.measure.doppler_spectrum(c.gains(2000), 1e3).density, 2),
    ],
)
def test_a_statistic_follows_the_loss(statistic, order):
    lossy, plain = (statistic(replace(ALONE, path_loss=on).realize(1e3, 1)) for on in (True, False))
    assert_close(lossy, (plain.T * 10 ** (order * ALONE.drop(1).gain_db / 20)).T, links=1)


def test_unused_taps_do_not_stop_the_distributions():
    statistics = ALONE.realize(1e3, 1).statistics
    unused, level = statistics.power == 0, statistics.power[1, 0, 0, 0] ** 0.5
    cdf, pdf = statistics.envelope_cdf(level), statistics.envelope_pdf(level)
    assert unused.any() and (cdf[unused] == 1).all() and not pdf[unused].any()
    assert cdf[1, 0, 0, 0] == pytest.approx(1 - np.exp(-1), abs=0.05)  # a few rays, not Rayleigh
    assert not statistics.phase_pdf(0.1)[unused].any()
    with pytest.raises(ValueError, match="no closed reference"):
        statistics.acf_error()


def test_an_ensemble_is_the_mean_over_drops():
    options = {"sample_rate": 1e3, "samples": 20, "trials": 30, "seed": 1}
    estimate = fs.measure.ensemble(fs.measure.power, ALONE, **options)
    powers = (abs(ALONE.realize(1e3, 1, trials=30).gains(20).astype(complex)) ** 2).mean(axis=-1)
    assert_close(estimate.mean, powers.mean(axis=0), links=1)
    assert_close(estimate.standard_error, powers.std(axis=0, ddof=1) / 30**0.5, links=1)


@pytest.mark.filterwarnings("error::fastsoc.FadingWarning")
def test_a_capacity_says_when_the_loss_was_forgotten():
    h = ALONE.realize(1e3, 1).frequency_response([0], range(9))[0, ..., 0]
    expected = np.log2(1 + 1e12 * abs(h) ** 2).mean()
    assert fs.measure.capacity(h, 120).mean == pytest.approx(expected, rel=1e-5)
    with pytest.raises(fs.FadingWarning, match="add the path loss"):
        fs.measure.capacity(h, 10)
