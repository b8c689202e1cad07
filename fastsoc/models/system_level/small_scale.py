"""Steps 5 to 9: the clusters and rays of links between sites and terminals.

All the sectors of a site share them. Angles are in degrees, in the order AOD, AOA, ZOD, ZOA.
"""

from typing import NamedTuple

import numpy as np
import scipy
from numpy.polynomial.polynomial import polyval

from ...design.draws import Draws
from ...guards.checks import AnyArray, Floats
from ..clusters import RAY_OFFSETS
from .large_scale import LargeScale
from .parameters import LOS, O2I, Parameters

RAYS = RAY_OFFSETS.size
SPLIT_TAPS = 4  # the two strongest clusters each become three taps
_SUB_CLUSTER = np.array([0] * 8 + [1] * 4 + [2] * 4 + [1] * 2 + [0] * 2)  # of each ray; table 7.5-5
_SUB_DELAYS = np.array([0, 1.28, 2.56])  # times the cluster's delay spread
_WEAKEST = 10**-2.5  # of the strongest cluster
_LOWEST_K = -9.0  # dB; a little lower, the standard's factor for the zeniths passes through zero

# Polynomials in K, for the delays, the azimuths and the zeniths: (7.5-3), (7.5-10) and (7.5-15).
_WITH_LINE_OF_SIGHT = np.array(
    [
        [0.7705, -0.0433, 0.0002, 0.000017],
        [1.1035, -0.028, -0.002, 0.0001],
        [1.3086, 0.0339, -0.0077, 0.0002],
    ]
)


class Taps(NamedTuple):
    """Each link's taps in the order of their delays, with those of no power last: (link, tap)."""

    delays: Floats
    powers: Floats  # of the whole cluster that a tap is, or is a part of
    parts: AnyArray  # which sub-cluster it is; -1 for a whole cluster
    angles: Floats  # (link, tap, 4)
    counts: AnyArray  # (link,)


class TapRays(NamedTuple):
    """The rays of the taps that have power, (line, ray); a line is one tap of one link."""

    link: AnyArray
    tap: AnyArray
    angles: Floats  # (4, line, ray)
    amplitudes: Floats
    leaks: Floats  # the cross-polarised amplitude over the co-polarised


def direct_share(links: LargeScale) -> Floats:
    """Return the share of each link's power that its direct ray has."""
    return (links.state == LOS) / (1 + 10 ** (-links.k_factor_db / 10))


def direct_angles(offsets: Floats) -> Floats:
    """Return the four angles of the straight way from a site to a terminal, on a last axis."""
    x, y, z = np.moveaxis(offsets, -1, 0)
    azimuth, zenith = np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(np.hypot(x, y), z))
    return np.stack([azimuth, azimuth + 180, zenith, 180 - zenith], axis=-1)


