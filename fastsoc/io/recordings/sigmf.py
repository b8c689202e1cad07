"""The Signal Metadata Format, version 1: a .sigmf-meta file beside its samples, or an archive.

The samples are read here and not by the `sigmf` package, because some of its releases misplace
them after `core:header_bytes`, and all pass them through single precision.
"""

import contextlib
import hashlib
import itertools
import json
import math
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

import numpy as np

from ...guards import checks
from ...guards.checks import AnyArray
from ...version import __version__
from ...warning import warn
from ..files import LARGEST_TEXT, parse_json, read_json
from .formats import HEAD, files_of, is_archive, require_header
from .raw import Coding
from .samples import Recording, SampleLayout, Wanted, reading, truncated, warn_of_partial_sample

_EXTENSION = {"name": "fastsoc", "version": "1.1.0", "optional": True}
_REMEDY = "repair it, or record again"
_DATATYPE = re.compile(r"([rc])(?:(f32|f64|[iu]32|[iu]16)_([lb])e|([iu]8)(?:_[lb]e)?)")
# These describe the input's own files, so they do not carry over to an output.
_OF_THE_FILES = {
    f"core:{key}"
    for key in (
        *("datatype", "version", "sample_rate", "num_channels", "recorder", "sha512", "dataset"),
        *("trailing_bytes", "header_bytes", "metadata_only", "data_doi", "meta_doi", "collection"),
    )
}

Entries = list[dict[str, Any]]


class _Dataset(NamedTuple):
    path: Path
    size: int
    open: Callable[[], contextlib.AbstractContextManager[IO[bytes]]]


def _segments(entries: Entries) -> Entries:
    """Make captures or annotations valid: each has a start, and they are in its order."""
    started = [{"core:sample_start": 0} | _stated(each) for each in entries]
    return sorted(started, key=lambda each: each["core:sample_start"])


def _stated(fields: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value is not None}


def _declarations(given: Entries, holders: Entries) -> Entries:
    """Declare in full each extension that is `given`, or that one of the `holders` uses."""
    used = {key.partition(":")[0] for each in holders for key in each if ":" in key}
    known = {each["name"]: _stated(each) for each in given}
    known |= {name: {} for name in sorted(used - known.keys())}
    others = [
        {
            "name": name,
            "version": str(each.get("version", "0.0.0")),
            "optional": each.get("optional") is not False,
        }
        for name, each in known.items()
        if name not in ("core", "fastsoc")
    ]
    return [*others, _EXTENSION]


def metadata_of(layout: SampleLayout) -> bytes:
    """Describe what is written, with all that carries over from an input."""
    carried = _stated(layout.metadata.get("global", {}))
    first = {"core:sample_start": carried.get("core:offset", 0)}
    captures = _segments(layout.metadata.get("captures") or [first])
    annotations = _segments(layout.metadata.get("annotations", []))
    given = carried.pop("core:extensions", [])
    bits = 8 * layout.dtype.itemsize // (1 if layout.real else 2)
    header = carried | {
        "core:datatype": f"{'r' if layout.real else 'c'}f{bits}_le",
        "core:version": "1.2.0",
        "core:num_channels": math.prod(layout.shape),
        "core:recorder": f"fastsoc {__version__}",
        "core:extensions": _declarations(given, [carried, *captures, *annotations]),
    }
    if layout.sample_rate is not None:
        header["core:sample_rate"] = layout.sample_rate
    content = {
        "global": header | {f"fastsoc:{key}": value for key, value in layout.all_notes().items()},
        "captures": captures,
        "annotations": annotations,
    }
    return json.dumps(content, indent=2).encode()


def _head(path: Path) -> bytes:
    with open(path, "rb") as file:
        return file.read(HEAD)


def _holds_an_archive(path: Path) -> bool:
    """Go by the ending, or where that is not SigMF's, by the first bytes."""
    if is_archive(path) or ".sigmf" in path.name.lower() or not path.is_file():
        return is_archive(path)
    head = _head(path)
    return (
        head.startswith((b"PK\x03\x04", b"\x1f\x8b\x08", b"\xfd7zXZ")) or head[257:262] == b"ustar"
    )


@contextlib.contextmanager
def _archive(path: Path) -> Iterator[tuple[dict[str, int], Callable[[str], Any]]]:
    """Yield the size of each file in an archive, and the function that opens one."""
    with reading(path, "archive it again"), contextlib.ExitStack() as stack:
        if _head(path).startswith(b"PK"):
            packed = stack.enter_context(zipfile.ZipFile(path))
            yield {each.filename: each.file_size for each in packed.infolist()}, packed.open
        else:
            tar = stack.enter_context(tarfile.open(path))
            yield {each.name: each.size for each in tar if each.isfile()}, tar.extractfile


