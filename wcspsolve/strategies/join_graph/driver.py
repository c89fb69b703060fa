"""Shifting costs on ever larger clusters, each time until the bound has settled."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from wcspsolve.jit.outcomes import PAUSED
from wcspsolve.scheduling.strategy import PYTHON_STEP
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.elimination.cost_shifting.graph import JoinGraph
from wcspsolve.strategies.elimination.cost_shifting.layout import MOST_LOWER, finest_unit, new_shifting
from wcspsolve.strategies.elimination.cost_shifting.shifting import DECODING, CostShifting
from wcspsolve.strategies.elimination.factors import factors_of
from wcspsolve.strategies.join_graph.descent import RegionDescent
from wcspsolve.strategies.stepwise import Stepwise

_FIRST_VARIABLES = 4  # of a cluster, which then holds the square of a grid
_FEWEST_CELLS, _GROWTH = 1 << 6, 8  # of a cluster
_FEWEST_ROUNDS, _MANY_ROUNDS, _MOST_ROUNDS = 16, 32, 1 << 10
_SETTLED_PART = 32  # of the gap; if twice the rounds have gained less, larger clusters gain more
_WORK_PER_SCORE = 6000
_BYTES_PER_CELL = 24  # of the edges' tables, with a copy for the momentum and what laying them out takes


class JoinGraphBound(Stepwise):
    """The join-graph strategy. It also decodes assignments, and improves them by eliminating regions."""

    name = "join-graph cost shifting"
    lower: int = 0
    counters = ("most_cells",)

    def __init__(self, component: Component) -> None:
        super().__init__(component)
        self.factors = factors_of(component.network)
        self.unit = finest_unit(self.factors, component.bounds.upper)
        self.most_cells = max(int(np.median(component.network.sizes)) ** _FIRST_VARIABLES, _FEWEST_CELLS)

    @cached_property
    def descent(self) -> RegionDescent:
        return RegionDescent(self, self.factors)

    def steps(self) -> Iterator[int]:
        """It rests, by yielding 0, while the next graph does not fit in memory."""
        sizes, resources = self.component.network.sizes.tolist(), self.component.resources
        while True:
            graph = JoinGraph(sizes, self.factors.scopes, self.most_cells)
            yield from (PYTHON_STEP + _WORK_PER_SCORE * scores for scores in graph.build())
            cells = sum(map(graph.cells, graph.edges.values()))
            while _BYTES_PER_CELL * cells > resources.memory.strategy_bytes:
                yield 0
            yield from self._shift(new_shifting(graph, self.factors, self.unit, resources.halt))
            if graph.is_exact:
                return
            self.most_cells *= _GROWTH

    def _shift(self, c: CostShifting) -> Iterator[int]:
        """It takes stock after 1, 2, 4 and so on rounds."""
        best = earlier = 0
        while c.rounds < _MOST_ROUNDS:
            yield from self._finish(c)
            best = max(best, min(c.lower, MOST_LOWER))
            self.lower = max(self.lower, -(-best // self.unit))
            if c.rounds.bit_count() > 1 or c.rounds < _FEWEST_ROUNDS // 2:
                continue
            yield from self._decode(c)
            goal = min(self.bounds.upper * self.unit, 2 * best)  # a solution far above says little about the gap
            if c.rounds >= _FEWEST_ROUNDS and (best - earlier) * _SETTLED_PART <= goal - best:
                return
            earlier = best

    def _decode(self, c: CostShifting) -> Iterator[int]:
        c.phase = DECODING
        yield from self._finish(c)
        c.is_decoded[:] = c.elimination.value[:] = 0
        yield self.consider(c.solution)
        if self.component.network.cost(c.solution) < self.component.network.top:
            self.descent.start_from(c.solution)
            yield from self.descent.descend(1 + (c.rounds >= _MANY_ROUNDS))

    def _finish(self, c: CostShifting) -> Iterator[int]:
        outcome = PAUSED
        while outcome == PAUSED:
            before = c.work
            outcome = self.component.resources.kernel(c, self.budget)
            yield c.work - before + PYTHON_STEP
