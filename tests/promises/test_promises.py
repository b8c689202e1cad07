"""Released names, waveforms and files keep working."""

import json
import shutil

import numpy as np
import pytest

import fastsoc as fs
from fastsoc import cli
from fastsoc.io.scenario import scenario_from
from tests.naive import TOLERANCE
from tests.promises import pins

FILES, SAMPLES = pins.HERE / "files", pins.read("samples.json")


def test_the_public_names_and_signatures():
    pytest.importorskip("matplotlib")
    assert pins.interface() == pins.read("interface.json")


def test_a_pinned_signature_may_only_gain_optional_parameters():
    pinned = "(a, b=(0, 1), *, c=2)"
    assert pins.extends("(a, b=(0, 1), d=None, *, e=1, c=2)", pinned)
    for broken in (
        "(a, d=1, b=(0, 1), *, c=2)",
        "(a, b=(0, 2), *, c=2)",
        "(a, b=(0, 1), *, c=2, d)",
    ):
        assert not pins.extends(broken, pinned)
    assert not pins.extends("(a, *, b=(0, 1), c=2)", pinned)


@pytest.mark.parametrize("name", sorted({*SAMPLES, *pins.PINNED_MODELS}))
def test_a_seed_keeps_its_waveform(name):
    # The scenes for LPNM are small and have one clear minimum, which rounding barely moves.
    tolerance = 1e-6 if "lpnm" in name else TOLERANCE[np.complex128]
    np.testing.assert_allclose(pins.samples(pins.PINNED_MODELS[name]), SAMPLES[name], 0, tolerance)


def test_version_1_of_a_scenario_a_saved_channel_and_a_recording():
    header = json.loads((FILES / "recording-1.sigmf-meta").read_text())["global"]
    recorded = np.fromfile(FILES / "recording-1.sigmf-data", "<c8")
    recorded = np.moveaxis(recorded.reshape(-1, *header["fastsoc:shape"]), 0, -1)
    channels = [
        fs.io.load_scenario(FILES / "scenario-1.toml").realize(),
        fs.io.load_channel(FILES / "channel-1.npz"),
        scenario_from("recording", header["fastsoc:scenario"]).realize(),
    ]
    for channel in channels:
        assert channel.model == channels[0].model and channel.seed == 7
        assert np.abs(channel.gains(5) - recorded).max() < TOLERANCE[np.complex64]
        assert channel.delays == pytest.approx([0, 150e-9, 2e-6])


def test_version_2_of_a_saved_channel_which_has_a_shift():
    channel = fs.io.load_channel(FILES / "channel-2.npz")
    curve = fs.DopplerCurve([0, 1], [100, 300])
    assert channel.model == fs.Rayleigh(9.0, num_cisoids=20, doppler_shift=curve)
    plain, t = fs.Rayleigh(9.0, num_cisoids=20).realize(1e3, 7).gains(900), np.arange(900) / 1e3
    expected = plain * np.exp(2j * np.pi * (100 * t + 100 * t**2))
    assert np.abs(channel.gains(900) - expected).max() < 2 * TOLERANCE[np.complex64]


def test_version_3_of_a_saved_channel_whose_links_have_their_own_delays():
    channel = fs.io.load_channel(FILES / "channel-3.npz")
    gains = np.array([[0.8, 0.5j], [0.3j, 0], [0, 0]])
    delays, dopplers = np.array([[1e-7, 2.5e-6], [4e-6, 0], [0, 0]]), [[90, -40], [15, 0], [0, 0]]
    assert channel.model == fs.Paths(gains, delays, dopplers)
    assert np.array_equal(channel.delays, delays)
    expected = gains * np.exp(2j * np.pi * (np.multiply(dopplers, 1e-3) - 2e5 * delays))
    response = channel.frequency_response([2e5], at=[1000])[:, 0, 0]
    assert np.abs(response - expected.sum(axis=1)).max() < TOLERANCE[np.complex64]


@pytest.mark.parametrize("name", ["network", "nakagami"])
def test_version_3_of_a_saved_channel_with_rays_or_envelopes_and_its_scenario(name):
    saved = fs.io.load_channel(FILES / f"channel-3-{name}.npz")
    drawn = fs.io.load_scenario(FILES / f"scenario-1-{name}.toml").realize()
    assert saved.model == drawn.model and saved.delays == pytest.approx(drawn.delays)
    expected = drawn.gains(50, 1000)
    assert np.abs(saved.gains(50, 1000) - expected).max() < 1e-5 * np.abs(expected).max()


def test_version_3_of_a_saved_channel_with_beams():
    whole = fs.Rayleigh(9.0, num_cisoids=20, antennas=(1, 2)).realize(1e3, 7).gains(50)
    error = fs.io.load_channel(FILES / "channel-3-beams.npz").gains(50) - [1, 1j] @ whole
    assert np.abs(error).max() < 4 * TOLERANCE[np.complex64]


def test_version_1_1_of_a_recording_which_has_a_drift():
    header = json.loads((FILES / "recording-1.1.sigmf-meta").read_text())["global"]
    channel = scenario_from("recording", header["fastsoc:scenario"]).realize()
    drift = fs.DelayDrift(channel.sample_rate, **header["fastsoc:delay_drift"])
    recorded = np.fromfile(FILES / "recording-1.1.sigmf-data", "<c8")
    error = drift.apply(channel.apply(np.ones(40))) - recorded
    assert np.abs(error).max() < 4 * TOLERANCE[np.complex64]


def test_version_1_of_a_checkpoint_and_a_result(tmp_path, capsys):
    path = shutil.copy(FILES / "checkpoint-1.json", tmp_path)
    study = "ber --max-doppler-hz 91 --sample-rate-hz 1e4 --ebn0-db 0 10 --quiet"
    assert cli.main([*study.split(), "--min-errors=5000", f"--checkpoint={path}"]) == 0
    assert capsys.readouterr().out == f"{fs.BerResult.load(FILES / 'result-1.json')}\n"


def fractions_and_blocks(channel, rng, ebn0_db):
    errors = rng.random() * 10 ** (1 - ebn0_db / 10)
    return errors, 100, errors > 0.5, 1


def test_version_2_of_a_checkpoint_and_a_result_which_have_fractions_and_blocks(tmp_path):
    path = shutil.copy(FILES / "checkpoint-2.json", tmp_path)
    stored = fs.BerResult.load(FILES / "result-2.json")
    assert stored.block_errors.tolist() == [100, 100] and stored.errors.dtype.kind == "f"
    options = {"sample_rate": 1e4, "min_block_errors": 100, "checkpoint": path}
    resumed = fs.monte_carlo(fractions_and_blocks, fs.Rayleigh(91.0), [0, 10], **options)
    assert str(resumed) == str(stored) and resumed.settings == stored.settings
    np.testing.assert_allclose(resumed.errors, stored.errors, 1e-12)


def test_a_seed_keeps_its_counts():
    stored = fs.BerResult.load(FILES / "result-1.json")
    result = fs.simulate_ber(fs.Rayleigh(91.0), [0, 10], sample_rate=1e4, min_errors=5000, seed=7)
    # Of 200,000 decisions, fewer than one is expected within rounding of its boundary.
    assert np.abs(result.errors - stored.errors).max() <= 2
    assert np.array_equal(result.bits, stored.bits)