def _archived(path: Path, wanted: str | None) -> tuple[dict[str, Any], _Dataset]:
    with _archive(path) as (sizes, _):
        members = [PurePosixPath(name) for name in sizes if name.endswith(".sigmf-meta")]
    members = [each for each in members if not each.name.startswith("._")]  # macOS adds those
    chosen = [each for each in members if wanted in (None, each.stem, str(each.with_suffix("")))]
    if len(chosen) != 1:
        names = ", ".join(checks.shown(str(each.with_suffix(""))) for each in members[:8])
        remedy = "name one with --variable (variable= in Python)" if members else "archive it again"
        raise ValueError(f"{path}: holds the recordings {names or 'none'}; {remedy}")
    (meta,) = (name for name in sizes if PurePosixPath(name) == chosen[0])
    if sizes[meta] > LARGEST_TEXT:
        raise ValueError(f"{path}: its metadata is over {LARGEST_TEXT >> 20} MiB; {_REMEDY}")
    with _archive(path) as (_, member):
        text = member(meta).read().decode("utf-8-sig")
    content = parse_json(path, text, _REMEDY)
    data = meta.removesuffix(chosen[0].name) + _dataset_name(path, content, chosen[0].stem)
    if data not in sizes:
        raise _without_samples(path, content, data, "into the archive")

    @contextlib.contextmanager
    def opened() -> Iterator[IO[bytes]]:
        with _archive(path) as (_, member):
            yield member(data)

    return content, _Dataset(path, sizes[data], opened)


def _dataset_name(source: Path, content: dict[str, Any], stem: str) -> str:
    header = content.get("global")
    if not isinstance(header, dict):
        raise ValueError(f'{source}: damaged, it has no "global" object; {_REMEDY}')
    name = header.get("core:dataset", f"{stem}.sigmf-data")
    if not isinstance(name, str) or re.search(r"[/\\]|^\.*$", name):
        raise ValueError(
            f"{source}: core:dataset must name a file beside it, not {checks.shown(name)}"
        )
    return name


def _without_samples(source: Path, content: dict[str, Any], name: str, remedy: str) -> ValueError:
    if content["global"].get("core:metadata_only"):
        return ValueError(
            f"{source}: says that it has no samples (core:metadata_only); give a recording that has"
        )
    return ValueError(f"{source}: its samples are missing; put {checks.shown(name)} {remedy}")


def _paired(path: Path) -> tuple[dict[str, Any], _Dataset]:
    meta = files_of(path, "sigmf")[0]
    content = read_json(meta, _REMEDY)
    data = meta.with_name(_dataset_name(meta, content, meta.stem))
    if not data.is_file():
        raise _without_samples(meta, content, data.name, "beside it")
    return content, _Dataset(data, data.stat().st_size, lambda: open(data, "rb"))


def _coding(datatype: Any) -> Coding:
    if not (isinstance(datatype, str) and (found := _DATATYPE.fullmatch(datatype))):
        raise ValueError(
            f"core:datatype is {checks.shown(datatype)}, not one such as 'cf32_le' or 'cu8'"
        )
    kind, bits = (found[2] or found[4])[0], int((found[2] or found[4])[1:])
    part = np.dtype(f"{'>' if found[3] == 'b' else '<'}{kind}{bits // 8}")
    return Coding(part, found[1] == "r", 2.0 ** (bits - 1) * (kind == "u"))


def _entries(holder: dict[str, Any], key: str) -> Entries:
    entries = holder.get(key) or []
    if not (isinstance(entries, list) and all(isinstance(each, dict) for each in entries)):
        raise ValueError(f"{key} must be a list of objects")
    return entries


def _extensions(header: dict[str, Any]) -> Entries:
    if isinstance(old := header.get("core:extensions"), dict):  # the form before version 1
        return [
            {"name": name, "version": "0.0.1", "optional": need == "optional"}
            for name, need in old.items()
        ]
    extensions = _entries(header, "core:extensions")
    for each in extensions:
        checks.instance("an extension's name", each.get("name"), str, "text")
    return extensions


def _stretches(content: dict[str, Any], size: int, frame: int) -> tuple[list[tuple[int, int]], int]:
    """List the runs of samples between headers, as (first byte, samples); count the bytes left."""
    header, captures = content["global"], _entries(content, "captures")
    starts = [
        checks.count("core:sample_start", each.get("core:sample_start", 0)) for each in captures
    ]
    if starts != sorted(starts):
        raise ValueError("its captures are not in the order of core:sample_start")
    # Indices count from core:offset. Some writers count from the file's start all the same.
    offset = checks.count("core:offset", header.get("core:offset", 0))
    offset *= not starts or starts[0] >= offset
    skips = [
        checks.count("core:header_bytes", each.get("core:header_bytes", 0)) for each in captures
    ]
    trailer = checks.count("core:trailing_bytes", header.get("core:trailing_bytes", 0))
    size -= sum(skips) + trailer
    total, rest = divmod(size, frame)
    ends = [
        checks.count("core:sample_start", each.get("core:sample_start", 0))
        + checks.count("core:sample_count", each.get("core:sample_count", 0))
        for each in _entries(content, "annotations")
    ]
    if (rest and trailer) or size < 0:  # in a file cut short, where the samples end is not known
        raise EOFError(f"it ends {rest} bytes into a sample of {frame}")
    if (needed := max([*starts, *ends], default=0) - offset) > total:
        raise EOFError(f"it has {total:,} samples, and its metadata speaks of {needed:,}")
    edges = [0, *(start - offset for start in starts), total]
    skipped = itertools.accumulate([0, *skips])
    return [
        (before + frame * first, end - first)
        for before, (first, end) in zip(skipped, itertools.pairwise(edges), strict=True)
    ], rest


