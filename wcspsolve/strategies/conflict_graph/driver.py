"""Tabu search and branch and bound on a conflict graph, and the share of the work that they ask for."""

from functools import partial

import numpy as np

from wcspsolve.jit.random import random_state
from wcspsolve.jit.record import zeroed
from wcspsolve.parallel.saving import below
from wcspsolve.parallel.sharing import Job, Saved
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.conflict_graph.graph import ConflictGraph
from wcspsolve.strategies.conflict_graph.tabu import SetWalk
from wcspsolve.strategies.conflict_graph.tree import Tree
from wcspsolve.strategies.strategy import LEADING, LONG_WORK, TRAILING, Strategy

_FIRST_MOVES_PER_VERTEX = 8  # of the tabu search, before the tree is set up
_WINNING, _DOUBTFUL = 24, 1 / 2  # shares
_PATIENCE = 8  # the end is near if the rest should take at most this many times the work so far
_DENSE, _CROWDED = 1 / 12, 1 / 3  # the part of all pairs that conflict; a crowded graph has no use for a linear program
_SMALL_GAP = 1 / 8  # of the best set's weight, between it and a bound
_TREE_WORK_PER_WALK = 16


class ConflictGraphSearch(Strategy):
    name = "conflict graph"
    can_fill = False

    def __init__(self, component: Component, graph: ConflictGraph) -> None:
        self.component, self.bounds, self.graph = component, component.bounds, graph
        count = len(graph.weights)
        self.walk = SetWalk(
            graph=graph.as_bits(),
            generator=random_state(component.options.seed),
            balance=graph.weights.copy(),
            is_chosen=np.zeros(count, np.int8),
            best_set=np.zeros(count, np.int8),
            **zeroed((count, "free_from")),
        )
        self.tree: Tree | None = None
        self._is_tight: bool | None = None  # whether the vertices go clique by clique
        self.root_bound, self._density = 0, float(graph.conflicts.mean())
        self._offered, self._improved_at, self._nodes, self._tree_work = -1, 0, 0, 0

    def share(self) -> float:
        """The main search's bound is the linear relaxation's, once that has won its race."""
        component, tree = self.component, self.tree
        if tree is None or self._density >= _CROWDED:
            return _WINNING
        done = tree.part_done
        if self._tree_work * (1 - done) <= _PATIENCE * done * (component.work + component.head_start):
            return _WINNING
        is_suited = self._density >= _DENSE
        if self._is_near(component.main.lower) and component.main.lower > self.root_bound:
            return 1 if is_suited and self._tree_work <= done * LONG_WORK else TRAILING
        if not is_suited:
            return _DOUBTFUL
        return LEADING if component.is_racing else _WINNING

    def jobs(self, threads: int) -> list[Job]:
        if self.walk.moves < _FIRST_MOVES_PER_VERTEX * len(self.graph.weights):
            return [self._walk]
        tree = self.tree = self.tree or self._plant()
        tree.best = self.graph.empty_cost - self.bounds.upper
        if self.walk.work < self._earned_by_walk():
            return [self._walk]
        return [partial(tree.advance, s) for s in tree.take_searches(threads)]

    def collect(self) -> None:
        if self.walk.best > self._offered:
            self._offered, self._improved_at = self.walk.best, self.walk.work
            self.component.offer(self.graph.solution(np.flatnonzero(self.walk.best_set)))
        if tree := self.tree:
            while tree.found:
                self.component.offer(tree.found.pop())
            nodes, self._tree_work = sum(s.nodes for s in tree.searches), sum(s.work for s in tree.searches)
            self.bounds.nodes, self._nodes = self.bounds.nodes + nodes - self._nodes, nodes
            self.bounds.prove(self.bounds.upper if tree.is_exhausted else self.root_bound)
        self.work = self.walk.work + self._tree_work

    def saved(self) -> Saved:
        """The roots under way are begun again."""
        roots = {"roots": np.array(self.tree.unfinished_roots, np.int64)} if self.tree else {}
        return roots and roots | {"is_tight": np.array([self._is_tight])}

    def resume(self, saved: Saved) -> None:
        self._is_tight = bool(saved["is_tight"].item())
        self.tree = self._plant()
        self.tree.roots = below(saved["roots"], len(self.graph.weights)).tolist()

    def _is_near(self, bound: int) -> bool:
        return self.bounds.upper - bound <= _SMALL_GAP * (self.graph.empty_cost - self.bounds.upper)

    def _earned_by_walk(self) -> int:
        """Half of the work while it improves, or if it could close the gap alone."""
        if self._is_near(self.root_bound):
            return self._tree_work
        return min(self._tree_work // _TREE_WORK_PER_WALK + 4 * self._improved_at, self._tree_work)

    def _walk(self, work: int, _: int | None) -> int:
        return self.component.resources.kernel(self.walk, work)

    def _plant(self) -> Tree:
        """Cliques give the better order where they bound the weight nearly as well as it can be."""
        graph, resources = self.graph, self.component.resources
        by_cliques, heaviest = graph.cover(resources.runner.checkpoint)
        self.root_bound = graph.empty_cost - heaviest
        if self._is_tight is None:
            self._is_tight = heaviest <= (1 + 2 * _SMALL_GAP) * self.walk.best
        return Tree(graph.in_order(by_cliques if self._is_tight else graph.degeneracy_order()), resources)
