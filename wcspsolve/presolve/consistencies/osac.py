"""Optimal soft arc consistency (Cooper, de Givry and Schiex, 2007): the best bound that any cost moves can reach.

The moves between the full tables and their values are the duals of a linear program, that of the local polytope.
They are fractions, so the costs are scaled, and the moves rounded. Any moves keep every assignment's total; what is
then least in each table and domain goes to the constant, so the bound owes nothing to floating point.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wcspsolve.backends.simplex import INFINITY, Outcome, Simplex
from wcspsolve.model.arrays import Array, starts
from wcspsolve.model.costs import Cost
from wcspsolve.presolve.lowering import Lowered, Units
from wcspsolve.presolve.network import Network
from wcspsolve.presolve.recosting import recosted
from wcspsolve.presolve.scopes import joined, ranges
from wcspsolve.runtime.structs import struct

_MOST_ENTRIES = 1 << 21  # of the linear program
_SLICE, _MOST_WORK = 1 << 25, 1 << 33  # in pivots times entries
_SCALE_PER_SLOT = 1 << 10  # rounding loses less than a scaled unit at each
_SCALED_RANGE, _MOVES_RANGE = 1 << 50, 1 << 60


@struct
class ScaledUnits(Units):
    """Every solution's internal cost is a multiple of `scale`, so a bound is rounded up to one."""

    scale: int

    def external(self, internal: int) -> Cost:
        return super().external(-(-internal // self.scale))

    def internal(self, cost: Cost) -> int:
        return super().internal(cost) * self.scale

    def of_totals(self, totals: Array) -> Array:
        return super().of_totals(totals) * self.scale


def with_optimal_moves(lowered: Lowered, raise_if_stopped: Callable[[], None]) -> Lowered:
    """The same solutions at the same costs. It is left as it is if it is too large, or the moves gain nothing."""
    network, units, tables = lowered.network, lowered.units, lowered.network.tables
    entries = int(tables.cells @ tables.scopes.arities)
    if network.is_infeasible or lowered.top > network.top or not 0 < entries <= _MOST_ENTRIES:
        return lowered
    slots = len(tables.scopes.variables)
    scale = max(1, min(_SCALE_PER_SLOT * slots, _SCALED_RANGE // network.top))
    moves = _Moves(network)
    moved = moves.applied(moves.best(raise_if_stopped), scale)
    if moved.constant <= network.constant * scale:
        return lowered
    return Lowered(moved, ScaledUnits(units.sign, units.decimals, units.offset, scale), moved.top)


class _Moves:
    """There is one for each value of each slot: what its table projects onto it, or takes from it if negative."""

    def __init__(self, network: Network) -> None:
        self.network, tables = network, network.tables
        sizes = network.sizes[tables.scopes.variables]
        self.values = ranges(network.value_start[tables.scopes.variables], sizes)  # by move
        self.cells = network.cell_clauses(np.ones(tables.cells.sum(), bool))
        slots = tables.scopes.slots(np.arange(len(tables)).repeat(tables.cells))
        self.of_cells = starts(sizes)[slots] + self.cells.values  # the moves of each cell, end to end

    def best(self, raise_if_stopped: Callable[[], None]) -> Array:
        """A column is the share of a cell or a value. A row for each move makes them agree; a domain's add up to 1."""
        network, count, variables = self.network, len(self.values), self.network.variable_count
        values = np.arange(len(network.unary))
        rows = joined([self.of_cells, np.arange(count), count + np.arange(variables).repeat(network.sizes)])
        columns = joined([self.cells.scopes.holders, len(self.cells) + self.values, len(self.cells) + values])
        signs = np.repeat([1.0, -1.0, 1.0], [len(self.of_cells), count, len(values)])
        costs, sums = joined([self.cells.weights, network.unary]), np.repeat([0.0, 1.0], [count, variables])
        is_allowed, by_row = costs < network.top, rows.argsort(kind="stable")
        unit = max(1.0, costs.max(initial=0, where=is_allowed) / 1e6)  # HiGHS's tolerances are absolute
        simplex = Simplex(costs * is_allowed / unit, np.where(is_allowed, INFINITY, 0))
        simplex.add_rows(sums, sums, starts(np.bincount(rows)), columns[by_row], signs[by_row])
        for _ in range(_MOST_WORK // _SLICE):
            raise_if_stopped()
            simplex.run(max(_SLICE // len(rows), 100))
            if simplex.outcome is not Outcome.UNFINISHED:
                break
        solution = simplex.solution()
        return np.nan_to_num(solution[1][:count]) * unit if solution else np.zeros(count)

    def applied(self, amounts: Array, scale: int) -> Network:
        network, old_top, top = self.network, self.network.top, (self.network.top - 1) * scale + 1
        most = _MOVES_RANGE // max(network.tables.scopes.arities.max(), np.bincount(self.values).max())
        moves = np.rint(amounts * scale).clip(-most, most).astype(np.int64)
        cells = self.cells.weights * scale - self.cells.scopes.reduce(np.add, moves[self.of_cells])
        unary = network.unary * scale
        np.add.at(unary, self.values, moves)
        edges = starts(network.tables.cells)
        cells, from_tables = _without_least(cells, self.cells.weights < old_top, edges, top)
        unary, from_values = _without_least(unary, network.unary < old_top, network.value_start, top)
        return replace(
            recosted(network, lambda costs: costs * scale, top),
            constant=min(network.constant * scale + from_tables + from_values, top),
            unary=unary,
            tables=replace(network.tables, cost_start=edges[:-1], costs=cells),
        )


def _without_least(costs: Array, is_allowed: Array, edges: Array, top: int) -> tuple[Array, int]:
    """Runs of costs, each less its least allowed one, and the sum of those."""
    least = np.minimum.reduceat(np.where(is_allowed, costs, costs.max()), edges[:-1])
    return np.where(is_allowed, np.minimum(costs - least.repeat(np.diff(edges)), top), top), sum(least.tolist())
