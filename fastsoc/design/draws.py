"""Random numbers that depend only on the seed, the trial and what they are for."""

import functools
import math
import zlib
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import PCG64, SeedSequence

from ..guards import checks
from ..guards.checks import AnyArray, Complexes, Floats

_LEVELS = 1 << 14
_BELOW_A_LEVEL, _SPARE_BITS, _EXPONENT = np.uint64(50), np.uint64(12), np.uint64(0x3FF << 52)


def checked_seed(seed: int | None) -> int:
    """Check a seed, or take a fresh one that is small enough to survive JSON and MATLAB."""
    if seed is None:
        return int(SeedSequence().generate_state(1, np.uint64)[0] >> np.uint64(11))
    return checks.count("seed", seed, 0, (1 << 128) - 1)


@dataclass(frozen=True)
class Draws:
    """Each purpose has its own raw PCG64 stream, in which trial i owns the i-th part.

    NumPy keeps raw streams stable between releases, but not its distributions.
    """

    seed: int
    trials: range
    path: tuple[str, ...] = ()

    def part(self, name: str) -> "Draws":
        """Return draws that are independent of these."""
        return Draws(self.seed, self.trials, (*self.path, name))

    def fixed(self) -> "Draws":
        """Return one trial's draws, to be used for all."""
        return replace(self, trials=range(1))

    def _raw(self, purpose: str, shape: tuple[int, ...]) -> AnyArray:
        # The words that SeedSequence makes of a seed and a spawn key, which it does slowly.
        words = [self.seed >> shift & 0xFFFFFFFF for shift in (0, 32, 64, 96)]
        words += [zlib.crc32(name.encode()) for name in (*self.path, purpose)]
        generator = PCG64(SeedSequence(np.array(words, np.uint32)))
        if self.trials.start:
            generator.advance(self.trials.start * math.prod(shape))
        return generator.random_raw((len(self.trials), *shape))

    def uniform(self, purpose: str, *shape: int) -> Floats:
        """Draw from (0, 1): shape (trials, *shape)."""
        raw = self._raw(purpose, shape)
        raw >>= _SPARE_BITS
        raw |= _EXPONENT  # now the bits of a float in [1, 2)
        values = raw.view(np.float64)
        values -= 1 - 2.0**-53
        return values

    def levels(self, purpose: str, *shape: int) -> AnyArray:
        """Draw `uniform` cycles, rounded down to 16,384 levels, which index a `circle`."""
        raw = self._raw(purpose, shape)
        raw >>= _BELOW_A_LEVEL
        return raw.view(np.int64)

    def phasors(self, purpose: str, gains: Floats, *shape: int) -> Complexes:
        """Return `phasors` of cycles that are drawn as `levels`: a table is far quicker.

        Every moment of a lower order is exactly that of a continuous phase.
        """
        levels = self.levels(purpose, *shape)
        if gains.ndim == 1 and (gains == gains[0]).all():
            return circle(float(gains[0])).take(levels, mode="wrap")
        return circle(1.0).take(levels, mode="wrap") * gains


@functools.lru_cache(maxsize=8)
def circle(gain: float) -> Complexes:
    """Tabulate `gain` times the phasor of each level."""
    if gain != 1:
        return circle(1.0) * gain
    return phasors(1.0, (np.arange(_LEVELS) + 0.5) / _LEVELS)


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
