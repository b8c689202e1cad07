"""Check the arrays of given paths, and take a ray tracer's padding out of them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..guards import checks, decibels, memory
from ..guards.checks import AnyArray, Complexes, Floats
from ..realization.taps import MOST_TAPS

AXES_OF_GAINS = {
    1: ("tap",),
    2: ("link", "tap"),
    3: ("rx", "tx", "tap"),
    4: ("link", "rx", "tx", "tap"),
}
_MOST_GAINS_OF_A_LINK = 1 << 22


class PathArrays(NamedTuple):
    """Fresh arrays. Delays and Doppler shifts are (path,) or (link, path), and 0 in the padding."""

    gains: Complexes
    delays: Floats
    dopplers: Floats


def has_links(gains: AnyArray) -> bool:
    return "link" in AXES_OF_GAINS[gains.ndim]


def on_all_axes(gains: AnyArray) -> AnyArray:
    """View gains as (link, rx, tx, path)."""
    with_links = gains if has_links(gains) else gains[None]
    return with_links if with_links.ndim == 4 else with_links[:, None, None]


def checked_paths(gains: ArrayLike, delays: ArrayLike, dopplers: ArrayLike) -> PathArrays:
    """Check the arguments of `Paths`."""
    given = _checked_gains(gains)
    silent = ~on_all_axes(given).any(axis=(1, 2))
    seconds = _for_each_path("delays", np.atleast_1d(checks.array("delays", delays, "iuf")), given)
    hertz = checks.array("dopplers", dopplers, "iuf")
    hertz = _for_each_path(
        "dopplers", hertz if hertz.ndim else hertz.repeat(silent.shape[1]), given
    )
    padding = silent & ~(seconds >= 0)
    seconds[_where_shared(padding, seconds)] = 0
    hertz[_where_shared(padding | (silent & np.isnan(hertz)), hertz)] = 0
    _refuse("delays", "must not be negative", seconds, seconds < 0, "subtract the earliest")
    for name, values in (("delays", seconds), ("dopplers", hertz)):
        _refuse(name, "must be finite", values, ~np.isfinite(values), "remove or replace it")
    checks.number("each of delays", seconds.max(), high=1e9)
    if not given.imag.any():
        decibels.check_amplitudes(np.moveaxis(on_all_axes(given), -1, 1)[~padding])
    # The engine wants the paths outermost, and can then share this one copy.
    by_path = np.array(np.moveaxis(given, -1, 0), np.complex128, order="C")
    return PathArrays(np.moveaxis(by_path, 0, -1), seconds, hertz)


def _checked_gains(gains: ArrayLike) -> AnyArray:
    given = np.atleast_1d(checks.array("gains", gains))
    if (
        given.ndim not in AXES_OF_GAINS
        or not given.size
        or on_all_axes(given)[0].size > _MOST_GAINS_OF_A_LINK
        or given.shape[-1] > MOST_TAPS
    ):
        raise ValueError(
            "gains must have the shape (path,), (rx, tx, path), (link, path) or "
            f"(link, rx, tx, path), with 1 to {MOST_TAPS:,} paths and at most "
            f"{_MOST_GAINS_OF_A_LINK:,} values for a link, not {given.shape}"
        )
    memory.require(32 * given.size, f"holding gains of shape {given.shape}", "give fewer links")
    largest = np.abs(checks.numeric("gains", given)).max()
    if not largest:
        raise ValueError(
            "the largest of gains must be above 0, but no link has a path; leave this channel out"
        )
    checks.positive("the largest of gains", largest, 1e3)
    return given


def _for_each_path(name: str, values: AnyArray, gains: AnyArray) -> Floats:
    paths = gains.shape[-1]
    shapes = [(len(gains), paths)] * has_links(gains) + [(paths,)]
    if values.shape not in shapes:
        axes = ", ".join(AXES_OF_GAINS[gains.ndim]).replace("tap", "path")
        remedy = f"give {name} the shape {' or '.join(map(str, shapes))}"
        if values.ndim == 2 and not has_links(gains):
            remedy += ", or gains the axes (link, path) or (link, rx, tx, path)"
        raise ValueError(
            f"{name} has the shape {values.shape}, which does not fit gains of shape "
            f"{gains.shape}, read as ({axes}); {remedy}"
        )
    return values.astype(np.float64)


def _where_shared(marks: AnyArray, values: Floats) -> AnyArray:
    """Fit marks (link, path) to values. One that the links share needs the mark of them all."""
    return marks if values.ndim == 2 else np.asarray(marks.all(axis=0))


def _refuse(name: str, rule: str, values: Floats, wrong: AnyArray, remedy: str) -> None:
    if wrong.any():
        place = np.argwhere(wrong)[0].tolist()
        raise ValueError(
            f"{name} {rule}, but {name}{place} is {values[*place]:g}; {remedy}, or mark a path "
            "that does not exist by a gain of 0 at every antenna and a delay of -1 or NaN"
        )
