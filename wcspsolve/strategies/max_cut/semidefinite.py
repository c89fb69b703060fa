"""Branch and bound on dense graphs. A decision merges two vertices, on the same side or on opposite ones."""

from collections.abc import Generator, Iterator
from itertools import count

import numpy as np

from wcspsolve.jit.outcomes import EXHAUSTED, FOUND
from wcspsolve.model.arrays import Array, starts
from wcspsolve.presolve.network import Network
from wcspsolve.runtime.structs import struct
from wcspsolve.scheduling.policy import LONGEST_SLICE
from wcspsolve.scheduling.saving import below, require
from wcspsolve.scheduling.sharing import Resources
from wcspsolve.scheduling.strategy import PYTHON_STEP
from wcspsolve.scheduling.workers import StepWorker
from wcspsolve.strategies.max_cut.certificate import certify, definite, lagrangian
from wcspsolve.strategies.max_cut.graph import Graph, assignment_of
from wcspsolve.strategies.max_cut.relaxation import Point, Relaxation, first_point

_CUT = 4  # s'Cs is this many times the weight of the cut
_HYPERPLANES = 32
_STEPS = 30  # of a round
_WINDOW, _PATIENCE = 3, 4  # a node goes on while that many windows of rounds, at its pace, would prune it
_MOST_ROUNDS, _MOST_SETTLING_ROUNDS = 400, 16
_NEAR = 2e-3  # a gap under this part of the vertices' strengths may leave few enough cuts to enumerate
_ENUMERATING = 1 / 32  # of a node's work


@struct
class Contraction:
    """A subproblem, as the graph with some vertices merged. Its cuts are those that agree with the decisions."""

    literals: Array  # by vertex of the graph: what it has been merged into
    start: Point

    @staticmethod
    def of(path: Array) -> "Contraction":
        vertices, rank, size, triangles = path[:4].tolist()
        literals, corners, floats = np.split(path[4:], starts([vertices, 3 * triangles])[1:])
        multipliers, vectors = np.split(floats.view(float), [triangles])
        return Contraction(literals, Point(vectors.reshape(rank, size), corners.reshape(-1, 3), multipliers))

    def as_path(self) -> Array:
        """Its sizes and then its arrays, with floating-point numbers by their bits."""
        start = self.start
        floats = np.concatenate([start.multipliers, start.vectors.ravel()], dtype=float).view(np.int64)
        sizes = len(self.literals), *start.vectors.shape, len(start.triangles)
        return np.concatenate([sizes, self.literals, start.triangles.ravel(), floats], dtype=np.int64)


