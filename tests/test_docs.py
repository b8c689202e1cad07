"""The code in the README, the manual and the examples runs, and their links lead somewhere."""

import re
import runpy
import shutil
from pathlib import Path

import pytest

from docs.pictures import run_page

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]

pytest.importorskip("matplotlib").use("agg")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples/scenarios", tmp_path / "examples/scenarios")
    monkeypatch.chdir(tmp_path)
    yield
    pytest.importorskip("matplotlib.pyplot").close("all")


def needs_torch(page):
    return "\nimport torch\n" in page.read_text("utf-8")


@pytest.mark.filterwarnings("error::fastsoc.FadingWarning")
@pytest.mark.parametrize("page", [*filter(needs_torch, PAGES)], ids=lambda page: page.name)
def test_a_page_with_pytorch(page):
    pytest.importorskip("torch")
    run_page(page)


@pytest.mark.filterwarnings("error::fastsoc.FadingWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page(page):
    if not needs_torch(page):
        run_page(page)
    text = page.read_text("utf-8")
    for name, anchor in re.findall(r"\]\(([^)# ]*)#?([^) ]*)\)", text):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            assert re.search(f"(?mi)^#+ {anchor.replace('-', '[ -]')}$", target.read_text("utf-8"))


def test_the_picture():
    runpy.run_path(str(ROOT / "examples/picture.py"))
    assert Path("picture.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.long
def test_the_papers_give_the_numbers_on_their_page():
    from examples.papers.__main__ import PARTS
    from examples.papers.sheet import Sheet

    sheet = Sheet(Path("figures"), quick=True)
    for part in PARTS:
        part.reproduce(sheet)
    page = (ROOT / "docs/papers.md").read_text("utf-8")
    # Times vary, and a quick run has too coarse a grid for the largest spatial errors.
    rows = [row for row in sheet.table().splitlines() if not re.search(r"Seconds|figure 5\.", row)]
    assert len(rows) > 15 and [row for row in rows if row not in page] == []
