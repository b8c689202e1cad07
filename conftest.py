"""Sort out the tests that need a tool which may not be installed."""

import importlib.util
import inspect
import re

import pytest

collect_ignore = [
    f"fastsoc/adapters/{tool}.py"
    for tool in ("sionna", "gnuradio")
    if importlib.util.find_spec(tool) is None
]

_ASKS_FOR_SIONNA = re.compile(r'importorskip\("(sionna|torch)')


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark each test that asks for Sionna or PyTorch, itself or through a fixture beside it."""
    for item in items:
        module = getattr(item, "module", None)
        fixtures = (getattr(module, name, None) for name in getattr(item, "fixturenames", ()))
        code = map(
            inspect.getsource, filter(callable, [getattr(item, "function", None), *fixtures])
        )
        if "sionna" in item.path.name or any(map(_ASKS_FOR_SIONNA.search, code)):
            item.add_marker("sionna")
