"""The memory limit: a guard that holds the process to it, and the shares of the things that could grow without end.

Only a limit that was given has a guard. Without one nothing is measured, so that runs repeat.
"""

import gc
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import field

from wcspsolve.errors import InputError, quote
from wcspsolve.runtime.structs import struct

DEFAULT_LIMIT = 2 << 30
_PROCESS_BYTES = 100 << 20  # Python, numpy and LLVM
_PATH_ENTRY_BYTES = 64  # five words, and room for the arrays to grow
_MARGIN_PART, _LEAST_MARGIN, _MOST_MARGIN = 20, 8 << 20, 64 << 20  # for what is allocated between two measurements
_FRESH_SECONDS = 0.001  # a measurement takes some tens of microseconds
_RECLAIMING_PART = 20  # of the time, at most, unless the run would otherwise stop
_TIDY_PART = 3  # it reclaims while less than this part of the limit is free
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # the parameters of mallopt in malloc.h
_STEPS = 32  # free memory is counted in such parts of the limit, so that the shares seldom differ between two runs


def parse_size(size: object) -> int:
    """Bytes, from a number of them or from text such as 500M or 4G. Text without a unit is in megabytes."""
    if type(size) is int and size > 0:
        return size
    parts = re.fullmatch(r"(\d{1,15}(?:\.\d*)?)\s*(?:([kmgt])(?:i?b)?)?", str(size).strip().lower())
    if not parts or not float(parts[1]):
        raise InputError(f"--memory-limit must be a size such as 500M or 4G, not {quote(size)}")
    return max(1, int(float(parts[1]) * 1024 ** (1 + "kmgt".index(parts[2] or "m"))))


class MemoryLimitReached(MemoryError):
    """What the run needs next does not fit within its limit."""


class Guard:
    """Compares the resident memory of this process with a limit.

    A caller of the library may hold most of the limit, or more, before it solves. If `is_shared` with such a caller,
    the process may therefore always grow by half of the limit.
    """

    def __init__(self, limit: int, is_shared: bool = False) -> None:
        import psutil

        self.limit, self.was_reached = limit, False
        self._process = psutil.Process()
        self._resident, self._measured_at, self._next_reclaiming = 0, 0.0, 0.0
        self.margin = min(max(limit // _MARGIN_PART, _LEAST_MARGIN), _MOST_MARGIN)
        self._ceiling = max(limit, self._measure() + limit // 2) if is_shared else limit

    @property
    def message(self) -> str:
        return f"stopped at the memory limit of {self.limit / 2**20:,.0f} MB; a higher one may get further"

    @property
    def free(self) -> int:
        """Less the margin, and so perhaps negative."""
        if time.monotonic() - self._measured_at > _FRESH_SECONDS:
            self._measure()
        return self._ceiling - self.margin - self._resident

    def has_room(self, size: int) -> bool:
        """For something that the run can do without."""
        if self.free < size and time.monotonic() >= self._next_reclaiming:
            self._reclaim()
        return self.free >= size

    def must_stop(self, size: int = 0) -> bool:
        """Whether there is no room for so much more, even without all that is no longer in use.

        That is given back well before the limit, so that a step which nothing interrupts has room.
        """
        self.has_room(size + self.limit // _TIDY_PART)
        if self.free >= size:
            return False
        self._reclaim()
        is_full = self.free < size
        self.was_reached |= is_full
        return is_full

    def _measure(self) -> int:
        self._resident, self._measured_at = self._process.memory_info().rss, time.monotonic()
        return self._resident

    def _reclaim(self) -> None:
        """A search that has been dropped is held by its own cycles, and glibc keeps freed pages until it is asked."""
        import ctypes

        start = time.monotonic()
        gc.collect()
        with suppress(AttributeError, OSError, TypeError):
            ctypes.CDLL(None).malloc_trim(0)
        self._measure()
        self._next_reclaiming = start + _RECLAIMING_PART * (self._measured_at - start)


_guard: ContextVar[Guard | None] = ContextVar("guard", default=None)


def current_guard() -> Guard | None:
    """Of the run that this thread is carrying out."""
    return _guard.get()


@contextmanager
def guarded_by(guard: Guard | None) -> Iterator[None]:
    token = _guard.set(guard)
    try:
        yield
    finally:
        _guard.reset(token)


def map_blocks_apart(size: int) -> None:
    """From now on glibc gives each block of this size pages of its own, which take no memory until they are written.

    It otherwise comes to serve them from its heap, which then grows with every search that is replaced by another.
    Each call also gives back the pages that are free there.
    Short-lived arrays get a little slower, and this holds for the whole process, so it is for the command.
    """
    import ctypes

    with suppress(AttributeError, OSError, TypeError):
        library = ctypes.CDLL(None)
        library.malloc_trim(0)  # only glibc has it, and another library may number its parameters otherwise
        library.mallopt(_M_MMAP_THRESHOLD, size)
        library.mallopt(_M_TRIM_THRESHOLD, 2 * size)  # as glibc pairs them itself


def library_guard(limit: int | None) -> Guard | None:
    """A limit that Python and its libraries alone would fill sets only the shares."""
    return Guard(limit, is_shared=True) if limit and limit >= _PROCESS_BYTES else None


def has_room(size: int) -> bool:
    """Whether this thread's run can afford so many more bytes for something that it can do without."""
    guard = current_guard()
    return guard is None or guard.has_room(size)


def require_room(size: int) -> None:
    """Before this thread's run writes so many more bytes in one step, which nothing would interrupt."""
    if (guard := current_guard()) and guard.must_stop(size):
        raise MemoryLimitReached(guard.message)


@struct
class Memory:
    """What each of `users` independent problems may take.

    Under a guard a share is a part of what is still free when it is asked for, so together they cannot exceed that.
    """

    limit: int
    users: int = 1
    guard: Guard | None = field(default_factory=current_guard)

    def _part(self, percent: int) -> int:
        room = max(self.limit - _PROCESS_BYTES, self.limit // 8)
        if self.guard:
            free, step = max(self.guard.free, 0), max(self.limit // _STEPS, 1)
            room = min(room, free if free < step else free - free % step)
        return room * percent // 100 // max(self.users, 1)

    @property
    def table_cells(self) -> int:
        """Of elimination."""
        return self._part(40) // 8

    @property
    def strategy_bytes(self) -> int:
        """For what any one strategy sets up."""
        return self._part(30)

    @property
    def cache_entries(self) -> int:
        return self._part(15) // 24  # while it doubles, both copies exist

    @property
    def path_entries(self) -> int:
        """Of the open nodes of one search; two can be under way."""
        return self._part(10) // _PATH_ENTRY_BYTES

    @property
    def thread_bytes(self) -> int:
        """For the states of one search's further threads."""
        return self._part(5)

    def threads_within(self, byte_count: float) -> int:
        """How many may search, if the state of each takes so much."""
        return 1 + int(self.thread_bytes // byte_count)
