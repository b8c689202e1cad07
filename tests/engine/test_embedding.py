"""fastsoc is a guest in someone else's process."""

import errno
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import fastsoc as fs
import fastsoc_kernels as kernels
from fastsoc.engine import threads
from tests.naive import peak_memory

ROOT = Path(__file__).parents[2]


def test_eight_threads_share_one_channel():
    model, x = fs.TDL("EPA", 300.0), np.ones(50_000)
    expected, channel = model.realize(1e7, seed=1, workers=1), model.realize(1e7, seed=1)
    barrier = threading.Barrier(8)

    def same(index):
        barrier.wait()
        return np.array_equal(
            channel.gains(200_000, index), expected.gains(200_000, index)
        ) and np.array_equal(channel.apply(x, index), expected.apply(x, index))

    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(same, range(8)))


@pytest.mark.parametrize(("lines", "samples"), [(1, 10**7), (10**4, 1000)])
def test_one_long_link_and_many_short_ones_both_use_every_worker(lines, samples):
    barrier, seen, covered = threading.Barrier(3), set(), []

    def work(rows, time):
        if threading.get_ident() not in seen:
            seen.add(threading.get_ident())
            barrier.wait(60)
        covered.append((rows[1] - rows[0]) * (time[1] - time[0]))

    threads.share_out(work, lines, (5, 5 + samples), per_sample=1, per_line=1, period=64, workers=3)
    assert len(seen) == 3 and sum(covered) == lines * samples


def test_an_error_in_a_job_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        threads.spread(lambda n: 1 / n, [(n,) for n in range(5, -5, -1)], workers=3)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_works_after_the_parent_has(python):
    code = """
import os, threading, numpy as np, fastsoc
channel = fastsoc.Rayleigh(100.0).realize(1e6, seed=1, workers=2)
expected = channel.gains(4_000_000)
if os.fork() == 0:
    same = np.array_equal(channel.gains(4_000_000), expected)
    os._exit(0 if same and threading.active_count() > 1 else 1)
print(os.wait()[1])
"""
    assert python(code) == "0"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_child_forked_while_another_thread_loads_or_compiles_does_not_hang(python, tmp_path):
    code = """
import os, signal, sys, threading, time, numpy as np, fastsoc_kernels as kernels
def check():
    return kernels.signals.finite(np.float32)(np.ones((1, 9), np.complex64), 0, 9)
def compiling():
    module = sys.modules.get("numba.core.compiler_lock")
    lock = module and getattr(module, "global_compiler_lock", None)
    return lock and repr(lock._lock).startswith("<locked")
signal.alarm(60)
thread = threading.Thread(target=check)
thread.start()
for busy in (lambda: "numba" in sys.modules, compiling):
    while thread.is_alive() and not busy():
        time.sleep(0.001)
    if os.fork() == 0:
        signal.alarm(60)
        os._exit(not check())
print(os.wait()[1], os.wait()[1])
"""
    assert python(code, NUMBA_CACHE_DIR=str(tmp_path)) == "0 0"


def _cut_short(path):
    path.write_bytes(b"")


def _with_a_wrong_byte(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 0xFF
    path.write_bytes(content)


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    """Build a tiny kernel again and again, as new processes would, with a cache of its own."""
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))

    def run():
        kernel = kernels.compiler.compiled(lambda x: 2 * x)
        assert kernel(21) == 42
        return "loaded" if kernel.stats.cache_hits else "compiled"

    return run


@pytest.mark.parametrize("ending", ["nbc", "nbi"])
@pytest.mark.parametrize("damage", [_cut_short, _with_a_wrong_byte])
def test_a_damaged_cache_is_compiled_again_and_mended(fresh_kernel, tmp_path, ending, damage):
    assert [fresh_kernel(), fresh_kernel()] == ["compiled", "loaded"]
    (path,) = tmp_path.rglob(f"*.{ending}")
    damage(path)
    assert [fresh_kernel(), fresh_kernel()] == ["compiled", "loaded"]


