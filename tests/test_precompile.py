"""After `precompile`, nothing in the manual compiles or even loads a kernel."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SCRIPT = """
import contextlib, importlib.util, shutil, sys, pathlib, matplotlib, fastsoc
from numba.core.dispatcher import Dispatcher
from fastsoc import cli
sys.path.insert(0, sys.argv[1])
from docs.pictures import run_page

matplotlib.use("agg")
assert cli.main(["precompile"]) == 0
added, add = [], Dispatcher.add_overload  # by a compile, or from the disk cache
Dispatcher.add_overload = lambda kernel, code: (added.append(kernel), add(kernel, code))
root = pathlib.Path(sys.argv[1])
for page in (root / "README.md", *sorted(root.glob("docs/**/*.md"))):
    if "import torch" in page.read_text("utf-8") and not importlib.util.find_spec("torch"):
        continue
    (folder := pathlib.Path(sys.argv[2], page.stem)).mkdir(exist_ok=True)
    shutil.copytree(root / "examples", folder / "examples", dirs_exist_ok=True)
    with contextlib.chdir(folder):
        run_page(page)
    assert not added, (page, added)
import numba
numba.njit(lambda: 0)()
assert added, "the watch on Numba sees nothing"
"""


@pytest.mark.long
def test_no_example_needs_another_kernel(tmp_path):
    pytest.importorskip("matplotlib")
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, ROOT, tmp_path], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-3000:]
