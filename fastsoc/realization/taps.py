"""What a model draws for one channel: the taps that the engine evaluates."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..cisoids import Cisoids, unchecked
from ..guards import memory
from ..guards.caching import cached
from ..guards.checks import AnyArray, Complexes
from ..shifts import Shift
from .distributions import WeightDistribution
from .forms import CisoidForm, FactoredCisoids, StratifiedCisoids

AXES = ("trial", "link", "rx", "tx", "tap")
LARGEST_WEIGHT = 1e18
LONGEST_DELAY = 65_536  # samples
MOST_TAPS = 4096


@dataclass(frozen=True, eq=False)
class Tap:
    """One flat channel, as the engine evaluates it.

    Arrays may be broadcast, which the engine uses: antenna pairs that share their frequencies
    hold them once. Taps may differ in their counts and in their Doppler frequencies.

    Attributes:
        diffuse: Shape (trial, link, rx, tx, N), before any mixing.
        line_of_sight: Shape (trial, link, rx, tx, 1); never mixed.
        mixing: Matrices that correlate the antennas, by the axis they act on: "rx", "tx", or
            "pairs" for both at once.
    """

    diffuse: CisoidForm
    line_of_sight: Cisoids | None = None
    mixing: dict[str, Complexes] | None = None

    def unmixed(self) -> Cisoids:
        """Spell out the diffuse part as it is before any mixing."""
        return self.diffuse if isinstance(self.diffuse, Cisoids) else self.diffuse.cisoids()

    def mixed(self) -> Cisoids:
        """Spell out the diffuse part: after mixing, each pair holds the cisoids of all pairs."""
        if not self.mixing:
            return self.unmixed()
        trials, links, rx, tx, count = self.diffuse.shape
        memory.require(
            48 * trials * links * (rx * tx) ** 2 * count,
            "listing the cisoids of every correlated antenna pair",
            "use fewer trials or antennas, or measure the gains instead",
        )
        matrix = np.kron(self.mixing.get("rx", np.eye(rx)), self.mixing.get("tx", np.eye(tx)))
        matrix = self.mixing.get("pairs", matrix)
        sources, own = (trials, links, 1, 1, -1), self.unmixed()
        weights = np.repeat(matrix, count, axis=1).reshape(rx, tx, -1)
        return Cisoids(
            weights * own.weights.reshape(sources),
            own.frequencies.reshape(sources),
        )

    def cisoids(self) -> Cisoids:
        """List every cisoid, the line of sight last."""
        diffuse, direct = self.mixed(), self.line_of_sight
        if direct is None:
            return diffuse
        return Cisoids(
            np.concatenate([diffuse.weights, direct.weights], axis=-1),
            np.concatenate([diffuse.frequencies, direct.frequencies], axis=-1),
        )


_Part = TypeVar("_Part", Tap, WeightDistribution)


def _mapped(part: _Part, change: Callable[[AnyArray], AnyArray]) -> _Part:
    """Change every array whose first axes are (trial, link)."""
    fields = dict(vars(part))
    for name, value in fields.items():
        if isinstance(value, Cisoids):
            fields[name] = unchecked(change(value.weights), change(value.frequencies))
        elif isinstance(value, FactoredCisoids | StratifiedCisoids):
            changed = {drawn: change(getattr(value, drawn)) for drawn in value.DRAWN}
            fields[name] = type(value)(**vars(value) | changed)
        elif isinstance(value, np.ndarray):
            fields[name] = change(value)
    return type(part)(**fields)


@dataclass(frozen=True, eq=False)
class TapGroup:
    """`size` consecutive taps that one model drew together, as so many times the links.

    They stay together because a step in Python for each tap would cost more than the draw.
    """

    tap: Tap
    distribution: WeightDistribution = dataclasses.field(default_factory=WeightDistribution)
    size: int = 1

    def mapped(self, change: Callable[[AnyArray], AnyArray]) -> "TapGroup":
        """Change every array whose first axes are (trial, link)."""
        return TapGroup(_mapped(self.tap, change), _mapped(self.distribution, change), self.size)

    def arrays(self) -> list[AnyArray]:
        """List those arrays, in the order in which `mapped` meets them."""
        found: list[AnyArray] = []
        for value in (*vars(self.tap).values(), *vars(self.distribution).values()):
            if isinstance(value, Cisoids):
                found += value.weights, value.frequencies
            elif isinstance(value, FactoredCisoids | StratifiedCisoids):
                found += [getattr(value, drawn) for drawn in value.DRAWN]
            elif isinstance(value, np.ndarray):
                found.append(value)
        return found

    def split(self) -> list["TapGroup"]:
        """Give each tap a run of its own."""
        links = self.tap.diffuse.shape[1] // self.size

        def single(first: int) -> TapGroup:
            part = self.mapped(lambda array: array[:, first : first + links])
            return TapGroup(part.tap, part.distribution)

        return [single(index * links) for index in range(self.size)]


@dataclass(frozen=True, eq=False)
class Realization:
    """Everything that a model draws for one channel.

    Attributes:
        runs: Of the taps; a flat channel has one run of one.
        axes, shape: The axes that the user asked for, and their lengths.
        bandwidth: A bound on every frequency, in cycles per sample. It picks the kernels, so it
            comes from the model: one taken from the draws would tie a trial's bits to the others.
        delays: Of the taps, in seconds.
        filter_length: Of the fractional-delay filter.
        shift: A Doppler shift in hertz that turns all the taps. `bandwidth` does not count it.
        shift_offsets: For each trial, the samples by which the shift is ahead, if it is.
    """

    runs: tuple[TapGroup, ...]
    axes: tuple[str, ...]
    shape: tuple[int, ...]
    bandwidth: float
    delays: tuple[float, ...] = (0.0,)
    filter_length: int = 24
    shift: Shift = 0.0
    shift_offsets: tuple[int, ...] | None = None

    @cached
    def single_taps(self) -> list[TapGroup]:
        """A run for each tap."""
        return [single for run in self.runs for single in run.split()]

    @property
    def grid(self) -> tuple[int, int, int, int, int]:
        """The lengths of all the `AXES`, asked for or not."""
        trials, links, rx, tx, _ = self.runs[0].tap.diffuse.shape
        return trials, links // self.runs[0].size, rx, tx, len(self.delays)

    def sizes(self, *axes: str) -> tuple[int, ...]:
        """List the lengths of those of `axes` that the user asked for."""
        return tuple(n for axis, n in zip(self.axes, self.shape, strict=True) if axis in axes)

    def trial(self, index: int) -> "Realization":
        """Keep one trial, and drop the trial axis."""
        runs = tuple(run.mapped(lambda array: array[index : index + 1]) for run in self.runs)
        offsets = self.shift_offsets and self.shift_offsets[index : index + 1]
        return dataclasses.replace(
            self, runs=runs, axes=self.axes[1:], shape=self.shape[1:], shift_offsets=offsets
        )

    def cisoids(self) -> Cisoids:
        """List every cisoid, shape + (N,); shorter taps end in cisoids of weight 0."""
        parts = [single.tap.cisoids() for single in self.single_taps]
        shape = (*self.grid, max(part.shape[-1] for part in parts))
        weights, frequencies = np.zeros(shape, np.complex128), np.zeros(shape)
        for index, part in enumerate(parts):
            weights[..., index, : part.shape[-1]] = part.weights
            frequencies[..., index, : part.shape[-1]] = part.frequencies
        return Cisoids(weights.reshape(*self.shape, -1), frequencies.reshape(*self.shape, -1))
