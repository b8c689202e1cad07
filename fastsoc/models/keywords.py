"""Refuse a keyword that a constructor lacks, and say what to write in its place."""

import inspect
from collections.abc import Collection, Iterator
from typing import Any, Self

from ..guards import checks

_ENDS = "antennas tx rx"
_SCATTERING = "scattering tx_scattering rx_scattering"

# Keywords that ask for one thing; the keyword that shows how a class takes it; and what to write.
# The first row that fits a class serves.
_REMEDIES = (
    (
        f"{_ENDS} base terminal correlation",
        "gains",
        "give gains the shape (rx, tx, path), or tx= and rx= a Panel each, with the paths' angles",
    ),
    (_ENDS, "base", "give base= and terminal= a Panel each; n elements in a row are Panel(1, n)"),
    (_ENDS, "tx", "give tx= and rx= an array each, such as ULA(2)"),
    (f"{_ENDS} base terminal", "antennas", "give the numbers of antennas as antennas=(rx, tx)"),
    ("base terminal", "tx", "give tx= and rx= an array each, such as ULA(2)"),
    ("correlation", "base", "it follows from the Panels that you give as base= and terminal="),
    ("correlation", "tx", "it follows from the scattering and from the arrays tx= and rx="),
    (_SCATTERING, "base", "the clusters set the angles; scale them, or give your own Clusters"),
    (_SCATTERING, "tx_scattering", "give tx_scattering= and rx_scattering="),
    (f"{_SCATTERING} heading los_angle los_phase", "fading", "give it to a flat model in fading="),
    ("max_doppler", "dopplers", "give each path's Doppler shift as dopplers="),
    ("max_doppler", "tx_doppler", "give tx_doppler= and rx_doppler="),
    ("delays powers_db", "fading", "give a Profile(delays, powers_db) as the profile"),
    ("delays powers_db", "base", "give your own Clusters as the profile"),
    ("powers_db gains_db", "gains", "give linear amplitudes, as gains=10 ** (levels_db / 20)"),
    ("speed velocity carrier", "max_doppler", "give fastsoc.max_doppler(speed, carrier), in hertz"),
    ("sample_rate seed trials dtype workers convolution", "links", "give it to realize()"),
)
_UNITS = {
    "db": "is linear, so pass 10 ** (decibels / 10)",
    "deg": "is in radians",
    **dict.fromkeys(("hz", "khz", "mhz"), "is in hertz"),
    **dict.fromkeys(("s", "ms", "us", "ns"), "is in seconds"),
}


class _SignatureOfInit:
    """Gives each class the signature of its `__init__`; Sphinx would show that of `__new__`."""

    def __get__(self, instance: object, owner: Any) -> inspect.Signature:
        whole = inspect.signature(owner.__init__)
        return whole.replace(parameters=list(whole.parameters.values())[1:])


class CheckedKeywords:
    """A base for dataclasses, whose generated `__init__` would name no remedy."""

    __signature__ = _SignatureOfInit()

    def __new__(cls, /, *_: Any, **keywords: Any) -> Self:
        if not keywords.keys() <= _fields(cls):
            _refuse_unknown(cls, keywords)
        return super().__new__(cls)


def _fields(kind: type) -> Any:
    return getattr(kind, "__dataclass_fields__", {}).keys()


def _refuse_unknown(kind: type, keywords: Collection[str]) -> None:
    # A user's subclass may have a constructor of its own, which takes more than the fields.
    parameters = inspect.signature(kind).parameters.values()
    if any(each.kind is each.VAR_KEYWORD for each in parameters):
        return
    known = [each.name for each in parameters]
    for keyword in keywords:
        if keyword not in known:
            raise TypeError(
                f"{kind.__name__} got an unexpected keyword argument {checks.shown(keyword)}; "
                f"{_remedy(keyword, known)}"
            )


def _remedy(keyword: str, known: list[str]) -> str:
    for asked, sign, remedy in _REMEDIES:
        if keyword in asked.split() and sign in known:
            return remedy
    stem, _, unit = keyword.rpartition("_")
    if stem in known and unit in _UNITS:
        return f"use {stem}=, which {_UNITS[unit]}"
    if owners := sorted({each.__name__ for each in _public() if keyword in _fields(each)}):
        return f"it belongs to {', '.join(owners)}; use that, or one of: {', '.join(known)}"
    close = " or ".join(map(repr, checks.nearest(keyword, known)))
    return f"did you mean {close}?" if close else f"use one of: {', '.join(known)}"


def _public(base: type = CheckedKeywords) -> Iterator[type]:
    """List the classes that users construct, which leaves out `Model` and `FlatModel`."""
    kinds: list[type] = base.__subclasses__()
    for kind in kinds:
        name = kind.__name__
        if kind.__module__.startswith("fastsoc.") and name[0] != "_" and not name.endswith("Model"):
            yield kind
        yield from _public(kind)
