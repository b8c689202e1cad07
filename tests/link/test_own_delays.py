"""Links with their own delays, against closed forms and against each link alone."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special

import fastsoc as fs
from fastsoc.engine.channel import channel_of
from fastsoc.engine.evaluator import evaluator_of
from fastsoc.link import timing, timing_by_link
from fastsoc.link.arrivals import sampled_arrivals
from fastsoc.link.closed_form import NoClosedFormError, closed_form
from fastsoc.link.modems import modem_of
from fastsoc.link.scratch import Scratch
from tests.link.test_error_rates import assert_rates

pytestmark = pytest.mark.filterwarnings("error::fastsoc.FadingWarning")

RATE, OFDM = 1e6, fs.OFDM(64, 16)
GAINS = np.array([[0.8, 0.6j, 0], [0, 0.9, -0.3], [0.5, 0.5j, 0.6]])
SAMPLES = np.array([[20.3, 23.3, -1], [0, 150.7, 161.7], [47, 40, 42]])


def paths(gains=GAINS, samples=SAMPLES, dopplers=0.0):
    return fs.Paths(gains, np.array(samples) / RATE, dopplers)


def study(model, waveform=OFDM, ebn0_db=(4,), **options):
    options = {"sample_rate": RATE, "seed": 1, "precision": 0.02, "max_bits": 10**6} | options
    return fs.simulate_ber(model, ebn0_db, waveform=waveform, **options)


def qpsk(powers):
    return np.mean(special.erfc(np.sqrt(np.array(powers) * 10**0.4)) / 2)


@pytest.mark.parametrize("waveform", [OFDM, fs.MCCDMA(64, 16, 4)])
def test_the_rate_is_that_of_each_link_s_response(waveform):
    bins = np.arange(-25, 26) if waveform is OFDM else np.arange(-32, 32)
    turns = np.exp(-2j * np.pi * SAMPLES[..., None] * bins / 64)
    powers = np.abs(np.einsum("kp,kpf->kf", GAINS, turns)) ** 2
    result = study(paths(), waveform)
    assert_rates(result, qpsk(powers if waveform is OFDM else powers.reshape(-1, 4).mean(1)), 0)
    with pytest.raises(NoClosedFormError):
        closed_form(result.settings)


@pytest.mark.parametrize("waveform", [None, OFDM, fs.MCCDMA()])
@pytest.mark.parametrize("receiver", ["mrc", "alamouti", "zf", "mmse"])
def test_half_the_bits_of_a_blocked_link_are_wrong(waveform, receiver):
    matrix = np.eye(2)[:, : 1 if receiver == "mrc" else 2, None]
    model = paths(np.multiply.outer([1, 0, 0.7j], matrix), [[3.3], [np.nan], [90.5]])
    with pytest.warns(fs.FadingWarning, match="link 1 has no path.*above 0.167"):
        result = study(model, waveform, receiver=receiver, precision=None, max_bits=1)
    assert_rates(result, qpsk([1, 0, 0.49]), 0)


@pytest.mark.parametrize("rule", ["power", "balanced"])
@pytest.mark.parametrize("ofdm", [fs.OFDM(128, 10, 72), fs.OFDM(16, 3), fs.OFDM(64, 30)])
def test_each_link_has_the_window_and_the_leakage_that_it_has_alone(ofdm, rule):
    rng, ofdm = np.random.default_rng(1), replace(ofdm, timing=rule)
    gains, samples = rng.uniform(0.1, 1, (5, 4)), rng.uniform(0, 10, (5, 4)) + 40
    samples[0] = [40, 41, 42, 43]
    lines = timing_by_link.lines_of(sampled_arrivals(paths(gains, samples), RATE), RATE, 24)
    advances = timing_by_link.window_advances(ofdm, lines)
    for link, found in enumerate(timing_by_link.window_leakages(ofdm, lines)[:5]):
        alone = (ofdm, paths(gains[link], samples[link]), RATE, samples[link].min() / RATE)
        assert advances[link] == timing.window_advance(*alone)
        np.testing.assert_allclose(found, timing.window_leakage(*alone), atol=1e-12)


def test_old_knowledge_and_a_short_prefix_cost_what_they_cost_each_link_alone():
    samples, dopplers = np.array([[50, 52.5, 59.4], [7.2, 7.7, 9], [90, 96.5, 91]]), [300, 0, -200]
    options = {"waveform": fs.OFDM(32, 4), "ebn0_db": [20], "csi_delay": 2e-4, "precision": 0.05}
    gains = GAINS + 0.1
    with pytest.warns(fs.FadingWarning, match=r"9.4 samples after .* in link 0 \(and 1 more\)"):
        whole = study(paths(gains, samples, np.tile(dopplers, (3, 1))), **options)
    with pytest.warns(fs.FadingWarning):
        alone = [
            study(paths(*link, dopplers), **options) for link in zip(gains, samples, strict=True)
        ]
    spread = np.linalg.norm([each.high - each.low for each in alone]) / 3 / 2 / 1.96
    expected = np.mean([each.ber for each in alone])
    assert_rates(whole, expected, 4.5 * spread / expected)


@pytest.mark.parametrize("rule", ["power", "balanced"])
def test_a_trial_with_drawn_delays_does_not_depend_on_its_batch(rule):
    rng, model = np.random.default_rng(2), fs.TDL("ETU", 300.0, links=2, doppler_shift=50.0)
    delays = rng.uniform(0, 1, (3, 2, 9)) * np.array([8, 14, 90])[:, None, None] / RATE
    delays[..., 0] = 0
    symbols = np.exp(2j * np.pi * rng.random((6, 1, 204))).astype(np.complex64)

    def send(trials):
        evaluator = evaluator_of(model.realize(RATE, 1, trials=trials))
        drawn = replace(evaluator.realization, delays=delays[:trials])
        channel = channel_of(replace(evaluator, realization=drawn), 1, model)
        modem = modem_of(replace(OFDM, timing=rule))
        return modem.send(channel, symbols[: 2 * trials], 3, Scratch())

    for few, many in zip(send(1), send(3), strict=True):
        np.testing.assert_allclose(few, many[:2], atol=1e-4)


def test_a_single_carrier_names_the_link_that_it_cannot_equalise():
    with pytest.raises(ValueError, match="delay line in link 1;"):
        study(paths([[1, 0], [1, 1]], [[5, 9], [2, 3]]), None)
    assert timing.arrivals(paths([[1, 0], [1, 1]], [[5, 9], [2, 2]])) == (5e-6, 5e-6)
    assert_rates(study(paths([[1, 0], [0.3, 0.4]], [[5, 9], [2, 2]]), None), qpsk([1, 0.49]), 0)


@pytest.mark.parametrize(
    ("gains", "samples", "words"),
    [
        ([[1], [1e-3]], [[1], [2]], "link 1 receives 57 dB less"),
        ([[1, 1], [1, 1]], [[1, 4], [30, 45.5]], "tails.* in link 1, and"),
        (np.array([np.eye(2), np.ones((2, 2))])[..., None], [[1], [2]], "rank 1 in link 1 cannot"),
    ],
)
def test_a_warning_names_the_link(gains, samples, words):
    with pytest.warns(fs.FadingWarning, match=words):
        study(paths(gains, samples), ebn0_db=[50], max_bits=1)
