"""A strategy under way, and the units of work and of shares. One unit of work is about a nanosecond."""

import math

import numpy as np

from wcspsolve.kernel.searcher import LONGEST_SLICE
from wcspsolve.parallel.sharing import Job, Saved

# When a strategy is due: before the main search has propagated the root, right after, or not at all.
AT_ONCE, AFTER_ROOT, NEVER = 0, 1, math.inf

# Shares of the work, for each unit that the main search gets.
RESTING, TRAILING, LEADING, ALONE = 0, 1 / 16, 3, math.inf

PYTHON_STEP = 1 << 14  # the work that the kernel does while Python handles one function or variable
LONG_WORK = 1 << 32


class Strategy:
    """It is run a slice at a time: `jobs` go to separate threads, and `collect` follows once they have all stopped.

    Only `jobs`, `collect` and `review` may touch the bounds, and they run in one thread.
    """

    name = ""  # in the result's `method`
    longest_slice = LONGEST_SLICE
    trades_nodes = False  # whether further threads need open nodes from it before they can help
    can_fill = (
        True  # whether it may take the threads that another leaves; its jobs then need no GIL, and stop on `halt`
    )
    is_over = False  # it has nothing more to give, and the portfolio drops it
    work = 0  # done so far
    counters: tuple[str, ...] = ()  # the names of the integers that a checkpoint keeps

    def share(self) -> float:
        """Of the work, as its recent progress has earned. It is asked before every slice."""
        raise NotImplementedError

    def jobs(self, threads: int) -> list[Job]:
        """At most that many. Other strategies take the threads that are left."""
        raise NotImplementedError

    def collect(self) -> None:
        """Bring `work` and the bounds up to date."""
        raise NotImplementedError

    def review(self) -> None:
        """Called after every slice, whoever had it."""

    def saved(self) -> Saved:
        """For a checkpoint: what it has left to do, if it can say. It is asked between two slices."""
        return {name: np.array([getattr(self, name)], np.int64) for name in self.counters}

    def resume(self, saved: Saved) -> None:
        """Before its first slice, go on from what it saved on the same network. The bounds are as tight as then."""
        vars(self).update((name, saved[name].item()) for name in self.counters)

    def credit(self, techniques: dict[str, None], has_closed: bool) -> None:
        """Its slice has improved the solution or closed the gap. Add it to what the result is owed to."""
        techniques[self.name] = None
