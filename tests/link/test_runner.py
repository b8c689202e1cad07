import csv
import functools
import json
import multiprocessing
import signal
import subprocess
import sys
import time
import traceback
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import fastsoc as fs
from tests.link import links
from tests.naive import peak_memory

MODEL = fs.Rayleigh(100.0)
built_in = functools.partial(fs.simulate_ber, MODEL, [0, 15, 30], sample_rate=1e5, seed=1)
accident_prone = functools.partial(
    fs.monte_carlo,
    links.bpsk_with_an_accident,
    MODEL,
    [5, 10],
    sample_rate=1e4,
    seed=1,
    min_errors=10**4,
)


def counts(result):
    return result.errors.tolist(), result.bits.tolist(), result.trials.tolist()


def test_each_goal_stops_at_the_first_trial_that_meets_it():
    enough = built_in(min_errors=20_000)
    assert np.all((enough.errors >= 20_000) & (enough.errors < 20_000 + 2048))
    assert np.all(built_in(min_errors=10**9, max_bits=10**6).bits == 489 * 2048)
    precise = built_in(precision=0.05)
    widths = (precise.high - precise.low) / 2 / precise.ber
    assert np.all(widths < 0.06) and widths[-1] > 0.045


def test_a_point_never_stops_on_a_handful_of_trials():
    assert built_in(min_errors=1).trials.min() >= 50
    assert built_in(max_bits=1).trials.tolist() == [32] * 3


def test_a_point_without_errors_reports_an_upper_bound():
    result = fs.simulate_ber(fs.Rician(0.0, np.inf), [30], sample_rate=1e3, max_bits=10**6, seed=1)
    assert (result.errors[0], result.ber[0], result.low[0]) == (0, 0, 0)
    assert 3 / result.trials[0] / 2 < result.high[0] < 5 / result.trials[0] / 2
    assert "below" in str(result)


@pytest.mark.parametrize("options", [{}, {"receiver": "mmse"}])
def test_a_point_does_not_depend_on_the_others(options):
    alone = fs.simulate_ber(MODEL, 15, sample_rate=1e5, seed=1, **options)
    assert alone.errors[0] == built_in(**options).errors[1]


@pytest.mark.parametrize("goal", [{"min_errors": 3000}, {"precision": 0.1}])
def test_counts_are_the_same_on_any_executor(goal):
    expected = counts(built_in(workers=1, **goal))
    assert counts(built_in(workers=5, **goal)) == expected
    with ThreadPoolExecutor(3) as pool:
        assert counts(built_in(executor=pool, **goal)) == expected
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert counts(built_in(executor=pool, **goal)) == expected


def test_a_users_link_agrees_with_theory_whatever_the_batches():
    run = functools.partial(fs.monte_carlo, links.bpsk, MODEL, [5, 10], sample_rate=1e4, seed=2)
    result = run()
    assert np.all(np.abs(result.ber - fs.theory.fading_ber([5, 10])) < result.high - result.low)
    assert counts(run(trials_per_batch=3, workers=3)) == counts(result)


def test_a_link_gets_a_single_threaded_channel():
    def link(channel, rng, ebn0_db):
        return channel.workers, 10

    assert fs.monte_carlo(link, MODEL, 0, sample_rate=1e4, max_bits=1, seed=1).ber[0] == 0.1


@pytest.mark.long
def test_a_dask_cluster_gives_the_same_counts_though_a_worker_dies(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    expected, note = counts(accident_prone(workers=1)), tmp_path / "accident"
    monkeypatch.setenv("ACCIDENT", str(note))
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path),
    )
    with cluster, distributed.Client(cluster, set_as_default=False) as client:
        assert counts(built_in(executor=client)) == counts(built_in(workers=1))
        ensemble = functools.partial(
            fs.measure.ensemble, fs.measure.power, MODEL, sample_rate=1e5, samples=10**5, trials=99
        )
        assert ensemble(seed=1, executor=client) == ensemble(seed=1)
        note.write_text("kill")
        assert counts(accident_prone(executor=client)) == expected
        assert not note.exists()


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_study_resumes_to_the_same_counts(tmp_path, stop):
    path, goal = tmp_path / "study.json", {"min_errors": 10**12}
    code = """
import signal, sys, fastsoc
signal.signal(signal.SIGINT, signal.default_int_handler)
fastsoc.simulate_ber(fastsoc.Rayleigh(100.0), [0, 15, 30], sample_rate=1e5, seed=1, workers=1,
                     min_errors=10**12, max_bits=10**14, checkpoint=sys.argv[1])
"""

    def bits():
        return json.loads(path.read_text())["tallies"][0]["bits"] if path.exists() else 0

    with subprocess.Popen([sys.executable, "-c", code, path], stderr=subprocess.DEVNULL) as process:
        deadline = time.monotonic() + 120
        while bits() == 0 and process.poll() is None and time.monotonic() < deadline:
            time.sleep(0.02)
        process.send_signal(stop)
    assert bits() > 0
    goal["max_bits"] = bits() + 10**6
    assert counts(built_in(checkpoint=path, **goal)) == counts(built_in(**goal))


