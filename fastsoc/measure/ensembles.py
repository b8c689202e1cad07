"""Averages over trials, for models whose single runs are not ergodic."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..design.draws import checked_seed
from ..engine.channel import Channel
from ..engine.executors import Executor, cancel, check_executor, submitter
from ..guards import checks
from ..guards.checks import AnyArray, Floats
from ..models.base import Model, checked_trials, scene_of
from ..models.taps import taps_of
from ..models.trial_starts import at_random_starts, needs_random_starts
from ..warning import warn
from .chunks import Samples
from .mistakes import TIME_IS_LAST

_GAINS_IN_A_BATCH = 1 << 21
_CISOIDS_IN_A_BATCH = 1 << 18
_GAINS_IN_ONE_PIECE = 1 << 25
_BATCHES_IN_A_TASK = 16  # at most; a batch takes milliseconds, too little for a cluster

# The length of a trial decides whether it gets an array or blocks, which no type can say.
Estimator = Callable[[Any], ArrayLike]


class Estimate(NamedTuple):
    """A mean over `trials`, its standard error, and the seed that gives it again.

    Example:
        >>> import fastsoc
        >>> model, power = fastsoc.Rayleigh(91.0), fastsoc.measure.power
        >>> estimate = ensemble(power, model, sample_rate=1e3, samples=200, trials=100, seed=1)
        >>> bool(abs(estimate.mean - 1) < 4 * estimate.standard_error), estimate.trials
        (True, 100)
    """

    mean: AnyArray
    standard_error: Floats
    trials: int
    seed: int


def _estimated(estimator: Estimator, gains: Samples) -> AnyArray:
    token = TIME_IS_LAST.set(True)
    try:
        return np.asarray(estimator(gains))
    finally:
        TIME_IS_LAST.reset(token)


class _Moments(NamedTuple):
    """Of one batch: the mean, and the sum of squared distances from it."""

    mean: AnyArray
    scatter: Floats
    trials: int


@dataclass(frozen=True)
class _Study:
    """Everything that decides each batch. It travels to the workers."""

    estimator: Estimator
    model: Model
    sample_rate: float
    samples: int
    seed: int
    dtype: DTypeLike
    workers: int | None
    random_starts: bool

    def channel(self, trials: range) -> Channel:
        channel = self.model.realize(
            self.sample_rate, self.seed, dtype=self.dtype, trials=trials, workers=self.workers
        )
        return at_random_starts(channel, trials) if self.random_starts else channel

    def run(self, trials: range, batch: int) -> list[_Moments]:
        return [
            self._batch(trials[first : first + batch]) for first in range(0, len(trials), batch)
        ]

    def _batch(self, trials: range) -> _Moments:
        channel, rows = self.channel(trials), scene_of(self.model).rows
        if rows * self.samples <= _GAINS_IN_ONE_PIECE:
            values = _estimated(self.estimator, channel.gains(self.samples))
        else:
            blocks = channel.blocks(_GAINS_IN_A_BATCH // rows + 1, self.samples)
            values = _estimated(self.estimator, blocks)
        if values.shape[:1] != (len(trials),):
            raise ValueError(
                f"estimator returned shape {values.shape} for {len(trials)} trials; it must keep "
                "the leading trial axis"
            )
        checks.numeric("the estimator's result", values, "biufc")
        values = values.astype(np.result_type(values.dtype, np.float64))
        mean = values.mean(axis=0)
        return _Moments(mean, (np.abs(values - mean) ** 2).sum(axis=0), len(trials))


def _in_order(
    study: _Study, trials: range, batch: int, executor: Executor | None
) -> Iterator[_Moments]:
    """Yield each batch's moments. How batches are grouped into tasks changes none."""
    if executor is None:
        for first in range(0, len(trials), batch):
            yield from study.run(trials[first : first + batch], batch)
        return
    pending = deque[Any]()
    with submitter(executor, None) as (submit, slots):
        try:
            while trials or pending:
                while trials and len(pending) <= 2 * slots():
                    size = batch * min(len(trials) // (4 * slots() * batch) + 1, _BATCHES_IN_A_TASK)
                    pending.append(submit(study.run, trials[:size], batch))
                    trials = trials[size:]
                yield from pending[0].result()
                pending.popleft()
        finally:
            cancel(pending)


def _alike(study: _Study, trials: range) -> bool:
    """Say whether two trials are the same, or differ only in the phase of their line of sight."""
    first, last = study.channel(trials[:1]), study.channel(trials[-1:])
    times = np.array([0, *(7 ** np.arange(11))])  # far enough apart for fading of any speed
    one, other = (
        np.concatenate([each.gains(1, start=time) for time in times.tolist()], axis=-1)
        for each in (first, last)
    )
    sizes, gaps = np.abs(one), np.abs(one - other)
    peak = sizes.max(axis=-1)
    replayed = (np.ptp(gaps, axis=-1) <= 1e-4 * peak) & (np.ptp(sizes, axis=-1) > 0.03 * peak)
    return bool(replayed.any() or gaps[..., times < study.samples].max() <= 1e-6 * peak.max())


def _check_trials_differ(study: _Study, trials: range) -> None:
    if _alike(study, trials):
        warn(
            "the trials of this model repeat one waveform, so the estimate is that of a single run "
            "and its standard error means nothing; use a method that draws its phases, such as "
            '"auto", or measure one long run'
        )
    elif (
        study.random_starts
        and any(tap.direct is None or tap.direct.share < 1 for tap in taps_of(study.model))
        and _alike(replace(study, random_starts=False), trials)
    ):
        warn(
            "the trials of this model repeat one waveform, each from a random start, so the "
            "estimate is that of one long run and not a mean over draws; for that, use a method "
            'that draws its phases, such as "auto"'
        )


def ensemble(
    estimator: Estimator,
    model: Model,
    *,
    sample_rate: float,
    samples: int,
    trials: int | range,
    seed: int | None = None,
    dtype: DTypeLike = np.complex64,
    workers: int | None = None,
    executor: Executor | None = None,
    random_starts: bool = True,
) -> Estimate:
    """Average an estimator over any number of trials, a batch at a time.

    Args:
        estimator: Takes gains with a leading trial axis, and keeps that axis. If one trial has
            more than 2^25 gains, it gets an iterator of blocks instead.
        samples: The length of each trial.
        executor: A `concurrent.futures.Executor` or a Dask `Client` to run the batches on, each
            on one thread unless `workers` is given. The result is the same to the bit.
        random_starts: If every trial has the same phases at time 0, as with `Paths`, or the
            `doppler_shift` changes in time, start each at a random time, as `simulate_ber` does.
            False starts all at time 0, to study that instant. Other models are not affected.

    The other arguments are those of `Model.realize`.

    Example:
        >>> import fastsoc
        >>> model = fastsoc.Rayleigh(100.0, method="random", num_cisoids=8)
        >>> acf = lambda h: fastsoc.measure.acf(h, max_lag=20)
        >>> estimate = ensemble(acf, model, sample_rate=1e4, samples=500, trials=2000, seed=1)
        >>> error = abs(estimate.mean - model.reference.acf(np.arange(21) / 1e4))
        >>> bool(np.all(error < 4 * estimate.standard_error))
        True
    """
    if not callable(estimator):
        raise TypeError(f"estimator must be a function of the gains, not {checks.shown(estimator)}")
    checks.instance("model", model, Model, "a model such as Rayleigh(91.0)")
    samples = checks.count("samples", samples, 1)
    wanted = checked_trials(trials)
    seed = checked_seed(seed)
    checks.count("trials, to give a standard error,", len(wanted), 2)
    check_executor(executor)
    scene = scene_of(model)
    batch = min(
        _GAINS_IN_A_BATCH // (scene.rows * samples),
        _CISOIDS_IN_A_BATCH // scene.cisoids_in_a_trial(),
    )
    threads = 1 if executor is not None and workers is None else workers
    random_starts = checks.flag("random_starts", random_starts) and needs_random_starts(model)
    study = _Study(estimator, model, sample_rate, samples, seed, dtype, threads, random_starts)
    # Here, so that errors and warnings about the model reach the caller on any executor.
    _check_trials_differ(study, wanted)
    mean: Any = 0.0
    scatter: Any = 0.0
    done = 0
    for own in _in_order(study, wanted, max(batch, 1), executor):
        # Merging centred sums, as Chan, Golub and LeVeque do, avoids cancellation.
        share = own.trials / (done + own.trials)
        scatter += own.scatter + done * share * np.abs(own.mean - mean) ** 2
        mean += share * (own.mean - mean)
        done += own.trials
    return Estimate(mean, np.sqrt(scatter / (len(wanted) * (len(wanted) - 1))), len(wanted), seed)
