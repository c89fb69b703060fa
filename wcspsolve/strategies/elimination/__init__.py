"""Bucket elimination, and AND/OR search over the elimination tree with mini-buckets as its bound."""

from wcspsolve.options import Search
from wcspsolve.scheduling.strategy import Fit, Setup, Strategy
from wcspsolve.strategies.component import Component

_WORK_PER_CELL, _BYTES_PER_CELL = 16, 24  # what setting it up takes
_SPARSE = 4  # functions for each variable; a graph with more is seldom narrow


def fit(component: Component) -> Fit:
    if component.options.search is Search.AND_OR:
        return Fit.EXCLUSIVE if setup(component).byte_count <= 8 * component.resources.memory.table_cells else Fit.NONE
    network = component.network
    if network.propagated:
        return Fit.NONE
    return Fit.LIKELY if network.function_count <= _SPARSE * network.variable_count else Fit.GENERAL


def setup(component: Component) -> Setup:
    from wcspsolve.strategies.elimination.tree import full_cells

    cells = full_cells(component.network)
    return Setup(component.python_work // 4 + _WORK_PER_CELL * cells, _BYTES_PER_CELL * cells)


def start(component: Component) -> Strategy:
    from wcspsolve.strategies.elimination.driver import EliminationSearch

    return EliminationSearch(component, insistent=component.options.search is Search.AND_OR)
