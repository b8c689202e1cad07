"""System-level models in scenario files, and in the command."""

import json
from pathlib import Path

import numpy as np
import pytest

import fastsoc as fs
from fastsoc import cli, io
from fastsoc.io import schema

HEAD = """version = 1
sample_rate_hz = 1e7
seed = 3
[model]
type = "system_level"
scenario = "UMa"
carrier_ghz = 3.5
base = { type = "panel", columns = 2 }
terminal = { type = "panel", columns = 2 }
[model.deployment]
type = "deployment"
"""
GIVEN = "bases_m = [0, 0, 25]\nterminals_km = [[0.05, 0, 0.0015], [0.9, 0.1, 0.0015]]\n"
DRAWN = 'layout = "sector"\nterminals = 2\nspeed_kmh = 36\n'


def load(text, folder=Path()):
    (folder / "a.toml").write_text(HEAD + text)
    return io.load_scenario(folder / "a.toml")


def test_units_are_converted(tmp_path):
    given = load(GIVEN + "velocities_kmh = [36, 0, 0]\nindoor = [true, false]", tmp_path).model
    assert given.carrier == 3.5e9
    np.testing.assert_allclose(given.deployment.terminals, [[50, 0, 1.5], [900, 100, 1.5]])
    assert given.deployment.velocities == pytest.approx((10, 0, 0))
    assert load(DRAWN, tmp_path).model.deployment == fs.Deployment.sector(2, speed=10)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("bases_m = [0, 0, 25]\nterminals = [[50, 0, 1.5]]", "terminals_m"),
        ("bases = [0, 0, 25]\nterminals_m = [[50, 0, 1.5]]", "bases_m"),
        ("terminals = 2", "bases_m or layout"),
        (DRAWN + "bases_m = [0, 0, 25]", "contradict"),
        ('layout = "ring"\nterminals = 2', "hexagonal"),
    ],
)
def test_mistakes_name_the_key(text, words, tmp_path):
    with pytest.raises(ValueError, match=words):
        load(text, tmp_path)


@pytest.mark.parametrize(
    "model",
    [
        fs.SystemLevel("UMi", 28e9, fs.Deployment.hexagonal(1, 1, indoor_share=0), wall=0.2),
        fs.SystemLevel("InF-DL", 4e9, fs.Deployment.hall(2), clutter=(0.5, 2, 5), release=16),
        fs.SystemLevel(
            "RMa",
            7e8,
            fs.Deployment([0, 0, 35], [[90, 0, 1.5], [0, 400, 1.5]], indoor=[True, False]),
            line_of_sight=[[True], [False]],
            direction="uplink",
            street_width=30,
            car="plain",
        ),
    ],
)
def test_a_model_can_be_described(model):
    assert schema.build(json.loads(json.dumps(schema.describe(model))), "model") == model


def test_a_recording_and_a_saved_channel_hold_the_drop(run):
    channel = load(DRAWN).realize()
    run("generate h.sigmf-meta --scenario a.toml --samples 5 --save-channel c.npz")
    run("generate h.npy --channel c.npz --samples 5")
    np.testing.assert_array_equal(np.load("h.npy"), channel.gains(5))
    assert io.load_channel("c.npz").model == channel.model
    noted = json.loads(Path("h.sigmf-meta").read_text())["global"]["fastsoc:scenario"]
    again = io.scenario.scenario_from("", noted).realize()
    np.testing.assert_array_equal(again.gains(5), channel.gains(5))


@pytest.mark.parametrize("deployment", [GIVEN, DRAWN], ids=["still", "moving"])
def test_each_link_of_each_drop_has_the_snr(run, deployment):
    load(deployment)
    np.save("x.npy", np.exp(0.3j * np.arange(4000)) * [[1], [1j]])  # a tone in one beam
    run("apply x.npy clean.npy --scenario a.toml --trials 2")
    run("apply x.npy noisy.npy --scenario a.toml --trials 2 --snr-db 10")
    clean, noisy = np.load("clean.npy"), np.load("noisy.npy")
    signal, noise = (np.mean(np.abs(each) ** 2, axis=(2, 3)) for each in (clean, noisy - clean))
    assert signal.shape == (2, 2)
    np.testing.assert_allclose(signal / noise, 10, rtol=5 / np.sqrt(8000))


@pytest.mark.filterwarnings("always::fastsoc.FadingWarning")
def test_integers_that_round_the_signal_away_warn(run, capsys):
    load(GIVEN)
    np.save("x.npy", np.full((2, 100), 0.01 + 0j))
    assert cli.main(["apply", "x.npy", "y.ci16", "--scenario", "a.toml"]) == 0
    assert "raise the level with --gain-db" in capsys.readouterr().err


def test_the_report_gives_the_coupling_loss_of_the_drops(run):
    drops = load(DRAWN).model.drop(3, trials=1000)
    words = run("report a.svg --scenario a.toml")
    row = next(line for line in words.splitlines() if line.startswith("coupling loss"))
    assert float(row.split()[-2]) == pytest.approx(-np.median(drops.gain_db), abs=0.051)
