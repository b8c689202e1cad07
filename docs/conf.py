"""Sphinx's settings. The reference is written from each module's `__all__` at every build."""

import contextlib
import functools
import importlib
import inspect
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.util.nodes import make_refnode

import fastsoc

project, release = "fastsoc", fastsoc.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
html_theme, html_title = "pydata_sphinx_theme", f"fastsoc {release}"
html_theme_options = {"footer_start": [], "secondary_sidebar_items": ["page-toc"]}
html_sidebars: dict[str, list[str]] = {"index": []}
html_static_path, html_css_files = ["style"], ["wide.css"]
myst_heading_anchors = 3
default_role = "literal"
autosummary_generate = False
autodoc_mock_imports = ["sionna", "torch", "gnuradio"]
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented"
autodoc_member_order = "bysource"
napoleon_use_ivar = True
autodoc_preserve_defaults = True
toc_object_entries_show_parents = "hide"

_SECTIONS = {
    "fastsoc": "Models, channels and studies",
    "fastsoc.design": "Methods",
    "fastsoc.theory": "Theory",
    "fastsoc.measure": "Estimators",
    "fastsoc.io": "Files",
    "fastsoc.plot": "Pictures",
}
_ADAPTERS = ("fastsoc.adapters.sionna.SionnaChannel", "fastsoc.adapters.gnuradio.FadingBlock")
# What the manual's variables hold, so that `channel.beamform` finds its class.
_VARIABLES = {
    "channel": "fastsoc.Channel",
    "drop": "fastsoc.Drop",
    "model": "fastsoc.Model",
    "panel": "fastsoc.Panel",
    "reference": "fastsoc.theory.Reference",
    "statistics": "fastsoc.theory.Statistics",
    "stream": "fastsoc.Stream",
}
_SHORT_NAMES = {
    "realize": "fastsoc.Model.realize",
    "frequency_response": "fastsoc.Channel.frequency_response",
    "model.drop": "fastsoc.SystemLevel.drop",
}


def _titled(title: str, body: str) -> str:
    return f"{title}\n{'=' * len(title)}\n\n{body}\n"


def _contents(names: list[str], options: str = "") -> str:
    return f".. toctree::\n{options}\n" + "".join(f"   {name}\n" for name in names)


def _section(title: str, names: list[str], module: str) -> str:
    introduction = f"These names are in `{module}`. The examples assume `import numpy as np`."
    table = ".. autosummary::\n   :nosignatures:\n\n" + "".join(f"   ~{name}\n" for name in names)
    pages = _contents([_file(name) for name in names], "   :hidden:\n")
    return _titled(title, f"{introduction}\n\n{table}\n{pages}")


def _file(name: str) -> str:
    """Keep Capacity and capacity apart on a file system that ignores case."""
    return f"{name}-class" if name.rpartition(".")[2][0].isupper() else name


def _page(name: str, is_class: bool, inherited: bool = True) -> str:
    body = f".. autofunction:: {name}"
    if is_class:
        body = f".. autoclass:: {name}\n   :members:"
        body += "\n   :inherited-members: tuple, BaseException" * inherited
    return _titled(name.rpartition(".")[2], body)


def _write_reference() -> None:
    pages = {"adapters": _section("Adapters", list(_ADAPTERS), "fastsoc.adapters")}
    pages |= {_file(name): _page(name, True, inherited=False) for name in _ADAPTERS}
    for path, title in _SECTIONS.items():
        module = importlib.import_module(path)
        members = {f"{path}.{name}": getattr(module, name) for name in module.__all__}
        members = {name: each for name, each in members.items() if callable(each)}
        pages[path] = _section(title, sorted(members, key=str.casefold), path)
        pages |= {_file(name): _page(name, inspect.isclass(each)) for name, each in members.items()}
    pages["index"] = _titled("Reference", _contents([*_SECTIONS, "adapters"], "   :maxdepth: 1\n"))
    (folder := Path(__file__).parent / "reference").mkdir(exist_ok=True)
    for old in folder.glob("*.rst"):
        if old.stem not in pages:
            old.unlink()
    for name, text in pages.items():
        (folder / f"{name}.rst").write_text(text, "utf-8")


