"""The conditional estimator for OFDM and MC-CDMA, against closed forms and against counting."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import special

import fastsoc as fs
from fastsoc.engine.channel import channel_of
from fastsoc.engine.evaluator import evaluator_of
from fastsoc.link.chain import Chain
from fastsoc.link.conditional_frames import frame_link
from fastsoc.link.frame_instants import FrameInstants
from fastsoc.theory.modulation import modulation_named

pytestmark = pytest.mark.filterwarnings("ignore::fastsoc.FadingWarning")

RATE, OFDM, MCCDMA = 1e6, fs.OFDM(64, 16), fs.MCCDMA(64, 16, 4)
CURVE = fs.DopplerCurve([0, 1, 2], [0, 3000, 0])
OWN = fs.Paths(
    [[0.8, 0.6j, 0], [0, 0.9, -0.3], [0.5, 0.5j, 0.6]],
    np.array([[20.3, 43.3, -1], [0, 150.7, 161.7], [67, 40, 42]]) / RATE,
    [[30, -70, 0], [0, 100, 10], [50, -20, 90]],
)


def line(samples, doppler=50.0, **options):
    return fs.TDL(fs.Profile(np.array(samples) / RATE, [0.0] * len(samples)), doppler, **options)


def study(model, waveform, ebn0_db, estimator="conditional", **options):
    options = {"sample_rate": RATE, "seed": 1, "precision": 0.05, "max_bits": 10**10} | options
    return fs.simulate_ber(model, ebn0_db, waveform=waveform, estimator=estimator, **options)


def deviation(result):
    return (result.high - result.low) / 2 / 1.96


@pytest.mark.parametrize(
    ("waveform", "antennas", "receiver", "ebn0_db", "branches", "loss_db"),
    [
        (OFDM, (1, 1), "mrc", [0, 30], 1, 0),
        (OFDM, (2, 1), "mrc", [18], 2, 0),
        (OFDM, (1, 2), "alamouti", [18], 2, 3.0103),
        (OFDM, (3, 2), "zf", [14], 2, 0),
        (fs.MCCDMA(64, 16, 1), (2, 1), "mrc", [0, 14], 2, 0),
        (fs.MCCDMA(64, 16, 1), (1, 2), "alamouti", [14], 2, 3.0103),
    ],
)
def test_rayleigh_taps_give_the_closed_form(
    waveform, antennas, receiver, ebn0_db, branches, loss_db
):
    model = line([0, 3, 7], 1.0, antennas=antennas, num_cisoids=65)
    result = study(model, waveform, ebn0_db, receiver=receiver)
    expected = fs.theory.fading_ber(np.array(ebn0_db) - loss_db, branches=branches)
    # A finite sum fades a little less often than Rayleigh's.
    np.testing.assert_array_less(abs(result.ber - expected), 4 * deviation(result) + expected / 65)


def test_a_channel_that_stands_still_gives_its_response_s_rate():
    gains, samples = np.array([0.8, 0.6j]), np.array([0, 5])
    response = np.exp(-2j * np.pi * np.outer(np.arange(-25, 26), samples) / 64) @ gains
    expected = np.mean(special.erfc(abs(response) * 10 ** (24 / 20)) / 2)
    result = study(fs.Paths(gains, samples / RATE, 0.0), OFDM, [24])
    assert result.ber[0] == pytest.approx(expected, rel=1e-3)


FLOORS = {
    "doppler": (line([0, 3], 1000.0), OFDM, {}),
    "doppler, two branches": (line([0, 3], 2000.0, antennas=(2, 1)), OFDM, {"modulation": "8psk"}),
    "offset": (line([0, 3], doppler_shift=1500.0), OFDM, {"modulation": "16qam"}),
    "changing offset": (line([0, 3], doppler_shift=CURVE), OFDM, {"modulation": "16qam"}),
    "short prefix": (line([5, 25]), OFDM, {}),
    "echo of several symbols": (line([0, 320]), OFDM, {"symbols_per_trial": 816}),
    "filter tails": (line([0, 0.5, 1.4]), fs.OFDM(64, 2, 64), {"modulation": "64qam"}),
    "old knowledge": (line([0, 3], 100.0), OFDM, {"csi_delay": 4e-4}),
    "alamouti": (line([0, 3], 1000.0, antennas=(1, 2)), OFDM, {"receiver": "alamouti"}),
    "mmse": (line([0, 22], antennas=(2, 2)), OFDM, {}),
    "too many streams": (line([0, 3], antennas=(1, 2)), OFDM, {}),
    "clusters": (
        fs.CDL("CDL-C", 300.0, delay_spread=3e-6),
        fs.OFDM(64, 2),
        {"modulation": "64qam"},
    ),
    "no doppler": (line([0, 22], 0.0), OFDM, {}),
    "most bits wrong": (
        line([0, 3], doppler_shift=500.0),
        OFDM,
        {"csi_delay": 1e-3, "symbols_per_trial": 4096},
    ),
    "own delays": (OWN, OFDM, {"modulation": "16qam"}),
    "chips, old knowledge": (line([0, 3], 200.0), MCCDMA, {"csi_delay": 4e-4}),
    "chips, own delays": (OWN, MCCDMA, {"csi_delay": 2e-3}),
    "chips, changing offset": (line([0, 3], doppler_shift=CURVE), MCCDMA, {"csi_delay": 5e-5}),
    "chips, alamouti": (
        line([0, 3], 800.0, antennas=(1, 2), doppler_shift=400.0),
        MCCDMA,
        {"receiver": "alamouti", "modulation": "16qam"},
    ),
    "chips, zf": (line([0, 3], 200.0, antennas=(2, 2)), MCCDMA, {"csi_delay": 5e-4}),
}


@pytest.mark.parametrize("name", FLOORS)
@pytest.mark.long
def test_a_floor_is_that_of_counting(name):
    model, waveform, options = FLOORS[name]
    ours, counted = (study(model, waveform, [60], e, **options) for e in ("conditional", "count"))
    assert counted.ber[0] > 1e-4  # noise alone gives under 1e-5
    assert abs(ours.ber - counted.ber) < 4 * np.hypot(deviation(ours), deviation(counted))


@pytest.mark.parametrize("waveform", [fs.OFDM(64, 4, timing="balanced"), fs.MCCDMA(64, 16, 16)])
def test_delays_drawn_for_each_trial_give_the_rate_of_counting(waveform):
    model = line([0, 3, 9], links=2)
    chain = Chain(
        modulation_named("qpsk"), "mrc", waveform, 4 * (51 if waveform.prefix == 4 else 4), 0
    )

    def rate(link):
        def with_drawn_delays(channel, rng, ebn0_db):
            evaluator = evaluator_of(channel)
            delays = (rng.uniform(0, 20, (channel.shape[0], 2, 3)) + 30) / RATE
            drawn = replace(evaluator, realization=replace(evaluator.realization, delays=delays))
            return link(channel_of(drawn, 1, model), rng, ebn0_db)

        level = 60 if isinstance(waveform, fs.OFDM) else 8
        options = {"precision": 0.1, "seed": 1, "vectorized": True, "trials_per_batch": 128}
        return fs.monte_carlo(with_drawn_delays, model, [level], sample_rate=RATE, **options)

    ours, counted = rate(frame_link(chain, model, RATE, 8 * chain.symbols)[0]), rate(chain)
    assert abs(ours.ber - counted.ber) < 4 * np.hypot(deviation(ours), deviation(counted))


def linked(model, waveform, receiver="mrc", symbols_per_trial=None):
    chain = Chain(modulation_named("16qam"), receiver, waveform, 4096, 3)
    return frame_link(chain, model, RATE, symbols_per_trial)[0]


@pytest.mark.parametrize("waveform", [OFDM, MCCDMA])
@pytest.mark.parametrize(
    ("model", "receiver"),
    [(line([0, 2.5, 20], antennas=(2, 2)), "mmse"), (line([0, 2.5]), "mrc"), (OWN, "mrc")],
)
def test_a_point_does_not_depend_on_the_others(model, receiver, waveform):
    link, channel = linked(model, waveform, receiver), model.realize(RATE, 1, trials=5)
    levels = np.array([0.0, 15, 40])
    together, bits = link(channel, np.random.default_rng(1), levels)
    assert together[:, 0].all()
    assert together.max() < bits / 2
    for point in range(3):
        copy = pickle.loads(pickle.dumps(link))
        alone, _ = copy(channel, np.random.default_rng(1), levels[point : point + 1])
        np.testing.assert_array_equal(alone[:, 0], together[:, point])


def test_a_frame_is_sent_through_the_gains_that_foretold_it():
    model = line([0, 3], antennas=(2, 2), links=2, doppler_shift=CURVE, correlation="high")
    channel = model.realize(RATE, 1, trials=3)
    instants = FrameInstants.drawn(channel, 9, np.random.default_rng(1))
    trials, frames = np.array([0, 2, 2]), np.array([8, 0, 5])
    foretold = instants.tap_gains(7).reshape(3, 2, 2, 2, 9, 2)[trials, :, :, :, frames]
    sent = instants.channel_for(trials, frames).gains(1, 7)[..., 0]
    np.testing.assert_allclose(sent, foretold, atol=1e-4)
    far = channel.gains(1, 8 * instants.stride + 7)[0, ..., 0]
    np.testing.assert_allclose(abs(sent[0]), abs(far), atol=1e-4)
