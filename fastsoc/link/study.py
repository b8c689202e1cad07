"""The work of a study, cut into batches that depend on nothing but their index."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from ..engine.channel import Channel
from ..guards import checks
from ..guards.checks import AnyArray, Floats
from ..models.base import Model
from ..models.trial_starts import at_random_starts

TrialLink = Callable[[Channel, np.random.Generator, float], tuple[ArrayLike, ArrayLike]]
BatchLink = Callable[[Channel, np.random.Generator, Floats], tuple[ArrayLike, ArrayLike]]
Link = TrialLink | BatchLink


class Counts(NamedTuple):
    """What a run of batches found: errors and bits of shape (trials, points)."""

    first_trial: int
    points: tuple[int, ...]
    errors: AnyArray
    bits: AnyArray
    seconds: float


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
        errors, bits = np.concatenate([self._batch(batch, levels) for batch in batches], axis=1)
        first = batches.start * self.trials_per_batch
        return Counts(first, points, errors, bits, time.perf_counter() - began)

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
        out = np.empty((2, len(trials), len(levels)), np.int64)
        for row, trial in enumerate(trials):
            alone = channel.trial(row)
            for column, level in enumerate(levels.tolist()):
                out[:, row, column] = _checked(link(alone, self._generator(trial), level), ())
        return out


def _checked(counts: object, shape: tuple[int, ...]) -> AnyArray:
    wanted = f"(errors, bits), each {f'of shape {shape}' if shape else 'a whole number'}"
    if not isinstance(counts, tuple | list) or len(counts) != 2:
        raise TypeError(f"link must return {wanted}, not {checks.shown(counts)}")
    errors, bits = (checks.numeric("the counts that link returns", each, "biuf") for each in counts)
    if errors.shape != shape or bits.shape not in ((), shape):
        raise ValueError(f"link must return {wanted}, not shapes {errors.shape} and {bits.shape}")
    both = np.array(np.broadcast_arrays(errors, bits))
    if np.any((both % 1 != 0) | (errors < 0) | (bits < 1) | (errors > bits) | (bits > 2**53)):
        raise ValueError(
            f"link must return whole counts with 0 <= errors <= bits and bits > 0, not "
            f"{checks.shown(counts)}; return the count of errors, not their rate"
        )
    return both.astype(np.int64)
