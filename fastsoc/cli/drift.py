"""The flags of `apply` that stretch the output in time, and what that does to its description."""

import argparse
import dataclasses
from collections.abc import Iterable, Iterator

import numpy as np

from ..drift import DelayDrift
from ..engine.channel import Channel
from ..engine.evaluator import evaluator_of
from ..guards.checks import AnyArray
from ..io.recordings.samples import SampleLayout
from ..io.recordings.sigmf_indices import reindexed


def add_drift_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--clock-ppm",
        type=float,
        metavar="PPM",
        help="the sender's clock is faster by so many parts per million, so the output is shorter",
    )
    parser.add_argument(
        "--delay-drift",
        action="store_true",
        help="the motion behind the channel's Doppler shift stretches time too; needs --carrier-hz",
    )


def wanted(options: argparse.Namespace) -> bool:
    return options.clock_ppm is not None or options.delay_drift


def channel_flags(options: argparse.Namespace) -> argparse.Namespace:
    """Leave out a carrier that serves the drift alone, which a model would refuse."""
    if options.delay_drift and options.carrier_hz is None:
        raise ValueError(
            "--delay-drift stretches time by the Doppler shift over the carrier; add --carrier-hz"
        )
    if options.delay_drift and options.speed_kmh is None:
        return argparse.Namespace(**vars(options) | {"carrier_hz": None})
    return options


def drift_of(options: argparse.Namespace, channel: Channel) -> DelayDrift | None:
    shift = evaluator_of(channel).realization.shift if options.delay_drift else 0.0
    if options.delay_drift and not shift:
        raise ValueError(
            "--delay-drift follows the Doppler shift that all paths share, and this channel has "
            "none; give it one, as with --doppler-shift-hz, --train or --doppler-curve"
        )
    if not (shift or options.clock_ppm):
        return None
    return DelayDrift(
        channel.sample_rate,
        clock_ppm=options.clock_ppm or 0.0,
        doppler_shift=shift,
        carrier=options.carrier_hz if shift else None,
        workers=channel.workers,
    )


def warm_up(channel: Channel) -> None:
    """Compile the kernels, which are the same for any drift."""
    DelayDrift(1.0, clock_ppm=100, workers=1).apply(np.ones(256, channel.dtype))


def stretched_layout(layout: SampleLayout, drift: DelayDrift, start: int) -> SampleLayout:
    """Describe the output of the drift, given its input, which begins at sample `start`."""
    first = drift.stream(start).position

    def outputs_before(index: int) -> int:
        return drift.stream(start + index).position - first

    note = {"clock_ppm": drift.clock_ppm} | ({"carrier_hz": drift.carrier} if drift.carrier else {})
    return dataclasses.replace(
        layout,
        samples=layout.samples and outputs_before(layout.samples),
        notes=layout.notes | {"delay_drift": note},
        metadata=reindexed(layout.metadata, outputs_before),
    )


def stretched(blocks: Iterable[AnyArray], drift: DelayDrift, start: int) -> Iterator[AnyArray]:
    """Yield the blocks of one `DelayDrift.apply`."""
    stream = drift.stream(start)
    yield from (stream.apply(block) for block in blocks if block.size)
    yield stream.flush()
