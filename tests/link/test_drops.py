"""Error rates over `SystemLevel`, whose trials each have their own delays and losses."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
import scipy

import fastsoc as fs
from fastsoc.engine.evaluator import evaluator_of
from fastsoc.io.schema import build
from fastsoc.link.arrivals import arrivals_of
from fastsoc.link.closed_form import NoClosedFormError, closed_form

RATE, OFDM = 1.92e6, fs.OFDM(32, 24, 16)
SHORT = {"sample_rate": RATE, "seed": 1, "max_bits": 1, "workers": 1}
SECTOR = fs.Deployment.sector(2)


def umi(rx=1, tx=1, deployment=SECTOR, **options):
    panels = {"terminal": fs.Panel(1, rx), "base": fs.Panel(1, tx, pattern="38.901")}
    return fs.SystemLevel("UMi", 3.5e9, deployment, **panels, **options)


def responses(model, hertz):
    """Other drops, less the losses that `drop` reports: (trial, link, frequency, rx, tx)."""
    channel, drop = model.realize(RATE, 7, trials=300), model.drop(7, 300)
    loss = drop.path_loss_db + drop.penetration_loss_db - drop.shadow_fading_db
    turns = np.exp(-2j * np.pi * channel.delays[..., None] * hertz)
    h = np.einsum("klrtp,klpf->klfrt", channel.gains(1)[..., 0], turns)
    return h * 10 ** (loss / 20)[..., None, None, None]


def counted(h, receiver, ebn0):
    """Each drop's error rate of QPSK, by a plain count."""
    rng = np.random.default_rng(1)
    if receiver in ("mrc", "alamouti"):
        gain = (abs(h) ** 2).sum(axis=(-2, -1)) / h.shape[-1]
        return scipy.special.erfc(np.sqrt(ebn0 * gain)).mean(axis=(1, 2)) / 2
    signs = rng.choice([-1, 1], (2, *h.shape[:-2], h.shape[-1], 20))
    noise, variance = rng.standard_normal((2, *h.shape[:-1], 20)), 0.5 / ebn0
    y = h @ (signs[0] + 1j * signs[1]) / 2**0.5 + (noise[0] + 1j * noise[1]) * (variance / 2) ** 0.5
    matched = h.conj().swapaxes(-1, -2)
    x = np.linalg.solve(matched @ h + (receiver == "mmse") * variance * np.eye(2), matched @ y)
    return (np.sign([x.real, x.imag]) != signs).mean(axis=(0, 2, 3, 4, 5))


WAVEFORMS = {"OFDM": OFDM, "MCCDMA": fs.MCCDMA(32, 24, 4)}
LINKS = itertools.product(["mrc", "alamouti", "zf", "mmse"], WAVEFORMS, ["count", "conditional"])
QUICK = [
    ("mrc", "OFDM", "count"),
    ("alamouti", "MCCDMA", "count"),
    ("zf", "MCCDMA", "conditional"),
    ("mmse", "OFDM", "conditional"),
]


