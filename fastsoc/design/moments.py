"""Nudge the powers of a link's waves until its moments are the reference's.

Each power is multiplied by exp(a combination of the functions whose means are wanted), which is
the least change in the sense of entropy, and Newton's method finds the combination. Links are
nudged each on its own and without BLAS, so that a link's bits do not depend on the others.
"""

import numpy as np
import scipy

from ..guards.checks import Complexes, Floats

_CLOSE_ENOUGH = 2e-3
_RIDGE = 1e-3  # combinations with less power than this are left alone
_HARMONIC_STEPS = 3
_MOST_SPREAD_STEPS = 40
_TABLE = 1 << 17  # values in one pass, which should stay in the second cache


def with_harmonics(powers: Floats, angles: Floats, targets: Complexes) -> Floats:
    """Return powers (links, N) for which the mean of exp(j k angle) is near targets[k]."""
    powers, step = powers.copy(), max(1, _TABLE // (2 * len(targets) * powers.shape[1]))
    for first in range(0, len(powers), step):
        links = slice(first, first + step)
        means = _means(_harmonics(angles[links], len(targets)), powers[links])
        far = first + np.flatnonzero(np.abs(means - targets).max(axis=1) > _CLOSE_ENOUGH)
        if far.size:
            powers[far] = _nudged(powers[far], angles[far], targets)
    return powers


def _nudged(powers: Floats, angles: Floats, targets: Complexes) -> Floats:
    waves = _harmonics(angles, 2 * len(targets) - 1)
    for _ in range(_HARMONIC_STEPS):
        moves = np.array([_newton_step(each, targets) for each in _means(waves, powers)])
        exponents = np.einsum("lmn,lm->ln", waves[:, : 2 * len(targets)], moves.view(np.float64))
        powers = _tilted(powers, exponents)
    return powers


def _means(waves: Floats, powers: Floats) -> Complexes:
    return np.einsum("lmn,ln->lm", waves, powers, order="C").view(np.complex128)


def with_mean_and_spread(powers: Floats, scores: Floats) -> Floats:
    """Return powers (links, N) under which `scores` have the mean 0 and the variance 1."""
    terms = np.stack([np.ones_like(scores), scores, scores**2 - 1], axis=1)
    powers, unsettled = powers.copy(), np.arange(len(powers))
    for _ in range(_MOST_SPREAD_STEPS):
        weighted = terms * powers[unsettled, None]
        errors = weighted.sum(axis=2) - [1, 0, 0]
        wrong = np.abs(errors).max(axis=1) > 1e-13
        if not wrong.any():
            break
        unsettled, terms, weighted = unsettled[wrong], terms[wrong], weighted[wrong]
        gram = np.einsum("lan,lbn->lab", weighted, terms) * (1 + 1e-9 * np.eye(3))
        moves = np.linalg.solve(gram + 1e-30 * np.eye(3), -errors[wrong, :, None])
        powers[unsettled] = _tilted(powers[unsettled], (moves * terms).sum(axis=1))
    return powers


def _harmonics(angles: Floats, orders: int) -> Floats:
    """Return cos(k angle) and sin(k angle) in turn, for k from 0: shape (links, 2 orders, N)."""
    waves = np.empty((len(angles), max(orders, 2), 2, angles.shape[1]))
    waves[:, 0] = [[1], [0]]
    waves[:, 1, 0], waves[:, 1, 1] = np.cos(angles), np.sin(angles)
    doubled = 2 * waves[:, 1, :1]
    for k in range(2, orders):
        np.multiply(doubled, waves[:, k - 1], out=waves[:, k])
        waves[:, k] -= waves[:, k - 2]
    return waves[:, :orders].reshape(len(angles), 2 * orders, -1)


def _newton_step(means: Complexes, targets: Complexes) -> Complexes:
    """Find the weights of the cosines (real parts) and the sines; their Gram matrix is Toeplitz."""
    errors = targets - means[: len(targets)]
    means[0] += _RIDGE
    both_signs = np.concatenate([errors[:0:-1].conj(), errors])
    moves = scipy.linalg.solve_toeplitz(means, both_signs, check_finite=False)[len(errors) - 1 :]
    moves[1:] *= 2
    return moves


def _tilted(powers: Floats, exponents: Floats) -> Floats:
    powers = powers * np.exp(np.clip(exponents, -1, 1))
    return powers / powers.sum(axis=1, keepdims=True)
