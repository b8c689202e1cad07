"""The space-time code of Alamouti (1998). A `slot` is the symbols that go out at one time."""

import math

import numpy as np

from ..guards.checks import AnyArray


def _in_pairs(values: AnyArray, slot: int) -> tuple[AnyArray, AnyArray]:
    """Split the time axis into the first and the second slot of each pair."""
    pairs = values.reshape(*values.shape[:-1], -1, 2, slot)
    return pairs[..., 0, :], pairs[..., 1, :]


def encoded(symbols: AnyArray, slot: int) -> AnyArray:
    """Send (a, b) and then (-conj b, conj a) from the two antennas, at half the power each."""
    a, b = _in_pairs(symbols[:, 0] * np.float32(math.sqrt(0.5)), slot)
    coded = [np.stack([a, -b.conj()], axis=-2), np.stack([b, a.conj()], axis=-2)]
    return np.stack(coded, axis=1).reshape(len(symbols), 2, -1)


def as_branches(slot: int, gains: AnyArray, *signals: AnyArray) -> list[AnyArray]:
    """Recast the code as combining: each symbol has two branches for each receive antenna."""

    def branches(early: list[AnyArray], late: list[AnyArray]) -> AnyArray:
        both = [np.stack(early, axis=-2), np.stack(late, axis=-2).conj()]
        return np.concatenate(both, axis=1).reshape(len(gains), -1, gains.shape[-1])

    early, late = _in_pairs(gains * np.float32(math.sqrt(0.5)), slot)
    out = [branches([early[:, :, 0], early[:, :, 1]], [late[:, :, 1], -late[:, :, 0]])[:, :, None]]
    for early, late in (_in_pairs(signal, slot) for signal in signals):
        out.append(branches([early, early], [late, late]))
    return out
