"""Level crossings of a finite sum: Rice's formula, without the Gaussian assumption.

Turn the plane so that h = u + jv lies on the real axis. The envelope's slope is then u', and

    lcr(r) = pi r E{delta(u - r) delta(v) |u'|},

averaged over that turn. Waves with independent phases each give one factor J0 to the joint
characteristic function of (u, v, u'). The sum is bounded, so its values on a grid are the Fourier
coefficients of the density. The strongest cisoid stays out of the product and its phase is
integrated directly, so that a line of sight does not thin the density to a ring.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from ..design.envelope import EnvelopeSeries
from ..guards import memory
from ..guards.checks import AnyArray, Complexes, Floats
from .finite_sum import FiniteSum, merge_lines

_ORDERS = (16, 24, 36, 54, 80)  # of the Fourier series, tried in turn
_MOST_WORK = 1.2e7  # values of J0 in one refinement
_MOST_FOR_TRIPLES = 64  # lines; among more, each tie of six is too weak to matter
_SETTLED = 4e-3
_DEVIATIONS = 6.4  # the density beyond is under 2e-9 of its peak


class EnvelopeWaves(NamedTuple):
    """h(t) = anchor(t) + sum of forward e^(jx) + backward e^(-jx), where x = rate t + phase.

    Each phase is uniform and independent. A cisoid has no backward part, and a real sinusoid has
    two parts of one size. The anchor is a cisoid; if it is `still`, it keeps its phase. Slopes
    are those of h(t) exp(-j shift t), which has the same envelope and turns as little as it can.
    """

    forward: Complexes
    backward: Complexes
    rates: Floats
    anchor: complex
    anchor_rate: float
    still: bool

    @property
    def circular(self) -> bool:
        return not self.backward.any()

    @property
    def sizes(self) -> Floats:
        return np.abs(self.forward) + np.abs(self.backward)

    @property
    def shift(self) -> float:
        forward, backward = np.abs(self.forward) ** 2, np.abs(self.backward) ** 2
        return float(self.rates @ (forward - backward) / (forward + backward).sum())

    @property
    def slopes(self) -> tuple[Complexes, Complexes]:
        """The forward and backward parts of the derivative."""
        shift = self.shift
        return 1j * (self.rates - shift) * self.forward, -1j * (self.rates + shift) * self.backward

    def passes(self, levels: Floats) -> AnyArray:
        """Say which levels lie between the bounds of the envelope."""
        sizes = np.append(self.sizes, abs(self.anchor))
        least = np.append(np.abs(np.abs(self.forward) - np.abs(self.backward)), sizes[-1])
        return (levels > max((least + sizes).max() - sizes.sum(), 0)) & (levels < sizes.sum())

    def characteristic(self, a: Floats, b: Floats, s: Floats, turn: float) -> Floats:
        """Return E{exp(j (a u + b v + s u'))} without the anchor, in a plane turned by `turn`."""
        value = np.ones(a.shape)
        parts = np.exp(-1j * turn) * np.array([self.forward, self.backward, *self.slopes])
        forward, backward, rising, falling = parts[0], parts[1].conj(), parts[2], parts[3].conj()
        for x, y, z in zip(
            forward + backward, 1j * (backward - forward), rising + falling, strict=True
        ):
            real = x.real * a + y.real * b + z.real * s
            imaginary = x.imag * a + y.imag * b + z.imag * s
            value *= scipy.special.j0(np.sqrt(real**2 + imaginary**2))
        return value


def _reach(forward: Complexes, backward: Complexes) -> float:
    """Bound a sum of waves, with room for the blur of a truncated series."""
    power = (np.abs(forward) ** 2 + np.abs(backward) ** 2).sum()
    widest = math.sqrt(power / 2 + abs((forward * backward).sum()))
    return min(1.1 * (np.abs(forward) + np.abs(backward)).sum(), _DEVIATIONS * widest)


def _anchored(
    forward: Complexes, backward: Complexes, hertz: Floats, resolution: float
) -> EnvelopeWaves:
    """Take out the anchor: a constant among waves that have a direction, or the largest cisoid."""
    rates, single = 2 * np.pi * hertz, backward == 0
    constant = single & (np.abs(hertz) <= resolution) & (not single.all())
    candidates = np.abs(forward) * (constant if constant.any() else single)
    if not candidates.any():
        return EnvelopeWaves(forward, backward, rates, 0j, 0.0, False)
    index = int(candidates.argmax())
    rest = np.arange(len(forward)) != index
    return EnvelopeWaves(
        forward[rest], backward[rest], rates[rest], forward[index], rates[index], constant.any()
    )


def over_phases(link: FiniteSum) -> EnvelopeWaves:
    """Give each cisoid, or each real sinusoid, a phase of its own."""
    forward, backward, hertz = link.weights, 0 * link.weights, link.frequencies
    if link.sinusoids:
        forward, backward, hertz = forward[::2], forward[1::2], hertz[::2]
    if link.direct[0]:
        forward, backward = np.append(forward, link.direct[0]), np.append(backward, 0)
        hertz = np.append(hertz, link.direct[1])
    return _anchored(forward, backward, hertz, link.resolution)


def over_time(link: FiniteSum) -> tuple[EnvelopeWaves, bool]:
    """Tie the phases as one run does: repeated lines add up, and mirrored lines turn together.

    Also say whether other ties, such as f1 + f2 = f3 + f4, are strong enough to matter. The limits
    are where counted crossings were found to depart by about 2 %.
    """
    weights, hertz = link.lines
    weights, hertz = weights[weights != 0], hertz[weights != 0]
    backward, tolerance = 0 * weights, 4 * link.resolution
    if len(hertz) < 3:
        return _anchored(weights, backward, hertz, tolerance), False
    memory.require(48 * hertz.size**2, f"pairing {hertz.size:,} cisoids", "use fewer")
    low, high = np.triu_indices(len(hertz))
    order = np.argsort(hertz[low] + hertz[high])
    low, high = low[order], high[order]
    sums, shares = hertz[low] + hertz[high], np.abs(weights) ** 2 / (np.abs(weights) ** 2).sum()
    groups = np.cumsum(np.diff(sums, prepend=sums[0]) > tolerance)
    terms = shares[low] * shares[high] * np.where(low == high, 1, 4)
    ties = np.bincount(groups, terms) ** 2 - np.bincount(groups, terms**2)
    mirrored = (groups == ties.argmax()) & (ties.max() > 0)
    pairs = mirrored & (low != high)
    backward[high[pairs]] = weights[low[pairs]]
    kept = np.delete(np.arange(len(hertz)), low[pairs])
    centre = sums[mirrored].mean() / 2 if pairs.any() else 0.0
    waves = _anchored(weights[kept], backward[kept], hertz[kept] - centre, tolerance)
    if len(hertz) <= _MOST_FOR_TRIPLES:
        limit = 0.002 if link.sinusoids else 0.01
        return waves, _triple_ties(waves, shares, hertz, 2 * tolerance) > limit
    return waves, bool(ties.sum() - ties.max() > 0.05**2)


def _triple_ties(waves: EnvelopeWaves, shares: Floats, hertz: Floats, tolerance: float) -> float:
    """Measure the ties f1 + f2 + f3 = f4 + f5 + f6 that `waves` leaves out.

    Each adds the product of its six amplitudes to the time average of |h|^6. With the shares of
    the power as amplitudes none can cancel, and the root of the excess is their joint size.
    """
    cubes = merge_lines(
        np.einsum("a,b,c->abc", shares, shares, shares).ravel(),
        (hertz[:, None, None] + hertz[:, None] + hertz).ravel(),
        tolerance,
    )[0]
    parts = np.abs([np.append(waves.forward, waves.anchor), np.append(waves.backward, 0)]) ** 2
    parts /= parts.sum()
    turns = np.exp(2j * np.pi * np.arange(8) / 8)
    values = parts[0, :, None] * turns + parts[1, :, None] / turns
    if waves.still:
        values[-1] = parts[0, -1]
    moments = np.ones((1, 1))  # E{h^m conj(h)^n} / (m! n!), which convolves as waves are added
    for wave in values:
        powers = wave[:, None] ** np.arange(4) / [1, 1, 2, 6]
        moments = scipy.signal.convolve2d(moments, (powers.T @ powers.conj()).real / 8)[:4, :4]
    return math.sqrt(max((cubes**2).sum() - 36 * moments[3, 3], 0))


def _slope_terms(s: Floats, drift: Floats, reach: float) -> Complexes:
    """Integrate |w + drift| exp(-j s w) over |w| < reach; the shape is (drift, s), s[0] = 0."""
    drift = drift[:, None]

    def primitive(w: Floats | float) -> Complexes:
        waves = np.exp(-1j * s[1:] * w) * (1j * (w + drift) / s[1:] + 1 / s[1:] ** 2)
        return np.hstack([(w + drift) ** 2 / 2, 2 * waves])  # twice, for the negative s

    return primitive(reach) + primitive(-reach) - 2 * primitive(np.clip(-drift, -reach, reach))


def _turns(waves: EnvelopeWaves, order: int) -> int:
    return 1 if waves.circular else 3 * order // 2 if waves.still else order // 2


def _rate(waves: EnvelopeWaves, levels: Floats, order: int) -> Floats:
    """Sum the Fourier series up to `order`."""
    reach, rho = _reach(waves.forward, waves.backward), abs(waves.anchor)
    drift = rho * (waves.anchor_rate - waves.shift)
    slope_reach = max(_reach(*waves.slopes), 1e-4 * abs(drift))
    if slope_reach == 0:
        return np.zeros(len(levels))
    steps = np.arange(-order, order + 1)
    a, b, s = np.pi * steps / reach, np.pi * steps / reach, np.pi * steps[order:] / slope_reach
    radii = np.sqrt(steps[:, None, None] ** 2 + steps[:, None] ** 2 + steps[order:] ** 2) / order
    if waves.circular:  # the function is even in a
        radii[:order] = 1
    i, j, k = inside = np.nonzero(radii < 1)
    points = a[i], b[j], s[k]
    # The taper is flat at first, so it leaves a smooth density as it is.
    taper = scipy.special.erfc(10 * (radii[inside] - 0.72)) / 2
    taper *= np.where(waves.circular & (i > order), 2, 1)

    turns = _turns(waves, order)
    count = turns if waves.still else 4 * order
    widest = math.asin(reach / rho) if rho > reach else np.pi
    angles = widest * ((2 * np.arange(count) + 1) / count - 1)  # the anchor's, seen from h
    across = np.exp(1j * np.outer(rho * np.sin(angles), b))
    slopes = _slope_terms(s, -drift * np.sin(angles), slope_reach)
    series, terms = np.zeros(radii.shape), np.empty((count, len(a)), np.complex128)
    if waves.still:
        for index, angle in enumerate(angles):
            series[inside] = taper * waves.characteristic(*points, np.angle(waves.anchor) - angle)
            terms[index] = np.einsum("abs,s->ab", series, slopes[index]) @ across[index]
    else:
        for turn in np.pi * (np.arange(turns) + 0.25) / turns:
            series[inside] += taper / turns * waves.characteristic(*points, turn)
        used = order if waves.circular else 0
        planes = np.tensordot(np.vstack([across.real, across.imag]), series[used:], (1, 1))
        terms[:, :used] = 0
        terms[:, used:] = np.einsum("nas,ns->na", planes[:count], slopes)
        terms[:, used:] += np.einsum("nas,ns->na", planes[count:], 1j * slopes)
    if waves.circular:
        terms = (terms + terms[:, ::-1]) / 2
    terms *= np.exp(1j * np.outer(rho * np.cos(angles), a))
    out = np.empty(len(levels))
    for first in range(0, len(levels), 1024):
        part = levels[first : first + 1024, None]
        values = (np.exp(-1j * part * a) @ terms.T).real
        out[first : first + 1024] = (values * (np.abs(part - rho * np.cos(angles)) < reach)).sum(1)
    return np.maximum(out, 0) * levels * widest / count / (8 * reach**2 * slope_reach)


def crossing_rate(waves: EnvelopeWaves, levels: Floats) -> tuple[Floats, Floats]:
    """Return the upward crossings a second, and how much the last refinement changed them."""
    rate, change = np.zeros(levels.shape), np.zeros(levels.shape)
    if not waves.rates.size or not (waves.rates.any() or waves.anchor_rate):
        return rate, change
    unsettled = np.array(waves.passes(levels))
    for index, order in enumerate(_ORDERS):
        work = (1 if waves.circular else 2) * order**3 * _turns(waves, order) * len(waves.rates)
        if not unsettled.any() or (index > 1 and work > _MOST_WORK):
            break
        finer = _rate(waves, levels[unsettled], order)
        change[unsettled], rate[unsettled] = np.abs(finer - rate[unsettled]), finer
        unsettled &= change > _SETTLED * rate
    return rate, change


def time_below(waves: EnvelopeWaves, levels: Floats) -> Floats:
    """Return the probability that the envelope is at most each level."""
    rho = abs(waves.anchor)
    if not waves.rates.size:
        return (levels >= rho) * 1.0
    reach = _reach(waves.forward, waves.backward)
    radius = 1.02 * (rho + reach)
    if radius > 1000 * reach:
        raise ValueError("k_factor is too large for exact fade durations; use exact=False")
    series = EnvelopeSeries(radius, 2 ** math.ceil(math.log2(max(1024, 60 * radius / reach))))
    k, zero = series.wavenumbers, 0 * series.wavenumbers
    count = 1 if waves.circular else 32 * math.ceil(radius / reach + 3 * waves.still)
    turns = np.pi * (np.arange(count) + 0.25) / count
    coefficients = np.zeros(k.shape)
    for turn in turns:
        along = (waves.anchor * np.exp(-1j * turn)).real
        anchor = np.cos(k * along) if waves.still else scipy.special.j0(k * rho)
        coefficients += anchor * waves.characteristic(k, zero, zero, turn) / count
    parts = np.array_split(levels.ravel(), 1 + levels.size * k.size // 2**22)
    below = np.concatenate([series.cdf_terms(part) @ coefficients for part in parts])
    outside = levels >= rho + waves.sizes.sum()
    return np.where(waves.passes(levels), np.clip(below.reshape(levels.shape), 0, 1), outside)
