"""The flags that describe a model, and the model that they give."""

import argparse
import re
from pathlib import Path
from typing import Any

import numpy as np

from ..guards import checks
from ..io import advice, schema
from ..models.base import Model
from ..models.clusters import standard_clusters

# A spectrum's type in a scenario, and the keys that the flag's numbers fill, two for a pair.
_SPECTRA = {
    "jakes": ("isotropic", ()),
    "flat": ("flat_spectrum", ()),
    "asymmetric-jakes": ("asymmetric_jakes", ("low", "high")),
    "restricted-jakes": ("restricted_jakes", ("low", "high")),
    "rounded": ("rounded_spectrum", ("coefficients",) * 3),
    "bell": ("bell_spectrum", ("coefficient",)),
    "gaussian": ("gaussian_spectrum", ("spread", "mean")),
    "bi-gaussian": ("bi_gaussian_spectrum", ("spreads",) * 2 + ("means",) * 2 + ("powers",) * 2),
}
_SHIFTS = ("doppler_shift_hz", "train", "doppler_curve")
_SHADOWING = {"shadowing_db": "deviation_db", "shadowing_time_s": "correlation_time_s"}
# Each key of --columns and --units, and the flag whose file it describes.
_FILE_OF = dict.fromkeys(("delay", "power", "k_factor"), "profile") | dict.fromkeys(
    ("time", "doppler"), "doppler_curve"
)


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def whole_number(text: str) -> int:
    """Read a count, also as 1e6."""
    try:
        return int(text)
    except ValueError:
        pass
    try:
        if float(text).is_integer():
            return int(float(text))
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")


def _antennas(text: str) -> list[int]:
    counts = text.lower().split("x")
    if len(counts) != 2:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form RXxTX, such as 4x2")
    return [whole_number(count) for count in counts]


def _panel(text: str) -> dict[str, Any]:
    sizes = [whole_number(count) for count in text.lower().split("x")]
    if len(sizes) not in (2, 3) or sizes[2:] not in ([], [1], [2]):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not ROWSxCOLUMNS or ROWSxCOLUMNSx2, such as 2x8x2"
        )
    slants = [-45, 45] if sizes[2:] == [2] else [0]
    return {"type": "panel", "rows": sizes[0], "columns": sizes[1], "slants_deg": slants}


def _numbers(text: str) -> list[float]:
    try:
        return [float(each) for each in text.split(",")] if text else []
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a list of numbers, such as 2,1"
        ) from None


def _spectrum(text: str) -> dict[str, Any]:
    name, _, rest = text.partition(":")
    try:
        kind, keys = _SPECTRA[checks.choice("spectrum", name, _SPECTRA)]
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    if len(values := _numbers(rest)) > len(keys):
        raise argparse.ArgumentTypeError(f"{name} takes at most {len(keys)} numbers, not {rest}")
    table: dict[str, Any] = {"type": kind}
    for key, value in zip(keys, values, strict=False):
        table[key] = [*table.get(key, []), value] if keys.count(key) > 1 else value
    return table


def _watterson(text: str) -> dict[str, Any]:
    if len(values := _numbers(text)) != 2:
        raise argparse.ArgumentTypeError(f"{text!r} is not DELAY_MS,SPREAD_HZ, such as 2,1")
    return {"type": "watterson", "delays_ms": [0, values[0]], "spreads_hz": values[1]}


