"""Exact neighbourhoods: better solutions of large sparse networks, by eliminating regions of low width."""

from wcspsolve.scheduling.strategy import NOT_NOW, Fit, Strategy
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.sparsity import is_sparse_tables

_LARGEST_DOMAIN = 16  # the usual one; with more values, a region of small buckets is hardly more than a tree
_WORK_PER_VARIABLE = 50_000  # with the first sweeps
_WORK_PER_CELL = 4


def fit(component: Component) -> Fit:
    return Fit.GENERAL if is_sparse_tables(component.network, _LARGEST_DOMAIN) else Fit.NONE


def setup_work(component: Component) -> float:
    network = component.network
    if component.bounds.solution is None or len(network.tables.costs) > component.resources.memory.table_cells:
        return NOT_NOW
    return _WORK_PER_VARIABLE * network.variable_count + _WORK_PER_CELL * len(network.tables.costs)


def start(component: Component) -> Strategy:
    from wcspsolve.strategies.region_elimination.driver import RegionElimination

    return RegionElimination(component)
