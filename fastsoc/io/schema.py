"""Models as plain data, with units in the keys: the form that every file holds them in."""

import contextlib
import dataclasses
import hashlib
import inspect
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .. import scattering
from ..guards import checks
from ..models.doppler import max_doppler
from .registry import BY_CLASS, BY_NAME, Entry

Locate = Callable[[str], Path]

TABLES = (".csv", ".tsv", ".txt")
DRAWN = "random"  # stands for a heading of None, which TOML cannot write
_MOST_LISTED = 20_000  # values of one array in a summary
_MAY_BE_DRAWN = ("heading", "heading_zenith")


def _is_default(owner: object, field: dataclasses.Field[Any]) -> bool:
    value = getattr(owner, field.name)
    return not isinstance(value, np.ndarray) and bool(value == field.default)


def describe(value: Any, keep_arrays: bool = False) -> Any:
    """Turn a model into data for JSON, exactly. Defaults are left out, so new ones change none.

    `keep_arrays` leaves a model's NumPy arrays as they are, for a file that can hold those.
    """
    if entry := BY_CLASS.get(type(value)):
        fields = [each for each in dataclasses.fields(value) if not _is_default(value, each)]
        keys = {each.name: entry.key_of(each.name, getattr(value, each.name)) for each in fields}
        values = {key: describe(getattr(value, name), keep_arrays) for name, key in keys.items()}
        drawn = {keys[each.name] for each in fields if each.name.endswith(_MAY_BE_DRAWN)}
        values |= {key: DRAWN for key in drawn if values[key] is None}
        return {"type": entry.name} | {
            key: each for key, each in values.items() if each is not None
        }
    if isinstance(value, np.ndarray):
        if keep_arrays:
            return value
        if value.dtype.kind == "c":
            return {"real": value.real.tolist(), "imag": value.imag.tolist()}
        return value.tolist()
    if isinstance(value, tuple):
        leaf: Any = value
        while isinstance(leaf, tuple) and leaf:
            leaf = leaf[0]
        if isinstance(leaf, complex):
            return {"real": np.real(value).tolist(), "imag": np.imag(value).tolist()}
        return [describe(each) for each in value]
    if callable(value):  # an element's pattern: its values tell one from another
        gains = value(*np.meshgrid(np.linspace(0.1, 3, 7), np.linspace(-3, 3, 7)))
        name = getattr(value, "__qualname__", type(value).__qualname__)
        return {"function": name, "values": [float(f"{gain:.9g}") for gain in np.ravel(gains)]}
    if dataclasses.is_dataclass(value) or isinstance(value, scattering.Scattering):
        raise TypeError(f"{checks.shown(value)} cannot be saved; use fastsoc's own classes")
    return "inf" if value == math.inf else value


def summary(model: Any) -> Any:
    """Do `describe`, but give a digest for each array that would swell a header or a checkpoint."""

    def shortened(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: shortened(each) for key, each in value.items()}
        if not isinstance(value, np.ndarray):
            return value
        if value.size <= _MOST_LISTED:
            return describe(value)
        return {"shape": list(value.shape), "sha256": hashlib.sha256(value.tobytes()).hexdigest()}

    return shortened(describe(model, keep_arrays=True))


class KeyedError(ValueError):
    """An error whose message already says where in the data it lies."""


class FunctionError(KeyedError):
    """The data names a user's function, which no file can hold."""


def _scaled(key: str, value: Any, factor: float, padded: bool) -> Any:
    if padded:
        return checks.array(key, value, "iuf") * float(factor)
    return (checks.floats(key, value) * factor).tolist()


def read_keys(table: dict[str, Any], entry: Entry, names: list[str], where: str) -> dict[str, Any]:
    """Map a table's keys to the arguments `names`, in SI units."""
    known = {key: (name, factor) for name in names for key, factor in entry.keys(name).items()}
    values: dict[str, Any] = {}
    sources: dict[str, str] = {}
    for key, value in table.items():
        if key not in known:
            own = [each for each in known if known[each][0] == key]
            close = " or ".join(own or checks.nearest(key, known))
            hint = f"did you mean {close}?" if close else f"known keys: {', '.join(known)}"
            if key in ("seed", "trials", "dtype", "sample_rate_hz", "convolution"):
                hint = "move it to the top, above [model]"
            elif key == "power_db":
                hint = "use power, which is linear, or a profile's powers_db"
            raise KeyedError(f"unknown key {checks.shown(where + key)}; {hint}")
        name, factor = known[key]
        if key == "doppler_shift" and isinstance(value, int | float):
            raise KeyedError(f"{where}{key} = {value} has no unit; write doppler_shift_hz")
        plain, kind = entry.unitless.get(name, (None, object))
        if key == plain and not isinstance(value, kind):
            raise KeyedError(
                f"{where}{key} must be {'a name' if kind is str else 'a count'}, not "
                f"{checks.shown(value)}; positions have a unit, as in {name}_m"
            )
        if name in sources:
            raise KeyedError(f"{where}{sources[name]} and {key} contradict each other; keep one")
        try:
            if key == f"{name}_db":
                value = 10 ** (checks.number(key, value, -300, 300) / 10)
            elif isinstance(value, str) and value == DRAWN and name.endswith(_MAY_BE_DRAWN):
                value = None
            elif name == "correlation_time" and value in ("inf", math.inf):  # in any unit
                value = math.inf
            elif factor is not None:
                value = _scaled(key, value, factor, entry.padded)
        except (TypeError, ValueError) as error:
            raise KeyedError(f"{where}{error}") from None
        values[name], sources[name] = value, key
    return values


