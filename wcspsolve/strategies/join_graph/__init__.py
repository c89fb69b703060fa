"""A bound for large sparse networks of any width: cost shifting among clusters of a few variables."""

from wcspsolve.presolve.network import Network
from wcspsolve.scheduling.strategy import Fit, Setup, Strategy
from wcspsolve.strategies.component import Component

_FEWEST_VARIABLES = 200  # a smaller sparse network is usually narrow enough to eliminate or search whole
_MOST_FUNCTIONS = 4  # for each variable
_FUNCTIONS_PER_SOFT_TABLE = 4  # where they are rarer, the costs are no guide
_LARGEST_DOMAIN = 8  # the usual one; with more values, a cluster that is larger than the tables is too dear
_MANY_VARIABLES = 1000  # a search then adds little to its root's bound
_WORK_PER_VARIABLE = 200_000  # with the first rounds, before which it has no bound to show
_BYTES_PER_FUNCTION = 1000  # that Python takes to build a graph


def fit(component: Component) -> Fit:
    if not _is_sparse_tables(component.network):
        return Fit.NONE
    return Fit.LIKELY if component.network.variable_count >= _MANY_VARIABLES else Fit.GENERAL


def setup(component: Component) -> Setup:
    network = component.network
    return Setup(_WORK_PER_VARIABLE * network.variable_count, _BYTES_PER_FUNCTION * network.function_count)


def start(component: Component) -> Strategy:
    from wcspsolve.strategies.join_graph.driver import JoinGraphBound

    return JoinGraphBound(component)


def _is_sparse_tables(network: Network) -> bool:
    """Whether it is large and sparse, many of its functions are soft tables, and its domains are small on average."""
    count, functions = network.variable_count, network.function_count
    if network.propagated or count < _FEWEST_VARIABLES or functions > _MOST_FUNCTIONS * count:
        return False
    is_small = len(network.unary) <= _LARGEST_DOMAIN * count
    return is_small and functions <= _FUNCTIONS_PER_SOFT_TABLE * network.soft_table_count()
