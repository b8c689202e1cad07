"""The reference mentions each argument of a constructor, and lists none that does not exist."""

import importlib
import inspect
import re

import pytest

napoleon = pytest.importorskip("sphinx.ext.napoleon")

MODULES = ["fastsoc", *(f"fastsoc.{n}" for n in ("design", "theory", "measure", "io", "plot"))]


def public():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            if callable(each := getattr(module, name)):
                yield f"{module.__name__}.{name}", each
            if inspect.isclass(each):
                for key, method in inspect.getmembers(each, callable):
                    if key[0] != "_" and str(getattr(method, "__module__", "")).startswith(
                        "fastsoc"
                    ):
                        yield f"{module.__name__}.{name}.{key}", method


def arguments(each):
    try:
        return {name for name in inspect.signature(each).parameters if name[0] != "_"}
    except ValueError:  # a warning or an error, whose constructor is Python's
        return set()


def listed(each):
    text = str(napoleon.GoogleDocstring(inspect.getdoc(each) or ""))
    return {name.lstrip("\\*") for name in re.findall(r"^:param (.*?):", text, re.MULTILINE)}


def mentioned(cls):
    """Return the words of a class's docstring, and of the parents that it names."""
    words = set(re.findall(r"\w+", inspect.getdoc(cls) or ""))
    parents = [parent for parent in cls.__mro__[1:] if parent.__name__ in words]
    return words.union(*map(mentioned, parents))


def test_every_listed_parameter_is_an_argument():
    wrong = {name: listed(each) - arguments(each) for name, each in public()}
    assert {name: found for name, found in wrong.items() if found} == {}


def test_every_argument_of_a_constructor_is_mentioned():
    classes = {name: each for name, each in public() if inspect.isclass(each)}
    missing = {name: arguments(each) - mentioned(each) for name, each in classes.items()}
    assert {name: found for name, found in missing.items() if found} == {}
