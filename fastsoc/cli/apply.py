"""Pass a recording through a channel, a Doppler shift, noise, or any of those."""

import argparse
import io
import math
import sys
from collections.abc import Iterator
from typing import cast

import numpy as np

from .. import checks
from ..bursts import signal_level, squelched
from ..checks import Array
from ..engine.channel import Channel
from ..engine.evaluator import evaluator_of
from ..io import formats, raw
from ..io.recordings import open_recording
from ..io.samples import Layout, Recording, interleaved
from ..noise import add_white
from ..warning import warn
from . import output
from .generate import add_sample_flags, amplitude
from .options import Source, add_channel_flags
from .received import power_gain


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", help=f"{output.ENDINGS}; - for a pipe")
    add("output", help="likewise; it is as long as the input, with no added delay")
    add_input_flags(parser)
    add(
        "--real",
        action="store_true",
        help="the input is real audio or IF, and so is the output; the default for a WAV file of "
        "one channel. Otherwise the input is complex baseband",
    )
    noise = parser.add_mutually_exclusive_group()
    noise.add_argument(
        "--snr-db", type=float, metavar="DB", help="adds noise, below the mean received power"
    )
    noise.add_argument(
        "--noise-db", type=float, metavar="DB", help="adds noise of this power, where 1 is 0 dB"
    )
    add(
        "--noise-bandwidth-hz",
        type=float,
        metavar="HZ",
        help="in which those count the noise (default all)",
    )
    add(
        "--bursts",
        action="store_true",
        help="--snr-db leaves out the input's silence or noise floor",
    )
    add(
        "--convolution",
        metavar="NAME",
        help="direct (the default, with equal bits for any split), fft, or auto for the faster",
    )
    add_sample_flags(parser)
    add_channel_flags(parser)


def add_input_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags of any command that reads a recording."""
    parser.add_argument("--input-format", choices=formats.FORMATS, help="if its name does not tell")
    parser.add_argument(
        "--variable", metavar="NAME", help="in a .mat file or a SigMF archive that holds several"
    )


def _open(options: argparse.Namespace, source: Source, form: str) -> Recording:
    if options.input == output.PIPE:
        return raw.from_pipe(cast(io.BufferedReader, sys.stdin.buffer), form, source.transmitters)
    wanted = {"channels": source.transmitters, "variable": options.variable, "real": options.real}
    recording = open_recording(options.input, format=form, **wanted)
    if recording.samples == 0:
        raise ValueError(f"{recording.name}: the recording is empty; record or copy it again")
    if recording.channels != source.transmitters:
        raise ValueError(
            f"{recording.name}: has {recording.channels} channels, but the model has "
            f"{source.transmitters} transmit antennas; make them equal with --antennas, with time "
            "as the last axis"
        )
    ours, theirs = source.sample_rate, recording.sample_rate
    if ours and theirs and not math.isclose(ours, theirs):
        raise ValueError(
            f"{recording.name}: its sample rate is {theirs:.10g} Hz, but the channel's is "
            f"{ours:.10g} Hz; leave out sample_rate_hz, or make them equal"
        )
    return recording


def _is_real(options: argparse.Namespace, recording: Recording, form: str) -> bool:
    if options.real and not recording.real:
        raise ValueError(f"{recording.name}: is complex, which --real is not for; leave that out")
    real = options.real or (recording.real and form in ("wav", "wav16", "rf32", "ri16"))
    if recording.real and not real:
        warn(
            f"{recording.name}: its real samples are taken as complex baseband, and the output is "
            "complex; for audio or an intermediate frequency, pass --real"
        )
    return real


def _noise_power(
    options: argparse.Namespace,
    recording: Recording,
    channel: Channel,
    band: float | None,
    real: bool,
) -> float:
    """Find the power of the noise over the whole `band` that the samples hold."""
    if options.bursts and options.snr_db is None:
        raise ValueError("--bursts says how --snr-db measures the input; add that")
    widening = 1.0
    if options.noise_bandwidth_hz is not None:
        if options.snr_db is None and options.noise_db is None:
            raise ValueError("--noise-bandwidth-hz needs noise; add --snr-db or --noise-db")
        if band is None:
            raise ValueError("--noise-bandwidth-hz needs the sample rate; give --sample-rate-hz")
        widening = band / checks.positive("--noise-bandwidth-hz", options.noise_bandwidth_hz, band)
    if options.noise_db is not None:
        return widening * 10 ** (checks.number("--noise-db", options.noise_db, -200, 200) / 10)
    if options.snr_db is None:
        return 0.0
    ratio = 10 ** (checks.number("--snr-db", options.snr_db, -200, 200) / 10)
    if recording.samples is None:
        raise ValueError("--snr-db measures the input first, which a pipe forbids; use --noise-db")
    size = output.block_size(recording.channels)
    level = signal_level(lambda: recording.blocks(size), options.bursts, "add --bursts")
    sent = recording.channels * level.power
    rows = max(math.prod(channel.shape) // len(channel.delays), recording.channels)

    def counted() -> Iterator[Array]:
        return squelched(recording.blocks(output.block_size(rows)), level.threshold)

    gain = power_gain(channel, counted, recording.samples, options.start, real)
    return float(widening * sent * gain / ratio)


def _filtered(
    recording: Recording, channel: Channel, start: int, size: int, real: bool
) -> Iterator[Array]:
    """Yield the blocks of one `Channel.apply`: the stream's latency is cut off the front."""
    stream = channel.stream(start, real=real)
    early = stream.latency
    for block in recording.blocks(size):
        yield stream.apply(block if "tx" in channel.axes else block[0])[..., early:]
        early = max(early - block.shape[-1], 0)
    yield stream.flush()[..., early:]


