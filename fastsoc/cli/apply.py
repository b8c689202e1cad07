"""Pass a recording through a channel, a Doppler shift, a drift, noise, or any of those."""

import argparse
import dataclasses
import io
import math
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ..drift import DelayDrift
from ..engine.channel import Channel
from ..engine.evaluator import evaluator_of
from ..engine.warm_up import warm_up
from ..guards import checks
from ..guards.checks import AnyArray, Floats
from ..io.recordings import formats, raw, wav
from ..io.recordings.dispatch import open_recording
from ..io.recordings.samples import Recording, SampleLayout, interleaved
from ..measure.bursts import signal_level, squelched
from ..models.system_level.model import SystemLevel
from ..noise import add_white
from ..warning import warn
from . import drift, live, output
from .generate import add_sample_flags, amplitude
from .options import ChannelOptions, add_channel_flags
from .received import link_gains, power_gain


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", help=f"{output.ENDINGS}; - for a pipe")
    add("output", help="likewise; it has no added delay, and without a drift the input's length")
    add_input_flags(parser)
    add(
        "--real",
        action="store_true",
        help="the input is real audio or IF, and so is the output; the default for a WAV file of "
        "one channel. Stereo passes side by side, or feeds two transmit antennas. Otherwise the "
        "input is complex baseband",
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
    drift.add_drift_flags(parser)
    add_sample_flags(parser)
    add_channel_flags(parser)


def add_input_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags of any command that reads a recording."""
    parser.add_argument("--input-format", choices=formats.FORMATS, help="if its name does not tell")
    parser.add_argument(
        "--variable", metavar="NAME", help="in a .mat file or a SigMF archive that holds several"
    )


def _from_pipe(
    options: argparse.Namespace, source: ChannelOptions, form: str, pipe: live.LiveInput
) -> tuple[Recording, str]:
    """Read the header, if there is one; return the format too, which it may give away."""
    if options.input_format is None and pipe.begins_as_wav():
        form = "wav"
    file: io.BufferedReader = io.BufferedReader(pipe)
    name = "standard input" if options.input == output.PIPE else options.input
    if form in formats.RAW:
        recording = raw.from_pipe(file, form, source.transmitters, name)
    elif form not in ("wav", "wav16"):
        raise ValueError(f"{options.input}: {form} cannot be read from a pipe; save it to a file")
    else:
        try:
            recording = wav.from_pipe(file, options.real, name)
        except ValueError as error:
            raise pipe.ending or error from None
    if options.input != output.PIPE:
        recording = dataclasses.replace(recording, files=[Path(options.input)])
    return recording, form


def _from_file(options: argparse.Namespace, source: ChannelOptions, form: str) -> Recording:
    channels = None if options.real and source.transmitters == 1 else source.transmitters
    wanted = {"channels": channels, "variable": options.variable, "real": options.real}
    recording = open_recording(options.input, format=form, **wanted)
    if recording.samples == 0:
        raise ValueError(f"{recording.name}: the recording is empty; record or copy it again")
    return recording


def _require_match(
    options: argparse.Namespace, source: ChannelOptions, recording: Recording
) -> None:
    side_by_side = options.real and source.transmitters == 1
    if recording.channels != source.transmitters and not side_by_side:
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
) -> float | Floats:
    """Find the noise's power over the whole `band` of the samples: one, or one for each link."""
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
    assert recording.samples is not None  # `run` has refused a pipe
    size = output.block_size(recording.channels)
    level = signal_level(lambda: recording.blocks(size), options.bursts, "add --bursts")
    transmitters = evaluator_of(channel).transmitters
    sent = transmitters * level.power
    rows = max(math.prod(channel.shape) // evaluator_of(channel).taps, recording.channels)

    def counted() -> Iterator[AnyArray]:
        for first in range(0, recording.channels, transmitters):  # audio channels, in turn
            for block in squelched(recording.blocks(output.block_size(rows)), level.threshold):
                yield block[first : first + transmitters]

    if isinstance(channel.model, SystemLevel):
        return widening * sent * link_gains(channel, counted, options.start, real) / ratio
    gain = power_gain(channel, counted, recording.samples, options.start, real)
    return float(widening * sent * gain / ratio)


def _filtered(
    blocks: Iterable[AnyArray], channel: Channel, start: int, real: bool
) -> Iterator[AnyArray]:
    """Yield the blocks of one `Channel.apply`: the stream's latency is cut off the front."""
    stream = channel.stream(start, real=real)
    early = stream.latency
    evaluator = evaluator_of(channel)
    inner = (1,) * (len(evaluator.batch) + ("tx" in channel.axes))
    for block in blocks:
        if len(block) > evaluator.transmitters:  # audio channels are a batch of signals
            x = block.reshape(len(block), *inner, -1)
        else:
            x = block if "tx" in channel.axes else block[0]
        yield stream.apply(x)[..., early:]
        early = max(early - block.shape[-1], 0)
    yield stream.flush()[..., early:]


def _with_noise(block: AnyArray, power: float, channel: Channel, position: int) -> AnyArray:
    """Deal the noise of one generator to all rows in turn; it does not depend on the blocks."""
    real = block.dtype.kind != "c"
    frames = interleaved(block).astype(channel.dtype, copy=False)
    flat, deviation = frames.reshape(1, -1), math.sqrt(power * (1 + real))
    add_white(flat, deviation, channel.seed or 0, position * frames.shape[1], flat, channel.workers)
    return (frames.real if real else frames).T.reshape(block.shape)


def _with_own_noise(block: AnyArray, powers: Floats, channel: Channel, position: int) -> AnyArray:
    """Give each link of a block (..., link, rx, time) noise of its own power."""
    noise = _with_noise(np.zeros_like(block), 1.0, channel, position)
    return block + noise * np.sqrt(powers).astype(block.real.dtype)[..., None, None]


def _compile(options: argparse.Namespace, channel: Channel, real: bool) -> None:
    warm_up(channel, real)
    if drift.wanted(options):
        drift.warm_up(channel)
    if options.noise_db is not None:
        _with_noise(np.zeros((1, 16), channel.dtype), 1.0, channel, 0)


def _channel(source: ChannelOptions, recorded_rate: float | None) -> Channel:
    return source.channel(recorded_rate or (1.0 if source.timeless else None))


def _plan(
    options: argparse.Namespace,
    source: ChannelOptions,
    recording: Recording,
    given: str,
) -> tuple[str, SampleLayout, Channel, DelayDrift | None]:
    """Check that the input, the channel and the output go together, and describe the output."""
    _require_match(options, source, recording)
    real = _is_real(options, recording, given)
    form = output.format_of(options.output, options.format, "--format", real)
    if (
        options.output == output.PIPE
        and options.format is None
        and given in formats.RAW
        and given != form
    ):
        warn(f"the input is {given}, but the output pipe carries {form}; pass --format to choose")
    if given == "sigmf" and next(recording.blocks(1)).real.itemsize == 8:
        source.keep_double_precision(recording.name)
    inputs = source.files + recording.files
    output.require_free(output.files_of(options.output, form), inputs, options.force)
    rate = source.sample_rate or recording.sample_rate
    channel = _channel(source, recording.sample_rate)
    stretch = drift.drift_of(options, channel)
    noise = _noise_power(options, recording, channel, rate and rate / (1 + real), real)

    axes = tuple(axis for axis in channel.axes if axis not in ("tx", "tap"))
    shape = evaluator_of(channel).realization.sizes(*axes)
    if recording.channels > source.transmitters:
        axes, shape = ("channel", *axes), (recording.channels, *shape)
    notes = output.notes(channel, options.start) | {
        "noise_power": np.asarray(noise).tolist(),
        "gain_db": options.gain_db,
    }
    dtype = np.empty(0, channel.dtype).real.dtype if real else channel.dtype
    layout = SampleLayout(
        "y", axes, shape, recording.samples, dtype, rate, notes, recording.metadata
    )
    if stretch:
        layout = drift.stretched_layout(layout, stretch, options.start)
    return form, layout, channel, stretch


def _blocks(recording: Recording, layout: SampleLayout) -> Iterator[AnyArray]:
    return recording.blocks(output.block_size(max(math.prod(layout.shape), recording.channels)))


def _impaired(
    options: argparse.Namespace,
    blocks: Iterable[AnyArray],
    channel: Channel,
    stretch: DelayDrift | None,
    layout: SampleLayout,
) -> Iterator[AnyArray]:
    position, noise, scale = options.start, layout.notes["noise_power"], amplitude(options)
    blocks = _filtered(blocks, channel, position, layout.real)
    if stretch:
        blocks = drift.stretched(blocks, stretch, options.start)
        position = stretch.stream(options.start).position  # the noise counts output samples
    for block in blocks:
        if isinstance(noise, list) and block.size:
            block = _with_own_noise(block, np.array(noise), channel, position)
        elif noise and block.size:
            block = _with_noise(block, noise, channel, position)
        position += block.shape[-1]
        yield block if scale == 1 else block * scale


def _run_live(options: argparse.Namespace, source: ChannelOptions, given: str) -> None:
    """Compile, read until the pipe ends in any way, finish the output, and only then complain."""
    if options.snr_db is not None:
        raise ValueError("--snr-db measures the input first, which a pipe forbids; use --noise-db")
    ready = None
    if source.sample_rate or source.timeless:  # or else the channel waits for a WAV header
        ready = _channel(source, None), options.real or given in ("rf32", "ri16")
        _compile(options, *ready)
    with live.opened(options.input, options.output) as pipe:
        recording, given = _from_pipe(options, source, given, pipe)
        form, layout, channel, stretch = _plan(options, source, recording, given)
        if ready != (channel, layout.real):
            _compile(options, channel, layout.real)
        arriving = pipe.until_a_fault(recording.name, _blocks(recording, layout))
        blocks = _impaired(options, arriving, channel, stretch, layout)
        samples, to_file = 0, not live.is_live(options.output)
        with output.sample_writer(options, form, layout, live=to_file) as write:
            try:
                for block in blocks:
                    write(block)
                    samples += block.shape[-1]
            except (OSError, ValueError, MemoryError) as fault:
                if not to_file:
                    raise
                if isinstance(fault, OSError):
                    fault.filename = options.output
                pipe.ending = fault
            if pipe.ending and not samples:
                raise pipe.ending  # an empty file must not replace an earlier capture
        if to_file and (pipe.ending or not options.quiet):
            output.say(f"{options.output} holds {samples:,} sample{'s' * (samples != 1)}")
        output.tell_seed(options, channel.seed, source.seeded)
    if pipe.ending:
        raise pipe.ending


def run(options: argparse.Namespace) -> None:
    impaired = options.snr_db is not None or options.noise_db is not None or drift.wanted(options)
    source = ChannelOptions(drift.channel_flags(options), noisy=impaired)
    given = output.format_of(options.input, options.input_format, "--input-format", options.real)
    wanted = output.format_of(options.output, options.format, "--format", options.real)
    if "cf64" in (given, wanted):
        source.keep_double_precision(options.input if given == "cf64" else options.output)
    amplitude(options)  # a bad gain is refused before any work
    if live.is_live(options.input):
        output.require_free(output.files_of(options.output, wanted), source.files, options.force)
        _run_live(options, source, given)
        return
    recording = _from_file(options, source, given)
    form, layout, channel, stretch = _plan(options, source, recording, given)
    with output.sample_writer(options, form, layout) as write:
        for block in _impaired(options, _blocks(recording, layout), channel, stretch, layout):
            write(block)
    output.tell_seed(options, channel.seed, source.seeded)
