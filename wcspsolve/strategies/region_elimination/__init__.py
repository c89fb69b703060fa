"""Exact neighbourhoods: better solutions of large sparse networks, by eliminating regions of low width."""

from wcspsolve.scheduling.strategy import NOT_NOW, Fit, Setup, Strategy
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.sparsity import is_sparse_tables

_LARGEST_DOMAIN = 16  # the usual one; with more values, a region of small buckets is hardly more than a tree
_WORK_PER_VARIABLE = 50_000  # with the first sweeps
_WORK_PER_CELL = 4


def fit(component: Component) -> Fit:
    return Fit.GENERAL if is_sparse_tables(component.network, _LARGEST_DOMAIN) else Fit.NONE


def setup(component: Component) -> Setup:
    count, costs = component.network.variable_count, component.network.tables.costs
    work = _WORK_PER_VARIABLE * count + _WORK_PER_CELL * len(costs)
    return NOT_NOW if component.bounds.solution is None else Setup(work, 2 * costs.nbytes)


def start(component: Component) -> Strategy:
    from wcspsolve.strategies.region_elimination.driver import RegionElimination

    return RegionElimination(component)
