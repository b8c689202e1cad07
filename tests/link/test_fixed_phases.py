"""Models whose phases are the same in every trial."""

import functools
import json

import numpy as np
import pytest
from scipy import special

import fastsoc as fs
from fastsoc.design import Drawn
from fastsoc.link import runner
from tests.link import links
from tests.link.test_error_rates import assert_rates
from tests.link.test_runner import counts

pytestmark = pytest.mark.filterwarnings("error::fastsoc.FadingWarning")

FIXED = fs.Rayleigh(91.0, method=Drawn("gmea", phases=False))
study = functools.partial(fs.simulate_ber, ebn0_db=[10], sample_rate=1e6, seed=1, precision=0.04)


def test_class_one_gives_the_rate_of_its_long_run():
    gains = FIXED.realize(200.0, seed=1).gains(10**6)
    expected = np.mean(special.erfc(np.abs(gains) * np.sqrt(10)) / 2)
    assert_rates(study(FIXED, symbols_per_trial=64), expected, 0.005)


@pytest.mark.parametrize(("gains", "frequencies"), [(False, True), (True, False), (True, True)])
def test_the_other_classes_without_drawn_phases(gains, frequencies):
    model = fs.Rayleigh(91.0, method=Drawn("gmea", gains, frequencies, phases=False))
    assert_rates(study(model, symbols_per_trial=64), fs.theory.fading_ber(10), 1 / 64)


@pytest.mark.parametrize(
    "options",
    [{"max_doppler": 91.0, "method": FIXED.method}, {"fading": FIXED}, {"fading": [FIXED] * 2}],
)
def test_a_delay_line(options):
    model = fs.TDL(fs.Profile([0, 1e-6], [0, -10]), **options)
    result = study(model, waveform=fs.OFDM(8, 2), symbols_per_trial=1)
    assert_rates(result, fs.theory.fading_ber(10), 1 / 64)


def test_two_lines_of_sight_beat_though_their_phases_are_fixed():
    taps = [fs.Rician(9.0, np.inf, los_angle=angle, los_phase=0.0) for angle in (0, 2)]
    model = fs.TDL(fs.Profile([0, 1e-6], [0, 0]), fading=taps)
    power = 1 + np.cos(np.pi * (np.arange(1000) + 0.5) / 1000)
    result = study(model, waveform=fs.OFDM(4, 1, used=1), symbols_per_trial=1)
    assert_rates(result, np.mean(special.erfc(np.sqrt(10 * power)) / 2), 0)


def test_a_users_link_whatever_the_batches_and_threads():
    run = functools.partial(fs.monte_carlo, links.bpsk, FIXED, [5], sample_rate=1e6, seed=1)
    result = run(precision=0.15)
    assert_rates(result, fs.theory.fading_ber(5), 1 / 64)
    assert counts(run(precision=0.15, trials_per_batch=3, workers=3)) == counts(result)


@pytest.mark.parametrize(
    "model",
    [
        fs.Rayleigh(91.0, method=Drawn("gmea")),
        fs.Rician(91.0, 3.0, los_phase=1.0),
        fs.Rician(91.0, np.inf, method=FIXED.method),
    ],
)
def test_sound_trials_still_start_at_time_zero(model):
    seen = []

    def link(channel, rng, ebn0_db):
        seen.append(channel.gains(1)[0])
        return 0, 1

    fs.monte_carlo(link, model, 0, sample_rate=1e6, seed=1, max_bits=1, workers=1)
    assert seen[:4] == model.realize(1e6, seed=1, trials=4).gains(1)[:, 0].tolist()


def test_fixed_phases_without_motion_warn():
    with pytest.warns(fs.FadingWarning, match="no Doppler shift.*phases=True"):
        study(fs.Rayleigh(0.0, method=FIXED.method), max_bits=1)


def test_a_checkpoint_resumes_unless_its_trials_were_replayed(tmp_path, monkeypatch):
    run = functools.partial(study, FIXED, symbols_per_trial=64)
    run(checkpoint=tmp_path / "new.json", precision=0.3)
    assert counts(run(checkpoint=tmp_path / "new.json")) == counts(run())
    with monkeypatch.context() as patch:
        patch.setattr(runner, "needs_random_starts", lambda model: False)
        run(checkpoint=(old := tmp_path / "old.json"), max_bits=1)
    assert "trial_starts" not in json.loads(text := old.read_text())["settings"]
    with pytest.raises(ValueError, match=r"counts are wrong.*another path"):
        run(checkpoint=old)
    assert old.read_text() == text
