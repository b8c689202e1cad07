"""What a model draws for one channel: the taps that the engine evaluates."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..cisoids import Cisoids, compact
from ..guards import memory
from ..guards.caching import cached
from ..guards.checks import AnyArray, Complexes, Floats
from ..shifts import Shift
from .beams import Beams, folded, side_by_side
from .distributions import WeightDistribution
from .envelopes import NakagamiMap, Shadow
from .forms import Change, CisoidForm, ListedCisoids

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
    line_of_sight: CisoidForm | None = None
    mixing: dict[str, Complexes] | None = None

    def mapped(self, change: Change) -> "Tap":
        """Change every array whose first axes are (trial, line)."""
        direct = self.line_of_sight and self.line_of_sight.mapped(change)
        return Tap(self.diffuse.mapped(change), direct, self.mixing)

    @cached
    def direct(self) -> Cisoids | None:
        """The line of sight, spelt out."""
        return None if self.line_of_sight is None else self.line_of_sight.cisoids()

    def mixed(self) -> Cisoids:
        """Spell out the diffuse part: after mixing, each pair holds the cisoids of all pairs."""
        if not self.mixing:
            return self.diffuse.cisoids()
        trials, links, rx, tx, count = self.diffuse.shape
        memory.require(
            48 * trials * links * (rx * tx) ** 2 * count,
            "listing the cisoids of every correlated antenna pair",
            "use fewer trials or antennas, or measure the gains instead",
        )
        matrix = np.kron(self.mixing.get("rx", np.eye(rx)), self.mixing.get("tx", np.eye(tx)))
        matrix = self.mixing.get("pairs", matrix)
        sources, own = (trials, links, 1, 1, -1), self.diffuse.cisoids()
        weights = np.repeat(matrix, count, axis=1).reshape(rx, tx, -1)
        return Cisoids(
            weights * own.weights.reshape(sources),
            own.frequencies.reshape(sources),
        )

    def cisoids(self) -> Cisoids:
        """List every cisoid, the line of sight last."""
        diffuse, direct = self.mixed(), self.direct
        if direct is None:
            return diffuse
        return Cisoids(
            np.concatenate([diffuse.weights, direct.weights], axis=-1),
            np.concatenate([diffuse.frequencies, direct.frequencies], axis=-1),
        )


@dataclass(frozen=True, eq=False)
class TapGroup:
    """`size` consecutive taps that one model drew together: their lines run over (tap, link).

    They stay together because a step in Python for each tap would cost more than the draw.
    """

    tap: Tap
    distribution: WeightDistribution = dataclasses.field(default_factory=WeightDistribution)
    size: int = 1

    def mapped(self, change: Change) -> "TapGroup":
        """Change every array whose first axes are (trial, line)."""
        return TapGroup(self.tap.mapped(change), self.distribution.mapped(change), self.size)

    @property
    def shares_frequencies(self) -> bool:
        """Whether all antenna pairs see the same waves, so that beams fold into their weights."""
        diffuse = self.tap.diffuse
        alike = self.distribution.shared and not self.tap.mixing and not any(diffuse.varies[2:])
        return alike or diffuse.shape[2:4] == (1, 1)

    def through(self, beams: Beams) -> "TapGroup":
        """Spell out the ports' cisoids. Theory then takes two rings' sums as they were drawn."""
        diffuse, direct = self.tap.diffuse, self.tap.line_of_sight
        if self.tap.mixing:
            diffuse = ListedCisoids.of(self.tap.mixed())
        elif not self.shares_frequencies:
            diffuse = side_by_side(diffuse.cisoids())
        tap = Tap(folded(diffuse, beams), direct and folded(direct, beams))
        return TapGroup(tap, WeightDistribution(self.distribution.sinusoids), self.size)

    def split(self) -> list["TapGroup"]:
        """Give each tap a group of its own."""
        links = self.tap.diffuse.shape[1] // self.size

        def single(first: int) -> TapGroup:
            part = self.mapped(lambda array: array[:, first : first + links])
            return TapGroup(part.tap, part.distribution)

        return [single(index * links) for index in range(self.size)]


def by_link(array: AnyArray) -> AnyArray:
    """Join the axes (trial, link) into as few rows as repeat to all links."""
    trials, links, *_ = compact(array).shape
    kept = array[:1, :links] if trials == 1 else array
    return np.array(kept.reshape(-1, *array.shape[2:]))


@dataclass(frozen=True, eq=False)
class Realization:
    """Everything that a model draws for one channel.

    Attributes:
        groups: Of the taps; a flat channel has one group of one.
        axes, shape: The axes that the user asked for, and their lengths.
        bandwidth: A bound on every frequency, in cycles per sample. It picks the kernels, so it
            comes from the model: one taken from the draws would tie a trial's bits to the others.
        delays: In seconds: (tap,) if all links share them, and otherwise (trial, link, tap), which
            may be broadcast.
        filter_length: Of the fractional-delay filter.
        shift: A Doppler shift in hertz that turns all the taps. `bandwidth` does not count it.
        shift_offsets: For each trial, the samples by which the shift is ahead, if it is.
        tap_counts: Where links have their own delays, (trial, link) may say after how many taps
            each has no more power. The engine skips the rest.
        beams: Weights across the antennas of the groups, where they could not be folded into them.
        envelope: A map of each gain's size, for a flat channel.
        shadow: A slow gain on each link, which `bandwidth` does not count.
    """

    groups: tuple[TapGroup, ...]
    axes: tuple[str, ...]
    shape: tuple[int, ...]
    bandwidth: float
    delays: Floats = dataclasses.field(default_factory=lambda: np.zeros(1))
    filter_length: int = 24
    shift: Shift = 0.0
    shift_offsets: tuple[int, ...] | None = None
    tap_counts: AnyArray | None = None
    beams: Beams | None = None
    envelope: NakagamiMap | None = None
    shadow: Shadow | None = None

    @cached
    def drawn_taps(self) -> list[TapGroup]:
        """A group for each tap, before any beams."""
        return [single for group in self.groups for single in group.split()]

    @cached
    def single_taps(self) -> list[TapGroup]:
        """A group for each tap, as the user sees it."""
        return [each.through(self.beams) if self.beams else each for each in self.drawn_taps]

    @cached
    def drawn_grid(self) -> tuple[int, int, int, int, int]:
        """The `grid` before any beams."""
        trials, lines, rx, tx, _ = self.groups[0].tap.diffuse.shape
        return trials, lines // self.groups[0].size, rx, tx, self.delays.shape[-1]

    @cached
    def grid(self) -> tuple[int, int, int, int, int]:
        """The lengths of all the `AXES`, asked for or not."""
        trials, links, rx, tx, taps = self.drawn_grid
        return trials, links, *(self.beams.ports(rx, tx) if self.beams else (rx, tx)), taps

    @property
    def shares_delays(self) -> bool:
        return self.delays.ndim == 1

    def delays_of(self, trial: int, link: int) -> Floats:
        """Return one link's delays, (tap,)."""
        return self.delays if self.shares_delays else self.delays[trial, link]

    @cached
    def delays_by_link(self) -> Floats:
        """The delays (any link, tap): link i of all trials takes row i modulo their number."""
        return self.delays[None] if self.shares_delays else by_link(self.delays)

    @cached
    def counts_by_link(self) -> AnyArray:
        """For each row of `delays_by_link`, the taps up to the last with any power."""
        rows, taps = self.delays_by_link.shape
        if self.tap_counts is None:
            return np.full(rows, taps, np.int64)
        return self.tap_counts.reshape(-1, rows).max(axis=0).astype(np.int64)

    def sizes(self, *axes: str) -> tuple[int, ...]:
        """List the lengths of those of `axes` that the user asked for."""
        return tuple([n for axis, n in zip(self.axes, self.shape, strict=True) if axis in axes])

    def mapped(self, change: Change, **fields: Any) -> "Realization":
        """Change every array whose first axis is the trial, and replace any other `fields`."""
        return dataclasses.replace(
            self,
            groups=tuple(group.mapped(change) for group in self.groups),
            delays=self.delays if self.shares_delays else change(self.delays),
            tap_counts=None if self.tap_counts is None else change(self.tap_counts),
            beams=self.beams and self.beams.mapped(change),
            shadow=self.shadow and self.shadow.mapped(change),
            **fields,
        )

    def require_sum(self, purpose: str, remedy: str) -> None:
        """Refuse what only a linear sum of cisoids has."""
        if self.envelope:
            raise ValueError(
                "Nakagami fading maps the envelope of a sum, so it is no sum of cisoids and has "
                "no "
                f"{purpose}; {remedy}"
            )

    def beamformed(self, beams: Beams) -> "Realization":
        """Return the channel between the ports."""
        self.require_sum("beams", "weigh its gains or its output yourself, or use Rician")
        ports = dict(zip(("rx", "tx"), beams.ports(*self.grid[2:4]), strict=True))
        shape = tuple(ports.get(axis, n) for axis, n in zip(self.axes, self.shape, strict=True))
        if self.beams is None and all(group.shares_frequencies for group in self.groups):
            groups = tuple(group.through(beams) for group in self.groups)
            return dataclasses.replace(self, groups=groups, shape=shape)
        return dataclasses.replace(
            self, beams=beams.after(self.beams) if self.beams else beams, shape=shape
        )

    def trial(self, index: int) -> "Realization":
        """Keep one trial, and drop the trial axis."""
        return self.mapped(
            lambda array: array[index : index + 1],
            axes=self.axes[1:],
            shape=self.shape[1:],
            shift_offsets=self.shift_offsets and self.shift_offsets[index : index + 1],
        )

    def cisoids(self) -> Cisoids:
        """List every cisoid, shape + (N,); shorter taps end in cisoids of weight 0."""
        self.require_sum("list of them", "Rayleigh with the same seed has those that it maps")
        parts = [single.tap.cisoids() for single in self.single_taps]
        shape = (*self.grid, max(part.shape[-1] for part in parts))
        weights, frequencies = np.zeros(shape, np.complex128), np.zeros(shape)
        for index, part in enumerate(parts):
            weights[..., index, : part.shape[-1]] = part.weights
            frequencies[..., index, : part.shape[-1]] = part.frequencies
        return Cisoids(weights.reshape(*self.shape, -1), frequencies.reshape(*self.shape, -1))
