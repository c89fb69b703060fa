"""Tabu search and branch and bound over permutations, and the share of the work that they ask for."""

from functools import partial

import numpy as np

from wcspsolve.jit.random import random_state
from wcspsolve.parallel.sharing import Job
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.permutations.items import Assignment
from wcspsolve.strategies.permutations.tabu import SwapWalk
from wcspsolve.strategies.permutations.tree import HIGHEST_COST, MOST_SIZE, Tree
from wcspsolve.strategies.strategy import LONG_WORK, TRAILING, Strategy

_FIRST_MOVES_PER_CHOICE = 16  # of the tabu search, before the tree is set up
_WINNING = 24  # a share
_TREE_WORK_PER_WALK = 32
_HOPELESS = 256 * LONG_WORK  # for the rest of the tree


class PermutationSearch(Strategy):
    name = "permutations"
    can_fill = False

    def __init__(self, component: Component, assignment: Assignment) -> None:
        self.component, self.bounds, self.assignment = component, component.bounds, assignment
        self.walk = _first_walk(assignment, component.options.seed)
        self.tree: Tree | None = None
        self._offered: int | None = None  # the walk's best cost at the time
        self._improved_at = self._nodes = self._tree_work = 0

    def share(self) -> float:
        """High while the walk improves the solution, or the tree has the best bound and could end the search."""
        if self._is_starting or self.walk.work < 2 * self._improved_at:
            return _WINNING
        if self.tree is None or not self.tree.busy or self.assignment.clash_bound < self.bounds.upper:
            return 1 if self._offered == self.bounds.upper else TRAILING
        return _WINNING if self.tree.lower >= self.component.main.lower else 1 / 2

    def jobs(self, threads: int) -> list[Job]:
        if self._is_starting:
            return [self._walk]
        if self.tree is None and self.assignment.size <= MOST_SIZE and self.bounds.upper <= HIGHEST_COST:
            self.tree = Tree(self.assignment, self.bounds.upper, self.component.resources)
        tree = self.tree
        if tree is None or not tree.busy or self.walk.work < self._earned_by_walk(tree):
            return [self._walk]
        tree.upper = self.bounds.upper
        return [partial(tree.advance, s) for s in tree.take_searches(threads)]

    def collect(self) -> None:
        if self.walk.best != self._offered:
            self._offered = self.walk.best
            if self.component.offer(self.assignment.solution(self.walk.best_item)):
                self._improved_at = self.walk.work
        if tree := self.tree:
            while tree.found:
                self.component.offer(tree.found.pop())
            nodes, self._tree_work = (
                sum(s.nodes for s in tree.searches),
                sum(s.node.problem.work for s in tree.searches),
            )
            self.bounds.nodes, self._nodes = self.bounds.nodes + nodes - self._nodes, nodes
            self.bounds.prove(min(tree.lower, self.assignment.clash_bound))
        self.work = self.walk.work + self._tree_work

    @property
    def _is_starting(self) -> bool:
        return self.walk.moves < _FIRST_MOVES_PER_CHOICE * self.assignment.size**2

    def _earned_by_walk(self, tree: Tree) -> int:
        """Half of the work while it improves, or if the tree will not end."""
        if self._tree_work * tree.part_left > _HOPELESS * (1 - tree.part_left):
            return self._tree_work
        return min(self._tree_work // _TREE_WORK_PER_WALK + 2 * self._improved_at, self._tree_work)

    def _walk(self, work: int, _: int | None) -> int:
        return self.component.resources.kernel(self.walk, work)


def _first_walk(assignment: Assignment, seed: int) -> SwapWalk:
    """Each variable starts with the item of its own number."""
    size, unary = assignment.size, assignment.unary.ravel()
    chosen = np.arange(size) * (size + 1)
    price = unary + assignment.pairs[chosen].sum(0)
    cost = int((price + unary)[chosen].sum()) // 2
    return SwapWalk(
        size=size,
        variable_count=len(assignment.values),
        pairs=assignment.pairs.ravel(),
        generator=random_state(seed),
        item=np.arange(size),
        price=price,
        free_from=-np.arange(size**2),  # so that the choices are not all neglected at once
        cost=cost,
        best=cost,
        best_item=np.arange(size),
    )
