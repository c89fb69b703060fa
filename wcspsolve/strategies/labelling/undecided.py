"""Searching only where the relaxation leaves a gap, as CombiLP does (Savchynskyy et al., 2013; Haller et al., 2018).

Once messages have moved the costs, none is negative, and a labelling costs the bound plus its *slack* on each vertex
and edge. A good one has slack in few places. The least slack that any labelling has in a region around those adds to
the bound, and if the two are the same, the labelling is optimal.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wcspsolve.kernel.loading.flatten import flatten
from wcspsolve.model.arrays import Array, starts
from wcspsolve.model.limits import MAX_COST
from wcspsolve.presolve.components import component_labels, components
from wcspsolve.presolve.network import Clauses, FullTables, Network
from wcspsolve.presolve.scopes import Scopes, ranges, ranks
from wcspsolve.presolve.simplify import Reduced, full_reduction_work, reduce_fully
from wcspsolve.scheduling.kernel_tree import KernelTree
from wcspsolve.scheduling.sharing import Bounds
from wcspsolve.scheduling.strategy import PYTHON_STEP, Staged, Strategy
from wcspsolve.strategies.labelling.relaxation import Relaxation
from wcspsolve.strategies.labelling.sweeps import NO_VALUE

_MOST_CELLS = 1 << 21  # of a region's tables
_WORK_PER_CELL, _WORK_PER_EDGE, _WORK_PER_SEARCH = 40, 40, 128 * PYTHON_STEP


class MovedCosts:
    """Those that a damped round has left, in the relaxation's unit. They hold until its next round."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.graph = relaxation, relaxation.graph
        self.kept, self.given = relaxation.take_costs()
        self.is_turned = (self.graph.ends[:, 0] > self.graph.ends[:, 1]).view(np.int8)
        self.ends = np.sort(self.graph.ends, 1)

    def of_edges(self, edges: Array, a: Array, b: Array) -> Array:
        """With label a at the earlier end, and b at the later."""
        r = self.relaxation
        moved = self.given[edges, a].astype(np.int64) - r.messages[edges, b]
        return r.cells[r.table[edges], self.is_turned[edges], a, b] + moved

    def slack(self, labels: Array) -> tuple[Array, Array]:
        """By vertex and by edge."""
        x, y = self.ends.T
        of_vertices = self.kept[np.arange(len(labels)), labels].astype(np.int64)
        return of_vertices, self.of_edges(np.arange(len(x)), labels[x], labels[y])

    def ruled_out(self, upper: int) -> Array:
        """By the network's value number: whether that value's own slack brings the bound to `upper`."""
        r, graph = self.relaxation, self.graph
        most = (upper - 1) * r.unit // r.divisor - r.gathered
        is_out = self.kept[graph.variable.argsort()] > min(most, NO_VALUE)
        return is_out[np.arange(r.width) < graph.network.sizes[:, None]]

    def region(self, inside: Array, labels: Array, slack: tuple[Array, Array]) -> tuple[Network, Array] | None:
        """The network of these vertices, and the label of each of its values. None if it is too large.

        It leaves out the labels that alone have as much slack as the given ones have in their connected part.
        """
        vertices, edges = np.flatnonzero(inside), np.flatnonzero(inside[self.ends].all(1))
        ends = ranks(vertices, len(inside))[self.ends[edges]]
        tables, n = FullTables(Scopes.of_rows(ends), *[np.zeros(len(edges), np.int64)] * 3), len(vertices)
        network = Network(1, 0, np.arange(n + 1), np.zeros(n, np.int64), np.arange(n), n, tables, Clauses.joined([]))
        part, totals = component_labels(network, self.relaxation.resources.runner), np.zeros(n, np.int64)
        np.add.at(totals, part, slack[0][vertices])
        np.add.at(totals, part[ends[:, 0]], slack[1][edges])
        unary = self.kept[vertices].astype(np.int64)
        is_left = (unary < totals[part, None]) & (np.arange(unary.shape[1]) < self.graph.size[vertices, None])
        is_left[np.arange(n), labels[vertices]] = True
        sizes, values = is_left.sum(1), is_left.nonzero()[1]
        cells, value_start, top = sizes[ends].prod(1), starts(sizes), int(totals.sum()) + 1
        if cells.sum() > _MOST_CELLS or top > MAX_COST:
            return None
        x, y = ends.repeat(cells, 0).T
        a, b = np.divmod(ranges(0 * cells, cells), sizes[y])
        costs = self.of_edges(edges.repeat(cells), values[value_start[x] + a], values[value_start[y] + b])
        tables = FullTables(tables.scopes, starts(cells)[:-1], cells, np.minimum(costs, top))
        return replace(network, top=top, value_start=value_start, unary=unary[is_left], tables=tables), values


class RegionSearch(Staged):
    """The stage that searches the region around the slack of some `labels`, and puts in the best that it finds there.

    The region takes in `unsettled`, to which it adds the vertices with slack.
    """

    lower: int = 0

    def __init__(self, costs: MovedCosts, labels: Array, unsettled: Array, most_work: int) -> None:
        self.costs, self.labels, self.unsettled, self.most_work = costs, labels.copy(), unsettled, most_work
        self.is_solved = False

    def stages(self) -> Iterator[Strategy]:
        costs, relaxation, resources = self.costs, self.costs.relaxation, self.costs.relaxation.resources
        resources, slack = replace(resources, remote=None), costs.slack(self.labels)
        self.unsettled |= slack[0] > 0
        self.unsettled[costs.ends[slack[1] > 0]] = True
        inside = costs.graph.with_neighbours(self.unsettled)
        self.work += _WORK_PER_EDGE * len(costs.ends)
        if not inside.any() or not (region := costs.region(inside, self.labels, slack)):
            return
        network, values = region
        self.work += full_reduction_work(network) + _WORK_PER_CELL * len(network.tables.costs)
        reduced = reduce_fully(Reduced(network), resources.runner)
        left, least = reduced.network, reduced.network.constant
        solution = np.zeros(left.variable_count, np.int64)
        parts = components(left, resources.runner) if left.variable_count else []
        for part in sorted(parts, key=lambda each: len(each.variables)):
            flat = flatten(part.network, resources.options, resources.runner)
            bounds = Bounds(flat.top)
            search = KernelTree(resources, flat, bounds, bounds.upper)
            self.work += _WORK_PER_SEARCH
            while not bounds.are_closed and self.work < self.most_work:
                yield search
            least += bounds.lower
            if not bounds.are_closed or bounds.solution is None:
                break
            solution[part.variables] = bounds.solution
        else:
            self.labels[inside], self.is_solved = values[network.value_start[:-1] + reduced.restore(solution)], True
        self.lower = relaxation.in_costs(relaxation.gathered + least)

    def follow(self, stage: Strategy) -> None:
        """The bound of a part is not one of the whole."""
