"""Clause learning: a SAT solver finds solutions and proves infeasibility, and its cores raise the bound."""

from wcspsolve.presolve.network import Network
from wcspsolve.scheduling.strategy import NOT_NOW, Fit, Strategy
from wcspsolve.strategies.clause_learning.structure import Structure, structure
from wcspsolve.strategies.component import Component

_FEWEST_VARIABLES = 16  # a smaller network is not worth the look
_LITERAL_WORK = 300  # to encode one
_SOLVERS_WORK = 1 << 22  # to load them
_STRATA = 4  # of many weights, which it goes through before its bound says anything
# It seldom ends a proof with many weights, so a literal's hundred bytes must be earned, at 12 MB a second.
_FREE_LITERALS, _HELD_LITERAL_WORK = 1 << 18, 8000


def most_arity(network: Network) -> int | None:
    """Clauses stay clauses."""
    return 2 if structure(network).is_clausal else None


def fit(component: Component) -> Fit:
    """Binary clauses alone are a graph, where it gains little. Beside the integer search it only adds on formulas."""
    network = component.network
    if component.resources.is_beside_integers and network.sizes[~network.is_hidden].max(initial=0) > 2:
        return Fit.NONE
    if network.variable_count < _FEWEST_VARIABLES or not (found := structure(network)).is_compact:
        return Fit.GENERAL
    if found.is_clausal and network.scopes.arities.max() > 2:
        return Fit.SPECIAL
    return Fit.LIKELY if found.is_mostly_hard else Fit.GENERAL


def setup_work(component: Component) -> float:
    """A formula is its own encoding. Beside long lists of tuples it is only worth a try for a first solution."""
    found = structure(component.network)
    literals = _literals_left(component, found) if found.shrinks else found.literals
    if literals > component.resources.memory.clause_literals:
        return NOT_NOW
    if not found.is_compact and component.bounds.solution is not None:
        return NOT_NOW
    if found.is_clausal:
        return 0
    is_plain = found.is_mostly_hard or found.has_few_weights or component.bounds.solution is None
    work = _SOLVERS_WORK + _LITERAL_WORK * literals
    return work if is_plain else max(_STRATA * work, _HELD_LITERAL_WORK * (literals - _FREE_LITERALS))


def start(component: Component) -> Strategy:
    from wcspsolve.strategies.clause_learning.driver import ClauseLearning

    found = structure(component.network)
    if found.shrinks:
        found = found._replace(literals=_literals_left(component, found))
        component.main.rule_out_at_root()
    return ClauseLearning(component, found)


def _literals_left(component: Component, found: Structure) -> int:
    return found.literals * component.bounds.upper // component.network.top
