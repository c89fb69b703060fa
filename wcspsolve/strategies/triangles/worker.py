"""Branch and bound under the bound of triangles. A subproblem's path is the numbers of the values that it has left."""

from collections.abc import Generator, Iterator
from itertools import accumulate

import numpy as np

from wcspsolve.jit.outcomes import PAUSED
from wcspsolve.jit.record import Record
from wcspsolve.model.arrays import Array
from wcspsolve.scheduling.saving import below, require
from wcspsolve.scheduling.sharing import Resources
from wcspsolve.scheduling.strategy import PYTHON_STEP
from wcspsolve.scheduling.workers import StepWorker
from wcspsolve.strategies.costing import whole_cost
from wcspsolve.strategies.triangles.graph import Graph
from wcspsolve.strategies.triangles.passes import BACKWARD, FORWARD, LABELS, OUT, SLACKS
from wcspsolve.strategies.triangles.relaxation import Relaxation, Scale

COPIES = 2  # of `most_cells`, that a worker holds in all
_STEP = 1 << 21  # of work, between two pauses
_ROUNDS = 3  # in a window, which ends with a solution and the removal of values; that takes as long as one more round
_PATIENCE, _ROOT_PATIENCE = 4, 32  # a node goes on while that many windows, at its pace, would close its gap
_SHRUNK = 0.75  # of the cells; to copy the matrices for less of a change would not pay
_NEGLIGIBLE = 64  # times what triangles have gained at the root is under both its bound and its gap
_SHARPNESS = 4  # a value counts in its domain by this power of the part of the gap that it leaves


