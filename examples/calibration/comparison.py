"""Set measured distributions beside the published ones."""

import tomllib
from pathlib import Path
from typing import NamedTuple

import numpy as np

from . import networks

PUBLISHED = tomllib.loads(Path(__file__).with_name("published.toml").read_text("utf-8"))
TARGETS_DB = {"gain": 2.0, "sir": 1.0, "sinr": 1.0}


class Curve(NamedTuple):
    """One quantity in one case: its published percentiles, and our samples."""

    case: str
    quantity: str
    percentiles: np.ndarray
    published: np.ndarray
    samples: np.ndarray

    @property
    def gaps(self) -> np.ndarray:
        """Ours less theirs at each percentile: in decibels, or for a spread in per cent."""
        ours = np.percentile(self.samples, self.percentiles)
        in_decibels = self.quantity in TARGETS_DB
        return ours - self.published if in_decibels else 100 * (ours / self.published - 1)

    @property
    def gap(self) -> float:
        return float(max(self.gaps, key=abs))

    @property
    def median_gap(self) -> float:
        return float(self.gaps[self.percentiles == 50][0])

    @property
    def missed(self) -> bool:
        return abs(self.gap) > TARGETS_DB.get(self.quantity, np.inf)


def compare(name: str, case: str, drops: int, ray_drops: int, seed: int = 1) -> list[Curve]:
    """Run one case of a published set. With no `ray_drops`, the spreads are left out."""
    source, (scenario, gigahertz, _) = PUBLISHED[name], case.split()
    curves, setting = source["cases"][case], (scenario, 1e9 * float(gigahertz), source["release"])
    samples = {}
    if curves.keys() & TARGETS_DB:
        samples |= networks.large_scale(*setting, drops, seed)
    if curves.keys() & networks.SPREADS and ray_drops:
        samples |= networks.spreads(*setting, ray_drops, seed)
    return [
        Curve(
            case,
            quantity,
            np.array(source["percentiles"] if np.ndim(values) else [50]),
            np.atleast_1d(values),
            samples[quantity],
        )
        for quantity, values in curves.items()
        if quantity in samples
    ]