def _warn_of_gaps(name: Path, captures: Entries) -> None:
    starts = [each.get("core:sample_start", 0) for each in captures]
    indices = [each.get("core:global_index", at) for each, at in zip(captures, starts, strict=True)]
    leads = {
        index - at for index, at in zip(indices, starts, strict=True) if isinstance(index, int)
    }
    if len(leads) > 1:
        warn(
            f"{name}: core:global_index shows {max(leads) - min(leads):,} samples missing between "
            "its captures, and they are read as if joined; to let the fading go on through a gap, "
            "apply each capture on its own with its index as the start"
        )


def _warn_of_other_rates(name: Path, captures: Entries, rate: float | None) -> None:
    """SDRangel goes on in the same file when the sample rate changes."""
    for each in captures:
        if rate and (other := each.get("sdrangel:sample_rate")) and other != rate:
            warn(
                f"{name}: a capture has sdrangel:sample_rate {checks.shown(other)}, and all are "
                f"read at {rate:,.0f} Hz; split the recording where its rate changes"
            )
            return


def _verify(name: Path, header: dict[str, Any], dataset: _Dataset) -> None:
    with dataset.open() as file:
        head = file.read(HEAD)
        if "core:sha512" in header:
            file.seek(0)
            digest = hashlib.sha512()
            while data := file.read(1 << 20):
                digest.update(data)
    if "core:sha512" in header and digest.hexdigest() != str(header["core:sha512"]).lower():
        raise ValueError(
            f"{name}: its samples do not match core:sha512, so they are truncated or damaged; "
            "copy it again"
        )
    if "core:dataset" not in header:
        require_header(dataset.path, head if head[:1] != b"{" else b"", "cf32")


def from_file(path: Path, wanted: Wanted) -> Recording:
    archive = _holds_an_archive(path)
    name = path if archive else files_of(path, "sigmf")[0]
    content, dataset = _archived(path, wanted.variable) if archive else _paired(path)
    header = content["global"]
    try:
        if not str(version := header.get("core:version", "1")).startswith(("0", "1")):
            raise ValueError(
                f"core:version is {checks.shown(version)}, and only version 1 is known"
            )
        coding, extensions = _coding(header.get("core:datatype")), _extensions(header)
        channels = checks.count("core:num_channels", header.get("core:num_channels", 1), 1, 1 << 24)
        rate = header.get("core:sample_rate")
        rate = None if rate is None else checks.positive("core:sample_rate", rate)
        stretches, rest = _stretches(content, dataset.size, frame := channels * coding.size)
    except EOFError as error:
        raise truncated(name, str(error)) from None
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name}: {error}; {_REMEDY}") from None
    for each in extensions:
        if each.get("optional") is False and each["name"] != "fastsoc":
            raise ValueError(
                f"{name}: requires the extension {checks.shown(each['name'])}, which fastsoc does "
                'not know; if it does not change what the samples mean, set its "optional" to true'
            )
    _verify(name, header, dataset)
    _warn_of_gaps(name, _entries(content, "captures"))
    _warn_of_other_rates(name, _entries(content, "captures"), rate)
    if rest:
        warn_of_partial_sample(dataset.path, rest, frame)

    def blocks(size: int) -> Iterator[AnyArray]:
        with dataset.open() as file:
            for first, count in stretches:
                file.seek(first)
                for start in range(0, count, size):
                    yield coding.decode(file.read(min(size, count - start) * frame), channels)

    def carried(fields: dict[str, Any]) -> dict[str, Any]:
        return {
            k: v
            for k, v in fields.items()
            if k not in _OF_THE_FILES and not k.startswith("fastsoc:")
        }

    metadata = {
        "global": carried(header) | {"core:extensions": extensions},
        "captures": [carried(each) for each in _entries(content, "captures")],
        "annotations": _entries(content, "annotations"),
    }
    samples = sum(count for _, count in stretches)
    return Recording(
        str(name), [name, dataset.path], channels, samples, rate, coding.real, blocks, metadata
    )