@pytest.mark.parametrize(
    ("receiver", "name", "estimator"),
    [pytest.param(*each, marks=() if each in QUICK else pytest.mark.long) for each in LINKS],
)
def test_against_a_plain_count(receiver, name, estimator):
    waveform = WAVEFORMS[name]
    model = umi(*{"mrc": (1, 1), "alamouti": (1, 2)}.get(receiver, (2, 2)))
    chips = getattr(waveform, "spreading_factor", 1)
    h = responses(model, RATE / 32 * np.arange(-8, 8))
    rates = counted(h.reshape(300, 2, 16 // chips, -1, h.shape[-1]) / chips**0.5, receiver, 1.0)
    options = {"receiver": receiver, "waveform": waveform, "estimator": estimator}
    options |= SHORT | {"symbols_per_trial": 64, "min_errors": 10**9, "max_bits": 50_000}
    result = fs.simulate_ber(model, 0, **options)
    deviation = np.hypot(rates.std() / 300**0.5, (result.high - result.low) / 4)
    assert abs(result.ber - rates.mean()) < 4 * deviation < 0.5 * rates.mean()


@pytest.mark.parametrize("estimator", ["count", "conditional"])
def test_path_loss_leaves_the_curve_and_power_shifts_it(estimator):
    options = SHORT | {"waveform": OFDM, "symbols_per_trial": 64, "estimator": estimator}
    lossy, plain = (fs.simulate_ber(umi(path_loss=each), 5, **options) for each in (True, False))
    assert lossy.errors == plain.errors and 0 < lossy.ber < 0.1
    assert fs.simulate_ber(umi(power=0.1), 15, **options).ber == pytest.approx(lossy.ber, rel=0.01)


def test_isotropic_elements_receive_the_whole_of_eb():
    channel = replace(umi(path_loss=False), base=fs.Panel()).realize(RATE, 1, trials=20)
    powers = (abs(channel.cisoids.weights) ** 2).sum(axis=(-2, -1))
    np.testing.assert_allclose(powers, 1, atol=19 * 10**-2.5)  # clusters 25 dB down are dropped


def test_your_own_link_gets_the_losses():
    def weak(channel, rng, ebn0_db):
        return int(abs(channel.gains(1)).max() < 1e-2), 1

    assert fs.monte_carlo(weak, umi(), 0, **SHORT).ber == 1


def test_arrivals_are_those_of_each_drop():
    model = replace(umi(), base=fs.Panel(1, 2, slants=[0.3, 2]), terminal=fs.Panel(slants=[0, 1]))
    channel = model.realize(RATE, 1, trials=3)
    found = arrivals_of(evaluator_of(channel).realization)
    powers = (abs(channel.cisoids.weights) ** 2).sum(axis=-1).mean(axis=(2, 3))
    np.testing.assert_allclose(found.powers, powers.reshape(6, -1), rtol=1e-9)
    np.testing.assert_array_equal(found.delays, (channel.delays * (powers > 0)).reshape(6, -1))


def test_a_study_resumes_stores_its_model_and_has_no_theory(tmp_path):
    model = umi(doppler_shift=50.0)
    options = SHORT | {"waveform": OFDM, "symbols_per_trial": 64, "min_errors": 10**9}
    longer, path = options | {"max_bits": 20_000, "csi_delay": 100 / RATE}, tmp_path / "study.json"
    first = fs.simulate_ber(model, 5, **longer | {"max_bits": 1}, checkpoint=path)
    resumed = fs.simulate_ber(model, 5, **longer, checkpoint=path)
    assert first.errors < resumed.errors == fs.simulate_ber(model, 5, **longer).errors
    with pytest.raises(ValueError, match="other settings"):
        fs.simulate_ber(replace(model, release=16), 5, **longer, checkpoint=path)
    fs.simulate_ber(model, 5, **options).save(tmp_path / "result.json")
    settings = json.loads((tmp_path / "result.json").read_text())["settings"]
    assert build(settings["model"], "model") == model and settings["power_control"] == "perfect"
    with pytest.raises(NoClosedFormError, match="drops"):
        closed_form(settings)


@pytest.mark.filterwarnings("error::fastsoc.FadingWarning")
def test_what_a_study_warns_of():
    options = SHORT | {"symbols_per_trial": 1}
    fs.simulate_ber(umi(), 10, waveform=fs.OFDM(128, 9), **options)  # the prefix of LTE and 5G
    with pytest.raises(fs.FadingWarning, match=r"sample of drops.*use a prefix of \d+"):
        fs.simulate_ber(umi(), 30, waveform=fs.OFDM(32, 0), **options)
    with pytest.raises(fs.FadingWarning, match="all 3 bases"):
        fs.simulate_ber(umi(deployment=fs.Deployment.hexagonal(0, 1)), 0, waveform=OFDM, **options)
    with pytest.raises(ValueError, match="single carrier"):
        fs.simulate_ber(umi(), 0, **options)