def build(data: Any, where: str, locate: Locate | None = None, doppler: float | None = None) -> Any:
    """Turn data into objects.

    `where` is the path of keys, for messages. `locate` finds a measured file; without it,
    such files are refused. `doppler` is the enclosing model's, for spectra given in hertz.
    """
    if isinstance(data, list):
        return [build(each, f"{where}[{i + 1}]", locate, doppler) for i, each in enumerate(data)]
    if not isinstance(data, dict):
        return math.inf if isinstance(data, str) and data == "inf" else data
    try:
        if data.keys() == {"real", "imag"}:
            real = checks.floats("real", data["real"])
            imaginary = checks.floats("imag", data["imag"])
            if real.shape != imaginary.shape:
                raise ValueError("real and imag differ in shape; give both the same")
            return real + 1j * imaginary
        if "function" in data:
            raise FunctionError(
                f"{where} was the function {checks.shown(data['function'])}, which a file cannot "
                "hold; give the pattern as a table of gains instead"
            )
        if "type" not in data:
            raise ValueError('the key type is missing; add one such as type = "rayleigh"')
        entry = BY_NAME[checks.choice("type", data["type"], BY_NAME)]
        table = {key: value for key, value in data.items() if key != "type"}
        if "file" in table and entry.read is not None and locate is not None:
            return _read(entry, entry.read, table, where, locate, doppler)
        return _construct(entry, table, where, locate)
    except KeyedError:
        raise
    except (TypeError, ValueError) as error:
        raise KeyedError(f"{where}: {error}") from None


def _construct(entry: Entry, table: dict[str, Any], where: str, locate: Locate | None) -> Any:
    parameters = inspect.signature(entry.make).parameters
    speeds = entry.speeds
    if isinstance(file := table.get("profile"), str) and file.lower().endswith(TABLES):
        how = {key: table.pop(key) for key in ("columns", "units") if key in table}
        table["profile"] = {"type": "profile", "file": file} | how
    names = [*parameters, *speeds.values()] + ["carrier"] * bool(speeds)
    values = read_keys(table, entry, names, f"{where}.")
    _convert_speeds(entry, table, values)
    for name, parameter in parameters.items():
        if parameter.default is parameter.empty and name not in values:
            keys = (
                list(entry.keys(name))[:2]
                if name not in speeds
                else [f"{name}_hz", f"{speeds[name]}_kmh and carrier_hz"]
            )
            if name in entry.unitless:
                keys[1] = entry.unitless[name][0]
            raise ValueError(f"{name} is missing; add {' or '.join(keys)}")
    from_file = isinstance(values.get("profile"), dict) and "file" in values["profile"]
    if from_file and "delay_spread" in values:  # it scales the file's normalised delays
        values["profile"] = {"delay_spread_s": values.pop("delay_spread")} | values["profile"]
    for name, value in values.items():
        doppler = values.get(entry.dopplers.get(name, "max_doppler"))
        if isinstance(value, str) and name.endswith("scattering"):
            value = {"type": value}
        values[name] = build(value, f"{where}.{name}", locate, doppler)
    with _naming_keys(table, entry, list(values)):
        return entry.make(**values)


def _convert_speeds(entry: Entry, table: dict[str, Any], values: dict[str, Any]) -> None:
    """Replace the speeds and the carrier in `values` by Doppler frequencies."""
    if not entry.speeds:
        return
    carrier = values.pop("carrier", None)
    if carrier is not None and not values.keys() & entry.speeds.values():
        raise ValueError("the carrier serves only to convert a speed; add speed_kmh, or remove it")
    if carrier is not None and checks.number("carrier_hz", carrier) < 1e3:
        raise ValueError(f"a carrier of {carrier:g} Hz is too low; write 2.4 GHz as 2.4e9")
    for name, speed in entry.speeds.items():
        if speed in values:
            if name in values:
                raise ValueError(f"{speed} and {name} contradict each other; keep one")
            if carrier is None:
                raise ValueError(f"{speed} needs a carrier frequency; add carrier_hz")
            with _naming_keys(table, entry, [speed], "speed"):
                given = values.pop(speed)
                hertz = [max_doppler(each, carrier) for each in np.ravel(given).tolist()]
                values[name] = hertz if isinstance(given, list) else hertz[0]


@contextlib.contextmanager
def _naming_keys(
    table: dict[str, Any], entry: Entry, names: list[str], alias: str = ""
) -> Iterator[None]:
    """Lead an error about a converted argument with the key and value that the user wrote."""
    try:
        yield
    except ValueError as error:
        for name in names:
            for key, factor in entry.keys(name).items():
                if (
                    key in table
                    and factor not in (None, 1)
                    and str(error).startswith(alias or name)
                ):
                    raise ValueError(
                        f"{key} = {checks.shown(table[key])}: in SI units, {error}"
                    ) from None
        raise


def _read(
    entry: Entry,
    read: Callable[..., object],
    table: dict[str, Any],
    where: str,
    locate: Locate,
    doppler: float | None,
) -> Any:
    """Read a measured file, with the keys that say how."""
    own = inspect.signature(entry.make).parameters
    if others := sorted(table.keys() & {key for name in own for key in entry.keys(name)}):
        raise ValueError(f"file and {others[0]} contradict each other; keep one")
    _, *names = inspect.signature(read).parameters
    given = [name for name in ("file", *names) if name != "max_doppler"]
    values = read_keys(table, entry, given, f"{where}.")
    if "max_doppler" in names:
        values["max_doppler"] = doppler
    return read(locate(checks.instance("file", values.pop("file"), str, "a path")), **values)
