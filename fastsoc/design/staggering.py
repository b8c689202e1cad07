"""Small moves of a fixed design's angles, which keep equal Doppler frequencies apart.

Waves of one frequency keep their relative phase for ever. In two waveforms they leave a
correlation. In one, as when a cisoid lies on the line of sight, they make the run's power and
fades depend on that phase. Neighbours move in opposite directions, so that the errors cancel to
first order. Seeds must keep their waveforms: no value here may change.
"""

import math

import numpy as np

from ..guards.checks import AnyArray, Floats

# Of the gap to the next angle. Waves this close beat once in over 10,000 Doppler periods.
_COINCIDENT = 1e-4
# Shares of that gap. The first is beyond every slot's own; the others are no round fractions.
_ASIDE = 0.26
_TRIED = np.outer([1, -1], np.arange(24, 48)).ravel() / (50 * math.pi)


def _folded(angles: Floats) -> Floats:
    return np.abs(np.angle(np.exp(1j * angles)))


def _moves(angles: Floats, spread: float) -> Floats:
    """Return each angle's distance to the nearest other Doppler shift, with alternating signs."""
    folded = _folded(angles)
    order = np.argsort(folded, kind="stable")
    gaps = np.diff(folded[order])
    # Mirror images have one shift, and share the room round it.
    apart = gaps > 1e-9 * gaps.sum() + 1e-15
    gaps = gaps[apart] if apart.any() else np.array([min(spread, 0.1)])
    room = np.minimum(np.append(gaps[0], gaps), np.append(gaps, gaps[-1]))
    room = np.clip(room, 0.2 * np.median(gaps), 4 * np.median(gaps))
    moves = np.empty_like(angles)
    moves[order] = room[np.append(0, np.cumsum(apart))] * (-1.0) ** np.arange(angles.size)
    return moves * np.where(np.sin(angles) < 0, -1, 1)


def _coincide(angles: Floats, gaps: Floats | float, directions: Floats) -> AnyArray:
    """Say which rows of `angles` hold one with the Doppler shift of any of `directions`."""
    distances = np.abs(_folded(angles)[..., None] - directions).min(axis=-1)
    return (distances < _COINCIDENT * np.abs(gaps)).any(axis=-1)


def moved_apart(
    angles: Floats, shares: Floats, spread: float, lines_of_sight: tuple[float, ...]
) -> Floats:
    """Copy fixed angles for each slot, moved by its share of their gaps: shape (slots, N).

    A slot that would then have a wave on a line of sight takes a share that no other has. `spread`
    and `lines_of_sight` are fractions of the maximum Doppler frequency.
    """
    moves = _moves(angles, spread)
    moved = angles + shares[:, None] * moves
    if lines_of_sight:
        hit = _coincide(moved, moves, np.arccos(lines_of_sight))
        aside = shares[hit] / 10 + np.where(shares[hit] > 0, -_ASIDE, _ASIDE)
        moved[hit] = angles + aside[:, None] * moves
    return moved


def clear_of(quadratures: list[Floats], lines_of_sight: tuple[float, ...]) -> list[Floats]:
    """Move the Doppler shifts of each sum of real sinusoids that has one on a line of sight.

    It goes where it is furthest from the other sums. MEDS keeps its exact Doppler spread.
    """
    directions, cleared = np.arccos(np.abs(lines_of_sight)), list(quadratures)
    for index, shifts in enumerate(quadratures):
        angles, gap = np.arccos(shifts), np.pi / (2 * len(shifts))
        if not _coincide(angles, gap, directions):
            continue
        others = np.arccos(np.concatenate(cleared[:index] + cleared[index + 1 :]))
        taken = np.sort(np.concatenate([[-np.inf, np.inf], directions, others]))
        signs = (-1.0) ** angles.argsort().argsort()
        tried = np.arccos(np.abs(np.cos(angles + gap * np.outer(_TRIED, signs))))
        above = np.searchsorted(taken, tried)
        room = np.minimum(taken[above] - tried, tried - taken[above - 1]).min(axis=1)
        cleared[index] = np.cos(tried[(room / gap).round(6).argmax()])  # rounding breaks no tie
    return cleared
