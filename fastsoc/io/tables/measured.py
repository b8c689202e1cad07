"""Measured delay profiles, angle spectra and Doppler spectra, from CSV files."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

import numpy as np

from ...guards import checks
from ...guards.checks import Floats
from ...models.profile import Profile
from ...scattering import Tabulated, TabulatedSpectrum
from ...shifts import DopplerCurve
from ...warning import warn
from ..advice import argument, either
from ..files import PathLike, read_text
from ..units import ANGLE, FREQUENCY, TIME
from . import headings
from .columns import Column, Columns, Sheet, Units
from .headings import K_FACTOR, POWER, Quantity, words_of

_CLASSICAL = {"classic", "classical", "class", "jakes", "clarke", "rayleigh", "nlos"}
_DIRECT = {"rice", "rician", "ricean", "los"}
_LONGEST_ECHO = 0.02  # in seconds; the shortwave standards end at 7 ms


@contextlib.contextmanager
def _sheet(
    path: PathLike, columns: Columns | None, units: Units | None, *quantities: Quantity
) -> Iterator[Sheet]:
    """Open a table, and lead any error about it with the file's name."""
    text = read_text(path)
    try:
        yield Sheet(path, text, quantities, columns, units)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _in_si(column: Column, units: dict[str, float]) -> Floats:
    return column.values * units[column.unit]


def _linear(column: Column) -> Floats:
    if column.unit == "db":
        return 10 ** ((column.values - column.values.max()) / 10)
    return column.values**2 if column.unit == "amplitude" else column.values


def _seconds(delays: Column, delay_spread: float | None) -> Floats:
    heading = checks.shown(delays.heading)
    if delays.unit != "normalised":
        if delay_spread is not None:
            raise ValueError(f"delay_spread scales normalised delays, not {heading}; leave it out")
        return _in_si(delays, TIME)
    if delay_spread is None:
        remedy = either("delay_spread in seconds", "delay_spread_ns", "--delay-spread-ns")
        raise ValueError(f"{heading} holds delays over the delay spread; give {remedy}")
    return delays.values * checks.positive("delay_spread", delay_spread, 1e6)


def _after_the_first(times: Floats, heading: str) -> Floats:
    """Turn times of arrival into delays. A log of power against time has the same headings."""
    if (span := np.ptp(times)) > _LONGEST_ECHO:
        raise ValueError(
            f"{checks.shown(heading)} spans {span:g} s, which is too long for echoes; if it does "
            f"hold delays, give {argument('columns', {'delay': heading})}"
        )
    delays: Floats = times - times.min()
    return delays


def _k_factors(sheet: Sheet) -> Floats | None:
    if K_FACTOR.key not in sheet.taken:
        return None
    decibels = sheet.unit(K_FACTOR, sheet.taken[K_FACTOR.key]) == "db"
    values = sheet.column(K_FACTOR, "-inf" if decibels else "0").values
    return 10 ** (np.minimum(values, 300) / 10) if decibels else values


def _warn_of_the_rest(path: PathLike, sheet: Sheet) -> None:
    """Name the columns that would change the fading, and are not read."""
    table, known = sheet.table, set(_CLASSICAL)
    unread = {index: checks.shown(table.headings[index]) for index in sheet.others()}
    factors = [i for i in unread if K_FACTOR.fit(table.headings[i]) and table.has_numbers(i)]
    if factors or K_FACTOR.key in sheet.taken:
        known |= _DIRECT
    for index, heading in unread.items():
        if index in factors:
            remedy = argument("columns", {"k_factor": table.headings[index]})
            warn(
                f"{path}: the K factors under {heading} are not read, so no tap has a line of "
                f"sight; to read them, give {remedy}"
            )
        elif words_of(table.headings[index]) & {"doppler", "spectrum", "fading"} and any(
            text.strip("0.,-") and not words_of(text) & known for _, text in table.cells(index)
        ):
            warn(
                f"{path}: the column {heading} is not read, so every tap has the classical "
                "Rayleigh fading; give Profile its spectra, k_factors or max_dopplers, or use Paths"
            )


