"""Scenario files: a model, and how to realize it, in TOML."""

from __future__ import annotations

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..design.draws import checked_seed
from ..engine.channel import Channel
from ..engine.evaluator import checked_convolution
from ..guards import checks
from ..models.base import Model, checked_trials, scene_of
from . import advice, schema
from .files import DEEPEST, PathLike, read_text, require_shallow, require_version
from .registry import Entry
from .units import FREQUENCY

_VERSION = 1
_LARGEST = 1 << 20
# The parser's time grows with the square of a dotted key's length, so those are caught before it.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]{0,99}"|'[^'\n]{0,99}')[ \t]*+){32}""")


@dataclass(frozen=True)
class Scenario:
    """A model with the arguments of its `realize`; a file may leave any of those out.

    They are `sample_rate`, `seed`, `trials`, `dtype` and `convolution`.

    Example:
        >>> import fastsoc
        >>> Scenario(fastsoc.Rayleigh(91.0), sample_rate=1e6, seed=1).realize().gains(4).shape
        (4,)
    """

    model: Model
    sample_rate: float | None = None
    seed: int | None = None
    trials: int | None = None
    dtype: str = "complex64"
    convolution: str = "direct"

    def __post_init__(self) -> None:
        checks.instance("model", self.model, Model, 'a model, such as type = "rayleigh"')
        checks.set_fields(
            self, dtype=checks.choice("dtype", self.dtype, ("complex64", "complex128"))
        )
        checks.set_fields(self, convolution=checked_convolution(self.convolution))
        if self.sample_rate is not None:
            checks.set_fields(self, sample_rate=scene_of(self.model).checked_rate(self.sample_rate))
        if self.seed is not None:
            checks.set_fields(self, seed=checked_seed(self.seed))
        if self.trials is not None:
            checks.set_fields(
                self, trials=len(checked_trials(checks.count("trials", self.trials, 1)))
            )

    def realize(self, workers: int | None = None) -> Channel[Model]:
        """Draw the channel."""
        options: dict[str, Any] = {"dtype": self.dtype, "trials": self.trials, "workers": workers}
        return self.model.realize(
            known_rate(self), self.seed, convolution=self.convolution, **options
        )


_ENTRY = Entry("scenario", Scenario, {"sample_rate": FREQUENCY})  # a file's top level


def known_rate(scenario: Scenario) -> float:
    """Return the sample rate, or say how to give one."""
    if scenario.sample_rate is None:
        raise ValueError("the sample rate is missing; give sample_rate_hz or --sample-rate-hz")
    return scenario.sample_rate


def describe_channel(channel: Channel) -> dict[str, Any] | None:
    """Return the scenario of a realized channel as data; None if it has no model."""
    if channel.model is None:
        return None
    data: dict[str, Any] = {
        "version": _VERSION,
        "sample_rate_hz": channel.sample_rate,
        "seed": channel.seed,
    }
    if "trial" in channel.axes:
        data["trials"] = channel.shape[0]
    if channel.convolution != "direct":
        data["convolution"] = channel.convolution
    return data | {"dtype": channel.dtype.name, "model": schema.summary(channel.model)}


def scenario_from(
    source: PathLike, data: dict[str, Any], locate: schema.Locate | None = None
) -> Scenario:
    """Build a scenario from data; errors name its `source`."""
    require_version(source, data, None, _VERSION)
    try:
        names = ["version", "model", "sample_rate", "seed", "trials", "dtype", "convolution"]
        values = schema.read_keys(data, _ENTRY, names, "")
        del values["version"]
        if "model" not in values:
            raise ValueError(
                'the table [model] is missing; add it, with type = "rayleigh" or another'
            )
        return Scenario(schema.build(values.pop("model"), "model", locate), **values)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{source}: {error}") from None


def load_scenario(path: PathLike) -> Scenario:
    """Read a scenario file of at most 1 MiB. Files that it names are found beside it.

    Example:
        >>> import tempfile
        >>> text = 'version = 1\\n[model]\\ntype = "rayleigh"\\nmax_doppler_hz = 91'
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = Path(folder, "street.toml").write_text(text)
        ...     load_scenario(f"{folder}/street.toml").model
        Rayleigh(max_doppler=91.0)
    """
    return read_scenario(path)[0]


def read_scenario(path: PathLike) -> tuple[Scenario, list[Path]]:
    """Read a scenario, and list the files that it took."""
    text, sources = read_text(path, _LARGEST), [Path(path)]

    def locate(name: str) -> Path:
        sources.append(Path(path).parent / name.replace("\\", "/"))
        return sources[-1]

    try:
        if _DEEP_KEY.search(text):
            raise RecursionError
        data = tomllib.loads(text)
    except RecursionError:
        raise ValueError(f"{path}: nests more than {DEEPEST} levels deep; flatten it") from None
    except ValueError as error:
        raise ValueError(
            f"{path}: not valid TOML: {error}; write key = value, with text in straight quotes, "
            "a decimal point, and / in paths"
        ) from None
    require_shallow(path, data)
    with advice.spelled_for("scenario"):
        return scenario_from(path, data, locate), sources
