"""A live capture is kept however its pipe ends."""

import errno
import io
import os
import shutil
import signal
import subprocess
import sys
import time
import types
from pathlib import Path

import numpy as np
import pytest

import fastsoc
from fastsoc import cli
from fastsoc.io import open_recording, write_recording

FLAGS = "--max-doppler-hz 10 --sample-rate-hz 8000 --seed 1"
ENDINGS = ["cf32", "npy", "sigmf-meta", "mat", "wav"]
X = (np.random.default_rng(1).normal(size=(40_000, 2)) @ [0.05, 0.05j]).astype(np.complex64)
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and limits")


def channel():
    return fastsoc.Rayleigh(10.0).realize(8000.0, seed=1)


def assert_holds(name, count):
    np.testing.assert_allclose(
        open_recording(name).read()[0], channel().apply(X[:count]), atol=1e-6
    )


class Trickle(io.RawIOBase):
    """A pipe that gives few bytes at a time, and then does what `end` does."""

    def __init__(self, data, end=lambda: None, step=5001):
        self.data, self.end, self.step = io.BytesIO(data), end, step

    def readinto(self, buffer):
        return self.data.readinto(memoryview(buffer)[: self.step]) or self.end() or 0


@pytest.fixture
def pipe(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def call(source, line, status=0):
        monkeypatch.setattr(sys, "stdin", types.SimpleNamespace(buffer=source))
        code, error = cli.main(f"apply - {line}".split()), capsys.readouterr().err
        assert code == status, error
        return error

    return call


def read_error():
    raise OSError(errno.EIO, "Input/output error")


@pytest.mark.filterwarnings("default")
@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize(
    ("tail", "end", "status", "message"),
    [
        (b"", lambda: None, 0, ""),
        (b"x", lambda: None, 0, "1 of 8 bytes"),
        (np.complex64([np.nan, 1]).tobytes(), lambda: None, 2, "must be finite"),
        (b"", read_error, 1, "Input/output error"),
        (b"", lambda: signal.raise_signal(signal.SIGTERM), 130, "interrupted"),
    ],
)
def test_any_ending_keeps_every_sample(ending, tail, end, status, message, pipe):
    error = pipe(Trickle(X.tobytes() + tail, end), f"y.{ending} {FLAGS}", status)
    assert f"y.{ending} holds 40,000 samples" in error and message in error
    assert_holds(f"y.{ending}", len(X))
    assert not list(Path().glob(".*"))


@posix
@pytest.mark.parametrize("ending", ENDINGS)
def test_a_full_disk_keeps_what_fitted(ending, pipe):
    import resource

    channel().apply(X)
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (200_003, before[1]))
    try:
        error = pipe(Trickle(X.tobytes()), f"y.{ending} {FLAGS}", 1)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    count = open_recording(f"y.{ending}").samples
    assert count > 23_000 and f"holds {count:,} samples" in error and "space" in error
    assert_holds(f"y.{ending}", count)


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGHUP"])
def test_two_signals_end_a_pipe_that_stays_open(name, tmp_path):
    stop, line = getattr(signal, name), f"-m fastsoc apply - {tmp_path}/y.npy {FLAGS}"
    with subprocess.Popen(
        [sys.executable, *line.split()],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(stop, signal.SIG_DFL),
    ) as process:
        process.stdin.write(X.tobytes())  # more than a pipe holds, so the command is reading
        process.stdin.flush()
        for _ in range(2):
            process.send_signal(stop)
            time.sleep(0.05)
        assert b"holds 40,000 samples" in process.stderr.read() and process.wait() == 130
    assert_holds(tmp_path / "y.npy", len(X))


def test_a_fault_before_any_sample_keeps_an_earlier_capture(pipe):
    Path("y.cf32").write_bytes(X.tobytes())
    pipe(Trickle(np.complex64(np.nan).tobytes()), f"y.cf32 {FLAGS} --force", 2)
    assert Path("y.cf32").read_bytes() == X.tobytes()


def test_a_capture_whose_name_was_taken_meanwhile_is_kept(pipe):
    error = pipe(Trickle(X.tobytes(), Path("y.cf32").touch), f"y.cf32 {FLAGS}", 2)
    (kept,) = Path().glob(".*.part")
    assert kept.name in error and kept.stat().st_size == X.nbytes


@pytest.mark.filterwarnings("default")
def test_a_peak_does_not_end_a_capture(pipe):
    error = pipe(Trickle((100 * X).tobytes()), f"y.ci16 {FLAGS}")
    assert "saturated" in error and open_recording("y.ci16").samples == len(X)


def test_a_partial_sample_in_a_file_is_dropped(tmp_path):
    (tmp_path / "x.cf32").write_bytes(X.tobytes() + b"abc")
    with pytest.warns(UserWarning, match="3 of 8 bytes") as caught:
        assert np.array_equal(open_recording(tmp_path / "x.cf32").read(), [X])
    assert len(caught) == 1


def test_a_small_disk_is_a_fault_of_the_machine(run, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: types.SimpleNamespace(free=2048))
    assert "7.6 MiB, and 2.0 KiB is free" in run(f"generate h.npy --samples 1e6 {FLAGS}", 1)
    with pytest.raises(ValueError, match="is free"):
        write_recording("x.npy", X)


@pytest.mark.parametrize("flag", ["", "--input-format wav"])
def test_stereo_wav_in_a_pipe_meets_one_channel_twice(flag, pipe):
    stereo = np.array([X.real, X.imag])[:, :3000]
    write_recording("x.wav", stereo, 8000)
    source = Trickle(Path("x.wav").read_bytes(), step=5 if not flag else 999)
    pipe(source, f"y.wav --real --max-doppler-hz 10 --seed 1 {flag}")
    expected = [channel().apply(each, real=True) for each in stereo]
    np.testing.assert_allclose(open_recording("y.wav", real=True).read(), expected, atol=1e-6)


@pytest.mark.parametrize("ending", ["wav", "npy"])
def test_stereo_files(ending, run):
    stereo = np.array([X.real, X.imag])
    write_recording(f"x.{ending}", stereo, 8000)
    for name, flags in {
        "a": "",
        "b": "--snr-db 10",
        "c": "--antennas 1x2",
        "d": "--trials 3",
    }.items():
        run(f"apply x.{ending} {name}.npy --real {FLAGS} {flags}")
    noise = np.load("b.npy") - np.load("a.npy")
    assert np.var(noise) / np.var(stereo) == pytest.approx(0.1, rel=5 * np.sqrt(2 / noise.size))
    assert np.load("c.npy").shape == (1, len(X)) and np.load("d.npy").shape == (2, 3, len(X))


@pytest.mark.parametrize("form", ["cf32", "npy", "mat", "wav"])
@pytest.mark.parametrize("ending", ["raw", "wav", "cu8", "sigmf"])
def test_a_named_format_wins_over_the_ending(form, ending, run):
    run(f"generate h.{ending} --format {form} --samples 99 {FLAGS}")
    run(f"apply h.{ending} y.npy --input-format {form} {FLAGS}")
    np.testing.assert_allclose(np.load("y.npy"), channel().gains(99) ** 2, atol=1e-5)
