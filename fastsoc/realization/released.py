"""Open the pickles in which earlier releases named their inner classes.

Release 0.1.0 pickled a channel so, and release 0.2.0 its `statistics`. The names lead to a plain
holder of fields, from which the realization is built again.
"""

import dataclasses
import sys
import types
from typing import Any

import numpy as np

from ..cisoids import Cisoids, Released
from .distributions import TwoRingDistribution, WeightDistribution
from .forms import ListedCisoids
from .taps import Realization, Tap, TapGroup

_PACKAGE = __name__.partition(".")[0]
for _module, _names in {"makeup": ("Makeup", "TwoRingMakeup"), "forms": ("Products",)}.items():
    sys.modules[f"{_PACKAGE}.{_module}"] = _holder = types.ModuleType(_module)
    vars(_holder).update(dict.fromkeys(_names, Released))


def _listed(old: Any) -> Any:
    if isinstance(old, Released):  # weights as the products of two factors
        first, second, lookup = (vars(old)[name] for name in ("first", "second", "lookup"))
        old = Cisoids(first[:, :, lookup[0]] * second[:, :, lookup[1]], vars(old)["frequencies"])
    return ListedCisoids.of(old) if isinstance(old, Cisoids) else old


def _group(tap: Any, makeup: Any, size: int) -> TapGroup:
    two_rings = getattr(makeup, "receive_ring", None) is not None
    kind = TwoRingDistribution if two_rings else WeightDistribution
    fields = {each.name: _listed(getattr(makeup, each.name)) for each in dataclasses.fields(kind)}
    return TapGroup(
        Tap(_listed(tap.diffuse), _listed(tap.line_of_sight), tap.mixing), kind(**fields), size
    )


def rebuilt(old: Any) -> Realization:
    """Turn the realization of either release into today's."""
    if hasattr(old, "taps"):
        groups = tuple(_group(tap, tap, 1) for tap in old.taps)
    else:
        groups = tuple(_group(run.tap, run.makeup, run.size) for run in old.runs)
    shift = getattr(old, "shift", 0.0), getattr(old, "shift_offsets", None)
    line = np.array(old.delays), old.filter_length
    return Realization(groups, old.axes, old.shape, old.bandwidth, *line, *shift)
