"""Expected bit errors, given the data and the channel, with the noise averaged in closed form."""

import numpy as np
import scipy

from ..guards.checks import AnyArray, Floats
from ..theory.modulation import Modulation


def expected_errors(
    modulation: Modulation,
    receiver: str,
    known: AnyArray,
    arrived: AnyArray,
    data: AnyArray,
    deviations: AnyArray,
    *,
    slot: int = 1,
    power: float = 1.0,
) -> Floats:
    """Return the mean number of wrong bits, (rows, deviations), that `Chain` would count.

    Args:
        known: The gains that the receiver assumes, complex64 (rows, branches, tx, n).
        arrived: What arrives without noise, complex64 (rows, branches, n).
        data: One random byte a symbol, (rows, streams * n); its low bits are the label.
        deviations: Of the complex noise on each branch.
        slot: The modem's, which tells Alamouti's pairs.
        power: The model's, which scales the floor that keeps a singular channel finite.
    """
    from .chain import Chain
    from .waveforms import OFDM, SingleCarrier

    rows, count = len(known), known.shape[-1]
    if receiver == "alamouti":
        waveform = SingleCarrier() if slot == 1 else OFDM(slot, 0)
        chain = Chain(modulation, receiver, waveform, count, 0)
        known, arrived, _ = chain._alamouti_branches(known, arrived, arrived)
    h = np.moveaxis(known, -1, 1).astype(complex)
    y = np.moveaxis(arrived, -1, 1)[..., None]
    labels = data.reshape(rows, -1, count).swapaxes(1, 2) & (2**modulation.bits - 1)
    adjoint, out = h.conj().swapaxes(-1, -2), np.empty((rows, len(deviations)))
    for point, deviation in enumerate(deviations.tolist()):
        loading = max(deviation**2 * (receiver == "mmse"), 1e-13 * power)
        weights = np.linalg.solve(adjoint @ h + loading * np.eye(h.shape[-1]), adjoint)
        weights /= np.einsum("...ij,...ji->...i", weights, h)[..., None]
        spread = deviation * np.linalg.norm(weights, axis=-1) / np.sqrt(2)
        out[:, point] = _wrong(modulation, (weights @ y)[..., 0], spread, labels).sum(axis=(1, 2))
    return out


def _wrong(modulation: Modulation, mean: AnyArray, spread: AnyArray, labels: AnyArray) -> AnyArray:
    ndtr, sent = scipy.special.ndtr, modulation.points()[labels]
    if modulation.bits == 3:
        a, b, c, d = (
            ndtr(-(mean * turn).real * np.sign((sent * turn).real) / spread)
            for turn in np.exp(0.25j * np.pi * np.array([0, 2, 1, 3]))
        )
        return a + b + c + d - 2 * c * d
    levels, total = modulation.levels, 0.0
    gray = np.arange(levels) ^ np.arange(levels) >> 1
    distance = np.array([[int(a ^ b).bit_count() for a in gray] for b in gray])
    for part in (np.real, np.imag)[: modulation.bits]:
        own = np.rint((part(sent) / modulation.half_distance + levels - 1) / 2).astype(int)
        for k in range(1, levels):
            side = np.where(own < k, 1, -1)
            gap = (2 * k - levels) * modulation.half_distance - part(mean)
            total += side * (distance[own, k] - distance[own, k - 1]) * ndtr(-side * gap / spread)
    return total
