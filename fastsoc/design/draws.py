"""Random numbers that depend only on the seed, the trial and what they are for."""

import functools
import math
import zlib
from dataclasses import dataclass, replace

import numpy as np

from .. import checks
from ..checks import Complexes, Floats

_LEVELS = 1 << 14


def checked_seed(seed: int | None) -> int:
    """Check a seed, or take a fresh one that is small enough to survive JSON and MATLAB."""
    if seed is None:
        return int(np.random.SeedSequence().generate_state(1, np.uint64)[0] >> np.uint64(11))
    return checks.count("seed", seed, 0, (1 << 128) - 1)


@dataclass(frozen=True)
class Draws:
    """Each purpose has its own raw PCG64 stream, in which trial i owns the i-th stretch.

    NumPy keeps raw streams stable between releases, but not its distributions.
    """

    seed: int
    trials: range
    path: tuple[str, ...] = ()

    def part(self, name: str) -> "Draws":
        """Return draws that are independent of these."""
        return replace(self, path=(*self.path, name))

    def fixed(self) -> "Draws":
        """Return one trial's draws, to be used for all."""
        return replace(self, trials=range(1))

    def generator(self, purpose: str, per_trial: int) -> np.random.PCG64:
        """Return the stream for `purpose`, at the first trial."""
        key = tuple(zlib.crc32(name.encode()) for name in (*self.path, purpose))
        generator = np.random.PCG64(np.random.SeedSequence(self.seed, spawn_key=key))
        return generator.advance(self.trials.start * per_trial)

    def uniform(self, purpose: str, *shape: int) -> Floats:
        """Draw from (0, 1): shape (trials, *shape)."""
        raw = self.generator(purpose, math.prod(shape)).random_raw((len(self.trials), *shape))
        raw >>= np.uint64(12)
        raw |= np.uint64(0x3FF << 52)  # now the bits of a float in [1, 2)
        values = raw.view(np.float64)
        values -= 1 - 2.0**-53
        return values


@functools.cache
def _circle() -> Complexes:
    return phasors(1.0, (np.arange(_LEVELS) + 0.5) / _LEVELS)


def random_phasors(gains: Floats, cycles: Floats) -> Complexes:
    """Return `phasors` for uniform `cycles`, rounded to 16,384 levels: a table is far quicker.

    Every moment of a lower order is exactly that of a continuous phase.
    """
    return _circle().take((cycles * _LEVELS).astype(np.intp)) * gains


def phasors(gains: Floats | float, cycles: Floats) -> Complexes:
    """Return gains * exp(2j pi cycles).

    Phases are added before this, not multiplied after it: NumPy's complex product can round
    differently for different shapes, which would tie a trial's bits to the number of trials.
    """
    angles = np.asarray(cycles - np.rint(cycles))
    angles *= 2 * np.pi
    out = np.empty(np.broadcast_shapes(np.shape(gains), angles.shape), np.complex128)
    np.multiply(np.cos(angles), gains, out=out.real)
    np.multiply(np.sin(angles), gains, out=out.imag)
    return out
