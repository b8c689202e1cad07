"""When the paths of each link arrive, and how strongly, where links have their own delays."""

import functools
from typing import NamedTuple

import numpy as np

from ..cisoids import compact
from ..engine.evaluator import evaluator_of
from ..guards.checks import AnyArray, Floats
from ..models.base import Model, scene_of
from ..realization.ray_form import RayCisoids
from ..realization.taps import Realization, TapGroup
from ..warning import warn
from .drops import has_drops

NO_POWER = 1e-20  # a share of the power; ray tracers pad their lists with paths of no gain

_LINKS_IN_A_SAMPLE = 64
_FAR_WEAKER = 1e-2  # than the mean link


class Arrivals(NamedTuple):
    """The taps of each link of each trial, (trial * link, tap).

    Attributes:
        first: The delay of the first tap with power, in seconds: (trial * link,).
        delays: In seconds after that; 0 for a tap without power.
        powers: At a mean antenna pair.
        links: In one trial.
    """

    first: Floats
    delays: Floats
    powers: Floats
    links: int

    @property
    def blocked(self) -> AnyArray:
        """Mark the rows that have no path."""
        return np.asarray(~self.powers.any(axis=1))

    def name(self, marked: AnyArray, worst: int | np.integer) -> str:
        """Name the link of row `worst`, and count the other links that have `marked` rows."""
        others = int(marked.reshape(-1, self.links).any(axis=0).sum()) - 1
        return f"link {worst % self.links}" + f" (and {others:,} more)" * (others > 0)


def has_own_delays(model: Model) -> bool:
    """Say whether each link has its own delays, be they given or drawn."""
    return has_drops(model) or scene_of(model).delays.ndim > 1


def _tap_powers(group: TapGroup) -> Floats:
    """Return (trial, link, tap). Mixing the antennas changes no power."""
    powers = np.zeros(group.tap.diffuse.shape[:2])
    for form in (group.tap.diffuse, group.tap.line_of_sight):
        if isinstance(form, RayCisoids):  # a large panel's weights are never listed
            by_slant = (form.polarised.real**2 + form.polarised.imag**2).sum(axis=2)
            powers += (
                by_slant[:, :, form.terminal.slants]
                .mean(axis=2)[..., form.base.slants]
                .mean(axis=2)
            )
        elif form is not None:
            weights = compact(form.cisoids().weights)
            powers += form.shape[-1] * (weights.real**2 + weights.imag**2).mean(axis=(2, 3, 4))
    return powers.reshape(len(powers), group.size, -1).swapaxes(1, 2)


def arrivals_of(realization: Realization) -> Arrivals:
    """Read the arrivals from a drawn channel. No row depends on another."""
    _, links, _, _, taps = realization.grid
    powers = np.concatenate([_tap_powers(each) for each in realization.groups], axis=-1)
    delays = np.broadcast_to(realization.delays, powers.shape).reshape(-1, taps)
    powers = powers.reshape(-1, taps)
    arriving = powers > NO_POWER * powers.sum(axis=1, keepdims=True)
    first = np.where(arriving, delays, delays.max(axis=1, keepdims=True)).min(axis=1)
    return Arrivals(first, np.where(arriving, delays - first[:, None], 0.0), powers, links)


@functools.lru_cache(maxsize=1)
def sampled_arrivals(model: Model, sample_rate: float) -> Arrivals:
    """Draw a few trials, for the checks before a study."""
    trials = -(-_LINKS_IN_A_SAMPLE // scene_of(model).axes.get("link", 1))
    trials = trials if has_drops(model) else min(trials, 4)
    channel = model.realize(sample_rate, 0, trials=trials, workers=1)
    return arrivals_of(evaluator_of(channel).realization)


def check_powers(arrivals: Arrivals, ebn0_db: float) -> None:
    """Warn of links whose errors hide those of the others, up to the highest `ebn0_db`."""
    blocked, powers = arrivals.blocked, arrivals.powers.sum(axis=1)
    if blocked.any():
        warn(
            f"{arrivals.name(blocked, blocked.argmax())} has no path, so half of its bits are "
            f"wrong and the error rate of all links stays above {blocked.mean() / 2:.3g}; leave "
            "blocked links out of the model to study the others"
        )
    limit = min(_FAR_WEAKER * powers.mean(), 10 ** (-ebn0_db / 10))
    if (weak := ~blocked & (powers < limit)).any() and powers.max() * 10 ** (ebn0_db / 10) > 1:
        worst = np.where(weak, powers, np.inf).argmin()
        loss = 10 * np.log10(powers.mean() / powers[worst])
        warn(
            f"{arrivals.name(weak, worst)} receives {loss:.0f} dB less than the mean link and is "
            f"below the noise even at {ebn0_db:g} dB, so it sets the error rate of all links; "
            "scale each link's gains to one power, or study it alone"
        )
