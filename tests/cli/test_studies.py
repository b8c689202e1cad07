"""`fastsoc ber` and `fastsoc report`: ranges, pictures, and runs that are cut short."""

import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import fastsoc as fs

STUDY = "ber --max-doppler-hz 91 --sample-rate-hz 1e4 --seed 1"
ENDLESS = f"{STUDY} --ebn0-db 0 90 --max-bits 1e15 --checkpoint c.json"


def test_a_range_of_levels_and_their_picture(run):
    pytest.importorskip("matplotlib")
    run(f"{STUDY} --ebn0-db -0.2:0.1:0.1 9:-4:0 --max-bits 1 --output a.json --plot a.png")
    assert fs.BerResult.load("a.json").ebn0_db.tolist() == [-0.2, -0.1, 0, 0.1, 9, 5, 1]
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    for text in ("0:30", "0:30:5", "0:0:5", "0:1e-9:9", "a:b:c", "0:nan:5"):
        assert "first:step:last" in run(f"{STUDY} --ebn0-db {text}", 2)


def test_the_conditional_estimator_with_its_files_and_its_own_defaults(run):
    pytest.importorskip("matplotlib")
    line = f"{STUDY} --ebn0-db 10 30 --estimator conditional"
    run(f"{line} --precision 0.3 --checkpoint c.json")
    table = run(f"{line} --checkpoint c.json --output a.json --plot a.png")
    options = {"sample_rate": 1e4, "estimator": "conditional", "seed": 1}
    result, saved = (
        fs.simulate_ber(fs.Rayleigh(91.0), [10, 30], **options),
        fs.BerResult.load("a.json"),
    )
    assert table == f"{result}\n" and saved.settings == result.settings
    assert np.all(abs(saved.ber - fs.theory.fading_ber([10, 30])) < saved.high - saved.low)
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    before = Path("c.json").read_bytes()
    assert "estimator" in run(f"{STUDY} --ebn0-db 10 30 --checkpoint c.json", 2)
    assert Path("c.json").read_bytes() == before
    assert re.search("count.*conditional", run(f"{STUDY} --ebn0-db 0 --estimator exact", 2))


def test_the_conditional_estimator_on_a_scheduler(run):
    distributed = pytest.importorskip("distributed")
    line = f"{STUDY} --ebn0-db 10 30 --estimator conditional"
    options = {"processes": False, "protocol": "tcp", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, host="127.0.0.1", **options) as cluster:
        assert run(f"{line} --scheduler {cluster.scheduler_address}") == run(line)


@pytest.mark.parametrize("estimator", ["count", "conditional"])
def test_the_remedy_of_a_marked_point_names_flags(run, estimator):
    table = run(f"{STUDY} --ebn0-db 0 60 --max-bits 1 --estimator {estimator}")
    *_, marked, remedy = table.splitlines()
    assert marked.endswith("*") and "raise --max-bits" in remedy and not set("_=") & set(remedy)
    assert ("--estimator conditional" in remedy) == (estimator == "count")


def test_a_report_of_a_recording(run):
    pytest.importorskip("matplotlib")
    h = fs.Rician(50.0, 4, los_angle=np.pi / 3).realize(1e3, seed=1).gains(10**5)
    np.save("h.npy", fs.add_noise(h, snr_db=20, seed=2))
    assert "give --sample-rate-hz" in run("report a.png --recording h.npy", 2)
    assert "contradict" in run("report a.png --recording h.npy --max-doppler-hz 5", 2)
    words = " ".join(run("report a.png --recording h.npy --sample-rate-hz 1e3").split())
    k_factor, shift = re.search(r"K factor of (\S+) at (\S+) Hz", words).groups()
    assert (float(k_factor), float(shift)) == pytest.approx((4, 25), 0.03)


def under_way(line, folder):
    process = subprocess.Popen(
        [sys.executable, "-m", "fastsoc", *line.split()],
        cwd=folder,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    path, seen = folder / "c.json", set()
    while process.poll() is None and len(seen) < 2:  # until the checkpoint has counts
        seen |= {path.read_bytes()} if path.exists() else set()
        time.sleep(0.01)
    return process


def test_ctrl_c_gives_the_points_so_far_and_no_bar_goes_to_a_file(tmp_path):
    process = under_way(ENDLESS, tmp_path)
    process.send_signal(signal.SIGINT)
    table, complaint = process.communicate()
    assert process.returncode == 130 and re.search(r"0\.00 +1\.\d+e-01.*\n +90\.00", table)
    assert complaint == (
        "fastsoc: interrupted; the counts are saved in c.json; run the same command to go on\n"
    )


def test_a_lost_scheduler_is_one_line(tmp_path, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "3s")
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "protocol": "tcp", "dashboard_address": None}
    with (
        pytest.importorskip("dask.config").set({"distributed.comm.timeouts.connect": "2s"}),
        distributed.LocalCluster(n_workers=1, host="127.0.0.1", **options) as cluster,
    ):
        process = under_way(f"{ENDLESS} --scheduler {cluster.scheduler_address}", tmp_path)
        cluster.sync(cluster.scheduler.close)
    complaint = process.communicate(timeout=100)[1]
    assert process.returncode == 1 and complaint.count("\n") == 1
    assert "lost the Dask scheduler" in complaint and "saved in c.json" in complaint


def test_a_pipe_says_when_its_format_changes_and_may_saturate(tmp_path):
    (tmp_path / "a.cs8").write_bytes(bytes([100, 0] * 50))
    line = [sys.executable, "-m", "fastsoc", "apply", tmp_path / "a.cs8", "-", "--noise-db=-99"]
    done = subprocess.run(line, capture_output=True)
    assert (
        len(done.stdout) == 400 and b"input is cs8, but the output pipe carries cf32" in done.stderr
    )
    done = subprocess.run([*line, "--format=cs8", "--gain-db=9", "--saturate"], capture_output=True)
    assert done.stdout == bytes([127, 0] * 50) and b"50 of 100 values saturated" in done.stderr
