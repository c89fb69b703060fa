"""The life of the process: its clock, its signals and its exit. Imported before anything slow."""

import os
import signal
import sys
from contextlib import suppress
from io import TextIOWrapper
from types import FrameType
from typing import NoReturn

from wcspsolve.engine.stopwatch import Stopwatch

FAILED_CHECK, BAD_INPUT, INTERNAL_ERROR = 1, 2, 3
CLOSED_PIPE = 128 + 13  # as if SIGPIPE had ended us

stopwatch = Stopwatch()
signals: list[int] = []
_raising = False


class Interrupted(BaseException):
    """A signal arrived during a command that has nothing to save."""


def begin() -> None:
    """From now on, SIGINT and SIGTERM are only noted in `signals`."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _note)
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


def end(code: int) -> NoReturn:
    """Leave without waiting for a thread that may be deep in a file or a compile."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):
            stream.flush()
    os._exit(128 + signals[0] if signals else code)


def _note(number: int, _: FrameType | None) -> None:
    signals.append(number)
    if _raising:
        raise Interrupted
