"""Making a solution of the network from one that was found elsewhere, so that the heuristics can start from it."""

from wcspsolve.scheduling.strategy import NOT_NOW, Fit, Strategy
from wcspsolve.strategies import main_search
from wcspsolve.strategies.component import Component


def fit(component: Component) -> Fit:
    return Fit.LIKELY


def setup_work(component: Component) -> float:
    return main_search.further_search_work(component.flat) if component.suggestion else NOT_NOW


def start(component: Component) -> Strategy:
    from wcspsolve.strategies.completion.driver import Completion

    return Completion(component)
