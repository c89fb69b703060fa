"""Branch and cut on the linear relaxation of knapsacks, clauses and small tables."""

import numpy as np

from wcspsolve.model.propagated import Knapsack
from wcspsolve.presolve.network import Network
from wcspsolve.scheduling.strategy import NOT_NOW, Fit, Setup, Strategy
from wcspsolve.strategies.clause_learning.structure import structure
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.packing import as_packing

_IMPORT_WORK = 1 << 24
_ENTRY_WORK, _ENTRY_BYTES = 1000, 400  # to formulate one
_MOST_TABLE_ENTRIES = 1 << 19
_MOST_WEIGHTS = 1 << 23  # of the knapsacks, one for each value of each of their variables


def fit(component: Component) -> Fit:
    """Of a packing, the cliques of conflicts give a strong relaxation. So do the counts of a model on integers."""
    network, resources = component.network, component.resources
    if resources.is_relaxed_elsewhere:
        return Fit.NONE
    return Fit.LIKELY if resources.is_beside_integers or _is_linear(network) or as_packing(network) else Fit.GENERAL


def setup(component: Component) -> Setup:
    """The simplex pays where functions only forbid. On soft tables, diffusion comes near its bound much sooner."""
    network = component.network
    knapsacks = [each for each in network.propagated if isinstance(each, Knapsack)]
    table_entries = _table_entries(network) + len(network.clauses.values)
    entries = table_entries + _knapsack_entries(network)
    if sum(len(row) for each in knapsacks for row in each.weights) > _MOST_WEIGHTS:
        return NOT_NOW
    is_hopeful = table_entries <= _MOST_TABLE_ENTRIES and (knapsacks or network.unary.any())
    if _is_linear(network) or (is_hopeful and structure(network).is_mostly_hard):
        return Setup(_IMPORT_WORK + _ENTRY_WORK * entries, _ENTRY_BYTES * entries)
    return NOT_NOW


def start(component: Component) -> Strategy | None:
    from wcspsolve.strategies.linear_relaxation.driver import LinearRelaxation
    from wcspsolve.strategies.linear_relaxation.formulation import formulate

    formulation = formulate(component.network)
    return LinearRelaxation(component, formulation) if formulation else None


def _table_entries(network: Network) -> int:
    """Of large binary tables only the conflicts are written, if those are few."""
    tables, cells = network.tables, int(network.tables.cells.sum())
    if cells <= _MOST_TABLE_ENTRIES or tables.scopes.arities.max() > 2:
        return cells
    sample = tables.costs[:: len(tables.costs) // _MOST_TABLE_ENTRIES * 2 + 1]
    return min(2 * cells * int(np.count_nonzero(sample)) // len(sample), cells)


def _knapsack_entries(network: Network) -> int:
    return sum(len(each.scope) for each in network.propagated if isinstance(each, Knapsack))


def _is_linear(network: Network) -> bool:
    """Whether it has knapsacks, and its tables are no larger than clauses are or than the knapsacks in all."""
    entries, tables = _knapsack_entries(network), network.tables
    return entries > 0 and int(tables.cells.sum()) <= 8 * (len(tables) + entries)
