"""The commonest link from end to end, a trial at a time, so that it stays in the first cache."""

import numpy as np

from . import detection
from . import noise as gaussian_noise
from . import symbols as mapping
from .arguments import (
    AnyArray,
)
from .compiler import as_step, compiled
from .link_arguments import Branches, Decisions, Equalised, SymbolTables
from .simd.scratch import empty

look_up, count_errors = as_step(mapping.look_up), as_step(mapping.count_errors)
propagate, combine = as_step(detection.propagate), as_step(detection.combine)
gaussian = as_step(gaussian_noise.gaussian)


@compiled
def combining_link(
    received: Branches,
    random_bytes: AnyArray,
    tables: SymbolTables,
    decisions: Decisions,
    errors: AnyArray,
) -> None:
    """Map random_bytes (rows, symbols), fade, add noise, combine at maximal ratio and count."""
    gains, known, noise_bits = received
    rows, branches, count = gains.shape
    symbols, labels = empty(count, np.int64), empty(count, np.int64)
    signal = empty((1, branches, count), np.complex64)
    noise = empty((1, branches, count), np.complex64)
    useful, unwanted = empty((1, count), np.complex64), empty((1, count), np.complex64)
    sent = symbols.view(np.complex64).reshape(1, 1, count)
    equalised = Equalised(useful, unwanted, labels.view(np.int32).reshape(1, 2 * count))
    for row in range(rows):
        look_up(random_bytes[row], tables.symbols, symbols)
        look_up(random_bytes[row], tables.labels, labels)
        propagate(gains[row].reshape(1, branches, 1, count), sent, signal)
        gaussian(noise_bits[row].reshape(-1), noise.reshape(-1))
        combine(known[row : row + 1], signal, noise, useful, unwanted)
        count_errors(equalised, decisions, errors[row : row + 1])
