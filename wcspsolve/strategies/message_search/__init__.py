"""A search whose bound comes near the linear relaxation's at every node, by passing messages."""

import numpy as np

from wcspsolve.presolve.network import Network
from wcspsolve.scheduling.strategy import Fit, Setup, Strategy
from wcspsolve.strategies.component import Component

_MOST_VARIABLES = 400  # every node goes through all that are free
_MOST_CELLS = 1 << 22  # with each table counted once for each of its variables
_WORK_PER_CELL = 16
_FUNCTIONS_PER_VARIABLE = 2  # a sparser network is better left to elimination
_SMALL_DOMAIN = 10  # presolve would seldom join tables of more values


def fit(component: Component) -> Fit:
    """Where near values have like costs, the main search does as well by halving the domains."""
    network = component.network
    if not _may_apply(network) or _cells(network) > _MOST_CELLS or not _is_soft(network):
        return Fit.NONE
    return Fit.NONE if component.is_mostly_ordered else Fit.GENERAL


def setup(component: Component) -> Setup:
    from wcspsolve.strategies.message_search.driver import stack_length

    return Setup(_WORK_PER_CELL * _cells(component.network), 8 * stack_length(component.network))


def start(component: Component) -> Strategy | None:
    from wcspsolve.strategies.message_search.driver import message_search

    return message_search(component)


def most_arity(network: Network) -> int | None:
    """A message from a table of k variables takes d ** k steps."""
    if not _may_apply(network) or network.sizes.max() > _SMALL_DOMAIN or network.scopes.arities.max() > 2:
        return None
    return 2 if _is_soft(network) else None


def _cells(network: Network) -> float:
    scopes = network.scopes
    cells = np.exp2(np.minimum(scopes.reduce(np.add, np.log2(network.sizes)[scopes.variables]), 64))
    return float(cells @ scopes.arities)


def _may_apply(network: Network) -> bool:
    n = network.variable_count
    is_dense = 0 < n <= _MOST_VARIABLES and network.function_count >= _FUNCTIONS_PER_VARIABLE * n
    return is_dense and not network.propagated and not network.is_boolean


def _is_soft(network: Network) -> bool:
    return 2 * network.soft_table_count() > network.function_count
