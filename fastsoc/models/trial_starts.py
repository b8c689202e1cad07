"""Independent trials of a model whose phases are the same in every trial.

Such a model passes through its fading only as time goes on. So whatever averages over trials
starts each at a random time, and finds what one long run would. The same holds for a Doppler shift
that changes in time.
"""

from dataclasses import replace

import numpy as np

from .. import shifts
from ..cisoids import Cisoids
from ..design import Drawn
from ..design.draws import Draws, phasors
from ..engine.channel import Channel, channel_of
from ..engine.evaluator import evaluator_of
from ..guards.checks import Floats
from ..realization.forms import CisoidForm, ListedCisoids
from ..realization.taps import Tap
from ..warning import warn
from .base import Model, scene_of
from .path_scene import PathScene
from .taps import taps_of

_PERIODS = 2.0**30  # of the highest Doppler frequency; a phase is then still good to 1e-7 cycles
_LAST_START = 2.0**62


def needs_random_starts(model: Model) -> bool:
    """Say whether trials that all start at time 0 would miss part of the fading or of the shift."""
    return not isinstance(scene_of(model).shift, float) or has_fixed_phases(model)


def has_fixed_phases(model: Model) -> bool:
    """Say whether waves that beat against each other begin every trial with the same phases."""
    scene = scene_of(model)
    if isinstance(scene, PathScene):
        if "link" not in scene.axes:
            return bool(np.ptp(scene.dopplers))
        arriving = scene.path_powers > 0
        return bool(np.ptp(np.broadcast_to(scene.dopplers, arriving.shape)[arriving]))
    taps = taps_of(model)
    fixed = [
        tap
        for tap in taps
        if isinstance(method := tap.model.method, Drawn)
        and not method.phases
        and (tap.direct is None or tap.direct.share < 1)
    ]
    moving = [tap for tap in fixed if tap.highest_doppler]
    if len(moving) < len(fixed):
        warn(
            "with phases=False and no Doppler shift, no trial and no length of run gives other "
            "phases, so the result is that of this seed's phases and not the average over "
            "the fading; use phases=True, or a Doppler frequency above 0"
        )
    # One line of sight may keep its phase, as the rest is circular. Two beat against each other.
    beats = {
        tap.direct.frequency
        for tap in taps
        if tap.direct is not None and tap.direct.phase is not None
    }
    return bool(moving) or len(beats) > 1


def at_random_starts(channel: Channel, trials: range) -> Channel:
    """Move each of the channel's `trials` on to a start that its seed and its index decide."""
    draws = Draws(channel.seed or 0, trials)
    evaluator = evaluator_of(channel)
    realization = evaluator.realization
    span = _PERIODS / max(realization.bandwidth, _PERIODS / _LAST_START)
    starts = np.floor(span * draws.uniform("starts", 1, 1, 1, 1))
    groups = tuple(replace(each, tap=moved_on(each.tap, starts)) for each in realization.groups)
    first, last = shifts.duration(realization.shift)
    seconds = first + (last - first) * draws.uniform("places in the shift")
    offsets = (
        tuple(np.minimum(seconds * channel.sample_rate, 2.0**60).astype(np.int64).tolist())
        if last
        else None
    )
    moved = replace(
        evaluator, realization=replace(realization, groups=groups, shift_offsets=offsets)
    )
    return channel_of(moved, channel.seed, channel.model)


def turned(form: CisoidForm, starts: Floats) -> ListedCisoids:
    """Return the cisoids whose sample 0 is these ones' sample `starts`."""
    cisoids = form.cisoids()
    cycles = np.angle(cisoids.weights) / (2 * np.pi) + cisoids.frequencies * starts
    return ListedCisoids.of(Cisoids(phasors(np.abs(cisoids.weights), cycles), cisoids.frequencies))


def moved_on(tap: Tap, starts: Floats) -> Tap:
    """Return the tap whose sample 0 is this one's sample `starts`."""
    direct = None if tap.line_of_sight is None else turned(tap.line_of_sight, starts)
    return replace(tap, diffuse=turned(tap.diffuse, starts), line_of_sight=direct)
