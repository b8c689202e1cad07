"""The capacity of a flat MIMO channel."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array, Floats
from .chunks import Waveform, chunks


@dataclass(frozen=True, eq=False)
class Capacity:
    """`values` in bit/s/Hz, with the axes of the gains less rx and tx."""

    values: Floats

    @property
    def mean(self) -> float:
        """The mean over time, links and trials: the ergodic capacity."""
        return float(self.values.mean())

    def outage(self, probability: ArrayLike) -> Floats:
        """Return the rate that the capacity falls below with this `probability`."""
        shares = checks.floats("probability", probability)
        if np.any((shares < 0) | (shares > 1)):
            raise ValueError(f"probability must be 0 to 1, not {checks.shown(probability)}")
        return np.quantile(self.values, shares)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype)


def capacity(h: Waveform, snr_db: float) -> Capacity:
    """Return log2 det(I + snr / num_tx * H H^H) at each time; Paetzold and Hogstad (2005), (9).

    Args:
        h: Shape (..., rx, tx, time); the axes are not checked. For a wideband channel, pass
            np.moveaxis(channel.frequency_response(...), -1, 0), not its gains.
        snr_db: The total transmit power over the noise power at one receive antenna.

    Example:
        >>> print(f"{capacity(np.eye(2)[..., None], snr_db=10 * math.log10(6)).mean:.3f}")
        4.000
    """
    snr, parts = 10 ** (checks.number("snr_db", snr_db, -200, 200) / 10), []
    for chunk in chunks(h):
        if chunk.ndim < 3:
            raise ValueError(f"h has {chunk.ndim} axes; give it the shape (..., rx, tx, time)")
        matrices = np.moveaxis(chunk, -1, -3).astype(np.complex128)
        receivers, transmitters = matrices.shape[-2:]
        if receivers > transmitters:  # the smaller product has the same determinant
            matrices = matrices.swapaxes(-1, -2)
        gram = matrices @ matrices.conj().swapaxes(-1, -2)
        parts.append(np.linalg.slogdet(np.eye(gram.shape[-1]) + snr / transmitters * gram)[1])
    return Capacity(np.concatenate(parts, axis=-1) / math.log(2))