def test_a_finished_study_can_be_extended_and_keeps_its_seed(tmp_path):
    path = tmp_path / "study.json"
    first = built_in(checkpoint=path, min_errors=500)
    assert counts(built_in(checkpoint=path, min_errors=500, seed=None)) == counts(first)
    assert counts(built_in(checkpoint=path, min_errors=9000)) == counts(built_in(min_errors=9000))


def test_a_checkpoint_that_does_not_fit_is_refused_and_untouched(tmp_path):
    path = tmp_path / "study.json"
    built_in(checkpoint=path, min_errors=10)
    good = path.read_text()
    for text, options, message in [
        (good, {"modulation": "bpsk"}, r"other settings \(modulation was 'qpsk', not 'bpsk'\)"),
        (good, {"seed": 2}, r"other settings \(seed was 1, not 2\)"),
        (good[:200], {}, "damaged"),
        ("", {}, "damaged"),
        (good.replace('"errors": ', '"errors": 1', 1), {}, "damaged"),
        (good.replace('"version": 1', '"version": 3'), {}, "newer"),
        ('{"a": 1}', {}, "not a fastsoc checkpoint"),
    ]:
        path.write_text(text)
        with pytest.raises(ValueError, match=message):
            built_in(checkpoint=path, **options)
        assert path.read_text() == text and len(list(tmp_path.iterdir())) == 1


def test_a_checkpoint_tells_two_closures_apart(tmp_path):
    def run(errors):
        options = {"sample_rate": 1e4, "seed": 1, "max_bits": 1, "checkpoint": tmp_path / "a.json"}
        return fs.monte_carlo(lambda *_: (errors, 100), MODEL, 0, **options).ber[0]

    assert run(1) == 0.01
    with pytest.raises(ValueError, match="a link that gave other counts"):
        run(30)
    assert run(1) == 0.01


def test_an_error_in_a_link_surfaces_and_finished_batches_stay(tmp_path, monkeypatch):
    expected, note, path = counts(accident_prone()), tmp_path / "accident", tmp_path / "study.json"
    monkeypatch.setenv("ACCIDENT", str(note))
    note.write_text("raise")
    with pytest.raises(ArithmeticError, match="decoder") as caught:
        accident_prone(checkpoint=path, workers=1)
    assert "bpsk_with_an_accident" in "".join(traceback.format_tb(caught.tb))
    assert json.loads(path.read_text())["tallies"][0]["trials"] > 0
    assert counts(accident_prone(checkpoint=path)) == expected


def test_memory_does_not_grow_with_the_budget():
    def run(bits):
        built_in(min_errors=10**12, max_bits=bits, workers=1)

    run(1)
    assert peak_memory(run, 10**8) < 1.2 * peak_memory(run, 10**7)


def test_results_print_and_save_with_their_settings(tmp_path, capsys, monkeypatch):
    def link(channel, rng, ebn0_db):
        return 1, 8

    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    link.__qualname__ = '=HYPERLINK("x"),\n@SUM(1)'
    result = fs.monte_carlo(
        link, MODEL, [-1, 3], sample_rate=1e4, max_bits=1, seed=5, progress=True
    )
    assert "100%" in capsys.readouterr().err and "1.250e-01" in str(result)
    result.save(tmp_path / "a.json")
    loaded = fs.BerResult.load(tmp_path / "a.json")
    assert str(loaded) == str(result) and loaded.settings == result.settings
    result.save(tmp_path / "a.csv")
    with open(tmp_path / "a.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["ber"]) for row in rows] == [0.125, 0.125]
    assert (
        rows[0]["settings"][0] == "{"
        and json.loads(rows[0]["settings"])["settings"] == result.settings
    )
    with pytest.raises(FileExistsError):
        result.save(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (fs.Rayleigh(9.0, antennas=(2, 4)), {"receiver": "zf"}, "4 streams with 2 receive"),
        (fs.Rayleigh(9.0, antennas=(2, 2)), {"receiver": "mrc"}, "needs 1 transmit"),
        (MODEL, {"receiver": "alamouti"}, "needs 2 transmit"),
        (fs.TDL("EVA", 9.0), {}, "single carrier.*OFDM"),
        (MODEL, {"modulation": "32qam"}, "Known: bpsk"),
        (MODEL, {"waveform": "ofdm"}, "waveform must be"),
        (MODEL, {"csi_delay": 1e-9}, "half a sample"),
        (MODEL, {"precision": 0}, "precision"),
        (MODEL, {"executor": 4}, "executor"),
        (MODEL, {"checkpoint": "/no/such/folder/a.json"}, "folder"),
    ],
)
def test_what_cannot_work_is_refused(model, options, message):
    with pytest.raises((TypeError, ValueError, OSError), match=message):
        fs.simulate_ber(model, [0], sample_rate=1e4, **options)


@pytest.mark.parametrize(
    "returned", [3, (1, 10.5), (1, 9, 2, 1), (1, 9, 1), (11, 10), (0, 0), ([1, 2], 10), (np.nan, 1)]
)
def test_a_link_must_return_counts(returned):
    with pytest.raises((TypeError, ValueError), match="link"):
        fs.monte_carlo(lambda *_: returned, MODEL, 0, sample_rate=1e4)
