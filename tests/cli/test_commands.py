import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fastsoc as fs

FLAGS = "--max-doppler-hz 300 --sample-rate-hz 1e6 --seed 1"
LONG = [sys.executable, "-m", "fastsoc", "generate", "--samples=1e7", "--quiet", *FLAGS.split()]


def test_help_and_version_do_not_load_numba(python):
    code = """
import contextlib, sys
from fastsoc.cli import main
for words in ["--version", "--help", "generate --help", "report --help", "ber --help"]:
    with contextlib.suppress(SystemExit):
        main(words.split())
assert not {"numba", "matplotlib"} & set(sys.modules)
"""
    assert python(code).startswith(f"fastsoc {fs.__version__}\nusage:")


def test_profiles(run):
    listed = run("profiles")
    assert all(name in listed for name in fs.Profile.names())
    assert run("profiles eva").splitlines()[-1].split()[:2] == ["2510.0", "-16.9"]


def test_bench(run):
    assert "x filling" in run("bench --samples 4096")


def test_apply_takes_the_convolution(run):
    np.save("x.npy", x := np.exp(0.1j * np.arange(9000)).astype(np.complex64))
    run(f"apply x.npy y.npy --profile eva --convolution fft {FLAGS}")
    error = np.abs(np.load("y.npy") - fs.TDL("EVA", 300.0).realize(1e6, 1).apply(x)).max()
    assert 0 < error < 5e-6
    assert "direct, fft, auto" in run(f"apply x.npy z.npy --convolution quick {FLAGS}", 2)


def test_a_cdl_from_flags(run):
    line = f"--profile cdl-c --delay-spread-ns 300 {FLAGS}"
    run(f"generate h.npy --samples 9 --base 1x2x2 --direction uplink {line}")
    base = fs.Panel(1, 2, slants=np.radians([-45, 45]))
    model = fs.CDL("CDL-C", 300.0, delay_spread=300 * 1e-9, base=base, direction="uplink")
    assert np.array_equal(np.load("h.npy"), model.realize(1e6, 1).gains(9))
    run(f"generate g.npy --samples 9 --antennas 2x3 {line}")
    assert np.load("g.npy").shape == (2, 3, 24, 9)
    assert "is for a CDL" in run(f"generate f.npy --samples 9 --base 1x2 {FLAGS}", 2)
    assert "20 rays" in run("profiles CDL-D --delay-spread-ns 100") and "CDL-E" in run("profiles")


def test_ber_equals_the_library(run):
    flags = "--ebn0-db -2 8 --modulation 16qam --profile epa --subcarriers 32 --antennas 2x1"
    table = run(f"ber {flags} {FLAGS} --checkpoint c.json --output r.json --quiet")
    model, options = fs.TDL("EPA", 300.0, antennas=(2, 1)), {"waveform": fs.OFDM(32, 8), "seed": 1}
    expected = fs.simulate_ber(model, [-2, 8], sample_rate=1e6, modulation="16qam", **options)
    assert table == f"{expected}\n" == f"{fs.BerResult.load('r.json')}\n"
    assert json.loads(Path("c.json").read_text())["tallies"][1]["errors"] == expected.errors[1]


def test_ber_on_a_scheduler(run, tmp_path):
    cluster = pytest.importorskip("distributed").LocalCluster(
        n_workers=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path),
    )
    with cluster:
        line = f"ber --ebn0-db 5 {FLAGS} --quiet"
        assert run(f"{line} --scheduler {cluster.scheduler_address}") == run(line)


def test_report_keeps_a_files_name_as_text(run):
    pytest.importorskip("matplotlib")
    Path("<b>$\\x$.toml").write_text("version = 1\nmodel = {type = 'rayleigh', max_doppler_hz = 9}")
    table = run("report a.svg --scenario <b>$\\x$.toml --seed 1")
    spreads = [float(word) for word in table.splitlines()[3].split()[-3:]]
    assert spreads == pytest.approx([9 / np.sqrt(2)] * 3, rel=0.01)
    assert "<b>" not in Path("a.svg").read_text()


