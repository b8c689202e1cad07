"""A realization as plain data: the form that saved channels and pickles both hold.

The header is data for JSON, and the arrays go by name. Neither names a class, so the inner
classes are free to change.
"""

import math
from typing import Any

import numpy as np

from fastsoc_kernels.arguments import ElementGrid

from .. import shifts
from ..cisoids import broadcast, compact
from ..guards import checks, memory
from ..guards.checks import AnyArray, Floats
from .beams import Beams
from .distributions import DISTRIBUTIONS
from .envelopes import NakagamiMap, Shadow
from .forms import CisoidForm, ListedCisoids
from .ray_form import RayCisoids
from .taps import AXES, LARGEST_WEIGHT, LONGEST_DELAY, MOST_TAPS, Realization, Tap, TapGroup

Header = dict[str, Any]
Arrays = dict[str, AnyArray]


def to_saved(whole: Realization) -> tuple[Header, Arrays]:
    """Spell a realization out, tap by tap."""
    arrays: Arrays = {}
    entries = []
    for index, single in enumerate(whole.drawn_taps):
        tap, distribution = single.tap, single.distribution
        named = {"diffuse": tap.diffuse, "line_of_sight": tap.line_of_sight}
        named |= {name: getattr(distribution, name) for name in distribution.shapes(1, 1, 1)}
        for name, value in named.items():
            if isinstance(value, np.ndarray):
                arrays[f"{index}/{name}"] = compact(value)
            elif value is not None:
                arrays |= {
                    f"{index}/{name}/{key}": compact(each) for key, each in value.arrays().items()
                }
        arrays |= {f"{index}/mixing/{axis}": matrix for axis, matrix in (tap.mixing or {}).items()}
        kind = next(name for name, each in DISTRIBUTIONS.items() if each is type(distribution))
        flags = {"sinusoids": distribution.sinusoids, "shared": distribution.shared}
        entries.append({"cisoids": tap.diffuse.shape[-1], "makeup": kind} | flags)
    header: Header = {
        "axes": whole.axes,
        "shape": whole.shape,
        "bandwidth": whole.bandwidth,
        "filter_length": whole.filter_length,
        "taps": entries,
    }
    if any(name.endswith("/polarised") for name in arrays):
        header["rays"] = True
    if whole.beams:
        header["elements"] = whole.drawn_grid[2:4]
        arrays |= {
            f"beams/{end}": compact(each)
            for end, each in whole.beams._asdict().items()
            if each is not None
        }
    if whole.shares_delays:
        header["delays_s"] = whole.delays.tolist()
    else:
        arrays["delays_s"] = compact(whole.delays)
    if whole.tap_counts is not None:
        arrays["tap_counts"] = compact(whole.tap_counts)
    if whole.shift:
        header["doppler_shift"] = shifts.to_saved(whole.shift)
    if whole.shift_offsets:
        header["shift_offsets"] = whole.shift_offsets
    if whole.envelope:
        header["nakagami"] = whole.envelope._asdict()
    if whole.shadow:
        header["shadow_bandwidth"] = whole.shadow.bandwidth
        arrays |= {f"shadow/{key}": each for key, each in whole.shadow.cisoids.arrays().items()}
    return header, arrays


def version_of(header: Header) -> int:
    """Return the oldest version of the form that holds this, so that older readers can open it."""
    if header.keys() & {"rays", "elements", "nakagami", "shadow_bandwidth"}:
        return 3
    return 1 + ("doppler_shift" in header) if "delays_s" in header else 3


def _delays(
    header: Header, arrays: Arrays, shape: tuple[int, int, int]
) -> tuple[Floats, AnyArray | None]:
    """Read the delays, and any counts of the taps with power; `shape` is (trial, link, tap)."""
    if "delays_s" in header:
        delays, counts = np.array(checks.series("delays_s", header["delays_s"], MOST_TAPS)), None
    else:
        delays = np.broadcast_to(checks.floats("delays_s", arrays["delays_s"]), shape)
        counts = arrays.get("tap_counts")
    if counts is not None:
        counts = np.broadcast_to(checks.array("tap_counts", counts, "i"), shape[:2])
        if not 0 <= counts.min() <= counts.max() <= shape[2]:
            raise ValueError("its counts of taps do not fit")
    if not shape[2] == delays.shape[-1] == len(header["taps"]) or delays.min() < 0:
        raise ValueError("its taps and delays do not match")
    return delays, counts


