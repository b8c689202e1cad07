"""Argument checks. Each returns the value in its plain form, or says what to pass instead."""

import difflib
import math
import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.complexfloating[Any, Any]]
AnyArray = NDArray[Any]

_LONGEST_RANGE = 1 << 27


def shown(value: object) -> str:
    """Quote a user's value in a message, cut to one short line."""
    text = " ".join(repr(value.item() if isinstance(value, np.generic) else value).split())
    return text if len(text) <= 60 else f"{text[:57]}..."


def _scalar(name: str, value: Any, wanted: str) -> Any:
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item"):  # of NumPy, PyTorch or JAX
        if getattr(value, "requires_grad", False):
            as_numpy(name, value)
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be {wanted}, not {shown(value)}")
    return value


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """Check a finite real number in [low, high]."""
    value = _scalar(name, value, "a real number")
    if not abs(value) <= 1e300:
        raise ValueError(f"{name} must be finite, not {shown(value)}")
    if not low <= value <= high:
        bound = f"at least {low:g}" if value < low else f"at most {high:g}"
        raise ValueError(f"{name} must be {bound}, not {shown(value)}")
    return float(value)


def positive(name: str, value: Any, high: float = math.inf) -> float:
    """Check a finite number above zero."""
    if number(name, value, high=high) <= 0:
        raise ValueError(f"{name} must be above 0, not {shown(value)}")
    return float(value)


def k_factor(value: Any) -> float:
    """Check a linear K factor, which may be infinite."""
    if _scalar("k_factor", value, "a real number") == math.inf:
        return math.inf
    if value < 0:
        raise ValueError(
            f"k_factor must be at least 0, not {shown(value)}; "
            "it is linear, so pass 10 ** (k_db / 10)"
        )
    return number("k_factor", value)


def power(value: Any) -> float:
    """Check a linear power."""
    if number("power", value) <= 0:
        raise ValueError(
            f"power must be at least 1e-30, not {shown(value)}; "
            "it is linear, so pass 10 ** (power_db / 10)"
        )
    return number("power", value, 1e-30, 1e30)


def count(name: str, value: Any, low: int = 0, high: int = 1 << 62) -> int:
    """Check a whole number in [low, high]; 1e6 is one."""
    if type(value) is not int:
        value = _scalar(name, value, "a whole number")
        if not math.isfinite(value) or value != int(value):
            raise ValueError(f"{name} must be a whole number, not {shown(value)}; round it")
    if not low <= value <= high:
        bound = f"at least {low:,}" if value < low else f"at most {high:,}"
        raise ValueError(f"{name} must be {bound}, not {shown(value)}")
    return int(value)


def count_pair(name: str, value: Any, meaning: str, high: int) -> tuple[int, int]:
    """Check two positive counts."""
    if isinstance(value, str) or not hasattr(value, "__len__") or len(value) != 2:
        raise TypeError(f"{name} must be a pair {meaning}, not {shown(value)}")
    return count(name, value[0], 1, high), count(name, value[1], 1, high)


def as_numpy(name: str, values: Any, if_ragged: str | None = None) -> AnyArray:
    """View any library's array as NumPy's; `if_ragged` is a remedy for rows of unequal length."""
    if type(values) is np.ndarray:
        return values
    if isinstance(values, range) and values[_LONGEST_RANGE:]:
        raise ValueError(f"{name} is {shown(values)}, too long to hold in memory; shorten it")
    if getattr(values, "requires_grad", False):
        raise TypeError(
            f"{name} needs gradients, which cannot pass through fastsoc; give {name}.detach(), or "
            "take the channel's gains or response and apply them in PyTorch"
        )
    if (device := getattr(getattr(values, "device", None), "type", "cpu")) != "cpu":
        raise TypeError(f"{name} is on the device {shown(device)}; give {name}.cpu()")
    try:
        if hasattr(values, "resolve_conj"):  # PyTorch puts a conjugation off
            values = values.resolve_conj().resolve_neg()
        if hasattr(values, "__dlpack__") and not hasattr(values, "__array__"):
            return np.from_dlpack(values)
        return np.asarray(values)
    except ValueError:
        ending = f"; {if_ragged}" if if_ragged else f", not {shown(values)}"
        raise ValueError(f"{name} must have rows of one length{ending}") from None
    except (TypeError, RuntimeError, BufferError) as error:
        raise TypeError(
            f"{name} cannot be read as a NumPy array ({str(error)[:80]}); give a dense array of "
            "float32, complex64 or wider, in the computer's main memory and not on a GPU"
        ) from None


