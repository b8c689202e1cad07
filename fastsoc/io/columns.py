"""Choose the columns of a table by their headings, or as the user names them; never by a guess."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .. import checks
from ..checks import Floats
from ..warning import warn
from . import numerals, tables
from .files import PathLike
from .headings import AMPLITUDES, POWER, RECEIVED, Quantity, in_watts, is_scaled, words_of

Columns = Mapping[str, str | int]
Units = Mapping[str, str]


@dataclass(frozen=True)
class Column:
    """A column's heading, its unit, and its values in that unit."""

    heading: str
    unit: str
    values: Floats

    @property
    def decibels(self) -> Floats:
        """Of a power; minus infinity where there is none."""
        if self.unit == "db":
            return self.values
        with np.errstate(divide="ignore"):
            return (20 if self.unit == "amplitude" else 10) * np.log10(self.values)


def _checked(name: str, given: Mapping[str, object] | None, keys: list[str]) -> dict[str, object]:
    example = f"a table such as {{{keys[0]!r}: ...}}"
    entries = {} if given is None else checks.instance(name, given, Mapping, example)
    return {checks.choice(f"key of {name}", key, keys): value for key, value in entries.items()}


def _folded(heading: str) -> str:
    return "".join(tables.plain(heading).casefold().split()).lstrip("#%")


