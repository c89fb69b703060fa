"""Branch and cut on sparse graphs. An edge's column is its share in the cut, and all the rows are odd cycles."""

from collections.abc import Generator

import numpy as np

from wcspsolve.jit.outcomes import EXHAUSTED
from wcspsolve.model.arrays import Array, starts
from wcspsolve.presolve.network import Network
from wcspsolve.presolve.scopes import Scopes, scope_keys
from wcspsolve.scheduling.policy import LONGEST_SLICE
from wcspsolve.scheduling.sharing import Resources
from wcspsolve.scheduling.strategy import PYTHON_STEP
from wcspsolve.strategies.branch_and_cut.program import IntegerProgram
from wcspsolve.strategies.branch_and_cut.relaxation import Steps
from wcspsolve.strategies.branch_and_cut.rows import Rows
from wcspsolve.strategies.branch_and_cut.search import FRACTIONAL
from wcspsolve.strategies.branch_and_cut.tree import PlungeWorker
from wcspsolve.strategies.max_cut.graph import Graph, assignment_of
from wcspsolve.strategies.max_cut.odd_cycles import WHOLE, new_odd_cycles

_TOLLS = WHOLE >> 3, WHOLE >> 4, WHOLE >> 6, WHOLE >> 8, 1  # longer cycles are sought when the shorter ones are few
_FEW_CYCLES = 1 / 32  # per vertex


class OddCycleWorker(PlungeWorker):
    knows_more = True

    def __init__(self, network: Network, graph: Graph, resources: Resources) -> None:
        ones = np.ones_like(graph.weights)
        super().__init__(IntegerProgram.first(graph.weights, ones, Rows.joined([]), ones > 0), graph.scale, resources)
        self.network, self.graph, self.upper, self.cycles = network, graph, network.top, new_odd_cycles(graph)
        self._claim_keys = scope_keys(2 * len(graph.weights))

    @property
    def guide(self) -> Array | None:
        return None if self.solution is None else self.graph.cut(np.append(0, self.solution))

    def complete(self, point: Array, is_leaf: bool) -> Steps:
        """Give the vertices sides that are near these shares, which may be fractional."""
        c, errors = self.cycles, (point * WHOLE).astype(np.int64)
        c.errors, c.sides[:] = np.column_stack([errors, WHOLE - errors]).ravel(), -1
        self.kernel(c, 0)
        self.offer(self.network.cost(solution := assignment_of(c.sides)), solution)
        yield 200 * len(self.graph.weights) + 10 * PYTHON_STEP

    def separate(self, point: Array) -> Generator[int, None, Rows | None]:
        c = self.cycles
        yield from self.complete(point, False)
        if np.abs(point - self.graph.cut(c.sides)).max() < FRACTIONAL:
            return None
        for toll in _TOLLS:
            c.toll, c.position, c.claim_count, outcome = toll, 0, 0, None
            while outcome != EXHAUSTED:
                outcome = self.kernel(c, LONGEST_SLICE // 2)
                yield c.work + PYTHON_STEP
            lengths = np.unique(c.cycles[: c.claim_count], return_counts=True)[1]
            if len(lengths) > _FEW_CYCLES * self.graph.size:
                break
        return self._rows(Scopes(starts(lengths), c.claims[: c.claim_count])) if len(lengths) else None

    def _rows(self, cycles: Scopes) -> Rows:
        """Each cycle once. One that uses an edge twice has the sum of its coefficients."""
        hashes, edge_count = cycles.reduce(np.add, self._claim_keys[cycles.variables]), len(self.graph.weights)
        cycles = cycles.take(np.unique(hashes, return_index=True)[1])
        edges, is_cut = np.divmod(cycles.variables, 2)
        entries, which = np.unique(cycles.holders * edge_count + edges, return_inverse=True)
        rows = Scopes(starts(np.bincount(entries // edge_count)), entries % edge_count)
        coefficients = np.bincount(which, 1 - 2 * is_cut).astype(np.int64)
        return Rows(rows, coefficients, 1 - cycles.reduce(np.add, is_cut))
