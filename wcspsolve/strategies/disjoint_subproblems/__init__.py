"""Proving a solution optimal on small, disjoint parts of the network."""

from wcspsolve.scheduling.strategy import NOT_NOW, Fit, Setup, Strategy
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.main_search import search_setup

_SEARCHES = 8


def fit(component: Component) -> Fit:
    network = component.network
    return Fit.NONE if network.function_count > len(network.tables) or network.chains else Fit.LIKELY


def setup(component: Component) -> Setup:
    """With its first searches. It needs a solution, and regions are large where the bound has come half-way to that."""
    bounds = component.bounds
    if bounds.solution is None or 2 * bounds.lower > bounds.upper:
        return NOT_NOW
    search = search_setup(component.network)
    return Setup(_SEARCHES * (component.python_work + search.work), search.byte_count)


def start(component: Component) -> Strategy:
    from wcspsolve.strategies.disjoint_subproblems.driver import DisjointSubproblems

    return DisjointSubproblems(component)
