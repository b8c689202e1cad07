"""The formats of sample files: their names, their endings, and the headers that give them away."""

from pathlib import Path

from ...guards import checks
from ..files import PathLike

_ENDINGS = {
    "npy": ".npy",
    "sigmf": ".sigmf-meta .sigmf-data .sigmf .sigmf.gz .sigmf.xz .sigmf.zip",
    "cf32": ".cf32 .fc32 .cfile .complex",
    "ci16": ".ci16 .sc16 .cs16 .c16 .complex32s",
    "mat": ".mat",
    "cu8": ".cu8 .complex16u",
    "cs8": ".cs8 .ci8 .sc8 .c8 .complex16s",
    "cf64": ".cf64 .fc64",
    "rf32": ".rf32 .f32",
    "ri16": ".ri16 .s16",
    "wav": ".wav",
    "wav16": "",
}
FORMATS = tuple(_ENDINGS)
RAW = ("cf32", "ci16", "cu8", "cs8", "cf64", "rf32", "ri16")

HEAD = 262  # bytes that tell a format
_SIGNATURES = (  # (format, what it is, where, bytes)
    ("npy", "a .npy file", 0, b"\x93NUMPY"),
    ("mat", "a .mat file", 0, b"MATLAB"),
    ("wav", "a WAV file", 8, b"WAVE"),
    ("sigmf", "a tar archive, such as SigMF's", 257, b"ustar"),
    (None, "an HDF5 file", 0, b"\x89HDF\r\n\x1a\n"),
    (None, "a zip or .npz archive", 0, b"PK\x03\x04"),
    (None, "compressed with gzip", 0, b"\x1f\x8b\x08"),
    (None, "compressed with xz", 0, b"\xfd7zXZ\x00"),
    (None, "FLAC audio", 0, b"fLaC"),
    (None, "Ogg audio", 0, b"OggS"),
    (None, "a BLUE file", 0, b"BLUEEEEI"),
)


def format_of(path: PathLike, given: str | None, flag: str) -> str:
    """Take a file's format from its name, unless it is `given`."""
    if given is not None:
        return checks.choice("format", given, FORMATS)
    name = Path(path).name.lower()
    found = [form for form, known in _ENDINGS.items() if name.endswith(tuple(known.split()))]
    if not found:
        raise ValueError(
            f"{path}: the name does not tell the format; end it with .npy, .sigmf-meta, .cf32, "
            f".ci16, .cu8, .cs8, .wav or .mat, or pass {flag}: rtl_sdr writes cu8, "
            "hackrf_transfer cs8, and GNU Radio cf32"
        )
    return found[0]


def is_archive(path: PathLike) -> bool:
    return Path(path).name.lower().endswith((".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"))


def files_of(path: PathLike, form: str) -> list[Path]:
    """List the files that a name stands for: for SigMF, the metadata and then the data."""
    if form != "sigmf":
        return [Path(path)]
    base = str(path).removesuffix(".sigmf-meta").removesuffix(".sigmf-data")
    return [Path(f"{base}.sigmf-meta"), Path(f"{base}.sigmf-data")]


def require_header(name: PathLike, head: bytes, form: str) -> None:
    """Refuse a file whose first bytes show another format than `form`."""
    found = [(other, text) for other, text, at, mark in _SIGNATURES if head[at:].startswith(mark)]
    if head.lstrip().startswith(b"{") and (b'"global"' in head or b'"core:' in head):
        found.append(("sigmf", "SigMF metadata"))
    if (
        len(head) == HEAD
        and form in RAW
        and not head.translate(None, b"0123456789+-.,;eEij() \t\r\n")
        and b"\n" in head
    ):
        found.append((None, "a table of numbers as text"))
    if found and found[0][0] != form.removesuffix("16"):
        other, text = found[0]
        wanted = f"raw samples in {form}" if form in RAW else form
        remedy = (
            f"give it by its own ending, or as the format {other}"
            if other
            else "unpack or convert it first"
        )
        if form == "mat" and text in ("an HDF5 file", "compressed with gzip"):
            remedy = "if Octave wrote it, load it and save it with `save -v7`"
        raise ValueError(f"{name}: is {text}, not {wanted}; {remedy}")
