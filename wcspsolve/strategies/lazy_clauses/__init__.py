"""Lazy clause generation on the whole problem: each solution must be better than the last, until there is none."""

from wcspsolve.scheduling.strategy import Fit, Setup, Strategy
from wcspsolve.strategies.integer_problem import IntegerProblem


def fit(subject: IntegerProblem) -> Fit:
    return Fit.LIKELY if subject.is_stated_on_integers else Fit.GENERAL


def setup(subject: IntegerProblem) -> Setup:
    """It is the one that translates the problem."""
    return Setup(subject.translation_work)


def start(subject: IntegerProblem) -> Strategy | None:
    from wcspsolve.strategies.lazy_clauses.driver import Descent

    return Descent(shared) if (shared := subject.translate()) else None
