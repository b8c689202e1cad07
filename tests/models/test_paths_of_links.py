"""Paths for many links, in a ray tracer's layout, against the naive sum and each link alone."""

import dataclasses
import json
import pickle

import numpy as np
import pytest

import fastsoc as fs
from fastsoc.io import schema
from fastsoc.models.base import scene_of
from fastsoc.models.paths import one_link
from fastsoc.models.trial_starts import needs_random_starts
from tests.naive import DTYPES, TOLERANCE, convolve, noise, peak_memory

RATE, BLOCKED = 1e7, 2
EXISTS = np.array([[1, 1, 1, 1], [1, 1, 0, 0], [0, 0, 0, 0], [0, 1, 0, 1], [1, 0, 0, 0]], bool)
OPEN = [0, 1, 3, 4]


def traced(antennas=(2, 3), padding=-1.0):
    rng = np.random.default_rng(5)
    gains = 0.3 * np.moveaxis(noise(1, *antennas, 5, 4) * EXISTS, -2, 0)
    delays = np.where(EXISTS, rng.uniform(1e-7, 4e-6, EXISTS.shape), padding)
    return gains, delays, np.where(EXISTS, rng.uniform(-900, 900, EXISTS.shape), 0 * padding)


GAINS, DELAYS, DOPPLERS = traced()
MODEL = fs.Paths(GAINS, DELAYS, DOPPLERS)


def alone(link, **keywords):
    kept = EXISTS[link]
    return fs.Paths(GAINS[link][..., kept], DELAYS[link, kept], DOPPLERS[link, kept], **keywords)


def naive_gains(at, shift=0.0):
    cycles = (DOPPLERS[:, None, None, :, None] + shift) * np.asarray(at) / RATE
    return GAINS[..., None] * np.exp(2j * np.pi * cycles)


def close(actual, expected, dtype=np.complex128):
    np.testing.assert_allclose(actual, expected, 0, 4 * TOLERANCE[dtype], equal_nan=False)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("shift", [0.0, 700.0])
@pytest.mark.parametrize(
    "frequencies",
    [[1e5], np.arange(-6, 6) * 3e4, np.arange(-300, 300) * 15e3, [-4e6, -1.1e5, 0, 7e3, 3.3e6]],
)
def test_gains_and_responses_are_the_naive_sum(dtype, shift, frequencies):
    channel = dataclasses.replace(MODEL, doppler_shift=shift).realize(RATE, dtype=dtype)
    close(channel.gains(70, 1000), naive_gains(range(1000, 1070), shift), dtype)
    at, turns = [0, 357, 714, 90_000], np.exp(-2j * np.pi * DELAYS[..., None] * frequencies)
    expected = np.einsum("lrtpk,lpf->lrtkf", naive_gains(at, shift), turns)
    close(channel.frequency_response(frequencies, at), expected, dtype)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("convolution", ["direct", "fft"])
@pytest.mark.parametrize("shift", [0.0, fs.DopplerCurve([0, 1e-3], [100, 900])])
def test_each_link_filters_as_it_does_alone(dtype, convolution, shift):
    model, x = dataclasses.replace(MODEL, doppler_shift=shift), noise(2, 5, 3, 700)
    channel = model.realize(RATE, dtype=dtype, convolution=convolution)
    y, response = channel.apply(x), channel.impulse_response(range(700))
    assert not y[BLOCKED].any() and not response[BLOCKED].any()
    for link in OPEN:
        single = alone(link, doppler_shift=shift).realize(RATE, dtype=np.complex128)
        close(y[link], single.apply(x[link]), dtype)
        close(y[link], convolve(response[link], channel.lags, x[link]), dtype)


def test_whole_delays_shift_the_signal():
    lags, x = np.array([[0, 7], [30, 2]]), noise(3, 2, 100)
    gains = noise(4, 2, 2)
    y = fs.Paths(gains, lags / RATE).realize(RATE, dtype=np.complex128).apply(x)
    for link in range(2):
        late = [np.pad(x[link], (lag, 0))[:100] for lag in lags[link]]
        close(y[link], gains[link] @ late)


@pytest.mark.parametrize("cuts", [[], [1, 2, 3, 300], [17, 17, 64, 499]])
def test_a_stream_gives_the_same_bits_in_any_split(cuts):
    channel, x = MODEL.realize(RATE), noise(2, 5, 3, 500)
    stream = channel.stream()
    blocks = [stream.apply(block) for block in np.split(x, cuts, axis=-1)]
    y = np.concatenate([*blocks, stream.flush()], axis=-1)
    assert np.array_equal(y[..., stream.latency :][..., :500], channel.apply(x))


def test_real_signals():
    x = noise(2, 5, 3, 900).real
    y = MODEL.realize(RATE, dtype=np.complex128).apply(x, real=True)
    for link in OPEN:
        close(y[link], alone(link).realize(RATE, dtype=np.complex128).apply(x[link], real=True))


