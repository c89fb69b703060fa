"""Clause learning: a SAT solver finds solutions and proves infeasibility, and its cores raise the bound."""

from wcspsolve.model.propagated import Knapsack, SubsetSum
from wcspsolve.presolve.network import Network
from wcspsolve.scheduling.strategy import NOT_NOW, Fit, Setup, Strategy
from wcspsolve.strategies.clause_learning.structure import LITERAL_BYTES, structure
from wcspsolve.strategies.component import Component

_FEWEST_VARIABLES = 16  # a smaller network is not worth the look
_LITERAL_WORK = 300  # to encode one
_SOLVERS_WORK = 1 << 22  # to load them
_STRATA = 4  # of many weights, which it goes through before its bound says anything


def most_arity(network: Network) -> int | None:
    """Clauses stay clauses."""
    return 2 if structure(network).is_clausal else None


def fit(component: Component) -> Fit:
    """Binary clauses alone are a graph, where it gains little.

    With global functions there is also the search on integers, to which it adds only on pseudo-Boolean formulas.
    """
    network = component.network
    if network.propagated or component.resources.is_beside_integers:
        is_linear = all(isinstance(each, Knapsack | SubsetSum) for each in network.propagated)
        if not is_linear or network.sizes[~network.is_hidden].max(initial=0) > 2:
            return Fit.NONE
    if network.variable_count < _FEWEST_VARIABLES or not (found := structure(network)).is_compact:
        return Fit.GENERAL
    if found.is_clausal and network.scopes.arities.max() > 2:
        return Fit.SPECIAL
    return Fit.LIKELY if found.is_mostly_hard else Fit.GENERAL


def setup(component: Component) -> Setup:
    """A formula is its own encoding. Beside long lists of tuples it is only worth a try for a first solution."""
    found, has_solution = structure(component.network), component.bounds.solution is not None
    if has_solution and not found.is_compact:
        return NOT_NOW
    work = 0 if found.is_clausal else _SOLVERS_WORK + _LITERAL_WORK * found.literals
    is_plain = found.is_mostly_hard or found.has_few_weights or not has_solution
    return Setup(work if is_plain else _STRATA * work, LITERAL_BYTES * found.literals)


def start(component: Component) -> Strategy:
    from wcspsolve.strategies.clause_learning.driver import ClauseLearning

    return ClauseLearning(component)
