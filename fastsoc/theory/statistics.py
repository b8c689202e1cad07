"""The statistics of a realized channel, link by link."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import shifts
from ..design.norms import mean_grid, norm
from ..guards import checks, memory
from ..guards.caching import cached
from ..guards.checks import AnyArray, Complexes, Floats
from ..realization import saved_form
from ..realization.released import rebuilt
from ..realization.taps import Realization
from ..scattering.density import gauss_legendre
from ..warning import warn
from .ergodicity import Ergodicity
from .fades import Fades
from .finite_sum import FiniteSum
from .links import LinkReference
from .overall import Overall
from .process import Pair, checked_levels, checked_pair, quadrature_matrix
from .rays import PairReference
from .reference import DelayLineReference, Reference, parts_of
from .shifted import turned, unshifted
from .sums import Sums


class Statistics:
    """The finite sum in closed form; see `Channel.statistics`. Names are those of `Reference`.

    A result has the channel's axes, then those of its argument. Averages are over the phases of
    the diffuse cisoids; `time_average=True` gives instead what one endless run would measure. The
    two differ where `ergodicity` says so. Equation numbers are those of Gutierrez (2009).

    Only a channel makes one, from its `realization`, its `sample_rate` and its model's `reference`.

    Example:
        >>> import fastsoc
        >>> channel = fastsoc.Rayleigh(91.0, links=3).realize(1e4, seed=1)
        >>> channel.statistics.acf([0, 1e-3]).shape, channel.statistics.doppler_spread.round(2)
        ((3, 2), array([64.35, 64.35, 64.35]))
    """

    def __init__(
        self,
        realization: Realization,
        sample_rate: float,
        reference: Callable[[], Reference | DelayLineReference] | None,
    ) -> None:
        if realization.envelope:
            raise ValueError(
                "statistics describes a sum of cisoids, which Nakagami fading is not; use "
                "model.reference for the ideal process, or fastsoc.measure on the gains"
            )
        if realization.shadow and realization.shadow.cisoids.cisoids().weights.any():
            raise ValueError(
                "statistics describes a sum of cisoids, which a channel with shadowing is not; use "
                "model.reference or fastsoc.measure, or realize the model without shadowing and "
                "with the same seed, which has the same fast fading"
            )
        self._realization, self._sample_rate, self._reference = realization, sample_rate, reference
        self._sums, self._grid = Sums(realization, sample_rate), realization.grid
        self._shift = realization.shift

    def __getstate__(self) -> dict[str, Any]:
        saved = saved_form.to_saved(self._realization)
        return {"saved": saved, "_sample_rate": self._sample_rate, "_reference": self._reference}

    def __setstate__(self, state: dict[str, Any]) -> None:
        rate = state["_sample_rate"]
        if "saved" in state:
            realization = saved_form.from_saved(state["saved"][0], state["saved"][1], rate)
        else:  # from release 0.2.0
            realization = rebuilt(state["_realization"])
        Statistics.__init__(self, realization, rate, state["_reference"])

    def __repr__(self) -> str:
        sizes = zip(self._realization.axes, self._realization.shape, strict=True)
        axes = ", ".join(f"{axis}={size}" for axis, size in sizes) or "one link"
        return f"<Statistics: the closed forms of a channel's finite sums of cisoids ({axes})>"

    def _shaped(self, values: list[Any], *without: str) -> AnyArray:
        whole = self._realization
        shape = [n for axis, n in zip(whole.axes, whole.shape, strict=True) if axis not in without]
        return np.reshape(values, (*shape, *np.shape(values[0])))[()]

    def _each(
        self, statistic: Callable[[FiniteSum], Any], size: int = 1, over_phases: bool = True
    ) -> AnyArray:
        self._prepare(size, over_phases)
        return self._shaped([statistic(link) for link in self._sums])

    def _at(
        self,
        name: str,
        points: ArrayLike,
        statistic: Callable[[FiniteSum, Floats], Any],
        over_phases: bool = True,
    ) -> AnyArray:
        checked = checks.floats(name, points)
        return self._each(lambda link: statistic(link, checked), checked.size, over_phases)

    def _overall(self, statistic: Callable[[Overall], Any], size: int = 1) -> AnyArray:
        self._prepare(size, True)
        places = np.ndindex(self._grid[:-1])
        return self._shaped([statistic(self._sums.overall(at)) for at in places], "tap")

    def _prepare(self, size: int, over_phases: bool) -> None:
        memory.require(32 * size * math.prod(self._grid), "this statistic", "use fewer points")
        if over_phases and self._doubt:
            warn(self._doubt)

    @cached
    def _doubt(self) -> str | None:
        """Say if a lone run is not the average over the phases, for a cause that no model intends.

        Repeats among a model's own cisoids are part of its method, or of a channel at rest.
        """
        given = self._reference is None
        direct = any(run.tap.line_of_sight is not None for run in self._realization.groups)
        if "trial" in self._realization.axes or not (given or direct):
            return None
        if not given and self._sums.lone_paths:
            return None
        for link in self._sums:
            if (given and link.repeats) or (link.on_line_of_sight and link.frequencies.any()):
                return (
                    "waves of one Doppler frequency keep their relative phase, so this run has the "
                    f"power {np.linalg.norm(link.lines[0]) ** 2:.3g} where the average over the "
                    f"phases, which is given here, has {link.power:.3g}; for the run, pass "
                    "time_average=True where a statistic takes it, as acf(0) does for the power, "
                    "or use fastsoc.measure"
                )
        return None

    @property
    def power(self) -> Floats:
        """The mean of |h|^2."""
        return self._each(lambda link: link.power)

    @property
    def mean_doppler(self) -> Floats:
        """The first moment of the spectrum, in hertz; (3.15)."""
        return shifts.steady(self._shift, "mean_doppler") + self._each(
            lambda link: link.mean_doppler
        )

    @property
    def doppler_spread(self) -> Floats:
        """The standard deviation of the spectrum, in hertz; (3.16)."""
        return self._each(lambda link: link.doppler_spread)

    @cached
    def ergodicity(self) -> Ergodicity:
        """Which conditions for ergodicity hold."""
        return Ergodicity(lambda: self._sums.shifted("ergodicity"))

    def acf(self, tau: ArrayLike, *, time_average: bool = False) -> Complexes:
        """Return the mean of conj(h(t)) h(t + tau), for `tau` in seconds; (3.11)."""
        if time_average:
            values = self._at("tau", tau, lambda link, lags: link.time_ccf(link.lines, lags), False)
        else:
            values = self._at("tau", tau, FiniteSum.acf)
        return turned(values, self._shift, checks.floats("tau", tau))

    def ccf(
        self, first: Pair, second: Pair, tau: ArrayLike = 0.0, *, time_average: bool = False
    ) -> Complexes:
        """Return the mean of conj(h[first](t)) h[second](t + tau) for pairs (rx, tx); (5.19).

        The rx and tx axes are gone. For two rings it is (27) of Paetzold and Hogstad (2005), and
        its time average is their (33).
        """
        trials, links, receivers, transmitters, taps = self._grid
        first = checked_pair("first", first, (receivers, transmitters))
        second = checked_pair("second", second, (receivers, transmitters))
        lags, values = checks.floats("tau", tau), []
        for trial, link, tap in np.ndindex(trials, links, taps):
            if time_average:
                one, other = (self._sums.at((trial, link, *pair, tap)) for pair in (first, second))
                values.append(one.time_ccf(other.lines, lags))
            else:
                values.append(self._sums.ccf((trial, link), first, second, tap, lags))
        return turned(self._shaped(values, "rx", "tx"), self._shift, lags)

    def iq_correlation(self, tau: ArrayLike, *, time_average: bool = False) -> Floats:
        """Return [[II, IQ], [QI, QQ]] on two axes before those of `tau`; (3.7)."""
        if not self._shift:
            return self._at(
                "tau",
                tau,
                lambda link, lags: link.iq_correlation(lags, time_average),
                not time_average,
            )
        lags, links = checks.floats("tau", tau), self._sums.shifted("iq_correlation")
        if time_average:
            return self._shaped([link.iq_correlation(lags, True) for link in links])
        return self._shaped([quadrature_matrix(link.acf(lags), 0) for link in links])

    def fcf(self, df: ArrayLike) -> Complexes:
        """Return the mean of conj(H(f)) H(f + df), for `df` in hertz; the tap axis is gone."""
        steps = checks.floats("df", df)
        return self._overall(lambda taps: taps.fcf(steps), steps.size)

    def coherence_bandwidth(self, level: float = 0.5) -> Floats:
        """Return the first `df`, in hertz, at which |fcf| falls to `level` times the power."""
        return self._overall(lambda taps: taps.coherence_bandwidth(level))

    @property
    def overall_doppler_spread(self) -> Floats:
        """The standard deviation of all taps' spectra together, in hertz; the tap axis is gone."""
        return self._overall(lambda taps: taps.doppler_spread)

    def overall_coherence_time(self, level: float = 0.5) -> Floats:
        """Return the `coherence_time` of all taps together, in seconds; the tap axis is gone."""
        return self._overall(lambda taps: taps.coherence_time(level))

    def envelope_pdf(self, z: ArrayLike) -> Floats:
        """Return the density of |h|; (3.20). Its peaks are smoothed for fewer than 5 cisoids.

        For two rings it holds for this trial's sums over the transmit ring, as they were drawn.
        A tap that a link does not use has no power; this and its `phase_pdf` are then 0.
        """
        return self._at("z", checked_levels("z", z), FiniteSum.envelope_pdf)

    def envelope_cdf(self, z: ArrayLike) -> Floats:
        """Return the probability that |h| <= z."""
        return self._at("z", checked_levels("z", z), FiniteSum.envelope_cdf)

    def phase_pdf(self, theta: ArrayLike, t: float = 0.0) -> Floats:
        """Return the density of the phase at time `t`, given the line of sight's phase; (3.22)."""
        t = checks.number("t", t)
        turn = 2 * np.pi * shifts.cycles_at(self._shift, t)
        return self._at("theta", theta, lambda link, angles: link.phase_pdf(angles - turn, t))

    def squared_envelope_acf(self, tau: ArrayLike, *, time_average: bool = False) -> Floats:
        """Return the mean of |h(t)|^2 |h(t + tau)|^2: (3.29), or over time (3.40) to (3.42)."""
        if time_average:
            return self._at("tau", tau, FiniteSum.time_squared_envelope_acf, False)
        return self._at("tau", tau, FiniteSum.squared_envelope_acf)

    def lcr(
        self, level: ArrayLike, exact: bool = False, *, time_average: bool | None = None
    ) -> Floats:
        """Return how often a second the envelope |h| rises through `level`, which is linear.

        Args:
            exact: False gives the Gaussian formula (2.30) with this sum's spectral moments. True
                gives the sum's own rate, by Rice's formula E{delta(|h| - level) max(|h|', 0)}.
                For two rings that holds for this trial's sums over the transmit ring.
            time_average: With `exact`, True gives one endless run's rate and False the average
                over the phases. The default is the average, with a warning if the channel has no
                trials and its one run differs by over 2 %.

        Example:
            >>> import fastsoc
            >>> model = fastsoc.Rayleigh(91.0, num_cisoids=11)
            >>> statistics = model.realize(1e4, seed=1).statistics
            >>> print(f"{statistics.lcr(1.0):.1f}, {statistics.lcr(1.0, exact=True):.1f}")
            83.9, 88.8
        """
        return self._fades(level, False, exact, time_average)

    def adf(
        self, level: ArrayLike, exact: bool = False, *, time_average: bool | None = None
    ) -> Floats:
        """Return the mean time in seconds that |h| stays below `level`; (2.35). See `lcr`."""
        return self._fades(level, True, exact, time_average)

    def _fades(
        self, level: ArrayLike, durations: bool, exact: bool, time_average: bool | None
    ) -> Floats:
        levels = checked_levels("level", level)
        if time_average is not None:
            time_average = checks.flag("time_average", time_average)
        elif "trial" in self._realization.axes:
            time_average = False
        if checks.flag("exact", exact):
            return self._at("level", levels, Fades(durations, time_average), False)
        if time_average:
            raise ValueError("time_average=True needs the sum's own values; pass exact=True too")
        gaussian = FiniteSum.adf if durations else FiniteSum.lcr
        return self._at("level", np.maximum(levels, 0), gaussian)

    def coherence_time(self, level: float = 0.5) -> Floats:
        """Return the first lag, in seconds, at which |acf| falls to `level` times the power."""
        return self._each(lambda link: link.coherence_time(level))

    def link_correlation(self, duration: float) -> Complexes:
        """Return the mean of conj(h_a) h_b over the first `duration` seconds, for unit powers.

        a and b run over all links, antenna pairs and taps, in the order of the gains: the shape is
        (trial, a, b), or (a, b) without trials.
        """
        samples = max(
            1,
            round(
                checks.positive("duration", duration, 1e18 / self._sample_rate) * self._sample_rate
            ),
        )
        cisoids, rows = self._realization.cisoids(), math.prod(self._grid[1:])
        count = cisoids.shape[-1]
        memory.require(
            64 * rows * (count**2 + self._grid[0] * rows), "every pair", "use fewer links"
        )
        weights = cisoids.weights.reshape(-1, rows, count)
        frequencies = cisoids.frequencies.reshape(weights.shape)
        # Referred to the middle of the run, the mean of a beat is a real Dirichlet kernel.
        weights = weights * np.exp(1j * np.pi * (frequencies * (samples - 1) % 2))
        weights /= np.maximum(np.linalg.norm(weights, axis=-1, keepdims=True), 1e-300)
        out = np.empty((len(weights), rows, rows), np.complex128)
        for trial, row in np.ndindex(len(weights), rows):
            beats = frequencies[trial, row:, None] - frequencies[trial, row, :, None]
            means = np.sinc(beats * samples) / np.sinc(beats)
            values = np.einsum(
                "m,bmn,bn->b", weights[trial, row].conj(), means, weights[trial, row:]
            )
            out[trial, row:, row], out[trial, row, row:] = values.conj(), values
        return out if "trial" in self._realization.axes else out[0]

    def _errors(self, error: Callable[[FiniteSum, Reference], float]) -> Floats:
        if self._reference is None:
            raise ValueError("this channel has no model to compare with; realize one instead")
        whole = self._reference()

        @functools.lru_cache(1)
        def of_link(link: int) -> Reference | DelayLineReference:
            return whole.of_link(link) if isinstance(whole, LinkReference) else whole

        def ideal(link: int, rx: int, tx: int, tap: int) -> Reference:
            reference = of_link(link)
            if isinstance(reference, PairReference):
                return reference.at((rx, tx), tap)
            return reference if isinstance(reference, Reference) else reference.taps[tap]

        return self._shaped(
            [error(self._sums.at(at), unshifted(ideal(*at[1:]))) for at in np.ndindex(self._grid)]
        )

    def _count(self, link: FiniteSum, reference: Reference) -> float:
        unmixed = max(run.tap.diffuse.shape[-1] for run in self._realization.groups)
        count = min(len(link.weights), unmixed) / (4 if link.sinusoids else 1)
        return (
            math.sqrt(count) if len(parts_of(reference).ends) == 2 and not link.collapsed else count
        )

    def acf_error(self, max_tau: float | None = None, p: float = 2) -> Floats:
        """Return the Lp mean of the autocorrelation's error up to `max_tau` seconds; (4.3).

        By default `max_tau` is N / (4 max_doppler), as in the thesis. N counts one ring's cisoids,
        or one quadrature's sinusoids, before any antennas are mixed.
        """
        p, highest = checks.number("p", p, 1, 1000), self._realization.bandwidth * self._sample_rate
        if max_tau is not None:
            checks.positive("max_tau", max_tau, 1e4 / (highest or 1e-300))

        def error(link: FiniteSum, reference: Reference) -> float:
            count = self._count(link, reference)
            periods = max(count, 1) / 4 if max_tau is None else max_tau * highest
            angles, weights = mean_grid(2 * periods)  # twice as fine as the optimiser's grid
            lags = angles / (4 * np.pi * (highest or 1))
            return norm(link.acf(lags) - reference.acf(lags), weights, p)[0]

        return self._errors(error)

    def envelope_error(self, p: float = 2) -> Floats:
        """Return the Lp norm of the error of the envelope's density; (4.5) and (4.8)."""
        p = checks.number("p", p, 1, 1000)

        def error(link: FiniteSum, reference: Reference) -> float:
            rice = parts_of(reference).rice
            rho, reach = math.sqrt(rice.direct), 6 * math.sqrt(rice.diffuse)
            z, weights = gauss_legendre(np.linspace(max(rho - reach, 0), rho + reach, 33))
            return norm(link.envelope_pdf(z) - reference.envelope_pdf(z), weights, p)[0]

        return self._errors(error)

    @property
    def mean_doppler_error(self) -> Floats:
        """The absolute error of the mean Doppler shift, in hertz; (4.41)."""
        return self._errors(lambda link, ideal: abs(link.mean_doppler - ideal.mean_doppler))

    @property
    def doppler_spread_error(self) -> Floats:
        """The relative error of the Doppler spread; (4.42)."""
        return self._errors(
            lambda link, ideal: (
                abs(link.doppler_spread - ideal.doppler_spread) / (ideal.doppler_spread or 1)
            )
        )
