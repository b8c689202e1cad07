"""The chunks of a WAV file: how its samples are stored, and where they begin and end.

RIFF counts bytes in 32 bits, and RF64 (EBU Tech 3306) in 64. Neither count can be trusted: a
recorder may let it wrap, or stop before it has filled it in.
"""

import os
import re
import struct
from dataclasses import dataclass
from typing import BinaryIO

from ...warning import warn

MARKS = (b"RIFF", b"RIFX", b"RF64", b"BW64")
PCM, FLOAT, A_LAW, MU_LAW, _EXTENSIBLE = 1, 3, 6, 7, 0xFFFE
WRAP = 2**32

# Names that are too unlikely as samples to need further proof.
_TRAILERS = re.compile(rb"LIST|auxi|id3 |ID3[ \x02-\x04]|JUNK|PEAK|bext|iXML|cue |smpl|_PMX")
_NAME = re.compile(rb"[\w ]{4}")
_TAIL = 1 << 20  # bytes at the end of a file in which trailing chunks are sought


@dataclass(frozen=True)
class Header:
    """What precedes the samples. Sizes are in bytes.

    Attributes:
        order: Of the bytes: "<" or ">".
        encoding: `PCM`, `FLOAT`, `A_LAW`, `MU_LAW` or the number of a compressed one.
        frame: The size of one sample of all channels.
        start, size: Where the samples begin, and their stated size.
        total: The stated size of the file.
    """

    order: str
    encoding: int
    channels: int
    sample_rate: int
    frame: int
    start: int
    size: int
    total: int

    @property
    def open_ended(self) -> bool:
        """Whether `size` stands for "unknown": 0, or about 2^31 or 2^32, as sox and others put."""
        return self.size == 0 or self.size >= 2**63 - 1 or -self.size % 2**31 <= 2**16

    def is_chunk(self, head: bytes, at: int) -> bool:
        """Whether the 8 bytes that lie `at` bytes into the file begin a chunk, and not samples."""
        if _TRAILERS.match(head):
            return True
        if len(head) < 8 or not _NAME.match(head):
            return False
        size: int = struct.unpack(self.order + "4xI", head[:8])[0]
        return 8 + size <= (self.total - at + 1) % WRAP <= 1 << 26


def read_header(name: str, file: BinaryIO) -> Header:
    """Read up to the first sample, without seeking."""

    def damaged(reason: str) -> ValueError:
        return ValueError(f"{name}: truncated or damaged ({reason}); save it again as WAV")

    def take(size: int) -> bytes:
        if len(data := file.read(size)) < size:
            raise damaged("it ends before its samples begin")
        return data

    first = file.read(12)
    if first[:4] not in MARKS or first[8:] != b"WAVE":
        raise ValueError(
            f"{name}: {'does not begin with a WAV header' if first else 'is empty'}; send WAV, "
            "as sox does with -t wav, or name the format that it has"
        )
    order, start, kept = ">" if first[:4] == b"RIFX" else "<", 12, {}
    while True:
        kind, size = struct.unpack(order + "4sI", take(8))
        start += 8
        if kind == b"data":
            break
        padded = size + size % 2
        for done in range(0, padded, 1 << 16):
            part = take(min(padded - done, 1 << 16))
            if kind in (b"fmt ", b"ds64") and not done:
                kept[kind] = part
        start += padded
    if len(form := kept.get(b"fmt ", b"")) < 16:
        raise damaged("it does not say how its samples are stored")
    encoding, channels, rate, _, frame, bits = struct.unpack_from(order + "HHIIHH", form)
    if encoding == _EXTENSIBLE and len(form) >= 26:
        (encoding,) = struct.unpack_from(order + "H", form, 24)
    if not (channels and rate):
        raise damaged(f"it gives {channels} channels at {rate} Hz")
    if encoding in (PCM, FLOAT) and (frame % channels or 8 * frame < bits * channels):
        frame = channels * -(-bits // 8)  # some programs miscount it
    (total,) = struct.unpack_from(order + "I", first, 4)
    if len(sizes := kept.get(b"ds64", b"")) >= 16:
        total, long_size = struct.unpack_from("<QQ", sizes)
        size = long_size if long_size or size == WRAP - 1 else size
    return Header(order, encoding, channels, rate, frame, start, size, total + 8)


def _only_chunks(tail: bytes, at: int, order: str) -> bool:
    """Whether whole chunks fill `tail` from `at` to its end."""
    while at + 8 <= len(tail) and _NAME.match(tail, at):
        (size,) = struct.unpack_from(order + "I", tail, at + 4)
        if at + 8 + size == len(tail):
            return True
        at += 8 + size + size % 2
    return at == len(tail)


def size_of_samples(name: str, file: BinaryIO, header: Header) -> int:
    """Hold the header against the file's size, and return how many bytes are samples."""
    there = file.seek(0, os.SEEK_END) - header.start
    for size in reversed(range(header.size, there + 1, WRAP)):
        file.seek(header.start + size)
        after, left, pad = file.read(9), there - size, size % 2
        if (
            left <= pad
            or (left - pad == 128 and after[pad:].startswith(b"TAG"))  # ID3, version 1
            or any(header.is_chunk(after[n:], header.start + size + n) for n in {0, pad})
        ):
            return size
    file.seek(header.start + (skipped := max(there - _TAIL, 0)))
    tail = file.read(_TAIL)
    starts = (found.start() for found in _TRAILERS.finditer(tail))
    size = skipped + next((at for at in starts if _only_chunks(tail, at, header.order)), len(tail))
    warn_of_mismatch(name, header, size)
    return size


def warn_of_mismatch(name: str, header: Header, size: int) -> None:
    """Warn if the `size` bytes of samples that were found belie the header."""
    stated, found = header.size // header.frame, size // header.frame
    if header.open_ended or stated == found or (size - header.size) % WRAP == 0:
        return
    if found < stated:
        warn(
            f"{name}: is shorter than its header says, with {found:,} of {stated:,} samples, so "
            "its end is missing; copy it again"
        )
    else:
        warn(
            f"{name}: is longer than its header says, as when a recorder is cut off, so "
            f"{found:,} samples are read and not {stated:,}; check that its end is signal"
        )


def header_of(encoding: int, channels: int, rate: int, width: int, size: int | None) -> bytes:
    """Return the header for `size` bytes of samples, or for None, as many as follow.

    Its length does not depend on `size`: RIFF keeps room for RF64's sizes in a JUNK chunk.
    """

    def chunk(kind: bytes, content: bytes) -> bytes:
        return kind + struct.pack("<I", len(content)) + content

    frame, unknown = channels * width, WRAP - 1
    frames = unknown if size is None else size // frame
    form = struct.pack(
        "<HHIIHH", encoding, channels, rate, min(rate * frame, unknown), frame, 8 * width
    )
    chunks = chunk(b"fmt ", form if encoding == PCM else form + bytes(2))
    if encoding != PCM:
        chunks += chunk(b"fact", struct.pack("<I", min(frames, unknown)))
    total = 48 + len(chunks) + (size or 0)
    mark, room = b"RIFF", chunk(b"JUNK", bytes(28))
    if total >= unknown:
        mark, room = b"RF64", chunk(b"ds64", struct.pack("<QQQI", total, size, frames, 0))
    if size is None or total >= unknown:
        total = size = unknown
    first = struct.pack("<4sI4s", mark, total, b"WAVE")
    return first + room + chunks + struct.pack("<4sI", b"data", size)
