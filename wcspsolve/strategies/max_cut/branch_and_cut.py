"""Branch and cut on sparse graphs. Each edge has a share in the cut, and a decision fixes one."""

from collections.abc import Generator, Iterator

import numpy as np

from wcspsolve.jit.outcomes import EXHAUSTED
from wcspsolve.model.arrays import Array, starts
from wcspsolve.presolve.network import Network
from wcspsolve.presolve.scopes import Scopes, scope_keys
from wcspsolve.scheduling.policy import LONGEST_SLICE
from wcspsolve.scheduling.saving import below
from wcspsolve.scheduling.sharing import Resources
from wcspsolve.scheduling.strategy import PYTHON_STEP
from wcspsolve.strategies.branch_and_cut.rows import Rows
from wcspsolve.strategies.linear_program import LinearProgram
from wcspsolve.strategies.max_cut.graph import Graph
from wcspsolve.strategies.max_cut.odd_cycles import WHOLE, new_odd_cycles
from wcspsolve.strategies.max_cut.worker import CutWorker

_TOLLS = WHOLE >> 3, WHOLE >> 4, WHOLE >> 6, WHOLE >> 8, 1  # longer cycles are sought when the shorter ones are few
_FEW_CYCLES = 1 / 32  # per vertex
_WINDOW, _PATIENCE = 5, 30  # a node goes on while that many windows of rounds, at its pace, would prune it


class OddCycleWorker(CutWorker):
    """Branch and cut by odd cycles, which hold at every node. A path is of fixed edges: 2 * number + share."""

    def __init__(self, network: Network, graph: Graph, resources: Resources) -> None:
        super().__init__(network, graph, resources)
        self.program, self.cycles = LinearProgram(graph.weights), new_odd_cycles(graph)
        self._claim_keys = scope_keys(2 * len(graph.weights))

    def explore(self, path: Array) -> Iterator[int]:
        box = np.repeat([[0], [1]], len(self.graph.weights), axis=1)
        box[:, path >> 1] = path & 1
        lowest, highest = box
        cut = self._round((lowest + highest) / 2)
        yield self._round_work
        if ((cut < lowest) | (cut > highest)).any():
            return
        if (lowest == highest).all():
            self.offer_cut(self.cycles.sides)
            return
        yield from self._tighten(box)
        shares, strengths = self.program.point, np.abs(self.graph.weights) + 1
        edge = np.where(lowest < highest, (0.501 - np.abs(shares - 0.5)) * strengths, -1).argmax()
        fixed, values = np.flatnonzero(lowest == highest), range(lowest[edge], highest[edge] + 1)
        children = [np.append(2 * fixed + lowest[fixed], 2 * edge + value) for value in values]
        self.branch(children if shares[edge] > 0.5 else children[::-1])

    def check(self, path: Array) -> None:
        below(path, 2 * len(self.graph.weights))

    @property
    def _round_work(self) -> int:
        return 200 * len(self.graph.weights) + 10 * PYTHON_STEP

    def _tighten(self, box: Array) -> Iterator[int]:
        """Add cycles while they raise the bound fast enough, and fix the edges that the reduced costs decide."""
        program, (lowest, highest), bounds = self.program, box, []
        while True:
            yield from program.solve(lowest, highest)
            self._round(program.point)
            self.offer_cut(self.cycles.sides)
            bound, reduced, scale = program.bound(lowest, highest)
            self.prove(-(-bound // scale))
            yield 2 * self._round_work
            bounds.append(bound / scale)
            is_slow = (
                len(bounds) > _WINDOW and (bounds[-1] - bounds[-1 - _WINDOW]) * _PATIENCE <= self.most - bounds[-1]
            )
            if is_slow or not (yield from self._add_cycles()):
                break
        decided = (lowest < highest) & (np.abs(reduced) > min(max(self.most * scale - bound, 0), 1 << 62))
        box[:, decided] = reduced[decided] < 0

    def _round(self, shares: Array) -> Array:
        """Give the vertices sides that are near these shares, and return which edges that cuts."""
        c, errors = self.cycles, (shares * WHOLE).astype(np.int64)
        c.errors, c.sides[:] = np.column_stack([errors, WHOLE - errors]).ravel(), -1
        self.kernel(c, 0)
        return c.sides[self.graph.ends[:, 0]] ^ c.sides[self.graph.ends[:, 1]]

    def _add_cycles(self) -> Generator[int, None, bool]:
        """Returns whether any is violated."""
        c = self.cycles
        for toll in _TOLLS:
            c.toll, c.position, c.claim_count, outcome = toll, 0, 0, None
            while outcome != EXHAUSTED:
                outcome = self.kernel(c, LONGEST_SLICE // 2)
                yield c.work + PYTHON_STEP
            lengths = np.unique(c.cycles[: c.claim_count], return_counts=True)[1]
            if len(lengths) > _FEW_CYCLES * self.graph.size:
                break
        if len(lengths):
            self.program.drop_rows(self.program.is_slack)
            self._add_rows(Scopes(starts(lengths), c.claims[: c.claim_count]))
        return len(lengths) > 0

    def _add_rows(self, cycles: Scopes) -> None:
        """Each cycle once. One that uses an edge twice has the sum of its coefficients."""
        hashes, edge_count = cycles.reduce(np.add, self._claim_keys[cycles.variables]), len(self.graph.weights)
        cycles = cycles.take(np.unique(hashes, return_index=True)[1])
        edges, is_cut = np.divmod(cycles.variables, 2)
        entries, which = np.unique(cycles.holders * edge_count + edges, return_inverse=True)
        rows = Scopes(starts(np.bincount(entries // edge_count)), entries % edge_count)
        coefficients = np.bincount(which, 1 - 2 * is_cut).astype(np.int64)
        self.program.add_rows(Rows(rows, coefficients, 1 - cycles.reduce(np.add, is_cut)))
