"""Wall-clock time that leaves out the one-off compile."""

import time
from collections.abc import Iterator
from contextlib import contextmanager


class Stopwatch:
    """Runs from its creation. Any thread may read it."""

    def __init__(self) -> None:
        self._reading: tuple[float, float | None] = (0.0, time.monotonic())  # seconds so far, and running since

    @property
    def seconds(self) -> float:
        before, since = self._reading
        return before if since is None else before + time.monotonic() - since

    @contextmanager
    def paused(self) -> Iterator[None]:
        self._reading = (self.seconds, None)
        try:
            yield
        finally:
            self._reading = (self.seconds, time.monotonic())
