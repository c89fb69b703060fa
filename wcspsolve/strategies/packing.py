"""A network seen as a packing: unary costs, and tuples of values that exclude one another.

Costs may have been moved from the unary functions into the tables, as VAC does. They are moved back first. Each
variable gets a *reference*, its value that looks freest of conflicts, and a table gives up what it costs to leave the
references one variable at a time. Of a table of conflicts, that leaves only the conflicts.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from wcspsolve.model.arrays import Array, starts
from wcspsolve.presolve.network import Clauses, FullTables, Network
from wcspsolve.presolve.scopes import ranges
from wcspsolve.runtime.structs import struct

_MOST_VALUES = 1 << 13
_MOST_FORBIDDEN_TUPLES = 16  # of a table of three variables or more; with more, each says too little
_MOST_CELLS = 1 << 24
_FUNCTIONS_PER_SOFT_ONE = 32  # a few functions of another kind leave a packing what it is
_SAMPLED_TABLES, _MOST_ODD_TABLES = 8, 2
_SOFT_CONFLICTS_PER_VARIABLE = 4  # sparser networks without hard conflicts are not worth the look
_FORBIDDEN_IN_TOPS = 1e6  # what a forbidden cell weighs in the choice of the references


@struct
class Packing:
    """A network in packing form. Its assignments and its top cost `debt` more than those of the original."""

    network: Network
    debt: int

    @cached_property
    def tuples(self) -> Clauses:
        """All that costs something, the unary costs apart.

        A pair is made forbidden if it costs as much as changing one of its values for one that is in no tuple. Some
        optimal solution does without all such pairs.
        """
        network, costs = self.network, self.network.tables.unshared_costs()
        tuples = Clauses.joined([network.cell_clauses(costs > 0), network.clauses])
        values, pairs = value_numbers(network, tuples), tuples.scopes.arities == 2
        retreat = network.unary.copy()
        retreat[values] = network.top
        retreat = np.minimum.reduceat(retreat, network.value_start[:-1]).repeat(network.sizes)
        loss = np.where(retreat < network.top, retreat - network.unary, network.top)
        is_dear = pairs & (tuples.weights >= tuples.scopes.reduce(np.minimum, loss[values]))
        return replace(tuples, weights=np.where(is_dear, network.top, np.minimum(tuples.weights, network.top)))

    @cached_property
    def constrained_count(self) -> int:
        """Of the variables that have no value outside the forbidden tuples, and so cannot be left out."""
        network, tuples = self.network, self.tuples
        is_safe = network.unary < network.top
        is_safe[value_numbers(network, tuples)[(tuples.weights >= network.top).repeat(tuples.scopes.arities)]] = False
        return int(np.count_nonzero(~np.logical_or.reduceat(is_safe, network.value_start[:-1])))


def value_numbers(network: Network, tuples: Clauses) -> Array:
    """The number of the value in each slot of the tuples."""
    return network.value_start[tuples.scopes.variables] + tuples.values


def _has_few_forbidden_tuples(network: Network) -> Array:
    """By full table. A binary one may have any number."""
    tables = network.tables
    return (tables.scopes.arities == 2) | (tables.reduce(np.add, tables.costs >= network.top) <= _MOST_FORBIDDEN_TUPLES)


def as_packing(network: Network) -> Packing | None:
    """The network as a packing. None unless it has unary costs, and all but a few other functions only forbid."""
    if network.listed or network.propagated or network.chains or len(network.unary) > _MOST_VALUES:
        return None
    return _packing(network) if 0 < network.tables.cells.sum() <= _MOST_CELLS else None


@lru_cache(maxsize=1)  # several strategies ask in turn
def _packing(network: Network) -> Packing | None:
    if not _has_conflict_tables(network):
        return None
    tables = network.tables
    is_soft = tables.costs.any(where=tables.costs < network.top)
    if is_soft and 2 * np.count_nonzero(tables.scopes.arities > 2) > len(tables):
        return None
    packing = _moved_back(network) if is_soft else Packing(network, 0)
    network, top = packing.network, packing.network.top
    soft = packing.tuples.weights < top if is_soft else network.clauses.weights < top
    if np.count_nonzero(soft) * _FUNCTIONS_PER_SOFT_ONE > network.function_count:
        return None
    return (
        packing if network.unary.any(where=network.unary < top) and _has_few_forbidden_tuples(network).all() else None
    )


def sampled_costs(network: Network) -> Iterator[Array]:
    """Of a few of the full tables, for a quick look. There must be one."""
    count = len(network.tables)
    return (network.table(f).costs for f in range(0, count, -(-count // _SAMPLED_TABLES)))


def _has_conflict_tables(network: Network) -> bool:
    is_dense, odd = len(network.tables) >= _SOFT_CONFLICTS_PER_VARIABLE * network.variable_count, 0
    for costs in sampled_costs(network):
        odd += not ((is_dense and costs.shape == (2, 2)) or _only_forbids(costs, network.top))
        if odd > _MOST_ODD_TABLES:
            return False
    return True


def _only_forbids(costs: Array, top: int) -> bool:
    """Whether a table forbids something, and its other cells cost nothing, or a row's term plus a column's."""
    if costs.max() < top:
        return False
    is_allowed = costs < top
    if costs.ndim == 2 and costs.any(where=is_allowed):
        row, column = costs.max(1).argmin(), costs.max(0).argmin()
        costs = (costs - costs[row]) - (costs[:, column, None] - costs[row, column])
    return not costs.any(where=is_allowed)


def _moved_back(network: Network) -> Packing:
    """A table is left as it is if one of its costs would turn negative, and all are if a sum could overflow."""
    tables, top, firsts = network.tables, network.top, network.value_start[:-1]
    scopes, costs, edges = tables.scopes, tables.unshared_costs(), starts(tables.cells)
    largest = max(int(each.max(initial=0, where=each < top)) for each in (costs, network.unary))
    if top + 4 * largest * (len(scopes.variables) + len(firsts)) >= 2**62:
        return Packing(network, 0)
    # A *row* is the cells of a table in which one of its variables has one value.
    lengths = network.sizes[scopes.variables]
    row_value, row_table = ranges(firsts[scopes.variables], lengths), scopes.holders.repeat(lengths)
    cells = network.cell_clauses(np.ones(len(costs), bool))
    cell_rows = starts(lengths)[scopes.slots(np.arange(len(tables)).repeat(tables.cells))] + cells.values

    dearest = np.zeros(len(row_value))
    np.maximum.at(
        dearest, cell_rows, np.where(costs < top, costs, _FORBIDDEN_IN_TOPS * top).repeat(cells.scopes.arities)
    )
    reference = cheapest_values(network, np.bincount(row_value, dearest, len(network.unary)) + network.unary)
    centre = edges[:-1] + scopes.reduce(np.add, (reference - firsts)[scopes.variables] * network.strides)
    steps = (row_value - reference[scopes.variables].repeat(lengths)) * network.strides.repeat(lengths)
    base, along = np.where(costs[centre] < top, costs[centre], 0), costs[centre[row_table] + steps]
    terms = np.where(along < top, along - base[row_table], 0)

    left = costs - base.repeat(tables.cells) - cells.scopes.reduce(np.add, terms[cell_rows])
    is_moved = np.minimum.reduceat(np.where(costs < top, left, 0), edges[:-1]) >= 0
    unary = np.where(network.unary < top, network.unary, 0)
    np.add.at(unary, row_value, terms * is_moved[row_table])
    least = np.minimum.reduceat(unary, firsts)
    unary -= least.repeat(network.sizes)
    debt = -int(least.sum() + base[is_moved].sum())
    unary[: network.sizes[0]] += max(-debt, 0)
    raised = top + max(debt, 0)
    left = np.where(costs < top, np.where(is_moved.repeat(tables.cells), left, costs), raised)
    moved = replace(
        network,
        top=raised,
        unary=np.where(network.unary < top, np.minimum(unary, raised), raised),
        tables=FullTables(scopes, edges[:-1], tables.cells, left),
        clauses=replace(
            network.clauses, weights=np.where(network.clauses.weights < top, network.clauses.weights, raised)
        ),
    )
    return Packing(moved, raised - top)


def cheapest_values(network: Network, costs: Array) -> Array:
    """By variable: the number of its first value of least cost."""
    return np.lexsort((costs, np.arange(network.variable_count).repeat(network.sizes)))[network.value_start[:-1]]
