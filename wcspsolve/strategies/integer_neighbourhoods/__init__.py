"""Large neighbourhood search by clause learning: most variables keep their values, and the rest are solved again."""

from wcspsolve.scheduling.strategy import NOT_NOW, Fit, Setup, Strategy
from wcspsolve.strategies.integer_problem import IntegerProblem


def fit(subject: IntegerProblem) -> Fit:
    return Fit.PORTFOLIO


def setup(subject: IntegerProblem) -> Setup:
    return Setup(subject.shared.network.loading_work) if subject.shared and subject.shared.best else NOT_NOW


def start(subject: IntegerProblem) -> Strategy | None:
    from wcspsolve.strategies.integer_neighbourhoods.driver import NeighbourhoodSearch

    return NeighbourhoodSearch(subject.shared, subject) if subject.shared else None