def _beam(arrays: Arrays, end: str, shape: tuple[int, ...]) -> AnyArray | None:
    """Read one end's matrix, of the `shape` (trial, link, port, element)."""
    if f"beams/{end}" not in arrays and shape[2] == shape[3]:
        return None
    matrix = checks.numeric("beams", arrays[f"beams/{end}"]).astype(complex)
    checks.number("a beam's weight", np.abs(matrix).max(), high=LARGEST_WEIGHT)
    return np.broadcast_to(matrix, shape)


def from_saved(header: Header, arrays: Arrays, sample_rate: float) -> Realization:
    """Undo `to_saved`, and check everything that a kernel would otherwise take on trust."""
    axes = tuple(header["axes"])
    shape = tuple(checks.count("shape", size, 1) for size in header["shape"])
    if list(axes) != sorted(axes, key=AXES.index) or any(
        axes.count(a) > 1 for a in axes if a != "link"
    ):
        raise ValueError(f"its axes are {checks.shown(axes)}")
    *grid, count = (
        math.prod(size for axis, size in zip(axes, shape, strict=True) if axis == name)
        for name in AXES
    )
    bandwidth = checks.number("bandwidth", header["bandwidth"], 0, 0.5)
    longest = max(checks.count("cisoids", tap["cisoids"], 1) for tap in header["taps"])
    if "rays" not in header:
        memory.require(
            32 * math.prod(shape) * longest, "its cisoids", "save fewer trials in one file"
        )
    beams = None
    if "elements" in header:
        ports = grid[2:]
        grid[2:] = checks.count_pair("elements", header["elements"], "(rx, tx)", 1 << 22)
        beams = Beams(
            *(
                _beam(arrays, end, (*grid[:2], ports[i], grid[2 + i]))
                for i, end in enumerate(Beams._fields)
            )
        )
    delays, counts = _delays(header, arrays, (grid[0], grid[1], count))
    checks.number("the longest delay in samples", delays.max() * sample_rate, 0, LONGEST_DELAY)
    groups = tuple(
        _single(f"{i}/", tap, arrays, tuple(grid), bandwidth)
        for i, tap in enumerate(header["taps"])
    )
    length = checks.count("filter_length", header["filter_length"], 2, 128)
    shift = shifts.from_saved(header.get("doppler_shift", 0.0))
    checks.number(
        "its Doppler shift",
        shifts.largest(shift),
        high=(0.5 - bandwidth) * sample_rate * (1 + 1e-9),
    )
    offsets = tuple(checks.count("an offset", each) for each in header.get("shift_offsets", ()))
    if len(offsets) not in (0, grid[0]):
        raise ValueError("its trials and offsets do not match")
    return Realization(
        groups,
        axes,
        shape,
        bandwidth,
        delays,
        length,
        shift,
        offsets or None,
        counts,
        beams,
        envelope=_envelope(header, flat=count == 1 and not (beams or delays.any())),
        shadow=_shadow(header, arrays, (grid[0], grid[1])),
    )


def _envelope(header: Header, flat: bool) -> NakagamiMap | None:
    if (saved := header.get("nakagami")) is None:
        return None
    if not flat:
        raise ValueError("it maps the envelope of a channel that is not flat")
    return NakagamiMap(checks.number("m", saved["m"], 0.5, 1e4), checks.power(saved["power"]))


def _shadow(header: Header, arrays: Arrays, links: tuple[int, int]) -> Shadow | None:
    if "shadow_bandwidth" not in header:
        return None
    bandwidth = checks.number("shadow_bandwidth", header["shadow_bandwidth"], 0, 0.5)
    shape = *links, 1, 1, arrays["shadow/weights"].shape[-1]
    return Shadow(_listed("shadow/", arrays, shape, bandwidth), bandwidth)


def _listed(prefix: str, arrays: Arrays, shape: tuple[int, ...], bandwidth: float) -> ListedCisoids:
    weights, frequencies = (arrays[prefix + part] for part in ("weights", "frequencies"))
    found = broadcast(weights, np.broadcast_to(frequencies, shape), shape)
    checks.number("a weight", np.abs(weights).max(), high=LARGEST_WEIGHT)
    checks.number("a frequency", np.abs(frequencies).max(), high=bandwidth * (1 + 1e-9) + 2.0**-64)
    return ListedCisoids.of(found)


