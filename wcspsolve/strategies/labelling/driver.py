"""Messages give a bound and propose labels, graph cuts improve those, and a search closes the gap that is left."""

from collections.abc import Iterator

import numpy as np

from wcspsolve.model.arrays import Array
from wcspsolve.scheduling.strategy import Staged, Strategy
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.labelling.alignment import aligned_values
from wcspsolve.strategies.labelling.graph import Graph
from wcspsolve.strategies.labelling.moves import Moves
from wcspsolve.strategies.labelling.relaxation import Relaxation
from wcspsolve.strategies.labelling.undecided import MovedCosts, RegionSearch

_LEAST_BLOCK = 1 << 13  # vertices; a thread is not worth waking for less
_FIRST_ROUNDS, _DAMPED_ROUNDS = 8, 4
_MOST_ROUNDS = 1 << 13  # the messages have long settled by then
_EXPANDING_PART = 4  # of the work
_SETTLED_PART = 2  # of the gap; a search waits until a doubling of the rounds gains less


class Labelling(Staged):
    """The labelling strategy. Each time that it turns to the messages, it doubles their rounds."""

    name = "graph cuts and TRW-S"
    lower: int = 0
    stops_on_halt = False

    def __init__(self, component: Component, is_shuffled: bool = False) -> None:
        self.component, self.bounds = component, component.bounds
        blocks = min(component.options.thread_count, max(component.network.variable_count // _LEAST_BLOCK, 1))
        self.graph = Graph(component.network, blocks)
        values = aligned_values(component.network)[self.graph.variable] if is_shuffled else None
        self.moves = Moves(self.graph, component.resources, values)
        self._offered = -1  # the moves' changes, when their labels were last offered
        self._seen: Array | None = None  # the best solution at that time

    def stages(self) -> Iterator[Strategy]:
        graph, moves, component = self.graph, self.moves, self.component
        if graph.size.max() == 2:
            moves.propose(1)
            yield from self._until_over(moves)
            if not moves.fusion.overstated:  # the cut has chosen among all labellings
                component.offer(graph.solution(moves.labels))
                self._prove(graph.cost(moves.labels, moves.fusion.most))
                return
        relaxation, expanded = Relaxation(graph, component.resources), -1
        while relaxation.rounds < _MOST_ROUNDS:
            is_first, lower = relaxation.rounds == 0, self.lower
            yield from self._pass_messages(relaxation, max(relaxation.rounds, _FIRST_ROUNDS))
            if is_first:
                moves.labels[:] = relaxation.labels
            yield from self._fuse(relaxation.labels)
            if moves.changes > expanded and _EXPANDING_PART * moves.work < self.work:
                expanded = moves.changes
                yield from self._fuse(*range(graph.size.max()))
            if _SETTLED_PART * (self.lower - lower) < self.bounds.upper - self.lower:
                yield from self._search_undecided(relaxation)

    def follow(self, stage: Strategy) -> None:
        self._prove(stage.lower or 0)

    def _prove(self, lower: int) -> None:
        self.lower = max(self.lower, min(lower, self.bounds.upper))
        self.bounds.prove(self.lower)

    def _pass_messages(self, relaxation: Relaxation, rounds: int, damped: int = 0) -> Iterator[Strategy]:
        relaxation.plan(rounds, damped)
        yield from self._until_over(relaxation)

    def _fuse(self, *proposals: Array | int) -> Iterator[Strategy]:
        """And then any better solution that another strategy has found. The result is offered."""
        moves, bounds = self.moves, self.bounds
        moves.propose(*proposals)
        if bounds.solution is not None and bounds.solution is not self._seen:
            moves.propose(bounds.solution[self.graph.variable])
        yield from self._until_over(moves)
        if moves.changes > self._offered:
            self.component.offer(self.graph.solution(moves.labels))
        self._offered, self._seen = moves.changes, bounds.solution

    def _search_undecided(self, relaxation: Relaxation) -> Iterator[Strategy]:
        """The region grows where its best labels disagree with those around it, for as much work as messages had."""
        yield from self._pass_messages(relaxation, _DAMPED_ROUNDS, _DAMPED_ROUNDS)
        costs, labels, unsettled = MovedCosts(relaxation), self.moves.labels, np.zeros(self.graph.count, bool)
        end = self.work + relaxation.work
        while self.work < end:
            search, count = RegionSearch(costs, labels, unsettled, end - self.work), unsettled.sum()
            yield from self._until_over(search)
            if not search.is_solved:
                break
            yield from self._fuse(labels := search.labels)
            if unsettled.sum() == count:
                break
        self.bounds.rule_out(costs.ruled_out(self.bounds.upper))

    def _until_over(self, stage: Strategy) -> Iterator[Strategy]:
        while not stage.is_over:
            yield stage
