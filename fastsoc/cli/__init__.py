"""The `fastsoc` command. Each module adds one subcommand."""

import argparse
import contextlib
import errno
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

import fastsoc_kernels as kernels

from ..guards import checks
from ..io.recordings.dispatch import NoSpaceError
from ..version import __version__
from . import apply, bench, ber, demo, generate, live, output, precompile, profiles, report
from .output import say

_COMMANDS = (generate, apply, report, ber, profiles, precompile, bench, demo)
_MACHINE_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)


class _Parser(argparse.ArgumentParser):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # -1e3 and -5:5:20 are no flags

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}; see {self.prog} --help")


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(prog="fastsoc", description="Wireless fading channels as sums of cisoids.")
    parser.add_argument("--version", action="version", version=f"fastsoc {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for module in _COMMANDS:
        name, text = module.__name__.rpartition(".")[2], module.__doc__
        # Without abbreviations, a new flag can never break a script.
        command = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        module.configure(command)
        command.set_defaults(run=module.run)
    options, unknown = parser.parse_known_args(argv)
    if unknown:
        command = commands.choices[options.command]
        flags = command._option_string_actions  # noqa: SLF001 (argparse has no public list)
        close = checks.nearest(unknown[0].partition("=")[0], flags)
        hint = f" (did you mean {close[0]}?)" if close else ""
        command.error(f"unknown argument {checks.shown(unknown[0])}{hint}")
    return options


@contextlib.contextmanager
def _as_a_program() -> Iterator[None]:
    """Show warnings as plain lines, and let a termination clean up as Ctrl-C does."""

    def interrupt(*_: Any) -> None:
        raise KeyboardInterrupt

    with contextlib.ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        stack.enter_context(live.on_termination(interrupt))
        yield


def _telling_of_compiles(options: argparse.Namespace) -> contextlib.AbstractContextManager[None]:
    """Explain the wait on a terminal. Listing the profiles needs no kernel, and so no Numba."""
    if not sys.stderr.isatty() or options.command == "profiles" or vars(options).get("quiet"):
        return contextlib.nullcontext()
    return kernels.events.before_compiling(
        lambda: say("compiling for this machine; this happens once for each kind of channel")
    )


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The status is 2 for bad input, 1 for a fault outside, 130 after Ctrl-C."""
    try:
        with _as_a_program():
            options = _parse(argv)
            with _telling_of_compiles(options):
                options.run(options)
            sys.stdout.flush()
    except KeyboardInterrupt as interrupt:
        say("; ".join(["interrupted", *interrupt.args]))
        return 130
    except BrokenPipeError:
        output.discard()
        return 141
    except ConnectionAbortedError as error:
        say(error)
        return 1
    except OSError as error:
        fault = error.errno in _MACHINE_FAULTS
        full = fault and error.errno != errno.EIO and not isinstance(error, NoSpaceError)
        reason = f"{error.strerror or error}{'; free some space, or write elsewhere' * full}"
        say(f"{error.filename}: {reason}" if error.filename else reason)
        if fault and not error.filename:
            output.discard()
        return 1 if fault else 2
    except (ValueError, TypeError, ImportError, MemoryError) as error:
        say(error)
        return 2
    return 0