def _rays(prefix: str, arrays: Arrays, shape: tuple[int, ...], bandwidth: float) -> RayCisoids:
    """Read rays whose cisoids have the `shape` (trial, link, rx, tx, N)."""
    size = *shape[:2], shape[4]

    def read(name: str, shape: tuple[int, ...], most: float, dtype: type = float) -> AnyArray:
        values = checks.numeric(name, arrays[prefix + name], "iufc" if dtype is complex else "iuf")
        checks.number(f"the largest of {name}", np.abs(values).max(), high=most)
        return np.broadcast_to(values.astype(dtype), shape)

    def grid(end: str, elements: int) -> ElementGrid:
        columns, rows = (
            np.array(checks.series(name, arrays[f"{prefix}{end}_{name}"], elements))
            for name in ("columns", "rows")
        )
        checks.number("a position", np.abs([*columns, *rows]).max(), high=1e12)
        places = read(
            f"{end}_places", (elements,), min(columns.size * rows.size, elements) - 1, int
        )
        slants = read(f"{end}_slants", (elements,), 7, int)
        if min(places.min(), slants.min()) < 0 or columns.size * rows.size > elements:
            raise ValueError("its elements do not fit their panel")
        return ElementGrid(columns, rows, places.copy(), slants.copy(), int(slants.max()) + 1)

    uplink = bool(arrays[prefix + "uplink"].any())
    terminal, base = grid("terminal", shape[2 + uplink]), grid("base", shape[3 - uplink])
    memory.require(
        64 * math.prod(size) * terminal.slant_count * base.slant_count,
        "its rays",
        "save fewer trials in one file",
    )
    polarised = read(
        "polarised", (*size, terminal.slant_count, base.slant_count), LARGEST_WEIGHT, complex
    )
    terminal_cosines, base_cosines = (
        read(f"{end}_cosines", (*size, 2), 1 + 1e-9) for end in ("terminal", "base")
    )
    frequencies = read("frequencies", size, bandwidth * (1 + 1e-9) + 2.0**-64)
    return RayCisoids(
        polarised, terminal_cosines, base_cosines, frequencies, terminal, base, uplink
    )


def _single(
    prefix: str, entry: Header, arrays: Arrays, grid: tuple[int, ...], bandwidth: float
) -> TapGroup:
    trials, links, rx, tx = grid
    count = int(entry["cisoids"])

    def cisoids(name: str, shape: tuple[int, ...]) -> ListedCisoids:
        return _listed(f"{prefix}{name}/", arrays, shape, bandwidth)

    def array(name: str, shape: tuple[int, ...]) -> AnyArray:
        values = checks.numeric(name, arrays[prefix + name])
        return np.broadcast_to(values.astype(np.result_type(values, np.float64)), shape)

    sizes = {"rx": rx, "tx": tx, "pairs": rx * tx}
    mixing = {
        axis: array(f"mixing/{axis}", (size, size))
        for axis, size in sizes.items()
        if f"{prefix}mixing/{axis}" in arrays
    }
    direct = f"{prefix}line_of_sight/frequencies" in arrays

    def form(name: str, size: int) -> CisoidForm:
        if f"{prefix}{name}/polarised" in arrays:
            return _rays(f"{prefix}{name}/", arrays, (*grid, size), bandwidth)
        return cisoids(name, (*grid, size))

    tap = Tap(form("diffuse", count), form("line_of_sight", 1) if direct else None, mixing or None)
    rays = [each.ends for each in (tap.diffuse, tap.line_of_sight) if isinstance(each, RayCisoids)]
    if len({(each.uplink, *(grid.slant_count for grid in each.grids)) for each in rays}) > 1:
        raise ValueError("the rays of one tap meet different panels")
    # The oldest files do not name the distribution.
    unnamed = "two rings" if f"{prefix}transmit_correlation" in arrays else "waves"
    kind = DISTRIBUTIONS[entry.get("makeup", unnamed)]
    fields: dict[str, Any] = {
        name: (array if prefix + name in arrays else cisoids)(name, (trials, links, *shape))
        for name, shape in kind.shapes(rx, tx, count).items()
    }
    flags = {name: checks.flag(name, entry[name]) for name in ("sinusoids", "shared")}
    return TapGroup(tap, kind(**flags, **fields))
