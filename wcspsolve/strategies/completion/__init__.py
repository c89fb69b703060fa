"""Making a solution of the network from one that was found elsewhere, so that the heuristics can start from it."""

from wcspsolve.scheduling.strategy import NOT_NOW, Fit, Setup, Strategy
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.main_search import search_setup


def fit(component: Component) -> Fit:
    return Fit.LIKELY


def setup(component: Component) -> Setup:
    return search_setup(component.network) if component.suggestion else NOT_NOW


def start(component: Component) -> Strategy:
    from wcspsolve.strategies.completion.driver import Completion

    return Completion(component)
