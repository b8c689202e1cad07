"""Sort out the tests that need a tool which may not be installed."""

import functools
import importlib.util
import inspect
import re

import pytest

collect_ignore = [
    f"fastsoc/adapters/{tool}.py"
    for tool in ("sionna", "gnuradio")
    if importlib.util.find_spec(tool) is None
]


@functools.cache
def _asks_for_sionna(function):
    return re.search(r'importorskip\("(sionna|torch)', inspect.getsource(function))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark each test that asks for Sionna or PyTorch, itself or through a fixture beside it."""
    for item in items:
        module = getattr(item, "module", None)
        fixtures = (getattr(module, name, None) for name in getattr(item, "fixturenames", ()))
        functions = filter(callable, [getattr(item, "function", None), *fixtures])
        if "sionna" in item.path.name or any(map(_asks_for_sionna, functions)):
            item.add_marker("sionna")
