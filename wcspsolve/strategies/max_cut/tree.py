"""Best-first branch and bound over the cuts of a graph, whatever bounds them."""

import threading
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from wcspsolve.jit.outcomes import NODE_LIMIT, PAUSED
from wcspsolve.model.arrays import Array
from wcspsolve.parallel.sharing import Job, Saved
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.max_cut.graph import Graph
from wcspsolve.strategies.strategy import TRAILING, Strategy
from wcspsolve.structs import struct

_MOST_OPEN_NODES = 1 << 12
_TRIAL, _DOMINANT = 8, 16  # its shares at first, and while its bound is the best


@struct
class Node:
    """A set of cuts, of which none weighs less than `bound`."""

    bound: int
    state: Any  # what the subclass needs to know of it


class CutSearch(Strategy):
    """A subclass gives `explore`, which several threads may run at once if it has `is_parallel`."""

    is_parallel = False
    can_fill = False

    def __init__(self, component: Component, graph: Graph, root: Any, node_bytes: int, trial_work: int) -> None:
        """`trial_work` is what it may take to show that its bound is the best."""
        self.component, self.graph, self.bounds = component, graph, component.bounds
        self.kernel, self.upper, self.lower = component.resources.kernel, component.bounds.upper, 0
        self._trial_work = trial_work
        self._most_open = min(component.resources.memory.thread_bytes // node_bytes, _MOST_OPEN_NODES)
        self.root = Node(graph.lightest, root)
        self.hope = 0  # the cost that the root's bound is about to reach, unproved
        self._open = [self.root]
        self._active: list[tuple[Node, Iterator[int]] | None] = [None]  # by thread
        self._solution: Array | None = None
        self._nodes = self._work = 0
        self._lock = threading.Lock()

    def explore(self, node: Node) -> Iterator[int]:
        """Raise the node's bound, and offer or branch on all its cuts up to `most`. Yields the work of each step."""
        raise NotImplementedError

    def as_arrays(self, state: Any) -> list[Array]:
        """A node's state, in integers."""
        raise NotImplementedError

    def from_arrays(self, arrays: list[Array]) -> Any:
        raise NotImplementedError

    @property
    def most(self) -> int:
        """The greatest weight of a cut that might be a better solution."""
        return self.graph.most_weight(self.upper)

    def offer(self, sides: Array) -> None:
        """Cost the cut that gives each vertex this side."""
        solution = (sides[1:] != sides[0]).astype(np.int64)
        cost = self.component.network.cost(solution)
        with self._lock:
            if cost < self.upper:
                self.upper, self._solution = cost, solution

    def branch(self, node: Node, states: list[Any]) -> None:
        """The last is explored first."""
        with self._lock:
            self._open += [Node(node.bound, state) for state in states]

    def share(self) -> float:
        if max(self.lower, self.hope) >= max(self.bounds.lower, 1):
            return _DOMINANT
        return _TRIAL if self.work < self._trial_work else TRAILING

    def jobs(self, threads: int) -> list[Job]:
        self.upper = min(self.upper, self.bounds.upper)
        self._active.sort(key=lambda each: each is None)
        waiting = len(self._open) + sum(each is not None for each in self._active)
        count = min(threads if self.is_parallel else 1, waiting)
        self._active += [None] * (count - len(self._active))
        return [partial(self._advance, thread) for thread in range(count)]

    def collect(self) -> None:
        if self._solution is not None:
            self.bounds.offer(self.upper, self._solution)
        self.lower = min([self.upper, *(self.graph.least_cost(node.bound) for node in self._unfinished)])
        self.bounds.prove(self.lower)
        self.bounds.nodes += self._nodes
        self.work, self._nodes, self._solution = self._work, 0, None

    def saved(self) -> Saved:
        """The nodes under way are begun again."""
        nodes = self._unfinished
        parts = {f"{i} {k}": part for i, node in enumerate(nodes) for k, part in enumerate(self.as_arrays(node.state))}
        return parts | {"bounds": np.array([node.bound for node in nodes], np.int64)}

    def resume(self, saved: Saved) -> None:
        parts = range(len(self.as_arrays(self.root.state)))
        self._open = [
            Node(bound, self.from_arrays([saved[f"{i} {k}"] for k in parts]))
            for i, bound in enumerate(saved["bounds"].tolist())
        ]
        self.collect()

    @property
    def _unfinished(self) -> list[Node]:
        return [*self._open, *(each[0] for each in self._active if each)]

    def _advance(self, thread: int, work: int, nodes: int | None) -> int:
        halt = self.component.resources.halt
        while work > 0:
            if self._active[thread] is None and nodes is not None and self._nodes >= nodes:
                return NODE_LIMIT
            if (active := self._active[thread] or self._take()) is None:
                break
            done = next(active[1], 0) if active[0].bound <= self.most else 0
            self._active[thread], work = active if done else None, work - done
            with self._lock:
                self._work += done
            if halt[0]:
                break
        return PAUSED

    def _take(self) -> tuple[Node, Iterator[int]] | None:
        """The open node of least bound, or the newest once they fill their memory."""
        with self._lock:
            if not self._open:
                return None
            is_full = len(self._open) > self._most_open
            node = self._open[-1] if is_full else min(reversed(self._open), key=lambda each: each.bound)
            self._open.remove(node)
            self._nodes += 1
        return node, self.explore(node)
