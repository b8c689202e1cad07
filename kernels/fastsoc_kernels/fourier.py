"""Fourier transforms of several blocks at once, one block in each lane.

A point is a vector of real parts followed by one of imaginary parts. The spectrum is left in
the order that the butterflies give, since a convolution does not mind. Sizes are powers of two
from 32; `twiddles` holds exp(-2j pi k / size) for each k.
"""

from typing import Any

from .arguments import AnyArray
from .compiler import Kernel, inlined, specialised_routine, specialised_step
from .simd.butterflies import butterfly
from .simd.width import time_lanes, vector_registers

_FORWARD, _INVERSE = -1, 1


def _radix() -> int:
    """Count the points of a butterfly. They fill half of the registers."""
    return vector_registers() // 4


@inlined
def _shortest_span(size: int, radix: int) -> int:
    """Return the span whose parts are so short that one butterfly transforms each."""
    while size > 2 * radix * radix:
        size //= radix
    return size


@specialised_step
def _across_parts(real: Any, sign: int) -> Kernel:
    """Turn a span's transform into those of its `radix` parts, or back."""
    point, radix = 2 * time_lanes(real), _radix()

    def step(z: AnyArray, origin: int, span: int, twiddles: AnyArray, stride: int) -> None:
        gap = span // radix * point
        for k in range(span // radix):
            butterfly(z, origin + k * point, gap, radix, sign, point, twiddles, k * stride)

    return step


@specialised_step
def _within_parts(real: Any, sign: int) -> Kernel:
    """Transform each part of the shortest span."""
    point, radix = 2 * time_lanes(real), _radix()
    half, double = radix // 2, 2 * radix

    def step(z: AnyArray, origin: int, span: int, twiddles: AnyArray) -> None:
        count = span // radix
        for part in range(radix):
            at = origin + part * count * point
            if count == double:
                butterfly(z, at, point, double, sign, point, twiddles, None)
            elif count == radix:
                butterfly(z, at, point, radix, sign, point, twiddles, None)
            else:
                butterfly(z, at, point, half, sign, point, twiddles, None)

    return step


@specialised_routine
def forward(real: Any) -> Kernel:
    """Transform the points from scalar `origin` of z on, in place. It goes depth first."""
    point, radix = 2 * time_lanes(real), _radix()
    across_parts, within_parts = _across_parts(real, _FORWARD), _within_parts(real, _FORWARD)

    def kernel(z: AnyArray, origin: int, twiddles: AnyArray) -> None:
        size = twiddles.size
        shortest = _shortest_span(size, radix)
        for first in range(0, size, shortest):
            span, stride = size, 1
            while span >= shortest:
                if first & (span - 1) == 0:
                    across_parts(z, origin + first * point, span, twiddles, stride)
                span, stride = span // radix, stride * radix
            within_parts(z, origin + first * point, shortest, twiddles)

    return kernel


@specialised_routine
def inverse(real: Any) -> Kernel:
    """Undo `forward`, but for a factor of the size."""
    point, radix = 2 * time_lanes(real), _radix()
    across_parts, within_parts = _across_parts(real, _INVERSE), _within_parts(real, _INVERSE)

    def kernel(z: AnyArray, origin: int, twiddles: AnyArray) -> None:
        size = twiddles.size
        shortest = _shortest_span(size, radix)
        widest_stride = size // shortest
        for end in range(shortest, size + 1, shortest):
            within_parts(z, origin + (end - shortest) * point, shortest, twiddles)
            span, stride = shortest, widest_stride
            while end & (span - 1) == 0:
                across_parts(z, origin + (end - span) * point, span, twiddles, stride)
                span, stride = span * radix, stride // radix

    return kernel