def _drawn(draws: Draws, purpose: str, links: int, *shape: int) -> Floats:
    return draws.uniform(purpose, links // len(draws.trials), *shape).reshape(links, *shape)


def draw_taps(parameters: Parameters, links: LargeScale, draws: Draws) -> Taps:
    """Draw the clusters. The `links` lie on one axis, and `draws` has a trial for each terminal."""
    state, most = links.state, int(parameters["clusters"].max())
    direct, share = (state == LOS)[:, None], direct_share(links)[:, None]
    scaling, spread = parameters["r_tau"][state, None], links.delay_spread[:, None]
    factors = np.where(
        direct, polyval(np.maximum(links.k_factor_db, _LOWEST_K), _WITH_LINE_OF_SIGHT.T).T, 1
    )
    exists = np.arange(most) < parameters["clusters"][state, None]
    uniform = _drawn(draws, "clusters", len(state), 10, most)

    # Steps 5 and 6. The powers follow the delays as they are before a line of sight stretches them.
    delays = np.sort(np.where(exists, -np.log(uniform[:, 0]), np.inf))
    delays = np.where(exists, delays - delays[:, :1], 0) * scaling * spread
    shadowing = parameters["zeta"][state, None] * scipy.special.ndtri(uniform[:, 1])
    powers = exists * np.exp(-delays * (scaling - 1) / (scaling * spread)) * 10 ** (-shadowing / 10)
    powers /= powers.sum(axis=1, keepdims=True)
    with_direct = powers * (1 - share) + share * (np.arange(most) == 0)

    # Step 7. Each of the four angles has its own sign and its own scatter.
    depth = -np.log(np.maximum(with_direct / with_direct.max(axis=1, keepdims=True), 1e-300))
    azimuths = 2 / 1.4 * np.sqrt(depth) / (parameters["C_phi"][state, None] * factors[:, 1:2])
    zeniths = depth / (parameters["C_theta"][state, None] * factors[:, 2:])
    angles = np.stack([azimuths, azimuths, zeniths, zeniths], axis=1) * np.where(
        uniform[:, 2:6] < 0.5, -1, 1
    )
    angles = (angles + scipy.special.ndtri(uniform[:, 6:]) / 7) * links.angle_spreads[..., None]
    centres = direct_angles(links.offsets)
    centres[:, 2] += links.departure_offset
    centres[state == O2I, 3] = 90
    angles += centres[..., None] - direct[..., None] * angles[..., :1]

    # The two strongest clusters are split, and the weakest dropped. The first keeps its tap.
    strongest = np.argsort(-powers, axis=1, kind="stable")[:, :2]
    clusters = np.hstack([np.broadcast_to(np.arange(most), powers.shape), strongest, strongest])
    row, parts = np.arange(len(state))[:, None], np.full(clusters.shape, -1)
    parts[row, strongest], parts[:, most:] = 0, [1, 1, 2, 2]
    powers = np.where(powers < _WEAKEST * powers.max(axis=1, keepdims=True), 0, powers)
    kept = (powers[row, clusters] > 0) | (np.arange(most + SPLIT_TAPS) == 0)
    within = _SUB_DELAYS[parts.clip(0)] * 1e-9 * parameters["c_DS_ns"][state, None]
    delays = (delays / factors[:, :1])[row, clusters] + within
    order = np.argsort(np.where(kept, delays, np.inf), axis=1, kind="stable")
    clusters = clusters[row, order]
    return Taps(
        (delays * kept)[row, order],
        (powers * (1 - share))[row, clusters],
        parts[row, order],
        angles[row, :, clusters],
        kept.sum(axis=1),
    )


def draw_rays(parameters: Parameters, links: LargeScale, taps: Taps, draws: Draws) -> TapRays:
    """Spread each tap's rays, couple their angles at random, and draw their polarisation."""
    link, tap = np.nonzero(np.arange(taps.delays.shape[1]) < taps.counts[:, None])
    uniform = _drawn(draws, "rays", *taps.delays.shape, 4, RAYS)[link, tap].swapaxes(0, 1)
    state, part = links.state[link], taps.parts[link, tap, None]

    # Step 8. A sub-cluster's own rays come first, so that they are coupled only with each other.
    foreign = (part >= 0) & (part != _SUB_CLUSTER)
    first = np.argsort(foreign, axis=1, kind="stable")
    offsets = RAY_OFFSETS.take([first, *np.argsort(uniform[:3] + foreign, kind="stable")])
    widths = [
        parameters["c_ASD"][state],
        parameters["c_ASA"][state],
        3 / 8 * links.mean_departure_spread[link],
        parameters["c_ZSA"][state],
    ]
    angles = taps.angles[link, tap].T[..., None] + np.array(widths)[..., None] * offsets
    angles[2:] = np.abs(angles[2:] - 360 * np.rint(angles[2:] / 360))  # mirrored in a pole
    own = np.arange(RAYS) < RAYS - foreign.sum(axis=1, keepdims=True)

    # Step 9.
    ratios = parameters["mu_XPR"][state, None] + parameters["sigma_XPR"][
        state, None
    ] * scipy.special.ndtri(uniform[3])
    amplitudes = np.sqrt(taps.powers[link, tap, None] / RAYS) * own
    return TapRays(link, tap, angles, amplitudes, np.exp(ratios * (-np.log(10) / 20)))
