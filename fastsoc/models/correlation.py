"""Correlation between antennas, given as matrices or as a 3GPP level."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..guards import checks
from ..guards.checks import Complexes
from ..warning import warn

Matrix = tuple[tuple[complex, ...], ...]

_LARGEST = 1024
_ROUNDING = 1e-4  # of one entry, printed to four digits


class _Level(NamedTuple):
    """The correlation between a side's outermost antennas, and between crossed polarisations.

    `loading` is what the standard adds to the diagonal, by (tx, rx).
    """

    tx: float
    rx: float
    loading: tuple[tuple[tuple[int, int], float], ...] = ()
    crossed: float | None = None


# TS 36.101 annex B.2.3 and TS 38.101-4 annex B.2.3 for the downlink; TS 38.104 annex G.2.3 and
# TS 36.104 annex B.5A for the uplink.
_LEVELS = {
    "low": _Level(0, 0),
    "medium": _Level(0.3, 0.9, (((2, 4), 1e-4), ((4, 4), 1.2e-4))),
    "medium_a": _Level(0.3, 0.3874),
    "high": _Level(0.9, 0.9, (((4, 2), 1e-4), ((4, 4), 1.2e-4))),
    "uplink_low": _Level(0, 0),
    "uplink_medium": _Level(0.3, 0.9, (((4, 4), 1.2e-4),)),
    "uplink_high": _Level(0.9, 0.9, (((2, 4), 1e-4), ((4, 4), 1.2e-4))),
    "cross_polarised_medium": _Level(0.3, 0.6, crossed=0.2),
    "cross_polarised_high": _Level(0.9, 0.9, (((8, 2), 1e-4),), crossed=0.3),
    "uplink_cross_polarised_low": _Level(0, 0),
}
_STANDARD_SIZES = {1, 2, 4, 8}


def _checked_matrix(name: str, values: ArrayLike) -> Matrix:
    matrix = checks.numeric(name, values)
    if matrix.ndim != 2 or not 1 <= len(matrix) == matrix.shape[1] <= _LARGEST:
        raise ValueError(
            f"{name} has the wrong size, {matrix.shape}; it must be square, with at most "
            f"{_LARGEST} rows"
        )
    matrix = matrix.astype(np.complex128)
    asymmetry = np.abs(matrix - matrix.conj().T)
    if asymmetry.max() > 2 * _ROUNDING:
        a, b = np.unravel_index(asymmetry.argmax(), matrix.shape)
        raise ValueError(
            f"{name} is not Hermitian: [{a}, {b}] is {matrix[a, b]:.4g} but [{b}, {a}] is "
            f"{matrix[b, a]:.4g}; make each the conjugate of the other"
        )
    if (smallest := np.linalg.eigvalsh(matrix)[0]) < -_ROUNDING * len(matrix) / np.sqrt(2):
        raise ValueError(
            f"{name} is indefinite: it has the eigenvalue {smallest:.3g}, more than rounding "
            "explains; give a positive semi-definite matrix"
        )
    if (errors := np.abs(matrix.diagonal() - 1)).max() > 2 * _ROUNDING:
        raise ValueError(
            f"{name} must have ones on its diagonal, not "
            f"{matrix.diagonal()[errors.argmax()].real:g}; normalise it, and use power= instead"
        )
    return tuple(map(tuple, (matrix if matrix.imag.any() else matrix.real).tolist()))


@dataclass(frozen=True, init=False)
class Kronecker:
    """Separable correlation: E{h[a, c] conj(h[b, d])} = rx[a, b] * tx[c, d].

    For each side, R[a, b] = E{h_a conj(h_b)}; a side left out is uncorrelated. The full matrix is
    np.kron(rx, tx), whose index is rx_index * num_tx + tx_index.

    Example:
        >>> import fastsoc
        >>> correlation = Kronecker(rx=[[1, 0.9], [0.9, 1]])
        >>> model = fastsoc.Rayleigh(91.0, antennas=(2, 4), correlation=correlation)
        >>> print(f"{model.reference.ccf((0, 0), (1, 0)).real:.2f}")
        0.90
    """

    rx: Matrix | None
    tx: Matrix | None

    def __init__(self, *, rx: ArrayLike | None = None, tx: ArrayLike | None = None) -> None:
        for side, matrix in (("rx", rx), ("tx", tx)):
            checked = None if matrix is None else _checked_matrix(f"correlation {side}", matrix)
            checks.set_fields(self, **{side: checked})


Correlation = str | Kronecker | Matrix | None
GivenCorrelation = str | Kronecker | ArrayLike | None


def checked(correlation: GivenCorrelation, antennas: tuple[int, int] | None) -> Correlation:
    """Check a model's `correlation` against its `antennas`."""
    if correlation is None:
        return None
    if antennas is None:
        raise ValueError("correlation needs antennas; pass antennas=(rx, tx) too")
    if isinstance(correlation, str):
        checks.count("antennas on a correlated side", max(antennas), 1, _LARGEST)
        level = checks.choice("correlation", correlation, _LEVELS)
        if _LEVELS[level].crossed is not None:
            checks.count(
                "antenna pairs with crossed polarisations", math.prod(antennas), 1, _LARGEST
            )
            if antennas[0] % 2 or antennas[1] % 2:
                raise ValueError(
                    f"correlation={level!r} has two polarisations at each position, but "
                    f"antennas={antennas}; give an even number on both sides"
                )
        elif _LEVELS[level].tx and (others := set(antennas) - _STANDARD_SIZES):
            warn(
                f"3GPP defines correlation={level!r} for 1, 2, 4 or 8 antennas on a side, not "
                f"{max(others)}; the level here holds between the outermost two, so the array gets "
                "denser and no wider; give a Kronecker, or use a ring model with arrays"
            )
        return level
    if isinstance(correlation, Kronecker):
        sizes = {
            "correlation rx": (correlation.rx, antennas[0]),
            "correlation tx": (correlation.tx, antennas[1]),
        }
    else:
        correlation = _checked_matrix("correlation", correlation)
        sizes = {"correlation": (correlation, antennas[0] * antennas[1])}
    for name, (matrix, size) in sizes.items():
        if matrix is not None and len(matrix) != size:
            raise ValueError(
                f"{name} has the wrong size, {len(matrix)} x {len(matrix)}; antennas={antennas} "
                f"need {size} x {size}"
            )
    return correlation


