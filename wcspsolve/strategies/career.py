"""What a strategy has done on a component, in this run and in those before a checkpoint."""

import numpy as np

from wcspsolve.kernel.searcher import LONGEST_SLICE
from wcspsolve.parallel.sharing import Saved
from wcspsolve.strategies.strategy import ALONE, Strategy

_SHARE_UNITS, _MOST_SHARE = 1 << 10, 1 << 10


class Career:
    """A strategy that could not save its state keeps its last share until it has done as much work again.

    So one that led is not judged against the bound that it had proved itself, and one that trailed has no second trial.
    """

    def __init__(self, saved: Saved | None = None) -> None:
        self.strategy: Strategy | None = None
        self._state = dict(saved or {})
        self._work, share = self._state.pop("career", np.zeros(2, np.int64)).tolist()
        self._share = share / _SHARE_UNITS

    @property
    def wait(self) -> float:
        """The work after a checkpoint by which it would have earned a slice."""
        return LONGEST_SLICE / self._share if 0 < self._share < 1 else 0

    def begin(self, strategy: Strategy) -> None:
        if self._state:
            strategy.resume(self._state)
            self._state, self._work = {}, 0
        self.strategy = strategy

    def end(self) -> None:
        """Let go of a strategy that is over, and of its memory."""
        self.strategy, self._work, self._share = None, 0, 0

    def share(self) -> float:
        assert self.strategy
        share = self.strategy.share()
        if not (share and self._share and self.strategy.work < self._work):
            self._share = min(share, _MOST_SHARE)
            return share
        return ALONE if self._share == _MOST_SHARE else self._share

    def saved(self) -> Saved:
        state, work = (self.strategy.saved(), self.strategy.work) if self.strategy else (self._state, 0)
        return state | {"career": np.array([max(self._work, work), int(self._share * _SHARE_UNITS)])}
