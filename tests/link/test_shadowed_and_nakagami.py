"""Error rates under shadowing and Nakagami fading, against quadrature and each other."""

import math

import numpy as np
import pytest
import scipy

import fastsoc as fs
from fastsoc.link.frame_instants import FrameInstants

ESTIMATORS = ["count", "conditional"]
WAVEFORMS = [None, fs.OFDM(16, 4), fs.MCCDMA(16, 4)]
CURVE = fs.DopplerCurve([0, 1], [20, -20])


def long(*values):
    return pytest.param(*values, marks=pytest.mark.long)


def suzuki_ber(ebn0_db, deviation_db):
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)
    snr = 10 ** ((ebn0_db + deviation_db * nodes) / 10)
    return np.average((1 - np.sqrt(snr / (1 + snr))) / 2, weights=weights)


def nakagami_ber(ebn0_db, m):
    c = m / (m + 10 ** (ebn0_db / 10))
    return scipy.special.betainc(m, 0.5, c) / 2


def study(model, ebn0_db, estimator, **options):
    options = {"sample_rate": 1e6, "precision": 0.1, "seed": 1, "workers": 1} | options
    if estimator == "count":
        options.setdefault("symbols_per_trial", 64)
    result = fs.simulate_ber(model, ebn0_db, estimator=estimator, **options)
    return result.ber[0], (result.high[0] - result.low[0]) / 3.92


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("waveform", [None, long(WAVEFORMS[1]), long(WAVEFORMS[2])])
@pytest.mark.parametrize(
    ("model", "truth"),
    [
        (fs.Rayleigh(100.0, shadowing=fs.Shadowing(8, 1.0)), suzuki_ber(10, 8)),
        (fs.Rayleigh(100.0, shadowing=fs.Shadowing(8, math.inf)), suzuki_ber(10, 8)),
        (fs.Nakagami(100.0, 0.6), nakagami_ber(10, 0.6)),
    ],
)
def test_the_rate_is_the_closed_form(model, truth, waveform, estimator):
    ber, error = study(model, 10, estimator, waveform=waveform)
    assert abs(ber - truth) < 4 * error < 0.3 * truth


FAST = fs.Shadowing(6, 2e-3)  # it changes within the age of the receiver's knowledge
OLD = {"csi_delay": 1e-4, "modulation": "16qam"}


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (fs.Paths([1], [0], shadowing=FAST), OLD),
        (fs.Rayleigh(100.0, doppler_shift=CURVE, shadowing=FAST), OLD),
        (fs.Nakagami(100.0, 2, antennas=(1, 2), shadowing=FAST), {"receiver": "alamouti"}),
        long(
            fs.Nakagami(100.0, 0.7, antennas=(2, 2)), {"receiver": "zf", "waveform": WAVEFORMS[1]}
        ),
        long(fs.TDL("EPA", 100.0, shadowing=FAST), OLD | {"waveform": fs.OFDM(32, 16)}),
        (fs.Rayleigh(100.0, doppler_shift=200.0, shadowing=FAST), OLD | {"waveform": WAVEFORMS[2]}),
        long(
            fs.Paths([[1, 0.5j], [0.8, 0.6]], [[1e-6, 3e-6], [4e-5, 4.2e-5]], shadowing=FAST),
            {"waveform": WAVEFORMS[1]},
        ),
    ],
)
def test_the_estimators_agree(model, options):
    (counted, one), (expected, other) = (study(model, 6, each, **options) for each in ESTIMATORS)
    assert abs(counted - expected) < 4 * math.hypot(one, other)


def test_a_frame_is_sent_through_the_shadowing_that_its_forecast_saw():
    model = fs.Rician(100.0, math.inf, shadowing=fs.Shadowing(8, 1.0))
    channel = model.realize(1e6, seed=1, trials=2)
    instants = FrameInstants.drawn(channel, 100, np.random.default_rng(1))
    foreseen = instants.tap_gains(5)[1].ravel()
    sent = instants.channel_for(np.ones(100, int), np.arange(100)).gains(1, 5).ravel()
    np.testing.assert_allclose(sent, foreseen, rtol=1e-3)
    assert np.std(20 * np.log10(abs(sent))) > 4


def test_a_study_that_met_no_deep_shadow_does_not_rule_one_out():
    model = fs.Rician(100.0, math.inf, shadowing=fs.Shadowing(8, math.inf))
    result = fs.simulate_ber(
        model, 25, sample_rate=1e6, estimator="conditional", max_bits=1, seed=1
    )
    levels = np.linspace(-7, 7, 2001)
    rates = fs.theory.awgn_ber(25 + 8 * levels)
    assert result.high[0] > np.average(rates, weights=np.exp(-(levels**2) / 2))


def test_an_endless_correlation_time_resumes_from_a_checkpoint(tmp_path):
    model = fs.Nakagami(100.0, 2, shadowing=fs.Shadowing(4, math.inf))
    study(model, 0, "count", precision=0.3, checkpoint=tmp_path / "c.json")
    assert study(model, 0, "count", checkpoint=tmp_path / "c.json") == study(model, 0, "count")
    with pytest.raises(ValueError, match="shadowing was"):
        study(fs.Nakagami(100.0, 2), 0, "count", checkpoint=tmp_path / "c.json")