def array(name: str, values: ArrayLike, kinds: str = "iufc") -> AnyArray:
    """Check an array of the NumPy `kinds`, without copying it or looking at its values."""
    wanted = "numbers" if "c" in kinds else "real numbers"
    found = as_numpy(name, values)
    if found.dtype.kind not in kinds:
        raise TypeError(f"{name} must hold {wanted}, not {shown(values)}")
    return found


def numeric(name: str, values: ArrayLike, kinds: str = "iufc") -> AnyArray:
    """Check an `array` of finite numbers."""
    parts = found = array(name, values, kinds)
    if found.dtype.kind == "c" and found.ndim and found.flags.c_contiguous:
        parts = found.view(found.real.dtype)  # several times faster to test
    if not np.isfinite(parts).all():
        bad = found[~np.isfinite(found)][0]
        raise ValueError(f"{name} must be finite, but holds {shown(bad)}; remove or replace it")
    return found


def floats(name: str, values: ArrayLike) -> Floats:
    """Check an array of finite real numbers."""
    return numeric(name, values, "iuf").astype(np.float64, copy=False)


def series(name: str, values: ArrayLike, most: int) -> tuple[float, ...]:
    """Check a list of 1 to `most` finite real numbers."""
    if isinstance(values, range) and values[most:]:
        raise ValueError(f"{name} must be a list of 1 to {most:,} numbers, not {shown(values)}")
    found = np.atleast_1d(array(name, values, "iuf"))
    if found.ndim != 1 or not 1 <= found.size <= most:
        raise ValueError(f"{name} must be a list of 1 to {most:,} numbers, not shape {found.shape}")
    return tuple(floats(name, found).tolist())


def weights(name: str, values: ArrayLike, most: int) -> tuple[float, ...]:
    """Check a list of linear powers or densities: none negative, not all zero."""
    checked = series(name, values, most)
    if min(checked) < 0:
        raise ValueError(
            f"{name} must not be negative, but holds {min(checked):g}; "
            "convert decibels with 10 ** (value / 10)"
        )
    if max(checked) == 0:
        raise ValueError(f"{name} is zero everywhere; at least one value must be above 0")
    return checked


def same_length(**lists: tuple[Any, ...]) -> None:
    """Check that two lists pair up."""
    (first, ones), (second, others) = lists.items()
    if len(ones) != len(others):
        raise ValueError(
            f"{first} has {len(ones)} values but {second} has {len(others)}; "
            "give the same number of each"
        )


def instance(name: str, value: Any, kind: type, example: str) -> Any:
    """Check an object's class."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be {example}, not {shown(value)}")
    return value


def flag(name: str, value: Any) -> bool:
    """Check True or False."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {shown(value)}")
    return bool(value)


def _folded(text: str) -> str:
    return "".join(letter for letter in text.casefold() if letter not in " -_")


def nearest(word: str, known: Iterable[str]) -> list[str]:
    """List the known names most like `word`."""
    names = {_folded(each): each for each in known}
    return [names[each] for each in difflib.get_close_matches(_folded(word[:80]), names, 3, 0.5)]


def among(word: str, known: Iterable[str]) -> bool:
    """Say whether `choice` would find a name."""
    return _folded(word) in map(_folded, known)


def choice(name: str, value: Any, known: Iterable[str]) -> str:
    """Match a name, whatever its case, spaces or hyphens."""
    names = {_folded(each): each for each in known}
    if _folded(instance(name, value, str, "a name")) in names:
        return names[_folded(value)]
    close = " or ".join(map(repr, nearest(value, names.values())))
    hint = f"did you mean {close}? " if close else ""
    raise ValueError(f"unknown {name} {shown(value)}; {hint}Known: {', '.join(names.values())}")


def set_fields(frozen: object, **fields: Any) -> None:
    """Store checked values on a frozen dataclass."""
    for name, value in fields.items():
        object.__setattr__(frozen, name, value)
