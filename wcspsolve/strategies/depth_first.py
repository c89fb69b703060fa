"""A binary depth-first search per thread. One that has finished its part takes the highest open branch of another.

A decision is a *literal*: an integer whose last bit negates it.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from wcspsolve.jit.outcomes import EXHAUSTED
from wcspsolve.kernel.searcher import NO_LIMIT
from wcspsolve.model.arrays import Array, starts
from wcspsolve.parallel.saving import below, require
from wcspsolve.parallel.sharing import Job, Saved
from wcspsolve.presolve.scopes import joined
from wcspsolve.strategies.branches import FIRST, NONE, ONLY, SECOND
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.strategy import Strategy


class _Mark(NamedTuple):
    """How things stood when an upper bound was first seen."""

    upper: int
    work: int
    leaves: int  # that were open


class Branch(NamedTuple):
    """A part of the tree, which is `height` decisions below the root and costs `floor` or more."""

    literals: Array
    height: int
    floor: int


class Worker:
    """A search, with the height and the floor of its branch.

    The search is a record with `assumed`, `assumed_count`, `depth`, `nodes`, `node_limit`, `best` and `best_cost`, and
    by depth `decision`, `branch` and `bound_at`.
    """

    def __init__(self, search: Any) -> None:
        self.search, self.is_busy = search, False
        self.height = self.floor = 0

    @property
    def work(self) -> int:
        raise NotImplementedError

    def tighten(self, upper: int) -> None:
        raise NotImplementedError

    def literals(self, depth: int) -> Array:
        """Those that held when it took its decision at that depth."""
        raise NotImplementedError

    def open_depths(self) -> list[int]:
        """Of the decisions whose second branch it has yet to search."""
        return np.flatnonzero(self.search.branch[: max(self.search.depth, 0)] == FIRST).tolist()

    def open_leaves(self, n: int) -> int:
        """Of a complete tree of height n: how many lie under its node and its open branches."""
        depths = [max(self.search.depth, 0), *(depth + 1 for depth in self.open_depths())]
        return sum(1 << n - self.height - depth for depth in depths)

    def lower(self) -> int:
        """Bounds only rise along a path."""
        s = self.search
        return max(self.floor, int(s.bound_at[min(self.open_depths(), default=s.depth - 1)]) if s.depth > 0 else 0)

    def branch(self, depth: int, is_second: bool) -> Branch:
        s = self.search
        literals = np.append(self.literals(depth), s.decision[depth] ^ is_second)
        return Branch(literals, self.height + depth + 1, max(self.floor, int(s.bound_at[depth])))

    def give(self) -> Branch:
        depth = self.open_depths()[0]
        self.search.branch[depth] = ONLY
        return self.branch(depth, True)

    def take(self, branch: Branch) -> None:
        s, count = self.search, len(branch.literals)
        s.assumed[:count], s.assumed_count, s.depth = branch.literals, count, NONE
        self.is_busy, self.height, self.floor = True, branch.height, branch.floor

    def branches(self) -> list[Branch]:
        """All that it has left to do, the highest first."""
        s = self.search
        if s.depth <= 0:
            return [Branch(s.assumed[: s.assumed_count].copy(), self.height, self.floor)]
        present = self.branch(s.depth - 1, s.branch.item(s.depth - 1) == SECOND)
        return [*(self.branch(depth, True) for depth in self.open_depths()), present]


class DepthFirst(Strategy):
    """Its literals are of `atoms` propositions. `remainder` is the work that seems to be left."""

    def __init__(self, component: Component, new_worker: Callable[[], Worker], most_workers: int, atoms: int) -> None:
        self.component, self.bounds, self.most_workers, self.atoms = component, component.bounds, most_workers, atoms
        self._new_worker, self.workers = new_worker, [new_worker()]
        self.workers[0].is_busy = True
        self._waiting: list[Branch] = []  # from a checkpoint
        self._nodes = self.remainder = 0
        self._mark = _Mark(self.bounds.upper, 0, 1 << atoms)

    def earned_share(self, fair_remainder: int, patience: int, least: float, most: float) -> float:
        """Inversely as the remainder: 1 at the fair one or, in a long run, at `patience` times the work so far."""
        fair = max(fair_remainder, patience * self.component.work)
        return min(max(fair / (self.remainder + 1), least), most)

    def jobs(self, threads: int) -> list[Job]:
        while len(busy := self._busy()) < min(threads, self.most_workers):
            donors = [each for each in busy if each.open_depths()]
            if not donors and not self._waiting:
                break
            if len(busy) == len(self.workers):
                self.workers.append(self._new_worker())
            idle = next(each for each in self.workers if not each.is_busy)
            if self._waiting:
                idle.take(self._waiting.pop())
            else:
                idle.take(min(donors, key=lambda each: each.height + each.open_depths()[0]).give())
        for worker in busy:
            worker.tighten(self.bounds.upper)
        return [partial(self._advance, worker) for worker in busy[:threads]]

    def _busy(self) -> list[Worker]:
        return [each for each in self.workers if each.is_busy]

    def _advance(self, worker: Worker, work: int, nodes: int | None) -> int:
        worker.search.node_limit = NO_LIMIT if nodes is None else min(worker.search.nodes + nodes, NO_LIMIT)
        outcome = self.component.resources.kernel(worker.search, work)
        worker.is_busy = outcome != EXHAUSTED
        return outcome

    def collect(self) -> None:
        searches, bounds = [each.search for each in self.workers], self.bounds
        nodes, self.work = sum(s.nodes for s in searches), sum(each.work for each in self.workers)
        bounds.nodes, self._nodes = bounds.nodes + nodes - self._nodes, nodes
        for s in searches:
            if s.best_cost != NONE:
                bounds.offer(s.best_cost, s.best)
        floors = [each.lower() for each in self._busy()] + [each.floor for each in self._waiting]
        bounds.prove(min(floors, default=bounds.upper))
        self._estimate_remainder()

    def saved(self) -> Saved:
        branches = self._waiting + [branch for each in self._busy() for branch in each.branches()]
        rows = np.array([(len(each.literals), each.height, each.floor) for each in branches], np.int64).reshape(-1, 3)
        return {"branches": rows, "literals": joined([each.literals for each in branches])}

    def resume(self, saved: Saved) -> None:
        counts, heights, floors = saved["branches"].T.tolist()
        literals = np.split(below(saved["literals"], 2 * self.atoms), starts(counts)[1:-1])
        require(all(0 <= height <= count for height, count in zip(heights, counts, strict=True)))
        require(all(len(np.unique(each >> 1)) == len(each) for each in literals))
        self._waiting, self.workers[0].is_busy = list(map(Branch, literals, heights, floors)), False
        self._mark = _Mark(self.bounds.upper, 0, self._open_leaves())

    def _open_leaves(self) -> int:
        n = self.atoms
        return sum(each.open_leaves(n) for each in self._busy()) + sum(1 << n - each.height for each in self._waiting)

    def _estimate_remainder(self) -> None:
        """At the pace since the upper bound last fell. Until the first dive ends, its node stands for what is done."""
        left, depth = self._open_leaves(), max(self.workers[0].search.depth, 0)
        done = self._mark.leaves - left or 1 << self.atoms - depth
        self.remainder = min((self.work - self._mark.work) * left // done, NO_LIMIT)
        if self.bounds.upper < self._mark.upper:
            self._mark = _Mark(self.bounds.upper, self.work, left)