def _standard(level: _Level, antennas: tuple[int, int]) -> dict[str, Any]:
    def side(outer: float, count: int) -> Any:
        places = np.linspace(0, 1, count)
        return outer ** (np.subtract.outer(places, places) ** 2)

    rx, tx = antennas
    if level.crossed is None:
        given = {"rx": (level.rx, rx), "tx": (level.tx, tx)}
        sides = {name: side(*each) for name, each in given.items() if each[0] and each[1] > 1}
    else:
        # On each side the first half has one slant, and the second half the other.
        slants = np.eye(4) + level.crossed * np.kron(np.diag([-1, 1]), [[0, 1], [1, 0]])
        parts = slants.reshape(2, 2, 2, 2), side(level.rx, rx // 2), side(level.tx, tx // 2)
        sides = {"pairs": np.einsum("qpsr,jl,ik->qjpislrk", *parts).reshape(rx * tx, -1)}
    if loading := dict(level.loading).get((tx, rx)):
        full = sides["pairs"] if "pairs" in sides else np.kron(sides["rx"], sides["tx"])
        sides = {"pairs": (full + loading * np.eye(len(full))) / (1 + loading)}
    return sides


def matrices(correlation: Correlation, antennas: tuple[int, int]) -> dict[str, Complexes]:
    """Spell a correlation out, by the axis that each matrix acts on: "rx", "tx" or "pairs"."""
    sides: dict[str, Any] = {"pairs": correlation}
    if isinstance(correlation, Kronecker):
        sides = {"rx": correlation.rx, "tx": correlation.tx}
    elif isinstance(correlation, str):
        sides = _standard(_LEVELS[correlation], antennas)
    return {
        side: np.array(matrix, np.complex128)
        for side, matrix in sides.items()
        if matrix is not None
    }


@functools.lru_cache(maxsize=16)
def mixing(correlation: Correlation, antennas: tuple[int, int]) -> dict[str, Complexes]:
    """Take each matrix's Hermitian square root: it is unique, and exists for singular ones too."""
    roots = {}
    for side, matrix in matrices(correlation, antennas).items():
        values, vectors = np.linalg.eigh((matrix + matrix.conj().T) / 2)
        values[values < 1e-13 * len(values)] = 0
        root = (vectors * np.sqrt(values)) @ vectors.conj().T
        roots[side] = root / np.linalg.norm(root, axis=1, keepdims=True)
    return roots
