"""Where a subcommand's results go: a file or standard output, with progress on standard error."""

import argparse
import contextlib
import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from ..engine.channel import Channel
from ..io.files import atomic, require_writable
from ..io.recordings import dispatch, formats, raw, samples
from ..io.scenario import describe_channel

PIPE = "-"
ENDINGS = ".npy, .sigmf-meta, .cf32, .ci16, .cu8, .cs8, .wav or .mat"
_VALUES_IN_A_BLOCK = 500_000  # rows a power of two apart would share cache lines when transposed


def say(message: object) -> None:
    """Print one line on standard error, unless its terminal has been closed."""
    text = "".join(each if each.isprintable() else " " for each in str(message))
    with contextlib.suppress(OSError):
        print(f"fastsoc: {text}", file=sys.stderr)


def discard() -> None:
    """Keep Python from failing once more when it flushes standard output at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def add_output_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="replace an existing output file")
    parser.add_argument("--quiet", action="store_true", help="show no progress")


def block_size(rows: int) -> int:
    return max(_VALUES_IN_A_BLOCK // rows, 1)


def require_free(outputs: Iterable[Path], inputs: Iterable[Path], force: bool) -> None:
    """Refuse to write over an input, even with --force, or over anything without it."""
    taken = list(inputs)
    for output in outputs:
        for other in taken:
            same = output.resolve() == other.resolve()
            if same or (output.is_file() and other.exists() and output.samefile(other)):
                raise ValueError(f"{output}: this run already uses that file; choose another name")
        require_writable(output, force)
        taken.append(output)


def format_of(name: str, given: str | None, flag: str, real: bool = False) -> str:
    """Find a file's format; a pipe takes the raw ones, single precision by default."""
    if name != PIPE:
        return formats.format_of(name, given, flag)
    carried = (*formats.RAW, "wav", "wav16") if flag == "--input-format" else formats.RAW
    if given not in (None, *carried):
        raise ValueError(f"{flag} {given} needs a file; a pipe carries {', '.join(carried)}")
    return given or ("rf32" if real else "cf32")


def files_of(name: str, form: str) -> list[Path]:
    return [] if name == PIPE else formats.files_of(name, form)


def notes(channel: Channel, start: int) -> dict[str, Any]:
    """Gather what a file needs for its channel to be drawn again."""
    known = {"scenario": describe_channel(channel), "seed": channel.seed, "start": start}
    return {key: value for key, value in known.items() if value is not None}


def progress_bar(total: int | None, quiet: bool, delay: float = 1.0) -> Any:
    """Count samples on a terminal's standard error, once the work has proved to be long."""
    from tqdm import tqdm

    return tqdm(
        total=total,
        unit=" samples",
        unit_scale=True,
        delay=delay,
        disable=quiet or not sys.stderr.isatty(),
    )


@contextlib.contextmanager
def sample_writer(
    options: argparse.Namespace, form: str, layout: samples.SampleLayout, live: bool = False
) -> Iterator[samples.Write]:
    """Yield the function that writes a block to `options.output` and moves the progress bar.

    A `live` capture into a file cannot be repeated at a lower level, so its peaks saturate.
    """
    encoder = raw.Encoder(options.saturate or live)
    with contextlib.ExitStack() as stack:
        stack.callback(dispatch.warn_of_level, encoder)
        if options.output != PIPE:
            write = stack.enter_context(
                dispatch.writer(options.output, form, layout, options.force, encoder, live)
            )
        elif sys.stdout.isatty():
            raise ValueError("standard output is a terminal; name a file, or add a pipe")
        else:
            write = raw.writer(sys.stdout.buffer, form, layout, encoder)
        bar = stack.enter_context(progress_bar(layout.samples, options.quiet))

        def write_and_count(block: Any) -> None:
            if block.size:
                write(block)
                bar.update(block.shape[-1])
                if options.output == PIPE:
                    sys.stdout.buffer.flush()

        yield write_and_count


def picture_format(name: str) -> str:
    if (form := Path(name).suffix[1:].lower()) not in ("png", "pdf", "svg"):
        raise ValueError(f"{name}: a picture is .png, .pdf, .svg; end the name with one")
    return form


def save_picture(figure: Any, name: str, force: bool) -> None:
    with atomic(name, force) as file:
        figure.savefig(file, format=picture_format(name))


def tell_seed(options: argparse.Namespace, seed: int | None, asked: bool) -> None:
    """Report a fresh seed, or the run could not be repeated."""
    if not asked and not options.quiet:
        say(f"repeat this run with --seed {seed}")