def test_any_padding_gives_one_model():
    other = fs.Paths(*traced(padding=np.nan))
    assert other == MODEL and hash(other) == hash(MODEL)
    assert np.array_equal(MODEL.delays, np.where(EXISTS, DELAYS, 0))
    assert scene_of(MODEL).tap_counts.tolist() == [4, 2, 0, 4, 1]
    close(scene_of(MODEL).tap_powers, (np.abs(GAINS) ** 2).mean(axis=(1, 2)))
    assert fs.Paths([0, 1], [np.nan, 1e-6], [np.nan, 5]) == fs.Paths([0, 1], [0, 1e-6], [0, 5])
    assert one_link(MODEL, BLOCKED) is None
    assert one_link(MODEL, 3) == fs.Paths(GAINS[3], DELAYS[3], DOPPLERS[3])


def test_links_without_antennas_and_with_shared_delays():
    gains, delays, x = traced(antennas=())[0], DELAYS[0], noise(2, 5, 200)
    shared, own = (
        fs.Paths(gains, each, 40.0, power=4).realize(RATE, dtype=np.complex128)
        for each in (delays, np.tile(delays, (5, 1)))
    )
    assert shared.axes == own.axes == ("link", "tap", "time") and shared.delays.shape == (4,)
    close(shared.gains(1)[..., 0], 2 * gains)
    close(shared.apply(x), own.apply(x))


def test_a_model_is_a_value():
    gains = GAINS.copy()
    model = fs.Paths(gains, DELAYS, DOPPLERS)
    gains[0, 1, 1, 1] += 1
    assert model == MODEL != fs.Paths(gains, DELAYS, DOPPLERS)
    assert dataclasses.replace(model, power=2) != model != alone(0)
    for each in (model, pickle.loads(pickle.dumps(model))):
        assert each == MODEL and hash(each) == hash(MODEL) and not each.gains.flags.writeable


def test_many_links_take_little_more_memory_than_their_gains():
    gains, delays = noise(1, 1000, 2, 4, 20), np.abs(noise(2, 1000, 20)) * 1e-6
    assert peak_memory(fs.Paths, gains, delays) < 2.5 * gains.nbytes


OF_ALL_TAPS = {
    "fcf": ([0, 2e5],),
    "coherence_bandwidth": (0.9,),
    "overall_coherence_time": (0.9,),
    "overall_doppler_spread": None,
}
OF_EACH_TAP = {
    **dict.fromkeys(["power", "mean_doppler", "doppler_spread"]),
    **dict.fromkeys(["acf", "iq_correlation", "squared_envelope_acf"], ([0, 1e-4],)),
    **dict.fromkeys(["lcr", "adf"], ([0, 0.2],)),
    "coherence_time": (),
    "ccf": ((0, 0), (1, 2), 1e-4),
}


@pytest.mark.parametrize("name", OF_ALL_TAPS | OF_EACH_TAP)
@pytest.mark.parametrize("source", [lambda m: m.reference, lambda m: m.realize(RATE).statistics])
def test_statistics_are_those_of_each_link(name, source):
    def statistic(model):
        member, arguments = getattr(source(model), name), (OF_ALL_TAPS | OF_EACH_TAP)[name]
        return member if arguments is None else member(*arguments)

    values = statistic(dataclasses.replace(MODEL, doppler_shift=50.0))
    assert not np.isnan(values).any()
    for link in OPEN:
        own = values[link]
        if name in OF_EACH_TAP:
            own = own.compress(EXISTS[link], axis=0 if name == "ccf" else 2)
        np.testing.assert_allclose(own, statistic(alone(link, doppler_shift=50.0)), 1e-6, 1e-9)


def test_the_closed_forms():
    statistics = MODEL.realize(RATE).statistics
    expected = np.einsum("lrtp,lp->lrt", np.abs(GAINS) ** 2, np.exp(-2j * np.pi * 2e5 * DELAYS))
    close(statistics.fcf(2e5), expected)
    close(MODEL.reference.fcf(2e5), expected)
    close(statistics.overall_coherence_time(0.9), MODEL.reference.overall_coherence_time(0.9))
    close(statistics.overall_doppler_spread / 1e3, MODEL.reference.overall_doppler_spread / 1e3)
    assert np.isinf(statistics.coherence_bandwidth(0.9)[BLOCKED]).all()
    for error in (statistics.acf_error(), statistics.mean_doppler_error):
        assert error.shape == GAINS.shape and error.max() < 1e-9


def test_a_path_does_not_fade_so_it_has_no_density():
    steps = MODEL.reference.envelope_cdf(0.2)
    assert np.array_equal(steps, np.abs(GAINS) <= 0.2)
    for source in (MODEL.reference, MODEL.realize(RATE).statistics):
        with pytest.raises(ValueError, match="no density"):
            source.envelope_pdf(0.2)


