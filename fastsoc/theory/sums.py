"""The finite sums of a realization, one for each trial, link, antenna pair and tap."""

import cmath
from collections.abc import Iterator

import numpy as np

from ..cisoids import Cisoids, compact
from ..guards.caching import cached
from ..guards.checks import Complexes, Floats
from ..realization.distributions import Pair
from ..realization.taps import Realization
from ..shifts import steady
from .finite_sum import FiniteSum
from .overall import Overall, SteadyPath
from .process import line_sum


def _steady(gain: complex, hertz: float) -> SteadyPath:
    return SteadyPath(abs(gain) ** 2, hertz, cmath.phase(gain))


class Sums:
    """An index is (trial, link, rx, tx, tap), within the realization's `grid`."""

    def __init__(self, realization: Realization, sample_rate: float) -> None:
        self._realization, self._sample_rate = realization, sample_rate

    @cached
    def _mixed(self) -> list[Cisoids]:
        return [single.tap.mixed() for single in self._realization.single_taps]

    @cached
    def lone_paths(self) -> list[Cisoids] | None:
        """Each tap's line of sight, if the taps have nothing else, as given paths do."""
        lines = [single.tap.direct for single in self._realization.single_taps]
        paths = [line for line in lines if line is not None]
        if len(paths) < len(lines) or any(compact(each.weights).any() for each in self._mixed):
            return None
        return paths

    def __iter__(self) -> Iterator[FiniteSum]:
        return map(self.at, np.ndindex(self._realization.grid))

    def shifted(self, statistic: str) -> Iterator[FiniteSum]:
        """List the sums with the realization's Doppler shift, which `statistic` needs steady."""
        hertz = steady(self._realization.shift, statistic)
        return (self.at(index, hertz) for index in np.ndindex(self._realization.grid))

    def at(self, index: tuple[int, ...], shift: float = 0.0) -> FiniteSum:
        """Return one sum: without the realization's Doppler shift, but with `shift` in hertz."""
        trial, link, rx, tx, tap = index
        place, single, rate = index[:4], self._realization.single_taps[tap], self._sample_rate
        diffuse, distribution, direct = self._mixed[tap], single.distribution, (0j, 0.0)
        if (line := single.tap.direct) is not None:
            direct = line.weights[place][0], rate * line.frequencies[place][0] + shift
        powers = distribution.products((trial, link), (rx, tx), (rx, tx))
        return FiniteSum(
            diffuse.weights[place],
            rate * diffuse.frequencies[place] + shift,
            distribution.sinusoids,
            direct,
            None if powers is None else powers.real,
            resolution=rate * (2e-14 * self._realization.bandwidth + 2.0**-62) + 1e-15 * abs(shift),
            concentration=distribution.concentration_at((trial, link), (rx, tx)),
        )

    def overall(self, place: tuple[int, ...]) -> Overall:
        """Join the taps of one (trial, link, rx, tx)."""
        delays = self._realization.delays_of(*place[:2]).tolist()
        if self.lone_paths:  # a `FiniteSum` for each would take minutes for a ray tracer's links
            rate, first = self._sample_rate, (*place, 0)
            paths = [
                _steady(line.weights[first], rate * line.frequencies[first])
                for line in self.lone_paths
            ]
            return Overall(paths, delays, paths)
        taps = [self.at((*place, tap)) for tap in range(len(delays))]
        return Overall(taps, delays, [_steady(*tap.direct) for tap in taps])

    def ccf(self, batch: Pair, first: Pair, second: Pair, tap: int, lags: Floats) -> Complexes:
        """Average conj(h[first](t)) h[second](t + lag) over the phases, in one (trial, link)."""
        single, mixed = self._realization.single_taps[tap], self._mixed[tap]
        products = single.distribution.products(batch, first, second)
        if products is None:
            related = single.distribution.shared or bool(single.tap.mixing) or first == second
            products = (
                related * mixed.weights[*batch, *first].conj() * mixed.weights[*batch, *second]
            )
        cycles = mixed.frequencies[*batch, *second]
        if (line := single.tap.direct) is not None:
            weights = line.weights[batch]
            products = np.append(products, weights[first].conj() * weights[second])
            cycles = np.append(cycles, line.frequencies[*batch, *first])
        return line_sum(products, self._sample_rate * cycles, lags)