class SemidefiniteWorker(StepWorker):
    """One thread's branch and bound under the semidefinite bound."""

    def __init__(self, network: Network, graph: Graph, resources: Resources) -> None:
        super().__init__(resources)
        self.network, self.graph, self.kernel, self.upper = network, graph, resources.kernel, network.top

    @property
    def most(self) -> int:
        """The greatest weight of a cut that might be a better solution."""
        return self.graph.scale.most_value(self.upper)

    def explore(self, path: Array) -> Iterator[int]:
        contraction = Contraction.of(path) if len(path) else self._root()
        costs = self._costs(contraction)
        if len(costs) == 1:
            yield self._offer(contraction, np.ones(1))
            return
        relaxation, spent = Relaxation(self.kernel, costs, contraction.start), 0
        for work in self._tighten(contraction, costs, relaxation):
            spent += work
            yield work
        if not (yield from self._enumerate(contraction, costs, relaxation, int(spent * _ENUMERATING) + 1)):
            for child in _children(contraction, relaxation):
                self.branch(child.as_path(), 1 / 2)

    def check(self, path: Array) -> None:
        if len(path):
            require(len(path) > 4)
            vertices, rank, size, triangles = below(path[:4], len(path)).tolist()
            require(len(path) == 4 + vertices + 4 * triangles + rank * size and vertices == self.graph.size)
            require(rank == len(self._root().start.vectors))
            below(path[4 : 4 + vertices + 3 * triangles], 2 * size)

    def _root(self) -> Contraction:
        """The heaviest vertices come first, and those without edges are merged into the first."""
        graph = self.graph
        strengths = np.bincount(graph.ends.ravel(), np.abs(graph.weights).repeat(2) + 1, graph.size)
        places, size = (-strengths).argsort(kind="stable").argsort(), max(int(np.count_nonzero(strengths)), 1)
        return Contraction(2 * places * (places < size), first_point(size))

    def _costs(self, contraction: Contraction) -> Array:
        size, weights = contraction.start.vectors.shape[1], self.graph.weights
        first, second = contraction.literals[self.graph.ends].T
        costs = np.zeros((size, size), np.int64)
        np.add.at(costs, (first >> 1, second >> 1), np.where((first ^ second) & 1, weights, -weights))
        costs[0, 0] += weights.sum()
        return costs + costs.T

    def _tighten(self, contraction: Contraction, costs: Array, relaxation: Relaxation) -> Iterator[int]:
        """Add triangles until the node is about to be pruned, or is too far from that. Then let the vectors settle."""
        estimates, settling = [-np.inf] * _WINDOW, 0
        for rounds in count(1):
            relaxation.advance(_STEPS)
            yield _STEPS * relaxation.step_work
            if rounds.bit_count() == 1:
                yield self._round(contraction, costs, relaxation)
            estimates.append(int(costs.trace()) + relaxation.estimate)
            is_root = self.subproblem is not None and self.subproblem.part == 1
            self.estimate = self.graph.scale.least_cost(int(estimates[-1]) // _CUT) if is_root else 0
            gap, pace = _CUT * self.most - estimates[-1], estimates[-1] - estimates[-1 - _WINDOW]
            if 0 <= gap < pace * _PATIENCE and rounds < _MOST_ROUNDS:
                relaxation.renew_triangles()
                yield len(costs) ** 3 // 5 + 250 * len(relaxation.triangles) + 10 * PYTHON_STEP
                continue
            settling += 1
            if gap > _NEAR * relaxation.strengths.sum() or settling > _MOST_SETTLING_ROUNDS:
                return
            yield _spectrum_work(len(costs))
            if _slack_matrix(costs, relaxation).trace() + relaxation.diagonal.sum() < abs(gap):
                return

    def _enumerate(
        self, contraction: Contraction, costs: Array, relaxation: Relaxation, budget: int
    ) -> Generator[int, None, bool]:
        """Certify the bound, and offer the cuts that it leaves. Returns whether the work was enough for all."""
        if (c := certify(costs, relaxation.triangles, relaxation.pulls, _slack_matrix(costs, relaxation))) is None:
            return False
        self.prove(self.graph.scale.least_cost(-(-int(c.partial[0]) // (_CUT * c.scale))))
        yield 2 * _spectrum_work(len(costs)) + 20 * PYTHON_STEP
        while c.work < budget:
            c.most, before = min(_CUT * self.most * c.scale, 1 << 62), c.work
            outcome = self.kernel(c, min(budget - c.work, LONGEST_SLICE))
            if outcome == FOUND:
                c.work += self._offer(contraction, c.signs)
            yield c.work - before + PYTHON_STEP
            if outcome == EXHAUSTED:
                return True
        return False

    def _round(self, contraction: Contraction, costs: Array, relaxation: Relaxation) -> int:
        """Cut the vectors by hyperplanes, and flip single vertices while that gains. Returns the work."""
        size, couplings = len(costs), costs - np.diag(costs.diagonal()).astype(float)
        signs = np.where(relaxation.products[:: -(-size // _HYPERPLANES)] < 0, -1.0, 1.0)
        fields, rows, flips = signs @ couplings, np.arange(len(signs)), 0
        while True:
            best = (gains := signs * fields).argmax(axis=1)
            gaining, flips = rows[gains[rows, best] > 0], flips + 1
            if not len(gaining):
                break
            signs[gaining, best[gaining]] *= -1
            fields[gaining] += 2 * signs[gaining, best[gaining], None] * couplings[best[gaining]]
        return self._offer(contraction, signs[gains.sum(axis=1).argmin()]) + flips * (PYTHON_STEP + 50 * size)

    def _offer(self, contraction: Contraction, signs: Array) -> int:
        """Returns the work."""
        solution = assignment_of((signs[contraction.literals >> 1] < 0) ^ contraction.literals & 1)
        self.offer(self.network.cost(solution), solution)
        return 4 * PYTHON_STEP + 20 * self.network.function_count


def _slack_matrix(costs: Array, relaxation: Relaxation) -> Array:
    matrix = lagrangian(costs, relaxation.triangles, relaxation.pulls)
    return definite(matrix, relaxation.diagonal, relaxation.strengths)


def _spectrum_work(size: int) -> int:
    return 45 * size**2 + size**3 // 16 + 5 * PYTHON_STEP


def _children(contraction: Contraction, relaxation: Relaxation) -> list[Contraction]:
    """Merge the two vertices that have most influence and are least decided, the likelier way last."""
    size, products = relaxation.size, relaxation.products
    weights = np.sqrt(relaxation.strengths + 1) * np.abs(products).sum(axis=1)
    scores = (1.01 - np.abs(products)) * weights * weights[:, None]
    kept, gone = np.divmod(np.where(np.tri(size, dtype=bool), -1, scores).argmax(), size)
    others, point, children = np.delete(np.arange(size), gone), relaxation.point(), []
    for is_reversed in (0, 1) if products[kept, gone] < 0 else (1, 0):
        literals = np.insert(2 * np.arange(size - 1), gone, 2 * kept + is_reversed)
        children.append(
            Contraction(literals[contraction.literals >> 1] ^ contraction.literals & 1, point.merged(others, literals))
        )
    return children
