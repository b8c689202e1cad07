"""WAV files and streams: one channel is real audio, and two are I and Q."""

import contextlib
import io
import math
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...guards.checks import AnyArray
from ...warning import warn
from ..files import extra
from . import riff, stereo
from .formats import HEAD, require_header
from .raw import Coding, Encoder
from .samples import Recording, SampleLayout, Wanted, Write, reading

_PARTS = {  # by encoding and bytes; those of 3 bytes are widened
    (riff.PCM, 1): "u1",
    (riff.PCM, 2): "i2",
    (riff.PCM, 3): "i4",
    (riff.PCM, 4): "i4",
    (riff.FLOAT, 4): "f4",
    (riff.FLOAT, 8): "f8",
    (riff.A_LAW, 1): "u1",
    (riff.MU_LAW, 1): "u1",
}


@contextlib.contextmanager
def writer(file: BinaryIO, form: str, layout: SampleLayout, encoder: Encoder) -> Iterator[Write]:
    """Write 32-bit floats, which a fading peak cannot clip; or for "wav16", 16-bit integers."""
    rate = layout.sample_rate
    if rate is None or rate != round(rate) or rate >= 2**31:
        raise ValueError(
            f"a WAV file needs a sample rate in whole hertz, not {rate}; give one, or write .npy"
        )
    encoding, part = (riff.PCM, "<i2") if form == "wav16" else (riff.FLOAT, "<f4")
    coding = Coding(np.dtype(part), layout.real)
    rows = math.prod(layout.shape)
    channels = rows * (1 if layout.real else 2)
    if channels > 1024:
        raise ValueError(f"a WAV file holds at most 1,024 channels, not {channels:,}; write .npy")
    stored, peak = (encoding, channels, round(rate), coding.part.itemsize), 0.0

    def write(block: AnyArray) -> None:
        nonlocal peak
        values = encoder.encode(block, coding)
        if encoding == riff.FLOAT:
            peak = max(peak, float(values.max()), -float(values.min()))
        file.write(values.data)
        file.flush()

    # Until the end the header says "as many as follow", which stays true if the process is killed.
    origin = file.tell() if file.seekable() else None
    start = file.write(riff.header_of(*stored, None))
    try:
        yield write
    finally:
        if origin is not None:
            end = file.tell()
            file.seek(origin)
            file.write(riff.header_of(*stored, max(end - origin - start, 0)))
            file.seek(end)
    if peak > 1:
        warn(
            f"the WAV file's peak of {peak:.3g} passes full scale, which is 1: its floats hold "
            "that, but sox and sound cards clip it; for those, lower the level by "
            f"{math.ceil(20 * math.log10(min(peak, 1e39)))} dB (with --gain-db in the command)"
            + ", or divide 16-bit samples by 32768"
            * (peak > 256)
        )


def _is_plain(header: riff.Header) -> bool:
    return (header.encoding, header.frame / header.channels) in _PARTS


def _expanded(encoding: int) -> AnyArray:
    """Return the values of the 256 codes of A-law or mu-law (ITU-T G.711)."""
    subtype = "ALAW" if encoding == riff.A_LAW else "ULAW"
    stored = {"format": "RAW", "subtype": subtype, "channels": 1, "samplerate": 8000}
    codes = io.BytesIO(bytes(range(256)))
    return np.asarray(extra("soundfile").read(codes, dtype="float32", **stored)[0])


