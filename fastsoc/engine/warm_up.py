"""Compile a stream's kernels before a live source starts, which cannot wait for them."""

import math

import numpy as np

from .channel import Channel

_MOST_VALUES = 1 << 19  # in a block, over all its rows


def warm_up(channel: Channel, real: bool = False) -> None:
    """Compile or load all that `channel.stream(real=real).apply` needs, for blocks of any length.

    The signal goes through a stream of its own, so no later result changes.
    """
    sizes = dict(zip(channel.axes, channel.shape, strict=False))
    antennas = (sizes["tx"],) if "tx" in sizes else ()
    outputs = math.prod(size for axis, size in sizes.items() if axis not in ("tx", "tap"))
    longest = max(_MOST_VALUES // max([outputs, *antennas]), 1)
    dtype = np.finfo(channel.dtype).dtype if real else channel.dtype
    stream = channel.stream(real=real)
    # The length decides on the convolution, and a length that repeats takes a path of its own.
    for power in range(0, longest.bit_length(), 2):
        block = np.ones((*antennas, longest >> power), dtype)
        stream.apply(block)
        stream.apply(block)
    stream.flush()
