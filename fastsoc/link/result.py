"""The result of a study, as a table and as files."""

from __future__ import annotations

import csv
import io
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..guards.checks import AnyArray, Floats
from ..io.files import atomic, read_json, require_version
from .tally import Tally

_FORMAT = "fastsoc ber"
_VERSION = 1
_COLUMNS = ("ebn0_db", "ber", "low", "high", "errors", "bits", "trials")
_HEADINGS = {"Eb/N0 dB": 8, "BER": 12, "95 % interval": 24, "errors": 14, "bits": 18, "trials": 12}


@dataclass(frozen=True, eq=False)
class BerResult:
    """Bit error rates (BER), as arrays that run over `ebn0_db`. It shows itself as a table.

    Attributes:
        ber: errors / bits.
        low, high: The 95 % confidence interval, from how independent trials differ. Without any
            errors, `high` is an upper bound.
        settings: What was simulated, as plain data; it includes the seed.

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

    def __repr__(self) -> str:
        return "\n".join(
            "".join(cell.rjust(width) for cell, width in zip(row, _HEADINGS.values(), strict=True))
            for row in (_HEADINGS, *_cells(self))
        )

    def _repr_html_(self) -> str:
        """Show the table in a notebook; it holds no text of the user's."""
        head = "".join(f"<th>{name}</th>" for name in _HEADINGS)
        rows = ("".join(f"<td>{cell}</td>" for cell in row) for row in _cells(self))
        body = "".join(f"<tr>{row}</tr>" for row in rows)
        return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a .json or a .csv file. In CSV, the first row's last cell holds the settings."""
        header = {"format": _FORMAT, "version": _VERSION, "settings": self.settings}
        if result_format(path) == ".json":
            text = json.dumps(
                header | {name: getattr(self, name).tolist() for name in _COLUMNS}, indent=1
            )
        else:
            buffer = io.StringIO()
            # The only text is one JSON object, which no spreadsheet takes for a formula.
            rows = [(*row, "" if i else json.dumps(header)) for i, row in enumerate(_rows(self))]
            csv.writer(buffer).writerows([(*_COLUMNS, "settings"), *rows])
            text = buffer.getvalue()
        with atomic(path, overwrite) as file:
            file.write(text.encode())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> BerResult:
        """Read a .json file that `save` wrote."""
        content = read_json(Path(path), "load the .json file that BerResult.save wrote")
        require_version(Path(path), content, _FORMAT, _VERSION)
        if missing := [name for name in (*_COLUMNS, "settings") if name not in content]:
            raise ValueError(f"{path}: the result is damaged, it lacks {missing[0]}; save it again")
        columns = {name: np.array(content[name]) for name in _COLUMNS}
        return cls(settings=content["settings"], **columns)


def result_of(tallies: tuple[Tally, ...], settings: dict[str, Any]) -> BerResult:
    """Give a study's counts their public face."""
    trials, errors, bits = np.transpose([(each.trials, each.errors, each.bits) for each in tallies])
    low, high = np.transpose([tally.interval() for tally in tallies])
    levels = np.array(settings["ebn0_db"])
    return BerResult(levels, errors / bits, low, high, errors, bits, trials, settings)


def _rows(result: BerResult) -> list[tuple[float, ...]]:
    return list(zip(*(getattr(result, name).tolist() for name in _COLUMNS), strict=True))


def _cells(result: BerResult) -> Iterator[tuple[str, ...]]:
    for level, ber, low, high, *counts in _rows(result):
        rate = (f"{ber:.3e}", f"{low:.2e} to {high:.2e}") if ber else ("0", f"below {high:.2e}")
        yield f"{level:.2f}", *rate, *(f"{count:,}" for count in counts)


def result_format(path: str | os.PathLike[str]) -> str:
    """Check that a result can be saved under this name, and return its suffix."""
    if (suffix := Path(path).suffix.lower()) not in (".csv", ".json"):
        raise ValueError(f"{path}: results are saved as .csv or .json; end the name with one")
    return suffix
