"""Shadowing, Nakagami fading and delays that drift, from the command."""

import io
import json
import math
import sys
from pathlib import Path

import numpy as np
import pytest

import fastsoc as fs
from fastsoc.cli import live, main
from tests.naive import noise

FLAGS = "--max-doppler-hz 300 --sample-rate-hz 1e6 --seed 1"
SHADOWED = "--shadowing-db 8 --shadowing-time-s"
X = 0.1 * noise(1, 4000).astype(np.complex64)


def notes(name):
    return json.loads(Path(name).read_text())


@pytest.mark.parametrize(
    ("flags", "model"),
    [
        (f"{FLAGS} {SHADOWED} inf", fs.Rayleigh(300.0, shadowing=fs.Shadowing(8, math.inf))),
        (f"{FLAGS} --nakagami-m 2.5", fs.Nakagami(300.0, 2.5)),
        (
            f"--sample-rate-hz 1e6 --seed 1 {SHADOWED} 0.5",
            fs.Paths([1], [0], shadowing=fs.Shadowing(8, 0.5)),
        ),
    ],
)
def test_flags_give_the_model_and_files_keep_it(run, flags, model):
    run(f"generate h.sigmf-meta {flags} --samples 50 --save-channel c.npz")
    gains = model.realize(1e6, seed=1).gains(50)
    assert np.array_equal(fs.io.open_recording("h.sigmf-meta").read().ravel(), gains.ravel())
    assert fs.io.load_channel("c.npz").model == model
    assert "Infinity" not in Path("h.sigmf-meta").read_text()


@pytest.mark.parametrize(
    ("flags", "extra"),
    [
        (FLAGS, "--nakagami-m 3"),
        (f"{FLAGS} --antennas 1x2", "--nakagami-m 3"),
        (f"{FLAGS} --antennas 1x2 --correlation high", f"{SHADOWED} inf"),
        (f"{FLAGS} --k-factor-db 6", f"{SHADOWED} 1e-3"),
    ],
)
def test_the_noise_is_that_of_the_plain_channel(run, flags, extra):
    np.save("x.npy", np.stack([X, X]) if "1x2" in flags else X)
    run(f"apply x.npy a.sigmf-meta {flags} --snr-db 10")
    run(f"apply x.npy b.sigmf-meta {flags} {extra} --snr-db 10")
    plain, other = (notes(f"{name}.sigmf-meta")["global"]["fastsoc:noise_power"] for name in "ab")
    assert other == pytest.approx(plain, rel=1e-9)


@pytest.mark.parametrize("ending", ["npy", "cf32", "wav", "mat", "sigmf-meta"])
def test_the_drift_lies_between_the_channel_and_the_noise(run, ending):
    np.save("x.npy", X)
    drifting = "--doppler-shift-hz 4e4 --delay-drift --carrier-hz 2e7 --clock-ppm 900"
    run(f"apply x.npy y.{ending} {FLAGS} {drifting} --noise-db -30 --start 5000")
    faded = fs.Rayleigh(300.0, doppler_shift=4e4).realize(1e6, seed=1).apply(X, start=5000)
    drift = fs.DelayDrift(1e6, clock_ppm=900, doppler_shift=4e4, carrier=2e7)
    first = math.ceil(5000 / 1.0029)
    wanted = fs.add_noise(drift.apply(faded, 5000), power=1e-3, seed=1, start=first)
    assert len(wanted) == math.ceil(9000 / 1.0029) - first
    np.testing.assert_allclose(fs.io.open_recording(f"y.{ending}").read()[0], wanted, atol=1e-6)


def test_stereo_audio_drifts_and_stays_real(run):
    places = np.arange(4020) * (1 - 5e-3)
    fs.io.write_recording("x.wav", 0.5 * np.sin(np.outer([0.5, 0.9], np.arange(4000))), 8000)
    run("apply x.wav y.wav --real --clock-ppm -5000")
    y = fs.io.open_recording("y.wav", real=True).read()
    assert y.shape == (2, 4021)
    wanted = 0.5 * np.sin(np.outer([0.5, 0.9], places))
    np.testing.assert_allclose(y[:, 20:4000], wanted[:, 20:4000], atol=3e-4)


@pytest.mark.parametrize("status", [0, 130])
def test_a_pipe_loses_no_sample_however_it_ends(run, monkeypatch, status):
    read = live.LiveInput.readinto

    def short_reads(self, buffer):
        count = read(self, memoryview(buffer)[:1000])
        if status and not count:
            self.interrupt()
        return count

    monkeypatch.setattr(live.LiveInput, "readinto", short_reads)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(X.tobytes())))
    assert main(["apply", "-", "y.npy", "--clock-ppm", "-3000"]) == status
    assert np.array_equal(np.load("y.npy"), fs.DelayDrift(1, clock_ppm=-3000).apply(X))


@pytest.mark.parametrize("offset", [0, 10_000])
def test_annotations_stay_on_their_samples(run, offset):
    fs.io.write_recording("x.sigmf-meta", np.eye(1, 4000, 3030, np.complex64), 1e6)
    meta = notes("x.sigmf-meta")
    meta["global"]["core:offset"] = offset
    meta["captures"] = [
        {"core:sample_start": offset + at, "core:global_index": 50_000 + at} for at in (0, 2020)
    ]
    meta["annotations"] = [{"core:sample_start": offset + 3030, "core:sample_count": 970}]
    Path("x.sigmf-meta").write_text(json.dumps(meta))
    run("apply x.sigmf-meta y.sigmf-meta --clock-ppm 10000")
    y, meta = fs.io.open_recording("y.sigmf-meta").read()[0], notes("y.sigmf-meta")
    assert (abs(y).argmax(), len(y)) == (3000, 3961)
    assert meta["annotations"] == [{"core:sample_start": offset + 3000, "core:sample_count": 961}]
    assert meta["captures"][1] == {"core:sample_start": offset + 2000, "core:global_index": 52_000}
    assert meta["global"]["fastsoc:delay_drift"] == {"clock_ppm": 10_000}


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--shadowing-db 8", "go together"),
        ("--shadowing-db -1 --shadowing-time-s 1", "from 0 to 30"),
        ("--nakagami-m 0.2", "from 0.5"),
        ("--nakagami-m 2 --profile EVA", "contradict"),
        ("--doppler-shift-hz 100 --delay-drift", "add --carrier-hz"),
        ("--delay-drift --carrier-hz 2e9", "has none"),
        ("--clock-ppm nan", "clock_ppm"),
    ],
)
def test_bad_flags_are_refused(run, flags, complaint):
    np.save("x.npy", X)
    assert complaint in run(f"apply x.npy y.npy {FLAGS} {flags}", 2)
    assert not Path("y.npy").exists()
