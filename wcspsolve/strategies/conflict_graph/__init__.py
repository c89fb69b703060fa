"""Conflict graphs: a heaviest set of values of which no two conflict, by tabu search and bit-parallel search."""

from wcspsolve.presolve.network import Network
from wcspsolve.scheduling.strategy import PYTHON_STEP, Fit, Setup, Strategy
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.packing import Packing, as_packing, sampled_costs

_FEWEST_VARIABLES = 25  # presolve and the main search are quicker on less
_PAIRS_PER_CONFLICT = 12  # of variables; in a graph this dense no other method is worth waiting for
_SPARSEST = 128  # pairs per conflict; beyond that, cliques are too small to bound anything
_VARIABLES_PER_CONSTRAINED = 4  # one that cannot be left out weighs too much for the bound to be of use


def most_arity(network: Network) -> int | None:
    """A new table would hide the conflicts of its variables."""
    return 1 if _suitable_packing(network) else None


def fit(component: Component) -> Fit:
    if not _suitable_packing(component.network):
        return Fit.NONE
    return Fit.SPECIAL if _is_denser(component.network, _PAIRS_PER_CONFLICT) else Fit.LIKELY


def setup(component: Component) -> Setup:
    return Setup(PYTHON_STEP * component.network.variable_count)


def start(component: Component) -> Strategy | None:
    from wcspsolve.strategies.conflict_graph.driver import ConflictGraphSearch
    from wcspsolve.strategies.conflict_graph.graph import conflict_graph

    packing = _suitable_packing(component.network)
    graph = packing and conflict_graph(packing)
    return ConflictGraphSearch(component, graph) if graph else None


def _suitable_packing(network: Network) -> Packing | None:
    packing = as_packing(network) if _is_denser(network, _SPARSEST) and _has_a_free_value(network) else None
    is_suitable = packing and packing.constrained_count * _VARIABLES_PER_CONSTRAINED <= network.variable_count
    return packing if is_suitable else None


def _has_a_free_value(network: Network) -> bool:
    """One that some sampled table never forbids. Under an all-different none is, and `as_packing` would take long."""
    return any((costs.reshape(len(costs), -1).max(1) < network.top).any() for costs in sampled_costs(network))


def _is_denser(network: Network, pairs_per_table: int) -> bool:
    count = network.variable_count
    return count >= _FEWEST_VARIABLES and 2 * pairs_per_table * len(network.tables) >= count**2
