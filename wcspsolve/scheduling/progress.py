"""What the scheduler has seen of one strategy, and the work that its proof is expected to take."""

import math
from bisect import bisect_right
from operator import itemgetter

import numpy as np

from wcspsolve.scheduling.saving import Saved
from wcspsolve.scheduling.strategy import Fit, Strategy

_POINT_SPACING = 1.2  # of the bound's history, as a factor of work
_CLEAR_GROWTH = 0.05  # of the part that is done, or near the end of the part that is left
_COUNTERS = ("setup_work", "work", "useful_work", "solutions", "_noted_solutions", "bound_gain")


class Progress:
    """The record of one strategy's work and bounds. It outlives its strategy, and a checkpoint keeps it."""

    def __init__(self, fit: Fit = Fit.GENERAL) -> None:
        self.fit = fit
        self.setup_work = self.work = 0
        self.useful_work = 0  # until the strategy last improved the solution
        self.solutions = self.bound_gain = 0  # how often it has done that, and by how much it has raised the bound
        self.cost_gain = 0  # by how much it has improved on earlier solutions, since its last slice was noted
        self.saving_pace = 0.0  # that gain for each unit of its work, of which the last quarter counts most
        self.lower: int | None = None
        self.done: float | None = None
        self.proves_gradually = False
        self.rising_work = 0  # until its own bound last rose, or the part that is done clearly grew
        self._risen_done = 0.0  # that part then
        self.lost_work = 0  # that it has to do again after a checkpoint; until then it keeps its old share
        self._noted_solutions = 0
        self._history: list[tuple[int, int]] = []  # its work and its bound, since it has had one above 0

    def note(self, strategy: Strategy, work: int) -> None:
        """After a slice of this much work."""
        has_improved, self._noted_solutions = self.solutions > self._noted_solutions, self.solutions
        window = self.work / 4 + work + 1
        self.saving_pace, self.cost_gain = self.saving_pace * (1 - work / window) + self.cost_gain / window, 0
        if self.lost_work > 0:
            self.lost_work -= work
            return
        done, before = strategy.done or 0, self._risen_done
        if strategy.lower != self.lower or done - before > _CLEAR_GROWTH * before * (1 - before):
            self.rising_work, self._risen_done = self.work + work, done
        self.work, self.lower, self.done = self.work + work, strategy.lower, strategy.done
        self.proves_gradually = strategy.proves_gradually
        if has_improved:
            self.useful_work = self.work
        if self.lower:
            if len(self._history) > 1 and self._history[-1][0] < _POINT_SPACING * self._history[-2][0]:
                self._history.pop()
            self._history.append((max(self.work, 1), self.lower))

    def work_to_finish(self) -> float:
        """By the part that the strategy says is done."""
        return self._after_doublings(-math.log2(self.done) if self.done else math.inf)

    def work_to_reach(self, upper: int) -> float:
        """With its bound, which in a search gains about the same with each doubling of the work."""
        pace = self._gain_per_doubling()
        return self._after_doublings((upper - self._history[-1][1]) / pace if pace > 0 else math.inf)

    def bound_after(self, work: int) -> float:
        """That its own is expected to reach with so much work in all."""
        return (self.lower or 0) + self._gain_per_doubling() * math.log2(max(work / (self.work + 1), 1))

    def saved(self) -> Saved:
        return {
            "counters": np.array([getattr(self, name) for name in _COUNTERS], np.int64),
            "lower": np.array([] if self.lower is None else [self.lower], np.int64),
            "done": np.array([] if self.done is None else [self.done], float).view(np.int64),
            "history": np.array(self._history, np.int64),
        }

    def resume(self, saved: Saved) -> None:
        vars(self).update(zip(_COUNTERS, saved["counters"].tolist(), strict=True))
        self.lower = next(iter(saved["lower"].tolist()), None)
        self.done = next(iter(saved["done"].view(float).tolist()), None)
        self.rising_work = self.work
        self._history = list(map(tuple, saved["history"].tolist()))

    def _after_doublings(self, doublings: float) -> float:
        """The further work. It is never small, so that a strategy which seems forever about to end loses its lead."""
        return (self.work + 1) * (2 ** min(max(doublings, 1 / 2), 100) - 1)

    def _gain_per_doubling(self) -> float:
        """Of its bound, over the last two."""
        if not self._history:
            return 0
        work, lower = self._history[-1]
        earlier_work, earlier = self._history[max(bisect_right(self._history, work / 4, key=itemgetter(0)) - 1, 0)]
        return (lower - earlier) / max(math.log2(work / earlier_work), 1)
