"""The one link that a picture shows, where each link has its own paths."""

import dataclasses
from typing import Any, cast

import numpy as np

from ..engine.channel import Channel, channel_of
from ..engine.evaluator import evaluator_of
from ..guards.checks import Floats
from ..models.base import scene_of
from ..models.path_scene import PathScene
from ..models.paths import Paths, one_link, without_padding
from ..models.profile import Profile
from ..realization.forms import CisoidForm
from ..realization.ray_form import RayCisoids


def _first_with_a_path(powers: Floats) -> int:
    if not powers.any():
        raise ValueError("no link has a path, so there is nothing to draw; give one a gain")
    return int(np.flatnonzero(powers)[0])


def _powers(form: CisoidForm) -> Floats:
    """Return each link's mean power in the first trial, without spelling out a large panel."""
    if isinstance(form, RayCisoids):
        return (np.abs(form.polarised[0]) ** 2).sum(axis=1).mean(axis=(1, 2))
    return (np.abs(form.cisoids().weights[0]) ** 2).sum(axis=-1).mean(axis=(1, 2))


def _tap_powers(channel: Channel) -> Floats:
    """Return the powers (link, tap) of the first trial, averaged over the antenna pairs."""
    taps = evaluator_of(channel).realization.mapped(lambda array: array[:1]).single_taps
    forms = ((single.tap.diffuse, single.tap.line_of_sight) for single in taps)
    return np.transpose([sum(_powers(each) for each in pair if each) for pair in forms])


def _drawn_link(channel: Channel, link: int) -> Channel:
    """Cut one link out of the first trial. It has no model, since it is not typical of one."""
    evaluator = evaluator_of(channel)
    whole = evaluator.realization
    axes = tuple(axis for axis in whole.axes if axis not in ("trial", "link"))
    one = whole.mapped(
        lambda array: array[:1, link :: whole.grid[1]],
        axes=axes,
        shape=whole.sizes(*axes),
        shift_offsets=whole.shift_offsets and whole.shift_offsets[:1],
    )
    one = dataclasses.replace(one, delays=whole.delays_of(0, link), tap_counts=None)
    return channel_of(dataclasses.replace(evaluator, realization=one), channel.seed, None)


def shown_link(source: Any) -> tuple[Any, int | None]:
    """Return the first link that is not blocked, as a model or channel, and its index.

    A source whose links are alike comes back whole, with no index.
    """
    model = source.model if isinstance(source, Channel) else source
    if isinstance(model, Paths) and "link" in scene_of(model).axes:
        link = _first_with_a_path(cast(PathScene, scene_of(model)).path_powers.sum(axis=1))
        one = without_padding(cast(Paths, one_link(model, link)))
        if source is model:
            return one, link
        options = {"dtype": source.dtype, "workers": source.workers}
        return one.realize(source.sample_rate, source.seed, **options), link
    if isinstance(source, Channel) and not evaluator_of(source).realization.shares_delays:
        link = _first_with_a_path(_tap_powers(source).sum(axis=1))
        return _drawn_link(source, link), link
    return source, None


def first_link_powers(channel: Channel) -> Floats:
    """Return the power of each tap of the first link, as it was drawn."""
    return _tap_powers(channel)[0]


def drawn_profile(channel: Channel) -> Profile:
    """Return the taps of the first link that have any power."""
    powers = first_link_powers(channel)
    return Profile(channel.delays[powers > 0], 10 * np.log10(powers[powers > 0] / powers.max()))
