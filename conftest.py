"""Leave out the examples in adapters' docstrings where the tool they adapt is not installed."""

import importlib.util

collect_ignore = [
    f"fastsoc/adapters/{tool}.py"
    for tool in ("sionna", "gnuradio")
    if importlib.util.find_spec(tool) is None
]
