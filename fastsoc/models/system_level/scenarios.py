"""The scenarios, with their usual sizes and the ranges in which the standard holds."""

from typing import NamedTuple

from ...guards import checks

Range = tuple[float, float]


class Environment(NamedTuple):
    """Lengths are in metres.

    Attributes:
        family: The name of its tables.
        kind: Of the office or the factory hall; empty outdoors.
        distances: Horizontal outdoors, and straight in a hall.
        hall: (length, width, height).
        clutter: In a factory: its density, size and height.
    """

    family: str
    kind: str
    site_distance: float
    base_height: float
    terminal_height: float
    min_distance: float
    distances: Range
    base_heights: Range = (0, 100)
    terminal_heights: Range = (0, 100)
    indoor_share: float = 0.0
    highest_carrier: float = 100e9
    hall: tuple[float, float, float] | None = None
    clutter: tuple[float, float, float] | None = None


def _office(kind: str) -> Environment:
    return Environment("InH", kind, 20, 3, 1, 0, (1, 150), hall=(120, 50, 3))


def _factory(
    kind: str, large: bool, base_height: float, terminal_height: float = 1.5
) -> Environment:
    distance, hall = (50, (300, 150, 10)) if large else (20, (120, 60, 10))
    clutter = (0.6, 2, 6) if kind[0] == "D" else (0.2, 10, 2)
    return Environment(
        "InF", kind, distance, base_height, terminal_height, 1, (1, 600), hall=hall, clutter=clutter
    )


SCENARIOS = {
    "UMa": Environment("UMa", "", 500, 25, 1.5, 35, (10, 5000), (25, 25), (1.5, 22.5), 0.8),
    "UMi": Environment("UMi", "", 200, 10, 1.5, 10, (10, 5000), (10, 10), (1.5, 22.5), 0.8),
    "RMa": Environment("RMa", "", 1732, 35, 1.5, 35, (10, 10_000), (10, 150), (1, 10), 0.5, 7e9),
    "InH-open": _office("open"),
    "InH-mixed": _office("mixed"),
    "InF-SL": _factory("SL", False, 1.5),
    "InF-DL": _factory("DL", True, 1.5),
    "InF-SH": _factory("SH", True, 8),
    "InF-DH": _factory("DH", False, 8),
    "InF-HH": _factory("HH", True, 8, 8),
}
_OTHER_NAMES = {"InH": "InH-open", "InH open office": "InH-open", "InH mixed office": "InH-mixed"}


def checked_scenario(name: str) -> str:
    if isinstance(name, str) and checks.among(name, _OTHER_NAMES):
        return _OTHER_NAMES[checks.choice("scenario", name, _OTHER_NAMES)]
    return checks.choice("scenario", name, SCENARIOS)
