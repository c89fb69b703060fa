"""Results as JSON lines. Each row is on disk before the next is written, so a kill costs at most half a line."""

import codecs
import fcntl
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from wcspsolve.batch.row import OPENING, Row
from wcspsolve.errors import InputError


def read_rows(path: Path, on_cut_line: Callable[[int], object] = lambda _: None) -> Iterator[Row]:
    """The rows in order. A half-written last line is passed over, and `on_cut_line` gets its offset."""
    try:
        with open(path, "rb") as stream:
            offset = 0
            for number, raw in enumerate(stream, 1):
                line = raw.removeprefix(codecs.BOM_UTF8)
                try:
                    if line.strip(b"\0 \t\r\n"):
                        yield Row.from_line(line)
                except InputError as error:
                    start = line.rstrip(b"\0")[: len(OPENING)]
                    if line.endswith((b"\n", b"]}")) or not OPENING.startswith(start):
                        raise InputError(error.message, str(path), number) from None
                    on_cut_line(offset)
                offset += len(raw)
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror}", str(path)) from None


class ResultsFile:
    """A results file open for appending, which no other batch may write meanwhile."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self.stream = open(path, "a+b", buffering=0)  # noqa: SIM115
        except OSError as error:
            raise self._cannot_write(error) from None
        try:
            fcntl.flock(self.stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self.close()
            raise InputError("another batch is writing this file", str(path)) from None
        except OSError:
            pass  # some cluster file systems have no locks

    def clear(self) -> None:
        if self.path.is_file():
            self.stream.truncate(0)

    def resume(self) -> Iterator[Row]:
        """The rows already there. Once they are all read, the file ends in a whole line."""
        yield from read_rows(self.path, self.stream.truncate)
        size = self.stream.seek(0, os.SEEK_END)
        if size and os.pread(self.stream.fileno(), 1, size - 1) != b"\n":
            self.stream.write(b"\n")

    def append(self, row: Row) -> None:
        rest = memoryview(row.to_line())
        try:
            while rest:
                rest = rest[self.stream.write(rest) :]
        except OSError as error:
            raise self._cannot_write(error) from None
        with suppress(OSError):  # a pipe cannot be synchronised
            os.fsync(self.stream.fileno())

    def close(self) -> None:
        self.stream.close()

    def _cannot_write(self, error: OSError) -> InputError:
        return InputError(f"cannot write: {error.strerror}", str(self.path))
