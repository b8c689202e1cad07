"""What changes the size of the gains after their cisoids have been summed."""

from typing import NamedTuple

from .forms import Change, ListedCisoids


class Shadow(NamedTuple):
    """Each link's shadowing: its amplitude is exp(the real part of the sum of these cisoids).

    Attributes:
        cisoids: (trial, link, 1, 1, N).
        bandwidth: A bound on their frequencies, in cycles per sample.
    """

    cisoids: ListedCisoids
    bandwidth: float

    def mapped(self, change: Change) -> "Shadow":
        return Shadow(self.cisoids.mapped(change), self.bandwidth)


class NakagamiMap(NamedTuple):
    """Takes a Rayleigh envelope of this mean `power` to Nakagami's, quantile for quantile."""

    m: float
    power: float
