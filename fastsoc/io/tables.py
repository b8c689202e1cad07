"""Read two columns of numbers from a CSV file, as people and spreadsheets really save one."""

import csv
import io
import math
import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from .. import checks
from ..checks import Floats
from .files import PathLike, read_text

_MOST_ROWS = 100_000
_LONGEST_PREAMBLE = 100
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_COMMENT = re.compile(r"%|#(?![A-Z/0#]+[!?]?$)")  # but not a spreadsheet's #N/A or #VALUE!
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_SPACED = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")  # noqa: RUF001

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Column:
    """A column's heading, the words in it, and its values."""

    heading: str
    words: tuple[str, ...]
    values: Floats


def _words(heading: str) -> tuple[str, ...]:
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-zB])", " ", heading)  # DelayNs, powerDb
    text = text.casefold().replace("\N{GREEK SMALL LETTER MU}", "u").replace("°", " deg ")
    return tuple(re.findall(r"[^\W\d_]+", text))


def _rows(path: PathLike, text: str, delimiter: str) -> list[Row]:
    if delimiter == " ":  # aligned columns: keep a unit in brackets with its name
        text = re.sub(r"[ \t]+(?=[(\[])", "", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                rows.append((reader.line_num, cells))
            if len(rows) > _MOST_ROWS + _LONGEST_PREAMBLE:
                raise ValueError(f"{path}: more than {_MOST_ROWS:,} rows; thin the table out")
    except csv.Error as error:
        raise ValueError(f"{path}: line {reader.line_num}: {error}; save it again as CSV") from None
    return rows


def _matches(cells: list[str], names: tuple[str, ...]) -> list[int]:
    return [index for index, cell in enumerate(cells) if set(_words(cell)) & set(names)]


def read_columns(
    path: PathLike, first: tuple[str, ...], second: tuple[str, ...], example: str
) -> tuple[Column, Column]:
    """Find the two columns whose headings hold one of the given words, and read them."""
    text = unicodedata.normalize("NFKC", read_text(path).replace("º", "°"))
    text = text.replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-").replace("\ufeff", "")
    for delimiter in "\t;,| ":
        rows = _rows(path, text, delimiter)
        # The header is the last row that names both, since a title above it may name them too.
        for at in reversed(range(min(len(rows), _LONGEST_PREAMBLE))):
            line, cells = rows[at]
            ones = _matches(cells, first)
            others = [index for index in _matches(cells, second) if index not in ones]
            if len(ones) > 1 and not others:  # "Doppler (Hz), Doppler spectrum"
                others = [index for index in ones if index in _matches(cells, second)]
                ones = [index for index in ones if index not in others]
            if not (ones and others) or (
                delimiter == " " and re.search(r"[,;]\D", " ".join(cells))
            ):
                continue
            if at and cells in (earlier for _, earlier in rows[:at]):
                raise ValueError(
                    f"{path}: line {line} repeats the header; keep one table in a file"
                )
            if len(found := max(ones, others, key=len)) > 1:
                both = " and ".join(checks.shown(cells[index]) for index in found[:2])
                raise ValueError(f"{path}: line {line}: {both} could both be meant; remove one")
            return _columns(path, rows[at], rows[at + 1 :], (ones[0], others[0]), delimiter)
    raise ValueError(f"{path}: no header names the two columns; start with a line like {example}")


def _columns(
    path: PathLike, header: Row, rows: list[Row], indices: tuple[int, int], delimiter: str
) -> tuple[Column, Column]:
    rows = [(line, cells) for line, cells in rows if not _COMMENT.match(cells[0])]
    for line, cells in rows:
        if len(cells) <= max(indices) or any(cells[len(header[1]) :]):
            raise ValueError(
                f"{path}: line {line} has {len(cells)} cells and the header {len(header[1])}; fill "
                "every column, and separate with semicolons if the numbers have decimal commas"
            )
    headings = [header[1][index] for index in indices]
    if rows and not any(re.search(r"\d", rows[0][1][index]) for index in indices):  # a row of units
        headings = [
            f"{name} {rows[0][1][index]}" for name, index in zip(headings, indices, strict=True)
        ]
        rows = rows[1:]
    if not rows:
        raise ValueError(f"{path}: no rows follow the header on line {header[0]}; add the values")
    texts = [(line, _SPACED.sub("", cells[index])) for line, cells in rows for index in indices]
    mark = _decimal_mark(path, texts, delimiter)
    values = np.array([_number(path, line, text, mark) for line, text in texts]).reshape(-1, 2)
    one, other = (Column(name, _words(name), values[:, i]) for i, name in enumerate(headings))
    return one, other


def _decimal_mark(path: PathLike, texts: list[tuple[int, str]], delimiter: str) -> str:
    """Work out from the whole table whether 1,234 or 1.234 is near one or over a thousand."""
    sure: dict[str, int] = {}
    doubtful = None
    for line, text in texts:
        marks = [letter for letter in text if letter in ".,"]
        if _GROUPED.fullmatch(text):
            # A point is the usual decimal mark, except where semicolons hint at another locale.
            doubtful = doubtful or ((line, text) if marks == [","] or delimiter == ";" else None)
        elif marks:
            repeated = len(marks) > 1 and len(set(marks)) == 1
            sure.setdefault({".": ",", ",": "."}[marks[-1]] if repeated else marks[-1], line)
    if len(sure) > 1:
        raise ValueError(
            f"{path}: line {sure['.']} has a decimal point and line {sure[',']} a decimal comma; "
            "use one of them throughout"
        )
    if doubtful and not sure:
        raise ValueError(
            f"{path}: line {doubtful[0]}: {doubtful[1]} could be a decimal or thousands; write it "
            "without a thousands separator, or with one more decimal"
        )
    return next(iter(sure), ".")


def _number(path: PathLike, line: int, text: str, mark: str) -> float:
    separator = re.escape("," if mark == "." else ".")
    plain = re.sub(rf"(?<=\d){separator}(?=\d{{3}}(?!\d))", "", text).replace(mark, ".")
    if not _NUMBER.fullmatch(plain) or not math.isfinite(value := float(plain)):
        raise ValueError(
            f"{path}: line {line}: {checks.shown(text)} is not a finite number; correct it or "
            "remove the row, and keep units in the header"
        )
    return value
