"""The work of a study, cut into batches that depend on nothing but their index."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from ..engine.channel import Channel
from ..guards import checks
from ..guards.checks import AnyArray, Floats
from ..models.base import Model
from ..models.trial_starts import at_random_starts

TrialLink = Callable[[Channel, np.random.Generator, float], tuple[ArrayLike, ...]]
BatchLink = Callable[[Channel, np.random.Generator, Floats], tuple[ArrayLike, ...]]
Link = TrialLink | BatchLink


@dataclass(frozen=True)
class Expectation:
    """A built-in link that returns the errors to be expected, where `Chain` counts them.

    Attributes:
        link: It is vectorized, and has a method `settings`.
        bits_in_a_fade: How many bits one fade can reach; None for a whole trial's.
        steady: The channel does not fade.
    """

    link: Any
    bits_in_a_fade: int | None
    steady: bool

    def settings(self) -> dict[str, Any]:
        return {**self.link.settings(), "estimator": "conditional"}

    def __call__(
        self, channel: Channel, rng: np.random.Generator, ebn0_db: Floats
    ) -> tuple[ArrayLike, ...]:
        return cast(BatchLink, self.link)(channel, rng, ebn0_db)


class Counts(NamedTuple):
    """What a run of batches found, in arrays of shape (trials, points)."""

    first_trial: int
    points: tuple[int, ...]
    errors: AnyArray
    bits: AnyArray
    seconds: float
    blocks: tuple[AnyArray, ...] = ()  # block errors and blocks, if the link reports them

    @property
    def arrays(self) -> tuple[AnyArray, ...]:
        """In the order in which a link returns them."""
        return self.errors, self.bits, *self.blocks


@dataclass(frozen=True)
class Study:
    """Everything that decides the counts of each trial. It travels to the workers."""

    link: Link
    model: Model
    ebn0_db: tuple[float, ...]
    sample_rate: float
    seed: int
    trials_per_batch: int
    vectorized: bool
    random_starts: bool = False

    def run(self, batches: range, points: tuple[int, ...]) -> Counts:
        """Run some batches for some of the points, on one thread."""
        began, levels = time.perf_counter(), np.array([self.ebn0_db[point] for point in points])
        found = [self._batch(batch, levels) for batch in batches]
        require_same_form(*map(len, found))
        errors, bits, *blocks = np.concatenate(found, axis=1)
        first = batches.start * self.trials_per_batch
        return Counts(first, points, errors, bits, time.perf_counter() - began, tuple(blocks))

    def _generator(self, index: int) -> np.random.Generator:
        # The channel's streams are keyed by the checksums of names, which are never all zero.
        sequence = np.random.SeedSequence(self.seed, spawn_key=(0, 0, 0, index))
        return np.random.Generator(np.random.SFC64(sequence))

    def _batch(self, batch: int, levels: AnyArray) -> AnyArray:
        trials = range(batch * self.trials_per_batch, (batch + 1) * self.trials_per_batch)
        channel = self.model.realize(self.sample_rate, self.seed, trials=trials, workers=1)
        if self.random_starts:
            channel = at_random_starts(channel, trials)
        if self.vectorized:
            counts = cast(BatchLink, self.link)(channel, self._generator(batch), levels.copy())
            return _checked(counts, (len(trials), len(levels)))
        link = cast(TrialLink, self.link)
        found = []
        for row, trial in enumerate(trials):
            alone = channel.trial(row)
            for level in levels.tolist():
                found.append(_checked(link(alone, self._generator(trial), level), ()))
        require_same_form(*map(len, found))
        return np.transpose(found).reshape(-1, len(trials), len(levels))


def require_same_form(*lengths: int) -> None:
    """Refuse a link that reports blocks in some trials only."""
    if len(set(lengths)) > 1:
        raise ValueError(
            "link returned (errors, bits) in some trials and (errors, bits, block_errors, blocks) "
            "in others; return the same form every time"
        )


def _checked(counts: object, shape: tuple[int, ...]) -> AnyArray:
    """Stack what a link returned: as integers, or as floats if any errors are fractions."""
    wanted = (
        "(errors, bits) or (errors, bits, block_errors, blocks), "
        f"each {f'of shape {shape}' if shape else 'a number'}"
    )
    if not isinstance(counts, tuple | list) or len(counts) not in (2, 4):
        raise TypeError(f"link must return {wanted}, not {checks.shown(counts)}")
    arrays = [checks.numeric("the counts that link returns", each, "biuf") for each in counts]
    stacked = np.empty((len(arrays), *shape))
    for row, array in enumerate(arrays):
        if array.shape != shape and (array.shape or row % 2 == 0):
            shapes = " and ".join(str(each.shape) for each in arrays)
            raise ValueError(f"link must return {wanted}, not shapes {shapes}")
        stacked[row] = array
    errors, totals, whole = stacked[::2], stacked[1::2], stacked == np.floor(stacked)
    valid = whole[1::2] & (errors >= 0) & (errors <= totals) & (totals >= 1) & (totals <= 2**53)
    if not valid.all():
        some, total = ("errors", "bits") if not valid[0].all() else ("block_errors", "blocks")
        raise ValueError(
            f"link must return a whole number of {total} above 0, and 0 <= {some} <= {total}, "
            f"not {checks.shown(counts)}"
        )
    return stacked.astype(np.int64) if whole.all() else stacked
