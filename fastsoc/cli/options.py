"""The flags that describe a channel, which several subcommands share."""

import argparse
import dataclasses
from pathlib import Path

from ..engine.channel import Channel
from ..engine.evaluator import evaluator_of
from ..io.channels import load_channel
from ..io.scenario import Scenario, read_scenario
from ..models.base import scene_of
from ..warning import warn
from .model_flags import MODEL_FLAGS, fades, flag, model_from, whole_number

_REALIZE_FLAGS = {
    "sample_rate": "sample_rate_hz",
    "seed": "seed",
    "trials": "trials",
    "dtype": "dtype",
    "convolution": "convolution",
}


def add_channel_flags(parser: argparse.ArgumentParser, realized: bool = True) -> None:
    """Add the flags; `realized` is False for a command that draws its own trials."""
    group = parser.add_argument_group("the channel: a file, or flags")
    group.add_argument("--scenario", metavar="FILE", help="a .toml scenario, for any model")
    if realized:
        group.add_argument("--channel", metavar="FILE", help="a saved channel")
    for name, (kind, metavar, text) in MODEL_FLAGS.items():
        group.add_argument(flag(name), type=kind, metavar=metavar, help=text)
    group = parser.add_argument_group("how it is drawn; these override a scenario")
    group.add_argument("--sample-rate-hz", type=float, metavar="HZ", help="the sample rate")
    group.add_argument("--seed", type=whole_number, metavar="N", help="by default a fresh one")
    if realized:
        group.add_argument("--trials", type=whole_number, metavar="N", help="independent draws")
        group.add_argument(
            "--dtype",
            choices=("complex64", "complex128"),
            help="default complex64, but complex128 for a raw or SigMF file in double precision",
        )
    group.add_argument("--workers", type=whole_number, metavar="N", help="threads (default all)")


class ChannelOptions:
    """What the flags ask for: a scenario or a saved channel, and the files they came from.

    Attributes:
        timeless: Whether the channel does nothing, and so needs no sample rate.
    """

    timeless = False

    def __init__(self, options: argparse.Namespace, noisy: bool = False) -> None:
        flags = {name: value for name, value in vars(options).items() if value is not None}
        self.files: list[Path] = []
        self._workers, self._saved = options.workers, None
        self._drawn: dict[tuple[float | None, str], Channel] = {}
        self._dtype_given = "dtype" in flags
        model_flags = {name: flags[name] for name in MODEL_FLAGS if name in flags}
        ways = [name for name in ("channel", "scenario") if name in flags] + list(model_flags)[:1]
        if "channel" in flags:
            ways += [
                name for name in _REALIZE_FLAGS.values() if name in flags.keys() - {"convolution"}
            ]
        self._from_flags = not flags.keys() & {"channel", "scenario"}
        if len(ways) > 1:
            raise ValueError(f"{flag(ways[0])} and {flag(ways[1])} contradict each other; keep one")
        if "channel" in flags:
            self._saved = load_channel(
                options.channel, workers=self._workers, convolution=flags.get("convolution")
            )
            self.files = [Path(options.channel)]
            return
        if "scenario" in flags:
            scenario, self.files = read_scenario(options.scenario)
            if "trials" not in options and (
                scenario.trials or scenario.dtype != "complex64" or scenario.convolution != "direct"
            ):
                warn(
                    f"{options.scenario}: this command draws its own trials, so the scenario's "
                    "trials, dtype and convolution are not used; set the length of the run with "
                    "--max-bits"
                )
        else:
            model, self.files = model_from(model_flags, noisy)
            scenario = Scenario(model)
            self.timeless = not (fades(model_flags) or model.doppler_shift or model.shadowing)
        overrides = {field: flags[name] for field, name in _REALIZE_FLAGS.items() if name in flags}
        self.scenario = dataclasses.replace(scenario, **overrides)

    @property
    def sample_rate(self) -> float | None:
        return (self._saved or self.scenario).sample_rate

    @property
    def seeded(self) -> bool:
        return self._saved is not None or self.scenario.seed is not None

    @property
    def transmitters(self) -> int:
        if self._saved:
            return evaluator_of(self._saved).transmitters
        return scene_of(self.scenario.model).axes.get("tx", 1)

    def keep_double_precision(self, name: str) -> None:
        """Do not let a file's 64-bit samples pass through 32 bits, unless the user asks for it."""
        if self._dtype_given or (self._saved or self.scenario).dtype == "complex128":
            return
        if self._from_flags:
            self.scenario = dataclasses.replace(self.scenario, dtype="complex128")
        else:
            warn(
                f"{name} holds double precision, but the channel works in single; draw it with "
                "--dtype complex128"
            )

    def channel(self, sample_rate: float | None = None) -> Channel:
        """Realize the channel; `sample_rate` serves if the flags and the scenario give none."""
        if self._saved:
            return self._saved
        rate = self.sample_rate or sample_rate
        if (key := (rate, self.scenario.dtype)) not in self._drawn:
            scenario = dataclasses.replace(self.scenario, sample_rate=rate)
            self._drawn[key] = scenario.realize(self._workers)
        return self._drawn[key]
