"""Expected bit errors, given the data and the channel, with the noise averaged in closed form.

Every receiver is linear, so its output is Gaussian, and each bit's chance of error is a sum of Q
functions. Interference, from other streams or from old channel knowledge, moves the mean.
"""

import functools
import math

import numpy as np

import fastsoc_kernels as kernels
from fastsoc_kernels.error_arguments import REACH, Constellation, Estimates

from ..guards.checks import AnyArray, Floats
from ..theory.modulation import Modulation
from . import alamouti
from .chain import SINGULAR_FLOOR, mapped
from .scratch import Scratch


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
    ends: AnyArray | None = None,
    scratch: Scratch | None = None,
) -> Floats:
    """Return the mean number of wrong bits, (rows, deviations), that `Chain` would count.

    Args:
        known: The gains that the receiver assumes, complex64 (rows, branches, tx, n).
        arrived: What arrives without noise, complex64 (rows, branches, n).
        data: One random byte a symbol, (rows, streams * n); its low bits are the label.
        deviations: Of the complex noise on each branch.
        slot: The modem's, which tells Alamouti's pairs.
        power: The model's, which scales the floor that keeps a singular channel finite.
        ends: Cut each row into parts that stop at these symbols; each part is a row of the result.
        scratch: Arrays to use again.
    """
    if receiver == "alamouti":
        known, arrived = alamouti.as_branches(slot, known, arrived)
    known, arrived = (np.ascontiguousarray(each, np.complex64) for each in (known, arrived))
    (rows, _, streams, count), scratch = known.shape, scratch or Scratch()
    sent = mapped(modulation, data, scratch("sent", rows * streams, count))
    estimates = Estimates(*scratch("estimates", 2, *sent.shape))
    ends = np.array([count]) if ends is None else ends
    errors = np.empty((len(deviations), len(sent), len(ends)))
    for point, deviation in enumerate(deviations.tolist()):
        if receiver == "mmse" or (receiver == "zf" and not point):
            variance = max(deviation**2 * (receiver == "mmse"), SINGULAR_FLOOR * power)
            kernels.estimates.separate(known, arrived, variance, estimates)
        elif not point:
            kernels.estimates.combine(known, arrived, estimates)
        kernels.error_chances.expect(
            estimates, sent, _constellation(modulation), deviation, ends, errors[point]
        )
    by_stream = errors.reshape(len(deviations), rows, streams, -1).transpose(2, 1, 3, 0)
    return functools.reduce(np.add, by_stream).reshape(-1, len(deviations))


def combined_errors(modulation: Modulation, gains: AnyArray, deviations: AnyArray) -> Floats:
    """Average `expected_errors` over the data too, for BPSK or QAM, MRC and a known channel.

    Only the power of the gains (rows, branches, n) then matters, so this is much quicker.
    """
    errors = np.empty((len(gains), len(deviations)))
    scales = math.sqrt(2) * modulation.half_distance / deviations.astype(float)
    kernels.error_chances.expect_combined(gains, _threshold_weights(modulation), scales, errors)
    return errors


@functools.cache
def _threshold_weights(modulation: Modulation) -> Floats:
    """Find the wrong bits that a mean symbol gains at its first, second, ... threshold outwards."""
    top, axes = modulation.levels - 1, min(modulation.bits, 2)

    def wrong(level: int, step: int) -> int:
        apart = level ^ min(level + step, top)
        return (apart ^ apart >> 1).bit_count()

    upwards = [[wrong(level, step) for step in range(top + 1)] for level in range(top + 1)]
    return 2 * axes * np.diff(np.mean(upwards, axis=0))  # the labels are the same downwards


def safe_gain(modulation: Modulation, streams: int, deviation: float, power: float) -> float:
    """Return the least eigenvalue of H^H H above which a receiver that knows H makes no errors.

    With g that eigenvalue, an axis's noise has a deviation of at most `deviation` / sqrt(2 g). A
    receiver that adds v to the diagonal also leaks at most v / g of the other streams' amplitude.
    """
    margin = math.sin(math.pi / 8) if modulation.bits == 3 else modulation.half_distance
    noise = REACH * deviation / math.sqrt(2)
    # No symbol's power reaches 3.
    leak = max(deviation**2, SINGULAR_FLOOR * power) * math.sqrt(3 * (streams - 1))
    return 1.001 * ((noise + math.sqrt(noise**2 + 4 * margin * leak)) / (2 * margin)) ** 2


@functools.cache
def _constellation(modulation: Modulation) -> Constellation:
    highest = modulation.levels - 1
    axes = np.array([highest, highest if modulation.bits > 1 else 0], np.float32)
    return Constellation(modulation.levels, axes, modulation.half_distance)