class TriangleWorker(StepWorker):
    """One thread's search. A node starts from its parent's messages if there was room for them, or else the root's."""

    def __init__(self, graph: Graph, scale: Scale, most_cells: int, resources: Resources) -> None:
        super().__init__(resources)
        self.graph, self.network, self.scale, self.most_cells = graph, graph.network, scale, most_cells
        self.upper = scale.upper
        self.root: Relaxation | None = None  # once it is finished; threads then share it
        self.parents: dict[bytes, Relaxation] = {}  # by a child's path, the latest last
        self._pair_bound: int | None = None  # scaled; of the root, when its first triangles were added
        self.relaxation: Relaxation  # of the present node

    def hints(self) -> Relaxation | None:
        return self.root

    def adopt_hints(self, hints: Relaxation | None) -> None:
        self.root = hints

    def check(self, path: Array) -> None:
        if len(below(path, len(self.network.unary))):
            require(bool((np.diff(path) > 0).all() and self._sizes(path).all()))

    def explore(self, path: Array) -> Iterator[int]:
        if self.root is None:
            self.relaxation = Relaxation(self.graph, np.arange(len(self.network.unary)), 0)
            yield from self._finish(self.relaxation.loading(self.scale), self.relaxation)
            slacks = yield from self._tighten(_ROOT_PATIENCE)
            self.root = self.relaxation
            if not len(path):
                self._leave_root(slacks)
                return
        self.relaxation = self.parents.pop(path.tobytes(), self.root)
        values = np.intersect1d(path, self.relaxation.values, True) if len(path) else self.root.values
        if self._sizes(values).all():
            while not self._makes_room(len(self.relaxation.passes.cells)):
                self.relaxation = self.root
            yield from self._restrict(values, self.relaxation.triangle_count)
            self._branch((yield from self._tighten(_PATIENCE)))

    def _tighten(self, patience: int) -> Generator[int, None, Array]:
        """Pass messages, remove values and add triangles, while that pays. Returns the slack of each value.

        All the triangles that fit are added at once: costs that the first ones have taken come back only slowly.
        """
        while True:
            before = self.relaxation.passes.lower
            slacks = yield from self._window()
            r, p = self.relaxation, self.relaxation.passes
            gap, pace, count = p.upper - p.lower, p.lower - before, r.triangle_count
            p.unary[r.places[slacks >= gap]], values = OUT, r.values[slacks < gap]
            if not (sizes := self._sizes(values)).all():
                return slacks
            cells = self.graph.open_cells(sizes)
            fitting = int(cells.searchsorted(self.most_cells, "right")) - 1
            yield 8 * PYTHON_STEP + 40 * self.network.function_count + 10 * len(cells)
            can_grow = fitting > count and (count == 0 or cells[count] < _SHRUNK * cells[fitting])
            if pace * _PATIENCE < gap and can_grow and self._makes_room(cells[fitting]):
                self._pair_bound = self._pair_bound if count else p.lower
                yield from self._restrict(values, fitting)
            elif pace * patience < gap or not cells[count]:
                return slacks
            elif cells[count] < _SHRUNK * len(p.cells) and self._makes_room(cells[count]):
                yield from self._restrict(values, count)

    def _window(self) -> Generator[int, None, Array]:
        """Returns the slack of each value."""
        r, p = self.relaxation, self.relaxation.passes
        for _ in range(_ROUNDS):
            yield from self._pass(FORWARD)
            yield from self._pass(BACKWARD)
            self._prove(p.lower)
        yield from self._pass(LABELS)
        self._offer(r.values[r.value_start[:-1] + p.label])
        p.slack[:] = p.unary
        yield from self._pass(SLACKS)
        slacks: Array = p.slack[r.places]
        self._prove(p.lower + int(np.minimum.reduceat(slacks, r.value_start[:-1]).max()))
        return slacks

    def _leave_root(self, slacks: Array) -> None:
        """Where triangles turn out to add nothing, as in a colouring, the tree ends with the root's bound."""
        assert self.subproblem
        lower, gap = self.relaxation.passes.lower, self.relaxation.passes.upper - self.relaxation.passes.lower
        if self._pair_bound is not None and _NEGLIGIBLE * (lower - self._pair_bound) <= min(lower, gap):
            self.floor = self.subproblem.bound
        else:
            self._branch(slacks)

    def _branch(self, slacks: Array) -> None:
        """On the variable whose edges are strongest, for the number of its likely values.

        Its best value is parted from the others or, if near values are alike, its domain is halved.
        """
        r, n, (first, second) = self.relaxation, self.network.variable_count, self.graph.ends.T
        gap = r.passes.upper - r.passes.lower
        values, slacks = r.values[slacks < gap], slacks[slacks < gap]
        sizes, edges = self._sizes(values), values.searchsorted(self.network.value_start)
        if not sizes.all():
            return
        if sizes.max() == 1:
            self._offer(values)
            return
        strengths = self.graph.strengths * ((sizes[first] > 1) & (sizes[second] > 1))
        scores = np.bincount(first, strengths, n) + np.bincount(second, strengths, n)
        weights = (1 - slacks / gap) ** _SHARPNESS
        x = np.where(sizes > 1, scores / np.add.reduceat(weights, edges[:-1]), -1).argmax()
        own = np.arange(edges[x], edges[x + 1])
        if self.graph.is_ordered[x]:
            totals = weights[own].cumsum()
            halves = np.split(own, [min(totals.searchsorted(totals[-1] / 2) + 1, len(own) - 1)])
        else:
            halves = np.split(own[slacks[own].argsort(kind="stable")], [1])
        for kept, dropped in halves[::-1], halves:
            part = weights[kept].sum() / weights[own].sum()
            self.branch(
                path := np.delete(values, dropped), part, self.scale.bound(r.passes.lower + int(slacks[kept].min()))
            )
            self.parents[path.tobytes()] = r
        self.work += 8 * PYTHON_STEP

    def _makes_room(self, cells: int) -> bool:
        """For so many beside the root's and the present node's, by forgetting parents. Returns whether there is."""
        needed = {id(each): each for each in (self.root, self.relaxation) if each}
        room = COPIES * self.most_cells - cells - sum(len(each.passes.cells) for each in needed.values())
        held = {id(each): len(each.passes.cells) for each in reversed(self.parents.values()) if id(each) not in needed}
        forgotten = {key for key, total in zip(held, accumulate(held.values()), strict=True) if total > room}
        self.parents = {path: each for path, each in self.parents.items() if id(each) not in forgotten}
        return room >= 0 or self.relaxation is self.root

    def _restrict(self, values: Array, triangle_count: int) -> Iterator[int]:
        target = Relaxation(self.graph, values, triangle_count, self.relaxation)
        yield target.setup_work
        yield from self._finish(target.copying(self.relaxation), target)
        self.relaxation = target

    def _pass(self, kind: int) -> Iterator[int]:
        p = self.relaxation.passes
        p.kind, p.upper = kind, self.scale.limit(self.upper)
        yield from self._finish(p, self.relaxation)

    def _finish(self, record: Record, relaxation: Relaxation) -> Iterator[int]:
        outcome = PAUSED
        while outcome == PAUSED:
            before, outcome = relaxation.passes.work, self.resources.kernel(record, _STEP)
            yield relaxation.passes.work - before + PYTHON_STEP // 4

    def _offer(self, values: Array) -> None:
        solution = values - self.network.value_start[:-1]
        self.offer(whole_cost(self.network, solution, self.upper), solution)

    def _prove(self, lower: int) -> None:
        """Of the subproblem, from a scaled bound."""
        self.prove(self.upper if lower >= self.scale.limit(self.upper) else self.scale.bound(lower))

    def _sizes(self, values: Array) -> Array:
        return np.diff(values.searchsorted(self.network.value_start))
