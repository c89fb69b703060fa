"""A Max-SAT search per thread. One that has finished its part of the tree takes the highest open branch of another."""

from functools import partial
from typing import NamedTuple

import numpy as np

from wcspsolve.jit.outcomes import EXHAUSTED
from wcspsolve.model.arrays import Array, starts
from wcspsolve.parallel.saving import below, require
from wcspsolve.parallel.sharing import Job, Saved
from wcspsolve.presolve.network import Clauses
from wcspsolve.presolve.scopes import joined
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.max_sat.layout import new_search
from wcspsolve.strategies.max_sat.propagation import NONE
from wcspsolve.strategies.max_sat.search import FIRST, ONLY, SECOND, MaxSatSearch
from wcspsolve.strategies.strategy import Strategy

# It has an equal share if so much work seems to be left. Second branches are smaller, so that is some 4 times too much.
# Where all clauses are binary, the semidefinite bound is a likely rival.
_FAIR_REMAINDER, _FAIR_BINARY_REMAINDER = 1 << 41, 1 << 38
_PATIENCE = 128  # or, in a long run, so many times the work so far
_LEAST_SHARE, _MOST_SHARE = 1 / 64, 32
_NO_LIMIT = 1 << 62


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
    """A search, with the height and the floor of its branch."""

    def __init__(self, search: MaxSatSearch) -> None:
        self.search, self.is_busy = search, False
        self.height = self.floor = 0

    def open_depths(self) -> list[int]:
        """Of the decisions whose second branch it has yet to search."""
        return np.flatnonzero(self.search.branch[: max(self.search.depth, 0)] == FIRST).tolist()

    def open_leaves(self, n: int) -> int:
        """Of a complete tree over n variables: how many lie under its node and its open branches."""
        depths = [max(self.search.depth, 0), *(depth + 1 for depth in self.open_depths())]
        return sum(1 << n - self.height - depth for depth in depths)

    def lower(self) -> int:
        """Bounds only rise along a path."""
        s = self.search
        return max(self.floor, int(s.bound_at[min(self.open_depths(), default=s.depth - 1)]) if s.depth > 0 else 0)

    def branch(self, depth: int, is_second: bool) -> Branch:
        """With all that it had fixed there, as what it fixed by dominance is no consequence of its decisions."""
        s = self.search
        literals = np.append(s.subsets.formula.fixed[: s.fixed_at[depth]], s.decision[depth] ^ is_second)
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


class MaxSat(Strategy):
    name = "Max-SAT branch and bound"

    def __init__(self, component: Component, clauses: Clauses, upper: int, most_workers: int) -> None:
        """No solution costs from `upper` up to the component's upper bound."""
        self.component, self.bounds, self.most_workers = component, component.bounds, most_workers
        self._new_search = partial(
            new_search, clauses, component.network.variable_count, upper, component.resources.halt
        )
        self.workers = [Worker(self._new_search())]
        self.workers[0].is_busy = True
        self._waiting: list[Branch] = []  # from a checkpoint
        self._nodes, self._remainder = 0, 0.0
        self._fair_remainder = _FAIR_REMAINDER if (clauses.scopes.arities > 2).any() else _FAIR_BINARY_REMAINDER
        self._mark = _Mark(self.bounds.upper, 0, 1 << component.network.variable_count)

    def share(self) -> float:
        """In inverse proportion to the work that seems to be left."""
        fair = max(self._fair_remainder, _PATIENCE * self.component.work)
        return min(max(fair / (self._remainder + 1), _LEAST_SHARE), _MOST_SHARE) if self.work else 1

    def jobs(self, threads: int) -> list[Job]:
        while len(busy := self._busy()) < min(threads, self.most_workers):
            donors = [each for each in busy if each.open_depths()]
            if not donors and not self._waiting:
                break
            if len(busy) == len(self.workers):
                self.workers.append(Worker(self._new_search()))
            idle = next(each for each in self.workers if not each.is_busy)
            if self._waiting:
                idle.take(self._waiting.pop())
            else:
                idle.take(min(donors, key=lambda each: each.height + each.open_depths()[0]).give())
        for worker in busy:
            worker.search.subsets.upper = min(worker.search.subsets.upper, self.bounds.upper)
        return [partial(self._advance, worker) for worker in busy[:threads]]

    def _busy(self) -> list[Worker]:
        return [each for each in self.workers if each.is_busy]

    def _advance(self, worker: Worker, work: int, nodes: int | None) -> int:
        worker.search.node_limit = _NO_LIMIT if nodes is None else worker.search.nodes + nodes
        outcome = self.component.resources.kernel(worker.search, work)
        worker.is_busy = outcome != EXHAUSTED
        return outcome

    def collect(self) -> None:
        searches, bounds = [each.search for each in self.workers], self.bounds
        nodes, self.work = sum(s.nodes for s in searches), sum(s.subsets.formula.work for s in searches)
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
        (counts, heights, floors), n = saved["branches"].T.tolist(), self.component.network.variable_count
        literals = np.split(below(saved["literals"], 2 * n), starts(counts)[1:-1])
        require(all(len(np.unique(each >> 1)) == len(each) for each in literals))
        self._waiting, self.workers[0].is_busy = list(map(Branch, literals, heights, floors)), False
        self._mark = _Mark(self.bounds.upper, 0, self._open_leaves())

    def _open_leaves(self) -> int:
        n = self.component.network.variable_count
        return sum(each.open_leaves(n) for each in self._busy()) + sum(1 << n - each.height for each in self._waiting)

    def _estimate_remainder(self) -> None:
        """At the pace since the upper bound last fell. Until the first dive ends, its node stands for what is done."""
        n, depth = self.component.network.variable_count, max(self.workers[0].search.depth, 0)
        left = self._open_leaves()
        self._remainder = (self.work - self._mark.work) * left / (self._mark.leaves - left or 1 << n - depth)
        if self.bounds.upper < self._mark.upper:
            self._mark = _Mark(self.bounds.upper, self.work, left)
