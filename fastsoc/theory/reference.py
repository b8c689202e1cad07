"""The ideal Gaussian process that a model stands for."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, Concatenate, NamedTuple, ParamSpec

import numpy as np
from numpy.typing import ArrayLike

from ..guards import checks
from ..guards.checks import AnyArray, Complexes, Floats
from ..scattering.ring import Ring
from .coherence import checked_level
from .overall import Overall, SteadyPath
from .process import Pair, Process, checked_levels, checked_pair, line_sum, quadrature_matrix
from .rice import Rice


class End(NamedTuple):
    """A ring of scatterers, and where each antenna pair sits in it: (rx, tx, 2), broadcast."""

    ring: Ring
    max_doppler: float
    offsets: Floats = np.zeros((1, 1, 2))


class LineOfSight(NamedTuple):
    """A direct path. `steering` is its phase at each antenna pair in cycles, broadcast."""

    share: float
    frequency: float
    phase: float | None
    steering: Floats

    @classmethod
    def of(
        cls, k_factor: float, frequency: float, phase: float | None, steering: Floats
    ) -> LineOfSight | None:
        if k_factor == 0:
            return None
        return cls(
            1.0 if k_factor == math.inf else k_factor / (1 + k_factor), frequency, phase, steering
        )


def frequency_correlation(powers: Floats, delays: Floats, df: ArrayLike) -> Complexes:
    """Return sum_l powers[l] exp(-2j pi df delays[l])."""
    return line_sum(powers, -delays, checks.floats("df", df))


class Reference(Process):
    """The statistics of a flat model with infinitely many scatterers; see `Model.reference`.

    Lags are in seconds and frequencies in hertz; a result has the shape of its argument. Equation
    numbers are those of Gutierrez (2009). With shadowing or Nakagami fading, a statistic is that
    of the whole process, or raises a ValueError if it has no closed form.

    Only a model makes one. It passes its `power`, the scattering at its `ends`, any `direct` wave,
    its numbers of `antennas`, and the `coupling` between their pairs.

    Example:
        >>> import fastsoc
        >>> reference = fastsoc.Rayleigh(91.0).reference
        >>> print(f"{reference.doppler_spread:.2f} Hz, {reference.lcr(1.0):.1f} fades a second")
        64.35 Hz, 83.9 fades a second
    """

    def __init__(
        self,
        power: float,
        ends: tuple[End, ...],
        direct: LineOfSight | None,
        antennas: Pair,
        coupling: Callable[[Pair, Pair], complex] = lambda first, second: 1.0,
    ) -> None:
        self._ends, self._antennas, self._coupling = ends, antennas, coupling
        direct = direct or LineOfSight(0.0, 0.0, None, np.zeros((1, 1)))
        means, spreads = np.transpose(
            [np.multiply(end.ring.moments, end.max_doppler) for end in ends]
        )
        share, offset = direct.share, direct.frequency - means.sum()
        rice = Rice(power * (1 - share), power * share, math.hypot(*spreads), offset)
        self._describe(rice, means.sum(), direct, max(end.max_doppler for end in ends), ends)

    def _describe(
        self,
        rice: Rice,
        diffuse_mean: float,
        direct: LineOfSight,
        fastest: float,
        ends: tuple[End, ...] = (),
    ) -> None:
        self._rice = rice
        self._diffuse_mean = diffuse_mean
        self._direct = direct
        self._fastest = fastest
        self._parts = Parts(rice, direct, ends)

    def __repr__(self) -> str:
        diffuse, direct = self._rice.diffuse, self._rice.direct
        kind = "Rayleigh fading" if diffuse else "a steady path"
        if diffuse and direct:
            kind = f"Rician fading, K factor {direct / diffuse:.3g}"
        return (
            f"<Reference: the ideal statistics of {kind}, power {self.power:.3g}, "
            f"Doppler spread {self.doppler_spread:.4g} Hz>"
        )

    def acf(self, tau: ArrayLike) -> Complexes:
        """Return E{conj(h(t)) h(t + tau)}; (2.12)."""
        return self.ccf((0, 0), (0, 0), tau)

    def ccf(self, first: Pair, second: Pair, tau: ArrayLike = 0.0) -> Complexes:
        """Return E{conj(h[first](t)) h[second](t + tau)} for two pairs (rx, tx); (5.14).

        It is in closed form for von Mises scattering, and otherwise by quadrature.
        """
        first = checked_pair("first", first, self._antennas)
        second = checked_pair("second", second, self._antennas)
        lags = checks.floats("tau", tau)
        diffuse: Any = self._rice.diffuse * self._coupling(first, second)
        for ring, max_doppler, offsets in self._ends:
            offsets = np.broadcast_to(offsets, (*self._antennas, 2))
            x, y = 2 * np.pi * (offsets[second] - offsets[first])
            diffuse = diffuse * ring.characteristic(x + 2 * np.pi * max_doppler * lags, y)
        steering = np.broadcast_to(self._direct.steering, self._antennas)
        cycles = steering[second] - steering[first] + self._direct.frequency * lags
        return diffuse + self._rice.direct * np.exp(2j * np.pi * cycles)

    def iq_correlation(self, tau: ArrayLike) -> Floats:
        """Return [[II, IQ], [QI, QQ]], where IQ = E{Re h(t) Im h(t + tau)}; (2.11).

        The shape is (2, 2) + tau's. A line of sight counts as averaged over its phase, unless it
        has a fixed los_phase and no Doppler shift.
        """
        phase, pseudo = self._direct.phase, 0j
        if phase is not None and abs(self._direct.frequency) <= 1e-14 * self._fastest:
            pseudo = self._rice.direct * np.exp(2j * phase)
        return quadrature_matrix(self.acf(tau), pseudo)

    def fcf(self, df: ArrayLike) -> Complexes:
        """Return E{conj(H(f)) H(f + df)}, which for a flat channel is its power."""
        return frequency_correlation(np.array([self.power]), np.zeros(1), df)

    @property
    def overall_doppler_spread(self) -> float:
        """That of all taps together, in hertz, which for a flat channel is `doppler_spread`."""
        return self.doppler_spread

    def overall_coherence_time(self, level: float = 0.5) -> float:
        """Return that of all taps together, which for a flat channel is `coherence_time`."""
        return self.coherence_time(level)

    def coherence_bandwidth(self, level: float = 0.5) -> float:
        """Return infinity, since the `fcf` of a flat channel never falls to `level`."""
        checked_level(level)
        return math.inf

    def _unshifted(self) -> Reference:
        """Leave out a Doppler shift that all paths share."""
        return self

    def doppler_psd(self, f: ArrayLike) -> Floats:
        """Return the diffuse part's spectrum, per hertz; (2.15). Spectral lines are left out.

        The rays of a `CDL` are averaged over bands of 1/32 of the highest Doppler frequency.
        """
        f = checks.floats("f", f)
        moving = [end for end in self._ends if end.max_doppler > 0]

        def psd(end: End, hertz: Floats) -> Floats:
            return end.ring.psd(hertz / end.max_doppler) / end.max_doppler

        if len(moving) < 2:
            return self._rice.diffuse * (psd(moving[0], f) if moving else 0 * f)
        # Two spectra convolve. This substitution removes the poles at both ends of the overlap.
        tx, rx = moving
        angles = np.pi * (np.arange(4096) + 0.5) / 4096
        out = np.zeros(f.shape)
        for index in np.ndindex(f.shape):
            hertz = float(f[index])
            low = max(-tx.max_doppler, hertz - rx.max_doppler)
            high = min(tx.max_doppler, hertz + rx.max_doppler)
            if low < high:
                shifts = (high + low) / 2 + (high - low) / 2 * np.cos(angles)
                product = psd(tx, shifts) * psd(rx, hertz - shifts) * np.sin(angles)
                out[index] = np.pi * (high - low) / 2 * product.mean()
        return self._rice.diffuse * out

    def envelope_pdf(self, z: ArrayLike) -> Floats:
        """Return the density of |h|, Rayleigh's or Rice's; (2.21)."""
        return self._rice.pdf(checked_levels("z", z))

    def envelope_cdf(self, z: ArrayLike) -> Floats:
        """Return the probability that |h| <= z; (2.36)."""
        return self._rice.cdf(checked_levels("z", z))

    def phase_pdf(self, theta: ArrayLike, t: float = 0.0) -> Floats:
        """Return the density of the phase at time `t`; (2.26). A drawn los_phase makes it flat."""
        theta, t = checks.floats("theta", theta), checks.number("t", t)
        if self._direct.phase is None:
            return np.full(theta.shape, 1 / (2 * np.pi))[()]
        turned = self._direct.phase + 2 * np.pi * self._direct.frequency * t
        return self._rice.phase_pdf(theta - turned)

    def squared_envelope_acf(self, tau: ArrayLike) -> Floats:
        """Return E{|h(t)|^2 |h(t + tau)|^2}; (2.39)."""
        return self.power**2 + np.abs(self.acf(tau)) ** 2 - self._rice.direct**2


class Parts(NamedTuple):
    """What a `Reference` is made of. Without a line of sight, `direct` has the share 0."""

    rice: Rice
    direct: LineOfSight
    ends: tuple[End, ...]
    gaussian: bool = True


def parts_of(reference: Reference) -> Parts:
    """Open a reference to the rest of the library."""
    return reference._parts  # noqa: SLF001 (the way to the inner object)


def overall_of(taps: Sequence[Reference], delays: Floats) -> Overall:
    """Join the taps of one antenna pair."""
    taps = [tap._unshifted() for tap in taps]  # noqa: SLF001 (one module)
    parts = map(parts_of, taps)
    paths = [SteadyPath(rice.direct, line.frequency, line.phase) for rice, line, *_ in parts]
    return Overall(taps, delays, paths)


_Arguments = ParamSpec("_Arguments")


def _for_each_tap(
    member: Callable[Concatenate[Reference, _Arguments], object], by_position: bool = False
) -> Callable[Concatenate[DelayLineReference, _Arguments], AnyArray]:
    def stacked(
        self: DelayLineReference, *args: _Arguments.args, **kwargs: _Arguments.kwargs
    ) -> AnyArray:
        return self._stack(lambda tap: getattr(tap, member.__name__)(*args, **kwargs), by_position)

    return functools.wraps(member)(stacked)


class DelayLineReference:
    """A `Reference` for each tap. Results have a leading tap axis, as the gains do.

    `fcf`, `coherence_bandwidth`, `overall_doppler_spread` and `overall_coherence_time` describe
    all taps together, and have none.

    The antenna pairs of a `CDL`, or of `Paths` with antennas, differ. There, every result but `ccf`
    has the axes (rx, tx) in front too, and `taps` are those of the pair (0, 0). `Paths` for
    many links put the link axis before all others, and `taps` are those of link 0.

    Only a model makes one, from the references of its `taps` and their `delays` in seconds.

    Example:
        >>> import fastsoc
        >>> reference = fastsoc.TDL("EPA", 5.0).reference
        >>> reference.acf([0, 0.01]).shape, reference.fcf([0, 1e6]).shape
        ((7, 2), (2,))
    """

    def __init__(self, taps: Sequence[Reference], delays: ArrayLike) -> None:
        self.taps, self._delays = tuple(taps), np.array(delays)

    def __repr__(self) -> str:
        return (
            f"<DelayLineReference: the ideal statistics of {len(self.taps)} taps, with delays up "
            f"to {self._delays.max():.3g} s>"
        )

    def _stack(
        self, statistic: Callable[[Reference], object], by_position: bool = False
    ) -> AnyArray:
        """Gather a statistic; `by_position` says that it depends on a line of sight's phase."""
        return np.array([statistic(tap) for tap in self.taps])

    def _changed(self, change: Callable[[Reference], Reference]) -> DelayLineReference:
        return DelayLineReference([change(tap) for tap in self.taps], self._delays.tolist())

    def _overall(self, statistic: Callable[[Overall], object]) -> AnyArray:
        """Gather a statistic of all taps together."""
        return np.array(statistic(overall_of(self.taps, self._delays)))[()]

    @property
    def power(self) -> Floats:
        """The mean of |h|^2."""
        return self._stack(lambda tap: tap.power)

    @property
    def mean_doppler(self) -> Floats:
        """The first moment of the spectrum in hertz, line of sight included; (2.16)."""
        return self._stack(lambda tap: tap.mean_doppler)

    @property
    def doppler_spread(self) -> Floats:
        """The standard deviation of the spectrum in hertz, line of sight included; (2.17)."""
        return self._stack(lambda tap: tap.doppler_spread)

    def fcf(self, df: ArrayLike) -> Complexes:
        """Return E{conj(H(f)) H(f + df)} for `df` in hertz; Gutierrez (2009), (6.16)."""
        return self._overall(lambda taps: taps.fcf(df))

    def coherence_bandwidth(self, level: float = 0.5) -> Floats:
        """Return the first `df`, in hertz, at which |fcf| falls to `level` times the power.

        It is infinite if that never happens. The search ends at 50 over the delay spread.

        Example:
            >>> import fastsoc
            >>> model = fastsoc.TDL(fastsoc.Profile([0, 1e-6], [0, 0]), 5.0)
            >>> print(f"{model.reference.coherence_bandwidth():.0f} Hz")
            333333 Hz
        """
        return self._overall(lambda taps: taps.coherence_bandwidth(level))

    @property
    def overall_doppler_spread(self) -> Floats:
        """The standard deviation, in hertz, of the Doppler spectrum of all taps together.

        With each tap's share p of the power, mean shift m and spread s, its square is
        sum p (s^2 + m^2) - (sum p m)^2.

        Example:
            >>> import fastsoc
            >>> model = fastsoc.Paths([1, 1], [0, 1e-6], [150, -150])
            >>> print(model.reference.overall_doppler_spread)
            150.0
        """
        return self._overall(lambda taps: taps.doppler_spread)

    def overall_coherence_time(self, level: float = 0.5) -> Floats:
        """Return the first lag, in seconds, at which the taps' summed `acf` falls to `level`.

        `level` is a share of the power, and the search is that of `coherence_time`.

        Example:
            >>> import fastsoc
            >>> model = fastsoc.Paths([1, 1], [0, 1e-6], [150, -150])
            >>> print(f"{1e3 * model.reference.overall_coherence_time():.3f} ms")
            1.111 ms
        """
        return self._overall(lambda taps: taps.coherence_time(level))

    def ccf(self, first: Pair, second: Pair, tau: ArrayLike = 0.0) -> Complexes:
        """Return E{conj(h[first](t)) h[second](t + tau)} for two pairs (rx, tx), for each tap."""
        return np.array([tap.ccf(first, second, tau) for tap in self.taps])

    acf = _for_each_tap(Reference.acf)
    adf = _for_each_tap(Reference.adf)
    coherence_time = _for_each_tap(Reference.coherence_time)
    doppler_psd = _for_each_tap(Reference.doppler_psd)
    envelope_cdf = _for_each_tap(Reference.envelope_cdf)
    envelope_pdf = _for_each_tap(Reference.envelope_pdf)
    iq_correlation = _for_each_tap(Reference.iq_correlation, by_position=True)
    lcr = _for_each_tap(Reference.lcr)
    phase_pdf = _for_each_tap(Reference.phase_pdf, by_position=True)
    squared_envelope_acf = _for_each_tap(Reference.squared_envelope_acf)


def direct_paths(profile: object) -> tuple[Floats, Floats]:
    """List the delay of each line of sight in a profile or a reference, and its share of power."""
    if isinstance(profile, Reference):
        profile = DelayLineReference([profile], [0.0])
    if isinstance(profile, DelayLineReference):
        if not parts_of(profile.taps[0]).gaussian:
            raise ValueError(
                "profile is a reference with shadowing or Nakagami fading, but this needs Gaussian "
                "taps; pass a Profile, or use simulate_ber"
            )
        if profile.power.ndim > 1:
            raise ValueError(
                "profile has antenna pairs that differ, or links that do; pass the model's taps "
                "instead"
            )
        delays = delays_of(profile)
        shares = np.array([parts_of(tap).rice.direct for tap in profile.taps]) / profile.power.sum()
    elif factors := getattr(profile, "k_factors", None):
        delays, powers = (np.array(getattr(profile, name)) for name in ("delays", "powers"))
        shares = powers * (1 - 1 / (1 + np.array(factors)))
    else:
        delays = shares = np.zeros(0)
    return delays[shares > 0], shares[shares > 0]


def delays_of(reference: DelayLineReference) -> Floats:
    return reference._delays  # noqa: SLF001 (the way to the inner object)
