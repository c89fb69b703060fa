"""A join graph and its network's costs, laid out for shifting them."""

import numpy as np

from wcspsolve.jit.record import zeroed
from wcspsolve.model.arrays import Array, starts
from wcspsolve.presolve.scopes import Scopes, joined
from wcspsolve.strategies.elimination.buckets import BLOCK_CELLS, INFINITE, LARGEST_UPPER, Elimination
from wcspsolve.strategies.elimination.cost_shifting.graph import JoinGraph
from wcspsolve.strategies.elimination.cost_shifting.shifting import SHARE_BITS, CostShifting
from wcspsolve.strategies.elimination.factors import Factors

# Edges shift a sum by half of this at most. So one that reaches LARGEST_UPPER stands for a cost of at least this much.
MOST_LOWER = LARGEST_UPPER >> 1
_FINE_COST = 1 << 24  # costs are scaled up until the largest is this fine, so that they can be shared out


def finest_unit(factors: Factors, upper: int) -> int:
    largest = int(factors.costs.max(initial=1, where=factors.costs < INFINITE))
    return max(min(_FINE_COST // largest, MOST_LOWER // upper), 1)


def new_shifting(graph: JoinGraph, factors: Factors, unit: int, halt: Array) -> CostShifting:
    """The edges' tables follow the factors, whose costs are multiplied by `unit`."""
    count, sizes = len(graph.clusters), np.array(graph.sizes)
    earlier: list[list[int]] = [[] for _ in range(count)]
    later: list[list[int]] = [[] for _ in range(count)]
    for edge, (one, other) in enumerate(graph.edges, len(factors.scopes)):
        later[one].append(edge)
        earlier[other].append(edge)
    # A step's first operand is its result, of which these have none.
    operands = Scopes.of([[0, *a, *b, *c] for a, b, c in zip(later, earlier, graph.functions, strict=True)])
    edges, ranges = Scopes.of(list(graph.edges.values())), Scopes.of(graph.clusters)
    edge_cells, scopes = edges.reduce(np.multiply, sizes[edges.variables]), Scopes.joined([factors.scopes, edges])
    edge_start = len(factors.costs) + starts(edge_cells)
    cells = np.zeros(edge_start[-1], np.int64)
    cells[: len(factors.costs)] = factors.costs
    cells[: len(factors.costs)][factors.costs < INFINITE] *= unit
    around = np.bincount(np.array(list(graph.edges), np.int64).ravel(), edge_cells.repeat(2), 1)
    block, most_operands = max(BLOCK_CELLS, *graph.sizes), int(operands.arities.max())
    elimination = Elimination(
        **zeroed(
            (len(sizes), "value"), (block, "block_sum"), (most_operands * block, "block_offset"), (0, "step_kind")
        ),
        size=sizes,
        halt=halt,
        part_count=1,
        cells=cells,
        factor_start=joined([factors.cost_start, edge_start]),
        scope_start=scopes.start,
        scope_variable=scopes.variables,
        scope_stride=scopes.strides(sizes),
        step=count - 1,
        step_count=count,
        operand_start=operands.start,
        operand=operands.variables,
        range_start=ranges.start,
        range_variable=ranges.variables,
    )
    return CostShifting(
        **zeroed((int(edge_cells.sum()), "before"), (int(around.max()) + 1, "minima")),
        **zeroed((len(sizes), "solution is_decoded undecoded")),
        elimination=elimination,
        most_cell=MOST_LOWER // 2 // max(len(operands.variables), 1 << SHARE_BITS),
        edge_start=len(factors.costs),
        edge_cells=edge_cells.sum(),
        earlier_count=np.array([len(each) for each in earlier]),
        later_count=np.array([len(each) for each in later]),
    )


def cluster_costs(c: CostShifting, cluster: int) -> Array:
    """After a round, with an axis for each of its variables. The scopes of the factors must be in increasing order."""
    e = c.elimination
    scope = e.range_variable[e.range_start[cluster] : e.range_start[cluster + 1]]
    total = np.zeros(e.size[scope], np.int64)
    for i, factor in enumerate(e.operand[e.operand_start[cluster] + 1 : e.operand_start[cluster + 1]].tolist()):
        own, shape = e.scope_variable[e.scope_start[factor] : e.scope_start[factor + 1]], np.ones_like(scope)
        shape[scope.searchsorted(own)] = e.size[own]
        costs = e.cells[e.factor_start[factor] :][: shape.prod()].reshape(shape)
        total += np.where(costs < INFINITE, -costs, INFINITE) if i < c.later_count[cluster] else costs
        np.minimum(total, INFINITE, out=total)
    return total
