"""Choose the columns of a table by their headings, or as the user names them; never by a guess."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...guards import checks
from ...guards.checks import Floats
from ...warning import warn
from ..advice import argument, either
from ..files import PathLike
from . import delimited, numerals
from .headings import AMPLITUDES, LOSSES, POWER, RECEIVED, Quantity, in_watts, is_scaled, words_of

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
    return "".join(delimited.normalised(heading).casefold().split()).lstrip("#%")


class Sheet:
    """A table that holds two quantities, and perhaps more that are read only by name.

    Attributes:
        taken: The columns of all those, by each quantity's key.
        substituted: The keys whose columns hold their quantity's substitute.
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
        self.substituted: set[str] = set()
        self.table = self._find(delimited.normalised(text))
        given = [each for each in quantities if each.key in self._named]
        self.taken = {each.key: self._by_name(each) for each in given}
        if len(set(self.taken.values())) < len(given):
            raise ValueError(
                f"{argument('columns', self._named)} names one column twice; change one"
            )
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

    def _is_header(self, cells: list[str], substitutes: bool = False) -> bool:
        places = [self._places(each, cells)[:2] for each in self._needed]
        for found, each in zip(places, self._needed, strict=True):
            if substitutes and each.substitute:
                found += self._places(each.substitute, cells)[:2]
        return any(one != other for one, other in itertools.product(*places))

    def _find(self, text: str) -> delimited.TextTable:
        numbers = [self._named.get(each.key) for each in self._needed]
        if len(indices := [each for each in numbers if isinstance(each, int)]) == 2:
            table = delimited.find_numbers(text, indices)
        else:
            table = delimited.find_table(text, self._is_header)
            # A title such as "Power delay profile" passes for a header, but heads no numbers.
            if table is None or not any(map(table.has_numbers, range(1, len(table.headings)))):
                table = delimited.find_table(text, lambda row: self._is_header(row, True)) or table
        if table is None:
            example = ",".join(f"{each.key}_{each.units[0]}" for each in self._needed)
            seen = delimited.likely_headings(text)
            wanted = argument("columns", self._named) if self._named else "the two columns"
            remedy = argument("columns", {each.key: ... for each in self._needed})
            if not seen:
                places = {each.key: index for index, each in enumerate(self._needed)}
                units = {each.key: each.units[0] for each in self._needed}
                remedy = (
                    f"their numbers and units, as in {argument('columns', places)} "
                    f"{either('and ', 'and ', '')}{argument('units', units)}"
                )
            raise ValueError(
                f"no header names {wanted}{f', among the headings {seen}' * bool(seen)}; start "
                f"with a line like {example}, or give {remedy}"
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
                f"{argument('columns', {quantity.key: name})} names what {len(found)} of the "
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
        if set(fits.values()) <= {"other"} and (substitute := quantity.substitute):
            more = {i: fit for i in self.others() if (fit := substitute.fit(headings[i]))}
            if more := {i: fit for i, fit in more.items() if i not in fits}:
                fits |= more
                self.substituted.add(key)
        if quantity is not POWER:  # as in "Doppler (Hz), Doppler spectrum"
            fits = {i: fit for i, fit in fits.items() if not POWER.fit(headings[i])} or fits
        fits = {i: fit for i, fit in fits.items() if self.table.has_numbers(i)} or fits
        found = [index for index, fit in fits.items() if fit != "other"]
        remedy = f"name the one to read with {argument('columns', {key: ...})}"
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
        if quantity is POWER and words_of(heading) & LOSSES:
            values = self._gains(heading, unit, values)
        column = Column(heading, unit, values)
        if unit in ("linear", "amplitude") and quantity is POWER:
            checks.weights(f"the column {checks.shown(heading)}", values, values.size)
        elif unit == "db" and quantity is POWER and values.max() == -np.inf:
            raise ValueError(f"the column {checks.shown(heading)} has no power; give some")
        return column

    def _gains(self, heading: str, unit: str, losses: Floats) -> Floats:
        """Change the sign of losses in decibels, unless they are written with a gain's."""
        words, shown = words_of(heading), checks.shown(heading)
        if words & POWER.names - {"power"} or POWER.fit(heading) not in (None, "understood"):
            raise ValueError(f"{shown} may be a gain or a loss; name it power_db or loss_db")
        if unit != "db":
            raise ValueError(
                f"the loss {shown} is not in decibels; convert it, and name it loss_db"
            )
        if losses.max() <= 0 and losses.min() < 0:
            warn(
                f"{self._path}: no loss under {shown} is positive, so they are read as gains, with "
                "the lowest the weakest; to be sure, name the column power_db"
            )
            return losses
        if losses.min() == -np.inf:
            raise ValueError(f"the loss {shown} holds minus infinity; leave that row out")
        return 0 - losses

    def unit(self, quantity: Quantity, index: int) -> str:
        """Take a column's unit from the user, or else from its heading."""
        heading, key = self.table.headings[index], quantity.key
        words = words_of(heading)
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
        wanted = argument("units", {key: ...})
        if not heading:
            raise ValueError(
                f"column {index} has no heading to tell its unit; give {wanted} as one of "
                f"{', '.join(quantity.units)}"
            )
        remedy = f"or give {wanted}"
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
            names = "loss_db" if words & LOSSES else "power_db or power_linear"
            raise ValueError(
                f"the heading {checks.shown(heading)} does not say how to read its values; name it "
                f"{names}, {remedy} as db, linear or amplitude"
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
