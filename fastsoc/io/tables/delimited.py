"""Find the header and the rows of a CSV file, as people and spreadsheets really save one."""

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ...guards import checks
from .numerals import Cell, looks_numeric

_MOST_ROWS = 100_000
_LONGEST_PREAMBLE = 100
_DELIMITERS = "\t;,| "
_COMMENT = re.compile(r"%|#(?![A-Z/0#]+[!?]?$)")  # but not a spreadsheet's #N/A or #VALUE!

Row = tuple[str, list[str]]  # where it is, such as "line 3", and its cells


@dataclass(frozen=True)
class TextTable:
    """The `headings`, which stand at `place`, and the rows under them."""

    place: str
    headings: list[str]
    rows: list[Row]
    delimiter: str

    def cells(self, column: int) -> list[Cell]:
        return [(place, cells[column] if column < len(cells) else "") for place, cells in self.rows]

    def has_numbers(self, column: int) -> bool:
        return any(looks_numeric(text) for _, text in self.cells(column))

    def require_cells(self, last: int) -> None:
        """Refuse a row that ends before the column `last`, or goes on past the header."""
        for place, cells in self.rows:
            if len(cells) <= last or any(cells[len(self.headings) :]):
                raise ValueError(
                    f"{place} has {len(cells)} cells and the header {len(self.headings)}; fill "
                    "every column, and separate with semicolons if the numbers have decimal commas"
                )


def _rows(text: str, delimiter: str) -> list[Row]:
    if delimiter == " ":  # aligned columns: keep a unit in brackets with its name
        text = re.sub(r"[ \t]+(?=[(\[])", "", text)
        text = "\n".join(line.rstrip() for line in text.split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                rows.append((f"line {reader.line_num}", cells))
            if max(len(rows), len(cells)) > _MOST_ROWS + _LONGEST_PREAMBLE:
                raise ValueError(f"more than {_MOST_ROWS:,} rows; thin the table out")
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num}: {error}; save it again as CSV") from None
    return rows


def _transposed(rows: list[Row]) -> list[Row]:
    """Turn a table whose headings run down its first column."""
    lines = [cells for _, cells in rows if any(map(looks_numeric, cells[1:]))]
    if not 1 < len(lines) <= _LONGEST_PREAMBLE:
        return []
    columns = enumerate(itertools.zip_longest(*lines, fillvalue=""), 1)
    return [(f"column {number}", list(cells)) for number, cells in columns if any(cells)]


def _data(rows: list[Row]) -> list[Row]:
    return [row for row in rows if not _COMMENT.match(row[1][0])]


def _under_a_comment(text: str, header: Row, delimiter: str) -> TextTable | None:
    """Read what NumPy's savetxt writes: a header behind a #, perhaps with its own delimiter."""
    place, (first, *rest) = header
    headings = [each for each in (first.lstrip("#% "), *rest) if each]
    line = int(place.split()[1])
    below = "\n" * line + "\n".join(text.split("\n")[line:])
    for each in delimiter + _DELIMITERS:
        rows = _data(_rows(below, each))
        if rows and all(len(cells) == len(headings) for _, cells in rows):
            return TextTable(place, headings, rows, each)
    return None


def _table(text: str, rows: list[Row], at: int, delimiter: str) -> TextTable:
    place, headings = rows[at]
    if headings in (earlier for _, earlier in rows[:at]):
        raise ValueError(f"{place} repeats the header; keep one table in a file")
    data = _data(rows[at + 1 :])
    commented = headings[0].startswith(("#", "%")) and place.startswith("line")
    if commented and data and len(data[0][1]) != len(headings):
        return _under_a_comment(text, rows[at], delimiter) or TextTable(
            place, headings, data, delimiter
        )
    if data and not any(
        re.search(r"^[^a-z]*\d(?!/)", cell.lower()) for cell in data[0][1]
    ):  # of units
        pairs = itertools.zip_longest(headings, data[0][1][: len(headings)], fillvalue="")
        headings, data = [f"{name} {unit}".strip() for name, unit in pairs], data[1:]
    if not data:
        raise ValueError(f"no rows follow the header on {place}; add the values")
    return TextTable(place, headings, data, delimiter)


def normalised(text: str) -> str:
    """Undo what word processors do to signs and spaces."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("²", "^2"))
    return text.replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-").replace("\ufeff", "")


def _readings(text: str) -> Iterator[tuple[str, list[Row]]]:
    for turn in (list, _transposed):
        for delimiter in _DELIMITERS:
            yield delimiter, turn(_rows(text, delimiter))


def find_table(text: str, is_header: Callable[[list[str]], bool]) -> TextTable | None:
    """Find the last row that can be the header, since a title above it may name the columns too."""
    for delimiter, rows in _readings(text):
        for at in reversed(range(min(len(rows), _LONGEST_PREAMBLE))):
            cells = rows[at][1]
            if is_header(cells) and not (
                delimiter == " " and re.search(r"[,;]\D", " ".join(cells))
            ):
                return _table(text, rows, at, delimiter)
    return None


def find_numbers(text: str, columns: list[int]) -> TextTable | None:
    """Find the first row that has numbers in these columns; any header is the row above it."""
    for delimiter in _DELIMITERS:
        rows = _rows(text, delimiter)
        for at, (place, cells) in enumerate(rows[:_LONGEST_PREAMBLE]):
            if len(cells) > max(columns) and all(looks_numeric(cells[i]) for i in columns):
                above = rows[at - 1][1] if at else []
                headings = above if len(above) == len(cells) else [""] * len(cells)
                return TextTable(place, headings, _data(rows[at:]), delimiter)
    return None


def likely_headings(text: str) -> str:
    """Quote the last row of words above the numbers, for a message."""
    found: list[str] = []
    for delimiter in _DELIMITERS:
        rows = [cells for _, cells in _rows(text, delimiter)[:_LONGEST_PREAMBLE] if len(cells) > 1]
        above = itertools.takewhile(lambda cells: not any(map(looks_numeric, cells)), rows)
        found = found or [[], *above][-1]
    return ", ".join(checks.shown(each) for each in found[:12] if each)
