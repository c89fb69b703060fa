"""What the scheduler sees of a strategy. Work is counted, never timed; one unit takes about a nanosecond."""

import math
from collections.abc import Callable, Iterator, Sequence
from enum import Enum, auto
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from wcspsolve.jit.outcomes import EXHAUSTED, PAUSED
from wcspsolve.scheduling.saving import Saved
from wcspsolve.scheduling.sharing import Resources

Job = Callable[[int, int | None], int]  # given a limit on work and one on nodes, it returns why it stopped

PYTHON_STEP = 1 << 14  # the work of handling one function or variable in Python


class Setup(NamedTuple):
    """Roughly what it takes to start a strategy."""

    work: float = 0
    byte_count: float = 0  # that it holds from then on, if those may be many


NOT_NOW = Setup(math.inf)  # something is lacking, such as a first solution


class Fit(Enum):
    """How a strategy applies to a network."""

    NONE = auto()
    GENERAL = auto()  # it can run on it
    LIKELY = auto()  # it often ends the proof on such a network
    SPECIAL = auto()  # the network has the structure that it was made for
    PORTFOLIO = auto()  # it is many methods in one, whose progress compares badly with that of others
    EXCLUSIVE = auto()  # the user has asked for it alone


class Strategy:
    """A solving method, run in slices: its `jobs` go to separate threads, and `collect` follows once all stop.

    Only those two methods may touch the shared bounds, and they run in the scheduler's thread.
    """

    name = ""  # in the result's `method`
    work = 0  # done so far
    lower: int | None = None  # the bound that it has reached by itself, or is about to; None if it only seeks solutions
    done: float | None = None  # the part of its proof that is done, if it can tell
    is_over = False  # it has nothing more to give

    proves_gradually = False  # its bound rises all the way to the proof, and so shows how near that is
    companions: Sequence["Strategy"] = ()  # heuristics that start with it, and are scheduled apart
    stops_on_halt = True  # its jobs need no GIL and end when asked, so they can fill the threads that another leaves
    counters: tuple[str, ...] = ()  # the names of the integers that a checkpoint keeps

    def jobs(self, threads: int) -> list[Job]:
        """At most that many. If there is none and `work` stays the same, it rests until things have changed."""
        raise NotImplementedError

    def collect(self) -> None:
        """Bring `work`, `lower`, `done` and the shared bounds up to date."""
        raise NotImplementedError

    def saved(self) -> Saved:
        """For a checkpoint: what it has left to do, if it can say. It is asked between two slices."""
        return {name: np.array([getattr(self, name)], np.int64) for name in self.counters}

    def resume(self, saved: Saved) -> None:
        """Before its first slice, go on from what it saved on the same network. The bounds are as tight as then."""
        vars(self).update((name, saved[name].item()) for name in self.counters)

    def credit(self, techniques: dict[str, None], has_closed: bool) -> None:
        """Its slice has improved the solution or closed the gap. Add it to what the result is owed to."""
        techniques[self.name] = None


class Candidate(NamedTuple):
    """A strategy that applies, and has yet to be set up."""

    fit: Fit
    loading_work: int  # the part of its set-up that is known without looking at the network
    setup: Callable[[], Setup]  # the rest; asked again from time to time, as a better solution may lower it
    start: Callable[[], Strategy | None]  # None if it turns out not to apply


class Staged(Strategy):
    """A strategy that runs one stage after another, such as searches under rising bounds. A stage is a strategy too."""

    stage: Strategy | None = None  # of the latest slice
    threads = 1  # the most that it has been offered

    def stages(self) -> Iterator[Strategy | None]:
        """Yields the stage for each slice, or None if there is nothing to run yet. The strategy ends with it."""
        raise NotImplementedError

    @cached_property
    def _stages(self) -> Iterator[Strategy | None]:
        return self.stages()

    def jobs(self, threads: int) -> list[Job]:
        self.threads = max(self.threads, threads)
        try:
            self.stage = next(self._stages)
        except StopIteration:
            self.stage, self.is_over = None, True
        self._stage_work = self.stage.work if self.stage else 0
        return self.stage.jobs(threads) if self.stage else []

    def collect(self) -> None:
        """Ending a stage is work too, or a slice that did only that would be taken for a rest."""
        if stage := self.stage:
            stage.collect()
            self.work += stage.work - self._stage_work + stage.is_over
            self.follow(stage)

    def follow(self, stage: Strategy) -> None:
        """Take the stage's progress for its own."""
        self.lower, self.done = max(self.lower or 0, stage.lower or 0), stage.done


class Routine(Strategy):
    """A strategy of compiled records that count their `work`, each run in its own thread until it is exhausted."""

    def __init__(self, resources: Resources, *records: Any) -> None:
        self.resources, self.records, self._unfinished = resources, records, list(records)

    def jobs(self, threads: int) -> list[Job]:
        return [partial(self._advance, record) for record in self._unfinished[:threads]]

    def collect(self) -> None:
        self.work, self.is_over = sum(record.work for record in self.records), not self._unfinished

    def _advance(self, record: Any, work: int, _: int | None) -> int:
        if (outcome := self.resources.kernel(record, work)) == EXHAUSTED:
            self._unfinished.remove(record)
        return outcome


class Calls(Strategy):
    """A stage that calls a function so many times, side by side. numpy leaves the GIL free for much of its time."""

    def __init__(self, function: Callable[[], Any], count: int) -> None:
        self.function, self.count, self.results = function, count, list[Any]()

    def jobs(self, threads: int) -> list[Job]:
        return [self._call] * min(threads, self.count - len(self.results))

    def collect(self) -> None:
        self.is_over = len(self.results) == self.count

    def _call(self, work: int, _: int | None) -> int:
        self.results.append(self.function())
        return PAUSED
