"""Branch and bound for dense Max-SAT, whose bound sees the cycles that soft arc consistency misses."""

from wcspsolve.presolve.network import Network
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.strategy import NEVER, Strategy

_MOST_VARIABLES = 400  # the binary clauses are a matrix, and no larger dense formula is within reach
_MOST_CELLS = 1 << 16  # in tables, and literals in clauses: a node must fit in a slice
_CELLS_PER_TABLE = 16  # on average; larger tables make long clauses, which seldom propagate
_SOFT_FUNCTIONS_PER_VARIABLE = 3


def due(component: Component) -> float:
    """It waits for local search to have had its first slices."""
    if not component.options.chooses_bound:
        return NEVER
    if component.work < 2 * component.head_start:
        return 2 * component.head_start
    return 0 if _is_dense_and_soft(component.network) else NEVER


def start(component: Component) -> Strategy | None:
    from wcspsolve.strategies.max_sat.driver import MaxSat
    from wcspsolve.strategies.max_sat.layout import as_clauses, search_bytes, with_hard_weights

    weighted = with_hard_weights(as_clauses(component.network), component.bounds.upper)
    if weighted is None:
        return None
    room = component.resources.memory.max_sat_bytes // search_bytes(weighted[0], component.network.variable_count)
    return MaxSat(component, *weighted, room) if room else None


def most_arity(network: Network) -> int | None:
    """A table of k variables is up to 2 ** k clauses."""
    return 2 if _is_dense_and_soft(network) else None


def _is_dense_and_soft(network: Network) -> bool:
    """And Boolean, and small enough."""
    n, tables, clauses = network.variable_count, network.tables, network.clauses
    least = _SOFT_FUNCTIONS_PER_VARIABLE * n
    if n > _MOST_VARIABLES or len(network.unary) != 2 * n or network.function_count < least:
        return False
    if network.listed or network.propagated or (network.sizes != 2).any():
        return False
    if tables.cells.sum() > min(_MOST_CELLS - len(clauses.values), _CELLS_PER_TABLE * network.function_count):
        return False
    return bool(network.soft_table_count() + (clauses.weights < network.top).sum() >= least)
