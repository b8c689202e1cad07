"""The command writes what the library gives, and reads what other tools write."""

import itertools
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import fastsoc as fs
from fastsoc import cli
from fastsoc.cli import output
from fastsoc.io.scenario import scenario_from
from tests.naive import noise, peak_memory

FLAGS = "--max-doppler-hz 300 --sample-rate-hz 1e6 --seed 1"
SUFFIXES = ["npy", "sigmf-meta", "cf32", "ci16", "mat"]
# Half a step of int16 on each axis.
STEP = {"ci16": 2**-15.5}


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(output, "_VALUES_IN_A_BLOCK", 1000)


def sigmf():
    return pytest.importorskip("sigmf")


def read(name, shape):
    suffix = name.partition(".")[2]
    if suffix == "npy":
        return np.load(name)
    if suffix == "mat":
        content = scipy.io.loadmat(name)
        return content.get("h", content.get("y")).reshape(*shape, -1)
    if suffix == "sigmf-meta":
        file = sigmf().sigmffile.fromfile(name)
        file.validate()
        values = file.read_samples()
    elif suffix == "ci16":
        values = (np.fromfile(name, "<i2") / 32768).view(complex)
    else:
        values = np.fromfile(name, "<c8")
    return np.moveaxis(values.reshape(-1, *shape), 0, -1)


def write(name, x, datatype="cf32_le", rate=1e6):
    suffix, frames = name.partition(".")[2], np.ascontiguousarray(x.T).view(np.float32)
    if suffix == "npy":
        np.save(name, x)
    elif suffix == "mat":
        scipy.io.savemat(name, {"signal": x})
    else:
        if suffix == "ci16" or datatype == "ci16_le":
            frames = np.rint(frames * 32768).astype("<i2")
        frames.tofile(data := name.replace("-meta", "-data"))
        if suffix == "sigmf-meta":
            header = {"datatype": datatype, "sample_rate": rate, "num_channels": len(x)}
            header = {f"core:{key}": value for key, value in header.items()}
            file = sigmf().SigMFFile(data_file=data, global_info=header)
            file.add_capture(0, {"core:frequency": 2.4e9})
            file.tofile(name)


def signal(*shape):
    """Values that int16 holds exactly."""
    return (np.round(noise(1, *shape) * 2048) / 32768).astype(np.complex64)


@pytest.mark.parametrize("antennas", [None, (3, 1), (4, 2)])
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_generate(suffix, antennas, run):
    flag = "--antennas {}x{}".format(*antennas) if antennas else ""
    run(f"generate h.{suffix} --samples 2.5e3 --start 7 --gain-db -20 {FLAGS} {flag}")
    expected = 0.1 * fs.Rayleigh(300.0, antennas=antennas).realize(1e6, 1).gains(2500, 7)
    assert np.abs(read(f"h.{suffix}", antennas or ()) - expected).max() <= STEP.get(suffix, 0)


@pytest.mark.parametrize("transmitters", [1, 2])
@pytest.mark.parametrize(("source", "target"), list(itertools.pairwise([*SUFFIXES, "npy"])))
def test_apply(source, target, transmitters, run):
    write(f"x.{source}", x := signal(transmitters, 2500))
    run(f"apply x.{source} y.{target} {FLAGS} --profile eva --antennas 3x{transmitters}")
    expected = fs.TDL("EVA", 300.0, antennas=(3, transmitters)).realize(1e6, 1).apply(x)
    assert np.abs(read(f"y.{target}", (3,)) - expected).max() <= STEP.get(target, 0)


@pytest.mark.parametrize(
    "x",
    [signal(5), signal(1500).real, signal(1500, 1), np.arange(9), signal(1500, 2).T],
    ids=["shorter than the latency", "real", "column", "integers", "Fortran order"],
)
def test_any_array_in_a_npy_file(x, run):
    np.save("x.npy", x)
    rows = x.reshape(-1, max(x.shape))
    run(f"apply x.npy y.npy {FLAGS} --profile eva --antennas 1x{len(rows)}")
    expected = fs.TDL("EVA", 300.0, antennas=(1, len(rows))).realize(1e6, 1).apply(rows)
    assert np.array_equal(np.load("y.npy"), expected)


def test_an_integer_sigmf_recording_gives_its_rate_and_carrier(run):
    write("x.sigmf-meta", x := signal(2, 1500), "ci16_le", rate=2e6)
    run("apply x.sigmf-data y.sigmf-meta --max-doppler-hz 300 --seed 1 --antennas 1x2")
    expected = fs.Rayleigh(300.0, antennas=(1, 2)).realize(2e6, 1).apply(x)
    assert np.array_equal(read("y.sigmf-meta", (1,)), expected)
    assert json.loads(Path("y.sigmf-meta").read_text())["captures"][0]["core:frequency"] == 2.4e9
    error = run(f"apply x.sigmf-meta z.npy {FLAGS} --antennas 1x2", 2)
    assert "x.sigmf-meta: its sample rate is 2000000 Hz" in error
    Path("x.sigmf-data").write_bytes(Path("x.sigmf-data").read_bytes()[:-3])
    assert "truncated" in run("apply x.sigmf-meta z.npy --max-doppler-hz 1 --antennas 1x2", 2)


