"""Sums of cisoids: what every model designs and the engine evaluates."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import checks, memory
from .checks import Array, Complexes, Floats


def compact(array: Array) -> Array:
    """Undo broadcasting: cut each axis that only repeats itself to length 1."""
    if all(array.strides):
        return array
    return array[tuple(slice(None) if stride else slice(1) for stride in array.strides)]


@dataclass(frozen=True, eq=False, init=False)
class Cisoids:
    """The sums h[..., k] = sum_n weights[..., n] * exp(2j * pi * frequencies[..., n] * k).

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
        given = [np.atleast_1d(np.asarray(each)) for each in (weights, frequencies)]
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
        checks.settle(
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


def _unchecked(weights: Array, frequencies: Array) -> Cisoids:
    """Wrap read-only arrays of one shape that come from other cisoids."""
    cisoids = Cisoids.__new__(Cisoids)
    checks.settle(cisoids, weights=weights, frequencies=frequencies)
    return cisoids


def broadcast(weights: Array, frequencies: Array, shape: tuple[int, ...]) -> Cisoids:
    """Build cisoids of a given shape from arrays that broadcast to it."""
    return Cisoids(np.broadcast_to(weights, shape), frequencies)


@dataclass(frozen=True, eq=False)
class Tap:
    """One flat channel, with the structure that its plain list of cisoids would hide.

    Attributes:
        diffuse: Shape (trial, link, rx, tx, N), before any mixing.
        line_of_sight: Shape (trial, link, rx, tx, 1); never mixed.
        mixing: Matrices that correlate the antennas, by the axis they act on: "rx", "tx", or
            "pairs" for both at once.
        sinusoids: Whether cisoids 2i and 2i + 1 form a real sinusoid, and so share one phase.
        shared: Whether all antenna pairs see the same scatterers, with the same phases.
        receive_ring, transmit_correlation: For two rings, whose collapsed weights are random in
            size: the cisoids (trial, link, rx, 1, N) and the matrix (trial, link, tx, tx) whose
            product gives averages over the phases.
        concentration: For two rings, the sum of the transmit ring's squared shares of the power,
            shape (trial, link).
    """

    diffuse: Cisoids
    line_of_sight: Cisoids | None = None
    mixing: dict[str, Complexes] | None = None
    sinusoids: bool = False
    shared: bool = True
    receive_ring: Cisoids | None = None
    transmit_correlation: Complexes | None = None
    concentration: Floats | None = None

    def mixed(self) -> Cisoids:
        """Spell out the diffuse part: after mixing, each pair holds the cisoids of all pairs."""
        if not self.mixing:
            return self.diffuse
        trials, links, rx, tx, count = self.diffuse.shape
        memory.require(
            48 * trials * links * (rx * tx) ** 2 * count,
            "listing the cisoids of every correlated antenna pair",
            "use fewer trials or antennas, or measure the gains instead",
        )
        matrix = np.kron(self.mixing.get("rx", np.eye(rx)), self.mixing.get("tx", np.eye(tx)))
        matrix = self.mixing.get("pairs", matrix)
        sources = (trials, links, 1, 1, -1)
        weights = np.repeat(matrix, count, axis=1).reshape(rx, tx, -1)
        return Cisoids(
            weights * self.diffuse.weights.reshape(sources),
            self.diffuse.frequencies.reshape(sources),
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

    def _select(self, *index: slice) -> "Tap":
        fields = dict(vars(self))
        for name, value in fields.items():
            if isinstance(value, Cisoids):
                fields[name] = _unchecked(value.weights[index], value.frequencies[index])
            elif isinstance(value, np.ndarray):
                fields[name] = value[index]
        return Tap(**fields)

    def trial(self, index: int) -> "Tap":
        """Keep one trial."""
        return self._select(slice(index, index + 1))

    def split(self, powers: Floats) -> list["Tap"]:
        """Deal the links out to one tap for each of `powers`, and scale them by those."""
        links = self.diffuse.shape[1] // len(powers)
        scale = np.repeat(np.sqrt(powers), links)[:, None, None, None]
        fields = dict(vars(self))
        for name, value in fields.items():
            if isinstance(value, Cisoids):
                weights = np.broadcast_to(compact(value.weights) * scale, value.shape)
                fields[name] = _unchecked(weights, value.frequencies)
        scaled, firsts = Tap(**fields), range(0, len(scale), links)
        return [scaled._select(slice(None), slice(first, first + links)) for first in firsts]


@dataclass(frozen=True, eq=False)
class Realization:
    """Everything that a model draws for one channel.

    Attributes:
        taps: One for a flat channel.
        axes, shape: The axes that the user asked for, and their lengths.
        bandwidth: A bound on every frequency, in cycles per sample. It picks the kernels, so it
            comes from the model: one taken from the draws would tie a trial's bits to the others.
        delays: Of the taps, in seconds.
        filter_length: Of the fractional-delay filter.
    """

    taps: tuple[Tap, ...]
    axes: tuple[str, ...]
    shape: tuple[int, ...]
    bandwidth: float
    delays: tuple[float, ...] = (0.0,)
    filter_length: int = 24

    def cisoids(self) -> Cisoids:
        """List every cisoid, shape + (N,); shorter taps end in cisoids of weight 0."""
        parts = [tap.cisoids() for tap in self.taps]
        shape = (*parts[0].shape[:-1], len(parts), max(part.shape[-1] for part in parts))
        weights, frequencies = np.zeros(shape, np.complex128), np.zeros(shape)
        for index, part in enumerate(parts):
            weights[..., index, : part.shape[-1]] = part.weights
            frequencies[..., index, : part.shape[-1]] = part.frequencies
        return Cisoids(weights.reshape(*self.shape, -1), frequencies.reshape(*self.shape, -1))
