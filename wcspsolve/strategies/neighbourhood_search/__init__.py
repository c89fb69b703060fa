"""Large-neighbourhood search."""

from wcspsolve.scheduling.strategy import NOT_NOW, Fit, Setup, Strategy
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.main_search import search_setup


def fit(component: Component) -> Fit:
    return Fit.GENERAL


def setup(component: Component) -> Setup:
    return NOT_NOW if component.bounds.solution is None else search_setup(component.network)


def start(component: Component) -> Strategy:
    from wcspsolve.strategies.neighbourhood_search.driver import NeighbourhoodSearch

    return NeighbourhoodSearch(component)
