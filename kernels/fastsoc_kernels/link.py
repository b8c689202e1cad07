"""The commonest link from end to end, a trial at a time, so that it stays in the first cache."""

import numpy as np

from .arguments import (
    AnyArray,
)
from .compiler import compiled
from .detection import combine, propagate
from .noise import gaussian
from .symbols import count_errors, look_up


@compiled
def combining_link(
    gains: AnyArray,
    known: AnyArray,
    random_bytes: AnyArray,
    raw: AnyArray,
    points: AnyArray,
    axes: AnyArray,
    masks: AnyArray,
    levels: int,
    half_distance: float,
    deviations: AnyArray,
    errors: AnyArray,
) -> None:
    """Map, fade, add noise, combine at maximal ratio and count.

    gains, the receiver's `known` gains and the noise's raw bits are (rows, branches, count);
    random_bytes (rows, count). points and axes are tables for `look_up`. The rest is as in
    `count_errors`.
    """
    rows, branches, count = gains.shape
    symbols, labels = np.empty(count, np.int64), np.empty(count, np.int64)
    signal = np.empty((1, branches, count), np.complex64)
    noise = np.empty((1, branches, count), np.complex64)
    useful, unwanted = np.empty((1, count), np.complex64), np.empty((1, count), np.complex64)
    sent = symbols.view(np.complex64).reshape(1, 1, count)
    sent_labels = labels.view(np.int32).reshape(1, 2 * count)
    for row in range(rows):
        look_up(random_bytes[row], points, symbols)
        look_up(random_bytes[row], axes, labels)
        propagate(gains[row].reshape(1, branches, 1, count), sent, signal)
        gaussian(raw[row].reshape(-1), noise.reshape(-1))
        combine(known[row : row + 1], signal, noise, useful, unwanted)
        count_errors(
            useful,
            unwanted,
            sent_labels,
            masks,
            levels,
            half_distance,
            deviations,
            errors[row : row + 1],
        )