def test_files_are_kept(run):
    np.save("x.npy", np.ones(9))
    Path("y.npy").write_text("mine")
    Path("link.npy").symlink_to("x.npy")
    assert "--force" in run(f"apply x.npy y.npy {FLAGS}", 2)
    assert Path("y.npy").read_text() == "mine"
    for name in ("x.npy", "link.npy"):
        assert "already uses that file" in run(f"apply x.npy {name} {FLAGS} --force", 2)
    run(f"apply x.npy y.npy {FLAGS} --force")
    assert np.load("y.npy").shape == (9,) and np.array_equal(np.load("x.npy"), np.ones(9))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"generate h.npy {FLAGS}", "--samples"),
        (f"generate h.npy --samples 9 {FLAGS} --antenas 2x2", "did you mean --antennas"),
        ("generate h.npy --samples 9", "the channel is missing"),
        ("generate h.npy --samples 9 --max-doppler-hz 1", "--sample-rate-hz"),
        (f"generate h.npy --samples 9 {FLAGS} --scenario a.toml", "contradict"),
        ("generate h.npy --samples 9 --scenario none.toml", "none.toml: No such file"),
        (f"generate h.npy --samples 9 {FLAGS} --profile TDL-Q", "did you mean"),
        (f"generate h.bin --samples 9 {FLAGS}", "h.bin: the name does not tell the format"),
        (f"generate no/h.npy --samples 9 {FLAGS}", "folder does not exist"),
        (f"generate h.mat --samples 1e9 {FLAGS}", "2 GiB"),
        (f"generate h.ci16 --samples 1e5 {FLAGS}", "would clip"),
        (f"apply cut.npy y.npy {FLAGS}", "cut.npy: the recording is truncated"),
        (f"apply cut.cf32 y.npy {FLAGS} --input-format mat", "cut.cf32: truncated or damaged"),
        (f"apply nan.npy y.npy {FLAGS}", "nan.npy: the signal must be finite"),
        (f"apply nan.npy y.npy {FLAGS} --antennas 2x2", "has 1 channels"),
        (f"ber --ebn0-db 0 {FLAGS} --profile eva", "single carrier"),
        (f"generate h.npy --samples 9 {FLAGS} --profile tdl-c", "--delay-spread-ns 100"),
        (
            f"generate h.npy --samples 9 {FLAGS} --profile tdl-c --delay-spread-ns 1e-7",
            "given as nanoseconds",
        ),
        (f"generate h.npy --samples 9 {FLAGS} --mean-deg 3", "needs --kappa"),
        ("generate h.npy --samples 9 --speed-kmh 3 --carrier-hz 2.4", "2.4e9"),
        (f"apply nan.npy y.npy {FLAGS} --input-format cf32", "not raw samples"),
        (f"report a.doc {FLAGS}", ".png"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(line, message, run):
    np.save("nan.npy", [1, np.nan])
    Path("cut.npy").write_bytes(Path("nan.npy").read_bytes()[:-1])
    Path("cut.cf32").write_bytes(bytes(13))
    assert message in run(line, 2)
    assert len(os.listdir()) == 3


def test_a_missing_extra_names_its_command(run, monkeypatch):
    pytest.importorskip("soundfile").write("x.wav", np.zeros(999), 8000, "IMA_ADPCM")
    monkeypatch.setitem(sys.modules, "soundfile", None)
    assert "python -m pip install soundfile" in run("apply x.wav y.wav --profile MPP", 2)


def test_a_full_disk_leaves_nothing(tmp_path):
    resource = pytest.importorskip("resource")
    done = subprocess.run(
        [*LONG, tmp_path / "h.npy"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10**7, 10**7)),
    )
    assert done.returncode == 1 and not list(tmp_path.iterdir())
    assert done.stderr.count("\n") == 1 and "h.npy" in done.stderr and "space" in done.stderr


def test_a_closed_pipe_ends_quietly():
    with subprocess.Popen([*LONG, "-"], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert len(process.stdout.read(80)) == 80
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141
