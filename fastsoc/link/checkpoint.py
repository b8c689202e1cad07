"""A study's counts on disk: JSON with a version, the settings and a checksum."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from ..io.files import atomic, read_json, require_version
from .tally import Tally

_FORMAT = "fastsoc checkpoint"
_VERSION = 1


def _checksum(settings: Any, tallies: Any) -> str:
    return hashlib.sha256(json.dumps([settings, tallies], sort_keys=True).encode()).hexdigest()


class Checkpoint:
    """Reads the file, if there is one, at once; it is never written unless it was accepted."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self._settings: dict[str, Any] | None = None
        self._tallies: tuple[Tally, ...] = ()
        if not self.path.exists():
            return
        remedy = "delete it, or give another path, to start again"
        content = read_json(self.path, remedy)
        require_version(self.path, content, _FORMAT, _VERSION)
        settings, tallies = content.get("settings"), content.get("tallies")
        if content.get("sha256") != _checksum(settings, tallies):
            raise ValueError(f"{self.path}: the checkpoint is damaged; {remedy}")
        self._settings = content["settings"]
        self._tallies = tuple(Tally(**tally) for tally in content["tallies"])

    @property
    def seed(self) -> int | None:
        return None if self._settings is None else self._settings["seed"]

    def resume(self, settings: dict[str, Any]) -> tuple[Tally, ...]:
        """Return the stored counts, which must come from the same `settings`."""
        settings = json.loads(json.dumps(settings))
        if self._settings is not None and self._settings != settings:
            keys = settings.keys() | self._settings.keys()
            changed = sorted(key for key in keys if settings.get(key) != self._settings.get(key))
            raise ValueError(
                f"{self.path}: the checkpoint comes from other settings ({', '.join(changed)}); "
                "restore them, or give another path"
            )
        self._settings = settings
        return self._tallies or (Tally(),) * len(settings["ebn0_db"])

    def save(self, tallies: tuple[Tally, ...]) -> None:
        if tallies == self._tallies:
            return
        counts = [tally._asdict() for tally in tallies]
        content = {
            "format": _FORMAT,
            "version": _VERSION,
            "settings": self._settings,
            "tallies": counts,
        }
        content["sha256"] = _checksum(self._settings, counts)
        with atomic(self.path, overwrite=True, durable=True) as file:
            file.write(json.dumps(content, indent=1).encode())
        self._tallies = tallies
