"""A bound for large sparse networks of any width: cost shifting among clusters of a few variables."""

from wcspsolve.scheduling.strategy import Fit, Setup, Strategy
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.sparsity import is_sparse_tables

_LARGEST_DOMAIN = 8  # the usual one; with more values, a cluster that is larger than the tables is too dear
_MANY_VARIABLES = 1000  # a search then adds little to its root's bound
_WORK_PER_VARIABLE = 200_000  # with the first rounds, before which it has no bound to show
_BYTES_PER_FUNCTION = 1000  # that Python takes to build a graph


def fit(component: Component) -> Fit:
    if not is_sparse_tables(component.network, _LARGEST_DOMAIN):
        return Fit.NONE
    return Fit.LIKELY if component.network.variable_count >= _MANY_VARIABLES else Fit.GENERAL


def setup(component: Component) -> Setup:
    network = component.network
    return Setup(_WORK_PER_VARIABLE * network.variable_count, _BYTES_PER_FUNCTION * network.function_count)


def start(component: Component) -> Strategy:
    from wcspsolve.strategies.join_graph.driver import JoinGraphBound

    return JoinGraphBound(component)
