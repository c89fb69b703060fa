"""Rounds of tree-reweighted message passing, with a thread for each block of the graph."""

from functools import partial
from itertools import pairwise

import numpy as np

from wcspsolve.jit.lanes import WIDE_LANES
from wcspsolve.jit.outcomes import EXHAUSTED, PAUSED
from wcspsolve.jit.record import zeroed
from wcspsolve.model.arrays import Array
from wcspsolve.model.segments import batches, groups
from wcspsolve.presolve.scopes import scope_keys
from wcspsolve.runtime.memory import require_room
from wcspsolve.scheduling.sharing import Resources
from wcspsolve.scheduling.strategy import Job, Strategy
from wcspsolve.strategies.labelling.graph import Graph
from wcspsolve.strategies.labelling.sweeps import BACKWARD, FORWARD, MOST_AROUND, MOST_UNARY, NO_VALUE, Sweep

_FINEST_UNIT = 1 << 14
_FORBIDDING = 16  # a cell can hold so many times the greatest cost that does not forbid
_WHOLE = 1 << 62  # as a budget


class Relaxation(Strategy):
    """The stage that passes messages. A round goes backward and then forward, and ends with a bound and labels.

    Its costs are the network's times `unit` over `divisor`, rounded down and cut, so that all sums fit in 32 bits.
    """

    lower: int = 0
    stops_on_halt = False

    def __init__(self, graph: Graph, resources: Resources) -> None:
        self.graph, self.resources = graph, resources
        network, n, height = graph.network, graph.count, int(graph.size.max())
        costs, self.width = network.tables.costs, -(-height // WIDE_LANES) * WIDE_LANES
        greatest = int(costs.max(initial=1, where=costs < network.top))
        greatest *= _FORBIDDING if costs.max() >= network.top else 1
        greatest = max(greatest, int(np.minimum.reduceat(network.unary, network.value_start[:-1]).max()))
        self._most_cell = most = MOST_AROUND // (1 + int(np.diff(graph.side_start[::2]).max()))
        self.unit, self.divisor = min(max(most // greatest, 1), _FINEST_UNIT), -(-greatest // most)
        require_room(4 * self.width * (n + len(graph.ends)))
        unary = np.full((n, self.width), NO_VALUE, np.int32)
        for a in range(height):
            having = np.flatnonzero(graph.size > a)
            unary[having, a] = self._scaled(network.unary[graph.first_value[having] + a], MOST_UNARY)
        self.cells, self.table = self._matrices(height)
        ceiling = self.cells.max((2, 3))
        is_under = (
            (self.cells < ceiling[..., None, None]).reshape(-1, height, self.width // WIDE_LANES, WIDE_LANES).any(3)
        )
        ends = np.where(is_under.any(1), height - is_under[:, ::-1].argmax(1), 0)
        self.labels, self.messages = np.zeros(n, np.int32), np.zeros((len(graph.ends), self.width), np.int32)
        shared = {
            "side_start": graph.side_start,
            "size": graph.size,
            "labels": self.labels,
            "unary": unary.ravel(),
            "head": graph.head,
            "edge": graph.slot >> 1,
            "matrix": (2 * self.table[graph.slot >> 1] + (graph.slot & 1)).astype(np.int32),
            "messages": self.messages.ravel(),
            "cells": self.cells.ravel(),
            "ceiling": ceiling.ravel().astype(np.int64),
            "band": np.stack([is_under.argmax(1), ends], -1).ravel().astype(np.int32),
        }
        self.sweeps = [
            Sweep(first=first, end=end, width=self.width, height=height, **shared, **self._scratch())
            for first, end in pairwise(graph.block_start.tolist())
        ]
        self.rounds = 0
        self.gathered = 0  # by the last round, in its own unit
        self._rounds_left = self._damped = 0
        self._busy: list[Sweep] = []

    def in_costs(self, gathered: int) -> int:
        """A bound in the network's unit, from one in its own."""
        return -(-gathered * self.divisor // self.unit)

    def plan(self, rounds: int, damped: int = 0) -> None:
        """It is over after so many more. In the last `damped` ones, each vertex keeps a share of its belief."""
        self._rounds_left, self._damped, self.is_over = rounds, damped, False
        self._begin_round()

    def take_costs(self) -> tuple[Array, Array]:
        """After a damped round: what each vertex has kept, and what each edge has been given by its earlier end."""
        kept, given = self.sweeps[0].kept, self.sweeps[0].given
        for s in self.sweeps:
            s.kept = s.given = np.zeros(0, np.int64)
        return kept.reshape(-1, self.width), given.reshape(-1, self.width)

    def jobs(self, threads: int) -> list[Job]:
        if threads == 1 or len(self._busy) == 1:
            return [self._advance_alone]
        return [partial(self._advance, s) for s in self._busy[:threads]]

    def collect(self) -> None:
        self._end_round_if_due()
        self.work = sum(s.work for s in self.sweeps)

    def _advance_alone(self, work: int, _: int | None) -> int:
        while work > 0 and self._busy:
            s = self._busy[0]
            before = s.work
            self._advance(s, work, None)
            work -= s.work - before + 1
            self._end_round_if_due()
        return PAUSED

    def _advance(self, s: Sweep, work: int, _: int | None) -> int:
        end = s.work + work
        while self.resources.kernel(s, end - s.work) == EXHAUSTED:
            if s.direction == FORWARD:
                self._busy.remove(s)
                break
            s.direction, s.done, s.lower = FORWARD, 0, 0
        return PAUSED

    def _begin_round(self) -> None:
        is_last = self._rounds_left == 1
        if records := is_last and self._damped > 0:
            kept, given = np.empty(self.graph.count * self.width, np.int32), np.empty(self.messages.size, np.int32)
            for s in self.sweeps:
                s.kept, s.given = kept, given
        for s in self.sweeps:
            s.direction, s.done, s.decodes, s.records = BACKWARD, 0, is_last, records
            s.kept_shares = self._rounds_left <= self._damped
        *self._busy, separator = self.sweeps
        self.resources.kernel(separator, _WHOLE)

    def _end_round_if_due(self) -> None:
        if self._busy or self.is_over:
            return
        separator = self.sweeps[-1]
        separator.direction, separator.done, separator.lower = FORWARD, 0, 0
        self.resources.kernel(separator, _WHOLE)
        self.gathered = sum(s.lower for s in self.sweeps)
        self.lower = max(self.lower, self.in_costs(self.gathered))
        self.rounds, self._rounds_left = self.rounds + 1, self._rounds_left - 1
        self.is_over = self._rounds_left == 0
        if not self.is_over:
            self._begin_round()

    def _scratch(self) -> dict[str, Array]:
        """With room to spare, so that no two threads write to one line of the cache."""
        return zeroed((self.width + 2 * WIDE_LANES, "belief offer"), (0, "kept given"))

    def _scaled(self, costs: Array, most: int) -> Array:
        return np.minimum(costs // self.divisor, most // self.unit) * self.unit

    def _matrices(self, height: int) -> tuple[Array, Array]:
        """Each distinct table and its transpose, filled up with its greatest cost; and the table of each edge."""
        graph = self.graph
        sources, first, table = np.unique(graph.cost_start, return_index=True, return_inverse=True)
        require_room(16 * len(sources) * height * self.width)
        cells, shapes = np.empty((len(sources), 2, height, self.width), np.int32), graph.size[graph.ends[first]]
        for shape, alike in groups(shapes[:, 0] * (height + 1) + shapes[:, 1]):
            rows, columns = divmod(shape, height + 1)
            for some in (alike[batch] for batch in batches(np.full(len(alike), rows * columns))):
                costs = graph.network.tables.costs[sources[some, None] + np.arange(rows * columns)]
                costs = self._scaled(costs, self._most_cell).reshape(-1, rows, columns)
                cells[some] = costs.max((1, 2))[:, None, None, None]
                cells[some, 0, :rows, :columns], cells[some, 1, :columns, :rows] = costs, costs.swapaxes(1, 2)
        kept, which = _distinct(cells[:, 0])
        return cells[kept] if len(kept) < len(cells) else cells, which[table].astype(np.int32)


def _distinct(matrices: Array) -> tuple[Array, Array]:
    """One of each set of equal ones, and each one's place among those. Most formats repeat a table for every edge."""
    keys = scope_keys(matrices[0].size).reshape(matrices[0].shape)
    _, first, which = np.unique(np.einsum("tab,ab->t", matrices, keys), return_index=True, return_inverse=True)
    own = np.arange(len(matrices))
    kept, which = np.unique(
        np.where((matrices == matrices[first[which]]).all((1, 2)), first[which], own), return_inverse=True
    )
    return kept, which