class Sheet:
    """A table that holds two quantities, and perhaps more that are read only by name.

    Attributes:
        taken: The columns of all those, by each quantity's key.
    """

    def __init__(
        self,
        path: PathLike,
        text: str,
        quantities: tuple[Quantity, ...],
        columns: Columns | None,
        units: Units | None,
    ) -> None:
        keys, self._path, self._needed = [each.key for each in quantities], path, quantities[:2]
        self._named, self._units = (
            _checked("columns", columns, keys),
            _checked("units", units, keys),
        )
        for key, value in self._named.items():
            if not isinstance(value, str):
                self._named[key] = checks.count(f"columns[{key!r}], if no heading,", value)
        self.table = self._find(tables.plain(text))
        given = [each for each in quantities if each.key in self._named]
        self.taken = {each.key: self._by_name(each) for each in given}
        if len(set(self.taken.values())) < len(given):
            raise ValueError(f"columns={checks.shown(columns)} names one column twice; change one")
        self.table.require_cells(max(self.taken.get(each.key, 0) for each in self._needed))
        for each in self._needed:
            if each not in given:
                self.taken[each.key] = self._by_heading(each)
        self.table.require_cells(max(self.taken[each.key] for each in self._needed))
        cells = [cell for index in self.taken.values() for cell in self.table.cells(index)]
        self._mark = numerals.decimal_mark(cells, self.table.delimiter)

    def _places(self, quantity: Quantity, headings: list[str]) -> list[int]:
        name = self._named.get(quantity.key)
        if isinstance(name, int):
            return [name] * (name < len(headings))
        if isinstance(name, str):
            return [i for i, heading in enumerate(headings) if _folded(heading) == _folded(name)]
        return [i for i, heading in enumerate(headings) if quantity.fit(heading)]

    def _find(self, text: str) -> tables.Table:
        def is_header(cells: list[str]) -> bool:
            pairs = itertools.product(*(self._places(each, cells)[:2] for each in self._needed))
            return any(one != other for one, other in pairs)

        numbers = [self._named.get(each.key) for each in self._needed]
        if len(indices := [each for each in numbers if isinstance(each, int)]) == 2:
            table = tables.find_numbers(text, indices)
        else:
            table = tables.find_table(text, is_header)
        if table is None:
            first, second = (each.key for each in self._needed)
            example = ",".join(f"{each.key}_{each.units[0]}" for each in self._needed)
            seen = tables.likely_headings(text)
            wanted = f"columns={checks.shown(self._named)}" if self._named else "the two columns"
            raise ValueError(
                f"no header names {wanted}{f', among the headings {seen}' * bool(seen)}; start "
                f"with a line like {example}, or give columns={{{first!r}: ..., {second!r}: ...}}"
            )
        return table

    def _listed(self, indices: list[int], joint: str = ", ") -> str:
        return joint.join(checks.shown(self.table.headings[index]) for index in indices[:12])

    def _by_name(self, quantity: Quantity) -> int:
        name, headings = self._named[quantity.key], self.table.headings
        found = self._places(quantity, headings)
        if not found and isinstance(name, str):  # a row of units has joined the headings
            found = [i for i, each in enumerate(headings) if each.startswith(f"{name} ")]
        if len(found) != 1:
            raise ValueError(
                f"columns[{quantity.key!r}] is {checks.shown(name)}, which {len(found)} of the "
                f"headings {self._listed(list(range(len(headings))))} match; give one of them, or "
                "a column's number from 0"
            )
        return found[0]

    def others(self) -> list[int]:
        """List the columns that are not taken."""
        return [i for i in range(len(self.table.headings)) if i not in self.taken.values()]

    def _by_heading(self, quantity: Quantity) -> int:
        headings, key = self.table.headings, quantity.key
        fits = {index: fit for index in self.others() if (fit := quantity.fit(headings[index]))}
        if quantity is not POWER:  # as in "Doppler (Hz), Doppler spectrum"
            fits = {i: fit for i, fit in fits.items() if not POWER.fit(headings[i])} or fits
        fits = {i: fit for i, fit in fits.items() if self.table.has_numbers(i)} or fits
        found = [index for index, fit in fits.items() if fit != "other"]
        remedy = f"name the one to read with columns={{{key!r}: ...}}"
        if len(found) > 1 and quantity is POWER:
            found = self._without_echoes(found)
        if len(found) > 1:
            raise ValueError(f"{self._listed(found, ' and ')} could both be meant; {remedy}")
        if found and fits[found[0]] == "understood":
            return found[0]
        rest = [i for i in self.others() if i not in fits and self.table.has_numbers(i)]
        rivals = [i for i in rest if quantity.could_be(headings[i]) and not self._is_needed(i)]
        if not found or rivals:
            raise ValueError(
                f"no heading is understood as the {key}; the candidates are "
                f"{self._listed([*fits, *rivals]) or 'none'}; {remedy}"
            )
        warn(
            f"{self._path}: the heading {self._listed(found)} is not fully understood, and is read "
            f"as the {key} because no other column can be; to be sure, {remedy}"
        )
        return found[0]

    def _is_needed(self, index: int) -> bool:
        return any(each.fit(self.table.headings[index]) for each in self._needed)

    def _without_echoes(self, found: list[int]) -> list[int]:
        """Leave out an amplitude or a signal level that only repeats the one column of power."""
        words = {index: words_of(self.table.headings[index]) for index in found}
        plain = [index for index in found if words[index] & POWER.names - AMPLITUDES - RECEIVED]
        if len(plain) != 1:
            return found
        try:
            cells = [cell for index in found for cell in self.table.cells(index)]
            self._mark = numerals.decimal_mark(cells, self.table.delimiter)
            levels = np.array([self._column(POWER, index).decibels for index in found])
        except ValueError:
            return found
        shares = 10 ** ((levels - levels.max(axis=1, keepdims=True)) / 10)
        return plain if np.allclose(shares, shares[0], 0.03, 1e-4) else found

    def column(self, quantity: Quantity, blank: str = "") -> Column:
        """Read a quantity; `blank` stands for an empty cell."""
        return self._column(quantity, self.taken[quantity.key], blank)

    def _column(self, quantity: Quantity, index: int, blank: str = "") -> Column:
        heading, unit = self.table.headings[index], self.unit(quantity, index)
        cells = [
            (place, blank if blank and text in ("", "-", "N/A") else text)
            for place, text in self.table.cells(index)
        ]
        values = np.array([numerals.number(cell, self._mark, unit == "db") for cell in cells])
        column = Column(heading, unit, values)
        if unit in ("linear", "amplitude") and quantity is POWER:
            checks.weights(f"the column {checks.shown(heading)}", values, values.size)
        elif unit == "db" and quantity is POWER and values.max() == -np.inf:
            raise ValueError(f"the column {checks.shown(heading)} has no power; give some")
        return column

    def unit(self, quantity: Quantity, index: int) -> str:
        """Take a column's unit from the user, or else from its heading."""
        heading, key = self.table.headings[index], quantity.key
        words = words_of(heading)
        if quantity is POWER and words & {"loss", "attenuation"}:
            raise ValueError(
                f"the heading {checks.shown(heading)} names a loss; change the signs, and name it "
                "power_db"
            )
        stated = _power_unit(heading) if quantity is POWER else words & set(quantity.units)
        if len(stated) > 1 and key != "doppler":  # a delay may be normalised to the first one
            stated -= {"normalised"}
        elif "normalised" in stated:
            stated = frozenset(["normalised"])
        if (given := self._units.get(key)) is not None:
            spelled = "".join(words_of(given)) if isinstance(given, str) else given
            unit = checks.choice(f"units[{key!r}]", spelled, quantity.units)
            if (stated and unit not in stated) or is_scaled(heading, unit):
                warn(f"{self._path}: {checks.shown(heading)} is read in {unit}, as units says")
            return unit
        remedy = f"or give units={{{key!r}: ...}}"
        if len(stated) == 1:
            (unit,) = stated
            # Only the ratios of powers count, so a factor on a linear one changes nothing.
            if is_scaled(heading, unit) and (quantity is not POWER or unit == "db"):
                raise ValueError(
                    f"the heading {checks.shown(heading)} puts a factor on its unit; apply that "
                    f"to the values and take it out of the heading, {remedy}"
                )
            return unit
        if quantity is POWER:
            raise ValueError(
                f"the heading {checks.shown(heading)} does not say how to read its values; name it "
                f"power_db or power_linear, {remedy} as db, linear or amplitude"
            )
        raise ValueError(
            f"the heading {checks.shown(heading)} must name one unit; add one of "
            f"{', '.join(quantity.units)} to it, {remedy}"
        )


def _power_unit(heading: str) -> frozenset[str]:
    """A linear gain may be an amplitude or a power, and a bare power may be in decibels."""
    words = words_of(heading)
    if "db" in words:
        return frozenset(["db"])
    if words & AMPLITUDES:
        squared = words & {"squared", "power"} or in_watts(heading)
        return frozenset(["linear" if squared else "amplitude"])
    linear = words & {"linear", "density", "pdf"} and not words & {"gain", "gains", "level"}
    return frozenset(["linear"] if linear else [])
