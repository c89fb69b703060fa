"""The life of the process: its clock, its signals and its exit. Imported before anything slow."""

import errno
import os
import signal
import sys
import time
from contextlib import suppress
from io import TextIOWrapper
from types import FrameType
from typing import NoReturn

from wcspsolve.engine.stopwatch import Stopwatch

FAILED_CHECK, BAD_INPUT, INTERNAL_ERROR = 1, 2, 3
CLOSED_PIPE = 128 + 13  # as if SIGPIPE had ended us
_PATIENCE_SECONDS = 1.0  # signals closer together than this are one request: `timeout` sends two
_OUT_OF_MEMORY = ("failed to map segment", "cannot allocate memory", "can't start new thread")

stopwatch = Stopwatch()
signals: list[int] = []
never_freed: list[object] = []  # freeing millions of objects would block every thread for a second before `end`
_first_signal_time = 0.0
_raising = False


class Interrupted(BaseException):
    """A signal arrived during a command that has nothing to save."""


def begin() -> None:
    """From now on, SIGINT and SIGTERM are only noted in `signals`."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _note)
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # it was closed, and the next file to be opened would take its descriptor
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def stop_at_once_on_signal() -> None:
    global _raising
    _raising = True
    if signals:
        raise Interrupted


def only_note_signals() -> None:
    global _raising
    _raising = False


def ran_out_of_memory(error: BaseException | None) -> bool:
    """Loading a library and starting a thread say so in their own ways, and may be wrapped in other errors."""
    while error is not None:
        if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
            return True
        if isinstance(error, ImportError | OSError | RuntimeError) and any(
            words in str(error).lower() for words in _OUT_OF_MEMORY
        ):
            return True
        error = error.__context__
    return False


def end(code: int) -> NoReturn:
    """Leave without waiting for a thread that may be deep in a file or a compile."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):
            stream.flush()
    os._exit(128 + signals[0] if signals else code)


def _note(number: int, _: FrameType | None) -> None:
    """Asked again, stop even though the result is not out: nobody may be reading our output."""
    global _first_signal_time
    if not signals:
        _first_signal_time = time.monotonic()
    elif time.monotonic() - _first_signal_time > _PATIENCE_SECONDS:
        os._exit(128 + signals[0])
    signals.append(number)
    if _raising:
        raise Interrupted
