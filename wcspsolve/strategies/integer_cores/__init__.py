"""A lower bound from unsatisfiable cores of the objective's terms (Gange, Berg, Demirovic and Stuckey, 2020)."""

from wcspsolve.scheduling.strategy import NOT_NOW, Fit, Setup, Strategy
from wcspsolve.strategies.integer_problem import IntegerProblem


def fit(subject: IntegerProblem) -> Fit:
    return Fit.LIKELY


def setup(subject: IntegerProblem) -> Setup:
    return Setup(subject.shared.network.loading_work) if subject.shared else NOT_NOW


def start(subject: IntegerProblem) -> Strategy | None:
    from wcspsolve.strategies.integer_cores.driver import CoreGuided

    return CoreGuided(subject.shared) if subject.shared and len(subject.shared.objective.terms.terms) > 1 else None
