"""Sums of cisoids: what every model designs and the engine evaluates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .guards import checks
from .guards.checks import AnyArray, Complexes, Floats


def compact(array: AnyArray) -> AnyArray:
    """Undo broadcasting: cut each axis that only repeats itself to length 1."""
    if all(array.strides):
        return array
    return array[tuple(slice(None) if stride else slice(1) for stride in array.strides)]


@dataclass(frozen=True, eq=False, init=False)
class Cisoids:
    """The weights and frequencies of sums of cisoids.

    The sums h[..., k] = sum_n weights[..., n] * exp(2j * pi * frequencies[..., n] * k).

    Args:
        weights: Complex amplitudes, shape (..., N).
        frequencies: Cycles per sample, below 1/2 in size; they broadcast with `weights`. They are
            rounded to multiples of 2^-64, the values that the engine evaluates exactly.

    Example:
        >>> Cisoids([1, 1j], [0.01, -0.02]).shape
        (2,)
    """

    weights: Complexes
    frequencies: Floats

    def __init__(self, weights: ArrayLike, frequencies: ArrayLike) -> None:
        given = [
            np.atleast_1d(checks.array(*each))
            for each in (("weights", weights), ("frequencies", frequencies))
        ]
        try:
            shape = np.broadcast_shapes(given[0].shape, given[1].shape)
        except ValueError:
            raise ValueError(
                f"weights of shape {given[0].shape} and frequencies of shape {given[1].shape} "
                "do not broadcast; both need the cisoids on their last axis"
            ) from None
        if 0 in shape:
            raise ValueError(f"weights and frequencies are empty, shape {shape}; give one or more")
        amplitudes = checks.numeric("weights", compact(given[0])).astype(np.complex128)
        cycles = checks.floats("frequencies", compact(given[1]))
        if (fastest := max(cycles.max(), -cycles.min())) >= 0.5:
            raise ValueError(
                f"frequencies must be below 0.5 cycles per sample, not {fastest:g}; "
                "divide hertz by the sample rate"
            )
        checks.set_fields(
            self,
            weights=np.broadcast_to(amplitudes, shape),
            frequencies=np.broadcast_to(np.rint(cycles * 2.0**64) * 2.0**-64, shape),
        )

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape (..., N) of both arrays."""
        return self.weights.shape

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Cisoids)
            and np.array_equal(self.weights, other.weights)
            and np.array_equal(self.frequencies, other.frequencies)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return broadcast, (compact(self.weights), compact(self.frequencies), self.shape)


def per_sample(hertz: Floats, sample_rate: float) -> Floats:
    """Turn hertz into cycles a sample, rounded to the multiples of 2^-64 that the engine takes."""
    frequencies = np.asarray(hertz / (sample_rate * 2.0**-64))
    np.rint(frequencies, out=frequencies)
    frequencies *= 2.0**-64
    return frequencies


def broadcast(weights: AnyArray, frequencies: AnyArray, shape: tuple[int, ...]) -> Cisoids:
    """Build cisoids of a given shape from arrays that broadcast to it. Pickles name this."""
    return Cisoids(np.broadcast_to(weights, shape), frequencies)


class Released:
    """An inner object in the pickle of an earlier release; see `realization/released.py`."""


def __getattr__(name: str) -> type[Released]:
    if name in ("Tap", "Realization"):  # which pickles of release 0.1.0 look for here
        return Released
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
