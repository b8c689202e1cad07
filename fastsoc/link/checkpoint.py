"""A study's counts on disk: JSON with a version, the settings and a checksum."""

import hashlib
import itertools
import json
import math
import os
from pathlib import Path
from typing import Any

from ..guards import checks
from ..io.files import atomic, read_json, require_version
from .result import estimator_of
from .tally import Tally

_FORMAT = "fastsoc checkpoint"
_VERSION = 2  # adds fractions and blocks; a file without them is written as version 1


def _checksum(settings: Any, tallies: Any) -> str:
    return hashlib.sha256(json.dumps([settings, tallies], sort_keys=True).encode()).hexdigest()


def _stored(tally: Tally) -> dict[str, Any]:
    sums = tally._asdict()
    del sums["blocks"]
    return sums if tally.blocks is None else sums | {"blocks": _stored(tally.blocks)}


def _restored(sums: dict[str, Any]) -> Tally:
    blocks = _restored(sums["blocks"]) if "blocks" in sums else None
    return Tally(**sums)._replace(blocks=blocks)


def _difference(name: str, old: Any, new: Any) -> str:
    if isinstance(old, dict) and isinstance(new, dict):
        key = next(key for key in old | new if old.get(key, ...) != new.get(key, ...))
        return _difference(key, old.get(key), new.get(key))
    return f"{name} was {checks.shown(old)}, not {checks.shown(new)}"


def _fault(old: dict[str, Any], new: dict[str, Any]) -> str | None:
    """Say what spoilt the counts, if the settings differ only by the mark of a correction."""
    if old | {"trial_starts": "random"} == new:
        return "began every trial of this model with the same phases"
    if old | {"waveform": "corrected"} == new:
        return "drew this model wrongly, as the manual's page on upgrading tells"
    if isinstance(link := new["link"], dict):
        unmarked = {name: value for name, value in link.items() if name != "removed_delay_s"}
        if new | {"link": unmarked} in (old, old | {"trial_starts": "random"}):
            return "took the delay that all paths share for multipath"
    return None


def _alike(old: list[list[float]], new: list[list[float]]) -> bool:
    """Compare counts exactly, and fractions within what another processor may round otherwise."""
    return len(old) == len(new) and all(
        a == b or (a % 1 != 0 and math.isclose(a, b, rel_tol=1e-4))
        for a, b in zip(itertools.chain(*old), itertools.chain(*new), strict=True)
    )


class Checkpoint:
    """Reads the file, if there is one, at once; it is never written unless it was accepted."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self._settings: dict[str, Any] | None = None
        self._tallies: tuple[Tally, ...] = ()
        self._first_batch: Any = None
        if not self.path.exists():
            return
        remedy = "give another path, or remove the file if it was a checkpoint"
        content = read_json(self.path, remedy)
        require_version(self.path, content, _FORMAT, _VERSION)
        settings, tallies = content.get("settings"), content.get("tallies")
        if content.get("sha256") != _checksum(settings, tallies):
            raise ValueError(f"{self.path}: the checkpoint is damaged; {remedy}")
        self._settings, self._first_batch = content["settings"], content.get("first_batch")
        self._tallies = tuple(_restored(tally) for tally in content["tallies"])

    @property
    def seed(self) -> int | None:
        return None if self._settings is None else self._settings["seed"]

    def resume(self, settings: dict[str, Any]) -> tuple[Tally, ...]:
        """Return the stored counts, which must come from the same `settings`."""
        settings = json.loads(json.dumps(settings))
        if self._settings is not None and self._settings != settings:
            old, new = estimator_of(self._settings), estimator_of(settings)
            if old and new and old != new:
                raise ValueError(
                    f"{self.path}: the checkpoint comes from estimator={old!r}, not {new!r}, and "
                    "their sums cannot be mixed; restore the estimator, or give another path"
                )
            if fault := _fault(self._settings, settings):
                raise ValueError(
                    f"{self.path}: the checkpoint's counts are wrong, because an earlier fastsoc "
                    f"{fault}; give another path"
                )
            change = _difference("settings", self._settings, settings)
            raise ValueError(
                f"{self.path}: the checkpoint comes from other settings ({change}); "
                "restore them, or give another path"
            )
        self._settings = settings
        return self._tallies or (Tally(),) * len(settings["ebn0_db"])

    def identify(self, first_batch: list[list[float]]) -> None:
        """Check that a link still gives the counts for the first batch that it gave before."""
        if self._first_batch is not None and not _alike(self._first_batch, first_batch):
            raise ValueError(
                f"{self.path}: the checkpoint comes from a link that gave other counts; restore "
                "the link, or give another path. A link must take all its randomness from rng"
            )
        self._first_batch = first_batch

    def save(self, tallies: tuple[Tally, ...]) -> None:
        if tallies == self._tallies:
            return
        counts = [_stored(tally) for tally in tallies]
        extended = any(tally.fractional or tally.blocks for tally in tallies)
        content = {
            "format": _FORMAT,
            "version": _VERSION if extended else 1,
            "settings": self._settings,
            "first_batch": self._first_batch,
            "tallies": counts,
        }
        content["sha256"] = _checksum(self._settings, counts)
        with atomic(self.path, overwrite=True, durable=True) as file:
            file.write(json.dumps(content, indent=1).encode())
        self._tallies = tallies