def _pairs(text: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for entry in re.split(r",(?=\s*[\w-]+\s*=)", text):  # a heading may hold a comma
        name, _, value = (each.strip() for each in entry.partition("="))
        if not value:
            raise argparse.ArgumentTypeError(
                f"{checks.shown(entry)} is not KEY=VALUE, with a key of {', '.join(_FILE_OF)}"
            )
        try:
            key = checks.choice("key", name, _FILE_OF)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None
        if key in pairs:
            raise argparse.ArgumentTypeError(f"{key} is given twice; keep one")
        pairs[key] = value
    return pairs


def _columns(text: str) -> dict[str, str | int]:
    return {key: int(value) if value.isdecimal() else value for key, value in _pairs(text).items()}


MODEL_FLAGS: dict[str, tuple[Any, str, str]] = {
    "max_doppler_hz": (float, "HZ", "the maximum Doppler frequency"),
    "speed_kmh": (float, "KMH", "in place of that, with --carrier-hz"),
    "carrier_hz": (float, "HZ", "the carrier frequency"),
    "k_factor_db": (float, "DB", "adds a line of sight to flat fading, or scales a profile's"),
    "nakagami_m": (float, "M", "Nakagami's flat fading, from 0.5; with 1 it is Rayleigh's"),
    "kappa": (float, "K", "von Mises scattering, in place of isotropic"),
    "mean_deg": (float, "DEG", "its mean angle from the direction of motion (default 0)"),
    "spectrum": (
        _spectrum,
        "NAME",
        f"or a Doppler spectrum: {', '.join(_SPECTRA)}; its arguments may follow, as in bell:9",
    ),
    "profile": (str, "NAME", "a delay line: a name from `fastsoc profiles`, or a .csv file"),
    "watterson": (_watterson, "MS,HZ", "or two equal shortwave paths with this delay and spread"),
    "delay_spread_ns": (float, "NS", "for a profile that needs one, such as TDL-C or CDL-C"),
    "doppler_shift_hz": (float, "HZ", "turns all paths together, as a carrier offset does"),
    "train": (str, "NAME", 'or the shift of a high-speed train, such as "TS 36.101"'),
    "doppler_curve": (str, "FILE", "or a shift from a .csv file with columns time_s, doppler_hz"),
    "shadowing_db": (float, "DB", "the standard deviation of a log-normal gain on each link"),
    "shadowing_time_s": (float, "S", "its correlation time; inf for a constant gain"),
    "columns": (
        _columns,
        "KEY=NAME,...",
        "of those .csv files, by heading or number from 0: delay=t,power=P2 or time=0,doppler=1",
    ),
    "units": (
        _pairs,
        "KEY=UNIT,...",
        "where no heading tells: delay=us,power=db or time=s,doppler=hz",
    ),
    "antennas": (_antennas, "RXxTX", "for example 4x2"),
    "correlation": (str, "LEVEL", "a 3GPP level, such as low, medium or high"),
    "base": (_panel, "RxC", "a CDL's base panel, as rows x columns; 2x8x2 has two slants"),
    "terminal": (_panel, "RxC", "its terminal's; a scenario can add patterns and orientations"),
    "direction": (str, "NAME", "of a CDL: downlink (the default) or uplink"),
    "links": (whole_number, "N", "uncorrelated links"),
    "method": (str, "NAME", "the design method (default auto)"),
    "num_cisoids": (whole_number, "N", "for each link"),
}


def _require_one_at_most(flags: dict[str, Any], *names: str) -> None:
    if len(given := [name for name in names if name in flags]) > 1:
        raise ValueError(f"{flag(given[0])} and {flag(given[1])} contradict each other; keep one")


def _as_panels(flags: dict[str, Any]) -> None:
    """Give a CDL a row of vertical elements at each end for --antennas."""
    for name in sorted(flags.keys() & {"correlation", "base", "terminal"}):
        if name == "correlation" or "antennas" in flags:
            raise ValueError(
                f"a CDL's panels set its antennas; leave out {flag(name)} or --antennas"
            )
    uplink = checks.among(flags.get("direction", ""), ["uplink"])
    ends = ("base", "terminal") if uplink else ("terminal", "base")
    for end, count in zip(ends, flags.pop("antennas", ()), strict=False):
        flags[end] = {"type": "panel", "columns": count}


def _without_fading(flags: dict[str, Any], wanted: bool) -> dict[str, Any]:
    """Describe the channel that passes each signal on as it is."""
    antennas = flags.pop("antennas", None)
    if flags or not wanted:
        raise ValueError(
            "the channel is missing; give --max-doppler-hz, --speed-kmh, --profile or --scenario"
        )
    if antennas and not 1 <= antennas[0] == antennas[1] <= 1024:
        raise ValueError("without fading each input has its own output; give --antennas as NxN")
    gains = np.eye(antennas[0])[..., None].tolist() if antennas else [1]
    return {"type": "paths", "gains": gains, "delays_s": [0]}


def _with_fading(flags: dict[str, Any]) -> dict[str, Any]:
    for name, needed in (("mean_deg", "kappa"), ("correlation", "antennas")):
        if name in flags and needed not in flags:
            raise ValueError(f"{flag(name)} needs {flag(needed)}; add it")
    scattering = flags.pop("spectrum", None)
    if cluster := {name: flags.pop(name) for name in ("kappa", "mean_deg") if name in flags}:
        scattering = {"type": "von_mises", "mean_deg": 0} | cluster
    clustered = checks.among(flags.get("profile", ""), standard_clusters())
    if not clustered and (extra := sorted(flags.keys() & {"base", "terminal", "direction"})):
        raise ValueError(f"{flag(extra[0])} is for a CDL; add --profile CDL-A to CDL-E")
    if "watterson" in flags:
        flags["profile"] = flags.pop("watterson")
    if "profile" in flags:
        if scattering:
            raise ValueError("--profile has its own spectra; use --scenario to change them")
        if clustered:
            _as_panels(flags)
        return flags | {"type": "cdl" if clustered else "tdl"}
    if "delay_spread_ns" in flags:
        raise ValueError("--delay-spread-ns scales a delay line; add --profile")
    flags["type"] = "rician" if "k_factor_db" in flags else "rayleigh"
    if "nakagami_m" in flags:
        flags.update(type="nakagami", m=flags.pop("nakagami_m"))
    return flags | ({"scattering": scattering} if scattering else {})


def fades(flags: dict[str, Any]) -> bool:
    return bool(flags.keys() & {"max_doppler_hz", "speed_kmh", "profile", "watterson"})


def _how_to_read(given: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Share --columns and --units out between the flags that name a file."""
    how: dict[str, dict[str, Any]] = {"profile": {}, "doppler_curve": {}}
    for name in ("columns", "units"):
        for key, value in given.get(name, {}).items():
            file = given.get(owner := _FILE_OF[key], "")
            if not file or (owner == "profile" and not file.lower().endswith(schema.TABLES)):
                raise ValueError(
                    f"{flag(name)} {key}=... describes a file; give {flag(owner)} FILE.csv"
                )
            how[owner].setdefault(name, {})[key] = value
    return how


def _shadowing(given: dict[str, Any]) -> dict[str, Any]:
    table = {key: given[name] for name, key in _SHADOWING.items() if name in given}
    if len(table) == 1:
        raise ValueError(
            "--shadowing-db and --shadowing-time-s go together; give the deviation, such as 8, and "
            "the decorrelation distance over the speed, or inf for a constant gain"
        )
    return {"shadowing": {"type": "shadowing"} | table} if table else {}


def model_from(given: dict[str, Any], noisy: bool) -> tuple[Model, list[Path]]:
    """Build the model, and list the files that it took. With `noisy`, it need do nothing."""
    for rivals in (_SHIFTS, ("profile", "watterson"), ("kappa", "spectrum")):
        _require_one_at_most(given, *rivals)
    for rival in ("k_factor_db", "profile", "watterson", "correlation"):
        _require_one_at_most(given, "nakagami_m", rival)
    how, apart = _how_to_read(given), (*_SHIFTS, *_SHADOWING, "columns", "units")
    flags = {name: given[name] for name in given if name not in apart}
    flags |= how["profile"]
    shift = {key: value for key, value in given.items() if key == "doppler_shift_hz"}
    if "train" in given:
        shift = {"doppler_shift": given["train"]}
    if "doppler_curve" in given:
        curve = {"type": "doppler_curve", "file": given["doppler_curve"]}
        shift = {"doppler_shift": curve | how["doppler_curve"]}
    factors = shift | _shadowing(given)
    table = _with_fading(flags) if fades(flags) else _without_fading(flags, noisy or bool(factors))
    files: list[Path] = []

    def locate(name: str) -> Path:
        files.append(Path(name))
        return files[-1]

    with advice.spelled_for("flags"):
        return schema.build(table | factors, "flags", locate), files
