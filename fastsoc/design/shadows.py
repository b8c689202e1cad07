"""Draw the sinusoids of a link's shadowing."""

import math

import numpy as np

from ..cisoids import Cisoids
from ..realization.envelopes import Shadow
from ..realization.forms import ListedCisoids
from ..shadowing import NEPERS_PER_DB, Shadowing
from .draws import Draws, phasors

SINUSOIDS = 64
_KEPT = 0.99  # of the spectrum, whose tail has no end; the correlation errs by about the rest


def draw_shadow(shadowing: Shadowing, draws: Draws, links: int, sample_rate: float) -> Shadow:
    """Give each sinusoid a frequency from its own share of the spectrum, and a Gaussian weight.

    The correlation exp(-|tau| / T) has the quantiles tan(pi u / 2) / (2 pi T). With such weights
    the gain in decibels is exactly Gaussian over trials, far into the tails that set an error rate.
    """
    count = SINUSOIDS if math.isfinite(shadowing.correlation_time) else 1
    share, size, phase = draws.uniform("shadowing", 3, links, 1, 1, count).swapaxes(0, 1)
    corner = 1 / (2 * math.pi * shadowing.correlation_time * sample_rate)
    frequencies = corner * np.tan(np.pi / 2 * _KEPT / count * (np.arange(count) + share))
    frequencies -= np.rint(frequencies)  # the samples are the same for an alias
    sizes = NEPERS_PER_DB * shadowing.deviation_db * np.sqrt(-2 / count * np.log(size))
    bandwidth = min(corner * math.tan(math.pi / 2 * _KEPT) * (1 + 1e-9), 0.5)
    return Shadow(ListedCisoids.of(Cisoids(phasors(sizes, phase), frequencies)), bandwidth)
