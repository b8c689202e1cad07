"""--columns and --units, their keys in a scenario, and the advice that leads to them."""

from pathlib import Path

import numpy as np
import pytest

import fastsoc as fs

GENERATE = "generate h.npy --force --samples 50 --sample-rate-hz 1e4 --seed 1"
TAPS = "--max-doppler-hz 9 --profile taps.csv"
SCENARIO = 'version = 1\n[model]\ntype = "tdl"\nmax_doppler_hz = 9\nprofile = "taps.csv"\n'


@pytest.fixture(autouse=True)
def tables(run):
    Path("taps.csv").write_text("t,P1,P2\n0,0,0\n100,-9,-3\n")
    Path("pass.csv").write_text("0,200\n60,-200\n")


def test_flags_and_a_scenario_read_both_files(run):
    curve = fs.DopplerCurve([0, 60], [200, -200])
    model = fs.TDL(fs.Profile([0, 1e-4], [0, -3]), 9.0, doppler_shift=curve)
    Path("s.toml").write_text(
        SCENARIO + 'columns = { delay = "t", power = 2 }\nunits = { delay = "us", power = "db" }\n'
        '[model.doppler_shift]\ntype = "doppler_curve"\nfile = "pass.csv"\n'
        'columns = { time = 0, doppler = 1 }\nunits = { time = "s", doppler = "hz" }\n'
    )
    for flags in (
        "--scenario s.toml",
        f"{TAPS} --doppler-curve pass.csv --columns delay=t,power=P2,time=0,doppler=1 "
        "--units delay=us,power=dB,time=s,doppler=Hz",
    ):
        run(f"{GENERATE} {flags}")
        assert np.allclose(np.load("h.npy"), model.realize(1e4, seed=1).gains(50), atol=1e-6)


def test_the_advice_is_in_the_syntax_of_its_reader(run):
    Path("s.toml").write_text(SCENARIO)
    assert "--columns delay=...,power=..." in run(f"{GENERATE} {TAPS}", 2)
    assert "--units delay=..." in run(f"{GENERATE} {TAPS} --columns delay=t,power=1", 2)
    assert "columns = { delay = ..., power = ... }" in run(f"{GENERATE} --scenario s.toml", 2)
    with pytest.raises(ValueError, match=r"columns=\{'delay': \.\.\., "):
        fs.io.read_profile("taps.csv")
    line = f"{GENERATE} --doppler-curve pass.csv"
    run(f"{line} {run(line, 2).partition(' as in ')[2]}")
    assert np.angle(np.load("h.npy").ravel()[1]) == pytest.approx(2 * np.pi * 200 / 1e4, 1e-3)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (f"{TAPS} --columns t,P1", "KEY=VALUE"),
        (f"{TAPS} --columns dely=t", "delay"),
        (f"{TAPS} --columns delay=0,delay=1", "twice"),
        (f"{TAPS} --columns time=0", "give --doppler-curve"),
        ("--profile EVA70 --units delay=ns", "give --profile FILE.csv"),
    ],
)
def test_bad_columns(run, flags, words):
    assert words in run(f"{GENERATE} {flags}", 2)
