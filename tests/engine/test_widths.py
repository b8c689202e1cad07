"""The kernels are right at each vector width, on any machine."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from fastsoc_kernels.simd import width

ROOT = Path(__file__).parents[2]
OTHER = {256: "512", 512: "256"}


@pytest.mark.long
def test_the_engine_and_the_links_pass_their_tests_at_the_other_width():
    tests = [
        f"tests/engine/test_{name}.py"
        for name in (
            "gains",
            "delay_line",
            "fft_convolution",
            "rays",
            "round_values",
            "doppler_shift",
            "shadowing",
            "nakagami",
        )
    ]
    tests += [
        "tests/promises/test_pickles.py",
        "tests/test_drift.py",
        "tests/link/test_expected_errors.py",
    ]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-qx", "-p", "no:cacheprovider", "-m", "not long", *tests],
        env=os.environ | {"FASTSOC_VECTOR_BITS": OTHER[width.bits()]},
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-3000:]


def test_the_width_follows_the_target_unless_it_is_forced(python):
    code = "from fastsoc_kernels.simd import width; print(width.bits())"
    unset = {"FASTSOC_VECTOR_BITS": ""}
    assert python(code, NUMBA_CPU_NAME="generic", **unset) == "256"
    assert python(code, NUMBA_CPU_FEATURES="+avx512f,+avx512vl", **unset) == "512"
    assert python(code, NUMBA_CPU_NAME="generic", FASTSOC_VECTOR_BITS="512") == "512"


def test_an_unknown_width_is_refused(monkeypatch):
    monkeypatch.setenv("FASTSOC_VECTOR_BITS", "384")
    with pytest.raises(ValueError, match="256 or 512, not '384'"):
        width.bits.__wrapped__()
