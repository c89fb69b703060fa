"""The message-passing search as a strategy."""

import numpy as np

from wcspsolve.model.arrays import Array
from wcspsolve.strategies.branches import SECOND
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.depth_first import DepthFirst, Worker
from wcspsolve.strategies.message_search.layout import Layout

# It has an equal share if so much work seems to be left. Second branches are larger, so some 10 times that is.
_FAIR_REMAINDER = 1 << 32
_PATIENCE = 16  # or, in a long run, so many times the work so far
_LEAST_SHARE, _MOST_SHARE = 1 / 32, 8


class _MessageWorker(Worker):
    @property
    def work(self) -> int:
        return self.search.messages.work

    def tighten(self, upper: int) -> None:
        s = self.search
        s.messages.upper = min(s.messages.upper, (upper - 1) * s.unit + 1)

    def literals(self, depth: int) -> Array:
        s = self.search
        return np.append(s.assumed[: s.assumed_count], s.decision[:depth] ^ (s.branch[:depth] == SECOND))


class MessagePassing(DepthFirst):
    name = "message-passing search"

    def __init__(self, component: Component, most_workers: int) -> None:
        layout, halt = Layout(component.network, component.bounds.upper), component.resources.halt
        atoms = len(component.network.unary)
        super().__init__(component, lambda: _MessageWorker(layout.new_search(halt)), most_workers, atoms)

    def share(self) -> float:
        return self.earned_share(_FAIR_REMAINDER, _PATIENCE, _LEAST_SHARE, _MOST_SHARE)
