"""Power delay profiles: a standard's, your own, or one sampled from a continuous profile."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..design import names
from ..guards import checks, decibels
from ..guards.checks import Complexes, Floats
from ..realization.taps import MOST_TAPS
from ..scattering import (
    AsymmetricJakes,
    BellSpectrum,
    Cost207GaussI,
    Cost207GaussII,
    FlatSpectrum,
    GaussianSpectrum,
    Isotropic,
    RoundedSpectrum,
    Scattering,
)
from ..theory.reference import frequency_correlation
from . import standards
from .keywords import CheckedKeywords

LOS_DOPPLER = 0.7

_SPECTRA = {
    "J": Isotropic(),
    "F": FlatSpectrum(),
    "1": Cost207GaussI(),
    "2": Cost207GaussII(),
    "R": RoundedSpectrum(),
    "B": BellSpectrum(),
    "+": AsymmetricJakes(0, 1),
    "-": AsymmetricJakes(-1, 0),
}
_DEVIATIONS = 6  # at which a Watterson spectrum ends, 78 dB below its peak


def _for_each(name: str, values: ArrayLike, delays: tuple[float, ...]) -> tuple[float, ...]:
    """Check one number for each tap, or one for all."""
    found = checks.series(name, values, MOST_TAPS) * (len(delays) if np.ndim(values) == 0 else 1)
    checks.same_length(delays=delays, **{name: found})
    return found


@dataclass(frozen=True, init=False)
class Profile(CheckedKeywords):
    """The taps of a delay line. They may come in any order, and may share a delay.

    Args:
        delays: In seconds.
        powers_db: Of each tap, its line of sight included. Only their ratios matter.
        k_factors: Linear, for each tap; by default all 0.
        los_doppler: The Doppler shift of any line of sight, as a fraction of the maximum; one for
            all taps, or one for each.
        spectra: A scattering for each tap; by default all isotropic.
        max_dopplers: Each tap's own maximum Doppler frequency in hertz, or one for all. A `TDL`
            then needs no `max_doppler`.
        method: The name of the design method that a `TDL` takes in place of "auto".
        los_matrix: The line of sight over the antenna pairs of a `TDL`. With "ones" all pairs have
            one phase. "static" is the matrix of TS 38.521-4, annex B.1, which TDLD30, TDLD10 and
            NTN-TDLC5 have. The arrays of a ring model set the phases themselves.

    Example:
        >>> profile = Profile([0, 100e-9], [0, 0])
        >>> profile.powers.tolist(), round(profile.delay_spread * 1e9)
        ([0.5, 0.5], 50)
    """

    delays: tuple[float, ...]
    powers_db: tuple[float, ...]
    k_factors: tuple[float, ...] | None = None
    los_doppler: float | tuple[float, ...] = LOS_DOPPLER
    spectra: tuple[Scattering, ...] | None = None
    max_dopplers: tuple[float, ...] | None = None
    method: str | None = None
    los_matrix: str = "ones"

    def __init__(
        self,
        delays: ArrayLike,
        powers_db: ArrayLike,
        *,
        k_factors: ArrayLike | None = None,
        los_doppler: ArrayLike = LOS_DOPPLER,
        spectra: Sequence[Scattering] | None = None,
        max_dopplers: ArrayLike | None = None,
        method: str | None = None,
        los_matrix: str = "ones",
    ) -> None:
        seconds = checks.series("delays", delays, MOST_TAPS)
        levels = checks.series("powers_db", powers_db, MOST_TAPS)
        checks.same_length(delays=seconds, powers_db=levels)
        if min(seconds) < 0:
            raise ValueError(
                f"delays must not be negative, but hold {min(seconds):g}; subtract the earliest"
            )
        checks.number("each of delays", max(seconds), high=1e9)
        fractions = tuple(
            checks.number("los_doppler", each, -1, 1)
            for each in _for_each("los_doppler", los_doppler, seconds)
        )
        checks.set_fields(
            self,
            delays=seconds,
            powers_db=levels,
            los_doppler=fractions if len(set(fractions)) > 1 else fractions[0],
            los_matrix=checks.choice("los_matrix", los_matrix, ("ones", "static")),
        )
        if max_dopplers is not None:
            hertz = _for_each("max_dopplers", max_dopplers, seconds)
            checks.set_fields(
                self,
                max_dopplers=tuple(
                    checks.number("each of max_dopplers", f, 0, 1e15) for f in hertz
                ),
            )
        if method is not None:
            checks.set_fields(self, method=checks.choice("method", method, names.METHODS))
        decibels.check_powers_db(levels)
        if k_factors is not None:
            factors = tuple(
                map(checks.k_factor, np.atleast_1d(checks.array("k_factors", k_factors, "iuf")))
            )
            checks.same_length(delays=seconds, k_factors=factors)
            checks.set_fields(self, k_factors=factors)
        if spectra is not None:
            parts = tuple(spectra) if isinstance(spectra, list | tuple) else (spectra,)
            for part in parts:
                checks.instance("each of spectra", part, Scattering, "a scattering")
            checks.same_length(delays=seconds, spectra=parts)
            checks.set_fields(self, spectra=parts)

    @staticmethod
    def names() -> tuple[str, ...]:
        """List the standard profiles."""
        return tuple(standards.tables())

    @classmethod
    def named(
        cls, name: str, *, delay_spread: float | None = None, k_factor: float | None = None
    ) -> Profile:
        """Look up a standard's profile, whatever the name's case, spaces or hyphens.

        A name may carry its Doppler frequency in hertz, as "EVA70" and "TDLC300-100" do.

        Args:
            delay_spread: In seconds. TDL-A to E and NTN-TDL-A to D need it; the rest are fixed.
            k_factor: For a profile with a line of sight, its power over that of everything else,
                linear; TR 38.901 section 7.7.6. A `delay_spread` stays as asked. Fixed delays stay
                too, so that their spread changes.

        Example:
            >>> round(Profile.named("tdl c", delay_spread=300e-9).delay_spread * 1e9)
            300
        """
        name, hertz = standards.parsed(name)
        table = standards.tables()[name]
        if standards.is_normalised(name) and delay_spread is None:
            raise ValueError(
                f"{name} needs delay_spread; give, for example, delay_spread=100e-9 in Python, "
                "delay_spread_ns = 100 in a scenario, or --delay-spread-ns 100"
            )
        if not standards.is_normalised(name) and delay_spread is not None:
            raise ValueError(f"{name} has fixed delays; leave out the delay_spread")
        if delay_spread is not None and 0 < checks.number("delay_spread", delay_spread) < 1e-13:
            raise ValueError(
                f"delay_spread is only {delay_spread:g} s; were seconds given as nanoseconds?"
            )
        delays = np.array(table.get("normalised_delays") or table["delays_ns"], float)
        powers_db = np.array(table["powers_db"], float)
        first_k = 10 ** (table["first_tap_k_db"] / 10) if "first_tap_k_db" in table else 0.0
        if k_factor is not None:
            if not 0 < first_k < math.inf:
                raise ValueError(f"{name} has no line of sight to scale; leave out k_factor")
            powers = 10 ** (powers_db / 10)
            powers[0] /= 1 + first_k
            direct = checks.positive("k_factor", checks.k_factor(k_factor), 1e12) * powers.sum()
            first_k = direct / powers[0]
            powers_db[0] = 10 * math.log10(powers[0] + direct)
            if delay_spread is not None:
                delays /= cls(delays, powers_db).delay_spread
        unit = 1e-9 if delay_spread is None else checks.number("delay_spread", delay_spread, 0, 1e6)
        if "spreads_hz" in table:
            shifts = table.get("shifts_hz", 0)
            return cls.watterson(
                delays * unit, table["spreads_hz"], shifts=shifts, powers_db=powers_db
            )
        return cls(
            delays * unit,
            powers_db,
            k_factors=[first_k] + [0] * (len(delays) - 1) if first_k else None,
            spectra=[_SPECTRA[code] for code in table["spectra"]] if "spectra" in table else None,
            los_doppler=table.get("los_doppler", LOS_DOPPLER),
            max_dopplers=table.get("max_dopplers_hz", hertz),
            los_matrix=table.get("los_matrix", "ones"),
        )

    @classmethod
    def watterson(
        cls,
        delays: ArrayLike,
        spreads: ArrayLike,
        *,
        shifts: ArrayLike = 0,
        powers_db: ArrayLike = 0,
    ) -> Profile:
        """Describe a shortwave channel by Watterson's model, as ITU-R F.1487 does.

            S(f) ~ exp(-(f - shift)^2 / (2 sigma^2)),    sigma = spread / 2

        A `TDL` designs it with the method "matched", so that one long run is right.

        Args:
            delays: Of the paths, in seconds.
            spreads: In hertz: two standard deviations of each path's power spectrum. A path with a
                spread of 0 does not fade.
            shifts: The centre of each path's spectrum, in hertz.
            powers_db: Of each path. This and the two before may be one number for all paths.

        Example:
            >>> import fastsoc
            >>> model = fastsoc.TDL(Profile.watterson([0, 2e-3], spreads=1.0))
            >>> model.reference.doppler_spread.round(4).tolist()
            [0.5, 0.5]
        """
        seconds = checks.series("delays", delays, MOST_TAPS)
        sigmas = np.array(
            [
                checks.number("each of spreads", s, 0) / 2
                for s in _for_each("spreads", spreads, seconds)
            ]
        )
        centres = np.array(_for_each("shifts", shifts, seconds))
        reaches, steady = np.abs(centres) + _DEVIATIONS * sigmas, sigmas == 0
        spectra = [
            GaussianSpectrum(sigma / reach, centre / reach) if sigma else Isotropic()
            for sigma, centre, reach in zip(sigmas, centres, reaches, strict=True)
        ]
        return cls(
            seconds,
            _for_each("powers_db", powers_db, seconds),
            k_factors=np.where(steady, math.inf, 0).tolist() if steady.any() else None,
            los_doppler=np.sign(centres) if steady.any() else LOS_DOPPLER,
            spectra=spectra,
            max_dopplers=reaches,
            method="matched",
        )

    @property
    def powers(self) -> Floats:
        """The linear power of each tap; they add up to 1."""
        powers = 10 ** ((np.array(self.powers_db) - max(self.powers_db)) / 10)
        return powers / powers.sum()

    @property
    def delay_spread(self) -> float:
        """The rms delay spread, in seconds."""
        delays = np.array(self.delays)
        return math.sqrt(self.powers @ (delays - self.powers @ delays) ** 2)

    def fcf(self, df: ArrayLike) -> Complexes:
        """Return E{conj(H(f)) H(f + df)} for `df` in hertz; Gutierrez (2009), (6.16)."""
        return frequency_correlation(self.powers, np.array(self.delays), df)
