"""One thread's part of a tree search. A strategy says how to search a subproblem, and which nodes it has left open."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from wcspsolve.jit.outcomes import EXHAUSTED, NODE_LIMIT, PAUSED
from wcspsolve.kernel.searcher import NO_LIMIT
from wcspsolve.model.arrays import Array
from wcspsolve.scheduling.branches import FIRST, NONE, ONLY, SECOND
from wcspsolve.scheduling.saving import below, require
from wcspsolve.scheduling.sharing import Resources

PRESENT = -1  # in the place of a level: the node that a worker is at


class Subproblem(NamedTuple):
    """An open node, which any worker of the same tree can search."""

    path: Array  # integers that only those workers understand
    bound: int = 0  # no solution in it costs less
    part: float = 1  # of the whole tree, as an estimate


WHOLE_TREE = Subproblem(np.zeros(0, np.int64))


class OpenNode(NamedTuple):
    """A subproblem that a worker still holds, at some level of its search."""

    level: int
    bound: int
    part: float


class Worker:
    """One thread's search for solutions that cost less than `upper`. A subclass gives `begin` and `advance`.

    To let its subproblem be split, and be saved without loss, it also gives `open_nodes`, `path_to` and `drop`.
    """

    work_unit = 1  # what each unit of `work` counts for, so that all strategies' work takes about the same time
    can_split = True
    work = nodes = 0  # so far
    estimate = 0  # the bound that it is about to prove of the whole tree, for the scheduler alone
    floor = NO_LIMIT  # the least bound of the leaves that it could not decide

    def __init__(self, resources: Resources) -> None:
        self.resources = resources
        self.subproblem: Subproblem | None = None
        self.upper = NO_LIMIT
        self.found: tuple[int, Array] | None = None  # the best solution that the tree has yet to take, with its cost
        self.children: list[Subproblem] = []  # that it has branched into, for the tree to take

    @property
    def is_busy(self) -> bool:
        return self.subproblem is not None

    def begin(self, path: Array) -> None:
        raise NotImplementedError

    def advance(self, work: int, node_limit: int) -> int:
        """Search for about this much work, or until `nodes` is at the limit. EXHAUSTED ends the subproblem."""
        raise NotImplementedError

    def check(self, path: Array) -> None:
        """`require` a path from a checkpoint to be safe for `begin`."""
        raise NotImplementedError

    def open_nodes(self, subproblem: Subproblem) -> list[OpenNode]:
        """The nodes that are left of the subproblem, the highest first. The last is the present one."""
        return [OpenNode(PRESENT, subproblem.bound, subproblem.part)]

    def path_to(self, level: int) -> Array:
        assert self.subproblem
        return self.subproblem.path

    def drop(self, level: int) -> None:
        """Forget the open node at this level, which another worker takes."""
        raise NotImplementedError

    def hints(self) -> Any:
        """What it has learnt that would help a new worker."""

    def adopt_hints(self, hints: Any) -> None:
        """Adopt another worker's `hints`."""

    def take(self, subproblem: Subproblem) -> None:
        self.subproblem = subproblem
        self.begin(subproblem.path)

    def tighten(self, upper: int) -> None:
        self.upper = min(self.upper, upper)

    def offer(self, cost: int, solution: Array) -> None:
        if cost < self.upper:
            self.upper, self.found = cost, (cost, np.array(solution, np.int64))

    def left(self) -> list[OpenNode]:
        return self.open_nodes(self.subproblem) if self.subproblem else []

    def unfinished(self) -> list[Subproblem]:
        return [Subproblem(self.path_to(level), bound, part) for level, bound, part in self.left()]

    def spare(self) -> Subproblem | None:
        """Part with the highest open node, unless it is the only one."""
        if len(nodes := self.left()) < 2:
            return None
        given = Subproblem(self.path_to(nodes[0].level), nodes[0].bound, nodes[0].part)
        self.drop(nodes[0].level)
        return given


class StepWorker(Worker):
    """A worker that is written in Python, as a generator. It cannot split its subproblem, but may have `children`."""

    can_split = False

    def explore(self, path: Array) -> Iterator[int]:
        """Search the subproblem at `path`, yielding the work of each step."""
        raise NotImplementedError

    def prove(self, bound: int) -> None:
        """No solution in its subproblem costs less."""
        assert self.subproblem
        self.subproblem = self.subproblem._replace(bound=max(self.subproblem.bound, bound))

    def branch(self, path: Array, part: float, bound: int = 0) -> None:
        """Add a child, which is such a part of its subproblem. Among those of equal bounds the last goes first."""
        assert self.subproblem
        self.children.append(Subproblem(path, max(self.subproblem.bound, bound), part * self.subproblem.part))

    def begin(self, path: Array) -> None:
        self._steps, self._is_counted = self.explore(path), False

    def advance(self, work: int, node_limit: int) -> int:
        if not self._is_counted:
            if self.nodes >= node_limit:
                return NODE_LIMIT
            self.nodes, self._is_counted = self.nodes + 1, True
        end = self.work + work
        while self.subproblem and self.subproblem.bound < self.upper and (step := next(self._steps, 0)):
            self.work += step
            if self.work >= end or self.resources.halt[0]:
                return PAUSED
        return EXHAUSTED


class BinaryWorker(Worker):
    """A compiled search with two branches at each node. A path is of *literals*, whose last bit negates them.

    `search` is a record with `assumed`, `assumed_count` and `depth`, and by depth `decision`, `branch` and `bound_at`.
    """

    search: Any
    first_part = 0.5  # of a node's subtree that tends to lie in its first branch

    def literals(self, depth: int) -> Array:
        """The literals that held when it took its decision at that depth."""
        s = self.search
        return np.append(s.assumed[: s.assumed_count], s.decision[:depth] ^ (s.branch[:depth] == SECOND))

    def whole(self, bound: int) -> int:
        """The cost that an entry of `bound_at` stands for."""
        return bound

    def begin(self, path: Array) -> None:
        s = self.search
        s.assumed[: len(path)], s.assumed_count, s.depth = path, len(path), NONE

    def check(self, path: Array) -> None:
        require(len(np.unique(below(path, 2 * len(self.search.assumed)) >> 1)) == len(path))

    def open_nodes(self, subproblem: Subproblem) -> list[OpenNode]:
        s, (_, bound, part), nodes = self.search, subproblem, []
        for depth, branch in enumerate(s.branch[: max(s.depth, 0)].tolist()):
            bound = max(bound, self.whole(s.bound_at.item(depth)))
            if branch == FIRST:
                nodes.append(OpenNode(depth, bound, part * (1 - self.first_part)))
            part *= 1 - self.first_part if branch == SECOND else self.first_part
        return [*nodes, OpenNode(PRESENT, bound, part)]

    def path_to(self, level: int) -> Array:
        s = self.search
        if level != PRESENT:
            return np.append(self.literals(level), s.decision[level] ^ 1)
        if (last := s.depth - 1) < 0:
            return super().path_to(level)
        return np.append(self.literals(last), s.decision[last] ^ (s.branch[last] == SECOND))

    def drop(self, level: int) -> None:
        self.search.branch[level] = ONLY
