"""The tables of the standard delay profiles, and the names that they go by."""

import functools
import importlib.resources
import re
import tomllib
from typing import Any

from ..guards import checks

# As test specifications write them: EVA70, TDLC300-100, NTN-TDLA100-200.
_WITH_DOPPLER = re.compile(
    r"(E[A-Z]{2})[-_ ]?(\d+(?:\.\d+)?)|(.*TDL.*\d)[-_ ](\d+(?:\.\d+)?)", re.IGNORECASE
)


@functools.cache
def tables() -> dict[str, dict[str, Any]]:
    text = importlib.resources.files(__package__).joinpath("profiles.toml").read_text("utf-8")
    return tomllib.loads(text)


def parsed(name: str) -> tuple[str, float | None]:
    """Return a profile's own name, and any Doppler frequency in hertz that `name` adds to it."""
    checks.instance("profile", name, str, "a name")
    found = None if checks.among(name, tables()) else _WITH_DOPPLER.fullmatch(name[:80].strip())
    if found and checks.among(base := found[1] or found[3], tables()):
        return checks.choice("profile", base, tables()), float(found[2] or found[4])
    return checks.choice("profile", name, tables()), None


def spelled(name: str) -> str:
    """Check a name, and spell it the standard way."""
    base, hertz = parsed(name)
    return base if hertz is None else f"{base}{'-' * base[-1].isdigit()}{hertz:.12g}"


def is_normalised(name: str) -> bool:
    """Say whether a standard profile's delays are multiples of a delay spread."""
    return "normalised_delays" in tables()[name]
