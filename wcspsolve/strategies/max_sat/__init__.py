"""Branch and bound for dense Max-SAT, whose bound sees the cycles that soft arc consistency misses."""

from wcspsolve.presolve.network import Network
from wcspsolve.scheduling.strategy import Fit, Setup, Strategy
from wcspsolve.strategies.component import Component

_MOST_VARIABLES = 400  # the binary clauses are a matrix, and no larger dense formula is within reach
_MOST_CELLS = 1 << 16  # in tables, and literals in clauses: a node must fit in a slice
_CELLS_PER_TABLE = 16  # on average; larger tables make long clauses, which seldom propagate
_SOFT_FUNCTIONS_PER_VARIABLE = 3
_WORK_PER_PAIR = 100
_BYTES_PER_PAIR, _BYTES_PER_VARIABLE, _BYTES_PER_CLAUSE = 150, 30_000, 400  # the matrices, the trail and the loans


def fit(component: Component) -> Fit:
    """Binary clauses alone are a max-cut problem."""
    if not _is_dense_and_soft(component.network):
        return Fit.NONE
    return Fit.SPECIAL if component.network.scopes.arities.max() > 2 else Fit.GENERAL


def setup(component: Component) -> Setup:
    network, n = component.network, component.network.variable_count
    clauses = int(network.tables.cells.sum()) + len(network.clauses)
    return Setup(_WORK_PER_PAIR * n**2, _BYTES_PER_PAIR * n**2 + _BYTES_PER_VARIABLE * n + _BYTES_PER_CLAUSE * clauses)


def start(component: Component) -> Strategy | None:
    from wcspsolve.strategies.max_sat.driver import max_sat_search

    return max_sat_search(component, component.resources.memory.threads_within(setup(component).byte_count))


def most_arity(network: Network) -> int | None:
    """A table of k variables is up to 2 ** k clauses."""
    return 2 if _is_dense_and_soft(network) else None


def _is_dense_and_soft(network: Network) -> bool:
    """Whether the network is Boolean, small enough, and has many soft functions for each variable."""
    n, tables, clauses = network.variable_count, network.tables, network.clauses
    least = _SOFT_FUNCTIONS_PER_VARIABLE * n
    if n > _MOST_VARIABLES or len(network.unary) != 2 * n or network.function_count < least:
        return False
    if network.listed or network.propagated or (network.sizes != 2).any():
        return False
    if tables.cells.sum() > min(_MOST_CELLS - len(clauses.values), _CELLS_PER_TABLE * network.function_count):
        return False
    return bool(network.soft_table_count() + (clauses.weights < network.top).sum() >= least)
