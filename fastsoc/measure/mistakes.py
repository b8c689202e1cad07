"""Recognise arrays that are not the time-last complex gains that an estimator expects."""

import contextvars
import math
from typing import Literal

import numpy as np

from ..guards.checks import AnyArray
from ..warning import warn

# What an estimator reads from its samples: their values, their size alone, or their phase too.
Use = Literal["values", "envelope", "phase"]

# Set while `ensemble` runs an estimator, since many short trials look like a transposed array.
TIME_IS_LAST = contextvars.ContextVar("time_is_last", default=False)

_FEWEST = 32  # values, below which no pattern is evidence
_ENOUGH = 4096


def corner(block: AnyArray, axis: int) -> AnyArray:
    """Return a small piece of `block`, in double precision, that is long along `axis`."""
    across = max(2, round(256 ** (1 / max(block.ndim - 1, 1))))
    cuts = [slice(across)] * block.ndim
    cuts[axis] = slice(512)
    return np.nan_to_num(block[tuple(cuts)].astype(np.complex128), posinf=0, neginf=0)


def roughness(piece: AnyArray, axis: int) -> float:
    """Return 1 less the correlation of neighbours along `axis`: 0 if smooth, 1 if independent."""
    if piece.shape[axis] < 2 or not (variance := float(piece.var())):
        return 1.0
    return float(np.mean(np.abs(np.diff(piece, axis=axis)) ** 2)) / (2 * variance)


def check_axes(name: str, first: AnyArray, samples: int) -> None:
    """Warn if time is probably not the last axis, given the `first` block and all the `samples`."""
    if first.ndim < 2 or TIME_IS_LAST.get():
        return
    axis, shape = int(np.argmax(first.shape[:-1])), first.shape
    if shape[axis] < _FEWEST:
        return
    read = f"{name} has shape {shape}, and its last axis is taken as time"
    if shape[-1] == 2 and first.dtype.kind != "c" and shape[axis] > samples:
        warn(
            f"{read}; if it holds I and Q, pass {name}[..., 0] + 1j * {name}[..., 1], and if it "
            f"holds two links, {name}.T"
        )
    elif first.ndim == 2 and shape[-1] == samples == 1:
        warn(f"{read}, so each row is a waveform of one sample; for a column, pass {name}.ravel()")
    elif shape[axis] > shape[-1]:
        # Trials and links are independent of their neighbours, and the samples of fading are not.
        piece = corner(first, axis)
        along, across = roughness(piece, axis), roughness(piece, -1)
        if along < min(0.5, across / 2) and across > 0.05:
            warn(
                f"{read}, but it varies like a waveform along axis {axis}; if that is time, pass "
                f"np.moveaxis({name}, {axis}, -1)"
            )


def thinned(block: AnyArray) -> AnyArray:
    """Return a few thousand finite values from all over the first rows of `block`."""
    rows = block[(slice(4),) * (block.ndim - 1)]
    step = rows.size // _ENOUGH | 1  # odd, so that it meets both of interleaved I and Q
    values = rows[..., ::step].ravel()
    return values[np.isfinite(values)]


def _like_decibels(values: AnyArray) -> bool:
    """In decibels, fading spreads over a few units and has a long tail downward."""
    mean, deviation = values.mean(), values.std()
    if values.size < _FEWEST or not 0 < deviation < 15:
        return False
    if values.max() < -10:
        return True
    if 0 <= values.min() < mean / 5:  # a linear envelope fades towards 0
        return False
    scores = (values - mean) / deviation
    return bool(deviation > 1.5 and np.mean(scores**3) < -0.45 and scores.min() < -3.5)


def check_values(name: str, values: AnyArray, use: Use) -> None:
    """Warn if real `values` are in decibels, or lack the part that the estimator reads."""
    if values.dtype.kind == "c" or not values.size:
        return
    values = values.astype(np.float64)
    linear = f"pass 10 ** ({name} / 20)"
    if use == "phase" and values.min() >= 0 and np.ptp(values) > 0:
        warn(
            f"{name} is real and never negative, like an envelope, which has lost the phase and "
            "the Doppler spectrum; pass the complex gains, or use lcr for the rate of fading"
        )
    elif _like_decibels(values):
        remedy = "pass the complex gains" if use == "phase" else linear
        warn(f"{name} looks like an envelope in decibels, but is taken as linear; {remedy}")
    elif use == "envelope" and values.min() < 0:
        warn(
            f"{name} is real and has negative values, so its size is not an envelope; for "
            f"decibels {linear}, and for I and Q pass I + 1j * Q"
        )


def check_levels(levels: AnyArray, rms: AnyArray) -> None:
    """Warn if envelope `levels` are in decibels, or relative to an `rms` that is far from 1."""
    if not levels.size:
        return
    if levels.min() < 0 or levels.max() == 0:
        warn(
            f"level holds {levels.min():g}, which an envelope is never below; levels are linear, "
            "so for decibels over the rms envelope pass rms * 10 ** (level / 20)"
        )
    elif levels.min() > 30 * rms.max() > 0 or levels.max() < rms.min() / 1000:
        warn(
            f"every level is far from the rms envelope, about {rms.max():.3g}; levels are "
            "absolute, so multiply relative ones by np.sqrt(power(h))"
        )


def check_edges(edges: AnyArray, use: Use) -> None:
    """Warn if a whole bin lies where an envelope, or a phase, never does."""
    if use == "envelope" and (edges[1] <= 0 or edges[0] <= -3):
        warn(
            f"edges start at {edges[0]:g}, but an envelope is never negative; edges are linear, "
            "so for decibels pass 10 ** (edges / 20)"
        )
    outside = max(edges[-2], -edges[1]) > math.pi - 1e-6 or np.abs(edges).max() > 6
    if use == "phase" and outside:
        warn(
            f"edges run from {edges[0]:g} to {edges[-1]:g}, but the phase is in radians from -pi "
            "to pi; pass edges such as np.linspace(-np.pi, np.pi, 37)"
        )
