"""What all file formats share: whole-or-nothing writes, bounded reads, versions and extras."""

import codecs
import contextlib
import errno
import importlib
import io
import json
import os
import secrets
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any, BinaryIO

from ..guards import checks

PathLike = str | os.PathLike[str]

LARGEST_TEXT = 16 << 20
DEEPEST = 16

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def extra(module: str) -> ModuleType:
    """Import an optional package, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        top = module.partition(".")[0]
        package = "sionna-no-rt" if top in ("sionna", "torch") else top
        raise ModuleNotFoundError(
            f"this needs the package {error.name}; run: python -m pip install {package}"
        ) from None


def require_writable(path: PathLike, overwrite: bool) -> None:
    """Refuse, before any work, a path that `atomic` would refuse."""
    target = Path(path)
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, "is a folder; give a file name", str(path))
    if target.is_file() and not overwrite:
        remedy = "exists; choose another name, or pass --force (overwrite=True in Python)"
        raise FileExistsError(errno.EEXIST, remedy, str(path))
    if not target.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "its folder does not exist; create it", str(path))


class _Unbuffered(io.FileIO):
    """A file that holds nothing back, so that it can still be closed on a full disk."""

    def write(self, data: Any) -> int:
        view = memoryview(data)
        rest = view.cast("B") if view.nbytes else memoryview(b"")
        while rest:
            rest = rest[super().write(rest) :]
        return view.nbytes


@contextlib.contextmanager
def atomic(
    path: PathLike, overwrite: bool, durable: bool = False, live: bool = False
) -> Iterator[BinaryIO]:
    """Write to a temporary file beside `path`, which takes that name only if all goes well.

    What is `live` cannot be made again, so it keeps the temporary name if it cannot take its own.
    """
    require_writable(path, overwrite)
    if Path(path).exists() and not Path(path).is_file():  # a device or pipe must not be replaced
        with open(path, "wb") as device:
            yield device
        return
    target = Path(path).resolve()
    partial = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
    keep = False
    try:
        with _Unbuffered(str(partial), "xb") if live else open(partial, "xb") as file:
            yield file
            if durable:
                file.flush()
                os.fsync(file.fileno())
        keep = live
        require_writable(path, overwrite)
        os.replace(partial, target)
    except OSError as error:
        if keep:
            error.strerror = f"{error.strerror}; the samples are kept in {partial}"
        if error.filename in (None, str(partial)):
            error.filename = str(path)
        raise
    finally:
        if not keep:
            with contextlib.suppress(OSError):
                partial.unlink()


def read_text(path: PathLike, largest: int = LARGEST_TEXT) -> str:
    """Read a text file however an editor or a spreadsheet encoded it."""
    with open(path, "rb") as file:
        data = file.read(largest + 1)
    if len(data) > largest:
        raise ValueError(
            f"{path}: larger than the limit of {largest >> 20} MiB; is it the right file?"
        )
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Only comments, titles and the signs for micro and degree can be affected, and those two
        # are the same in all the Western code pages.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise ValueError(f"{path}: not a text file; save it as plain text in UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def require_shallow(path: PathLike, content: Any) -> None:
    """Refuse parsed content that nests deeper than any real file does."""
    level = [content]
    for _ in range(DEEPEST + 1):
        level = [
            child
            for parent in level
            if isinstance(parent, dict | list)
            for child in (parent.values() if isinstance(parent, dict) else parent)
        ]
    if level:
        raise ValueError(f"{path}: nests more than {DEEPEST} levels deep; flatten it")


def parse_json(path: PathLike, text: str, remedy: str) -> dict[str, Any]:
    """Parse a JSON object."""
    try:
        content = json.loads(text)
    except RecursionError:
        raise ValueError(f"{path}: nests more than {DEEPEST} levels deep; {remedy}") from None
    except ValueError as error:
        raise ValueError(f"{path}: damaged, or not JSON ({error}); {remedy}") from None
    if not isinstance(content, dict):
        raise ValueError(f"{path}: damaged, it holds no JSON object; {remedy}")
    require_shallow(path, content)
    return content


def read_json(path: PathLike, remedy: str) -> dict[str, Any]:
    return parse_json(path, read_text(path), remedy)


def require_version(path: PathLike, content: dict[str, Any], name: str | None, newest: int) -> None:
    """Check a file's `format`, if the format names itself, and its `version`."""
    if name is not None and content.get("format") != name:
        raise ValueError(f"{path}: not a {name} file; give another path")
    version = content.get("version")
    if type(version) is not int or version < 1:
        found = "is missing" if version is None else f"is {checks.shown(version)}"
        raise ValueError(f"{path}: version {found}; put version = {newest} at the top")
    if version > newest:
        raise ValueError(
            f"{path}: format version {version} is newer than this fastsoc reads ({newest}); "
            "upgrade fastsoc"
        )
