"""Russian doll search, for dense soft networks that are binary, or become so once a few hubs have values."""

import numpy as np

from wcspsolve.presolve.network import Network
from wcspsolve.presolve.symmetry import may_have_colours
from wcspsolve.scheduling.strategy import NOT_NOW, Fit, Setup, Strategy
from wcspsolve.strategies.component import Component

_FEWEST_VARIABLES, _MOST_VARIABLES = 6, 400  # every node goes through all that are left
_PAIRS_PER_FUNCTION = 4  # it reads a table for every pair of variables
_LONGEST_LIST = 2  # in variables
_LARGEST_SUM = 1 << 61
_WORK_PER_CELL, _WORK_PER_VARIABLE = 100, 200_000
_BYTES_PER_ENTRY = 64  # for each cell of a table that has hubs
_MOST_ORDERED = 0.9  # of the variables
_LEAST_GAP = 1 / 8  # of the best solution's cost


def fit(component: Component) -> Fit:
    """It is made for hubs and for colours, which no other search sees through.

    Where near values of nearly all variables have like costs, the main search does better by halving the domains.
    """
    network, count = component.network, component.network.variable_count
    if network.propagated or not _FEWEST_VARIABLES <= count <= _MOST_VARIABLES or not _is_dense_and_soft(network):
        return Fit.NONE
    from wcspsolve.strategies.russian_dolls.structure import find_hubs

    if any(len(each.scope) > _LONGEST_LIST for each in network.listed) or (is_hub := find_hubs(network)) is None:
        return Fit.NONE
    if 2 * is_hub.sum() > count or component.is_ordered.mean() > _MOST_ORDERED:
        return Fit.NONE
    is_special = 2 * network.function_count > count**2 if is_hub.any() else may_have_colours(network)
    return Fit.SPECIAL if is_special else Fit.GENERAL


def setup(component: Component) -> Setup:
    """Its bound starts from nothing, so it is of no use where moving costs has already given most of one."""
    from wcspsolve.strategies.russian_dolls.structure import row_shape

    network, bounds = component.network, component.bounds
    terms = 2 * (network.function_count + network.variable_count)
    if bounds.upper - bounds.lower < _LEAST_GAP * bounds.upper or bounds.upper * terms > _LARGEST_SUM:
        return NOT_NOW
    rows = int(network.sizes @ row_shape(np.sort(network.sizes)).rows_length)
    entries = int(network.tables.cells[network.tables.scopes.arities > 2].sum())
    work = _WORK_PER_CELL * int(network.tables.cells.sum()) + _WORK_PER_VARIABLE * network.variable_count
    return Setup(work, 8 * rows + _BYTES_PER_ENTRY * entries)


def start(component: Component) -> Strategy:
    from wcspsolve.strategies.russian_dolls.driver import russian_doll_search

    return russian_doll_search(component)


def _is_dense_and_soft(network: Network) -> bool:
    """A table with one costly tuple is held as a clause. The clauses of a formula are left to the Max-SAT search."""
    count, functions = network.variable_count, network.function_count
    if count * (count - 1) // 2 > _PAIRS_PER_FUNCTION * functions:
        return False
    clauses = 0 if network.is_boolean else np.count_nonzero(network.clauses.weights < network.top)
    return bool(functions < 2 * (network.soft_table_count() + clauses))
