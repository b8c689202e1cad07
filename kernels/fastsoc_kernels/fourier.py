"""Fourier transforms of several blocks at once, one block in each lane.

A point is a vector of real parts followed by one of imaginary parts. The spectrum is left in
the order that the butterflies give, since a convolution does not mind. Sizes are powers of two
from 16; `twiddles` holds exp(-2j pi k / size) for each k.
"""

from typing import Any

from .arguments import (
    AnyArray,
)
from .compiler import Kernel, inlined, specialised_routine, specialised_step
from .simd.loads import load, load_spread, store
from .simd.shuffles import times_j
from .simd.vectors import fma, splat
from .simd.width import time_lanes

_ROOT_HALF = 0.5**0.5


@inlined
def _four_points(a: Any, b: Any, c: Any, d: Any) -> Any:
    """Return the transform of four points. With b and d swapped, it is the inverse."""
    even, odd, other, turned = a + c, a - c, b + d, times_j(b - d)
    return even + other, odd - turned, even - other, odd + turned


@inlined
def _outer_span(size: int) -> int:
    """Return the shortest span, 16 or 32, whose quarters need no twiddles."""
    while size > 32:
        size //= 4
    return size


@specialised_step
def _twiddled(real: Any, inverse: bool) -> Kernel:
    point = 2 * time_lanes(real)

    def step(value: Any, twiddles: AnyArray, k: int) -> Any:
        cosine, sine = load_spread(twiddles, 2 * k, point), load_spread(twiddles, 2 * k + 1, point)
        return fma(-sine if inverse else sine, times_j(value), cosine * value)

    return step


@specialised_step
def _split_span(real: Any) -> Kernel:
    """Turn a span's transform into those of its quarters; decimation in frequency."""
    point, twiddled = 2 * time_lanes(real), _twiddled(real, False)

    def step(z: AnyArray, origin: int, span: int, twiddles: AnyArray, stride: int) -> None:
        gap = span // 4 * point
        for k in range(span // 4):
            at = origin + k * point
            a, b = load(z, at, point), load(z, at + gap, point)
            c, d = load(z, at + 2 * gap, point), load(z, at + 3 * gap, point)
            a, b, c, d = _four_points(a, b, c, d)
            store(z, at, a)
            store(z, at + gap, twiddled(b, twiddles, k * stride))
            store(z, at + 2 * gap, twiddled(c, twiddles, 2 * k * stride))
            store(z, at + 3 * gap, twiddled(d, twiddles, 3 * k * stride))

    return step


@specialised_step
def _join_span(real: Any) -> Kernel:
    """Undo `_split_span`, but for a factor of 4."""
    point, twiddled = 2 * time_lanes(real), _twiddled(real, True)

    def step(z: AnyArray, origin: int, span: int, twiddles: AnyArray, stride: int) -> None:
        gap = span // 4 * point
        for k in range(span // 4):
            at = origin + k * point
            b = twiddled(load(z, at + gap, point), twiddles, k * stride)
            d = twiddled(load(z, at + 3 * gap, point), twiddles, 3 * k * stride)
            c = twiddled(load(z, at + 2 * gap, point), twiddles, 2 * k * stride)
            a, b, c, d = _four_points(load(z, at, point), d, c, b)
            store(z, at, a)
            store(z, at + gap, b)
            store(z, at + 2 * gap, c)
            store(z, at + 3 * gap, d)

    return step


@specialised_step
def _quarters(real: Any, inverse: bool) -> Kernel:
    """Transform each quarter, of 4 or 8 points, of a span."""
    point = 2 * time_lanes(real)

    def step(z: AnyArray, origin: int, span: int) -> None:
        gap, root = span // 16 * point, splat(real(_ROOT_HALF), point)
        for at in range(origin, origin + span * point, 4 * gap):
            a, b = load(z, at, point), load(z, at + gap, point)
            c, d = load(z, at + 2 * gap, point), load(z, at + 3 * gap, point)
            a, b, c, d = _four_points(a, d, c, b) if inverse else _four_points(a, b, c, d)
            if span == 16:
                store(z, at, a)
                store(z, at + point, b)
                store(z, at + 2 * point, c)
                store(z, at + 3 * point, d)
                continue
            e, f = load(z, at + point, point), load(z, at + 3 * point, point)
            g, h = load(z, at + 5 * point, point), load(z, at + 7 * point, point)
            e, f, g, h = _four_points(e, h, g, f) if inverse else _four_points(e, f, g, h)
            if inverse:
                f, g, h = f + times_j(f), times_j(g), times_j(h) - h
            else:
                f, g, h = f - times_j(f), -times_j(g), -times_j(h) - h
            store(z, at, a + e)
            store(z, at + 4 * point, a - e)
            store(z, at + point, fma(root, f, b))
            store(z, at + 5 * point, fma(-root, f, b))
            store(z, at + 2 * point, c + g)
            store(z, at + 6 * point, c - g)
            store(z, at + 3 * point, fma(root, h, d))
            store(z, at + 7 * point, fma(-root, h, d))

    return step


@specialised_routine
def forward(real: Any) -> Kernel:
    """Transform the points from scalar `origin` of z on, in place. It goes depth first."""
    point, split_span, quarters = 2 * time_lanes(real), _split_span(real), _quarters(real, False)

    def kernel(z: AnyArray, origin: int, twiddles: AnyArray) -> None:
        size = twiddles.size
        shortest = _outer_span(size)
        for first in range(0, size, shortest):
            span, stride = size, 1
            while span >= shortest:
                if first & (span - 1) == 0:
                    split_span(z, origin + first * point, span, twiddles, stride)
                span, stride = span >> 2, stride << 2
            quarters(z, origin + first * point, shortest)

    return kernel


@specialised_routine
def inverse(real: Any) -> Kernel:
    """Undo `forward`, but for a factor of the size."""
    point, join_span, quarters = 2 * time_lanes(real), _join_span(real), _quarters(real, True)

    def kernel(z: AnyArray, origin: int, twiddles: AnyArray) -> None:
        size = twiddles.size
        shortest = _outer_span(size)
        widest_stride = size // shortest
        for end in range(shortest, size + 1, shortest):
            quarters(z, origin + (end - shortest) * point, shortest)
            span, stride = shortest, widest_stride
            while end & (span - 1) == 0:
                join_span(z, origin + (end - span) * point, span, twiddles, stride)
                span, stride = span << 2, stride >> 2

    return kernel
