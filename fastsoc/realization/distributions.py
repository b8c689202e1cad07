"""What theory must know about how a tap's weights were drawn. The engine never looks at it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..guards.checks import Complexes, Floats
from .forms import Change, ListedCisoids

Pair = tuple[int, int]


@dataclass(frozen=True, eq=False)
class WeightDistribution:
    """Each diffuse cisoid is one wave of a fixed size, with a drawn phase.

    A model whose weights are sums of waves has a subclass. Its further fields are arrays or
    cisoids whose first axes are (trial, line). `shapes` names them, and `mapped` cuts them.

    Attributes:
        sinusoids: Whether cisoids 2i and 2i + 1 form a real sinusoid, and so share one phase.
        shared: Whether all antenna pairs see the same scatterers, with the same phases.
    """

    sinusoids: bool = False
    shared: bool = True

    @staticmethod
    def shapes(rx: int, tx: int, count: int) -> dict[str, tuple[int, ...]]:
        """Give the shape of each further field, after (trial, link)."""
        return {}

    def mapped(self, change: Change) -> Self:
        """Change every array whose first axes are (trial, line)."""
        return self

    def products(self, batch: Pair, first: Pair, second: Pair) -> Complexes | None:
        """Average conj(weight at the pair `first`) * weight at `second` over the phases.

        `batch` is (trial, link). None says that the weights as drawn give the average.
        """
        return None

    def concentration_at(self, batch: Pair, pair: Pair) -> Floats | float:
        """Add up the squared shares that the waves within each weight have of its power."""
        return 1.0


@dataclass(frozen=True, eq=False, kw_only=True)
class TwoRingDistribution(WeightDistribution):
    """Each weight is a sum over the transmit ring, and so random in size.

    Attributes:
        receive_ring: The cisoids of the receive ring alone, (trial, link, rx, 1, N).
        transmit_correlation: That of the transmit ring, (trial, link, tx, tx).
        concentration: The sum of that ring's squared shares of the power, (trial, link).
    """

    receive_ring: ListedCisoids
    transmit_correlation: Complexes
    concentration: Floats

    @staticmethod
    def shapes(rx: int, tx: int, count: int) -> dict[str, tuple[int, ...]]:
        return {
            "receive_ring": (rx, 1, count),
            "transmit_correlation": (tx, tx),
            "concentration": (),
        }

    def mapped(self, change: Change) -> Self:
        return replace(
            self,
            receive_ring=self.receive_ring.mapped(change),
            transmit_correlation=change(self.transmit_correlation),
            concentration=change(self.concentration),
        )

    def products(self, batch: Pair, first: Pair, second: Pair) -> Complexes:
        received = self.receive_ring.weights[batch][:, 0]
        sent = self.transmit_correlation[*batch, first[1], second[1]]
        return sent * received[first[0]].conj() * received[second[0]]

    def concentration_at(self, batch: Pair, pair: Pair) -> float:
        return float(np.real(self.concentration[batch]))


# By the name that a saved channel gives them.
DISTRIBUTIONS: dict[str, type[WeightDistribution]] = {
    "waves": WeightDistribution,
    "two rings": TwoRingDistribution,
}
