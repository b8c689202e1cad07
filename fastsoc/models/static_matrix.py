"""The line of sight of 3GPP's conformance profiles, whose phase differs between antenna pairs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .base import build_scene
from .rayleigh import ClarkeScene, Rician

# The static matrices of TS 38.521-4, annex B.1, by (rx, tx). Single-source: MATLAB.
_TWO = ((1, 1j), (1, -1j))
_FOUR = ((1, 1, 1j, 1j), (1, 1, -1j, -1j), (1, -1, 1j, -1j), (1, -1, -1j, 1j))
_EIGHT = np.repeat(_FOUR, 2, axis=1)
_MATRICES = {
    (2, 2): _TWO,
    (4, 2): _TWO + _TWO,
    **{(rx, 4): _FOUR[:rx] for rx in (1, 2, 4)},
    **{(rx, 8): _EIGHT[:rx] for rx in (1, 2, 4)},
}


@dataclass(frozen=True)
class _StaticRician(Rician):
    """A tap whose line of sight is multiplied by the static matrix of its antennas."""


@build_scene.register(_StaticRician)
class _StaticScene(ClarkeScene):
    def __init__(self, model: _StaticRician) -> None:
        super().__init__(model)
        if self.line_of_sight is not None and self.antennas is not None:
            cycles = np.angle(np.asarray(_MATRICES[self.antennas])) / (2 * np.pi)
            self.line_of_sight = self.line_of_sight._replace(steering=cycles)


def with_static_matrix(**arguments: Any) -> Rician:
    """Make a tap from the arguments of `Rician`. For a size with no matrix, all entries are 1."""
    return (_StaticRician if arguments["antennas"] in _MATRICES else Rician)(**arguments)
