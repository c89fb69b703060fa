"""Facility location and covering: branching on the Boolean variables, under the Lagrangian dual of their LP."""

import numpy as np

from wcspsolve.presolve.network import Clauses, Network
from wcspsolve.scheduling.strategy import NOT_NOW, Fit, Setup, Strategy
from wcspsolve.strategies.component import Component

_LEAST_VARIABLES = 25
_REGULAR_PER_OTHER = 16  # with more exceptions to the form, the relaxation says too little
_LEAST_MEAN_ARITY = 2.5  # the LP of binary clauses is too weak
_SAFE_TOTAL = 1 << 56  # of the upper bound times the slots; beyond it, a solution is awaited to bring that down
_WORK_PER_SLOT = 500


def most_arity(network: Network) -> int | None:
    """A new table would tie facilities or clients together."""
    return 1 if _applies(network) else None


def fit(component: Component) -> Fit:
    return Fit.SPECIAL if _applies(component.network) else Fit.NONE


def setup(component: Component) -> Setup:
    slots, bounds = len(component.network.scopes.variables), component.bounds
    return NOT_NOW if bounds.upper * slots > _SAFE_TOTAL and bounds.solution is None else Setup(_WORK_PER_SLOT * slots)


def start(component: Component) -> Strategy | None:
    from wcspsolve.strategies.facility_location.driver import location_search

    return location_search(component)


def _applies(network: Network) -> bool:
    if network.variable_count < _LEAST_VARIABLES or network.propagated or network.chains:
        return False
    is_boolean = network.sizes == 2
    if is_boolean.all():
        return bool(network.unary.any()) and (_has_selectors(network) or _is_covering(network))
    return bool(is_boolean.any()) and _has_clients(network)


def _has_selectors(network: Network) -> bool:
    """Whether most variables are in two functions, one of which is wide and has only such variables."""
    scopes = network.scopes
    if not network.variable_count <= 2 * network.function_count <= 4 * network.variable_count:
        return False
    is_client = scopes.reduce(np.logical_and, (np.bincount(scopes.variables) == 2)[scopes.variables], True)
    return 2 * int(scopes.arities.sum(where=is_client & (scopes.arities > 2))) > network.variable_count


def _has_clients(network: Network) -> bool:
    """Whether the variables with more than two values are nearly independent once the others are fixed."""
    scopes, is_client = network.scopes, network.sizes > 2
    clients = scopes.reduce(np.add, is_client[scopes.variables].astype(np.int64))
    links = int(((clients == 1) & (scopes.arities == 2)).sum())
    return links > _REGULAR_PER_OTHER * (int(np.count_nonzero(clients)) - links) and links * 4 >= len(scopes)


def _is_covering(network: Network) -> bool:
    """Whether nearly every function charges most for the same value of a variable."""
    if len(network.scopes.variables) < _LEAST_MEAN_ARITY * network.function_count:
        return False
    if not _is_monotone(network, network.clauses):
        return False
    tables = network.tables
    is_dearest = tables.unshared_costs() == tables.reduce(np.maximum, tables.costs).repeat(tables.cells)
    if is_dearest.sum() > 4 * len(tables):
        return False
    return _is_monotone(network, Clauses.joined([network.clauses, network.cell_clauses(is_dearest)]))


def _is_monotone(network: Network, clauses: Clauses) -> bool:
    uses = np.bincount(2 * clauses.scopes.variables + clauses.values, minlength=len(network.unary))
    return bool(_REGULAR_PER_OTHER * np.minimum(uses[::2], uses[1::2]).sum() <= len(clauses.values))
