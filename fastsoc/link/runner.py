"""Run a study on any executor, and take its batches in order."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import math
import os
import sys
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..design.draws import checked_seed
from ..engine.executors import Executor, cancel, check_executor, submitter
from ..guards import checks
from ..io.schema import summary
from ..models.base import Model, scene_of
from ..models.trial_starts import needs_random_starts
from .chain import Chain
from .checkpoint import Checkpoint
from .corrections import is_corrected
from .drops import has_drops, power_controlled
from .result import BerResult, result_of
from .study import Counts, Expectation, Link, Study, require_same_form
from .tally import StoppingRule, Tally

_TASK_SECONDS = 0.25  # long enough to hide a cluster's latency, short enough to stop promptly
_SECONDS_FOR_A_WORKER = 0.025  # with many, tasks grow so that the scheduler sees 40 a second
_SAVE_SECONDS = 1.0
MOST_POINTS = 1000

Tallies = tuple[Tally, ...]


def monte_carlo(
    link: Link,
    model: Model,
    ebn0_db: ArrayLike,
    *,
    sample_rate: float,
    min_errors: int | None = None,
    min_block_errors: int | None = None,
    precision: float | None = None,
    max_bits: int = 10**8,
    seed: int | None = None,
    executor: Executor | None = None,
    workers: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
    vectorized: bool = False,
    trials_per_batch: int = 8,
) -> BerResult:
    """Estimate the error rate of your own link, over independent trials of a channel.

    Trials are seeded by their index and counted in that order, so the result is the same on any
    executor. A point stops at the first of its goals. `max_bits` still takes 32 trials, and the
    others wait until 50 trials have had errors; or, if the errors are fractions, until no trial
    holds over a 50th of their sum.

    Args:
        link: `link(channel, rng, ebn0_db)` runs one trial and returns (errors, bits), or
            (errors, bits, block_errors, blocks) to get a block error rate too. Errors may be
            fractions, such as expected numbers of errors, but are never rates. It must take all
            its randomness from `rng`, which starts the same for each point of a trial.
        model: Realized afresh for each trial, in complex64 and on one thread. If its phases are
            the same in every trial, each trial starts at a random time of the run. The link
            gets a `SystemLevel` channel with all its losses, unless it has `path_loss=False`.
        ebn0_db: The points.
        sample_rate: In hertz.
        min_errors: Stop after this many; 1,000 unless one of the next two is given.
        min_block_errors: Stop after this many.
        precision: Stop when 1.96 standard errors are this fraction of the rate; with blocks,
            when that holds for both rates.
        max_bits: Stop after this many.
        seed: None takes the checkpoint's, or a fresh one; `result.settings` reports it.
        executor: A `concurrent.futures.Executor` or a Dask `Client`; by default local threads.
        workers: How many tasks can run at once; by default, as many as the executor has threads.
        checkpoint: A file to resume from and save to. A stricter goal extends a finished study.
        progress: Show a bar on standard error, if that is a terminal or a notebook.
        vectorized: Call `link` once for a batch, with a channel that has a trial axis and an
            array of the points still running. It returns errors of shape (trials, points), which
            must not depend on what other points are present, and bits of that shape or a number.
            Block errors and blocks are shaped like errors and bits.
        trials_per_batch: How many trials are designed together.

    Example:
        >>> import fastsoc
        >>> def bpsk(channel, rng, ebn0_db):
        ...     noise = rng.standard_normal(500) * np.sqrt(0.5 / 10 ** (ebn0_db / 10))
        ...     return np.sum(abs(channel.gains(500)) + noise < 0), 500
        >>> result = monte_carlo(bpsk, fastsoc.Rayleigh(100.0), [10], sample_rate=1e4, seed=1)
        >>> bool(result.low[0] < fastsoc.theory.fading_ber(10) < result.high[0])
        True
    """
    if not callable(link):
        raise TypeError(
            f"link must be a function (channel, rng, ebn0_db), not {checks.shown(link)}"
        )
    checks.instance("model", model, Model, "a model such as Rayleigh(91.0)")
    check_executor(executor)
    levels = checked_levels(ebn0_db)
    steady = isinstance(link, Expectation) and link.steady
    rule = StoppingRule(min_errors, precision, max_bits, min_block_errors, steady)
    workers = None if workers is None else checks.count("workers", workers, 1, 1 << 20)
    sample_rate = scene_of(model).checked_rate(sample_rate)
    batch = checks.count("trials_per_batch", trials_per_batch, 1, 1 << 20)
    stored = None if checkpoint is None else Checkpoint(checkpoint)
    seed = checked_seed(stored.seed if stored and seed is None else seed)
    vectorized, random_starts = checks.flag("vectorized", vectorized), needs_random_starts(model)
    built_in = isinstance(link, Chain | Expectation)
    drawn = power_controlled(model) if built_in else model
    study = Study(link, drawn, levels, sample_rate, seed, batch, vectorized, random_starts)
    settings = {
        "link": _identity(link),
        "model": summary(model),
        "ebn0_db": list(levels),
        "sample_rate_hz": sample_rate,
        "seed": seed,
    }
    if vectorized:  # only then do the batches shape the random numbers
        settings["trials_per_batch"] = batch
    if built_in and has_drops(model):
        settings["power_control"] = "perfect"
    if random_starts:
        settings["trial_starts"] = "random"
    if stored and is_corrected(model, sample_rate):
        settings["waveform"] = "corrected"
    tallies = stored.resume(settings) if stored else (Tally(),) * len(levels)
    if tallies[0].trials:
        _require_blocks(rule, tallies[0].blocks is not None)
    fade = link.bits_in_a_fade if isinstance(link, Expectation) else None
    with contextlib.ExitStack() as stack:
        if stored:
            stored.save(tallies)  # a path that cannot be written must fail before the work
            stack.callback(lambda: stored.save(tallies))
        show = stack.enter_context(_progress_bar(progress))
        submit, slots = stack.enter_context(submitter(executor, workers))
        if stored and not built_in:
            # A name does not identify a closure or an object; its first counts do.
            first = submit(study.run, range(1), tuple(range(len(levels)))).result()
            stored.identify([each.sum(axis=0).tolist() for each in first.arrays])
        saved = time.monotonic()
        steps = stack.enter_context(contextlib.closing(_run(study, rule, tallies, submit, slots)))
        try:
            for latest in steps:
                tallies = latest
                show(min(map(rule.progress, tallies)))
                if stored and time.monotonic() - saved > _SAVE_SECONDS:
                    stored.save(tallies)
                    saved = time.monotonic()
        except KeyboardInterrupt as interrupt:
            if all(tally.trials > 1 for tally in tallies):
                so_far = result_of(tallies, settings | rule.settings(), fade)
                interrupt.add_note(f"The points so far:\n{so_far}")
            raise
    return result_of(tallies, settings | rule.settings(), fade)


def checked_levels(ebn0_db: ArrayLike) -> tuple[float, ...]:
    """Check the points of a curve."""
    levels = checks.series("ebn0_db", ebn0_db, MOST_POINTS)
    checks.number("each of ebn0_db", max(levels, key=abs), -200, 200)
    return levels


def _identity(value: Any) -> Any:
    """Describe a link as plain data that is the same in every process."""
    if isinstance(value, Chain | Expectation):
        return value.settings()
    if isinstance(value, functools.partial):
        keywords = {name: _identity(each) for name, each in value.keywords.items()}
        return [_identity(value.func), [_identity(each) for each in value.args], keywords]
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind != "O":
        return hashlib.sha256(value.tobytes()).hexdigest()[:16]
    if isinstance(value, list | tuple):
        return [_identity(each) for each in value]
    if value is None or isinstance(value, int | float | complex | str):
        return repr(value)
    return getattr(value, "__qualname__", type(value).__qualname__)


@contextlib.contextmanager
def _progress_bar(wanted: bool) -> Iterator[Callable[[float], object]]:
    # A notebook's standard error is no terminal, but it can redraw a line.
    if not (
        wanted and (sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel"))
    ):
        yield lambda share: None
        return
    from tqdm import tqdm

    with tqdm(total=1.0, desc="BER", bar_format="{l_bar}{bar}| {elapsed}<{remaining}") as bar:
        yield lambda share: bar.update(max(share - bar.n, 0))


def _run(
    study: Study,
    rule: StoppingRule,
    tallies: Tallies,
    submit: Callable[..., Any],
    slots: Callable[[], int],
) -> Generator[Tallies, None, None]:
    """Yield the tallies after each task. How batches are grouped into tasks changes no count."""
    size, pending = study.trials_per_batch, deque[Any]()
    following, batches, needed = 0, 1, 0.0
    try:
        while running := [i for i, tally in enumerate(tallies) if not rule.satisfied(tally)]:
            following = max(following, min(tallies[point].trials for point in running) // size)
            window = 2 * slots() + 1
            while len(pending) < (window if following < needed else window // 2):
                span = range(following, following := following + batches)
                points = tuple(i for i in running if tallies[i].trials < span.stop * size)
                pending.append(submit(study.run, span, points))
            counts: Counts = pending[0].result()
            pending.popleft()
            tallies = _tallied(tallies, counts, rule)
            yield tallies
            # Tasks grow only as fast as the work done, so that little is wasted at the end.
            done = (counts.first_trial + len(counts.errors)) // size
            share = max(min(map(rule.progress, tallies)), 1e-9)
            needed = done / share
            left = min(needed - done, done) / window
            seconds = max(_TASK_SECONDS, _SECONDS_FOR_A_WORKER * slots())
            affordable = seconds * len(counts.errors) / size / max(counts.seconds, 1e-6)
            batches = max(1, math.floor(min(left, affordable)))
    finally:
        cancel(pending)


def _require_blocks(rule: StoppingRule, reported: bool) -> None:
    if rule.min_block_errors is not None and not reported:
        raise ValueError(
            f"min_block_errors={rule.min_block_errors} needs a link that returns "
            "(errors, bits, block_errors, blocks); return those, or use min_errors"
        )


def _tallied(tallies: Tallies, counts: Counts, rule: StoppingRule) -> Tallies:
    _require_blocks(rule, bool(counts.blocks))
    updated = list(tallies)
    for column, point in enumerate(counts.points):
        tally = tallies[point]
        if tally.trials:
            require_same_form(2 * len(tally.rates), len(counts.arrays))
        if not rule.satisfied(tally):
            rows = slice(tally.trials - counts.first_trial, None)
            updated[point] = rule.advance(tally, *(each[rows, column] for each in counts.arrays))
    return tuple(updated)
