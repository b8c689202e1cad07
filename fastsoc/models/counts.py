"""How many waves a scene needs, and what to tell a user whose count falls short."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..design.adequacy import count_that_serves, shortfall
from ..design.base import Baselines, Designer, GainsAndAngles, Request, Slots
from ..design.draws import Draws
from ..guards.checks import Floats
from ..theory.reference import End

SMALL_ARRAY = 4  # up to this many modes at each end, a method's own count serves
# A sum of N waves lacks the deepest fades of n combined antennas: the error rate at 12 dB is low
# by up to 2 n / N. Two rings multiply their counts, so that only the correlation sets each.
WAVES_FOR_A_MODE = 40
SCATTERERS_FOR_A_MODE = 16
MOST_IN_A_RING = 1024
RING_NAMES = ("transmit scatterers", "receive scatterers")
_WAVES_FOR_A_WAVELENGTH = 12  # a ring is sampled without aliasing from 2 pi on
_MOST_WAVES = 8192
_MOST_WEIGHTS = 1 << 24  # of one link, over its antenna pairs
_MOST_PROBED = 2048  # in search of a count to recommend
_FEWEST_FOR_FADING = 6  # with fewer equal waves, BPSK at 20 dB errs 8 % too seldom, or worse


def modes(points: Floats) -> int:
    """Bound the rank of an array's correlation: a circle of width D holds 2 pi D modes or so."""
    points = points.reshape(-1, 2)
    return min(len(points), math.ceil(2 * math.pi * _width(points)) + 3 * (_width(points) > 0) or 1)


def _width(points: Floats) -> float:
    return math.hypot(*np.ptp(points.reshape(-1, 2), axis=0))


def needed(per_mode: int, rank: int, points: Floats) -> int:
    """Count the waves for `rank` modes of antennas at `points`, in wavelengths."""
    by_width = min(math.ceil(_WAVES_FOR_A_WAVELENGTH * _width(points)), 4 * per_mode * rank)
    return max(per_mode * rank, by_width)


def affordable(pairs: int) -> int:
    """Bound a default count, so that a link of this many antenna pairs stays of a sane size."""
    return min(_MOST_WAVES, _MOST_WEIGHTS // pairs)


def remedy(count: int | tuple[int, int], within_reach: bool) -> str:
    """Recommend a count, or another method if this one cannot take so many."""
    return f"use num_cisoids={count}" + ("" if within_reach else ' with method="auto"')


def rank_doubts(name: str, count: int, rank: int, enough: int, remedy: str) -> Iterator[str]:
    """Object to `count` waves for an array of `rank` modes, for which `enough` would serve."""
    if count < rank:
        yield f"{count} {name} limit the rank of an array with {rank} modes; {remedy}"
    elif rank > SMALL_ARRAY and 2 * count < enough:
        yield (
            f"{count} {name} are too few for an array with {rank} modes, so capacity and error "
            f"rates come out too low; {remedy}"
        )


def any_large(ends: Sequence[End]) -> bool:
    return any(modes(end.offsets) > SMALL_ARRAY for end in ends)


def for_two_rings(ends: Sequence[End], usual: tuple[int, int], most: int) -> tuple[int, int]:
    """Count the scatterers of each ring: odd, so that no two are opposite, and at least `usual`."""
    wanted = (needed(SCATTERERS_FOR_A_MODE, modes(end.offsets), end.offsets) for end in ends)
    tx, rx = (min(count, min(most, MOST_IN_A_RING) - 1) | 1 for count in wanted)
    return max(tx, usual[0]), max(rx, usual[1])


def two_ring_doubts(
    ends: Sequence[End], counts: tuple[int, int], usual: tuple[int, int]
) -> Iterator[str]:
    """Object to rings with too few scatterers for their arrays."""
    enough = for_two_rings(ends, usual, MOST_IN_A_RING)
    advice = remedy(enough, True) if enough != counts else "no count serves so large an array"
    for name, end, count in zip(RING_NAMES, ends, counts, strict=True):
        rank = modes(end.offsets)
        yield from rank_doubts(name, count, rank, SCATTERERS_FOR_A_MODE * rank, advice)


def envelope_doubts(waves: int, remedy: str) -> Iterator[str]:
    """Object to a sum too short to fade."""
    if waves < _FEWEST_FOR_FADING:
        yield (
            f"num_cisoids leaves a sum of {waves}, whose envelope is far from Rayleigh's in every "
            f"trial, so error rates are wrong; {remedy}"
        )


@dataclass(frozen=True)
class RingDesign:
    """One ring of a model, and the function by which the model designs it."""

    name: str
    end: End
    count: int
    baselines: Baselines | None
    design: Callable[[Designer, Request], GainsAndAngles] = lambda method, request: method.rays(
        request
    )

    def doubts(self, method: Designer, label: str) -> Iterator[str]:
        """Object if `method`, which the user calls `label`, is wrong even on average."""
        matters = self.end.max_doppler > 0 or bool(self.baselines)
        subject = f"with method {label} and {self.count} {self.name}"
        if matters and self.count < (fewest := method.limits(self.baselines).fewest):
            yield (
                f"{subject}, the correlation misses the method's accuracy; raise num_cisoids to "
                f"{fewest} or more"
            )
        if matters and (fixed := method.fixed()) is not None:
            yield from self._fixed_doubts(fixed, subject)

    def _fixed_doubts(self, method: Designer, subject: str) -> Iterator[str]:
        end, draws = self.end, Draws(0, range(1))
        request = Request(end.ring, end.max_doppler, self.count, Slots(0, 1, 1), draws, draws)
        request, points = replace(request, baselines=self.baselines), end.offsets.reshape(-1, 2)
        separations = points[:: 1 + len(points) // 128] - points[-1]
        if fault := shortfall(self.design(method, request), request, separations):
            most = min(_MOST_PROBED, 2 * method.limits().most_by_default, 64 * self.count)
            better = count_that_serves(
                lambda each: self.design(method, each), request, separations, most
            )
            larger = f"raise num_cisoids to {better}, or " if better else ""
            yield (
                f'{subject}, {fault} in every trial; {larger}use "auto", which is right on average'
            )
