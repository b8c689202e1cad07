"""Simulate bit error rates, with confidence intervals."""

import argparse
import contextlib
import importlib
import logging
import re
from collections.abc import Iterator
from concurrent.futures import CancelledError
from decimal import Decimal
from pathlib import Path
from typing import Any

from ..guards import checks
from ..io.files import extra
from ..io.scenario import known_rate
from ..link.result import result_format
from ..link.runner import MOST_POINTS
from ..link.simulate import DEFAULT_BITS, ESTIMATORS, RECEIVERS, simulate_ber
from ..link.timing import arrivals
from ..link.waveforms import MCCDMA, OFDM, TIMINGS, Waveform
from ..theory import modulation
from . import output
from .destinations import require_creatable
from .model_flags import whole_number
from .options import ChannelOptions, add_channel_flags


def _levels(text: str) -> list[float]:
    """Read one level, or a range in MATLAB's order, which includes its end."""
    try:
        parts = [Decimal(each) for each in text.split(":")]  # so that 0:0.1:1 has 0.3 exactly
        if len(parts) == 1:
            return [float(parts[0])]
        first, step, last = parts
        if 1 <= (steps := (last - first) / step) < MOST_POINTS:
            return [float(first + step * index) for index in range(int(steps) + 1)]
    except (ArithmeticError, ValueError):
        pass
    raise argparse.ArgumentTypeError(
        f"{checks.shown(text)} is neither a number nor a range of 2 to {MOST_POINTS:,} points; "
        "write first:step:last, as in 0:5:30"
    )


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--ebn0-db",
        type=_levels,
        nargs="+",
        required=True,
        metavar="DB",
        help="such as 0 5 10, or first:step:last as in 0:5:30",
    )
    add("--modulation", default="qpsk", metavar="NAME", help=", ".join(modulation.NAMES))
    add("--receiver", choices=RECEIVERS, help="by default mrc if it fits, otherwise mmse")
    add("--subcarriers", type=whole_number, metavar="N", help="use OFDM with this FFT size")
    add("--prefix", type=whole_number, metavar="N", help="in samples (default a quarter of that)")
    add("--timing", choices=TIMINGS, help="how OFDM places its FFT window (default power)")
    add("--spreading-factor", type=whole_number, metavar="N", help="use MC-CDMA in place of OFDM")
    add("--csi-delay-s", type=float, default=0.0, metavar="S", help="the channel knowledge's age")
    add(
        "--estimator",
        choices=ESTIMATORS,
        default="count",
        help="conditional finds the same rate far sooner where errors are rare (default count)",
    )
    add("--symbols-per-trial", type=whole_number, metavar="N", help="fewer suit slow fading")
    add(
        "--min-errors",
        type=whole_number,
        metavar="N",
        help="stop a point here (default 1000 when counting)",
    )
    add(
        "--precision",
        type=float,
        metavar="SHARE",
        help="or at this relative precision (default 0.1 when conditional)",
    )
    add(
        "--max-bits",
        default=DEFAULT_BITS,
        type=whole_number,
        metavar="N",
        help="or here (default 1e8 when counting, 1e10 when conditional)",
    )
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    add("--checkpoint", metavar="FILE", help="resume from this file, and save to it")
    add("--output", metavar="FILE", help="also save the table, as .csv or .json")
    add("--plot", metavar="FILE", help="also draw the curve, with any theory: .png, .pdf or .svg")
    output.add_output_flags(parser)
    add_channel_flags(parser, realized=False)


def _waveform(options: argparse.Namespace) -> Waveform | None:
    if options.timing and (options.subcarriers is None or options.spreading_factor is not None):
        raise ValueError("--timing is for OFDM; give --subcarriers without --spreading-factor")
    if options.subcarriers is None:
        if options.prefix is not None or options.spreading_factor is not None:
            raise ValueError("--prefix and --spreading-factor need subcarriers; add --subcarriers")
        return None
    prefix = options.subcarriers // 4 if options.prefix is None else options.prefix
    if options.spreading_factor is None:
        return OFDM(options.subcarriers, prefix, timing=options.timing or "power")
    return MCCDMA(options.subcarriers, prefix, options.spreading_factor)


def _with_flags(table: str) -> str:
    """Spell the arguments that a table's remedy names as the command's flags."""
    return re.sub(r'estimator="(\w+)"', r"--estimator \1", table).replace("max_bits", "--max-bits")


def _how_to_resume(options: argparse.Namespace) -> str:
    if options.checkpoint and Path(options.checkpoint).is_file():
        return f"the counts are saved in {options.checkpoint}; run the same command to go on"
    return "give --checkpoint FILE for a study that can go on later"


@contextlib.contextmanager
def _telling_progress(options: argparse.Namespace) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt as interrupt:
        for note in getattr(interrupt, "__notes__", ()):
            print(_with_flags(note))
        raise KeyboardInterrupt(_how_to_resume(options)) from None


@contextlib.contextmanager
def _cluster(options: argparse.Namespace) -> Iterator[Any]:
    """Connect to any scheduler. Dask reports its loss at length, in logs and in many exceptions."""
    if not options.scheduler:
        yield None
        return
    distributed, before = extra("distributed"), logging.root.manager.disable
    logging.disable()
    try:
        with distributed.Client(options.scheduler) as client:
            try:
                yield client
            except Exception as error:
                ours = isinstance(error, ValueError | TypeError | MemoryError)
                theirs = type(error).__module__.startswith(("distributed", "asyncio", "tornado"))
                if not (theirs or isinstance(error, CancelledError | ConnectionError)) and (
                    ours or client.status == "running"
                ):
                    raise
                raise ConnectionAbortedError(
                    f"lost the Dask scheduler at {options.scheduler}, or its workers "
                    f"({type(error).__name__}); {_how_to_resume(options)}"
                ) from None
    finally:
        logging.disable(before)


def run(options: argparse.Namespace) -> None:
    source, waveform = ChannelOptions(options), _waveform(options)
    first, last = arrivals(source.scenario.model)
    if waveform is None and last > first:
        raise ValueError(
            "a single carrier cannot equalise a delay line; add --subcarriers for OFDM"
        )
    if options.output:
        result_format(options.output)
    if options.plot:
        output.picture_format(options.plot)
        importlib.import_module("fastsoc.plot")  # a missing extra must not cost the study
    inputs = source.files + ([Path(options.checkpoint)] if options.checkpoint else [])
    results = [Path(name) for name in (options.output, options.plot) if name]
    output.require_free(results, inputs, options.force)
    require_creatable(options.output, options.plot, options.checkpoint)
    # Each estimator has its own default.
    with _telling_progress(options), _cluster(options) as client:
        result = simulate_ber(
            source.scenario.model,
            [level for levels in options.ebn0_db for level in levels],
            sample_rate=known_rate(source.scenario),
            modulation=options.modulation,
            receiver=options.receiver,
            waveform=waveform,
            csi_delay=options.csi_delay_s,
            estimator=options.estimator,
            symbols_per_trial=options.symbols_per_trial,
            min_errors=options.min_errors,
            precision=options.precision,
            seed=source.scenario.seed,
            executor=client,
            workers=options.workers,
            checkpoint=options.checkpoint,
            progress=not options.quiet,
            max_bits=options.max_bits,
        )
    print(_with_flags(str(result)))
    if options.output:
        result.save(options.output, overwrite=options.force)
    if options.plot:
        figure = importlib.import_module("fastsoc.plot.error_rates").page(result)
        output.save_picture(figure, options.plot, options.force)
    output.tell_seed(options, result.settings["seed"], source.seeded)
