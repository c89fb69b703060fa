"""Branch and cut on the linear relaxation of an integer network. Clause learning sees to what that leaves out."""

from wcspsolve.scheduling.strategy import NOT_NOW, Fit, Setup, Strategy
from wcspsolve.strategies.integer_problem import IntegerProblem

_IMPORT_WORK = 1 << 24
_LOADINGS = 6  # writing the rows takes about as long as setting up so many searches
_MOST_LOADING_WORK = 1 << 27  # a larger network would take over 150 MB


def fit(subject: IntegerProblem) -> Fit:
    """It leaves resources out."""
    if not subject.is_relaxed_on_integers:
        return Fit.NONE
    return Fit.GENERAL if subject.has_resources else Fit.LIKELY


def setup(subject: IntegerProblem) -> Setup:
    if not subject.shared or (loading := subject.shared.network.loading_work) > _MOST_LOADING_WORK:
        return NOT_NOW
    return Setup(_IMPORT_WORK + _LOADINGS * loading)


def start(subject: IntegerProblem) -> Strategy | None:
    from wcspsolve.strategies.integer_relaxation.driver import IntegerRelaxation
    from wcspsolve.strategies.integer_relaxation.formulation import formulate

    formulation = (shared := subject.shared) and formulate(shared, shared.facts.copy())
    return IntegerRelaxation(shared, formulation) if shared and formulation else None