def test_the_metadata_and_a_saved_channel_both_give_the_waveform_again(run):
    flags = "--speed-kmh 50 --carrier-hz 2e9 --sample-rate-hz 1e5 --k-factor-db 3 --kappa 4"
    run(f"generate h.sigmf-meta --duration-s 0.01 --save-channel c.npz {flags}")
    header = json.loads(Path("h.sigmf-meta").read_text())["global"]
    channel = scenario_from("metadata", header["fastsoc:scenario"]).realize()
    assert channel.seed == header["fastsoc:seed"]
    assert np.array_equal(read("h.sigmf-meta", ()), channel.gains(1000))
    run("generate again.npy --samples 1000 --channel c.npz")
    assert np.array_equal(np.load("again.npy"), channel.gains(1000))


def test_a_sigmf_archive_keeps_its_annotations(run):
    write("x.sigmf-meta", x := signal(2, 1500), "ci16_le")
    recording = sigmf().sigmffile.fromfile("x.sigmf-meta")
    recording.add_annotation(100, 50, {"core:label": "preamble"})
    recording.archive("z.sigmf")
    run(f"apply z.sigmf y.sigmf-meta {FLAGS} --antennas 1x2")
    expected = fs.Rayleigh(300.0, antennas=(1, 2)).realize(1e6, 1).apply(x)
    assert np.array_equal(read("y.sigmf-meta", (1,)), expected)
    assert (
        json.loads(Path("y.sigmf-meta").read_text())["annotations"] == recording.get_annotations()
    )


@pytest.mark.parametrize("name", ["x.mat", "x.npy", "fortran.npy"])
def test_time_may_run_down_the_columns(name, run):
    scipy.io.savemat("x.mat", {"x": (x := signal(1500, 2)), "fs": 1e6})
    np.save("x.npy", x)
    np.save("fortran.npy", np.asfortranarray(x))
    run(f"apply {name} y.npy {FLAGS} --antennas 1x2")
    expected = fs.Rayleigh(300.0, antennas=(1, 2)).realize(1e6, 1).apply(x.T)
    assert np.array_equal(np.load("y.npy"), expected)


def test_noise_has_the_power_asked_for(run):
    np.save("x.npy", x := np.full(40_000, 2, np.complex64))
    run(f"apply x.npy y.npy {FLAGS} --snr-db 10")
    added = np.load("y.npy") - fs.Rayleigh(300.0).realize(1e6, 1).apply(x)
    assert fs.measure.power(added) == pytest.approx(0.4, rel=4.5 / np.sqrt(x.size))


def test_a_pipe():
    x, command = signal(3000), f"-m fastsoc apply - - {FLAGS} --profile eva"
    done = subprocess.run(
        [sys.executable, *command.split()], input=x.tobytes(), capture_output=True
    )
    assert done.stdout == fs.TDL("EVA", 300.0).realize(1e6, 1).apply(x).tobytes(), done.stderr


@pytest.mark.parametrize("suffix", SUFFIXES[:4])
def test_a_recording_ten_times_larger_takes_no_more_memory(suffix, run, monkeypatch):
    monkeypatch.setattr(output, "_VALUES_IN_A_BLOCK", 50_000)
    for name, size in (("short", 200_000), ("long", 2_000_000)):
        write(f"{name}.{suffix}", signal(1, size))

    def apply(name):
        run(f"apply {name}.{suffix} y.{suffix} {FLAGS} --force --quiet --noise-db -40")

    apply("short")
    assert peak_memory(apply, "long") < 1.2 * peak_memory(apply, "short")


@pytest.mark.filterwarnings("always::fastsoc.FadingWarning")
@pytest.mark.parametrize("suffix", ["cf64", "sigmf-meta"])
def test_double_precision_does_not_pass_through_single(suffix, run, capsys):
    x = noise(1, 3000)
    fs.io.write_recording(f"x.{suffix}", x)
    run(f"apply x.{suffix} y.{suffix} {FLAGS}")
    h = fs.Rayleigh(300.0).realize(1e6, 1, dtype=np.complex128).gains(x.size)
    assert np.abs(fs.io.open_recording(f"y.{suffix}").read() - h * x).max() < 1e-11
    run(f"apply x.{suffix} single.npy {FLAGS} --dtype complex64")
    assert np.load("single.npy").dtype == np.complex64
    Path("a.toml").write_text('version = 1\n[model]\ntype = "rayleigh"\nmax_doppler_hz = 3\n')
    assert cli.main(f"apply x.{suffix} z.npy --scenario a.toml --sample-rate-hz 1e6".split()) == 0
    assert "holds double precision" in capsys.readouterr().err
