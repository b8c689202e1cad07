"""The result of a study, as a table and as files."""

from __future__ import annotations

import csv
import html
import io
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..guards.checks import AnyArray, Floats
from ..io.files import atomic, read_json, require_version
from .tally import Tally

_FORMAT = "fastsoc ber"
_VERSION = 2  # adds fractions and blocks; a file without them is written as version 1
_COLUMNS = ("ebn0_db", "ber", "low", "high", "errors", "bits", "trials")
_BLOCK_COLUMNS = ("bler", "bler_low", "bler_high", "block_errors", "blocks")
_HEADINGS = ("Eb/N0 dB", "BER", "95 % interval", "errors", "bits", "trials")
_BLOCK_HEADINGS = ("BLER", "95 % interval", "block errors", "blocks")
_WIDTHS = (8, 12, 24, 14, 18, 12, 12, 24, 14, 14)
_WIDE = 0.5  # of the rate, from one end of the interval to the other


@dataclass(frozen=True, eq=False)
class BerResult:
    """Bit error rates (BER), as arrays that run over `ebn0_db`. It shows itself as a table.

    The table marks with * a point that `max_bits` stopped while its interval spanned over half
    its rate.

    Attributes:
        ber: errors / bits.
        low, high: The 95 % confidence interval, from how independent trials differ. Without any
            errors, `high` is an upper bound.
        errors: Integers, or floats if they are expected numbers of errors.
        settings: What was simulated, as plain data; it includes the seed.
        bler: The block error rate, block_errors / blocks. It and the other attributes of blocks
            are None unless the link reports blocks.
        bler_low, bler_high: Its 95 % confidence interval.

    Example:
        >>> import fastsoc
        >>> result = fastsoc.simulate_ber(fastsoc.Rayleigh(91.0), [0, 10], sample_rate=1e4, seed=1)
        >>> result.ebn0_db.tolist(), round(result.ber.item(0), 2), result.settings["seed"]
        ([0.0, 10.0], 0.15, 1)
    """

    ebn0_db: Floats
    ber: Floats
    low: Floats
    high: Floats
    errors: AnyArray
    bits: AnyArray
    trials: AnyArray
    settings: dict[str, Any]
    bler: Floats | None = None
    bler_low: Floats | None = None
    bler_high: Floats | None = None
    block_errors: AnyArray | None = None
    blocks: AnyArray | None = None

    def __repr__(self) -> str:
        lines = [
            "".join(cell.rjust(width) for cell, width in zip(row, _WIDTHS, strict=False))
            for row in _table(self)
        ]
        marks = _cut_short(self)
        rows = [f"{line} *" if mark else line for line, mark in zip(lines[1:], marks, strict=True)]
        return "\n".join([lines[0], *rows, *([_remedy(self)] if any(marks) else [])])

    def _repr_html_(self) -> str:
        """Show the table in a notebook; it holds no text of the user's."""
        (headings, *rows), marks, note = _table(self), _cut_short(self), ""
        if any(marks):
            headings, note = [*headings, ""], f"<p>{html.escape(_remedy(self), quote=False)}</p>"
            rows = [[*row, "*" if mark else ""] for row, mark in zip(rows, marks, strict=True)]
        head = "".join(f"<th>{name}</th>" for name in headings)
        cells = ("".join(f"<td>{cell}</td>" for cell in row) for row in rows)
        body = "".join(f"<tr>{row}</tr>" for row in cells)
        return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{note}"

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a .json or a .csv file. In CSV, the first row's last cell holds the settings."""
        names = _COLUMNS if self.bler is None else _COLUMNS + _BLOCK_COLUMNS
        columns = {name: getattr(self, name).tolist() for name in names}
        version = _VERSION if self.bler is not None or self.errors.dtype.kind == "f" else 1
        header = {"format": _FORMAT, "version": version, "settings": self.settings}
        if result_format(path) == ".json":
            text = json.dumps(header | columns, indent=1)
        else:
            buffer = io.StringIO()
            # The only text is one JSON object, which no spreadsheet takes for a formula.
            points = enumerate(zip(*columns.values(), strict=True))
            rows = [(*row, "" if i else json.dumps(header)) for i, row in points]
            csv.writer(buffer).writerows([(*names, "settings"), *rows])
            text = buffer.getvalue()
        with atomic(path, overwrite) as file:
            file.write(text.encode())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> BerResult:
        """Read a .json file that `save` wrote."""
        content = read_json(Path(path), "load the .json file that BerResult.save wrote")
        require_version(Path(path), content, _FORMAT, _VERSION)
        names = _COLUMNS + (_BLOCK_COLUMNS if content.keys() & _BLOCK_COLUMNS else ())
        if missing := [name for name in (*names, "settings") if name not in content]:
            raise ValueError(f"{path}: the result is damaged, it lacks {missing[0]}; save it again")
        columns = {name: np.array(content[name]) for name in names}
        return cls(settings=content["settings"], **columns)


