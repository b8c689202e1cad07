"""What all models share: the common keywords, and the way from a model to a channel."""

from __future__ import annotations

import dataclasses
import functools
from dataclasses import dataclass
from typing import Any, Self, TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike

from .. import shifts
from ..design import Method, names
from ..design.draws import Draws, checked_seed
from ..engine.channel import Channel, channel_of
from ..engine.evaluator import Evaluator, checked_convolution, engine_options
from ..guards import checks, memory
from ..shadowing import Shadowing
from ..theory.reference import DelayLineReference, Reference
from ..theory.whole import completed
from .keywords import CheckedKeywords
from .scene import Scene

_MOST_TRIALS = 1 << 62
_Whole = TypeVar("_Whole", bound=Reference | DelayLineReference)


def checked_trials(trials: int | range) -> range:
    """Check a number of trials, or a run of them."""
    if not isinstance(trials, range):
        return range(checks.count("trials", trials, 1, _MOST_TRIALS))
    if trials.step != 1 or not 0 <= trials.start < trials.stop <= _MOST_TRIALS:
        raise ValueError(f"trials must count up by 1 from 0 or later, like range(5, 9): {trials}")
    return trials


@dataclass(frozen=True, kw_only=True)
class Model(CheckedKeywords):
    """A description of a fading channel: frozen, comparable and picklable.

    Args:
        method: How the finite sum is designed: a name, or an object from `fastsoc.design`.
        num_cisoids: For each link; a pair, transmitter first, for two rings. None leaves it to
            the method.
        power: The mean of |h|^2 for each antenna pair, summed over the taps.
        links: Adds an axis of this many links, designed to be uncorrelated within one run. So
            with a paper's fixed method, only the first link, antenna pair or tap has exactly the
            paper's frequencies. Lines of sight share one frequency, and stay correlated.
        doppler_shift: Turns all paths together: a constant in hertz, such as a carrier offset; a
            `HighSpeedTrain`; or a `DopplerCurve`. The phase is its integral from sample 0.
        shadowing: A `Shadowing`: a slow log-normal gain on each link. A seed keeps its fast fading.

    Example:
        >>> import fastsoc
        >>> model = fastsoc.Rayleigh(91.0, power=2, links=3)
        >>> isinstance(model, Model), model
        (True, Rayleigh(max_doppler=91.0, power=2.0, links=3))
    """

    method: str | Method = "auto"
    num_cisoids: int | tuple[int, int] | None = None
    power: float = 1.0
    links: int | None = None
    doppler_shift: shifts.Shift | str = 0.0
    shadowing: Shadowing | None = None

    def __post_init__(self) -> None:
        if self.shadowing is not None:
            wanted = "a Shadowing(deviation_db, correlation_time)"
            checks.instance("shadowing", self.shadowing, Shadowing, wanted)
        checks.set_fields(
            self,
            method=names.checked(self.method),
            doppler_shift=shifts.checked_shift(self.doppler_shift),
            power=checks.power(self.power),
            links=None if self.links is None else checks.count("links", self.links, 1, 1 << 30),
        )

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "__repr__" not in vars(cls):  # or a dataclass would write one with every default
            setattr(cls, "__repr__", cls.__repr__)  # noqa: B010

    def __repr__(self) -> str:
        fields = sorted(dataclasses.fields(self), key=lambda each: bool(each.kw_only))
        values = {each: getattr(self, each.name) for each in fields if each.repr}
        given = (
            f"{each.name}={value!r}" for each, value in values.items() if value != each.default
        )
        return f"{type(self).__name__}({', '.join(given)})"

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in dataclasses.fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An older pickle lacks the newer fields, which keep their defaults, and may hold caches.
        names = state.keys() & {each.name for each in dataclasses.fields(self)}
        checks.set_fields(self, **{name: state[name] for name in names})

    @property
    def reference(self) -> Reference | DelayLineReference:
        """The statistics of the ideal process that the model stands for."""
        return reference_of(self, scene_of(self).reference())

    def realize(
        self,
        sample_rate: float,
        seed: int | None = None,
        *,
        dtype: DTypeLike = np.complex64,
        trials: int | range | None = None,
        workers: int | None = None,
        convolution: str = "direct",
    ) -> Channel[Self]:
        """Draw the cisoids.

        Args:
            sample_rate: In hertz; more than twice the highest Doppler frequency.
            seed: A whole number from 0 on. None takes a fresh one, which `channel.seed` reports.
            dtype: np.complex64 or np.complex128.
            trials: Adds an axis of this many independent draws. A trial is the same however many
                are asked for, and range(i, j) gives trials i to j - 1 alone.
            workers: The most threads that one call may use; None for one on each core.
            convolution: How signals pass through a delay line. "direct" gives the same bits
                however a signal is cut into blocks. "fft" is several times faster on long blocks
                and many antennas, and agrees with it within the stated accuracy. "auto" takes the
                faster of the two at each call.

        Example:
            >>> import fastsoc
            >>> channel = fastsoc.Rayleigh(91.0, antennas=(4, 2)).realize(1e6, seed=1, trials=3)
            >>> channel.axes, channel.gains(100).shape
            (('trial', 'rx', 'tx', 'time'), (3, 4, 2, 100))
        """
        scene = scene_of(self)
        sample_rate = scene.checked_rate(sample_rate)
        options = *engine_options(dtype, workers), checked_convolution(convolution)
        draws = Draws(checked_seed(seed), range(1) if trials is None else checked_trials(trials))
        cisoids = scene.held_in_a_trial()
        memory.require(
            len(draws.trials) * scene.bytes_in_a_trial(),
            f"designing {len(draws.trials):,} trials of {cisoids:,} cisoids",
            "use fewer links or trials; in Python, take them in turns with trials=range(i, j)",
        )
        realization = scene.realization(draws, sample_rate, trials is not None, options[1])
        return channel_of(Evaluator(realization, sample_rate, *options), draws.seed, self)


def shift_of(model: Model) -> shifts.Shift:
    """Return a model's `doppler_shift`; its constructor has looked any name up."""
    return cast(shifts.Shift, model.doppler_shift)


def reference_of(model: Model, of_scene: _Whole) -> _Whole:
    """Add to the reference of a model's scene all that it leaves out."""
    return completed(of_scene, shift_of(model), scene_of(model).envelope, model.shadowing)


def refuse_design(model: Model, reason: str) -> None:
    """Refuse the keywords that choose a design, for a model that has no choice."""
    for name, default in (("method", "auto"), ("num_cisoids", None)):
        if (value := getattr(model, name)) != default:
            raise ValueError(f"{name}={checks.shown(value)} has no effect: {reason}; leave it out")


@functools.singledispatch
def build_scene(model: Model) -> Scene:
    """Make a model's scene. Each model's class registers its own here."""
    raise TypeError(f"{type(model).__name__} describes no channel; use a model such as Rayleigh")


def scene_of(model: Model) -> Scene:
    """Return a model's scene, which the model keeps from the first call on."""
    kept = vars(model)
    if (scene := kept.get("_scene")) is None:
        scene = build_scene(model)
        scene.shift, scene.shadowing = shift_of(model), model.shadowing
        scene = kept.setdefault("_scene", scene)
    return scene