def _decode(data: bytes, header: riff.Header) -> AnyArray:
    """Return whole frames as (samples, channels), in a precision that loses nothing."""
    width = header.frame // header.channels
    part = np.dtype(header.order + _PARTS[header.encoding, width])
    if header.encoding in (riff.A_LAW, riff.MU_LAW):
        values = _expanded(header.encoding)[np.frombuffer(data, part)]
    elif width == 3:
        wide, low = np.zeros((len(data) // 3, 4), np.uint8), int(header.order == "<")
        wide[:, low : low + 3] = np.frombuffer(data, np.uint8).reshape(-1, 3)
        values = wide.view(part).astype(np.float32) / 2**31
    else:
        values = Coding(part, real=True, zero=128 if width == 1 else 0).decode(data, 1)
    return values.reshape(-1, header.channels)


def _signals(frames: AnyArray, real: bool) -> AnyArray:
    return (frames if real else frames.view(np.result_type(frames, np.complex64))).T


def _count_signals(name: str, channels: int, real: bool) -> int:
    if not real and channels % 2:
        raise ValueError(
            f"{name}: has {channels} channels, which do not pair up as I and Q; for as many "
            "real signals, pass --real (real=True in Python)"
        )
    return channels if real else channels // 2


def _warn_of_partial_sample(name: str, size: int, frame: int) -> None:
    rest = size % frame
    if rest and not (rest == 1 and size % 2 == 0):  # RIFF pads an odd size with one byte
        warn(f"{name}: its last sample is partial, with {rest} of {frame} bytes, and is dropped")


def _arriving(
    name: str, file: io.BufferedReader, header: riff.Header, most: int
) -> Iterator[bytes]:
    """Yield the bytes of the samples as they come, past the stated size unless a chunk follows."""
    size, end = 0, header.size
    while True:
        if size == end:
            after, pad = file.read(8 + size % 2), size % 2
            if len(after) <= pad or header.is_chunk(after[pad:], header.start + size + pad):
                while file.read1(1 << 16):  # so that the sender meets no broken pipe
                    pass
                break
            data, end = after, end + riff.WRAP
        elif not (data := file.read1(min(most, end - size))):
            break
        size += len(data)
        yield data
    riff.warn_of_mismatch(name, header, size)
    _warn_of_partial_sample(name, size, header.frame)


def _judged(name: str, blocks: Iterator[AnyArray], sample_rate: float) -> Iterator[AnyArray]:
    """Pass blocks on without delay, and warn if the first that are not silent are sound."""
    heard, count = [], 0
    for block in blocks:
        if count < stereo.ENOUGH and (count or block.any()):
            heard.append(block[0, : stereo.ENOUGH].copy())
            count += len(heard[-1])
            if count >= stereo.ENOUGH:
                stereo.warn_if_sound(name, np.concatenate(heard), sample_rate)
        yield block
    if 0 < count < stereo.ENOUGH:
        stereo.warn_if_sound(name, np.concatenate(heard), sample_rate)


def from_pipe(file: io.BufferedReader, real: bool, name: str = "standard input") -> Recording:
    """Read a stream's header at once, and its samples as they arrive."""
    require_header(name, file.peek(HEAD)[:HEAD], "wav")
    header = riff.read_header(name, file)
    if not _is_plain(header):
        raise ValueError(
            f"{name}: compressed WAV (encoding {header.encoding}) is read only from a file; send "
            "plain samples, as sox does with -e signed -b 16"
        )
    real, rate = real or header.channels == 1, float(header.sample_rate)
    channels = _count_signals(name, header.channels, real)

    def decoded(size: int) -> Iterator[AnyArray]:
        rest = b""
        for data in _arriving(name, file, header, size * header.frame):
            rest += data
            while whole := min(len(rest) // header.frame, size) * header.frame:
                yield _signals(_decode(rest[:whole], header), real)
                rest = rest[whole:]

    def blocks(size: int) -> Iterator[AnyArray]:
        return decoded(size) if real else _judged(name, decoded(size), rate)

    return Recording(name, [], channels, None, rate, real, blocks)


def _from_plain(path: Path, file: BinaryIO, header: riff.Header, real: bool) -> Recording:
    name, rate, real = str(path), float(header.sample_rate), real or header.channels == 1
    channels = _count_signals(name, header.channels, real)
    stored = riff.size_of_samples(name, file, header)
    _warn_of_partial_sample(name, stored, header.frame)
    samples = stored // header.frame

    def span(opened: BinaryIO, first: int, size: int) -> AnyArray:
        opened.seek(header.start + first * header.frame)
        if len(data := opened.read(wanted := min(size, samples - first) * header.frame)) < wanted:
            raise ValueError(f"{name}: became shorter while it was read; open it again")
        return _signals(_decode(data, header), real)

    def blocks(size: int) -> Iterator[AnyArray]:
        with open(path, "rb") as opened:
            yield from (span(opened, first, size) for first in range(0, samples, size))

    if samples and header.channels <= 8 and not real:
        # A recording often begins with silence, so the loudest of a few spans is judged.
        firsts = np.unique(np.linspace(0, max(samples - stereo.ENOUGH, 0), 5).astype(np.int64))
        spans = (span(file, int(first), stereo.ENOUGH)[0] for first in firsts)
        stereo.warn_if_sound(name, max(spans, key=lambda each: np.abs(each).mean()), rate)
    return Recording(name, [path], channels, samples, rate, real, blocks)


def _from_compressed(path: Path, real: bool) -> Recording:
    """Leave ADPCM, GSM and other containers, such as Wave64, to `soundfile`."""
    soundfile = extra("soundfile")
    with open(path, "rb") as file, reading(path, "save it again as WAV"):
        info = soundfile.info(io.FileIO(file.fileno(), closefd=False))
    name, rate, real = str(path), float(info.samplerate), real or info.channels == 1
    channels = _count_signals(name, info.channels, real)
    exact = "float64" if info.subtype in ("DOUBLE", "PCM_32") else "float32"

    def blocks(size: int) -> Iterator[AnyArray]:
        with open(path, "rb") as file, soundfile.SoundFile(file.fileno(), closefd=False) as sound:
            while len(frames := sound.read(size, exact, always_2d=True)):
                yield _signals(frames, real)

    if not real and (first := next(blocks(stereo.ENOUGH), None)) is not None:
        stereo.warn_if_sound(name, first[0], rate)
    return Recording(name, [path], channels, info.frames, rate, real, blocks)


def from_file(path: Path, wanted: Wanted) -> Recording:
    if path.is_fifo():
        return from_pipe(open(path, "rb"), wanted.real, str(path))
    with open(path, "rb") as file:
        if file.peek(4)[:4] in riff.MARKS:
            header = riff.read_header(str(path), file)
            if _is_plain(header):
                return _from_plain(path, file, header, wanted.real)
            if not header.open_ended and header.start + header.size > path.stat().st_size:
                warn(
                    f"{path}: is shorter than its header says, so its end is missing; copy it again"
                )
    return _from_compressed(path, wanted.real)
