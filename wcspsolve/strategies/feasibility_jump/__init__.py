"""Local search with weights on violated constraints (Luteberget and Sartor, 2023; Davies and others, 2024)."""

from wcspsolve.scheduling.strategy import NOT_NOW, Fit, Setup, Strategy
from wcspsolve.strategies.integer_problem import IntegerProblem

_IMPORT_WORK = 1 << 25
_LOADINGS = 4  # setting it up takes about as long as so many searches by clause learning do
_MOST_LOADING_WORK = 1 << 26  # a larger network would take over 75 MB


def fit(subject: IntegerProblem) -> Fit:
    return Fit.GENERAL


def setup(subject: IntegerProblem) -> Setup:
    if not subject.shared or (loading := subject.shared.network.loading_work) > _MOST_LOADING_WORK:
        return NOT_NOW
    return Setup(_IMPORT_WORK + _LOADINGS * loading)


def start(subject: IntegerProblem) -> Strategy | None:
    """It is blind to circuits and resources, and would break them with nearly every move."""
    if not (shared := subject.shared) or shared.network.circuits or shared.network.cumulatives:
        return None
    from wcspsolve.strategies.feasibility_jump.driver import FeasibilityJump

    return FeasibilityJump(shared)
