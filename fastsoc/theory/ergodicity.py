"""Whether one long run of a finite sum has the statistics of its average over the phases."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ..guards.caching import cached
from ..guards.checks import Floats
from .finite_sum import FiniteSum


def _distinct(frequencies: Floats, link: FiniteSum) -> bool:
    return bool(np.all(np.diff(np.sort(frequencies)) > link.resolution))


class Ergodicity:
    """The conditions of Gutierrez (2009), section 3.5; each is True if it holds for every link.

    They concern the cisoids as drawn. A method that draws its frequencies, such as "auto" or
    "stochastic", gives each trial slightly different statistics even when they all hold.

    Get it from `Statistics.ergodicity`, which passes the finite sums of the `links`.

    Example:
        >>> import fastsoc
        >>> channel = fastsoc.Rayleigh(91.0, method="emeds").realize(1e4, seed=1)
        >>> channel.statistics.ergodicity
        Ergodicity(mean=True, autocorrelation=True, squared_envelope=False)
    """

    def __init__(self, links: Callable[[], Iterator[FiniteSum]]) -> None:
        self._links = links

    def __repr__(self) -> str:
        verdicts = ("mean", "autocorrelation", "squared_envelope")
        return f"Ergodicity({', '.join(f'{name}={getattr(self, name)}' for name in verdicts)})"

    @cached
    def paired_frequencies(self) -> bool:
        """Condition 3.1: each cisoid has a mirror image, so I and Q are uncorrelated."""

        def holds(link: FiniteSum) -> bool:
            order = np.argsort(link.frequencies)
            frequencies, gains = link.frequencies[order], np.abs(link.weights[order])
            mirrored = np.allclose(frequencies, -frequencies[::-1], 0, 1e3 * link.resolution)
            return len(order) % 2 == 0 and mirrored and np.allclose(gains, gains[::-1], 1e-7, 0)

        return all(map(holds, self._links()))

    @cached
    def nonzero_frequencies(self) -> bool:
        """Condition 3.2: no diffuse cisoid stands still."""
        return all(np.all(np.abs(link.frequencies) > link.resolution) for link in self._links())

    @cached
    def distinct_frequencies(self) -> bool:
        """Condition 3.3: no diffuse frequency repeats. In two rings every one does."""
        return all(
            not link.collapsed and _distinct(link.frequencies, link) for link in self._links()
        )

    @cached
    def distinct_line_of_sight(self) -> bool:
        """Condition 3.4: no diffuse cisoid has the line of sight's frequency."""
        return not any(link.on_line_of_sight for link in self._links())

    @cached
    def distinct_differences(self) -> bool:
        """Conditions 3.5 to 3.7: no two pairs of cisoids beat at the same frequency."""

        def holds(link: FiniteSum) -> bool:
            count = len(link.lines[0])
            # Among real sinusoids f - g is always also (-g) - (-f), which the theory allows for.
            mirrored = len(link.frequencies) if link.sinusoids else 0
            return len(link.beats()[0]) >= count * (count - 1) + 1 - mirrored * (mirrored - 2) // 2

        return all(map(holds, self._links()))

    @property
    def mean(self) -> bool:
        """Whether the diffuse part averages to zero over time."""
        return self.nonzero_frequencies

    @property
    def autocorrelation(self) -> bool:
        """Whether one run has the power and autocorrelation of `statistics.acf`."""
        return self.distinct_frequencies and self.distinct_line_of_sight

    @property
    def squared_envelope(self) -> bool:
        """Whether one run has the autocorrelation of `statistics.squared_envelope_acf`."""
        return self.autocorrelation and self.distinct_differences
