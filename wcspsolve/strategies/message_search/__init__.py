"""A search whose bound comes near the linear relaxation's at every node, by passing messages."""

import numpy as np

from wcspsolve.kernel.search.heuristics import IN_ORDER
from wcspsolve.presolve.network import Network
from wcspsolve.strategies.component import Component
from wcspsolve.strategies.strategy import NEVER, Strategy

_MOST_VARIABLES = 400  # every node goes through all that are free
_MOST_CELLS = 1 << 22  # with each table counted once for each of its variables
_WORK_PER_CELL = 32
_FUNCTIONS_PER_VARIABLE = 2  # a sparser network is better left to elimination
_SMALL_DOMAIN = 10  # presolve would seldom join tables of more values


def due(component: Component) -> float:
    """Where near values have like costs, the main search does as well by halving the domains."""
    network = component.network
    if not component.options.chooses_bound or not _may_apply(network):
        return NEVER
    if component.work < (earliest := component.head_start // 2):
        return earliest
    if not _is_soft(network) or 2 * (component.flat.arrays["splitting"] == IN_ORDER).sum() > network.variable_count:
        return NEVER
    work = _set_up_work(network)
    return work if work <= _WORK_PER_CELL * _MOST_CELLS else NEVER


def start(component: Component) -> Strategy | None:
    from wcspsolve.strategies.message_search.driver import MessagePassing
    from wcspsolve.strategies.message_search.layout import search_bytes, unit_for

    network = component.network
    room = component.resources.memory.message_bytes // search_bytes(network)
    return MessagePassing(component, room) if room and unit_for(network, component.bounds.upper) else None


def most_arity(network: Network) -> int | None:
    """A message from a table of k variables takes d ** k steps."""
    if not _may_apply(network) or network.sizes.max() > _SMALL_DOMAIN or network.scopes.arities.max() > 2:
        return None
    return 2 if _is_soft(network) else None


def _set_up_work(network: Network) -> float:
    scopes = network.scopes
    cells = np.exp2(np.minimum(scopes.reduce(np.add, np.log2(network.sizes)[scopes.variables]), 64))
    return _WORK_PER_CELL * float(cells @ scopes.arities)


def _may_apply(network: Network) -> bool:
    n = network.variable_count
    is_dense = 0 < n <= _MOST_VARIABLES and network.function_count >= _FUNCTIONS_PER_VARIABLE * n
    return is_dense and not network.propagated and not network.is_boolean


def _is_soft(network: Network) -> bool:
    return 2 * network.soft_table_count() > network.function_count