def _as_plain_text(
    app: Any, what: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    """Docstrings are written for `help`: an indented line is an equation, and |h| is no markup."""
    if what in ("property", "attribute") and lines:  # or Napoleon would take "text:" for a type
        lines[0] = lines[0].replace(": ", " \N{EM DASH} ", 1)
    result, in_section, in_equation = [], False, False
    for index, line in enumerate(lines):
        if line and not line.startswith(" "):
            in_section, in_equation = bool(re.fullmatch(r"[A-Z]\w+:", line)), False
        elif line and not (in_section or in_equation) and not lines[index - 1]:
            in_equation = True
            result += ".. code-block:: text", ""
        if in_equation or ">>>" in "".join(lines[: index + 1]):
            result.append(line)
        else:
            parts = re.split(r"(`[^`]*`)", line)
            parts[::2] = (re.sub(r"([|*]|_(?!\w))", r"\\\1", part) for part in parts[::2])
            result.append("".join(parts))
    lines[:] = result


def _full_name(text: str, objects: dict[str, Any]) -> str | None:
    """Return the one public object that `text` names or calls, if there is no doubt."""
    if not (match := re.fullmatch(r"([\w.]+)(\(.*\))?", text, re.DOTALL)):
        return None
    name, call = match.groups()
    owner, _, member = name.rpartition(".")
    if not owner and not call and name in _arguments():  # as `max_doppler`, which is a function too
        return None
    if name in _SHORT_NAMES:
        candidates = [_SHORT_NAMES[name]]
    elif owner:
        candidates = [name, f"fastsoc.{name}"]
        if cls := _VARIABLES.get(owner.rpartition(".")[2]):
            candidates.append(f"{cls}.{member}")
    elif name[0].isupper() or "_" in name or call:  # a plain word may be a command or a key
        candidates = [each for each in objects if each.endswith(f".{name}")]
        if any(each.rpartition(".")[0] not in _SECTIONS for each in candidates):
            candidates = [each for each in candidates if each in _ADAPTERS]  # or it is a member
    else:
        return None
    found = [each for each in candidates if each in objects]
    return found[0] if len(found) == 1 else None


def _link_names(app: Any, tree: Any, page: str) -> None:
    """Link each inline literal that is a public name to its place in the reference."""
    objects = app.env.domains["py"].objects
    objects = {name: each for name, each in objects.items() if not each.aliased}
    for literal in list(tree.findall(nodes.literal)):
        if isinstance(literal.parent, nodes.reference | nodes.title) or _is_foreign(literal):
            continue
        name = _full_name(literal.astext(), objects)
        if name and objects[name].docname != page:
            target = objects[name]
            link = make_refnode(app.builder, page, target.docname, target.node_id, [], name)
            literal.parent.replace(literal, link)
            link += literal


def _is_foreign(literal: Any) -> bool:
    """In a table that ends in a column "fastsoc", the other columns hold another tool's names."""
    entry = literal.parent.parent
    if not isinstance(entry, nodes.entry):
        return False
    heading = next(entry.parent.parent.parent.findall(nodes.row))
    return heading[-1].astext() == "fastsoc" and entry is not entry.parent[-1]


@functools.cache
def _arguments() -> set[str]:
    names: set[str] = set()
    for module in map(importlib.import_module, _SECTIONS):
        for name in module.__all__:
            with contextlib.suppress(TypeError, ValueError):  # it has no signature
                names.update(inspect.signature(getattr(module, name)).parameters)
    return names


def setup(app: Any) -> None:
    app.connect("doctree-resolved", _link_names)
    _write_reference()
    app.connect("autodoc-process-docstring", _as_plain_text, priority=100)  # before Napoleon