def _with_noise(block: Array, power: float, channel: Channel, position: int) -> Array:
    """Deal the noise of one generator to all rows in turn; it does not depend on the blocks."""
    real = block.dtype.kind != "c"
    frames = interleaved(block).astype(channel.dtype, copy=False)
    flat, deviation = frames.reshape(1, -1), math.sqrt(power * (1 + real))
    add_white(flat, deviation, channel.seed or 0, position * frames.shape[1], flat, channel.workers)
    return (frames.real if real else frames).T.reshape(block.shape)


def run(options: argparse.Namespace) -> None:
    source = Source(options, noisy=options.snr_db is not None or options.noise_db is not None)
    given = output.format_of(options.input, options.input_format, "--input-format", options.real)
    recording = _open(options, source, given)
    real = _is_real(options, recording, given)
    form = output.format_of(options.output, options.format, "--format", real)
    if (
        options.output == output.PIPE
        and options.format is None
        and given in formats.RAW
        and given != form
    ):
        warn(f"the input is {given}, but the output pipe carries {form}; pass --format to choose")
    if given == "cf64" or (given == "sigmf" and next(recording.blocks(1)).real.itemsize == 8):
        source.keep_double_precision(recording.name)
    elif form == "cf64":
        source.keep_double_precision(options.output)
    inputs = source.files + recording.files
    output.require_free(output.files_of(options.output, form), inputs, options.force)
    rate, scale = source.sample_rate or recording.sample_rate, amplitude(options)
    channel = source.channel(rate or (1.0 if source.timeless else None))
    noise = _noise_power(options, recording, channel, rate and rate / (1 + real), real)

    axes = tuple(axis for axis in channel.axes if axis not in ("tx", "tap"))
    shape, position = evaluator_of(channel).realization.sizes(*axes), options.start
    notes = output.notes(channel, position) | {"noise_power": noise, "gain_db": options.gain_db}
    dtype = np.empty(0, channel.dtype).real.dtype if real else channel.dtype
    layout = Layout("y", axes, shape, recording.samples, dtype, rate, notes, recording.metadata)
    size = output.block_size(max(math.prod(shape), recording.channels))
    with output.sample_writer(options, form, layout) as write:
        for block in _filtered(recording, channel, position, size, real):
            if noise and block.size:
                block = _with_noise(block, noise, channel, position)
            position += block.shape[-1]
            write(block if scale == 1 else block * scale)
    output.tell_seed(options, channel.seed, source.seeded)
