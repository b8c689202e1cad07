"""A delay that all paths share is no multipath."""

import functools

import numpy as np
import pytest

import fastsoc as fs
from fastsoc import cli
from fastsoc.link import timing
from fastsoc.link.closed_form import closed_form
from tests.link.test_error_rates import assert_rates
from tests.link.test_runner import counts

pytestmark = pytest.mark.filterwarnings("error::fastsoc.FadingWarning")

RATE, OFDM = 1e6, fs.OFDM(256, 32)
study = functools.partial(fs.simulate_ber, sample_rate=RATE, seed=1, waveform=OFDM)


def line(samples, **options):
    return fs.TDL(fs.Profile(np.array(samples) / RATE, [0, -3, -6][: len(samples)]), 5.0, **options)


@pytest.mark.parametrize(
    ("samples", "waveform"),
    [
        *((samples, OFDM) for samples in (31.5, 33, 60, 60.5, 5000.25)),
        (0.5, fs.OFDM(64, 0)),
        (12.5, fs.OFDM(64, 32, 64)),
        (60.5, fs.MCCDMA(64, 16)),
        (60.5, None),
    ],
)
def test_one_path_is_a_channel_of_noise_alone(samples, waveform):
    result = study(fs.Paths([1], [samples / RATE]), [8], waveform=waveform, min_errors=300)
    assert_rates(result, fs.theory.awgn_ber(8), 0)


@pytest.mark.parametrize("shared", [30, 60, 60.37])
@pytest.mark.parametrize("mode", ["power", "balanced"])
def test_multipath_has_the_counts_and_the_theory_of_its_excess_delays(shared, mode):
    options = {"waveform": fs.OFDM(256, 32, timing=mode), "csi_delay": 0, "max_bits": 1}
    late, prompt = (
        study(line(np.array([0, 2.5, 7]) + each, antennas=(2, 2)), [5, 25], **options)
        for each in (shared, 0)
    )
    assert counts(late) == counts(prompt)
    assert late.settings["link"]["removed_delay_s"] == pytest.approx(shared / RATE)
    assert closed_form(study(line([shared, shared + 7]), [25], **options).settings).complete


def test_a_path_without_power_is_no_arrival():
    result = study(fs.Paths([0, 1, 0], [0, 60e-6, 500e-6]), [8], min_errors=300)
    assert_rates(result, fs.theory.awgn_ber(8), 0)


def test_a_single_carrier_adds_up_paths_of_one_delay():
    result = study(fs.Paths([1, -0.5], [60e-6] * 2), [8], waveform=None)
    assert_rates(result, fs.theory.awgn_ber(8 + 20 * np.log10(0.5)), 0)
    result = study(line([60, 60]), [8], waveform=None, symbols_per_trial=16, precision=0.05)
    assert_rates(result, closed_form(result.settings).rate(np.array([8.0])), 1 / 64)
    with pytest.raises(ValueError, match="no equaliser"):
        study(line([60, 61]), [8], waveform=None)


def test_the_command_takes_a_single_carrier_over_one_delay(tmp_path):
    scenario = 'version = 1\n[model]\ntype = "paths"\ngains = [1.0]\ndelays_s = [60e-6]\n'
    (tmp_path / "a.toml").write_text(scenario)
    flags = ["--ebn0-db", "5", "--max-bits", "1", "--quiet", "--sample-rate-hz", "1e6"]
    assert not cli.main(["ber", "--scenario", str(tmp_path / "a.toml"), *flags])


@pytest.mark.parametrize("waveform", [OFDM, fs.MCCDMA(256, 32)])
def test_the_warning_counts_from_the_first_path(waveform):
    with pytest.warns(fs.FadingWarning, match=r"40\.0 samples after its first path"):
        study(line([60, 100]), [8], waveform=waveform, max_bits=1)


@pytest.mark.parametrize("samples", [[32], [5, 20], [3.3, 10.5], [0, 31.5]])
def test_a_delay_that_the_prefix_absorbs_stays(samples):
    assert timing.removed_delay(OFDM, line(samples), RATE) == 0


def test_counts_with_the_delay_left_in_are_not_resumed(tmp_path, monkeypatch):
    run = functools.partial(study, line([60]), [20], max_bits=1)
    with monkeypatch.context() as patch:
        patch.setattr(timing, "removed_delay", lambda *arguments: 0.0)
        with pytest.warns(fs.FadingWarning):
            wrong = run(checkpoint=(old := tmp_path / "old.json"))
    assert not closed_form(wrong.settings).complete
    text = old.read_text()
    with pytest.raises(ValueError, match=r"counts are wrong.*all paths share"):
        run(checkpoint=old)
    assert old.read_text() == text
    run(checkpoint=tmp_path / "new.json")
    longer = functools.partial(run, max_bits=10**6, min_errors=10**6)
    assert counts(longer(checkpoint=tmp_path / "new.json")) == counts(longer())
