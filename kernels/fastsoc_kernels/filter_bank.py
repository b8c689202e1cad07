"""The few filters from which every delay between samples is blended."""

from typing import Any

from .arguments import (
    AnyArray,
)
from .compiler import Kernel, specialised_step
from .signals import read_pairs
from .simd.loads import load, store
from .simd.shuffles import deinterleave
from .simd.vectors import fma, splat
from .simd.width import time_lanes


@specialised_step
def _filter_line(real: Any) -> Kernel:
    """Pass `count` values from `first` on through five filters, into lines `pitch` apart."""
    block = 2 * time_lanes(real)

    def step(
        lines: AnyArray,
        first: int,
        count: int,
        halves: AnyArray,
        length: int,
        shift: int,
        pitch: int,
    ) -> None:
        for at in range(first, first + count, block):
            even_0 = even_1 = even_2 = odd_0 = odd_1 = splat(real(0), block)
            for i in range(len(halves)):
                early, late = load(lines, at + i, block), load(lines, at + length - 1 - i, block)
                even, odd = early + late, early - late
                even_0 = fma(splat(halves[i, 0], block), even, even_0)
                even_1 = fma(splat(halves[i, 1], block), even, even_1)
                even_2 = fma(splat(halves[i, 2], block), even, even_2)
                odd_0 = fma(splat(halves[i, 3], block), odd, odd_0)
                odd_1 = fma(splat(halves[i, 4], block), odd, odd_1)
            store(lines, at + shift, even_0)
            store(lines, at + shift + pitch, even_1)
            store(lines, at + shift + 2 * pitch, even_2)
            store(lines, at + shift + 3 * pitch, odd_0)
            store(lines, at + shift + 4 * pitch, odd_1)

    return step


def shape_of_lines(
    real: Any, signals: int, filters: int, count: int, length: int
) -> tuple[int, ...]:
    """Size the scratch of `run_bank`, with room for the filter and for two last blocks."""
    room = count + length + 4 * time_lanes(real)
    # An odd number of cache lines keeps the rows from competing for the same ones.
    return signals, 1 + filters, 2, (room // 16 + 1 | 1) * 16


@specialised_step
def run_bank(real: Any) -> Kernel:
    """Copy each signal, from index `first` on, to its line 0, and filter that into the others.

    lines (signals, 1 + 5 * groups, 2, room), real; `count` values are filtered.
    """
    block = 2 * time_lanes(real)
    read = read_pairs(real, 2 * time_lanes(real))
    filter_line = _filter_line(real)

    def step(
        past: AnyArray,
        signals: AnyArray,
        first: int,
        count: int,
        bank: AnyArray,
        length: int,
        lines: AnyArray,
    ) -> None:
        width = lines.shape[3]
        pitch = 2 * width
        for signal in range(len(signals)):
            base = signal * lines.shape[1] * pitch
            for at in range(0, count + length + block, block):
                real_part, imaginary_part = deinterleave(read(past, signals, signal, first + at))
                store(lines, base + at, real_part)
                store(lines, base + width + at, imaginary_part)
            for group in range(len(bank)):
                shift = (1 + 5 * group) * pitch
                for part in range(base, base + pitch, width):
                    filter_line(lines, part, count, bank[group], length, shift, pitch)

    return step
