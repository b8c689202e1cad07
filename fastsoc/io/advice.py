"""Spell a remedy as its reader would type it: in Python, in a scenario file, or as a flag."""

import contextlib
import json
import shlex
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from typing import Literal

from ..guards import checks

Syntax = Literal["python", "scenario", "flags"]
_SYNTAX: ContextVar[Syntax] = ContextVar("syntax", default="python")


@contextlib.contextmanager
def spelled_for(syntax: Syntax) -> Iterator[None]:
    """Use this syntax in the errors and warnings of the block, in this thread only."""
    token = _SYNTAX.set(syntax)
    try:
        yield
    finally:
        _SYNTAX.reset(token)


def either(python: str, scenario: str, flags: str) -> str:
    return {"python": python, "scenario": scenario, "flags": flags}[_SYNTAX.get()]


def argument(name: str, entries: Mapping[str, object]) -> str:
    """Spell `columns` or `units` with these entries; `...` is a value for the user to fill in."""
    python, scenario, flags = [], [], []
    for key, value in entries.items():
        value = value[:80] if isinstance(value, str) else value
        blank = "..." if value is ... else ""
        python.append(f"{key!r}: {blank or checks.shown(value)}")
        scenario.append(f"{key} = {blank or json.dumps(value, ensure_ascii=False)}")
        flags.append(f"{key}={blank or value}")
    return either(
        f"{name}={{{', '.join(python)}}}",
        f"{name} = {{ {', '.join(scenario)} }}",
        f"--{name} {shlex.quote(','.join(flags))}",
    )
