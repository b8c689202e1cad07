"""The panels that shadowing adds to a page."""

import dataclasses
import math

import numpy as np
from matplotlib.axes import Axes

from ..engine.channel import Channel, channel_of
from ..engine.evaluator import evaluator_of
from ..shadowing import NEPERS_PER_DB, Shadowing
from ..theory.process import line_sum
from . import fading, style

_MOST_TRIALS = 4


def fast_fading(channel: Channel) -> Channel:
    """Return the same channel without its shadowing."""
    evaluator, model = evaluator_of(channel), channel.model
    realization = dataclasses.replace(evaluator.realization, shadow=None)
    model = model and dataclasses.replace(model, shadowing=None)
    return channel_of(dataclasses.replace(evaluator, realization=realization), channel.seed, model)


def gain(channel: Channel, shadowing: Shadowing, ax: Axes) -> None:
    """Draw the first link's shadowing in a few trials, over 20 correlation times."""
    shadow, time = evaluator_of(channel).realization.shadow, shadowing.correlation_time
    assert shadow is not None
    seconds = np.linspace(0, 20 * time if time < math.inf else 2, 400)
    factor, unit = style.prefixed(seconds[-1], "s")
    ax = style.axes(ax, f"Time ({unit})", "Shadowing (dB)")
    deviation = shadowing.deviation_db
    ax.axhspan(-deviation, deviation, color="0.88", label="one standard deviation")
    cisoids, samples = shadow.cisoids.cisoids(), np.rint(seconds * channel.sample_rate)
    for trial in range(min(len(cisoids.weights), _MOST_TRIALS)):
        nepers = line_sum(
            cisoids.weights[trial, 0, 0, 0], cisoids.frequencies[trial, 0, 0, 0], samples
        )
        ax.plot(
            factor * seconds, nepers.real / NEPERS_PER_DB, linewidth=0.9, label=f"trial {trial}"
        )
    ax.set_ylim(top=ax.get_ylim()[1] + 1.5 * deviation)  # room for the legend
    ax.legend(loc="upper center", fontsize="small", ncols=3, columnspacing=1)


def envelope_pdf(channel: Channel, ax: Axes) -> None:
    fading.envelope_pdf(channel, ax=ax).set_title("With the shadowing", fontsize="medium")


def note(shadowing: Shadowing) -> str:
    return (
        "These figures, and the panels that do not name the shadowing, are of the fast fading "
        f"alone. The shadowing multiplies the mean power by {shadowing.mean_power:.3g}."
    )
