"""Branch and cut on the tree driver. The open node of least bound starts a plunge, whose open nodes go back to it.

A path has a branch and a split for each decision, on the columns of the first program. So it outlasts restarts, and
holds for any worker, whatever its cuts.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from wcspsolve.jit.outcomes import EXHAUSTED, NODE_LIMIT, PAUSED
from wcspsolve.model.arrays import Array
from wcspsolve.scheduling.branches import FIRST, ONLY, SECOND
from wcspsolve.scheduling.saving import below, require
from wcspsolve.scheduling.sharing import Bounds, Resources
from wcspsolve.scheduling.strategy import PYTHON_STEP, Job
from wcspsolve.scheduling.tree import NewWorker, Tree
from wcspsolve.scheduling.workers import PRESENT, WHOLE_TREE, OpenNode, Subproblem, Worker
from wcspsolve.strategies.branch_and_cut.program import IntegerProgram
from wcspsolve.strategies.branch_and_cut.relaxation import Model, Relaxation, Steps
from wcspsolve.strategies.branch_and_cut.root import Root
from wcspsolve.strategies.branch_and_cut.search import SPENT, PlungeSearch
from wcspsolve.strategies.cost_scale import CostScale

_HEURISTIC_PART = 8  # of all the work, those that find nothing get one in so many
_PLUNGE_WORK, _PLUNGE_PART, _FEWEST_LEAVES = 1 << 23, 128, 3  # a plunge takes this, or such a part of the work so far
_EARLY_END = 8  # after one in so many of that, it ends at a node that has used up half of the gap
_FREE_TRIAL_WORK = 1 << 25  # for the first decisions, which matter most
_DOUBT_POWER = 3  # with half of the gap left, its closed branches count an eighth
_PROMISE_POWER = 12  # a tree is rarely small unless the root closes nine tenths of the gap
_NODE_BYTES = 1000


class PlungeWorker(Worker, Model):
    """One thread's search."""

    def __init__(self, program: IntegerProgram, scale: CostScale, resources: Resources) -> None:
        super().__init__(resources)
        self.kernel, self.scale, self.highest = resources.kernel, scale, program.highest
        self.root = Root(program, self)
        self.solution: Array | None = None  # the best that it knows
        self._plunging: PlungeSearch | None = None
        self._node_limit = self._tree_work = self._heuristic_work = 0

    @property
    def most(self) -> int:
        return self.scale.most_value(self.upper)

    @property
    def proved(self) -> int:
        """Of the whole tree."""
        return min(self.scale.least_cost(self.root.bound), self.upper)

    def offer(self, cost: int, solution: Array) -> None:
        self.solution = solution if cost < self.upper else self.solution
        super().offer(cost, solution)

    def hints(self) -> Any:
        root = self.root
        return root.relaxation.within(root.box) if root.relaxation else root.program, root.pseudo_costs

    def adopt_hints(self, hints: Any) -> None:
        self.root.adopt(*hints)

    def check(self, path: Array) -> None:
        require(len(path) % 2 == 0)
        below(path[1::2], self.highest[below(path[::2], 2 * len(self.highest)) >> 1])

    def begin(self, path: Array) -> None:
        self._steps, self._plunging, self._is_at_limit = self._explore(path), None, False

    def advance(self, work: int, node_limit: int) -> int:
        end, self._node_limit = self.work + work, node_limit
        while self.subproblem and max(self.subproblem.bound, self.proved) < self.upper:
            if (step := next(self._steps, None)) is None:
                break
            self.work += step
            if self._is_at_limit:
                return NODE_LIMIT
            if self.work >= end or self.resources.halt[0]:
                return PAUSED
        return EXHAUSTED

    def _explore(self, path: Array) -> Iterator[int]:
        root = self.root
        while (relaxation := (yield from root.tighten())) and (box := self._box_at(path)) is not None:
            before, upper = self.work, self.upper
            if self._heuristic_work * _HEURISTIC_PART >= self.work:
                yield from self._plunge(relaxation, box)
                self._tree_work += self.work - before
                return
            yield from root.heuristics.seek(relaxation, root.box, box)
            self._heuristic_work += (self.work - before) * (self.upper == upper)

    def _box_at(self, path: Array) -> Array | None:
        program, box, columns, is_up = self.root.program, self.root.limits(), path[::2] >> 1, path[::2] & 1 == 1
        np.maximum.at(box[0], columns[is_up], path[1::2][is_up] + 1)
        np.minimum.at(box[1], columns[~is_up], path[1::2][~is_up])
        self.work += 4 * PYTHON_STEP + 10 * box.shape[1]
        return (box - program.base)[:, program.origin] if (box[0] <= box[1]).all() else None

    def _plunge(self, relaxation: Relaxation, box: Array) -> Steps:
        s, work = relaxation.search, max(_PLUNGE_WORK, self._tree_work // _PLUNGE_PART)
        relaxation.begin(box, leaves=max(work * self.nodes // (self._tree_work + 1), _FEWEST_LEAVES))
        assert self.subproblem
        least = max(self.scale.most_value(self.subproblem.bound + 1), self.root.bound)
        s.far, s.least_work = (least + self.most) // 2 - relaxation.program.constant, s.work + work // _EARLY_END
        s.trial_credit += _FREE_TRIAL_WORK * (self.nodes == 0)
        s.nodes, s.node_limit, self._plunging = self.nodes, self._node_limit, s
        for step in relaxation.run():
            self.nodes, self._is_at_limit = s.nodes, relaxation.outcome == NODE_LIMIT
            yield step
            s.node_limit = self._node_limit
        if relaxation.outcome == SPENT:
            self.children, self.work = self.unfinished(), self.work + PYTHON_STEP * (2 + s.depth)

    def open_nodes(self, subproblem: Subproblem) -> list[OpenNode]:
        s, (_, bound, part), nodes = self._plunging, subproblem, []
        if not s:
            return super().open_nodes(subproblem)
        for depth in range(s.depth):
            first_part, turn = s.first_part.item(depth), s.turn.item(depth)
            bound = max(bound, self.scale.least_cost(self.root.program.constant + s.bound_at.item(depth)))
            if turn == FIRST:
                nodes.append(OpenNode(depth, bound, part * (1 - first_part)))
            part *= 1 - first_part if turn == SECOND else first_part
        return [*nodes, OpenNode(PRESENT, bound, part)]

    def path_to(self, level: int) -> Array:
        if not (s := self._plunging):
            return super().path_to(level)
        branches, program = s.branch[: s.depth if level == PRESENT else level + 1], self.root.program
        origins = program.origin[branches >> 1]
        decisions = np.column_stack([2 * origins + (branches & 1), s.split[: len(origins)] + program.base[origins]])
        decisions[-1:, 0] ^= level != PRESENT
        return np.append(super().path_to(level), decisions)

    def drop(self, level: int) -> None:
        assert self._plunging
        self._plunging.turn[level] = ONLY


class BranchAndCut(Tree):
    """A subclass may let its workers know more of the other strategies, and tell those what is fixed."""

    workers: list[PlungeWorker]  # type: ignore[assignment]

    def __init__(
        self, resources: Resources, bounds: Bounds, new_worker: NewWorker, least: int, name: str = "branch and cut"
    ) -> None:
        super().__init__(name, resources, bounds, new_worker, [WHOLE_TREE._replace(bound=least)])
        self.lower, self.most_waiting = least, resources.memory.thread_bytes // _NODE_BYTES
        self._least = least

    def inform(self, worker: Any) -> None:
        worker.solution = self.bounds.solution

    def publish(self, limits: Array) -> None:
        """Every better solution is within these."""

    def jobs(self, threads: int) -> list[Job]:
        jobs = super().jobs(threads)
        for worker in self.workers:
            self.inform(worker)
        return jobs

    def collect(self) -> None:
        for worker in self.workers:
            worker.estimate = max(worker.proved, worker.scale.least_cost(int(worker.root.estimate)))
        super().collect()
        if self.done:  # far from the best cost, the branches that close are the easy ones
            self.done *= self._closed(self.lower) ** _DOUBT_POWER
        if self.workers and self.workers[0].root.heuristics.turn:  # the root's first LP is solved
            self.done = max(self.done or 0, self._closed(self.workers[0].proved) ** _PROMISE_POWER / 2)
        for worker in self.workers:
            self.bounds.prove(worker.proved)
            if not self.bounds.are_closed:
                self.publish(worker.root.limits())

    def _closed(self, bound: int) -> float:
        """The part of the gap above the objective's least value that this bound closes."""
        return min(max(bound - self._least, 0) / max(self.upper - self._least, 1), 1)
