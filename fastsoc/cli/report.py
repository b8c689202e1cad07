"""Draw one page about a channel or a recording, and print the errors."""

import argparse
import dataclasses
import importlib
import math
from pathlib import Path
from typing import Any

from .. import shifts
from ..io.recordings import formats
from ..io.recordings.dispatch import open_recording
from ..models.base import Model, scene_of
from ..warning import warn
from . import output
from .apply import add_input_flags
from .destinations import require_creatable
from .model_flags import MODEL_FLAGS, flag
from .options import ChannelOptions, add_channel_flags


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", help="a .png, .pdf or .svg file")
    parser.add_argument(
        "--recording",
        metavar="FILE",
        help="measured gains, to draw beside the model that fits them",
    )
    add_input_flags(parser)
    output.add_output_flags(parser)
    add_channel_flags(parser)


def _ample_rate(model: Model) -> float:
    scene = scene_of(model)
    return 100 * scene.highest_doppler + 3 * shifts.largest(scene.shift) + 1


def _page() -> Any:
    return importlib.import_module("fastsoc.plot.page")


def _of_recording(options: argparse.Namespace) -> tuple[Any, str]:
    for name in ("scenario", "channel", "seed", "trials", "dtype", *MODEL_FLAGS):
        if getattr(options, name) is not None:
            raise ValueError(f"--recording and {flag(name)} contradict each other; keep one")
    form = formats.format_of(options.recording, options.input_format, "--input-format")
    recording = open_recording(options.recording, format=form, variable=options.variable)
    output.require_free([Path(options.output)], recording.files, options.force)
    ours, theirs = options.sample_rate_hz, recording.sample_rate
    if ours is None and theirs is None:
        raise ValueError(f"{recording.name}: does not state its sample rate; give --sample-rate-hz")
    if ours is not None and theirs and not math.isclose(ours, theirs):
        raise ValueError(
            f"{recording.name}: its sample rate is {theirs:.10g} Hz, not {ours:.10g}; leave out "
            "--sample-rate-hz"
        )
    if recording.channels > 1:
        warn(f"{recording.name}: has {recording.channels} channels, and the page shows the first")
    return _page().draw_recording(recording.read()[0], theirs or ours, Path(recording.name).name)


def run(options: argparse.Namespace) -> None:
    output.picture_format(options.output)
    require_creatable(options.output)
    if options.recording is not None:
        figure, words = _of_recording(options)
        output.save_picture(figure, options.output, options.force)
        print(words)
        return
    if options.input_format or options.variable:
        raise ValueError("--input-format and --variable say how to read a file; add --recording")
    source = ChannelOptions(options)
    output.require_free([Path(options.output)], source.files, options.force)
    page = _page()
    flat = not source.sample_rate and "tap" not in scene_of(source.scenario.model).axes
    # The pictures of a flat model do not depend on the sample rate.
    channel = source.channel(_ample_rate(source.scenario.model) if flat else None)
    if options.channel is None and source.scenario.trials is None:
        trials = importlib.import_module("fastsoc.plot.plot_data").trials_to_average(channel)
        if trials > 1:
            same: dict[str, Any] = {"sample_rate": channel.sample_rate, "seed": channel.seed}
            more = dataclasses.replace(source.scenario, trials=trials, **same)
            channel = more.realize(options.workers)
    figure, words = page.draw(channel, source.files[0].name if source.files else None)
    output.save_picture(figure, options.output, options.force)
    print(words)
    output.tell_seed(options, channel.seed, source.seeded)