def read_profile(
    path: PathLike,
    *,
    columns: Columns | None = None,
    units: Units | None = None,
    delay_spread: float | None = None,
) -> Profile:
    """Read a delay profile: a CSV file with columns such as `delay_ns` and `power_db`.

    Rows without any power are left out. Without a column of delays, times of arrival are counted
    from the first. Without one of powers, S21 serves, or a loss in decibels with its sign changed.

    Args:
        columns: For "delay", "power" or "k_factor", a column's heading or its number from 0. The
            first two are otherwise found by their headings; K factors are read only if named.
        units: For the same keys, where the headings do not tell. A delay is in "s", "ms", "us",
            "ns" or "ps", or is "normalised". A power is "db", "linear", or an "amplitude", which
            is squared. A K factor is "db" or "linear".
        delay_spread: In seconds; normalised delays are multiplied by it, as in TR 38.901 (7.7-1).

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "hall.csv")
        ...     _ = path.write_text("Delay (ns);P\\n0;0\\n50;-3,5\\n")
        ...     read_profile(path, columns={"power": "P"}, units={"power": "dB"}).powers_db
        (0.0, -3.5)
    """
    with _sheet(path, columns, units, headings.DELAY, POWER, K_FACTOR) as sheet:
        delays = sheet.column(headings.DELAY)
        seconds = _seconds(delays, delay_spread)
        levels, factors = sheet.column(POWER).decibels, _k_factors(sheet)
        kept = levels > -np.inf
        seconds = seconds[kept]
        if headings.DELAY.key in sheet.substituted:
            seconds = _after_the_first(seconds, delays.heading)
        profile = Profile(
            seconds,
            levels[kept],
            k_factors=None if factors is None else factors[kept],
        )
        _warn_of_the_rest(path, sheet)
    if delay_spread is not None and abs((own := profile.delay_spread / delay_spread) - 1) > 0.05:
        warn(
            f"{path}: its normalised delays have a spread of {own:.3g}, not 1, so the profile's is "
            f"{profile.delay_spread:.3g} s; check that no rows are missing"
        )
    return profile


def read_angle_spectrum(
    path: PathLike, *, columns: Columns | None = None, units: Units | None = None
) -> Tabulated:
    """Read power against azimuth: a CSV file with columns such as `angle_deg` and `power_db`.

    `columns` and `units` are as for `read_profile`, with the keys "angle" ("deg" or "rad") and
    "power".

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "street.csv")
        ...     _ = path.write_text("angle_deg,power_db\\n-30,-10\\n0,0\\n30,-10\\n")
        ...     read_angle_spectrum(path).density
        (0.1, 1.0, 0.1)
    """
    with _sheet(path, columns, units, headings.AZIMUTH, POWER) as sheet:
        angles = _in_si(sheet.column(headings.AZIMUTH), ANGLE)
        return Tabulated(angles, _linear(sheet.column(POWER)))


def read_doppler_spectrum(
    path: PathLike,
    max_doppler: float | None = None,
    *,
    columns: Columns | None = None,
    units: Units | None = None,
) -> TabulatedSpectrum:
    """Read power against Doppler shift: a CSV file with columns such as `doppler_hz`, `power_db`.

    Shifts in hertz need the model's `max_doppler`. A column `doppler_normalised` holds fractions
    of it instead. `columns` and `units` are as for `read_profile`, with the keys "doppler" and
    "power".

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "road.csv")
        ...     _ = path.write_text("doppler_hz,power_linear\\n-20,1\\n40,3\\n")
        ...     read_doppler_spectrum(path, max_doppler=80).shifts
        (-0.25, 0.5)
    """
    with _sheet(path, columns, units, headings.DOPPLER, POWER) as sheet:
        shifts, powers = sheet.column(headings.DOPPLER), _linear(sheet.column(POWER))
        if shifts.unit == "normalised":
            return TabulatedSpectrum(shifts.values, powers)
        hertz = _in_si(shifts, FREQUENCY)
        if max_doppler is None:
            raise ValueError("shifts in hertz need max_doppler; give it, or use doppler_normalised")
        if (widest := np.abs(hertz).max()) > checks.positive("max_doppler", max_doppler):
            raise ValueError(
                f"a shift of {widest:g} Hz exceeds max_doppler={max_doppler:g}; raise it"
            )
        return TabulatedSpectrum(hertz / max_doppler, powers)


def read_doppler_curve(
    path: PathLike, *, columns: Columns | None = None, units: Units | None = None
) -> DopplerCurve:
    """Read a Doppler shift against time: a CSV file with columns such as `time_s`, `doppler_hz`.

    `columns` and `units` are as for `read_profile`, with the keys "time" and "doppler".

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "pass.csv")
        ...     _ = path.write_text("time_s,doppler_khz\\n0,20\\n60,-20\\n")
        ...     read_doppler_curve(path).hertz
        (20000.0, -20000.0)
    """
    with _sheet(path, columns, units, headings.TIMES, headings.OFFSET) as sheet:
        times, shifts = sheet.column(headings.TIMES), sheet.column(headings.OFFSET)
        return DopplerCurve(_in_si(times, TIME), _in_si(shifts, FREQUENCY))