def test_a_full_disk_only_leaves_the_cache_empty(fresh_kernel, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "replace", full)
    assert [fresh_kernel(), fresh_kernel()] == ["compiled", "compiled"]


_NUMBA_CHANGES = {
    "a class is gone": "import numba.core.ccallback; del caching.NullCache",
    "a method takes more": "caching.IndexDataCacheFile.flush = lambda self, how=None, *, why: None",
}


@pytest.mark.parametrize("change", _NUMBA_CHANGES)
def test_the_public_cache_serves_if_the_private_one_has_changed(change, python, tmp_path):
    code = f"""
import numpy as np, numba.core.caching as caching, fastsoc_kernels as kernels
{_NUMBA_CHANGES[change]}
kernel, out = kernels.noise.gaussian, np.zeros(9, np.complex64)  # it has a step
kernel(np.arange(9), out)
print(type(kernel._cache).__name__, bool(kernel.stats.cache_hits), out.all())
"""
    runs = [python(code, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2)]
    assert runs == ["FunctionCache False True", "FunctionCache True True"]


def test_the_library_leaves_the_process_alone(python):
    code = """
import os, sys, warnings, numpy as np
before = dict(os.environ), np.random.get_state()[1].tolist(), np.geterr()
import fastsoc
assert not {"numba", "matplotlib", "torch", "sionna", "gnuradio", "distributed"} & set(sys.modules)
fastsoc.Rayleigh(100.0).realize(1e6).gains(10**6)
assert before == (dict(os.environ), np.random.get_state()[1].tolist(), np.geterr())
"""
    assert python(code) == ""


def test_streaming_longer_takes_no_more_memory():
    channel = fs.Rayleigh(100.0).realize(1e7, seed=1, workers=1)
    channel.gains(10)

    def stream(total):
        assert sum(len(block) for block in channel.blocks(1 << 20, total)) == total

    assert peak_memory(stream, 10**9) < 1.01 * peak_memory(stream, 10**7)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Install from a local git URL, which builds the wheel, into a folder of its own."""
    folder = tmp_path_factory.mktemp("install")
    source = folder / "source"
    source.mkdir()
    git = ["git", "-C", str(source), "-c", "user.name=test", "-c", "user.email=test@example.org"]
    subprocess.run([*git, "init", "-q"], check=True)
    wanted = ["fastsoc", "kernels", "pyproject.toml", "README.md", "LICENSE", ".gitignore"]
    subprocess.run(
        [*git, f"--work-tree={ROOT}", "add", *(str(ROOT / name) for name in wanted)], check=True
    )
    subprocess.run([*git, "commit", "-qm", "source"], check=True)
    pip = [sys.executable, "-m", "pip", "-q"]
    offline = ["--no-deps", "--no-index"]
    url = f"git+{source.as_uri()}"
    subprocess.run([*pip, "wheel", *offline, "--no-build-isolation", "-w", folder, url], check=True)
    (wheel,) = folder.glob("*.whl")
    subprocess.run(
        [*pip, "install", *offline, "--no-compile", "--target", folder / "site", wheel], check=True
    )
    return folder / "site"


def test_the_installed_demo_runs_where_no_cache_can_be_written(installed, python, tmp_path):
    assert (installed / "fastsoc/py.typed").exists()
    assert (installed / "fastsoc/models/profiles.toml").exists()
    # A file where the folder should be stops even root.
    blocked = installed / "fastsoc_kernels/__pycache__"
    blocked.touch()
    code = """
import runpy, sys, fastsoc, fastsoc_kernels, numpy
site = sys.argv[1]
assert fastsoc.__file__.startswith(site) and fastsoc_kernels.__file__.startswith(site)
assert fastsoc_kernels.polynomial.expand(numpy.float32).stats.cache_path is None
sys.argv = ["fastsoc", "demo", "--samples", "1e8"]
runpy.run_path(site + "/bin/fastsoc", run_name="__main__")
"""
    nowhere = {name: str(blocked / "x") for name in ("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR")}
    output = python(code, installed, cwd=tmp_path, PYTHONPATH=str(installed), **nowhere)
    assert "Doppler spread" in output and "samples/s" in output
