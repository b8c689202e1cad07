"""Input that cannot be replayed: however it ends, what has arrived is kept."""

import contextlib
import io
import os
import select
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from ..guards.checks import AnyArray
from . import output

_POLL = 0.1  # seconds between two looks at whether a signal came
_GRACE = 0.5  # seconds for a source that got the same Ctrl-C to send its last samples
_PATIENCE = 3  # seconds after a signal, for an output pipe that nobody reads


def is_live(name: str) -> bool:
    return name == output.PIPE or Path(name).is_fifo() or Path(name).is_char_device()


@contextlib.contextmanager
def on_termination(handler: Callable[..., None]) -> Iterator[None]:
    """Handle Ctrl-C, a termination and a closed terminal, but for those that `nohup` ignores."""
    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for name in ("SIGINT", "SIGTERM", "SIGHUP"):
                number = getattr(signal, name, None)
                if number and signal.getsignal(number) not in (signal.SIG_IGN, None):
                    stack.callback(signal.signal, number, signal.signal(number, handler))
        yield


class LiveInput(io.RawIOBase):
    """The bytes of a pipe, which a signal ends as if the source had closed it.

    An exception could strike between a read and a write, so a signal only leaves a mark here.

    Attributes:
        ending: The signal or fault that ended the input, to be raised once the output is whole.
    """

    def __init__(self, file: Any, blocking_output: bool) -> None:
        self._file, self._blocking_output = getattr(file, "raw", file), blocking_output
        # Windows cannot wait on a pipe; there Ctrl-C ends the source, which closes it.
        self._waits = os.name == "posix" and isinstance(self._file, io.FileIO)
        self._head, self._deadline = b"", float("inf")
        self.ending: BaseException | None = None

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if self._head:
            count = min(len(buffer), len(self._head))
            buffer[:count], self._head = self._head[:count], self._head[count:]
            return count
        while (now := time.monotonic()) < self._deadline:
            if self.ending:
                self._deadline = min(self._deadline, now + _GRACE)
            ready = not self._waits or select.select([self._file], [], [], _POLL)[0]
            if ready and (count := self._file.readinto(buffer)) is not None:
                return count
        return 0

    def begins_as_wav(self) -> bool:
        """Wait for the first bytes, and leave them to be read."""
        head = b""
        while len(head) < 12 and (more := self.read(4096)):
            head += more
            if not (b"RIFF".startswith(head[:4]) or b"RF64".startswith(head[:4])):
                break
        self._head = head
        return head[:4] in (b"RIFF", b"RF64") and head[8:12] == b"WAVE"

    def interrupt(self, *_: Any) -> None:
        if self.ending is None:
            self.ending = KeyboardInterrupt()
            if self._blocking_output and hasattr(signal, "alarm"):
                signal.signal(signal.SIGALRM, _give_up)
                signal.alarm(_PATIENCE)

    def until_a_fault(self, name: str, blocks: Iterable[AnyArray]) -> Iterator[AnyArray]:
        try:
            yield from blocks
        except (OSError, ValueError, MemoryError) as fault:
            if isinstance(fault, OSError):
                fault.filename = name
            self.ending = fault


def _give_up(*_: Any) -> None:
    output.discard()
    raise KeyboardInterrupt


@contextlib.contextmanager
def opened(name: str, destination: str) -> Iterator[LiveInput]:
    """Open a pipe or a device; within this context a signal ends it, and not the program."""
    with contextlib.ExitStack() as stack:
        file = sys.stdin.buffer if name == output.PIPE else stack.enter_context(open(name, "rb"))
        pipe = LiveInput(file, is_live(destination))
        if is_live(destination) and hasattr(signal, "alarm"):
            stack.callback(lambda: pipe.ending and signal.alarm(0))
        stack.enter_context(on_termination(pipe.interrupt))
        yield pipe
