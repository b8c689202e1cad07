"""A result that cannot be written is refused before the work."""

import os
import sys
from pathlib import Path

import pytest

from fastsoc.cli import ber, report

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs links and resource limits")

STUDY = "ber --max-doppler-hz 91 --sample-rate-hz 1e4 --ebn0-db 0"
LINES = {
    f"{STUDY} --output": "a.csv",
    f"{STUDY} --checkpoint": "a.json",
    f"{STUDY} --plot": "a.png",
    "report --max-doppler-hz 91": "a.png",
    "report --recording h.npy": "a.png",
}


@pytest.mark.parametrize(("line", "name"), LINES.items())
def test_a_missing_or_unwritable_folder(run, monkeypatch, line, name):
    import resource

    if name.endswith(".png"):
        pytest.importorskip("fastsoc.plot")
    monkeypatch.setattr(ber, "simulate_ber", lambda *_, **__: pytest.fail("the study began"))
    monkeypatch.setattr(report, "_page", lambda: pytest.fail("the drawing began"))
    assert "does not exist" in run(f"{line} missing/{name}", 2)
    Path(f"link-{name}").symlink_to(f"unmounted/{name}")
    assert "cannot write in" in run(f"{line} link-{name}", 2)
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, before[1]))  # unlike permissions, it binds root
    try:
        complaint = run(f"{line} {name}", 1)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert "cannot write in" in complaint
    assert os.listdir() == [f"link-{name}"]
