"""Numbers as people write them: with decimal commas, or with marks between the thousands."""

import math
import re

from ...guards import checks

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_NOTHING = re.compile(r"-(inf|infinity|∞)", re.IGNORECASE)  # no power, in decibels
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_SPACED = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")  # noqa: RUF001

Cell = tuple[str, str]  # where it is, such as "line 3", and its text


def looks_numeric(text: str) -> bool:
    return bool(_NUMBER.fullmatch(re.sub("[.,]", "", _SPACED.sub("", text))))


def decimal_mark(cells: list[Cell], delimiter: str) -> str:
    """Work out from the whole table whether 1,234 or 1.234 is near one or over a thousand."""
    sure: dict[str, str] = {}
    doubtful = None
    for place, given in cells:
        text = _SPACED.sub("", given)
        marks = [letter for letter in text if letter in ".,"]
        if _GROUPED.fullmatch(text):
            # A point is the usual decimal mark, except where semicolons hint at another locale.
            doubtful = doubtful or ((place, text) if marks == [","] or delimiter == ";" else None)
        elif marks:
            repeated = len(marks) > 1 and len(set(marks)) == 1
            sure.setdefault({".": ",", ",": "."}[marks[-1]] if repeated else marks[-1], place)
    if len(sure) > 1:
        raise ValueError(
            f"{sure['.']} has a decimal point and {sure[',']} a decimal comma; "
            "use one of them throughout"
        )
    if doubtful and not sure:
        raise ValueError(
            f"{doubtful[0]}: {doubtful[1]} could be a decimal or thousands; write it "
            "without a thousands separator, or with one more decimal"
        )
    return next(iter(sure), ".")


def number(cell: Cell, mark: str, decibels: bool) -> float:
    """Read a finite number; one in `decibels` may also be minus infinity."""
    place, text = cell
    if decibels and _NOTHING.fullmatch(text):
        return -math.inf
    separator = re.escape("," if mark == "." else ".")
    plain = re.sub(rf"(?<=\d){separator}(?=\d{{3}}(?!\d))", "", _SPACED.sub("", text))
    plain = plain.replace(mark, ".")
    if not _NUMBER.fullmatch(plain) or not math.isfinite(value := float(plain)):
        raise ValueError(
            f"{place}: {checks.shown(text)} is not a finite number; correct it or "
            "remove the row, and keep units in the header"
        )
    return value