def test_trials_are_alike():
    channel, x = MODEL.realize(RATE, trials=3), noise(2, 5, 3, 100)
    assert channel.delays.shape == (3, 5, 4)
    assert np.array_equal(channel.trial(2).delays, MODEL.delays)
    assert np.array_equal(channel.trial(2).apply(x), MODEL.realize(RATE).apply(x))
    close(channel.statistics.fcf(1e5)[1], MODEL.reference.fcf(1e5))


def test_an_ensemble_averages_over_the_fading():
    def power(h):
        return np.abs(h.sum(axis=-2)[..., 0]) ** 2

    estimate = fs.measure.ensemble(power, MODEL, sample_rate=RATE, samples=1, trials=2000, seed=1)
    error = np.abs(estimate.mean - (np.abs(GAINS) ** 2).sum(axis=-1))
    assert np.all(error < 4.5 * estimate.standard_error + 1e-6)
    assert not needs_random_starts(fs.Paths(GAINS, DELAYS, 30.0))


@pytest.mark.parametrize("trials", [None, 2])
@pytest.mark.parametrize("delays", [DELAYS, DELAYS[0]])
def test_saved_and_pickled_channels(tmp_path, trials, delays):
    channel = fs.Paths(GAINS, delays, DOPPLERS).realize(RATE, trials=trials)
    fs.io.save_channel(tmp_path / "c.npz", channel)
    with np.load(tmp_path / "c.npz") as archive:
        assert json.loads(archive["header"].tobytes())["version"] == 3
    x = noise(2, *channel.shape[:-3], 3, 100)
    for copy in (fs.io.load_channel(tmp_path / "c.npz"), pickle.loads(pickle.dumps(channel))):
        assert copy.model == channel.model and np.array_equal(copy.apply(x), channel.apply(x))


def test_scenarios(tmp_path):
    assert schema.build(json.loads(json.dumps(schema.describe(MODEL))), "model") == MODEL
    (tmp_path / "s.toml").write_text(
        'version = 1\n[model]\ntype = "paths"\ngains = [[1, 0.5], [0.2, 0], [0, 0]]\n'
        "delays_s = [[0, 1e-6], [2e-6, nan], [-1, -1]]\n"
    )
    expected = fs.Paths([[1, 0.5], [0.2, 0], [0, 0]], [[0, 1e-6], [2e-6, 0], [0, 0]])
    assert fs.io.load_scenario(tmp_path / "s.toml").model == expected


@pytest.mark.parametrize("links_as", ["receivers", "transmitters"])
def test_sionna_gets_the_delays_of_each_link(links_as):
    phy, torch = pytest.importorskip("sionna.phy.channel"), pytest.importorskip("torch")
    from fastsoc.adapters.sionna import SionnaChannel

    powers, frequencies = np.arange(1.0, 6), np.array([-1e6, 3e5])
    options = {"links_as": links_as, "random_starts": False, "precision": "double"}
    gains, delays = SionnaChannel(MODEL, 1, powers=powers, **options)(2, 3, RATE)
    response = phy.cir_to_ofdm_channel(torch.tensor(frequencies), gains, delays).numpy()[1]
    response = response[:, :, 0] if links_as == "receivers" else response[0].swapaxes(0, 1)
    turns = np.exp(-2j * np.pi * DELAYS[..., None] * frequencies)
    close(response, np.einsum("l,lrtpk,lpf->lrtkf", powers**0.5, naive_gains(range(3)), turns))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((GAINS, DELAYS.T), r"delays has the shape \(4, 5\).*\(5, 2, 3, 4\)"),
        ((GAINS, DELAYS, DOPPLERS[:2]), r"dopplers has the shape \(2, 4\).*\(5, 2, 3, 4\)"),
        ((GAINS[:, 0], DELAYS), r"\(5, 4\).*\(5, 3, 4\), read as \(rx, tx, path\)"),
        ((GAINS + 1e-9, DELAYS), r"must not be negative, but delays\[1, 2\] is -1"),
        ((GAINS, DELAYS[1]), "must not be negative"),
        ((GAINS, DELAYS * np.nan), r"delays\[0, 0\] is nan"),
        ((GAINS, DELAYS, np.nan), "dopplers must be finite"),
        ((0 * GAINS, DELAYS), "no link has a path"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        fs.Paths(*arguments)


def test_wrong_units_are_noticed_through_the_padding():
    with pytest.raises(ValueError, match="nanoseconds"):
        fs.Paths(GAINS, DELAYS * 1e9).realize(RATE)
    with pytest.warns(fs.FadingWarning, match="path losses in decibels"):
        fs.Paths([[80.5, 95.1], [101.2, 0]], [[0, 1e-6], [1e-6, -1]])