def result_of(
    tallies: tuple[Tally, ...], settings: dict[str, Any], bits_in_a_fade: int | None = None
) -> BerResult:
    """Give a study's counts their public face."""
    intervals = [each.interval(bits_in_a_fade) for each in tallies]
    ber, low, high, errors, bits = _rate_columns(tallies, intervals)
    if estimator_of(settings) == "conditional":
        errors = errors.astype(np.float64)  # even if all are zero
    levels, trials = np.array(settings["ebn0_db"]), np.array([each.trials for each in tallies])
    blocks = tuple(each.blocks for each in tallies if each.blocks)
    of_blocks = _rate_columns(blocks, [each.block_interval() for each in blocks]) if blocks else ()
    return BerResult(levels, ber, low, high, errors, bits, trials, settings, *of_blocks)


def estimator_of(settings: dict[str, Any]) -> str | None:
    """Name the estimator of a built-in link; a user's own link has none."""
    link = settings.get("link")
    return link.get("estimator", "count") if isinstance(link, dict) else None


def _rate_columns(
    tallies: tuple[Tally, ...], intervals: list[tuple[float, float]]
) -> tuple[AnyArray, ...]:
    errors = np.array([each.errors for each in tallies])
    bits = np.array([each.bits for each in tallies])
    low, high = np.transpose(intervals)
    return errors / bits, low, high, errors, bits


def _rates(result: BerResult) -> list[list[AnyArray]]:
    """List the rate, its interval, the errors and the total: of bits, and of any blocks."""
    groups = [_COLUMNS[1:6]] if result.bler is None else [_COLUMNS[1:6], _BLOCK_COLUMNS]
    return [[getattr(result, name) for name in names] for names in groups]


def _table(result: BerResult) -> list[list[str]]:
    """Return the headings, and a row of cells for each point."""
    rows = [[*_HEADINGS, *(() if result.bler is None else _BLOCK_HEADINGS)]]
    for point, (level, trials) in enumerate(zip(result.ebn0_db, result.trials, strict=True)):
        bits, *blocks = (_cells(*(each[point].item() for each in rate)) for rate in _rates(result))
        rows.append([f"{level:.2f}", *bits, f"{trials:,}", *(blocks[0] if blocks else ())])
    return rows


def _cells(rate: float, low: float, high: float, errors: float, total: int) -> tuple[str, ...]:
    shown = (f"{rate:.3e}", f"{low:.2e} to {high:.2e}") if rate else ("0", f"below {high:.2e}")
    return *shown, f"{errors:,.0f}" if errors >= 1000 else f"{errors:.4g}", f"{total:,}"


def _cut_short(result: BerResult) -> list[bool]:
    """Find the points that `max_bits` stopped with a wide interval."""
    wide = [high - low > _WIDE * rate for rate, low, high, *_ in _rates(result)]
    spent = result.bits >= result.settings.get("max_bits", np.inf)
    return list(spent & np.any(wide, axis=0))


def _remedy(result: BerResult) -> str:
    other = 'use estimator="conditional", or ' if estimator_of(result.settings) == "count" else ""
    return f"* Stopped at max_bits with a wide interval; {other}raise max_bits."


def result_format(path: str | os.PathLike[str]) -> str:
    """Check that a result can be saved under this name, and return its suffix."""
    if (suffix := Path(path).suffix.lower()) not in (".csv", ".json"):
        raise ValueError(f"{path}: results are saved as .csv or .json; end the name with one")
    return suffix
