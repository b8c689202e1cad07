"""Whether a linear receiver can separate a stream from each transmit antenna."""

import numpy as np

from ..engine.evaluator import evaluator_of
from ..guards.checks import AnyArray, Floats
from ..models.base import Model, scene_of
from ..warning import warn
from .arrivals import has_own_delays, sampled_arrivals

_WEAKEST_MODE = 1e-8  # of the strongest one's power; single precision separates nothing below it
_TIMES = (0, 7**7, 7**11)  # in samples; far enough apart for fading of any speed
_FREQUENCIES = (-0.2718, 0.0577, 0.3142)  # of the sample rate; not round, to miss the nulls


def _ranks(model: Model, sample_rate: float, chips: Floats) -> AnyArray:
    """Find each link's highest rank of (branches, tx) at a few trials, times and frequencies.

    Each receive antenna has a branch at each of the `chips`, in cycles per sample.
    """
    channel = model.realize(sample_rate, 0, trials=2, workers=1)
    realization = evaluator_of(channel).realization
    _, links, receivers, transmitters, _ = realization.grid
    hertz = np.add.outer(_FREQUENCIES, chips).ravel() * sample_rate
    gains = np.array([channel.gains(1, time) for time in _TIMES]).reshape(-1, *realization.grid)
    turns = np.exp(-2j * np.pi * realization.delays[..., None] * hertz)
    matrices = (gains @ turns[..., None, :, :]).reshape(*gains.shape[:-1], -1, chips.size)
    matrices = matrices.transpose(0, 1, 5, 2, 3, 6, 4)  # (time, trial, frequency, link, ...)
    matrices = matrices.reshape(-1, links, receivers * chips.size, transmitters)
    modes = np.linalg.svd(matrices, compute_uv=False) ** 2
    return np.asarray((modes > _WEAKEST_MODE * modes[..., :1]).sum(axis=-1).max(axis=0))


def check_streams(model: Model, sample_rate: float, chips: Floats) -> None:
    """Warn if the error rate has a floor because the streams outnumber the channel's rank."""
    axes = scene_of(model).axes
    receivers, streams = axes.get("rx", 1), axes.get("tx", 1)
    if streams == 1:
        return
    ranks = _ranks(model, sample_rate, chips)
    rank, where = int(ranks.max()), ""
    if has_own_delays(model):
        ranks = np.where(ranks > 0, ranks, streams)  # a blocked link has its own warning
        name = sampled_arrivals(model, sample_rate).name(ranks < streams, ranks.argmin())
        rank, where = int(ranks.min()), f" in {name}"
    if rank >= streams:
        return
    if receivers < streams:
        cause = f"{receivers} receive antenna{'s' * (receivers > 1)}"
        remedy = f"give the model at least {streams} receive antennas (antennas are (rx, tx))"
    else:
        cause = f"a channel of rank {rank}{where}"
        remedy = "give the model more scattering, less correlation or wider antenna spacing"
    warn(
        f"the {streams} transmit antennas each send a stream, and {cause} cannot separate them, so "
        f"the error rate stays high at any Eb/N0; {remedy}, use at most {max(rank, 1)} to "
        "transmit, or send one stream from two with receiver='alamouti'"
    )
