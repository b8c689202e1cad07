"""Draw the manual's pictures again, into docs/images. `make pictures` runs this."""

import contextlib
import re
import runpy
import shlex
import shutil
import tempfile
from pathlib import Path

import fastsoc
from fastsoc import cli

DOCS = Path(__file__).resolve().parent


def run_page(page: Path) -> None:
    """Run a page's examples in the working folder, as the tests do too."""
    names: dict[str, object] = {}
    text = page.read_text("utf-8")
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "toml":
            Path("page.toml").write_text(code)
            fastsoc.io.load_scenario("page.toml").realize()
        elif language == "sh":  # a line with HEAD stands for a cluster of the reader's own
            for line in re.findall(r"^fastsoc (?!.*HEAD)(.*)", code, re.MULTILINE):
                assert cli.main(shlex.split(line)) == 0, line


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for page in sorted(DOCS.glob("tutorials/*.md")):
            if "savefig(" in page.read_text("utf-8"):  # the others may need PyTorch
                run_page(page)
        runpy.run_path(str(DOCS.parent / "examples/picture.py"))
        for picture in (*Path().glob("tutorial-*.png"), Path("picture.png")):
            shutil.copy(picture, DOCS / "images")


if __name__ == "__main__":
    main()
