"""Write a channel's gains to a file."""

import argparse
import itertools
import math
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from pathlib import Path

import numpy as np

from ..engine.channel import Channel
from ..guards import checks
from ..guards.checks import AnyArray
from ..io.channels import save_channel
from ..io.recordings import formats, samples
from . import output
from .model_flags import whole_number
from .options import ChannelOptions, add_channel_flags


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", help=f"{output.ENDINGS}; - for a pipe")
    length = parser.add_mutually_exclusive_group(required=True)
    length.add_argument("--samples", type=whole_number, metavar="N", help="how many")
    length.add_argument("--duration-s", type=float, metavar="S", help="or how long")
    parser.add_argument("--save-channel", metavar="FILE", help="also save the cisoids, as .npz")
    add_sample_flags(parser)
    add_channel_flags(parser)


def add_sample_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags of any command that writes samples."""
    parser.add_argument("--format", choices=formats.FORMATS, help="if the name does not tell it")
    parser.add_argument(
        "--start", type=whole_number, default=0, metavar="N", help="the first sample"
    )
    parser.add_argument(
        "--gain-db", type=float, default=0.0, metavar="DB", help="scales the output"
    )
    parser.add_argument(
        "--saturate", action="store_true", help="in an integer format, cut and count values past 1"
    )
    output.add_output_flags(parser)


def amplitude(options: argparse.Namespace) -> float:
    return 10 ** (checks.number("--gain-db", options.gain_db, -200, 200) / 20)


def _blocks(
    channel: Channel, start: int, count: int, form: str, helper: Executor
) -> Iterator[AnyArray]:
    """Yield blocks from two buffers in turn, and fill one while the other is being written."""
    size, end = output.block_size(math.prod(channel.shape)), start + count
    buffers = np.empty((2, *channel.shape, size), channel.dtype)
    ready = None

    def fill(position: int, buffer: AnyArray) -> AnyArray:
        length = min(size, end - position)
        gains = channel.gains(length, position, buffer if length == size else None)
        return samples.in_file_order(gains, form)

    for position, buffer in zip(range(start, end, size), itertools.cycle(buffers)):
        coming = helper.submit(fill, position, buffer)
        if ready is not None:
            yield ready
        ready = coming.result()
    if ready is not None:
        yield ready


def run(options: argparse.Namespace) -> None:
    source = ChannelOptions(options)
    form = output.format_of(options.output, options.format, "--format")
    if form == "cf64":
        source.keep_double_precision(options.output)
    saved = [Path(options.save_channel)] if options.save_channel else []
    output.require_free(output.files_of(options.output, form) + saved, source.files, options.force)
    channel, scale, count = source.channel(), amplitude(options), options.samples
    if count is None:
        rate = channel.sample_rate
        count = round(
            checks.number("--duration-s", options.duration_s, 1 / rate, 1e18 / rate) * rate
        )
    count = checks.count("--samples", count, 1)
    notes = output.notes(channel, options.start) | {"gain_db": options.gain_db}
    layout = samples.SampleLayout(
        "h", channel.axes, channel.shape, count, channel.dtype, channel.sample_rate, notes
    )
    with output.sample_writer(options, form, layout) as write, ThreadPoolExecutor(1) as helper:
        for block in _blocks(channel, options.start, count, form, helper):
            write(block if scale == 1 else block * scale)
        for path in saved:
            save_channel(path, channel, overwrite=options.force)
    output.tell_seed(options, channel.seed, source.seeded)
