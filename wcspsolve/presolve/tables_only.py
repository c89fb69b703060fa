"""A network's propagated functions as tables, for the methods that know nothing else.

An all-different, hard or soft, is a binary table for each pair. Any other that is small enough is one full table.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from wcspsolve.jit.runner import Runner
from wcspsolve.model.arrays import Array, cell_count, starts
from wcspsolve.model.propagated import Automaton, Flow, Knapsack, Propagated, SubsetSum
from wcspsolve.presolve.functions import MOST_AXES, sorted_dense
from wcspsolve.presolve.network import FullTables, Network
from wcspsolve.presolve.reductions.rounds import merged
from wcspsolve.presolve.scopes import Scopes, joined

_MOST_CELLS = 1 << 23  # in all. They are made before any search, and so many take some tens of milliseconds.
_CELLS_PER_FUNCTION, _CELLS_PER_PAIR = 1 << 15, 1 << 8  # what making each counts for, beside its own
_MOST_TABLE_CELLS = 1 << 14  # of one table; a 0-1 program with longer rows is left to branch and cut


def tables_only(network: Network, runner: Runner) -> Network | None:
    """One without propagated functions in which every assignment costs the same. None if that would be too large."""
    makers, total = [], 0.0
    for function in network.propagated:
        cells, make = _plan(function, network.sizes[list(function.scope)].tolist(), network.top)
        if (total := total + cells + _CELLS_PER_FUNCTION) > _MOST_CELLS or make is None:
            return None
        makers.append(make)
    tables = FullTables.joined([network.tables, *(make() for make in makers)])
    return merged(replace(network, tables=tables, propagated=()), runner)


def _plan(function: Propagated, shape: list[int], top: int) -> tuple[float, Callable[[], FullTables] | None]:
    """How many cells it takes to make its tables, and a way to do that if there is one."""
    cells = (sum(shape) ** 2 + _CELLS_PER_PAIR * len(shape) ** 2) / 2
    if isinstance(function, Flow) and cells <= _MOST_CELLS and (charges := _charges(function, top)):
        return cells, partial(_pair_tables, function, *charges)
    if isinstance(function, Automaton) or len(shape) > MOST_AXES or cell_count(shape) > _MOST_TABLE_CELLS:
        return math.inf, None
    cells = cell_count(shape) * (len(function.costs) if isinstance(function, Flow) else 1)  # a pass for each column
    return cells, lambda: FullTables.of([sorted_dense(function.scope, _all_costs(function, top))])


def _all_costs(function: Knapsack | SubsetSum | Flow, top: int) -> Array:
    if isinstance(function, Flow):
        total = np.zeros([len(each) for each in function.columns], np.int64)
        for column, costs in enumerate(_by_count(function, top)):
            if costs.any():
                counts = sum(np.ix_(*((each == column).astype(np.int64) for each in function.columns)))
                total = np.minimum(total + costs[counts], top)
        return total
    sums = sum(np.ix_(*function.weights))
    if isinstance(function, Knapsack):
        return np.where(sums >= function.demand, 0, top)
    return np.where((function.low <= sums) & (sums <= function.high), 0, top)


def _by_count(flow: Flow, top: int) -> Array:
    """Its costs, for every count up to two or all of its variables."""
    costs = np.full((len(flow.costs), max(len(flow.scope), 2) + 1), top)
    costs[:, : flow.costs.shape[1]] = np.minimum(flow.costs[:, : costs.shape[1]], top)
    return costs


def _charges(flow: Flow, top: int) -> tuple[Array, Array] | None:
    """By column, what each variable in it costs and what each pair does, if those make up all its costs under `top`."""
    costs = _by_count(flow, top)
    counts, single, double = np.arange(costs.shape[1]), costs[:, 1:2].astype(object), costs[:, 2:3].astype(object)
    pair = np.where(double < top, double - 2 * single, top)
    sums = np.minimum(single * counts + pair * (counts * (counts - 1) // 2), top)
    return (costs[:, 1], pair.ravel().astype(np.int64)) if (pair >= 0).all() and (sums == costs).all() else None


def _pair_tables(flow: Flow, single: Array, pair: Array) -> FullTables:
    """With a unary table for each variable. Pairs of variables that have the same columns share their cells."""
    first: dict[bytes, int] = {}
    like = np.array([first.setdefault(each.tobytes(), i) for i, each in enumerate(flow.columns)])
    pairs = np.transpose(np.triu_indices(len(like), 1))
    kinds, which = np.unique(like[pairs] @ [len(like), 1], return_inverse=True)
    ends = ([flow.columns[i] for i in divmod(kind, len(like))] for kind in kinds.tolist())
    costs = [((one[:, None] == other) * pair[other]).ravel() for one, other in ends]
    edges, scopes = starts(list(map(len, costs))), Scopes.of_rows(np.array(flow.scope)[pairs])
    unary = [sorted_dense([x], single[columns]) for x, columns in zip(flow.scope, flow.columns, strict=True)]
    return FullTables.joined(
        [FullTables(scopes, edges[which], np.diff(edges)[which], joined(costs)), FullTables.of(unary)]
    )
