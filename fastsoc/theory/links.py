"""The ideal statistics of links that differ from each other."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..guards import memory
from ..guards.checks import AnyArray, Complexes
from ..realization.distributions import Pair
from .overall import Overall
from .reference import DelayLineReference, Reference, delays_of


class LinkReference(DelayLineReference):
    """A `DelayLineReference` for each link: every result begins with the link axis.

    `taps` are those of link 0.

    Args:
        of_link: Builds the reference of a link, which is done only when it is needed.
    """

    def __init__(self, of_link: Callable[[int], DelayLineReference], links: int) -> None:
        first = of_link(0)
        super().__init__(first.taps, tuple(delays_of(first)))
        self.of_link, self._links = of_link, links

    def __repr__(self) -> str:
        return (
            f"<DelayLineReference: the ideal statistics of {self._links:,} links of "
            f"{len(self.taps)} taps>"
        )

    def _by_link(self, statistic: Callable[[DelayLineReference], AnyArray]) -> AnyArray:
        first = statistic(self.of_link(0))
        memory.require(2 * self._links * first.nbytes, "this statistic", "use fewer points")
        return np.array([first, *(statistic(self.of_link(i)) for i in range(1, self._links))])

    def _stack(
        self, statistic: Callable[[Reference], object], by_position: bool = False
    ) -> AnyArray:
        return self._by_link(lambda link: link._stack(statistic, by_position))  # noqa: SLF001

    def _overall(self, statistic: Callable[[Overall], object]) -> AnyArray:
        return self._by_link(lambda link: link._overall(statistic))  # noqa: SLF001

    def _changed(self, change: Callable[[Reference], Reference]) -> "LinkReference":
        return LinkReference(lambda link: self.of_link(link)._changed(change), self._links)  # noqa: SLF001

    def ccf(self, first: Pair, second: Pair, tau: ArrayLike = 0.0) -> Complexes:
        return self._by_link(lambda link: link.ccf(first, second, tau))
